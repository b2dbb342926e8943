"""Reset leaves the table alone, and settings that cannot apply return."""

import pytest

from metabayes_core import Scenario
from metabayes_core.files import Sheet
from metabayes_core.studies import Names
from pages.session import changes, set_aside
from pages.session.state import Session, Workspace, stand_in
from tests.pages.helpers import visit, words
from tests.pages.session.helpers import reloaded

SHEET = Sheet(("study", "events1", "total1", "events0", "total0", "site"), (("A", "3", "40", "9", "41", "x"),))
ADJUSTED = Scenario(likelihood="binomial", misclassification={"denial_rate": 0.07}, baseline={"case_rate": 0.01})
INFORMED = Scenario(
    prior={"family": "log_normal"},
    mean_prior={"sd": 0.3},
    groups={"column": "site", "prior": {"scale": 0.2}},
    study_bias={"shift": -0.1},
)


@pytest.fixture
def space():
    space = Workspace("Mine", None, Names(), SHEET, Scenario())
    token = stand_in.set(Session(borrowed=space))
    yield space
    stand_in.reset(token)


@pytest.mark.parametrize(
    ("start", "detour"),
    [
        (ADJUSTED, [{"measure": "RR"}, {"measure": "OR"}]),
        (ADJUSTED, [{"measure": "RD"}, {"measure": "PHI"}, {"measure": "RR"}, {"measure": "OR"}]),
        (ADJUSTED, [{"likelihood": "normal"}, {"likelihood": "binomial"}]),
        (ADJUSTED, [{"measure": "RR"}, {"misclassification": {}}]),
        (ADJUSTED, [{"publication": {"ratio": 2, "favours": "below"}}, {"publication": None}]),
        (INFORMED, [{"measure": "RD"}, {"measure": "PHI"}, {"measure": "OR"}]),
        (Scenario(missing={"odds_ratio1": 3}), [{"likelihood": "conditional"}, {"likelihood": "normal"}]),
        (Scenario(variance="smoothed"), [{"measure": "PETO"}, {"measure": "OR"}]),
    ],
)
def test_settings_return_after_a_detour(space, start, detour):
    space.scenario = start
    for change in detour:
        changes.apply(change)
        assert bool(set_aside.in_words(space.set_aside, space.scenario, space.studies)) == (change is not detour[-1])
    assert space.scenario == start


def test_each_scale_keeps_its_own_priors(space):
    space.scenario = INFORMED
    changes.apply({"measure": "RD"})
    assert (space.scenario.mean_prior, space.scenario.study_bias) == (None, None)
    changes.set_field("prior.scale", 0.033)
    changes.apply({"measure": "RR"})
    assert space.scenario == INFORMED.replace(measure="RR")
    changes.apply({"measure": "RD"})
    assert space.scenario.prior.scale == 0.033


def test_what_was_switched_off_or_overtaken_does_not_return(space):
    space.scenario = ADJUSTED
    changes.apply({"misclassification": None})
    changes.apply({"level": 0.9})
    assert space.scenario.misclassification is None
    changes.apply({"measure": "RR"})
    space.scenario = Scenario()  # as a preset does
    changes.apply({"level": 0.8})
    assert space.scenario == Scenario(level=0.8)


def test_reset_leaves_the_table_alone(space):
    typed = Sheet(SHEET.header, (("A", "4", "40", "9", "41", "x"),))
    space.edit(typed)
    space.scenario = ADJUSTED
    changes.apply({"measure": "RR"})
    space.return_to_reference()
    assert (space.sheet, space.scenario, space.set_aside) == (typed, Scenario(), {})


def test_the_page_says_what_is_set_aside_and_it_outlasts_a_reload():
    app = visit(example="passive_smoking")
    app.control("misclassification.denial_rate").set_value(7).run()
    app = reloaded(app.control("measure").set_value("Peto odds ratio").run())
    assert "denial rate 7%" in words(app).partition("**Set aside**")[2].splitlines()[0]
    app.control("measure").set_value("Odds ratio").run()
    assert app.control("misclassification.denial_rate").value == 7
    assert "Set aside" not in words(app)
