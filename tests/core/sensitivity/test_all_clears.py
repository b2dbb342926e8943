"""A check passes only what it has seen."""

import math

import numpy as np
import pytest

from metabayes_core import Scenario, Studies, analyze, load_example
from metabayes_core.sensitivity import Inquiry
from metabayes_core.sensitivity.appraisal import quick_appraisal
from metabayes_core.sensitivity.flaws import risk_columns
from metabayes_core.studies import Names, Reported, Study
from pages.wording.biases import confounding, large_study
from pages.wording.verdict import chip
from tests.helpers import trials

PRECISION, CONSISTENCY, SIZE, DESIGN, LOSSES, CHOICES = range(6)
STEADY = [(100 + n % 5, 1000 + 50 * n, 150 + n % 3, 1000 + 50 * n) for n in range(12)]


def findings(studies, **scenario):
    return quick_appraisal(Inquiry(analyze(studies, Scenario(**scenario)))).findings


def as_ratios(studies, which, measure="OR"):
    rows = list(studies.rows)
    for place, result in enumerate(analyze(studies, Scenario(measure=measure)).rows):
        if place in which:
            row, ratio = rows[place], Reported(measure, result.effect, result.se)
            rows[place] = Study(row.label, (0, 0, 0, 0), row.design, 1, row.extras, ratio)
    return Studies(rows, names=studies.names)


@pytest.mark.parametrize("values", [[], ["Malmö I"], ["New York"]])
def test_a_flag_does_not_lift_the_tables_own_judgement(values):
    studies = load_example("mammography")
    with_flags = findings(studies, measure="RR", study_bias={"column": "study", "values": values})[DESIGN]
    assert (with_flags.status, with_flags.reason) == ("concern", findings(studies, measure="RR")[DESIGN].reason)


def test_trials_that_are_not_flagged_are_not_thereby_sound():
    flag, countries = {"column": "country", "values": ["A"]}, list("ABBBB")
    assert findings(trials(*STEADY[:5], rob="High", country=countries), study_bias=flag)[DESIGN].status == "concern"
    assert findings(trials(*STEADY[:5], country=countries), study_bias=flag)[DESIGN].status == "not assessed"


def test_a_flag_can_add_a_concern():
    studies = trials(*STEADY[:8], (20, 200, 21, 200), rob="Low", country=list("AAAAAAAAB"))
    assert findings(studies)[DESIGN].status == "no concern found"
    assert findings(studies, study_bias={"column": "country", "values": ["A"]})[DESIGN].status == "concern"


@pytest.mark.parametrize(
    ("odd", "level"), [("NI", "some"), ("Low (see text)", "low"), ("pending", None), ("Hgih", None)]
)
def test_one_odd_cell_does_not_hide_a_risk_of_bias_column(odd, level):
    studies = trials(*STEADY[:4], rob=["High", "Low", odd, "High"], blinding=["double", "single", "open", "unclear"])
    assert risk_columns(studies) == {"rob": ["high", "low", level, "high"]}


def test_ratios_are_in_the_trend_with_size():
    nulls = trials(*[(500, 5000 + 100 * n, 500, 5000 + 100 * n) for n in range(3)])
    ratios = [{"measure": "OR", "log_ratio": -2.1 * se, "se": se} for se in np.linspace(0.2, 0.6, 9).tolist()]
    mixed = Studies([*nulls.rows, *ratios])
    assert findings(mixed)[SIZE].status == findings(as_ratios(mixed, range(3)))[SIZE].status == "concern"
    assert findings(mixed)[SIZE].beside.outcome.median == pytest.approx(0)


@pytest.mark.parametrize("measure", ["OR", "RR"])
@pytest.mark.parametrize(("name", "status"), [("magnesium", "concern"), ("beta_blockers", "no concern found")])
def test_ratios_alone_get_the_small_study_check(name, status, measure):
    studies = load_example(name)
    assert findings(as_ratios(studies, range(len(studies)), measure), measure=measure)[SIZE].status == status


@pytest.mark.parametrize("measure", ["OR", "RR"])
@pytest.mark.parametrize("which", [[0], range(5)])
def test_few_events_stay_few_when_given_as_ratios(measure, which):
    studies = trials((1, 50, 7, 50), (1, 60, 6, 60), (2, 55, 7, 55), (1, 40, 6, 40), (1, 45, 6, 45))
    assert findings(studies, measure=measure)[PRECISION].summary == "the result rests on only 38 events"
    assert "rests on about" in findings(as_ratios(studies, which, measure), measure=measure)[PRECISION].summary


