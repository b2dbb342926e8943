"""What must hold for any data."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from metabayes_core import InputError, Studies
from metabayes_core.classical import tau2
from metabayes_core.classical.outliers import deleted_residuals
from tests.helpers import defined, noted, pick, run, trials


@st.composite
def arms(draw):
    total = draw(st.sampled_from([1, 4, 10, 60, 900, 3_000_000]))
    return round(total * draw(st.sampled_from([0, 0.02, 0.1, 0.13, 0.4, 0.55, 0.9, 1]))), total


tables = st.lists(st.tuples(arms(), arms()).map(lambda pair: (*pair[0], *pair[1])), min_size=1, max_size=7)
normal_scenarios = st.fixed_dictionaries(
    {
        "measure": st.sampled_from(["OR", "RR", "RD", "PETO"]),
        "prior": st.sampled_from(
            [{"family": name} for name in ("half_normal", "half_cauchy", "flat_sd", "log_normal")]
        ),
        "correction": st.fixed_dictionaries(
            {
                "method": st.sampled_from(["constant", "treatment_arm", "empirical"]),
                "amount": st.sampled_from([0.5, 0.01, 0]),
                "apply_to": st.sampled_from(["zero_tables", "zero_arms", "all"]),
                "double_zero": st.sampled_from(["drop", "keep"]),
            }
        ),
        "outlier_z": st.sampled_from([None, 2.1]),
    }
)


def attempt(studies, scenario):
    try:
        return run(studies, **scenario)
    except InputError:
        assume(False)


def centred(result, sign=1):
    """Every estimate with its interval, mirrored if `sign` is −1."""
    parts = [*result["classical"].values(), result["bayes"]["mean"], result["bayes"]["prediction"]]
    parts += [row["shrunk"] for row in sorted(result["studies"], key=lambda row: row["study"])]
    return [
        sign * value
        for part in parts
        if part
        for value in [part.get("estimate", part.get("median")), *pick(part, "lower upper")[::sign]]
    ]


def check_mirror(tables, scenario, tolerance):
    result = attempt(trials(*tables), scenario)
    swapped = run(trials(*((*table[2:], *table[:2]) for table in tables)), **scenario)
    assert centred(swapped, -1) == approx(centred(result), abs=tolerance, rel=tolerance)
    assert swapped["bayes"]["mean"]["p_positive"] == approx(1 - result["bayes"]["mean"]["p_positive"], abs=tolerance)
    assert defined(swapped["bayes"]["tau"]) == approx(defined(result["bayes"]["tau"]), abs=tolerance, rel=tolerance)


@settings(max_examples=150)
@given(tables, normal_scenarios)
def test_swapping_the_arms_mirrors_every_result(tables, scenario):
    check_mirror(tables, scenario, 1e-6)


@given(tables, st.sampled_from(["binomial", "conditional"]), st.sampled_from([None, 4]))
def test_swapping_the_arms_mirrors_the_grid_models(tables, likelihood, tail_df):
    check_mirror(tables, {"likelihood": likelihood, "tail_df": tail_df, "mean_prior": {"sd": 2}}, 1e-3)


@settings(max_examples=80)
@given(tables, normal_scenarios | st.just({"likelihood": "binomial"}), st.randoms())
def test_row_order_changes_nothing(tables, scenario, random):
    studies = trials(*tables)
    shuffled = Studies(random.sample(studies.rows, len(studies)))
    expected = centred(attempt(studies, scenario))
    assert centred(run(shuffled, **scenario)) == approx(expected, abs=1e-6, rel=1e-6)


@given(tables, normal_scenarios)
def test_excluding_a_study_is_deleting_it(tables, scenario):
    expected = attempt(trials(*tables), scenario)
    ours = run(trials(*tables, (7, 20, 2, 21)), **scenario, exclude=[f"S{len(tables) + 1}"])
    assert centred(ours) == approx(centred(expected))


@given(tables)
def test_a_row_of_sets_is_that_many_rows(tables):
    repeated = attempt(trials(*tables, tables[0], tables[0]), {})
    ours = run(trials(*tables, sets=[3] + [1] * (len(tables) - 1)))
    assert (ours["k"], ours["bayes"]["mean"]) == (repeated["k"], approx(repeated["bayes"]["mean"], abs=1e-7))
    assert ours["classical"]["MH"] == approx(repeated["classical"]["MH"])


def effects(seed):
    rng = np.random.default_rng(seed)
    v = np.exp(rng.uniform(rng.choice([-14, -4]), 1, rng.integers(3, 9)))
    return rng.standard_t(3, len(v)) * np.sqrt(v + rng.choice([0, 0.2])), v


@pytest.mark.parametrize("restricted", [False, True])
def test_likelihood_estimators_find_the_highest_peak(restricted):
    for y, v in map(effects, range(150)):
        candidates = np.array([tau2.maximum_likelihood(y, v, restricted=restricted), 0, *np.geomspace(1e-9, 1e3, 3000)])
        w = 1 / (v + candidates[:, None])
        scatter = (w * (y - (w @ y / w.sum(axis=1))[:, None]) ** 2).sum(axis=1)
        heights = np.log(w).sum(axis=1) - scatter - restricted * np.log(w.sum(axis=1))
        assert heights[0] >= heights.max() - 1e-8


def test_deleted_residuals_equal_a_refit_without_each_study():
    for y, v in map(effects, range(60)):
        expected = []
        for i in range(len(y)):
            others, variances = np.delete(y, i), np.delete(v, i)
            between = tau2.maximum_likelihood(others, variances, restricted=True)
            w = 1 / (variances + between)
            expected.append((y[i] - w @ others / w.sum()) / np.sqrt(v[i] + between + 1 / w.sum()))
        assert deleted_residuals(y, v) == approx(expected, abs=1e-4, rel=1e-4)


AWKWARD = {
    "one study": [(3, 20, 8, 21)],
    "two studies": [(3, 20, 8, 21), (9, 50, 11, 50)],
    "identical studies": [(3, 20, 8, 21)] * 5,
    "a zero cell in every study": [(0, 20, 3, 21), (2, 40, 0, 38), (0, 15, 4, 15)],
    "100% events": [(20, 20, 15, 21), (30, 30, 30, 30), (9, 12, 12, 12)],
    "millions beside ten": [(400_000, 5_000_000, 500_000, 5_000_000), (1, 10, 3, 10), (4, 10, 2, 10)],
}


@pytest.mark.parametrize(
    "scenario",
    [
        *({"measure": m} for m in ("OR", "RR", "RD", "PETO")),
        {"likelihood": "binomial"},
        {"likelihood": "conditional"},
        {"tail_df": 3},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_simply_work(name, scenario):
    result = run(trials(*AWKWARD[name]), **scenario, outlier_z=4)
    mean, new = result["bayes"]["mean"], result["bayes"]["prediction"]
    assert new["lower"] < mean["lower"] < mean["median"] < mean["upper"] < new["upper"]
    observed = [row["effect"] for row in result["studies"] if row["effect"] is not None]
    assert mean["lower"] < max(observed)
    assert min(observed) < mean["upper"]


def test_one_study_and_identical_studies_have_no_heterogeneity():
    one, same = run(trials(*AWKWARD["one study"])), run(trials(*AWKWARD["identical studies"]))
    assert one["heterogeneity"]["I2"] is None
    assert noted(one, "One study")
    assert pick(same["heterogeneity"], "Q I2 tau2_upper") == approx([0, 0, 0])
    assert [same["classical"][method]["tau2"] for method in ("DL", "ML", "REML", "PM")] == [0] * 4
