"""Real sheets have more columns than an analysis needs, and none of them may change its answer."""

import random

import pytest

from metabayes_core import InputError, read_studies
from metabayes_core.files import read
from tests.core.files.sheets import LONG, TRIALS, WIDE, saved, sheet


def answer(rows, **answers):
    try:
        return [(row.cells, row.reported, row.sets) for row in read_studies(saved(rows), **answers).rows]
    except InputError as error:
        return str(error)


LAYOUTS = [
    ("study|events1|total1|events0|total0", WIDE),
    ("study|ai|n1i|ci|n2i", WIDE),
    ("Study|A|B|C|D", "{s}|{a}|{b}|{c}|{d}"),
    ("studlab|event.e|n.e|event.c|n.c", WIDE),
    ("trial|rt|nt|rc|nc", WIDE),
    ("Author|Deaths treatment|N treatment|Deaths control|N control", WIDE),
    ("Study|nausea_drug|n_drug|nausea_placebo|n_placebo", WIDE),
    ("Study|Drug n|Drug N|Placebo n|Placebo N", WIDE),
    ("Study|Drug|Placebo", "{s}|{a}/{n}|{c}/{m}"),
    ("Study|Cases exposed|Controls exposed|Cases unexposed|Controls unexposed", "{s}|{a}|{b}|{c}|{d}"),
    ("Study|T.1|R.1|N.1|T.2|R.2|N.2", "{s}|zelomab|{a}|{n}|placebo|{c}|{m}"),
    ("study|arm|events|total", *LONG),
    ("study|t|r|n", *LONG),
    ("Study|Drug|Responders|No_randomised", *LONG),
    ("Study|OR|Lower 95% CI|Upper 95% CI", "{s}|{r}|{l}|{u}"),
    ("Study|HR (95% CI)", "{s}|{r} ({l}-{u})"),
    ("Study|Measure|Estimate|CILL|CIUL", "{s}|RR|{r}|{l}|{u}"),
    ("Study|logOR|SE", "{s}|{y}|{se}"),
]
# What a column holds, from the numbers of its row, its study and its arm.
KINDS = {
    "row": lambda row, study, arm: row + 1,
    "study": lambda row, study, arm: study + 1,
    "arm": lambda row, study, arm: arm + 1,
    "one": lambda row, study, arm: 1,
    "two": lambda row, study, arm: 2,
    "flag": lambda row, study, arm: (1, 0, 0, 1)[study],
    "small": lambda row, study, arm: (3, 5, 2, 4)[study],
    "whole": lambda row, study, arm: (24, 52, 12, 36)[study],
    "large": lambda row, study, arm: (230, 160, 431, 815)[study],
    "year": lambda row, study, arm: (2004, 2007, 2011, 2015)[study],
    "code": lambda row, study, arm: 15_000_000 + 7919 * study,
    "decimal": lambda row, study, arm: (61.2, 58.9, 47.5, 66.1)[study] + arm,
    "share": lambda row, study, arm: (0.04, 0.51, 0.23, 0.77)[study],
    "percent": lambda row, study, arm: f"{(45, 52, 38, 61)[study] + arm}%",
    "yes": lambda row, study, arm: ("Yes", "No", "Yes", "Unclear")[study],
    "bias": lambda row, study, arm: ("Low", "High", "Some concerns", "Low")[study],
    "text": lambda row, study, arm: ("north wing", "by post", "see table 2", "home visits")[study],
    "control": lambda row, study, arm: ("placebo", "usual care", "placebo", "sham")[study],
    "pair": lambda row, study, arm: ("110/88", "70/82", "200/215", "391/410")[study],
    "range": lambda row, study, arm: ("18-65", "40-80", "18-75", "55-90")[study],
    "blank": lambda row, study, arm: "",
}
UNRELATED = {
    "row study code": "id|ID|No|No.|#|Nr|Number|Row|Study ID|Study No|Study number|Record|Ref|PMID|X|es_id|Trial no",
    "arm": "Arm_No|Arm no.|Arm number|Arm ID|Group no|Treatment code|Order",
    "one two": "na|Arms|No of arms|Number of arms|N arms|Comparison|Include|Version|Level|k",
    "large": "N|n|ni|Total|Total N|Sample size|Participants|No. of patients|N randomised|Population size|Screened",
    "year": "Year|Publication year|Start|End|Y|Year of study",
    "small flag": "Jadad|Quality|NOS|D1|D2|E1|R1|Centres|No. of centres|N sites|Phase|Sets|Sessions|ITT|Blinded|Design"
    "|Type|Control|Treatment|Group|Exposure|Randomised|Low|High|Item 3|Vitamin D|Value|Effect|Multicentre",
    "whole decimal": "Age|Mean age|Age SD|Age SE|Follow-up|Follow-up (months)|Duration|Dose|Dose (mg)|Weeks|BMI|Weight"
    "|Treatment duration|Treatment dose|Control dose|Age control|Age lower|Age upper|Women|n female|Male n"
    "|Baseline risk|Event rate|Person-years|Heart rate|Latitude",
    "share": "p|P value|p-value|Weight|I2|Prop female|Prevalence|R2|Power|Sex ratio|Compliance",
    "percent decimal": "% female|Female (%)|Male %|Weight (%)|Diabetes %|Attrition %|Smokers (%)",
    "yes bias blank": "Events adjudicated|ITT|Randomised|Randomization|Allocation concealment|Blinding|Overall|D1|D4"
    "|Missing outcome data|Risk of bias|Placebo controlled|Cases verified|Funding|Adjusted|Total score|Responded",
    "text blank": "Notes|Country|Setting|Population|Patients|Participants|Intervention|Design|Source|Title|Journal"
    "|Outcome definition|Exposure assessment|Adjusted for|Case definition|Effect|Measure|Type|Label|Name|Condition",
    "control": "Comparator|Control|Control type|Control group|Comparison",
    "pair": "Sex (M/F)|Male/Female|Gender|Men/women",
    "range": "Age range|Age|Years|Period",
}
COLUMNS = [(name, kind) for kinds, names in UNRELATED.items() for kind in kinds.split() for name in names.split("|")]


