"""The regression, one-table and simulation pages."""

import pytest

from tests.pages.helpers import charts, upload, visit, words

VIEWS = ["Measures", "Posterior", "OR and RR", "Sampling", "Peto's bias", "Correction", "Several tables"]


def test_the_regression_page_predicts_berkeys_figure():
    app = visit("regression")
    assert "no columns besides the counts" in words(app)
    app.button(key="regression:try_bcg").click().run().button(key="preset").click().run()
    app.control("regression:False:regression.method").set_value("Morris (PM)")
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
        app.session_state["single_table"] = view
        assert f"({cells[0]} of {cells[0] + cells[1]:,})" in words(app.run())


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
    assert app.control("simulation:plan.studies").value == 13