@pytest.mark.parametrize("measure", ["OR", "RR"])
def test_a_table_and_its_ratio_have_the_same_precision_or_none(measure):
    rng, seen = np.random.default_rng(1), set()
    for _ in range(25):
        size, risk = int(rng.integers(60, 400)), rng.uniform(0.15, 0.9)
        studies = trials(*[(rng.binomial(size, risk * 0.6), size, rng.binomial(size, risk), size) for _ in range(4)])
        counted = findings(studies, measure=measure)[PRECISION].status
        seen.add(counted)
        reported = findings(as_ratios(studies, range(2), measure), measure=measure)[PRECISION].status
        assert reported in (counted, "not assessed")
    assert seen == {"concern", "no concern found"}


def test_losses_that_were_not_seen_do_not_pass():
    heavy = trials(*STEADY[:4], missing1=[900, 1, 1, 1], missing0=[900, 1, 1, 1])
    assert findings(as_ratios(heavy, [0]))[LOSSES].status == "not assessed"
    finding = findings(trials(*[(100, 974, 150, 974)] * 3, missing1=[26, 26, ""], missing0=[26, 26, ""]))[LOSSES]
    assert finding.status == "not assessed"
    assert finding.reason.startswith("Where it is recorded, 2.6% of people were lost")


def test_choices_that_were_not_varied_do_not_pass():
    assert findings(trials(*STEADY))[CHOICES].status == "not assessed"


def test_small_trials_can_hide_a_harm():
    small = [(3, 40, 9, 40), (2, 38, 9, 41), (3, 42, 8, 40), (4, 40, 10, 39)]
    large = [(1200 + 5 * n, 10_000 + 40 * n, 1000, 10_000) for n in range(6)]
    finding = findings(Studies(trials(*small, *large).rows, names=Names(event_is_bad=True)))[SIZE]
    assert (finding.status, chip(finding)) == ("concern", "Small trials show less harm than large ones")
    assert math.exp(finding.beside.outcome.median) == pytest.approx(1.23, abs=0.01)
    assert ">99.9%" in finding.reason


@pytest.mark.parametrize("measure", ["OR", "RR"])
@pytest.mark.parametrize(("before", "after", "expected"), [(0.15, 0.47, "5.72"), (0.9, 0.97, "1.37")])
def test_the_e_value_is_that_of_the_risk_ratio(before, after, expected, measure):
    studies = trials(*[(round(after * n), n, round(before * n), n) for n in (10_000, 20_000, 30_000)], design="cohort")
    assert f"a risk ratio of {expected} " in confounding(analyze(studies, Scenario(measure=measure)))


@pytest.mark.parametrize("heading", ["Upper 95% CI", "obere Grenze"])
@pytest.mark.parametrize("z", [-1.96, 0, 1.96])
@pytest.mark.parametrize("measure", ["OR", "RR"])
def test_a_studys_own_result_does_not_explain_it(heading, z, measure):
    bcg = load_example("bcg")
    tables = [(a, a + b, c, c + d) for a, b, c, d in (row.cells for row in bcg.rows)]
    limits = [round(math.exp(row.effect + z * row.se), 2) for row in analyze(bcg, Scenario(measure=measure)).rows]
    assert findings(trials(*tables, **{heading: limits}))[CONSISTENCY].column == ""
    with_dose = findings(trials(*tables, **{heading: limits}, dose=bcg.column("abs_latitude")))[CONSISTENCY]
    assert with_dose.summary.endswith("with a stronger effect where dose is higher")


def test_the_extrapolation_claims_nothing_about_its_precision():
    assert "precise" not in large_study(analyze(load_example("magnesium")))


@pytest.mark.parametrize(
    "name", ["magnesium", "rosiglitazone", "bcg", "mammography", "smoking_lung_cancer", "armitage_strata", "catheters"]
)
def test_a_concern_fits_a_chip(name):
    concerns = quick_appraisal(Inquiry(analyze(load_example(name)))).concerns
    assert concerns
    assert all(len(chip(concern).split()) <= 9 for concern in concerns)
