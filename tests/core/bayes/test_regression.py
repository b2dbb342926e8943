import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metabayes_core import InputError, Scenario, analyze, load_example
from metabayes_core.classical.design import STUDY_SIZE, covariate_names
from tests.helpers import noted, pick, run, stored, trials

TABLES = [
    (4, 123, 11, 139),
    (6, 306, 29, 303),
    (33, 5069, 47, 5808),
    (180, 1541, 372, 1451),
    (8, 2545, 10, 629),
    (50, 900, 49, 880),
]
X = [44, 55, 13, 44, 19, 13]


@pytest.mark.parametrize(
    "case", stored("regression.json")["regressions"], ids=lambda case: str(case["scenario"]["covariates"])
)
@pytest.mark.parametrize("method", ["common", "PM", "REML"])
def test_it_matches_metafor(case, method):
    ours, expected = run(case["example"], **case["scenario"])["regression"][method], case[method]
    terms = [pick(term, "estimate se lower upper") for term in ours["terms"].values()]
    assert np.array(terms) == approx(np.array(expected["terms"]), abs=1e-6)
    assert ours["tau2"] == approx(expected["tau2"], abs=1e-6)
    assert ours["explained"] == (None if method == "common" else approx(expected["explained"], abs=1e-5))


def test_berkeys_t_has_three_degrees_of_freedom_fewer():
    result = run("bcg", covariates=["abs_latitude"], interval="berkey")
    for term, df in ((result["regression"]["PM"]["terms"]["abs_latitude"], 8), (result["classical"]["PM"], 9)):
        assert (term["upper"] - term["estimate"]) / term["se"] == approx(stats.t.ppf(0.975, df))


@pytest.mark.parametrize(
    ("scenario", "prior"),
    [
        ({}, stats.halfnorm(scale=0.5).pdf),
        ({"prior": {"family": "flat_sd"}}, np.ones_like),
        ({"prior": {"family": "half_cauchy"}, "mean_prior": {"mean": 0.1, "sd": 0.2}}, stats.halfcauchy(scale=0.5).pdf),
    ],
)
def test_the_bayesian_regression_agrees_with_brute_force(scenario, prior):
    analysis = analyze(load_example("bcg"), Scenario(measure="RR", covariates=["abs_latitude"], **scenario))
    ours, result = analysis.regression, analysis.to_dict()["regression"]["bayes"]
    x = np.array(analysis.studies.column("abs_latitude"), dtype=float)
    a, b, tau = np.meshgrid(
        np.linspace(-2.2, 0.8, 151),
        np.linspace(-0.13, 0.07, 151),
        np.arange(0.0075, 4, 0.015),
        sparse=True,
        indexing="ij",
    )
    lines = [a + b * (value - x.mean()) for value in x]
    log_mass = sum(
        -((y - line) ** 2 / (v + tau**2) + np.log(v + tau**2)) / 2
        for y, v, line in zip(ours.y, ours.v, lines, strict=True)
    )
    mass = np.exp(log_mass) * prior(tau) * (stats.norm.pdf(a, 0.1, 0.2) if "mean_prior" in scenario else 1)
    mass /= mass.sum()

    for values, summary in (
        (a, result["terms"]["intercept"]),
        (b, result["terms"]["abs_latitude"]),
        (tau, result["tau"]),
    ):
        mean = (mass * values).sum()
        assert [mean, (mass * (values - mean) ** 2).sum() ** 0.5] == approx(pick(summary, "mean sd"), rel=2e-3)
    own = tau**2 / (tau**2 + ours.v[6])
    assert (mass * (own * ours.y[6] + (1 - own) * lines[6])).sum() == approx(
        result["shrunk"]["Trial 7"]["mean"], abs=2e-4
    )
    band = ours.band("bayes", ours.design.rows({"abs_latitude": [x[1]]}))
    assert (mass * stats.norm.cdf(band.new_upper[0], lines[1], tau)).sum() == approx(0.975, abs=3e-4)


@pytest.mark.parametrize(("family", "needed"), [("flat_sd", 4), ("flat_variance", 5)])
def test_a_slope_asks_one_more_study_of_a_flat_prior(family, needed):
    def first(k):
        return run(trials(*TABLES[:k], x=X[:k]), covariates=["x"], prior={"family": family})

    assert first(needed)["regression"]["bayes"]["terms"]["x"]["sd"] is None
    assert first(needed - 1)["regression"]["bayes"] is None
    assert noted(first(needed - 1), "improper", f"at least {needed} studies")


