"""Headings propose a reading, and the values confirm it, refute it or leave a question."""

import math

import pytest
from pytest import approx

from metabayes_core import InputError, analyze, read_studies
from metabayes_core.base.errors import Caution
from metabayes_core.files import read
from tests.core.files.sheets import LONG, TRIALS, WIDE, saved, sheet

CELLS = [(a, n - a, c, m - c) for _, a, n, c, m in TRIALS]
LOGS = [math.log(a * d / (b * c)) for a, b, c, d in CELLS]
ERRORS = [math.sqrt(sum(1 / count for count in cells)) for cells in CELLS]
ARMS, LIMITS = "Study|Drug events|Drug N|Placebo events|Placebo N", "{s}|{r}|{l}|{u}"


def studies(*layout, below=(), **answers):
    return read_studies(saved([*sheet(*layout), *(line.split("|") for line in below)]), **answers)


def cells(*layout, **answers):
    return [row.cells for row in studies(*layout, **answers).rows]


def check_effects(found, measure="OR"):
    assert {row.reported.measure for row in found.rows} == {measure}
    assert [row.reported.estimate for row in found.rows] == approx(LOGS, abs=0.002)
    assert [row.reported.se for row in found.rows] == approx(ERRORS, abs=0.002)


@pytest.mark.parametrize(
    "layout",
    [
        (f"{ARMS}|A|B|C|D|E", WIDE + "|+|?|+|-|+"),
        (f"{ARMS}|A|B|C|D", WIDE + "|0|1|1|2"),
        ("Study|d.exposed|No..exposed|d.unexposed|No..unexposed", WIDE),
        ("trial|xti|nti|xci|nci", WIDE),
        (
            "Study|n_drug|n_placebo|cure_drug_n|cure_drug_total|cure_placebo_n|cure_placebo_total",
            "{s}|{n}|{m}|{a}|{n}|{c}|{m}",
        ),
        ("Study|Drug events|Drug at risk|Placebo events|Placebo at risk", WIDE),
        ("Study|Events_CBT|No._CBT|Events_usual care|No._usual care", WIDE),
        ("Study|Eye drop events|Eye drop total|Placebo events|Placebo total", WIDE),
        ("Study|Negative pressure SSI|Negative pressure total|Control SSI|Control total", WIDE),
        ("Study|Drug N|Drug response rate (%)|Placebo N|Placebo response rate (%)", "{s}|{n}|{p}|{m}|{q}"),
        ("Study|Group|N|Deaths|Mortality (%)", "{s}|Drug|{n}|{a}|{p}", "|Placebo|{m}|{c}|{q}"),
        ("Study|Arm|Events|N", *LONG, "{s}|Total|{E}|{N}"),
        ("study|t|r|n|Cases", *(row + "|{E}" for row in LONG)),
        ("Study|Arm|Responders|N|Total events", *(row + "|{E}" for row in LONG)),
    ],
    ids=lambda layout: layout[0],
)
def test_counts_need_no_question(layout):
    assert cells(*layout) == CELLS


@pytest.mark.parametrize(
    "layout",
    [
        ("Study|ln(OR) est|ln(OR) 95%lo|ln(OR) 95%hi|SE", "{s}|{y}|{yl}|{yu}|{se}"),
        ("Study|Effect|Size|Size SE|Estimate|CILL|CIUL", "{s}|OR|{N}|41|{r}|{l}|{u}"),
        ("Study|OR|lower|upper|SE", LIMITS + "|9.9"),
        ("Study|OR|Upper|Lower", "{s}|{r}|{u}|{l}"),
        ("Study|OR|2.5%|97.5%", LIMITS),
        ("Study|OR|95%-KI", "{s}|{r}|{l}–{u}"),
        ("Study|Crude OR|Adjusted OR|Lower|Upper", "{s}|{r}1|{r}|{l}|{u}"),
        ("Study|lnOR|SE²", "{s}|{y}|{v}"),
        ("Study|lnOR|1/SE|SE", "{s}|{y}|4.4|{se}"),
        ("Study|Estimate (95% CI)", "{s}|OR {r} ({l}-{u})"),
    ],
    ids=lambda layout: layout[0],
)
def test_ratios_need_no_question(layout):
    check_effects(studies(*layout))


