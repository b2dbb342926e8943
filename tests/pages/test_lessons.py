"""The lessons, as a student goes through them, alone and in a class."""

import csv
import io

import pytest

from metabayes_core import InputError
from pages.player import edits
from pages.teaching import lessons
from pages.teaching.answers import Answers, homework
from pages.teaching.classroom import Classrooms
from pages.teaching.lesson import filled
from pages.views import lessons_class, lessons_place, lessons_question
from pages.wording.markup import plain
from tests.pages.helpers import charts, frame, parts, shown, upload, visit, words
from tests.pages.session.helpers import address_of, reloaded, tell


def lock(app, lesson, poll, option):
    app.radio(key=f"choice {lesson} {poll}").set_value(plain(option))
    return app.button(key=f"lock {lesson} {poll}").click().run()


def steps_controls(app):
    return [widget for widget in app.controls if widget.key.count(":") > 1]


def goal_as_shown(control, step):
    named = {"prior": "Flat on σ²", "likelihood": "Conditional (exact)", "tail_df": "t, 2 df"}
    named["missing.odds_ratio0"] = "×∞ (all had it)"
    if step.switch:
        return True
    if control.type != "live" or step.control in named:
        return named.get(step.control, step.goal)
    if f"×{step.goal:g}" in control.options:
        return f"×{step.goal:g}"
    return round(step.goal * (100 if control.options[0].endswith("%") else 1), 6) or control.options[0]


def reach_the_goal(app, step):
    if not step.dragged:
        control = steps_controls(app)[0]
        if control.type == "live":  # either end can be drawn, unless the counts rule it out
            reel = app.session_state["stage"].offers[control.key].reel
            assert not [line for end in (0, -1) for line in reel.lines(end) if "does not exist" in line]
        return control.set_value(goal_as_shown(control, step)).run()
    (picture,) = [part.proto.id for part in app.get("bidi_component") if part.proto.id.endswith("to drag")]
    edit = {"id": "1", "study": step.dragged, "place": 0, "text": f"{step.goal:.0f}", "is_dragged": True}
    app.moves[picture] = {"move": {"id": "1", "edits": [edit]}}
    return app.run()


@pytest.mark.parametrize("name", lessons())
def test_a_student_predicts_and_then_reaches_each_goal_with_the_steps_own_control(name):
    lesson, app = lessons()[name], visit("lessons", lesson=name)
    for step, poll in zip(lesson.steps, lesson.polls, strict=False):
        explanation = " ".join(filled(step.explain, lesson.facts(step)).split())
        assert not steps_controls(app)
        assert set(parts(app)) == {
            "cautions",
            "predict",
            *(f"{chart} preview" for chart in step.preview or step.charts),
        }
        assert "Caution" not in words(app)
        assert explanation not in words(lock(app, name, poll.name, poll.right))
        assert not app.radio
        assert f"**You were right.** {explanation}" in words(reach_the_goal(app, step))
        app.button(key="next").click().run()
    for poll in lesson.polls[len(lesson.steps) :]:
        lock(app, name, poll.name, poll.right)
    assert len(app.success) == len(lesson.questions)
    assert not app.button(key="continue").click().run().exception
    assert app.control("data_set").value.endswith("from a lesson")
    assert ("What-if counts" in words(app)) == bool(lesson.steps[-1].dragged)


@pytest.mark.parametrize(("name", "number"), [("forest", 1), ("outliers", 4), ("zeros", 4)])
def test_one_drag_can_reach_the_goal(name, number):
    step, app = lessons()[name].steps[number - 1], visit("lessons", lesson=name, step=str(number))
    app.button(key=f"skip {name} step {number}").click().run()
    offer = app.session_state["stage"].offers[f"{step.charts[-1]} to drag"]
    ladder = edits.reel_of(step.dragged, offer.reel)[0].steps
    assert min(ladder) <= step.goal <= max(ladder)


