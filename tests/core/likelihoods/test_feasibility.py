"""Error rates that the counts rule out, and what is assumed about ineligible people."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special

from metabayes_core import Scenario, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.likelihoods.feasibility import RuledOutError, invert, strain
from metabayes_core.scenario import Misclassification
from metabayes_core.sensitivity.adjustment import apparent_log_odds_ratio, highest_feasible
from tests.helpers import trials

BCG = load_example("bcg")


def adjusted(studies, exclude=(), **errors):
    return analyze(studies, Scenario(likelihood="binomial", misclassification=errors, exclude=exclude))


def ratios(analysis):
    mean = analysis.bayes.mean
    return np.exp([mean.median, mean.lower, mean.upper])


def cautioned(analysis, words):
    return any(words in caution for caution in analysis.cautions)


def test_the_deviance_is_that_of_the_best_table_with_no_negative_cell():
    studies = load_example("passive_smoking")
    matrix = np.kron([[0.75, 0.3], [0.25, 0.7]], np.eye(2))

    def least(cells):
        fit = optimize.minimize(lambda root: 2 * special.kl_div(cells, matrix @ root**2).sum(), np.sqrt(cells))
        return fit.fun

    deviances = invert(studies, Misclassification(exposure_missed=0.25, exposure_false=0.3), None).deviance
    assert deviances == approx([least(cells) for cells in studies.cells.T], rel=1e-3, abs=1e-4)
    assert ((deviances > 1e-4) == (np.linalg.solve(matrix, studies.cells) < 0).any(axis=0)).all()
    assert deviances.max() > 1


@pytest.mark.parametrize(("k", "size"), [(1, 100), (40, 100), (300, 100), (10, 100_000)])
def test_chance_does_not_rule_out_a_true_rate_even_if_every_case_is_false(k, size):
    events = np.random.default_rng(k).binomial(size, 0.01, (10 * k, 2))
    studies = trials(*[(a, size, c, size) for a, c in events])
    deviances = invert(studies, Misclassification(case_false=0.01), None).deviance
    assert max(map(strain, deviances.reshape(10, k))) < 1


def test_many_small_studies_rule_out_what_none_does_alone():
    assert highest_feasible(trials((1, 100, 1, 100)), Scenario(), "case_false") > 0.04
    with pytest.raises(RuledOutError):
        adjusted(trials(*[(1, 100, 1, 100)] * 40), case_false=0.04)


def test_a_ruled_out_rate_is_refused_and_its_remedy_works_with_a_caution():
    with pytest.raises(RuledOutError, match=r"about 884 people with tuberculosis.*499 were recorded") as refusal:
        adjusted(BCG, case_false=0.01)
    lowered = analyze(BCG, Scenario(likelihood="binomial", **refusal.value.remedy.changes))
    limit = lowered.scenario.misclassification.case_false
    assert limit == highest_feasible(BCG, Scenario(), "case_false")
    assert cautioned(lowered, "nearly rule out")
    assert not adjusted(BCG, case_false=0.001).cautions
    with pytest.raises(RuledOutError):
        adjusted(BCG, case_false=1.02 * limit)


def test_an_excluded_study_rules_nothing_out():
    studies = trials((10, 10_000, 20, 10_000), (100, 1000, 200, 1000))
    assert highest_feasible(studies, Scenario(), "case_false") < 0.003
    assert highest_feasible(studies, Scenario(exclude=["S1"]), "case_false") > 0.1
    assert not cautioned(adjusted(studies, exclude=["S1"], case_false=[0, 0.01]), "rule")


def test_the_ruled_out_part_of_an_interval_has_no_weight():
    wide, wider = adjusted(BCG, case_false=[0, 0.01]), adjusted(BCG, case_false=[0, 0.05])
    assert ratios(wide) == approx(ratios(wider), abs=1e-3)
    medians = [ratios(adjusted(BCG, case_false=rate))[0] for rate in (0.002, 0.001)]
    assert medians[0] < ratios(wide)[0] < medians[1]
    assert cautioned(wide, "has no weight")
    assert cautioned(adjusted(BCG, case_false=[0, 0.005], uncertainty="per_study"), "have no weight")


@pytest.mark.parametrize("uncertainty", ["shared", "per_study"])
def test_an_interval_that_is_ruled_out_throughout_is_refused(uncertainty):
    with pytest.raises(RuledOutError):
        adjusted(BCG, case_false=[0.005, 0.01], uncertainty=uncertainty)


def test_the_published_rates_stand_without_a_caution():
    assert not analyze(load_example("passive_smoking_assumed"), examples()["passive_smoking_assumed"].preset).cautions


def test_denial_invents_no_effect_in_trials():
    tables = [(200, 2000, 200, 2000)] * 8
    randomized, cohorts = (adjusted(trials(*tables, design=design), denial_rate=0.1) for design in ("trial", "cohort"))
    assert ratios(randomized) == approx([1, 0.91, 1.10], abs=0.005)
    assert ratios(cohorts) == approx([0.87, 0.79, 0.95], abs=0.005)
    assert any("concordance of 1" in note and "cohort" in note for note in randomized.notes)
    assert apparent_log_odds_ratio(randomized, 0, np.array([0.2]), 1) == approx([0], abs=1e-9)
    assert apparent_log_odds_ratio(cohorts, 0, np.array([0.2]), 1) > 0.1


def test_figures_for_smokers_and_an_idle_penalty_factor_are_cautions():
    table = (200, 2000, 200, 2000)
    assert cautioned(adjusted(trials(table), denial_rate=0.1), "studies of smoking")
    own_figures = {"ineligible_prevalence": 0.1, "ineligible_relative_risk": 2}
    assert not cautioned(adjusted(trials(table), denial_rate=0.1, **own_figures), "studies of smoking")
    assert cautioned(adjusted(trials(table), exposure_missed=0.1, penalty_factor=3), "does nothing")
    assert not cautioned(adjusted(trials(table, exposure_penalty=1), exposure_missed=0.1, penalty_factor=3), "nothing")
