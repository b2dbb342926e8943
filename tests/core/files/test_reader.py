"""Files as people save them, the field's layouts, and what the reader will not guess."""

import io
import random
import re
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from metabayes_core import InputError, read_studies
from metabayes_core.files import read_project
from metabayes_core.files.questions import Unmapped
from pages.exports.table_files import write_xlsx
from pages.session import link
from tests.core.files.helpers import CLEAN, FIVE, HEADER, REVIEW, TABLES, WEB, counts, lines, ods, zipped
from tests.helpers import noted, run

PLAIN = HEADER + lines("{s},{a},{n},{c},{m}")
ROWS = [HEADER.strip().split(","), *([f"S{i}", *table] for i, table in enumerate(TABLES, 1))]
ARMS = "Study,T,N,R\n" + lines("{s},Placebo,{m},{c}\n{s},Drug,{n},{a}")
SAVED = Path(__file__).parents[2] / "saved"
SAME = {
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "old Mac lines": PLAIN.replace("\n", "\r"),
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "spaces": PLAIN.replace(",", " "),
    "aligned": PLAIN.replace(",", "    "),
    "R's write.table": '"study" "ai" "n1i" "ci" "n2i"\n' + lines('"1" "{s}" {a} {n} {c} {m}'),
    "Markdown": "```\n| study | ai | n1i | ci | n2i |\n|---|--:|--:|--:|--:|\n"
    + lines("|{s}|{a}|{n}|{c}|{m}|")
    + "```",
    "thousands commas": HEADER + lines('{s},"{a:,}","{n:,}","{c:,}","{m:,}"'),
    "thousands points": HEADER.replace(",", ";") + lines("{s};{a:,};{n:,};{c:,};{m:,}").replace(",", "."),
    "thousands spaces": HEADER + lines("{s},{a:_},{n:_},{c:_},{m:_}").replace("_", "\u202f"),
    "12.0": HEADER + lines("{s},{a}.0,{n}.0,{c}.0,{m}.0"),
    "12,0": HEADER.replace(",", ";") + lines("{s};{a},0;{n},0;{c},0;{m},0"),
    "title, blanks and case": "My review, 2020\n\n,STUDY, Events 1,,Total_1,EVENTS0,total0,\n"
    + lines(",{s},{a},,{n},{c},{m},", "\n,,\n"),
    "totals": PLAIN + "Total,2256,29734,2168,29759\n",
    "unnamed totals": PLAIN + ",2256,29734,2168,29759\n",
    "totals in German": PLAIN + "Gesamt,2256,29734,2168,29759\n",
    "footnotes": PLAIN.replace("698", "698*")
    + "* after exclusions\nSource: Smith, 2001, page 4\nData were checked twice\n",
    "units": HEADER + ",(n),(n),(n),(n)\n" + lines("{s},{a},{n},{c},{m}"),
    "two-row header": ",Placebo,,Drug,\nStudy,Events,Total,Events,Total\n" + lines("{s},{c},{m},{a},{n}"),
    "fractions": "Trial,Control n/N,Drug n/N\n" + lines("{s},{c} / {m},{a}/{n} (5%)"),
    "metafor totals": "ci,n2i,study,ai,n1i\n" + lines("{c},{m},{s},{a},{n}"),
    "metafor cells": "study,ai,bi,ci,di\n" + lines("{s},{a},{b},{c},{d}"),
    "metafor twice": "study,ai,bi,ci,di,n1i,n2i\n" + lines("{s},{a},{b},{c},{d},{n},{m}"),
    "metafor BCG": "trial,tpos,tneg,cpos,cneg\n" + lines("{s},{a},{b},{c},{d}"),
    "meta": "studlab,event.c,n.c,event.e,n.e\n" + lines("{s},{c},{m},{a},{n}"),
    "metan": "trialname,tdeath,tnodeath,cdeath,cnodeath\n" + lines("{s},{a},{b},{c},{d}"),
    "words": "Author,deaths_placebo,n_placebo,deaths_drug,n_drug\n" + lines("{s},{c},{m},{a},{n}"),
    "numbered 1 and 2": "Study,Events 2,Total 2,Events 1,Total 1\n" + lines("{s},{c},{m},{a},{n}"),
    "a row for each arm": ARMS,
    "arms with merged labels": "study,arm,events,non-events\n" + lines("{s},treatment,{a},{b}\n,Control,{c},{d}"),
    "MetaInsight wide": "Study,T.1,N.1,R.1,T.2,N.2,R.2,T.3,N.3,R.3\n"
    + lines("{s},Placebo,{m},{c},Drug,{n},{a},NA,NA,NA"),
    "RevMan 5": FIVE,
    "RevMan Web": WEB.encode("utf-8-sig"),
    "rm5": REVIEW,
    "xlsx": write_xlsx({"Notes": [["Read me"]], "Data": [["A title"], [], *([None, *row] for row in ROWS)]}),
    "xls": Path(__file__).with_name("three_trials.xls").read_bytes(),
    "ods": ods(ROWS),
    "DataFrame": pd.DataFrame(ROWS[1:], columns=ROWS[0]).set_index("study").astype(float),
}


