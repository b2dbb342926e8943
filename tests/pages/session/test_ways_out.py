"""Any refusal offers a way out, and one click on it gives a result."""

import itertools
from copy import copy

import pytest

from metabayes_core import Analysis, InputError, Scenario
from pages.session import changes
from pages.session.results import regression, variation
from pages.session.state import Workspace
from pages.session.ways_out import ways_out
from tests.core.pairs import FEATURES, NAMES, as_ratios, review, with_features
from tests.pages.helpers import upload, visit, words

BASE = review(0)
AWKWARD = {
    "two studies": BASE.keeping(lambda row: row["study"] in ("S1", "S5")),
    "no events": BASE.changing(lambda row: {"events1": 0, "events0": 0}),
    "no events in one arm": BASE.changing(lambda row: {"events1": 0}),
    "case-control": BASE.changing(lambda row: {"design": "case-control", "missing1": 2, "missing0": 1}),
    "four kinds of row": as_ratios(as_ratios(as_ratios(BASE, [0], "OR"), [2], "RR"), [3], "HR"),
}
SETTINGS = [
    *({"measure": measure} for measure in ("OR", "RR", "RD", "HR")),
    {"prior": {"family": "flat_variance"}, "interval": "berkey"},
    {"likelihood": "conditional", "correction": {"amount": 0}},
    {"measure": "RR", "missing": {"odds_ratio1": 2}, "exclude": ["S1", "S5"]},
    {"groups": {"column": "gone"}, "study_bias": {"column": "gone too"}},
    {"covariates": ["gone"]},
]


def outcome(space):
    analysis = variation(space, space.scenario)
    fit = regression(analysis) if isinstance(analysis, Analysis) else None
    return fit if isinstance(fit, InputError) else analysis


def labels_of_ways(review):
    """None if there is no refusal."""
    space = Workspace("Mine", None, NAMES, review.sheet, review.scenario)
    if not isinstance(error := outcome(space), InputError):
        return None
    ways = ways_out(space, error)
    assert ways, error
    assert space.scenario == review.scenario
    for way in ways:
        trial = copy(space)
        for step in way.steps:
            changes.make(trial, step.changes)
        assert isinstance(variation(trial, trial.scenario), Analysis), way.label
    return [way.label for way in ways]


def test_every_pair_of_features_works_or_has_a_way_out():
    refused = 0
    for pair in itertools.combinations(FEATURES, 2):
        try:
            Scenario(**(both := with_features(BASE, *pair)).settings)
        except InputError:
            continue  # the dashboard sets one of the two aside
        refused += labels_of_ways(both) is not None
    assert refused >= 5


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_tables_have_a_way_out(name):
    assert sum(labels_of_ways(AWKWARD[name].setting(**settings)) is not None for settings in SETTINGS) >= 3


def test_one_click_passes_every_refusal_in_its_way():
    two = AWKWARD["two studies"].setting(prior={"family": "flat_variance"}, interval="berkey")
    assert labels_of_ways(two) == ["Use z intervals, and use a half-normal prior"]
    assert labels_of_ways(BASE.setting(covariates=["gone"], level=0.9)) == ["Reset “Covariates”"]


@pytest.mark.parametrize(
    ("key", "label", "result"),
    [
        ("remedy", "Use the odds ratio", "Across 3 trials, the odds"),
        ("other_remedy", "Exclude C", "2 trials, the risk"),
    ],
)
def test_the_risk_ratio_with_one_odds_ratio_row(key, label, result):
    text = "study,events1,total1,events0,total0,measure,ratio,lower,upper\nA,3,38,9,39,,,,\nB,7,114,14,116,,,,\n"
    app = upload(visit("data"), text + "C,,,,,OR,0.52,0.35,0.77\n")
    app.control("measure").set_value("Risk ratio").run()
    assert "only the odds ratio and no counts: C." in words(app)
    assert app.button(key=key).label == label
    assert result in words(app.button(key=key).click().run())
