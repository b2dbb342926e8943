"""Fleiss and Berlin (2009), chapter 13."""

import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import analyze, load_example
from metabayes_core.classical.counts import mantel_haenszel
from metabayes_core.classical.one_table import matched_pairs, one_table, treated_risk
from metabayes_core.scenario import Correction
from metabayes_core.studies import Names
from pages.wording.one_table import measure_table
from tests.helpers import noted, pick, run, trials

LAST_DIGIT = 6e-5


@pytest.mark.parametrize(
    ("table", "scenario", "effect", "se"),
    [
        ((48, 80, 56, 70), {"measure": "RD"}, -0.2, 0.0727),
        ((48, 80, 56, 70), {"measure": "RR"}, math.log(0.75), 0.1091),
        ((135, 150, 40, 50), {"measure": "PETO"}, 0.9097, 0.4925),
        ((135, 150, 40, 50), {}, math.log(2.25), 0.4462),  # the text swaps this SE with the next
        ((135, 150, 40, 50), {"correction": {"apply_to": "all"}}, math.log(135.5 * 10.5 / (15.5 * 40.5)), 0.4380),
    ],
)
def test_one_table(table, scenario, effect, se):
    assert pick(run(trials(table), **scenario)["studies"][0], "effect se") == approx([effect, se], abs=LAST_DIGIT)


def test_peto_depends_on_the_sampling_ratio():
    rows = run(trials((45, 50, 120, 150), (90, 100, 80, 100)), measure="PETO")["studies"]
    assert [row["effect"] for row in rows] == approx([0.6892, 0.7804], abs=LAST_DIGIT)


def test_strata():  # table 13.6
    classical = run("armitage_strata", correction={"apply_to": "all"})["classical"]
    assert math.exp(classical["MH"]["estimate"]) == approx(7.312, abs=6e-4)
    assert classical["MH"]["se"] == approx(0.8364, abs=LAST_DIGIT)
    assert pick(classical["common"], "estimate se") == approx([1.6878, 0.7340], abs=LAST_DIGIT)


def test_matched_sets():  # table 13.9
    result = run("estrogen_matched_sets")
    assert pick(result["classical"]["MH"], "estimate se") == approx([math.log(5.75), 0.3780], abs=LAST_DIGIT)
    assert len(result["studies"]) == 12
    assert noted(result, "59 tables")


def table(*cells, amount=0.5):
    return one_table(np.array(cells, dtype=float), Correction(amount=amount), 0.95)


def test_intervals_and_the_risk_reduction():  # 13.2.3 and 13.3.2
    lines = {
        line["Measure"]: list(line.values())[1:]
        for line in measure_table(table(48, 32, 56, 14), "trial", Names(event_is_bad=True))
    }
    assert lines["Risk ratio"] == ["0.750", "0.1091 (log)", "0.61 to 0.93"]
    assert lines["Relative risk reduction"] == ["25%", "", "7% to 39%"]
    assert lines["Number needed to treat"] == ["5", "", "3 to 18"]  # from −0.34 to −0.06


def test_phi():  # 13.13 and table 13.5
    ours = table(135, 15, 40, 10).estimates["PHI"]
    assert [ours.estimate, 200 * ours.se**2] == approx([0.1309, 1.245388], abs=LAST_DIGIT)
    rows = run(trials((45, 50, 120, 150), (90, 100, 80, 100)), measure="PHI")["studies"]
    assert [row["effect"] for row in rows] == approx([0.114, 0.140], abs=6e-4)


def test_exact_and_logistic_estimates_for_the_strata():  # from R: the chapter names the methods only
    ours = analyze(load_example("armitage_strata")).common_odds_ratios()
    assert np.exp(pick(ours["exact"], "estimate lower upper")) == approx([6.971, 1.191, 56.0], rel=1e-3)
    assert ours["exact"]["p"] == approx(0.0219, abs=LAST_DIGIT)
    assert pick(ours["logistic"], "estimate se") == approx([2.1444, 0.8665], abs=LAST_DIGIT)


def test_matched_pairs():  # 13.30
    ours = mantel_haenszel(matched_pairs(29, 3), "OR", 0.95)
    assert [math.exp(ours.estimate), ours.se**2] == approx([29 / 3, (29 + 3) / (29 * 3)])


def test_an_odds_ratio_as_a_risk_ratio():  # 13.5.4
    assert treated_risk(math.log(0.09 * 0.93 / (0.07 * 0.91)), "OR", 0.07) / 0.07 == approx(1.286, abs=6e-4)
