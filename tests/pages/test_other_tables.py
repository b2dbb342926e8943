"""Every view of the pages that test the answer, on tables that are unlike the examples."""

import pytest

from metabayes_core.files.project import Project
from pages.charts.theme import Ink
from pages.session import link
from pages.views import robustness, single_table
from tests.pages.helpers import charts, parts, visit, words
from tests.pages.views import turn_to

COUNTS = "study,events1,total1,events0,total0\n"
TABLES = {
    "hazard ratios": COUNTS.replace("\n", ",measure,ratio,lower,upper\n")
    + "A,,,,,HR,0.8,0.6,1.07\nB,,,,,HR,0.6,0.4,0.9\nC,,,,,HR,0.9,0.75,1.08\nD,,,,,HR,0.5,0.2,1.25\n",
    "sparse": COUNTS + "A,0,40,1,41\nB,0,20,4,22\nC,0,9,0,9\nD,1,300,0,100\n",
    "one study": COUNTS + "A,3,40,12,41\n",
}
VIEWS = {
    "heterogeneity": ("heterogeneity", ["Shrinkage", "σ² and the mean", "Empirical Bayes", "Posteriors"]),
    "bias": ("bias", ["Unpublished studies", "Flawed studies", "Lost patients"]),
    "robustness": ("check", [view for views in robustness.TABS.values() for view in views]),
    "single_table": ("single_table", [view for views in single_table.TABS.values() for view in views]),
    "scenarios": ("", []),
    "regression": ("", []),
    "simulation": ("", []),
}


def opened(table):
    header, *rows = (line.split(",") for line in TABLES[table].splitlines())
    fields = {"title": table, "table": {"header": header, "rows": rows}}
    fields["scenario"] = {"measure": "HR" if "ratio" in header else "OR"}
    return visit(state=link.encode(Project.from_dict({"format": "metabayes-project", "version": 2, **fields})))


@pytest.mark.parametrize("table", TABLES)
def test_each_page_opens_on_a_chart_and_no_view_breaks(table):
    app = opened(table)
    assert app.control("data_set").value.startswith(table)
    for page, (name, views) in VIEWS.items():
        text = words(app.switch_page(f"pages/{page}.py").run())
        assert charts(app.main), text
        assert len(app.main.tabs) <= 4
        for view in views[1:]:
            assert words(turn_to(app, name, view))


def test_the_lost_are_not_asked_for_where_they_could_not_be_used():
    app = turn_to(opened("hazard ratios").switch_page("pages/bias.py"), "bias", "Lost patients")
    assert "It needs counts" in words(app)
    assert not app.dataframe


@pytest.mark.parametrize("table", ["hazard ratios", "one study"])
def test_a_tornados_bar_is_red_just_where_the_conclusion_fails(table):
    data = charts(opened(table).switch_page("pages/robustness.py").run().main)["tornado"]["data"]
    verdicts = {text["y"]: text["text"] for text in data["texts"] if text["column"] == "verdict"}
    inks = {"holds": {Ink.SHRUNK}, "fails": {Ink.ALERT}, "changes": {Ink.SHRUNK, Ink.ALERT}}
    assert "fails" in verdicts.values()
    for y, verdict in list(verdicts.items())[1:]:
        bars = [bar for bar in data["diamonds"] if bar["tops"][0] < y < bar["bottoms"][0]]
        assert {bar["ink"] for bar in bars} == inks[verdict]
        assert all(min(bar["xs"]) >= 0 if bar["ink"] == Ink.ALERT else max(bar["xs"]) <= 0 for bar in bars)


@pytest.mark.parametrize("page", ["regression", "single_table"])
def test_a_what_if_does_not_pass_for_data(page):
    app = visit(page, "bcg")
    space = app.session_state["session"].workspaces["bcg"]
    space.real_counts = {space.studies.labels[0]: (5, 118, 11, 128)}
    assert "what-ifs, not data" in parts(app.run())["cautions"]["html"]