def with_column(rows, heading, kind, place):
    each = (len(rows) - 1) // len(TRIALS)
    cells = [heading, *(KINDS[kind](n, *divmod(n, each)) for n in range(len(rows) - 1))]
    return [[*row[:place], cell, *row[place:]] for row, cell in zip(rows, cells, strict=True)]


@pytest.mark.parametrize("layout", LAYOUTS, ids=[layout[0] for layout in LAYOUTS])
def test_unrelated_columns_change_no_answer(layout):
    plain, rng = sheet(*layout), random.Random(layout[0])
    expected = answer(plain)
    assert len(expected) == len(TRIALS)
    for _ in range(12):
        rows = plain
        for heading, kind in rng.sample(COLUMNS, 5):
            # Beside R.1, a numeric D1 could hold the events, and the reader asks.
            is_rival = "R.1" in rows[0] and len(heading) == 2 and heading[1].isdecimal()
            if heading.casefold() not in map(str.casefold, rows[0]) and not is_rival:
                rows = with_column(rows, heading, kind, rng.choice([0, 1, len(rows[0])]))
        assert answer(rows) == expected, rows[:2]


LETTERED = ("Study|Drug_A|Events_A|N_A|Drug_B|Events_B|N_B", "{s}|zelomab|{a}|{n}|placebo|{c}|{m}")


@pytest.mark.parametrize("layout", [*LAYOUTS, LETTERED], ids=lambda layout: layout[0])
def test_the_roles_that_are_shown_give_the_same_answer(layout):
    rows = sheet(*layout)
    assert answer(rows, columns=read(saved(rows), {}).roles) == answer(rows)


def test_a_column_with_two_roles_is_told_of_and_not_shown_under_one():
    reading = read(saved(sheet("Study|Deaths (T/C)|Patients (T/C)", "{s}|{a}/{c}|{n}/{m}")), {})
    assert reading.preview is None
    assert "events: 'Deaths T' and 'Deaths C'" in reading.how[-1]


NAMES = [
    "0.9% saline",
    "5 % dextrose",
    "omega-3",
    "5-FU",
    "Drug (10 mg)",
    "Drug [5 mg/kg]",
    "R-CHOP",
    "1.5 g",
    "B12 (2%)",
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "layout",
    [
        ("Study|@ events|@ total|Placebo (0.9% NaCl) events|Placebo (0.9% NaCl) total", WIDE),
        ("Study|Deaths, @|N, @|Deaths, control [2]|N, control [2]", WIDE),
        ("Study|@|Placebo", "{s}|{a}/{n}|{c}/{m}"),
        ("Study|Arm|Events|N", "{s}|@|{a}|{n}", "{s}|Usual care (no 24 h line)|{c}|{m}"),
    ],
    ids=["events", "deaths", "fractions", "rows"],
)
def test_nor_does_a_digit_a_percent_or_a_bracket_in_an_arms_name(layout, name):
    assert answer(sheet(*(text.replace("@", name) for text in layout))) == answer(sheet(*LAYOUTS[0]))
