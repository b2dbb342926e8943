"""People lost to follow-up, against filled-in tables and simulation."""

import itertools

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, Studies, analyze
from metabayes_core.bayes.absolute import control_risks
from metabayes_core.likelihoods.effects import row_effects
from metabayes_core.sensitivity.maps import EVERYONE, LOST_SIDES, SPECIAL_CASES, result_map
from tests.helpers import noted, pick, run, trials

TABLES = [(25, 50, 18, 51), (29, 47, 20, 34), (17, 19, 7, 11), (19, 64, 14, 64)]
LOST1, LOST0 = [2, 22, 11, 0], [0, 34, 18, 0]
STUDIES = trials(*TABLES, missing1=LOST1, missing0=LOST0)


def assuming(odds_ratio1, odds_ratio0):
    return {"odds_ratio1": odds_ratio1, "odds_ratio0": odds_ratio0}


def effects(result):
    return np.array([pick(study, "effect se") for study in result["studies"]])


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
def test_lost_at_random_is_the_usual_analysis_even_with_a_zero_cell(measure):
    studies = trials(*TABLES, (3, 12, 0, 12), missing1=[*LOST1, 4], missing0=[*LOST0, 5])
    assert effects(run(studies, measure=measure, missing={})) == approx(effects(run(studies, measure=measure)))


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
@pytest.mark.parametrize("case", ["none", "all", "most_in_arm1", "most_in_arm0"])
def test_the_extremes_are_the_tables_with_the_lost_filled_in(measure, case):
    in_arm1, in_arm0 = (odds_ratio == EVERYONE for odds_ratio in SPECIAL_CASES[case])
    filled = [
        (a + (m1 if in_arm1 else 0), n1 + m1, c + (m0 if in_arm0 else 0), n0 + m0)
        for (a, n1, c, n0), m1, m0 in zip(TABLES, LOST1, LOST0, strict=True)
    ]
    scenario = {"measure": measure, "missing": assuming(*SPECIAL_CASES[case])}
    assert effects(run(STUDIES, **scenario)) == approx(effects(run(trials(*filled), measure=measure)), abs=1e-4)
    assert control_risks(STUDIES, Scenario(**scenario)) == approx([c / n0 for *_, c, n0 in filled], abs=1e-5)


def test_the_right_odds_ratios_give_the_true_effect_and_its_spread():
    rng, size = np.random.default_rng(0), 4000
    arms = []
    for risk, lost_with_event, lost_without in ((0.3, 0.5, 0.2), (0.4, 0.1, 0.25)):
        events = rng.binomial(size, risk, 1500)
        seen, others = rng.binomial(events, 1 - lost_with_event), rng.binomial(size - events, 1 - lost_without)
        arms += [seen, seen + others]
    studies = trials(*np.transpose(arms), missing1=(size - arms[1]).tolist(), missing0=(size - arms[3]).tolist())
    estimates, errors = effects(run(studies, measure="RR", missing=assuming(4, 1 / 3))).T
    assert estimates.mean() == approx(np.log(0.3 / 0.4), abs=0.003)
    assert errors.mean() == approx(estimates.std(), rel=0.05)


def test_an_arm_where_all_who_were_seen_had_the_event_can_lose_people_without_it():
    studies = trials((10, 10, 5, 10), missing1=10, missing0=0)
    result = run(studies, measure="RR", correction={"amount": 0}, missing=assuming(0, 0))
    assert result["studies"][0]["effect"] == approx(0)


def test_what_is_assumed_is_said():
    assert noted(run(STUDIES, missing={}), "lost to follow-up (87)", "Mantel-Haenszel")
    assert noted(run(trials(*TABLES), missing={}), "does nothing")
    assert noted(run(trials(*TABLES, missing1=[1, "", 2, 0], missing0=3), missing={}), "blank", ": S2.")


def test_rows_that_cannot_lose_people_this_way_are_refused_by_name():
    ratio = {"study": "Ratio", "measure": "OR", "log_ratio": 0.1, "se": 0.2, "missing1": 3}
    with pytest.raises(InputError, match="have none: Ratio"):
        run(Studies([*STUDIES.rows, ratio]), missing={})
    with pytest.raises(InputError, match="start from the outcome: S1"):
        run(trials(TABLES[0], missing1=3, design="case-control"), missing={})


@pytest.mark.parametrize(
    "settings", [{"likelihood": "conditional"}, {"measure": "PETO"}, {"measure": "PHI"}, {"variance": "smoothed"}]
)
def test_what_it_cannot_be_combined_with_is_refused(settings):
    with pytest.raises(InputError, match="missing"):
        Scenario(missing={}, **settings)


