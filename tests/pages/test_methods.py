"""The regression, one-table and simulation pages."""

import pytest

from metabayes_core.examples import examples
from tests.pages.helpers import charts, frame, more_settings, parts, upload, visit, words
from tests.pages.views import turn_to

VIEWS = ["Measures", "Posterior", "OR and RR", "Sampling", "Peto's bias", "Correction", "Several tables"]
HEADER = "study,events1,total1,events0,total0,measure,ratio,lower,upper\n"
COUNTED = "A,30,200,45,210,,,,\nB,12,90,20,88,,,,\nC,3,40,9,41,,,,\nD,80,700,95,690,,,,\n"
REPORTED = "E,,,,,OR,0.8,0.5,1.28\nF,,,,,OR,0.6,0.3,1.2\nG,,,,,OR,0.9,0.6,1.35\n"


def test_the_regression_page_predicts_berkeys_figure():
    app = more_settings(visit("regression", "bcg")).run()
    app.button(key="preset").click().run()
    app.control("regression:False:regression.method").set_value("Paule-Mandel")
    app.control("regression:at.value abs_latitude").set_value(42).run()
    assert "**Predicted** risk ratio 0.42" in words(app)
    assert "explains 41% of the heterogeneity" in words(app)  # 1 − 0.157 / 0.268


def test_a_bad_covariate_stops_the_regression_alone():
    rows = "".join(f"S{n},{n + 2},50,9,50,{n},{2 * n}\n" for n in range(5))
    app = upload(visit("data"), "study,events1,total1,events0,total0,x,z\n" + rows).switch_page("pages/regression.py")
    app.run().control("regression:covariates").set_value(["x", "z"]).run()
    assert "'z' is collinear with 'x'" in words(app)
    assert "x:z" in app.control("regression:covariates").options
    for page in ("explore", "heterogeneity"):
        assert "regression on x and z" in words(app.switch_page(f"pages/{page}.py").run())
        assert not app.error


@pytest.mark.parametrize("cells", [(9, 0, 6, 4), (0, 5, 0, 7), (5, 0, 7, 0), (1, 0, 0, 1), (3, 10**10, 10**10, 2)])
def test_every_view_of_an_awkward_table(cells):
    app = visit("single_table")
    for name, count in zip(("0 Events", "0 Non-events", "1 Events", "1 Non-events"), cells, strict=True):
        app.control(f"single_table:table.cell {name}").set_value(count)
    for view in VIEWS:
        assert f"({cells[0]} of {cells[0] + cells[1]:,})" in words(turn_to(app, "single_table", view))


def test_a_case_control_table_gives_no_risks_and_an_empty_arm_is_named():
    app = visit("single_table", "smoking_lung_cancer")
    app.control("single_table:table.source").set_value("Study: Study 1").run()
    assert "83 of 86 cases" in words(app)
    assert words(app).count("not estimable") == 4
    app.control("single_table:table.cell 0 Events").set_value(0)
    assert "Arm 1 has no one in it" in words(app.control("single_table:table.cell 0 Non-events").set_value(0).run())


def test_every_preset_of_the_simulation():
    app, answers = visit("simulation", "bcg"), set()
    for preset in app.control("simulation:plan.preset").options:
        assert "In 1,000 simulated" in words(app.control("simulation:plan.preset").set_value(preset).run())
        answers.add(str(charts(app)["scores"]["data"]))
    assert len(answers) == 7


def test_the_regression_page_opens_on_a_bubble_plot_with_every_example():
    app = visit("regression")
    for example in examples().values():
        assert "bubbles" in charts(app.control("data_set").set_value(example.title).run())


def test_study_size_stands_in_without_changing_the_scenario():
    app = visit("regression", "magnesium")
    assert "Each tenfold rise in a study's size multiplies the odds ratio by 1." in words(app)
    assert "went unpublished" in words(app)
    assert not app.session_state["session"].workspaces["magnesium"].scenario.covariates


@pytest.mark.parametrize(
    ("rows", "chart"),
    [(COUNTED, "bubbles"), (REPORTED + COUNTED, "bubbles"), (REPORTED, "forest"), (COUNTED[:20], "forest")],
    ids=["counts", "mixed", "ratios", "one study"],
)
def test_each_page_opens_on_a_chart_of_the_visitors_own_data(rows, chart):
    app = upload(visit("data"), HEADER + rows)
    assert chart in charts(app.switch_page("pages/regression.py").run())
    assert not app.error

    assert "arms" in charts(app.switch_page("pages/single_table.py").run())
    assert ("only published tables" if rows == REPORTED else "(30 of 200)") in words(app)
    app.session_state["single_table"] = "Several tables"
    assert ("need counts" in words(app.run())) == ("OR" in rows)

    assert "scores" in charts(app.switch_page("pages/simulation.py").run())
    assert ("Berkey's design" in words(app)) == (rows == REPORTED)


def test_an_event_that_is_neither_good_nor_bad_is_counted_not_judged():
    app = upload(visit("data"), HEADER + COUNTED).switch_page("pages/single_table.py").run()
    assert "People for one fewer event" in words(app)
    assert not {"benefit", "harm"} & set(words(app).split())
    app.session_state["single_table"] = "Posterior"
    assert "is more common with treatment is 4." in words(app.run())  # z is about 1.68


def test_the_simulation_starts_from_the_data_set():
    app = visit("simulation", "bcg")
    assert app.control("simulation:plan.preset").value == "Like “BCG vaccine”"
    assert app.control("simulation:plan.studies").value == 13
    assert "Morris, " not in words(app) + str([text["text"] for text in charts(app)["scores"]["data"]["texts"]])


def test_saved_settings_that_name_no_source_keep_the_one_that_they_were_made_on():
    app = visit()
    app.session_state["session"].workspaces["beta_blockers"].view = {"table.cell 0 Events": 8, "plan.studies": 5}
    assert "(8 of 40) and 80.0% with treatment 2" in words(app.switch_page("pages/single_table.py").run())
    assert (
        app.switch_page("pages/simulation.py").run().control("simulation:plan.preset").value == "Berkey: no covariate"
    )


@pytest.mark.parametrize(
    ("page", "tab", "slider", "value"),
    [
        ("regression", None, "outlier_z", 1.5),
        ("regression", None, "regression:at.value log10(study size)", "2,000 people"),
        ("single_table", "OR and RR", "single_table:table.odds_ratio", 3),
        ("single_table", "Sampling", "single_table:table.share", 80),
        ("single_table", "Peto's bias", "single_table:table.baseline", 50),
    ],
)
def test_a_slider_plays_what_its_release_shows(page, tab, slider, value):
    app = visit(page)
    before, played = parts(turn_to(app, "single_table", tab or VIEWS[0])), frame(app, slider, value)
    released = parts(app.control(slider).set_value(value).run())
    assert played == {key: released[key] for key in played}
    assert any(played[key] != before[key] for key in charts(app.main))


def test_the_regression_claims_nothing_that_it_cannot_estimate():
    assert "too alike in size" in words(visit("regression", "estrogen_matched_sets"))
    common_effect = more_settings(visit("regression", "magnesium")).run().button(key="preset").click().run()
    assert "cannot say how much of the heterogeneity is explained" in words(common_effect)