@pytest.mark.parametrize("name", SAME)
def test_it_reads_as_the_clean_file_does(name):
    assert counts(read_studies(SAME[name])) == counts(CLEAN)


def test_whatever_is_dropped_reaches_the_results():
    assert noted(run(read_studies(SAME["totals"])), "sum of other rows", "Total")
    assert noted(run(read_studies(SAME["footnotes"])), "hold no study", "Source: Smith")
    assert noted(run(read_studies(WEB)), "1 row", "subgroups only")
    assert read_studies(PLAIN).notes == ()


def test_a_trial_called_total_stays_and_a_stale_total_is_refused():
    assert read_studies(PLAIN + "TOTAL,347,5033,351,5030\n").labels[-1] == "TOTAL"
    with pytest.raises(InputError, match=r"Row 4 \(Total\) looks like a totals row"):
        read_studies(PLAIN + "Total,2250,29700,2168,29759\n")


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Göteborg", "cp1252"),
        ("Исследование Иванова", "cp1251"),
        ("北京大学的研究", "gbk"),
        ("東京のスタディ", "cp932"),
    ],
)
def test_a_code_page_is_guessed_aloud_and_can_be_stated(label, encoding):
    content = f"{HEADER}{label},3,20,8,21\n".encode(encoding)
    assert read_studies(content, encoding=encoding).labels == (label,)
    assert "set its 'encoding'" in read_studies(content).notes[0]
    assert encoding != "cp1252" or read_studies(content).labels == (label,)


def test_a_count_that_could_mean_two_things_is_asked_about():
    text = "study\tai\tn1i\tci\tn2i\nA\t12\t1.250\t20\t1.300\n"
    with pytest.raises(InputError, match=r"1\.250 can be read in two ways.*'decimal'"):
        read_studies(text)
    assert read_studies(text, decimal="comma").rows[0].cells == (12, 1238, 20, 1280)
    with pytest.raises(InputError, match="must be a whole number"):
        read_studies(write_xlsx({"Data": [ROWS[0], ["A", 1, 1.234, 2, 20]]}))


def test_extra_columns_stay_with_plain_numbers():
    studies = read_studies("Study;Dose;Land;ai;n1i;ci;n2i\nA;1,5;Köln, NRW;3;20;8;21\nB;1.200;X;3;20;8;21\n")
    assert (studies.column("Dose"), studies.column("Land")) == (["1.5", "1200"], ["Köln, NRW", "X"])
    arms = read_studies("study,arm,r,n,year,age\nA,drug,3,20,1999,61\nA,placebo,8,21,,63\n")
    assert arms.rows[0].extras == (("year", "1999"), ("age, arm 1", "61"), ("age, arm 0", "63"))


def test_fractions_of_cases_and_controls_are_a_case_control_study():
    (row,) = read_studies("study,cases,controls\nA,83/86,72/86\n").rows
    assert (row.cells, row.design) == ((83, 72, 3, 14), "case-control")


def test_a_review_gives_names_and_subgroups():
    studies = read_studies(REVIEW)
    assert (studies.names.arm1, studies.names.outcome, studies.names.event_is_bad) == ("Drug", "Décès", False)
    assert studies.column("subgroup") == ["Âgés"] * 3
    assert read_studies(FIVE).column("subgroup") == ["Large", "Large", "Small"]


MORE_ARMS = ARMS + "S1,Other,700,50\nS9,Other,40,4\nS9,Drug,40,5\n"
TWO_OUTCOMES = FIVE + "1,3,0,Stroke,DIC,1,,10,2,,10,,,,\n1,3,0,S1,,1,0,10,2,0,10,,,,\n"
OUTCOME_COLUMN = "outcome," + HEADER + lines("death,{s},{a},{n},{c},{m}\nstroke,{s},1,{n},2,{m}")


@pytest.mark.parametrize(
    ("source", "argument", "answer"),
    [
        (MORE_ARMS, "treatment", "drug"),
        (ARMS.replace("Placebo", "Old drug"), "control", "Old drug"),
        (TWO_OUTCOMES, "outcome", "1.1"),
        (TWO_OUTCOMES, "outcome", "Death"),
        (OUTCOME_COLUMN, "outcome", "death"),
        (write_xlsx({"Early": ROWS[:2], "All": ROWS}), "sheet", "All"),
    ],
    ids=lambda value: value[:9] if isinstance(value, str) else "",
)
def test_a_choice_is_the_users(source, argument, answer):
    with pytest.raises(InputError, match=f"Set '{argument}'"):
        read_studies(source)
    with pytest.raises(InputError, match=f"No single {argument} is called 'wrong'"):
        read_studies(source, **{argument: "wrong"})
    assert counts(read_studies(source, **{argument: answer})) == counts(CLEAN)