def test_a_wrong_or_skipped_answer_stays_so_after_a_reload_and_in_the_homework():
    app = visit("lessons", lesson="pooling", step="3")
    assert "Choose an answer first" in words(app.button(key="lock pooling step 3").click().run())
    lock(app, "pooling", "step 3", "It narrows").button(key="show_me").click().run()
    app.button(key="step 2").click().run().button(key="skip pooling step 2").click().run()
    assert "What happened" in words(app.button(key="show_me").click().run())

    app = reloaded(app.button(key="step 3").click().run(), "lessons")
    assert "You chose “It narrows”" in words(app)
    assert "The answer was “It widens”" in words(app)
    assert not app.button(key="step 2").click().run().radio
    text = homework({"pooling": (lessons()["pooling"], app.session_state["place"].own_answers["pooling"])})
    assert "1 of 5 answered, 0 right" in text
    outcomes = [line.strip() for line in text.splitlines() if line.startswith("    ")]
    wrong = "My answer: It narrows. The right answer: It widens."
    assert outcomes == ["Not answered.", "Skipped.", wrong, "Not answered.", "Not answered."]


@pytest.mark.parametrize(
    "stored", [7, [], {"chosen": 1}, {"chosen": {"step 1": "<b>", "step 9": "x"}, "opened": ["y"], "finished": []}]
)
def test_stored_answers_that_do_not_fit_the_lesson_are_ignored(stored):
    answers = Answers()
    answers.restore(stored, lessons()["pooling"])
    assert answers == Answers()


def test_a_student_is_told_when_her_browser_keeps_nothing():
    app = lock(visit("lessons", lesson="pooling", step="3"), "pooling", "step 3", "It widens")
    assert "not keeping your answers" not in words(app)
    assert "not keeping your answers" in words(tell(app, kind="trouble", trouble="blocked"))


def test_a_lessons_slider_plays_what_its_release_shows():
    app = lock(visit("lessons", lesson="pooling", step="3"), "pooling", "step 3", "It widens")
    played = frame(app, "lessons:pooling 2:prior.tau2", 0.05)
    assert played["forest"] != charts(app)["forest"]
    released = parts(app.control("lessons:pooling 2:prior.tau2").set_value(0.05).run())
    assert played == {key: released[key] for key in ("watch", "forest")}


def test_a_lesson_leaves_the_visitors_own_work_alone():
    app = upload(visit("data"), "study,events1,total1,events0,total0\nA,30,200,45,210\nB,12,90,20,88\n")
    mine = shown(app.control("prior.scale").set_value(0.1).run().switch_page("pages/explore.py").run())
    app.switch_page("pages/lessons.py").run().control("lessons:lesson").set_value("4. Not knowing σ²").run()
    app.button(key="skip prior step 1").click().run()
    assert "What happened" in words(app.button(key="show_me").click().run())
    assert shown(app.switch_page("pages/explore.py").run()) == mine


def test_a_step_has_its_own_link():
    app = visit("lessons", lesson="prior", step="3")
    assert "only the first 3 trials" in words(app)
    app.session_state["share"] = True
    assert app.run().code[0].value.endswith("/lessons?lesson=prior&step=3")
    assert "does not exist" in words(visit("lessons", lesson="prior", step="9"))


@pytest.fixture
def lecturer(monkeypatch):
    """A lecturer whose class is at a step that she has rehearsed."""
    rooms = Classrooms()
    for module in (lessons_class, lessons_place):
        monkeypatch.setattr(module, "CLASSROOMS", rooms)
    app = lock(visit("lessons", lesson="pooling", step="3"), "pooling", "step 3", "It widens")
    app.button(key="show_me").click().run().button(key="class.start").click().run()
    return app.button(key="class.begin").click().run()


def joining(lecturer):
    return visit("lessons", **{"class": address_of(lecturer.run())["class"]})


def tally(app):
    return [bar.proto.text for bar in app.run().get("progress")]


def marked(text):
    return f":green-background[**✓ {text}**]"


