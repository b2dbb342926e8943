from metabayes_core import Scenario
from metabayes_core.files import Sheet
from metabayes_core.sensitivity import sensitivity_table
from pages.session import kept
from pages.session.state import stand_in
from pages.wording.scenarios import footnotes, summary, table_rows
from tests.helpers import expected, run, trials
from tests.pages.helpers import charts, frame, parts, upload, visit, words
from tests.pages.session.helpers import address_of

MINE = "study,events1,total1,events0,total0\nS1,30,200,45,210\nS2,12,90,20,88\nS3,9,50,8,50\n"


def rows(app):
    assert not app.exception, app.exception
    return {target["key"]: target["tip"] for target in charts(app)["scenarios"]["data"]["targets"]}


def figures(row):
    return [row["Odds ratio"], row["95% credible interval"], row["95% range for a new study"]]


def space(app):
    visitor = app.session_state["session"]
    return visitor.workspaces[visitor.current]


def keep(app, name):
    app.session_state["keep_in_table"] = True
    app.run().text_input(key="name_to_keep").set_value(name)
    app.session_state["keep_in_table"] = True
    return next(button for button in app.button if button.label == "Keep in the table").click().run()


def test_kept_scenarios_follow_edits_and_can_be_renamed_and_removed():
    app = upload(visit("data"), MINE).switch_page("pages/scenarios.py").run()
    space(app).scenario = Scenario(exclude=["S3"])
    keep(app, "*Two* <b>")
    assert list(rows(app)) == ["Main analysis", "*Two* <b>"]
    sheet = space(app).sheet
    space(app).edit(Sheet(sheet.header, (("S1", "20", "200", "45", "210"), *sheet.rows[1:])))
    row = rows(app.run())["*Two* <b>"]
    assert figures(row) == expected(run(trials((20, 200, 45, 210), (12, 90, 20, 88))))
    assert (row["What differs"], row["Studies"], row["People"]) == ("without S3", "2", "588")

    for act in (
        lambda: app.control("scenarios:kept.1").set_value("Main analysis"),
        lambda: app.button(key="remove 0").click(),
    ):
        app.session_state["edit_kept"] = True
        app.run().session_state["edit_kept"] = True
        act().run()
    assert list(rows(app)) == ["Main analysis (2)"]


def test_the_usual_set_travels_in_the_address_and_a_slider_plays_the_last_row():
    app = visit("scenarios", example="magnesium").button(key="usual_set").click().run()
    table = rows(app)
    assert figures(table["Without the largest study"]) == expected(run("magnesium", exclude=["ISIS-4 1995"]))
    assert "fewer events with magnesium.** In “Common effect” it leaves the direction open." in words(app)
    assert rows(visit("scenarios", **address_of(app))) == table

    played = frame(app, "correction.amount", 0.25)
    assert parts(app.control("correction.amount").set_value(0.25).run())["scenarios"] == played["scenarios"]
    assert list(rows(app)) == [*table, "Current settings, not kept"]


def test_an_empty_table_offers_the_usual_set_and_keeps_just_what_it_showed():
    app = visit("scenarios", example="magnesium").control("correction.amount").set_value(0.25).run()
    offered, axis = rows(app), charts(app)["scenarios"]["params"]
    assert figures(offered["Main analysis"]) == expected(run("magnesium", correction={"amount": 0.25}))
    assert len(offered) > 5
    assert not space(app).kept
    assert frame(app, "prior.scale", 0.1)["scenarios"]["params"] == axis
    assert rows(app.button(key="usual_set").click().run()) == offered
    assert list(space(app).kept) == list(offered)
    assert "usual_set" not in [button.key for button in app.button]


def test_returning_to_a_scenario_does_not_lose_the_one_that_is_left():
    app = visit("scenarios").button(key="usual_set").click().run()
    space(app).scenario = mine = Scenario(level=0.8)
    token = stand_in.set(app.session_state["session"])
    kept.return_to("Common effect")
    assert space(app).scenario.prior.tau2 == 0
    kept.return_to("Earlier settings, not kept")
    stand_in.reset(token)
    assert space(app).scenario == mine


def test_the_words_hide_no_refusal_and_no_other_measure():
    studies = trials((30, 200, 65, 210), (12, 90, 30, 88))
    scenarios = {"A": Scenario(), "B": Scenario(measure="RD"), "C": Scenario(exclude=["S1", "S2"])}
    results = sensitivity_table(studies, scenarios)
    assert [row["Odds ratio"][:3] for row in table_rows(results)] == ["0.3", "RD ", "not"]
    assert "RD is the risk difference, in percentage points." in footnotes(results)
    assert any(note.startswith("“C”: Not analyzed.") for note in footnotes(results))
    assert summary(results)[1].endswith("1 scenario could not be analyzed.")
