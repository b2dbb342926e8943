import re
from pathlib import Path

import pytest

from metabayes_core import InputError
from pages.teaching import lessons
from pages.teaching.lesson import filled, holds
from pages.teaching.pictures import picture

STEPS = [
    pytest.param(lesson, step, id=f"{name} {n}")
    for name, lesson in lessons().items()
    for n, step in enumerate(lesson.steps, 1)
]


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_what_a_step_claims_is_true(lesson, step):
    facts = lesson.facts(step)
    assert [claim for claim in step.claims if not holds(claim, facts)] == []
    assert not step.is_done(facts["before"].situation, facts["before"].situation)
    assert step.is_done(facts["before"].situation, facts["after"].situation)
    for moment in ("before", "after"):
        now = facts | {"now": facts[moment]}
        assert not re.search(
            r"\b(nan|inf|None)\b|namespace", filled(step.predict + step.do + step.watch + step.explain, now)
        )
        assert all(any(picture(name, now, step.study).data.values()) for name in step.charts)


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_every_number_in_the_text_is_computed(lesson, step):
    text = " ".join([step.predict, step.do, step.watch, step.explain, *step.options])
    assert not re.search(r"\d", re.sub(r"\{.*?\}|(Trial|Study) \d+|ISIS-4|σ²", "", text))


def test_there_are_eight_lessons_and_each_question_has_one_answer():
    assert len(lessons()) >= 8
    assert {
        sum(choice.right for choice in question.choices)
        for lesson in lessons().values()
        for question in lesson.questions
    } == {1}


def test_a_false_claim_is_found():
    lesson = lessons()["pooling"]
    assert not holds("after.mean.width < before.mean.width", lesson.facts(lesson.steps[2]))


def test_the_guides_lesson_works_as_a_file_and_a_faulty_one_says_why(tmp_path):
    guide = (Path(__file__).parents[3] / "docs" / "teaching.md").read_text(encoding="utf-8")
    text = re.search(r"```toml\n(.*?)```", guide, re.DOTALL)[1]
    (tmp_path / "9_mine.toml").write_text(text, encoding="utf-8")
    (tmp_path / "10_faulty.toml").write_text(
        text.replace('control = "prior.scale"', 'control = "prior.size"'), encoding="utf-8"
    )
    mine, faulty = (lessons(tmp_path)[name] for name in ("mine", "faulty"))
    assert holds(mine.steps[0].claims[0], mine.facts(mine.steps[0]))
    assert list(lessons(tmp_path)) == ["mine", "faulty"]
    assert isinstance(faulty, InputError)
    assert "no field 'prior.size'" in str(faulty)