def test_her_own_question_over_her_own_data(lecturer):
    student = lock(joining(lecturer), "pooling", "step 3", "It widens")
    table = "study,events1,total1,events0,total0\nSecret A,30,200,45,210\nSecret B,12,90,20,88\n"
    upload(lecturer.switch_page("pages/data.py").run(), table).switch_page("pages/explore.py").run()
    question, options = "=Is **this** <b>real</b> :smile:?", ["[Yes](http://a.example)", "@No"]
    lecturer.text_input(key="class.question 0").set_value(question)
    lecturer.text_area(key="class.options 0").set_value("Only one")
    assert "Give 2 to 6 answers" in words(lecturer.button(key="class.ask").click().run())
    lecturer.text_area(key="class.options 0").set_value("\n".join(options))
    lecturer.button(key="class.ask").click().run()

    assert f"**{plain(question)}**" in [text.value for text in student.run().markdown]
    assert (parts(student), "Secret" in words(student)) == ({}, False)
    student.radio(key="choice question 1").set_value(plain(options[1]))
    student.button(key="lock question 1").click().run()
    assert tally(lecturer) == []
    lecturer = reloaded(lecturer)
    lecturer.button(key="reveal question 1").click().run().control("class.right").set_value("“@No”").run()
    assert tally(student) == [f"{plain(options[0])}: 0", marked(f"{plain(options[1])}: 1")]
    assert "which is right" in words(student)
    lecturer.button(key="class.close").click().run()
    assert "Your vote is in" in words(student.run())

    place = lecturer.session_state["place"]
    _, *rows = csv.reader(io.StringIO(lessons_question.tallies_csv(place.classroom, place.ticket).decode()))
    assert rows[2] == ["pooling", "step 3", lessons()["pooling"].asked[2], "It widens", "1", "yes"]
    assert rows[3:] == [
        ["your own", "question 1", f"'{question}", options[0], "0", "no"],
        ["your own", "question 1", f"'{question}", "'@No", "1", "yes"],
    ]


def test_a_vote_after_the_reveal_counts_for_the_class_but_is_no_prediction(lecturer):
    student = lock(joining(lecturer), "pooling", "step 3", "It narrows")
    assert tally(lecturer) == []
    assert "**1 vote**" in words(lecturer)
    assert "It widened" not in words(lecturer)
    assert (tally(student), steps_controls(student), steps_controls(lecturer)) == ([], [], [])
    assert {button.key for button in student.button} == {"class.leave"}
    assert "It widens" not in homework({"pooling": (lessons()["pooling"], student.session_state["place"].answers)})

    lecturer.button(key="reveal pooling step 3").click().run()
    assert tally(student) == tally(lecturer) == ["It narrows: 1", "It stays the same: 0", marked("It widens: 0")]
    assert "✗ You chose “It narrows”" in words(student)
    student.button(key="show_me").click().run()
    lecturer.button(key="clear pooling step 3").click().run()
    assert "It widened" not in words(student.run())
    lock(student, "pooling", "step 3", "It widens")
    lecturer.run().button(key="reveal pooling step 3").click().run().button(key="show_me").click().run()
    assert tally(lecturer) == ["It narrows: 0", "It stays the same: 0", marked("It widens: 1")]
    assert "The answer was “It widens”" in words(student.run())


def test_a_reload_gives_no_second_vote_and_the_lecturer_her_class(lecturer):
    student = reloaded(lock(joining(lecturer), "pooling", "step 3", "It narrows"), "lessons")
    assert "Your vote is in" in words(student)
    lecturer = reloaded(lecturer, "lessons")
    lecturer.button(key="step 4").click().run()
    assert "Check your understanding" in words(student.run())
    code = address_of(lecturer.run())["class"]
    lecturer.button(key="class.invite").click().run().button(key="class.end").click().run()
    assert "The class has ended" in words(student.run())
    assert "No class with that code" in words(visit("lessons", **{"class": code}))


def test_the_link_that_students_get(monkeypatch):
    link = lessons_class.join_link
    assert link(" http://10.0.0.5:8501/ ", "ACDEFH") == "http://10.0.0.5:8501/lessons?class=ACDEFH"
    assert link("https://a.example/m/lessons", "ACDEFH", "f" * 32).endswith(f"/m/lessons?class=ACDEFH&seat={'f' * 32}")
    assert link("http://a.example", "ACDEFH", "not a seat").endswith("class=ACDEFH")
    for typed in ("10.0.0.5:8501", "http://", "http://a.example/lessons?x=1"):
        with pytest.raises(InputError, match="whole address"):
            link(typed, "ACDEFH")

    monkeypatch.setattr(lessons_class, "_own_address", lambda: "10.0.0.5")
    for listens_on, host in (("0.0.0.0", "10.0.0.5"), ("127.0.0.1", "localhost")):
        monkeypatch.setattr(lessons_class.st, "get_option", lambda _, value=listens_on: value)
        assert lessons_class._reachable("http://localhost:8501/lessons") == f"http://{host}:8501/lessons"