def test_all_treatments_share_the_control_once():
    studies = read_studies(MORE_ARMS, treatment="all")
    assert studies.rows[0].cells == (90, 1308, 62, 635)
    assert "Left out 1 study" in studies.notes[0]


def test_swapped_arms():
    studies = read_studies(ARMS, swap_arms=True)
    assert (studies.rows[0].cells, studies.names.arm1) == ((62, 635, 40, 658), "Placebo")


def test_unknown_headers_are_mapped_and_never_guessed():
    text = "who,w,x,y,z\n" + lines("{s},{a},{b},{c},{d}")
    with pytest.raises(Unmapped) as error:
        read_studies(text)
    assert error.value.preview.rows[0] == ("S1", "40", "658", "62", "635")
    columns = {"events1": "w", "nonevents1": "X", "events0": "y", "nonevents0": "z"}
    assert counts(read_studies(text, columns=columns)) == counts(CLEAN)
    bare = {role: f"column {n}" for n, role in enumerate(HEADER.strip().split(","), 1)}
    assert counts(read_studies(lines("{s},{a},{n},{c},{m}"), columns=bare)) == counts(CLEAN)


def far_cell():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "study")
        sheet.write("XFD1048576", 1)
    return file.getvalue()


REFUSED = {
    "seems to hold continuous data": "study,m1i,sd1i,n1i,m2i,sd2i,n2i\nA,5,4.7,13,6.5,3.8,13\n",
    "effect sizes without counts": "study,yi,vi\nA,-0.2,0.04\n",
    "continuous data or effect sizes only": "".join(line for line in WEB.splitlines(True) if "Death" not in line),
    "pooled estimates and settings": "Analysis number,Analysis name,Experimental cases,Experimental N\n1,Death,3,20\n",
    "given twice": "study,ai,bi,ci,di,n1i,n2i\nA,3,20,8,21,20,21\n",
    "is a date": "study,drug,placebo\nA,12/150,20/150\nB,Mar-38,4/39\n",
    "more than once": ARMS + "S1,Drug,10,1\n",
    "not a table": b"%PDF-1.7\n",
    "not a workbook that can be read": zipped({"word/document.xml": "<w/>"}),
    "not a RevMan 5 review": "<?xml version='1.0'?>\n<other/>",
    "document type or entities": '<!DOCTYPE a [<!ENTITY b "c">]>\n<COCHRANE_REVIEW>&b;</COCHRANE_REVIEW>',
    "not a project": '{\n"measure": "RR"}',
    "5,001 studies": HEADER + "A,3,20,8,21\n" * 5001,
    "limit of 20 MB": b"a" * (20 * 2**20 + 1),
    "lines, and the limit is 50,000": HEADER + "A,3,20,8,21\n" * 50_001,
    "cells or more": HEADER + "," * 2_000_000 + "1\n",
    "XML elements": "<COCHRANE_REVIEW>\n" + "<a>" * 200_001,
    "MB once unpacked": zipped({"xl/sharedStrings.xml": b" " * 51 * 2**20}),
    "expands too far": far_cell(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_says_why(message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_studies(REFUSED[message])


def test_a_repeated_cell_cannot_fill_the_memory():
    with pytest.raises(InputError, match=r"expands too far|is too large"):
        read_studies(ods([["text"]], repeat=9000))


def test_an_answer_to_no_question_is_refused():
    with pytest.raises(InputError, match="no sheets to choose among"):
        read_studies(PLAIN, sheet="Data")


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at, source = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        odd = rng.choice([b'"', b",", b"\n", b"\0", b"\xff", b"-", b"1e999", b"/", b" ", b"null", b"[]", "²".encode()])
        content[at : at + rng.choice([0, 1, 5, 40])] = rng.choice([b"", odd, content[source : source + 12]])
    return bytes(content)


@pytest.mark.parametrize("name", [*(name for name in SAME if name != "DataFrame"), "project"])
def test_a_damaged_file_raises_nothing_but_input_error(name):
    content = SAME[name] if name in SAME else (SAVED / "project_1.json").read_bytes()
    content, rng, refusals = content.encode() if isinstance(content, str) else content, random.Random(name), set()
    for _ in range(5 if name in ("xlsx", "xls", "ods") else 30):
        try:
            read_studies(damaged(content, rng))
        except InputError as error:
            refusals.add(str(error))
    assert refusals


def test_a_damaged_link_is_refused_or_unchanged():
    project, rng = read_project(SAVED / "project_1.json"), random.Random(1)
    for _ in range(500):
        try:
            found = link.decode(damaged(link.encode(project).encode(), rng).decode("latin-1"))
        except InputError:
            continue
        assert found == project