@pytest.mark.parametrize("level", ["99", "0.99", "99%"])
def test_a_confidence_level_of_the_rows_own(level):
    rows = studies("Study|OR|Lower|Upper|Confidence level", f"{LIMITS}|{level}").rows
    assert [row.reported.se for row in rows] == approx([se * 1.96 / 2.576 for se in ERRORS], abs=0.002)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (
            ("Study|Drug events|Drug N|Drug %|Placebo events|Placebo N|Placebo %", "{s}|{a}|{b}|{p}|{c}|{d}|{q}"),
            "all of an arm",
        ),
        (("Study|Events_CBT|No_CBT|Events_usual care|No_usual care", WIDE), "all of an arm"),
        (("Study|Drug events per 1000|Drug N|Placebo events per 1000|Placebo N", WIDE), "not make clear"),
        (("Study|Pain drug|N drug|Pain placebo|N placebo", "{s}|{a} (3.5)|{n}|{c} (2.1)|{m}"), "not make clear"),
        (
            ("Study|Stay drug|IQR drug|N drug|Stay placebo|IQR placebo|N placebo", "{s}|{a}|3-9|{n}|{c}|4-9|{m}"),
            "not make clear",
        ),
        (("Study|Drug cases|Drug person-years|Placebo cases|Placebo person-years", WIDE), "rate ratio"),
        (("Study|lnOR|Inverse variance", "{s}|{y}|6.3"), "not make clear"),
        (("Study|log10 OR|SE", "{s}|{y}|{se}"), "Say which column"),
        (("Study|Relative risk reduction|Lower|Upper", LIMITS), "Say which column"),
        (("Study|OR|SE", "{s}|{r}|{se}"), "its own or its log's"),
        (("Study|Effect size|SE", "{s}|{se}|{se}"), "ratios, or their logs"),
        (("Study|OR (95% CI)", "{s}|OR {r} ({l}-{u})", "{s}b|HR {r} ({l}-{u})"), "hazard or rate ratios among other"),
        (("Study|SMD|SE", "{s}|{y}|{se}"), "continuous outcomes alone"),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_what_the_values_cannot_settle_is_not_guessed(layout, message):
    with pytest.raises(InputError, match=message):
        studies(*layout)


def test_an_unknown_header_is_split_as_its_rows_are():
    with pytest.raises(InputError, match="The headings are 'Wer', 'Was' and 'Wie'"):
        read_studies("Wer;Was;Wie\nA;0,5;0,2-1,1\nB;0,7;0,4-1,3\nC;0,9;0,6-1,4\n")


def test_the_user_says_whether_effects_are_logs_and_which_column_is_which():
    check_effects(studies("Study|Effect|SE", "{s}|{r}|{se}", scale="ratios", measure="RR"), "RR")
    check_effects(studies("Study|OR|SE", "{s}|{r}|{se}", columns={"ratio": "OR", "se": "SE"}))
    check_effects(studies("Study|p|q", "{s}|{y}|{v}", columns={"log_ratio": "p", "variance": "q"}, measure="HR"), "HR")
    roles = dict(zip(("events1", "total1", "events0", "total0", "missing1", "missing0"), "uvwxyz", strict=True))
    assert studies("Study|u|v|w|x|y|z", WIDE + "|3|4", columns=roles).column("missing0") == ["4"] * 4


@pytest.mark.parametrize("label", ["Overall (I² = 0%)", "Random", "Prediction interval", "Meta-analysis", "RE Model"])
def test_a_pooled_ratio_is_not_a_study(label):
    found = studies("Study|OR|lower|upper", LIMITS, below=[f"{label}|0.80|0.55|1.16"])
    check_effects(found)
    assert any(label in note for note in found.notes)


def test_nor_is_a_spreadsheets_sum_of_the_ratios():
    check_effects(studies("Study|OR|lower|upper", LIMITS, below=["Total|2.94|1.63|5.54"]))


def test_a_percentage_is_not_a_limit():
    with pytest.raises(InputError, match=r"upper is '1\.9%', which is not a number"):
        studies("Study|OR|lower|upper", LIMITS, below=["Elm 2019|0.8|0.3|1.9%"])


def test_what_both_arms_were_given_is_not_the_outcome():
    header = "Study|Delirium drug plus usual care|N drug plus usual care|Delirium placebo plus usual care|N placebo"
    names = studies(f"{header} plus usual care", WIDE).names
    assert (names.arm1, names.arm0, names.outcome) == ("drug", "placebo", "delirium")


def test_a_subtotal_of_any_name_is_known_by_its_sums():
    assert cells(ARMS, WIDE, below=["Gesamt|105|787|123|779"]) == CELLS


def test_a_subtotal_that_has_only_a_ratio_leaves_a_table_of_counts():
    text = saved([*sheet(f"{ARMS}|OR|lower|upper", WIDE + "|{r}|{l}|{u}"), ["Subtotal", *[""] * 4, 0.8, 0.6, 1.1]])
    assert [row.cells for row in read_studies(text).rows] == CELLS
    assert "measure" not in read(text, {}).sheet.header


