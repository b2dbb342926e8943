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


@cache
def vague(name, measure):
    return analyze(DATA[name], Scenario(measure=measure, prior={"family": "half_cauchy", "scale": 5}))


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
    analysis = vague(name, measure)
    found = absolute(analysis.bayes, analysis.studies, analysis.scenario, baseline, worthwhile)
    story, people = clinic.Story(analysis.studies.names, causal), clinic.People.of(found)
    assert 0 <= found.lower <= found.median <= found.upper <= 1
    counts = re.findall(r"[-−]?\d[\d,]*\.?\d*", clinic.in_people(found, people, story))
    assert all(0 <= float(count.replace(",", "")) <= people.crowd for count in counts)
    for figure, total in ((people_array(found, people, story), people.crowd), (place_dots(found.new, story), 20)):
        assert all(run["start"] <= run["end"] <= total for run in figure.data["runs"])
    assert not re.search("nan|inf", clinic.needed(found, story))


def key(found, story=STORY, is_doubted=False):
    figure = people_array(found, clinic.People.of(found), story, is_doubted)
    return [(kind["number"], kind["text"], kind["hollow"]) for kind in figure.data["key"]]


def test_a_benefit_in_words_and_in_people():
    found = risks(0.1, 0.08, 0.071, 0.091)
    people = clinic.People.of(found)
    assert (
        clinic.in_people(found, people, STORY) == "It happens to about 80 in 1,000 with aspirin, against 100 without."
    )
    assert people.gap(found) == "20 fewer (9 to 29 fewer)"
    assert clinic.needed(found, STORY).startswith("For every 50 people given aspirin (35 to 110), 1 benefits")
    assert key(found) == [
        (80, "80 have it either way", False),
        (9, "very likely at least 9 fewer with aspirin", False),
        (11, "best guess: these too, so 20 fewer", True),
    ]
    assert key(found, is_doubted=True)[1:] == [(20, "perhaps 20 fewer with aspirin", True)]


def test_an_interval_across_no_effect_is_two_ranges_and_no_one_is_sure():
    found = risks(0.1, 0.11, 0.08, 0.14)
    assert clinic.People.of(found).gap(found) == "10 more (20 fewer to 40 more)"
    assert re.search(
        "1 benefits for every 50 .* no difference, .*1 is harmed for every 25", clinic.needed(found, STORY)
    )
    assert key(found)[1:] == [(10, "perhaps 10 more with aspirin", True)]


def test_the_words_follow_the_event_and_the_design():
    more = risks(0.1, 0.15, 0.12, 0.2)
    assert "number needed to harm" in clinic.needed(more, STORY)
    assert "number needed to treat" in clinic.needed(more, clinic.Story(Names(event_is_bad=False), causal=True))
    for story in (clinic.story_of(analyze(load_example("passive_smoking"))), clinic.Story(Names(), causal=True)):
        chances = clinic.chances(more, 0.01, clinic.People.of(more), story)
        text = [clinic.needed(more, story), *chances, *clinic.places_key(story), story.finding]
        assert not re.search("harm|benefit", " ".join(text))


@pytest.mark.parametrize(("baseline", "crowd"), [(0.0052, 10_000), (0.00126, 100_000)])
def test_a_rare_event_is_drawn_to_scale_in_its_whole_crowd(baseline, crowd):
    found = risks(baseline, 0.8 * baseline, 0.7 * baseline, 0.9 * baseline)
    data = people_array(found, clinic.People.of(found), STORY).data
    rows = [line for line in data["lines"] if "dx" in line]
    assert sum((row["x2"] - row["x"]) / row["dx"] for row in rows) == approx(crowd)
    in_crowd = [run for run in data["runs"] if (run["dx"], run["dy"]) == (rows[0]["dx"], rows[0]["dy"])]
    assert sum(run["end"] - run["start"] for run in in_crowd) == round(baseline * crowd)


def test_the_relative_effect_is_of_risks_unless_it_needs_time():
    ends, at_half = tuple(np.log([0.5, 0.25, 0.8])), risks(0.5, 1 / 3, 0.2, 4 / 9)
    assert clinic.relative(ends, "OR", at_half, STORY) == "The risk is 33% lower (11% to 60%)."
    assert clinic.relative(ends, "OR", None, STORY) == "The odds are 50% lower (20% to 75%)."
    assert clinic.relative(ends, "HR", at_half, STORY) == "The hazard is 50% lower (20% to 75%)."
    assert clinic.relative(ends, "IRR", at_half, STORY) == "The rate is 50% lower (20% to 75%)."


def test_only_trials_and_cohorts_give_a_baseline():
    mixed = trials((1, 10, 2, 10), (1, 10, 4, 10), (1, 10, 9, 10), design=["trial", "cohort", "case-control"])
    assert control_risks(mixed, Scenario()).tolist() == [0.2, 0.4]
    assert typical_risk(np.array([0, 0, 0.03])) == 0.01
    assert len(control_risks(Studies(mixed.rows[2:]), Scenario())) == 0
