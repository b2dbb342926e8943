"""The lessons, as a student goes through them."""

import pytest

from pages.teaching import lessons
from pages.teaching.lesson import filled
from tests.pages.helpers import shown, upload, visit, words


@pytest.mark.parametrize("name", lessons())
def test_a_student_can_reach_each_goal_with_the_steps_own_control(name):
    lesson, app = lessons()[name], visit("lessons", lesson=name)
    for step in lesson.steps:
        explanation = " ".join(filled(step.explain, lesson.facts(step)).split())
        assert explanation not in words(app)
        guess = app.main.radio[0]
        control = next(
            widget for widget in app.controls if widget.key.startswith("lessons:") and widget.type != "radio"
        )
        guess.set_value(guess.options[step.answer - 1])
        control.set_value(goal_as_shown(control, step))
        assert f"**You were right.** {explanation}" in words(app.run())
        app.button(key="next").click().run()
    for question, radio in zip(lesson.questions, app.main.radio, strict=True):
        radio.set_value(
            next(option for option, choice in zip(radio.options, question.choices, strict=True) if choice.right)
        )
    assert len(app.run().success) == len(lesson.questions)
    assert not app.button(key="continue").click().run().exception
    assert app.control("data_set").value.endswith("from a lesson")


def goal_as_shown(control, step):
    named = {"prior": "Flat on σ²", "likelihood": "Conditional (exact)", "tail_df": "t, 2 df"}
    if control.type != "live" or step.control in named:
        return named.get(step.control, step.goal)
    return round(step.goal * (100 if control.options[0].endswith("%") else 1), 6) or control.options[0]


def test_a_lesson_leaves_the_visitors_own_work_alone():
    app = upload(visit("data"), "study,events1,total1,events0,total0\nA,30,200,45,210\nB,12,90,20,88\n")
    mine = shown(app.control("prior.scale").set_value(0.1).run())
    app.switch_page("pages/lessons.py").run().control("lesson").set_value(app.control("lesson").options[2]).run()
    assert "What happened" in words(app.button(key="show_me").click().run())
    assert shown(app.switch_page("pages/explore.py").run()) == mine


def test_a_step_has_its_own_link():
    app = visit("lessons", lesson="prior", step="3")
    assert "only the first 3 trials" in words(app)
    app.session_state["share"] = True
    assert app.run().code[0].value.endswith("/lessons?lesson=prior&step=3")
    assert "does not exist" in words(visit("lessons", lesson="prior", step="9"))