def test_every_point_of_the_map_is_the_analysis_there():
    surface = result_map(STUDIES, Scenario(measure="RR"), *LOST_SIDES)
    mean = analyze(STUDIES, Scenario(measure="RR", missing=assuming(0.2, 5))).bayes.mean
    at = surface.x.values.index(0.2), surface.y.values.index(5)
    assert [surface.median[at], surface.lower[at], surface.upper[at]] == approx([mean.median, mean.lower, mean.upper])
    assert surface.median[0, -1] < surface.median[5, 5] < surface.median[-1, 0]


@pytest.mark.parametrize(("seen", "difference"), [((0, 90, 5, 90), 0.05), ((0, 90, 0, 90), 0.1)])
def test_the_lost_can_fill_a_zero_cell(seen, difference):
    studies, filled = trials(seen, missing1=10, missing0=10), trials((10, 100, seen[2], 100))
    worst = assuming(EVERYONE, 0)
    assert run(studies, measure="RD", missing=worst)["studies"][0]["effect"] == approx(difference)
    for measure in ("OR", "RR", "RD"):
        assert effects(run(studies, measure=measure, missing=worst)) == approx(effects(run(filled, measure=measure)))


def test_a_study_that_only_its_lost_bring_in_is_named():
    studies = trials((0, 90, 0, 90), *TABLES, missing1=10, missing0=10)
    assert noted(run(studies, missing=assuming(5, 1)), "only through the outcomes assumed", ": S1.")
    assert noted(run(studies, missing=assuming(0, 0)), "neither arm has an event: S1")


def sparse_trials(count=400):
    """Small trials that are full of zero cells, and a huge one with a rare event."""
    rng = np.random.default_rng(9)
    sizes = rng.integers(1, 25, (2, count))
    events = rng.binomial(sizes, rng.choice([0, 0.05, 0.5, 0.9, 1], (2, count)))
    tables = np.array([*np.transpose([events[0], sizes[0], events[1], sizes[1]]), (0, 10**6, 3, 10**6)])
    return tables, rng.choice([0, 1, 1, 2, 10], (2, count + 1))


def by_row(studies, **settings):
    return row_effects(studies, Scenario(**settings), studies.sets)


CORRECTIONS = [
    {},
    {"amount": 0},
    {"amount": 0.1, "apply_to": "zero_arms"},
    {"apply_to": "all", "double_zero": "keep"},
    {"method": "treatment_arm"},
    {"method": "empirical"},
]


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
@pytest.mark.parametrize("correction", CORRECTIONS, ids=str)
def test_sparse_tables_end_as_the_filled_ones_and_start_as_the_seen_ones(measure, correction):
    tables, (lost1, lost0) = sparse_trials()
    studies = trials(*tables, missing1=lost1.tolist(), missing0=lost0.tolist())
    for odds1, odds0 in itertools.product((0, 1, EVERYONE), repeat=2):
        joining = [lost1 * (odds1 > 1), lost1 * (odds1 != 1), lost0 * (odds0 > 1), lost0 * (odds0 != 1)]
        expected = by_row(trials(*(tables + np.transpose(joining))), measure=measure, correction=correction)
        found = by_row(studies, measure=measure, correction=correction, missing=assuming(odds1, odds0))
        assert found.estimate == approx(expected.estimate, nan_ok=True, abs=1e-9)
        assert found.variance == approx(expected.variance, nan_ok=True)


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
@pytest.mark.parametrize("correction", CORRECTIONS[:3], ids=str)
@pytest.mark.parametrize("other", [0, 0.3, 1, 20])
def test_the_effect_never_turns_on_its_way_to_a_filled_table(measure, correction, other):
    tables, (lost1, lost0) = sparse_trials()
    studies = trials(*tables, missing1=lost1.tolist(), missing0=lost0.tolist())
    for side in ((0, *np.logspace(-4, 0, 17)), np.logspace(0, 6, 25)):
        path = [
            by_row(studies, measure=measure, correction=correction, missing=assuming(odds, other)).estimate
            for odds in side
        ]
        steps = np.nan_to_num(np.diff(path, axis=0))
        rises, falls = steps.max(axis=0) > 1e-9, steps.min(axis=0) < -1e-9
        assert not (rises & falls).any()
        # The filled table can lie on the other side, by having lost its correction.
        assert not falls[(lost1 > 2) | (measure == "RD")].any()


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
@pytest.mark.parametrize("amount", [0, 0.5])
@pytest.mark.parametrize(("odds", "nearby"), [(0, 1e-9), (1, 1 + 1e-5), (1, 1 - 1e-5), (EVERYONE, EVERYONE - 1)])
def test_the_pooled_result_has_no_jump(measure, amount, odds, nearby):
    studies = trials((0, 90, 5, 90), (0, 90, 0, 90), (20, 20, 9, 20), *TABLES[:2], missing1=10, missing0=10)
    at, near = (
        run(studies, measure=measure, correction={"amount": amount}, missing=assuming(value, 1))["bayes"]["mean"]
        for value in (odds, nearby)
    )
    assert near == approx(at, abs=1e-3)
