from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from metabayes_core import read_project
from pages.session import link
from pages.views import share
from tests.helpers import expected, run, trials
from tests.pages.helpers import keep_as_reference, shown, upload, visit, words
from tests.pages.views import turn_to

SAVED = Path(__file__).parents[1] / "saved"
MINE = "study,events1,total1,events0,total0\nA,30,200,45,210\nB,12,90,20,88\n"


def shared(app, with_table=False):
    app.session_state["share"], app.session_state["link_table"] = True, with_table
    return dict(parse_qsl(urlsplit(app.run().code[0].value).query))


def test_a_link_restores_the_example_its_settings_and_its_reference():
    app = visit(data_set="magnesium")
    keep_as_reference(app.control("measure").set_value("Risk ratio").run())
    app.control("prior.family").set_value("Half-Cauchy").run()
    other = visit(**shared(app))
    assert shown(other) == expected(run("magnesium", measure="RR", prior={"family": "half_cauchy"}))
    assert "**Changed:** σ² prior half-Cauchy (0.5)." in words(other)


def test_a_table_goes_in_a_link_only_when_asked():
    app = upload(visit("data"), MINE)
    app.control("measure").set_value("Risk ratio").run()
    mine = expected(run(trials((30, 200, 45, 210), (12, 90, 20, 88)), measure="RR"))
    assert shown(visit(**shared(app, with_table=True))) == mine
    assert "The link now holds your data" in words(app)
    other = visit("data", **shared(app))
    assert "a table that it does not hold" in words(other)
    assert shown(upload(other, MINE)) == mine


def test_a_table_too_large_for_a_link_is_offered_as_a_file():
    rows = "".join(f"S{n**5 % 99991},{n},{n**2 + 9},1,{n + 9}\n" for n in range(1, 900))
    app = upload(visit("data"), MINE + rows)
    app.session_state["share"] = app.session_state["link_table"] = True
    assert "Save the project file" in words(app.run())


@pytest.mark.parametrize("query", [{"state": "eNqrVkrL"}, {"state": "%%"}, {"example": "aspirin"}])
def test_a_damaged_link_gives_a_message_and_the_defaults(query):
    app = visit(**query)
    assert "The link could not be opened" in words(app)
    assert shown(app)[0] == "0.78"


def test_a_project_opens_whole():
    app = upload(visit("data"), (SAVED / "project_1.json").read_bytes(), "project.json")
    assert link.decode(shared(app, with_table=True)["state"]) == read_project(SAVED / "project_1.json")


@pytest.mark.parametrize("value", ["nonsense", -1e300, True])
def test_a_page_setting_that_makes_no_sense_is_passed_over(value):
    names = ["check", "dial", "bars", "study", "view", "true_ratio", "conclusion.ratio.threshold"]
    project = replace(read_project(SAVED / "project_1.json"), view=dict.fromkeys(names, value))
    app = visit(state=link.encode(project))
    for page in ("heterogeneity", "misclassification", "robustness"):
        assert "**Changed:**" in words(app.switch_page(f"pages/{page}.py").run())


def test_every_chart_on_a_page_is_offered_even_two_of_one_kind():
    app = turn_to(visit("robustness", "bcg"), "check", "Specification curve")
    app.session_state["share"] = True
    offered = next(box for box in app.run().selectbox if box.label == "Figures on this page").options
    drawn = app.session_state["stage"].figures
    assert len(offered) == len(drawn) > 1
    figure = next(iter(drawn.values()))
    assert len(set(share._titles({"one": figure, "its twin": figure}))) == 2


def test_a_data_set_is_renamed_and_the_project_says_what_it_leaves_out():
    app = upload(visit("data"), MINE, "first.csv")
    shared(app)
    assert "holds one outcome" not in words(app)
    app.session_state["share"] = False
    shared(upload(app.run(), MINE.replace("30", "31"), "second.csv"))
    assert "holds one outcome, so this one leaves out “first" in words(app)
    for typed, title in (
        ("  Drug for   delirium", "Drug for delirium"),
        ("", "Drug for delirium"),
        ("first.csv", "first.csv (2)"),
    ):
        app.session_state["share"] = True
        next(field for field in app.text_input if "title" in field.label).set_value(typed).run()
        assert link.decode(shared(app, with_table=True)["state"]).title == title


def test_the_journal_plot_follows_its_controls_and_they_are_saved():
    app = visit(data_set="passive_smoking")
    app.session_state["share"] = True
    app.run().button(key="open_journal").click().run()
    assert "a Bayesian random-effects model" in app.code[0].value
    next(box for box in app.selectbox if box.label == "Pooled by").set_value("Common effect, Peto").run()
    assert "Peto's common-effect method" in app.code[0].value
    assert link.decode(shared(app)["state"]).view["forest.method"] == "peto"
