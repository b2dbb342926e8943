"""The clinician's page and the lessons."""

import re

import pytest

from metabayes_core.examples import examples
from pages.teaching import lessons
from pages.teaching.lesson import filled
from tests.helpers import expected, run
from tests.pages.helpers import shown, upload, visit, words


@pytest.mark.parametrize("name", examples())
def test_the_clinicians_page_has_no_greek_and_no_logarithm(name):
    app = visit("clinician", name)
    if app.number_input:
        assert "Give a baseline risk" in words(app)
        app.number_input[0].set_value(10).run()
    text = words(app) + " ".join(f"{one.label} {one.help} {getattr(one, 'options', '')}" for one in app.controls)
    assert not re.search(r"[\u0370-\u03ff]|\blog\b", text)
    assert all(
        part in text for part in ("Of 1,000 people like these", "How sure is this?", "not advice for one patient")
    )


def test_the_baseline_and_the_assumption_change_the_picture():
    app = visit("clinician", "magnesium")
    assert "ranged from 22 to 390 in 1,000" in words(app)
    app.control("clinician:clinician.baseline").set_value(200).run()
    app.control("clinician:clinician.assumption").set_value("If every study measures exactly the same effect").run()
    assert "about 200 die without magnesium and about 202 with it" in words(app)  # a common odds ratio of 1.015
    assert "the chance that magnesium makes death less likely is 31%" in words(app)
    assert ">99.9%" not in words(app)
    assert shown(app.switch_page("pages/explore.py").run()) == expected(run("magnesium"))


def test_a_risk_difference_opens_on_a_prior_that_suits_rare_events():
    rows = "\n".join(map(",".join, examples()["mammography"].sheet.rows[:2]))
    app = upload(visit("data"), ",".join(examples()["mammography"].sheet.header) + "\n" + rows)
    app.control("measure").set_value("Risk difference").run()
    assert app.control("prior.scale").value == 0.003  # half of a risk of about 6 in 1,000
    fewer, more = re.search(
        r"from ([\d.]+) fewer to ([\d.]+) more", words(app.switch_page("pages/clinician.py").run())
    ).groups()
    assert float(fewer) + float(more) < 10


def test_phi_gives_way_to_the_odds_ratio():
    app = visit().control("measure").set_value("Phi coefficient").run().switch_page("pages/clinician.py").run()
    assert "about 100 die without beta-blocker and about 80 with it" in words(app)
    assert "this page uses the odds ratio" in words(app)


@pytest.mark.parametrize("name", lessons())
def test_a_student_can_reach_each_goal_with_the_steps_own_control(name):
    lesson, app = lessons()[name], visit("lessons", lesson=name)
    for step in lesson.steps:
        explanation = " ".join(filled(step.explain, lesson.facts(step)).split())
        assert explanation not in words(app)
        guess = app.main.radio[0]
        control = next(one for one in app.controls if one.key.startswith("lessons:") and one.type != "radio")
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