def test_two_tiny_control_arms_are_equal_by_chance():
    assert cells(ARMS, WIDE, below=["Elm 2019|2|17|0|3", "Elm 2019|1|9|0|3"])[4:] == [(2, 15, 0, 3), (1, 8, 0, 3)]


def test_a_column_may_name_the_treatment():
    layout = (f"{ARMS}|Treatment", WIDE + "|zelomab")
    assert cells(*layout, below=["Elm 2019|2|17|5|30|other"], treatment="zelomab") == CELLS


def test_a_whole_is_not_added_to_its_parts():
    parts = ["Elm|low|4|50|9|40", "Elm|high|6|55|9|40", "Elm|any|10|105|9|40"]
    layout = ("Study|Dose|Drug events|Drug N|Placebo events|Placebo N", "{s}|any|{a}|{n}|{c}|{m}")
    assert cells(*layout, below=parts, treatment="all") == [*CELLS, (10, 95, 9, 31)]


def test_the_lost_and_a_ratio_go_with_their_outcome():
    top = "|Delirium||||||Death||||||||\n|Drug|||Placebo|||Drug|||Placebo|||||\nStudy" + "|Events|Total|Lost" * 4
    text = top + "|Delirium adjusted OR|Lower|Upper\nAlder|12|100|3|20|98|4|5|103|0|6|101|1|||\n"
    text += "Birch|||||||2|75|5|4|77|6|0.6|0.3|1.2\n"
    delirium, death = (read_studies(text.replace("|", ","), outcome=name) for name in ("delirium", "death"))
    assert (delirium.column("missing1")[0], death.column("missing1")) == ("3", ["0", "5"])
    assert [bool(row.reported) for row in (*delirium.rows, *death.rows)] == [False, True, False, False]
    assert [row.design for row in delirium.rows] == ["trial", "cohort"]


def test_another_outcomes_shares_bring_no_caution():
    layout = (
        "Study|N drug|N placebo|Rash drug (%)|Rash placebo (%)|Falls drug|Falls placebo",
        "{s}|{n}|{m}|7|9|{a}|{c}",
    )
    assert studies(*layout, outcome="falls").notes == ()
    assert "rounded shares" in studies(*layout, outcome="rash").notes[0]


def test_a_pair_of_numbers_that_is_not_a_count_stays_as_it_is():
    assert studies("Study|Male/Female|Drug|Placebo", "{s}|50/40|{a}/{n}|{c}/{m}").column("Male/Female") == ["50/40"] * 4


def test_an_unknown_design_code_is_a_note():
    assert "'C' could not be understood" in studies("Study|OR|lower|upper|Design", LIMITS + "|C").notes[0]


def test_counts_go_before_the_ratio_beside_them_unless_it_is_asked_for():
    layout = (f"{ARMS}|OR|Lower|Upper", WIDE + "|{r}|{l}|{u}")
    assert (cells(*layout), studies(*layout).notes) == (CELLS, ())
    assert "Studies that have counts use those, and not 'OR'." in read(saved(sheet(*layout)), {}).how
    check_effects(studies(*layout, use="ratios"))
    assert studies(*layout, below=["Elm 2019|3|20|8|21|||"], use="ratios").rows[-1].cells == (3, 17, 8, 13)
    check_effects(studies(f"{ARMS}|HR|Lower|Upper", layout[1], measure="HR"), "HR")


def test_counts_that_do_not_give_the_files_own_ratio_are_cautioned():
    (note,) = studies(f"{ARMS}|OR|Lower|Upper", "{s}|{c}|{m}|{a}|{n}|{r}|{l}|{u}").notes
    assert isinstance(note, Caution)
    assert "do not give the file's 'OR'" in note


@pytest.mark.parametrize(("meaning", "sign"), [("more events", 1), ("fewer events", -1)])
def test_a_standardized_difference_is_pooled_only_when_asked(meaning, sign):
    layout, below = (f"{ARMS}|SMD|SE", WIDE + "||"), ["Elm 2019|||||0.4|0.2"]
    assert cells(*layout, below=below) == CELLS
    assert "higher_score" in studies(*layout, below=below).notes[0]
    found = studies(*layout, below=below, higher_score=meaning)
    assert found.rows[-1].reported[1:3] == approx((sign * 0.4 * math.pi / 3**0.5, 0.2 * math.pi / 3**0.5))
    assert any("standardized mean difference" in note for note in analyze(found).to_dict()["notes"])


@pytest.mark.parametrize(("separator", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), (",", "utf-8-sig")])
def test_as_people_save_it(separator, encoding):
    text = saved(sheet("Étude|HR (95% CI)|Âge", "{s}|{r} ({l}–{u})|61.5"), separator)
    check_effects(read_studies((text.replace(".", ",") if separator == ";" else text).encode(encoding)), "HR")
