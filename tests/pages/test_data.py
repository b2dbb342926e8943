from metabayes_core.files import Sheet, reader
from pages.session.outcomes import other_readings
from tests.helpers import expected, run, trials
from tests.pages.helpers import frame, parts, shown, text_of, upload, visit, words

MINE = "study,events1,total1,events0,total0\nA,30,200,45,210\nB,12,90,20,88\n"
MY_RESULT = expected(run(trials((30, 200, 45, 210), (12, 90, 20, 88))))


def workspace(app):
    session = app.session_state["session"]
    return session.workspaces[session.current]


def test_an_upload_is_analyzed_and_follows_the_visitor_to_other_pages():
    app = upload(visit("data"), MINE)
    assert shown(app) == MY_RESULT
    assert shown(app.switch_page("pages/explore.py").run()) == MY_RESULT
    app.control("data_set").set_value("BCG vaccine").run()
    assert shown(app.control("data_set").set_value("mine.csv").run()) == MY_RESULT


def test_another_visitor_sees_none_of_it():
    upload(visit("data"), MINE)
    other = visit("data")
    assert "mine.csv" not in other.control("data_set").options
    assert shown(other)[0] == "0.78"


def test_bad_rows_wait_while_the_rest_compute():
    app = upload(visit("data"), MINE + "C,2.7,10,1,10\nD,5\n")
    assert shown(app) == MY_RESULT
    assert "Row 3 (C): 'Events, treatment' is 2.7" in words(app)
    assert "Row 4 (D): 'Total, treatment' is missing" in words(app)
    assert workspace(app).sheet.rows[2][1] == "2.7"
    assert "2 rows are waiting" in words(app.switch_page("pages/explore.py").run())


def test_a_failed_upload_changes_nothing():
    app = upload(visit("data"), "name,mean,sd\nA,1,2\n")
    assert "seems to hold continuous data" in words(app)
    assert shown(app)[0] == "0.78"
    assert "The file is empty" in words(upload(app, " \n"))
    assert shown(app)[0] == "0.78"


def test_the_mapper_asks_what_the_columns_are():
    app = upload(visit("data"), "who,w,x,y,z\nA,30,170,45,165\nB,12,78,20,68\n")
    for n, role in enumerate(("events1", "nonevents1", "events0"), 1):
        app.control(f"data:role.{n}").set_value(role).run()
    assert "also choose: Total, control." in words(app)
    assert shown(app.control("data:role.4").set_value("nonevents0").run()) == MY_RESULT
    assert "Labels are taken from 'who'" in words(app)


def test_a_choice_is_asked_for_and_can_be_changed():
    arms = "Study,T,R,N\nA,Placebo,45,210\nA,X,30,200\nB,X,12,90\nB,Placebo,20,88\nB,Y,5,80\n"
    app = upload(visit("data"), arms)
    assert shown(app)[0] == "0.78"
    assert shown(app.control("data:file.treatment").set_value("X").run()) == MY_RESULT
    assert "In 1 trial" in words(app.control("data:file.treatment").set_value("Y").run())
    assert "Left out 1 study without both Y and Placebo" in words(app.switch_page("pages/explore.py").run())


def test_pasted_text_and_swapped_arms():
    app = visit("data")
    app.text_area(key="pasted").set_value("study\tai\tn1i\tci\tn2i\nA\t45\t210\t30\t200\nB\t20\t88\t12\t90")
    next(button for button in app.button if button.label == "Open").click().run()
    assert [app.control(f"data:role.{n}").value for n in (1, 3)] == ["events1", "events0"]
    assert shown(app.button(key="swap").click().run()) == MY_RESULT
    assert "The arms were then swapped" in words(app)
    assert [app.control(f"data:role.{n}").value for n in (1, 3)] == ["events0", "events1"]


def test_the_reading_is_shown_and_each_mistake_is_one_click_from_right():
    app = upload(visit("data"), "study,deaths_drug,n_drug,deaths_placebo,n_placebo,x\nA,10,100,20,100,50\n")
    assert "In A, 10 of 100 died on drug, and 20 of 100 on placebo." in words(app)
    assert "20 of 100 died on placebo, and 10 of 100 on drug" in words(app.button(key="swap").click().run())
    assert workspace(app).names.event_is_bad is None
    assert workspace(app.control("data:read:names.bad").set_value("Good").run()).names.event_is_bad is False
    assert app.control("data:role.1").format_func("events0") == "Events, drug"
    app.control("data:role.5").set_value("events0").run()
    assert "20 of 100 had the event on placebo, and 50 of 100 on drug" in words(app)
    assert [app.control(f"data:role.{n}").value for n in (1, 5)] == ["other", "events0"]
    assert "Check how" not in words(app.button(key="read.done").click().run())


