import random

import pytest

from pages.views.robustness import TABS
from tests.pages.helpers import charts, more_settings, random_move, upload, visit, words
from tests.pages.views import turn_to

VIEWS = [view for views in TABS.values() for view in views]
HEADER = "study,events1,total1,events0,total0\n"


def tab(app, view):
    return turn_to(app, "check", view)


@pytest.mark.parametrize("name", ["bcg", "passive_smoking_assumed", "estrogen_matched_sets"])
def test_every_view(name):
    app = visit("robustness", name)
    for view in VIEWS:
        assert "At stake" in words(tab(app, view))
        assert charts(app.main) or view in ("Tipping points", "Reasons", "Subgroups")


def test_the_conclusion_can_be_stated_and_can_follow_the_result_again():
    app = visit("robustness")
    assert "is below 1.00 with probability at least 97.5%" in words(app)
    app.control("robustness:threshold Ratio").set_value(0.8).run()
    assert "The result is inconclusive" in words(app)
    app.button(key="follow").click().run().control("robustness:target").set_value("A new study's effect").run()
    assert "in a new study is below 1.00" in words(app)


def test_a_range_can_be_edited_and_a_point_applied():
    app = visit("robustness", "magnesium")
    assert "The conclusion depends on how the studies are analyzed" in words(app)
    tab(app, "Reasons")
    assert "changes if every study measures exactly the same effect." in words(app)
    assert "holds in" not in words(app)
    tab(app, "Tornado")
    app.control("robustness:dial").set_value("Prior scale of σ")
    tab(app, "Tornado")
    app.control("robustness:span prior_scale (0.01, 5.0)").set_value((0.02, 1.0))
    tab(app, "Tornado")
    app.button(key="apply_point").click()
    tab(app, "Tornado")
    assert app.control("prior.scale").value == 0.02
    assert "The result is inconclusive" in words(app)


@pytest.mark.parametrize(
    "rows", ["A,3,40,12,41\n", "A,3,40,12,41\nB,0,20,4,22\n", "A,3,40,12,41\n" * 4], ids=["one", "two", "same"]
)
def test_a_part_that_needs_more_studies_says_so_and_the_others_show(rows):
    app = upload(visit("data"), HEADER + rows).switch_page("pages/robustness.py")
    for view in VIEWS:
        assert "At stake" in words(tab(app, view))
    assert ("at least 3 studies" in words(tab(app, "Fit"))) == (rows.count("\n") < 3)


def test_the_tornado_and_leave_one_out_are_each_drawn_once():
    app = visit("robustness")
    drawn = [key for view in VIEWS for key in charts(tab(app, view).main)]
    assert drawn.count("tornado") == drawn.count("leave_one_out") == 1
    assert len(drawn) == len(set(drawn))
    assert "One study left out" not in tab(app, "Tornado").control("robustness:dial").options


def test_a_view_that_a_link_names_opens_in_the_tab_that_now_holds_it():
    app = visit("robustness")
    for view, sign in {
        "Reasons": "not a GRADE rating",
        "Tornado": "Beyond these ranges",
        "Tipping points": "Fewest studies removed",
        "Specification curve": "combinations",
        "Influence and fit": "Click a study to exclude it",
        "Accumulating evidence": "The solid line is the threshold",
    }.items():
        assert sign in words(tab(app, view))


def test_the_cautions():
    app = visit("robustness", "mammography")
    assert "neither a vote nor a menu" in words(tab(app, "Specification curve"))
    assert "At most " in words(tab(app, "Tipping points"))


def test_a_random_walk():
    app, rng = more_settings(visit("robustness", "mammography")).run(), random.Random(4)
    for _ in range(15):
        random_move(app, rng)
        assert words(tab(more_settings(app), rng.choice([VIEWS[0], *VIEWS[3:]])))


def test_a_bias_that_runs_downward_is_searched_and_not_said_to_be_ruled_out():
    app = upload(visit("data"), HEADER + "A,3,40,9,41\n").switch_page("pages/robustness.py")
    text = words(tab(app, "Tipping points"))
    assert "**Bias in flagged studies**\nNo change from ×" in text
    assert "improper" not in text


def test_rates_that_the_counts_rule_out_are_not_searched():
    text = words(tab(visit("robustness", "smoking_lung_cancer"), "Tipping points"))
    assert "The counts rule out anything higher." in text
    assert "could not be analyzed" not in text


@pytest.mark.parametrize("page", ["explore", "data", "heterogeneity", "misclassification", "robustness", "clinician"])
def test_a_caution_stands_beside_the_result(page):
    app = upload(visit("data"), HEADER + "A,3,40,12,41\nB,5,50,9,52\n").switch_page(f"pages/{page}.py").run()
    assert "**Caution.**" in words(app)
