"""Reviews, zips and other programs' files."""

import gzip
import io

import pandas as pd
import pytest
import xlsxwriter

from metabayes_core import InputError, read_studies
from tests.core.files.helpers import CLEAN, FIVE, HEADER, REVIEW, TABLES, WEB, counts, lines, zipped

DATA = lines('<DICH_DATA STUDY_ID="STD-{s}" EVENTS_1="{a}" TOTAL_1="{n}" EVENTS_2="{c}" TOTAL_2="{m}"/>')
PLAIN = HEADER + lines("{s},{a},{n},{c},{m}")


def review(inside, attributes="", kind="DICH"):
    outcome = f"<{kind}_OUTCOME {attributes}><NAME>Events</NAME>{inside}</{kind}_OUTCOME>"
    analyses = f"<ANALYSES_AND_DATA><COMPARISON>{outcome}</COMPARISON></ANALYSES_AND_DATA>"
    return f"<COCHRANE_REVIEW>\n{analyses}</COCHRANE_REVIEW>"


@pytest.mark.parametrize(
    ("arms", "left", "swap", "is_bad"),
    [
        (("X plus aspirin", "Aspirin"), "Favours X plus aspirin", "NO", True),
        (("X plus aspirin", "Aspirin"), "Favours aspirin", "NO", False),
        (("X", "Placebo"), "Favours X", "YES", False),
        (("X", "Placebo"), "Favours control", "YES", True),
        (("Tight control", "Usual care"), "Favours tight control", "NO", True),
        (("Tight control", "Conventional"), "Favours control", "NO", False),
        (("X", "Y"), "Y better", "NO", False),
        (("X", "Y"), "More with Y", "NO", None),
        (("X", "Y"), "Favours [experimental]", "NO", None),
    ],
)
def test_the_plots_labels_say_whether_the_event_is_bad(arms, left, swap, is_bad):
    labels = f"<GROUP_LABEL_1>{arms[0]}</GROUP_LABEL_1><GROUP_LABEL_2>{arms[1]}</GROUP_LABEL_2>"
    studies = read_studies(review(f"{labels}<GRAPH_LABEL_1>{left}</GRAPH_LABEL_1>{DATA}", f'SWAP_EVENTS="{swap}"'))
    assert (counts(studies), studies.names.event_is_bad) == (counts(CLEAN), is_bad)


@pytest.mark.parametrize(("estimate", "is_bad"), [(2.25, True), (0.44, False)])
def test_an_export_shows_swapped_events_by_its_estimates(estimate, is_bad):
    header = "Comparison Number,Outcome Number,Name,Events 1,Total 1,Events 2,Total 2,Effect Estimate,Left Graph Label"
    text = f"{header}\n1,1,Survival,90,100,80,100,{estimate},Favours treatment\n1,1,A,90,100,80,100,{estimate},\n"
    studies = read_studies(text)
    assert (studies.rows[0].cells, studies.names.event_is_bad) == ((90, 10, 80, 20), is_bad)


def test_subgroups_that_were_not_pooled_are_outcomes():
    inside = "".join(f"<DICH_SUBGROUP><NAME>{name}</NAME>{DATA}</DICH_SUBGROUP>" for name in ("Rash", "Severe rash"))
    with pytest.raises(InputError, match="Set 'outcome'"):
        read_studies(review(inside, 'TOTALS="SUB"'))
    rash = read_studies(review(inside, 'TOTALS="SUB"'), outcome="Rash")
    assert (counts(rash), rash.names.outcome) == (counts(CLEAN), "Rash")
    assert "counted twice" in read_studies(review(inside, 'TOTALS="YES"')).notes[0]


def test_subtotals_are_known_without_subgroup_numbers():
    text = "".join(",".join(cells[:2] + cells[3:]) for cells in (line.split(",") for line in FIVE.splitlines(True)))
    studies = read_studies(text)
    assert (counts(studies), studies.column("subgroup")) == (counts(CLEAN), ["Large", "Large", "Small"])


def test_a_reviews_generic_inverse_variance_outcome():
    text = review('<IV_DATA STUDY_ID="STD-A" ESTIMATE="-0.2" SE="0.1"/>', 'EFFECT_MEASURE="Risk Ratio"', "IV")
    assert read_studies(text).rows[0].reported[:3] == ("RR", -0.2, 0.1)


SETTINGS = """Analysis group,Analysis number,Analysis name,Experimental group label,Control group label
1,1,Death,Aspirin,Heparin"""
ROWS = zipped({"R-data/R-data-rows.csv": WEB, "R-data/R-overall-estimates-and-settings.csv": SETTINGS})


def stata(version):
    file = io.BytesIO()
    frame = pd.DataFrame([[f"S{i}", *table] for i, table in enumerate(TABLES, 1)], columns=HEADER.strip().split(","))
    frame.assign(dose=pd.Series([0.44, 1, 2], dtype="float32")).to_stata(file, write_index=False, version=version)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        zipped({"R-analysis-data.zip": ROWS, "R-study-information.csv": "Study,Year\nS1,1981\n"}),
        zipped({"review.rm5": REVIEW, "__MACOSX/._review.rm5": b"\0"}),
        zipped({"mine.csv": PLAIN, "figure.png": b"\0"}),
        stata(114),
        stata(118),
    ],
    ids=["RevMan Web", "package", "rm5", "csv", "Stata 10", "Stata 14"],
)
def test_it_is_opened(content):
    assert counts(read_studies(content)) == counts(CLEAN)


def test_what_comes_with_the_counts():
    assert (read_studies(ROWS).names.arm1, read_studies(stata(118)).column("dose")[0]) == ("Aspirin", "0.44")


REFUSED = {
    "write.csv": gzip.compress(b"RDX3\nX\n"),
    "In SPSS": b"$FL2@(#) IBM SPSS",
    "In jamovi": zipped({"xdata.json": "{}", "data.bin": b"\0"}),
    "In JASP": zipped({"analyses.json": "{}"}),
    "holds no CSV": zipped({"a.zip": zipped({"b.zip": ROWS})}),
    "MB once unpacked": zipped({f"{n}.zip": zipped({"a.csv": b" " * 18 * 2**20}) for n in range(3)}),
    "Stata file is damaged": stata(118)[:400],
    "1,000,200 cells": ("," * 199 + "1\n") * 5001,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_kind_of_file(message):
    with pytest.raises(InputError, match=message):
        read_studies(REFUSED[message])


def test_a_far_cell_costs_only_its_own_sheet():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        notes, data = book.add_worksheet("Notes"), book.add_worksheet("Data")
        notes.write("A1", "x")
        notes.write("XFD1048576", 1)
        for number, line in enumerate(PLAIN.splitlines()):
            data.write_row(number, 0, line.split(","))
    studies = read_studies(file.getvalue())
    assert (counts(studies), studies.notes) == (counts(CLEAN), ("The sheet 'Notes' is too large, and was not read.",))