def test_every_outcome_stays_available_with_the_arms_as_they_were_named():
    app = upload(visit("data"), "study,outcome,r1,n1,r2,n2\nA,death,20,100,10,100\nA,cure,50,100,70,100\n")
    app.control("data:file.outcome").set_value("death").run().control("data:file.control").set_value("2").run()
    app.button(key="swap").click().run().control("data:names.arm1").set_value("aspirin").run()
    death = workspace(app.control("data:names.bad").set_value("Bad").run())
    cure = workspace(app.switch_page("pages/explore.py").run().control("file.switch").set_value("cure").run())
    assert cure.studies.rows[0].cells == (70, 30, 50, 50)
    assert (cure.names.arm1, cure.names.outcome, cure.names.event_is_bad) == ("aspirin", "cure", None)
    assert workspace(app.control("file.switch").set_value("death").run()) is death


def test_other_outcomes_are_read_with_the_same_answers():
    text = "study,outcome,r1,n1,r2,n2\nA,death,20,100,10,100\nA,cure,50,100,70,100\n"
    answers = {"outcome": "death", "control": "1", "event": "bad"}
    ((name, cure),) = other_readings(text, answers, reader.read(text, answers)).items()
    assert (name, cure.studies.rows[0].cells, cure.names.event_is_bad) == ("cure", (70, 30, 50, 50), None)


def test_published_risk_ratios_open_as_risk_ratios():
    app = upload(visit("data"), "study,RR,95% CI\nA,0.52,0.35 to 0.77\n")
    assert "In A, the risk ratio for the event is 0.52" in words(app)
    assert workspace(app).scenario.measure == "RR"


def test_the_ratios_beside_the_counts_can_be_chosen():
    text = "study,deaths_drug,n_drug,deaths_placebo,n_placebo,HR (95% CI)\nA,10,100,20,100,0.47 (0.22-1.0)\n"
    app = upload(visit("data"), text).control("data:file.use").set_value("ratios").run()
    assert "the hazard ratio for death is 0.47, with drug against placebo" in words(app)
    assert workspace(app).scenario.measure == "HR"


def test_undo_and_reset():
    app = visit("data")
    space = workspace(app)
    for rows in (10, 2):
        space.edit(Sheet(space.sheet.header, space.sheet.rows[:rows]))
    assert "Across 2 trials" in words(app.run())
    assert "the table was edited" in words(app)
    assert "Across 10 trials" in words(app.button(key="undo").click().run())
    assert "Across 22 trials" in words(app.button(key="reset_table").click().run())
    assert "Across 10 trials" in words(app.button(key="undo").click().run())


def test_a_drag_plays_what_the_release_shows():
    app = visit("data")
    played = frame(app, "outlier_z", 2)
    assert {"forest", "shrinkage", "sentence"} <= played.keys()
    assert parts(app.control("outlier_z").set_value(2).run()) == played


def test_columns_are_added_renamed_with_their_settings_and_deleted():
    app = visit("data", "bcg")
    space = workspace(app)
    space.scenario = space.scenario.replace(
        covariates=["abs_latitude"], exclude_by={"column": "abs_latitude", "values": ["44"]}
    )
    app.button(key="columns.design").click().run().text_input(key="columns.name").set_value("design")
    assert "is taken" in words(app.button(key="columns.add").click().run())
    assert (space.sheet.header[-1], len(space.studies)) == ("design", 13)
    app.text_input(key="columns.new_name").set_value("north")
    assert "cannot be analyzed" not in words(app.button(key="columns.rename").click().run())
    assert (space.studies.columns, space.scenario.covariates, space.scenario.exclude_by.column) == (
        ("north",),
        ("north",),
        "north",
    )
    app.selectbox(key="columns.chosen").set_value("north")
    app.button(key="columns.delete").click().run()
    assert "north" not in space.sheet.header
    assert "north" in workspace(app.button(key="undo").click().run()).sheet.header


def test_names_and_the_direction_of_benefit():
    app = visit("data")
    app.control("data:names.outcome").set_value("*recovery*").run().control("data:names.bad").set_value("Good").run()
    assert "odds of *recovery* are" in words(app)
    assert "*recovery*" in parts(app)["sentence"]["html"]
    assert "harm" in text_of(parts(app)["sentence"])
