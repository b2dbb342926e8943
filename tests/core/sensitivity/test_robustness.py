import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from metabayes_core import InputError, Scenario, Studies, analyze, load_example, sensitivity
from metabayes_core.sensitivity import Conclusion, Inquiry
from metabayes_core.sensitivity.observed import observed_effects, weighted_normal_plot
from tests.helpers import pick, run, trials

SCENARIOS = [
    {},
    {"measure": "RD", "prior": {"family": "half_cauchy"}},
    {"measure": "RR", "variance": "smoothed", "outlier_z": 1.5, "exclude": ["S2"], "level": 0.9},
    {"measure": "PETO", "mean_prior": {"sd": 1}},
    {
        "correction": {"method": "empirical", "apply_to": "all"},
        "groups": {"column": "site", "prior": {"family": "fixed", "tau2": 0.01}},
    },
    {"likelihood": "binomial", "misclassification": {"denial_rate": 0.03}, "mean_prior": {"sd": 2}},
]


@st.composite
def inquiries(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    sizes = rng.integers(40, 400, 5)
    studies = trials(*((rng.binomial(n, 0.12), n, rng.binomial(n, 0.2), n) for n in sizes), site=list("ababb"))
    try:
        analysis = analyze(studies, Scenario(**draw(st.sampled_from(SCENARIOS))))
    except InputError:
        assume(False)
    target, probability = draw(st.sampled_from(["mean", "prediction"])), draw(st.sampled_from([0.9, 0.975]))
    return Inquiry(analysis, Conclusion(side="below", target=target, probability=probability))


def example(name, conclusion=None, **scenario):
    return Inquiry(analyze(load_example(name), Scenario(**scenario)), conclusion)


def plain(inquiry, scenario):
    """The target's summary from an ordinary analysis."""
    return run(inquiry.analysis.studies, **scenario.to_dict())["bayes"][inquiry.conclusion.target]


@settings(max_examples=10)
@given(inquiries())
def test_every_figure_equals_a_plain_analysis(inquiry):
    outcomes = [outcome for sweep in sensitivity.tornado(inquiry) for outcome in sweep.found]
    left_out = sensitivity.leave_one_out(inquiry)
    for label, outcome in left_out.items():
        assert outcome is None or set(outcome.scenario.exclude) == {*inquiry.analysis.scenario.exclude, label}
    outcomes += [*left_out.values(), *(step.outcome for step in sensitivity.cumulative(inquiry))]
    assert len(outcomes) > 20
    for outcome in filter(None, outcomes):
        expected = plain(inquiry, outcome.scenario)
        found = [outcome.median, outcome.lower, outcome.upper, 1 - outcome.chance]
        assert found == approx(pick(expected, "median lower upper p_positive"), abs=1e-8)
        assert outcome.holds == (outcome.bound <= 0)


@settings(max_examples=12)
@given(inquiries())
def test_a_tipping_point_puts_the_probability_on_its_threshold(inquiry):
    points = [point for point in sensitivity.tipping_points(inquiry) if point.value is not None]
    assume(points)
    for point in points:
        assert 1 - plain(inquiry, point.outcome.scenario)["p_positive"] == approx(
            inquiry.conclusion.probability, abs=1e-5
        )


def test_a_clinical_threshold_and_a_new_study():
    mean = run("beta_blockers")["bayes"]["mean"]
    assert example("beta_blockers", Conclusion(side="below", threshold=mean["upper"])).current.chance == approx(0.975)
    assert example("beta_blockers", Conclusion(side="above", threshold=mean["lower"])).current.bound == approx(
        mean["lower"]
    )
    assert not example("beta_blockers", Conclusion(side="below", target="prediction")).current.holds


def test_the_default_conclusion_follows_the_result():
    assert example("beta_blockers").conclusion == Conclusion(side="below", probability=0.975)
    assert example("rosiglitazone").conclusion == Conclusion(side="above", probability=0.975)
    with pytest.raises(InputError, match=r"probability should be from 0\.5"):
        Conclusion(side="below", probability=95)


def test_the_verdict_counts_the_tornado_and_names_its_exceptions():
    inquiry = example("magnesium")
    sweeps = sensitivity.tornado(inquiry)
    found = sensitivity.verdict(inquiry, sweeps)
    assert sweeps[0].dial.name == "prior_family"
    assert found.total == len({outcome.scenario for sweep in sweeps for outcome in sweep.found}) + 2
    assert (
        str(found) == f"The conclusion holds in {found.total - 3} of {found.total} analyses. "
        "It fails with σ² prior family (common effect) or a method for rare events (Mantel-Haenszel, Peto)."
    )
    wider = sensitivity.tornado(inquiry, {"prior_scale": (0.02, 1)})
    assert "prior scale of σ (0.02)" in str(sensitivity.verdict(inquiry, wider))
    with pytest.raises(InputError, match=r"'prior_scale' should lie from 0\.01 to 5"):
        sensitivity.tornado(inquiry, {"prior_scale": (0, 1)})


def test_the_fewest_studies_against_every_subset():
    inquiry = example("mammography", measure="RR")
    found, labels = sensitivity.fewest_studies(inquiry), inquiry.analysis.studies.labels
    chances = {
        size: min(
            1 - run("mammography", measure="RR", exclude=some)["bayes"]["mean"]["p_positive"]
            for some in itertools.combinations(labels, size)
        )
        for size in (found.count - 1, found.count)
    }
    assert found.exact
    assert chances[found.count] < 0.975 <= chances[found.count - 1]
    assert not sensitivity.fewest_studies(example("beta_blockers")).exact


@pytest.mark.parametrize(
    ("name", "side"), [("magnesium", "below"), ("smoking_lung_cancer", "above"), ("rosiglitazone", "above")]
)
def test_the_changed_outcomes_do_change_the_verdict(name, side):
    inquiry = example(name, Conclusion(side=side))
    found, rows = sensitivity.fewest_patients(inquiry), []
    for row in inquiry.analysis.studies.rows:
        arm1, arm0 = found.changes.get(row.label, (0, 0))
        rows.append(replace(row, cells=tuple(int(n) for n in np.add(row.cells, (arm1, -arm1, arm0, -arm0)))))
    above = run(Studies(rows))["bayes"]["mean"]["p_positive"]
    assert min(min(row.cells) for row in rows) >= 0
    assert ((above if side == "above" else 1 - above) >= 0.975) != inquiry.current.holds
    assert found.count == np.abs(list(found.changes.values())).sum()


def test_in_one_table_the_search_finds_the_true_fewest():
    fixed = {"prior": {"family": "fixed", "tau2": 0}}
    found = sensitivity.fewest_patients(Inquiry(analyze(trials((10, 100, 30, 100)), Scenario(**fixed))))
    fewest = min(
        i + j
        for i in range(14)
        for j in range(14)
        if run(trials((10 + i, 100, 30 - j, 100)), **fixed)["bayes"]["mean"]["p_positive"] > 0.025
    )
    assert found.count == fewest


def test_the_specification_curve_crosses_its_choices_and_holds_the_reference():
    inquiry, reference = example("catheters"), Scenario(prior={"scale": 0.123})
    outcomes = sensitivity.specification_curve(inquiry, reference).outcomes
    scenarios = [outcome.scenario for outcome in outcomes]
    assert (
        len(set(scenarios)) == 1 + 3 * (3 * 2 + 1) * 2
    )  # the reference; counts × (priors × tails + common) × outliers
    assert {reference, inquiry.analysis.scenario} <= set(scenarios)
    assert [outcome.median for outcome in outcomes] == sorted(outcome.median for outcome in outcomes)


def test_cumulative_analysis_by_year_ends_at_the_whole():
    inquiry = example("magnesium")
    steps = sensitivity.cumulative(inquiry, "year")
    assert [(step.name, step.size) for step in steps[:3]] == [("1984", 1), ("1986", 3), ("1987", 4)]
    assert steps[-1].outcome == inquiry.current
    assert sensitivity.cumulative(inquiry)[0].name == "ISIS-4 1995"
    with pytest.raises(InputError, match="no column 'tier'"):
        sensitivity.subgroups(inquiry, "tier")


def test_magnesium():
    analysis = analyze(load_example("magnesium"))
    found, classical = sensitivity.small_study_effects(analysis), analysis.classical
    assert [math.exp(classical[name].estimate) for name in ("common", "DL")] == approx([1.015, 0.483], abs=6e-4)
    assert (found.egger.t, len(found.filled[0])) == (approx(-5.78, abs=6e-3), 7)


def test_the_weighted_normal_plot_singles_out_study_11():  # Carlin's Figures 4 and 5
    def departures(**scenario):
        _, y, v = observed_effects(analyze(load_example("smoking_lung_cancer"), Scenario(**scenario)))
        found = weighted_normal_plot(y, v)
        return np.abs(found.observed - found.expected)

    assert departures().argmax() == 10
    assert departures(exclude=["Study 11"]).max() < departures().max()


def test_with_equal_weights_it_is_the_ordinary_normal_plot():
    found = weighted_normal_plot(np.array([3.0, -1, 0, 1]), np.ones(4))
    assert found.expected == approx([1.1503, -1.1503, -0.3186, 0.3186], abs=1e-4)
    assert found.band(np.zeros(1)) == approx(math.sqrt(math.pi / 2 / 4))  # the SD of a median


def test_too_few_or_identical_studies():
    with pytest.raises(InputError, match="at least 3 studies"):
        sensitivity.small_study_effects(analyze(trials((3, 20, 8, 21), (5, 30, 9, 31))))
    same = sensitivity.small_study_effects(analyze(trials(*[(3, 20, 8, 21)] * 4)))
    assert (same.egger, same.peters, len(same.filled[0])) == (None, None, 0)
    assert sensitivity.fewest_studies(Inquiry(analyze(trials((3, 200, 28, 210))))) is None


def test_a_rate_is_not_credited_with_the_change_of_likelihood():
    inquiry = Inquiry(analyze(load_example("rosiglitazone")))
    names = [one.dial.name for one in sensitivity.tornado(inquiry)]
    assert names.index("likelihood") < names.index("correction") < names.index("case_missed")


def test_a_result_that_misses_the_bar_is_inconclusive():
    inquiry = Inquiry(analyze(trials((6, 50, 8, 52))))
    verdict = sensitivity.verdict(inquiry, sensitivity.tornado(inquiry))
    assert (inquiry.conclusion.probability, verdict.holds_now, verdict.holding) == (0.975, False, 0)
    assert str(verdict).startswith("The result is inconclusive.")
    opposed = example("beta_blockers", Conclusion(side="above"))
    assert str(sensitivity.verdict(opposed, [])).startswith("The conclusion fails now")


def test_every_omission_that_fails_is_named():
    studies = trials(*[(10, 100, 16, 100)] * 5, (15, 100, 14, 100))
    inquiry = Inquiry(analyze(studies, Scenario(prior={"scale": 0.25})))
    failing = [label for label, outcome in sensitivity.leave_one_out(inquiry).items() if not outcome.holds]
    assert (inquiry.current.holds, failing) == (True, ["S1", "S2", "S3", "S4", "S5"])
    verdict = sensitivity.verdict(inquiry, sensitivity.tornado(inquiry))
    assert "any one of 5 of the 6 studies left out (S1, S2, S3, S4 and S5)" in str(verdict)


def test_what_cannot_be_analyzed_stays_in_the_total():
    inquiry = Inquiry(analyze(trials((10, 1000, 90, 1000), (12, 1000, 95, 1000))))
    sweeps = [sweep for sweep in sensitivity.tornado(inquiry) if sweep.dial.name == "prior_family"]
    verdict = sensitivity.verdict(inquiry, sweeps)
    assert (verdict.holding, verdict.not_analyzed, verdict.total) == (4, 2, 6)  # two flat priors are improper
    assert "holds in 4 of 6" in str(verdict)


def swept(inquiry, spans=None):
    return [sweep.dial.name for sweep in sensitivity.tornado(inquiry, spans) if sweep.outcomes]


@pytest.mark.parametrize("name", ["beta_blockers", "mammography", "bcg", "rosiglitazone"])
def test_trials_are_not_swept_for_errors_in_the_arm(name):
    names = swept(example(name))
    assert not {"denial_rate", "exposure_missed", "exposure_false"} & set(names)
    assert not names[0].startswith("case")


def test_what_applies_or_is_switched_on_is_swept():
    assert "denial_rate" in swept(example("mammography"), {"denial_rate": (0, 0.1)})
    assert "exposure_missed" in swept(
        example("mammography", likelihood="binomial", misclassification={"exposure_missed": 0.05})
    )
    cohorts = trials(*[(10, 100, 17, 100)] * 4, design="cohort", site=list("aabb"))
    scenario = Scenario(mean_prior={"mean": -0.2, "sd": 1}, groups={"column": "site"})
    assert {"denial_rate", "mean_sd", "mean_centre", "group_scale"} <= set(swept(Inquiry(analyze(cohorts, scenario))))
