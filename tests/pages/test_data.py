from metabayes_core.files import Sheet
from pages.views.data_editor import with_edits
from tests.helpers import expected, run, trials
from tests.pages.helpers import parts, shown, tiles, upload, visit, words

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
    assert "Row 3 (C): events1 is 2.7" in words(app)
    assert "Row 4 (D): total1 is missing" in words(app)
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
    assert app.selectbox(key="mapper.shape").value is None
    assert app.dataframe[0].value["x"].tolist() == ["170", "78"]
    app.selectbox(key="mapper.shape").set_value("Events and non-events").run()
    for role, heading in zip(("events1", "nonevents1", "events0", "nonevents0"), "wxyz", strict=True):
        app.selectbox(key=f"mapper.{role}").set_value(heading)
    assert shown(app.run().button(key="mapper.read").click().run()) == MY_RESULT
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
    assert "metafor's events and totals" in words(app)
    assert shown(app.button(key="swap").click().run()) == MY_RESULT
    assert "The arms were then swapped" in words(app)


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


def test_a_new_table_asks_for_rows():
    assert "There are no studies" in words(visit("data").button(key="new_table").click().run())


def test_names_and_the_direction_of_benefit():
    app = visit("data")
    app.control("data:names.outcome").set_value("*recovery*").run().control("data:names.bad").set_value(False).run()
    assert "odds of *recovery* are" in words(app)
    assert "*recovery*" in parts(app)["sentence"]["html"]
    assert tiles(app)[2] == "<0.1%"


def test_the_editors_record_becomes_a_sheet():
    base = Sheet(("study", "n"), (("A", "1"), ("B", "2"), ("C", "3")))
    edits = {"edited_rows": {0: {"c1": None}, 2: {"c1": "0"}}, "deleted_rows": [1], "added_rows": [{"c0": "D"}]}
    assert with_edits(base, edits).rows == (("A", ""), ("C", "0"), ("D", ""))
