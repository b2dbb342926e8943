import re
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example
from metabayes_core.bayes.absolute import Absolute, Chances, absolute, control_risks, typical_risk
from metabayes_core.studies import Names
from pages.charts.icons import people_array, place_dots
from pages.wording import clinic
from tests.helpers import trials

DATA = {
    "benefit": load_example("beta_blockers"),
    "harm": trials((30, 100, 12, 100), (45, 150, 21, 140), (22, 90, 8, 80), (60, 200, 33, 210)),
    "unclear": trials((10, 100, 12, 100), (25, 150, 21, 140), (9, 90, 8, 80)),
    "a good event": load_example("armitage_strata"),
}
STORY = clinic.Story(Names("aspirin", "placebo", "stroke", event_is_bad=True), causal=True)


@cache
def many_draws(name, measure):
    draws = analyze(DATA[name], Scenario(measure=measure)).draws(200_000, seed=1)
    return {target: draws[target] for target in ("mean", "prediction")}


def risks(baseline, median, lower, upper):
    return Absolute(baseline, median, lower, upper, Chances(0.9, 0.5), Chances(0.8, 0.5))


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
@pytest.mark.parametrize("name", DATA)
@pytest.mark.parametrize("baseline", [0.03, 0.3, 0.9])
def test_absolute_risks_agree_with_posterior_draws(measure, name, baseline):
    analysis = analyze(DATA[name], Scenario(measure=measure))
    found, draws = (
        absolute(analysis.bayes, analysis.studies, analysis.scenario, baseline, 0.02),
        many_draws(name, measure),
    )

    def treated(effect):
        odds = baseline / (1 - baseline) * np.exp(effect)
        return np.clip(
            {"OR": odds / (1 + odds), "RR": baseline * np.exp(effect), "RD": baseline + effect}[measure], 0, 1
        )

    for risk, share in ((found.median, 0.5), (found.lower, 0.025), (found.upper, 0.975)):
        assert (
            (treated(draws["mean"]) < risk).mean() - 0.005 <= share <= (treated(draws["mean"]) <= risk).mean() + 0.005
        )
    for chances, target in ((found.average, "mean"), (found.new, "prediction")):
        gain = (treated(draws[target]) - baseline) * (1 if name == "a good event" else -1)
        assert chances == approx(((gain > 0).mean(), (gain >= 0.02).mean()), abs=0.005)


@given(
    st.sampled_from(list(DATA)),
    st.sampled_from(["OR", "RR", "RD", "PETO"]),
    st.floats(1e-5, 0.99),
    st.floats(1e-4, 0.3),
    st.booleans(),
)
def test_people_never_outnumber_their_crowd(name, measure, baseline, worthwhile, causal):
    analysis = analyze(DATA[name], Scenario(measure=measure, prior={"family": "half_cauchy", "scale": 5}))
    found, story = (
        absolute(analysis.bayes, analysis.studies, analysis.scenario, baseline, worthwhile),
        clinic.Story(analysis.studies.names, causal),
    )
    assert 0 <= found.lower <= found.median <= found.upper <= 1
    counts = [float(n.replace(",", "")) for n in re.findall(r"[-−]?\d[\d,]*\.?\d*", clinic.headline(found, story))]
    assert all(0 <= count <= clinic.People(found).crowd for count in counts)
    for figure, total in ((people_array(found, story), 1000), (place_dots(found.new, story), 20)):
        runs = figure.data["runs"]
        assert (runs[-1]["end"], all(run["start"] <= run["end"] for run in runs)) == (total, True)
    assert not re.search("nan|inf", clinic.needed(found, story))


def test_a_benefit_in_words():
    found = risks(0.1, 0.08, 0.071, 0.09)
    assert clinic.headline(found, STORY) == (
        "Of 1,000 people like these, stroke occurs in about 100 without aspirin and about 80 with it: 20 fewer "
        "(plausibly 10 to 29 fewer)."
    )
    assert clinic.needed(found, STORY).startswith(
        "For every 50 people given aspirin, 1 benefits (plausibly every 35 to 100)"
    )


def test_an_interval_across_no_effect_is_two_ranges():
    found = risks(0.1, 0.11, 0.08, 0.14)
    assert "10 more (plausibly anywhere from 20 fewer to 40 more)" in clinic.headline(found, STORY)
    assert re.search(
        "1 benefits for every 50 .* no difference, .* 1 is harmed for every 25", clinic.needed(found, STORY)
    )


def test_the_words_follow_the_event_and_the_design():
    more = risks(0.1, 0.15, 0.12, 0.2)
    assert "number needed to harm" in clinic.needed(more, STORY)
    assert "number needed to treat" in clinic.needed(more, clinic.Story(Names(event_is_bad=False), causal=True))
    observed = clinic.story_of(analyze(load_example("passive_smoking")))
    assert "is associated with" in clinic.headline(more, observed)
    assert not re.search("harm|benefit", clinic.needed(more, observed) + "".join(clinic.chances(more, 0.01, observed)))


def test_only_trials_and_cohorts_give_a_baseline():
    mixed = trials((1, 10, 2, 10), (1, 10, 4, 10), (1, 10, 9, 10), design=["trial", "cohort", "case-control"])
    assert control_risks(mixed, Scenario()).tolist() == [0.2, 0.4]
    assert typical_risk(np.array([0, 0, 0.03])) == 0.01
    assert len(control_risks(Studies(mixed.rows[2:]), Scenario())) == 0


def test_a_harm_is_called_a_harm_and_an_unknown_event_neither():
    harmful = clinic.story_of(analyze(load_example("passive_smoking")))
    assert clinic.threshold_name(harmful) == "Smallest harm that matters"
    unknown, more = clinic.Story(Names(), causal=True, is_fall=False), risks(0.1, 0.15, 0.12, 0.2)
    text = [clinic.needed(more, unknown), *clinic.chances(more, 0.01, unknown), clinic.threshold_name(unknown)]
    assert not re.search("harm|benefit", " ".join([*text, *clinic.places_key(unknown)]))


def test_a_rare_event_is_counted_among_more_people():
    story = clinic.story_of(analyze(load_example("mammography")), "die of breast cancer")
    rare = risks(0.0052, 0.0042, 0.0037, 0.0047)
    assert clinic.headline(rare, story).startswith("Of 10,000 women of screening age, followed for 13 years, about 52")
    assert clinic.people_key(rare, story)[2] == (9948, "9,948 do not die of breast cancer, with or without screening")
    assert clinic.relative(rare, story) == "The risk is 19% lower (plausibly 10% to 29%)."


def test_equal_control_risks_are_not_called_a_range():
    risks = control_risks(trials(*[(200, 2000, 200, 2000)] * 3), Scenario())
    assert clinic.range_of(risks, 1000) == "Each study's control group had about 100 in 1,000."
