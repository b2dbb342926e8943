"""The trace over σ, the map over rates, and undoing the errors."""

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.likelihoods.feasibility import exposure_errors, flows, invert
from metabayes_core.scenario import Misclassification
from metabayes_core.sensitivity.trace import plug_in_narrowing, trace
from tests.core.likelihoods.test_binomial import EXAMPLE, recorded
from tests.helpers import REFERENCE, trials


def test_the_trace_runs_from_complete_pooling_to_none_and_peaks_at_reml():
    analysis = analyze(load_example("beta_blockers"), Scenario(measure="PETO"))
    found = trace(analysis, 0.25)
    assert found.studies[:, 0] == approx(analysis.classical["common"].estimate)
    assert found.studies[:, -1] == approx([row.effect for row in analysis.rows], abs=1e-3)
    position = np.linspace(0, 0.9, 2000)
    peak = position[[found.at(found.log_likelihood, position).argmax()]]
    assert found.tau(peak) ** 2 == approx(0.01388, abs=1e-4)  # Carlin's Figure 1
    assert [*found.at(found.mean, peak), *found.at(found.sd, peak)] == approx([-0.2474, 0.0598], abs=1e-4)


def test_the_likelihood_of_sigma_times_the_prior_is_the_posterior_on_the_grid_too():
    analysis = analyze(
        load_example("passive_smoking"), Scenario(likelihood="conditional", groups={"column": "country_group"})
    )
    found, tau = trace(analysis, 0.25), np.linspace(0.01, 0.5, 30)
    product = np.exp(found.at(found.log_likelihood, found.position_of(tau)) - 2 * tau**2)
    density = analysis.bayes.tau.density(tau)
    assert product / product.max() == approx(density / density.max(), abs=2e-3)


def test_the_plug_in_understates_uncertainty_as_in_carlins_table():
    printed = np.genfromtxt(REFERENCE / "carlin_table1.csv", delimiter=",", names=True)
    found = plug_in_narrowing(analyze(load_example("beta_blockers"), examples()["beta_blockers"].preset))
    assert found == approx((printed["eb_sd"] / printed["bayes_sd"]).mean(), abs=0.02)


@pytest.mark.parametrize("design", ["cohort", "case-control"])
def test_inversion_recovers_the_true_table_and_its_flows_add_up(design):
    odds = 0.1 if design == "cohort" else 1e-7
    a, b, c, d = recorded(2.5 * odds / (1 + 2.5 * odds), odds / (1 + odds), 0.4, EXAMPLE)
    cases, others = (1e7, 1e7) if design == "cohort" else (2e6 / (a + c), 3e6 / (b + d))
    a, b, c, d = round(a * cases), round(b * others), round(c * cases), round(d * others)
    studies, errors = trials((a, a + b, c, c + d), design=design), Misclassification(**EXAMPLE)
    found = invert(studies, errors, None)
    true = found.population[:, 0]
    assert [true[0] * true[3] / (true[1] * true[2]), true[:2].sum() / true.sum()] == approx([2.5, 0.4], abs=1e-4)
    assert found.deviance == approx([0], abs=1e-6)
    people = flows(studies, errors, None, 0)
    assert people.sum(axis=0) == approx([a, b, c, d])
    assert people[0, 2] / (people[0, 0] + people[0, 2]) == approx(EXAMPLE["exposure_missed"])


def test_the_converter_refuses_a_population_with_one_kind_of_person():
    with pytest.raises(InputError, match="everyone, or no one"):
        exposure_errors(1, 0, 0.1)