@given(st.sampled_from([1e-9, -0.01, 3, 1e9]), st.integers(-2000, 2000), st.permutations(range(6)))
def test_units_origin_and_order_change_nothing(unit, origin, order):
    before = run(trials(*TABLES, x=X), covariates=["x"])["regression"]
    after = run(trials(*(TABLES[i] for i in order), x=[unit * (X[i] + origin) for i in order]), covariates=["x"])[
        "regression"
    ]
    for method, figure in (("PM", "estimate"), ("REML", "estimate"), ("bayes", "median")):
        was, now = ([term[figure] for term in one[method]["terms"].values()] for one in (before, after))
        assert [now[0], now[1] * unit] == approx(was, rel=1e-5)


def test_a_missing_value_leaves_its_study_out_of_the_regression_alone():
    result = run(trials(*TABLES, x=[*X[:4], "", "NA"]), covariates=["x"], variance="smoothed")
    assert (result["k"], result["regression"]["k"]) == (6, 4)
    assert (
        result["regression"] == run(trials(*TABLES[:4], x=X[:4]), covariates=["x"], variance="smoothed")["regression"]
    )
    assert noted(result, "missing 'x'", "S5 and S6")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"x": 3}, "'x' has the same value in every study"),
        ({"x": X, "z": [2 * x + 1 for x in X]}, "'z' is collinear with 'x'"),
        ({"x": list("abcdef")}, "'x' has 6 coefficients, so it needs at least 7 studies"),
        ({"x": [1, 2, *[""] * 4]}, "at least 3 studies, and there are 2.*missing 'x': S3, S4, S5 and S6"),
        ({"x": [*X[:5], "about 13"]}, "'x' holds numbers, but S6 has 'about 13'"),
        ({"x": ""}, "No study has a value.*'x'"),
    ],
)
def test_a_regression_that_cannot_be_fitted_names_the_column(columns, message):
    with pytest.raises(InputError, match=message):
        run(trials(*TABLES, **columns), covariates=list(columns))


def test_other_refusals_and_notes():
    with pytest.raises(InputError, match="names 'latitude', but the columns are abs_latitude"):
        run("bcg", covariates=["latitude"])
    with pytest.raises(InputError, match="needs 6 studies here, and there are 5"):
        run(trials(*TABLES[:5], x=X[:5]), covariates=["x"], interval="berkey")
    assert noted(run("bcg", covariates=["abs_latitude"], tail_df=4), "ignores the t tails")


def test_study_size_is_a_covariate_of_any_table():
    tables = (4, 60, 13, 60), (10, 150, 24, 150), (30, 400, 38, 400), (3, 40, 9, 42), (55, 600, 60, 600)
    typed = trials(*tables, size=[float(np.log10(n1 + n0)) for _, n1, _, n0 in tables])
    assert covariate_names(trials(*tables)) == ("design", STUDY_SIZE)
    ours, expected = (
        run(typed, covariates=[name])["regression"]["REML"]["terms"][name] for name in (STUDY_SIZE, "size")
    )
    assert ours == approx(expected)
    assert noted(run(typed, covariates=[STUDY_SIZE]), "a study of 309 people")
    with pytest.raises(InputError, match="'study size' has the same value"):
        run(trials((3, 50, 6, 50), (4, 50, 9, 50), (8, 50, 7, 50)), covariates=[STUDY_SIZE])


def test_a_study_excluded_by_a_column_is_not_reported_as_left_out():
    tables = (4, 60, 13, 60), (10, 150, 24, 150), (30, 400, 38, 400), (3, 40, 9, 42), (55, 600, 60, 600)
    studies = trials(*tables, dose=[1, 2, "", 4, 5], risk=["Low", "Low", "High", "Low", "Low"])
    result = run(studies, covariates=["dose"], exclude_by={"column": "risk", "values": ["High"]})
    assert result["regression"] == run(studies, covariates=["dose"], exclude=["S3"])["regression"]
    assert not noted(result, "Left out of the regression")
