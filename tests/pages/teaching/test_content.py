import re
from pathlib import Path

import pytest

from metabayes_core import InputError
from pages.teaching import lessons
from pages.teaching.lesson import filled, holds
from pages.teaching.pictures import picture, preview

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
        text = filled(step.background + step.predict + step.do + step.watch + step.explain, now)
        assert not re.search(r"\b(nan|inf|None)\b|namespace", text)
        assert all(any(picture(name, step, now).data.values()) for name in step.charts)


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_every_number_in_the_text_is_computed(lesson, step):
    text = " ".join([step.background, step.predict, step.do, step.watch, step.explain, step.switch, *step.options])
    text = re.sub(r"\{.*?\}|ISIS-4|[σI]²", "", text)
    for label in sorted(lesson.facts(step)["before"].analysis.studies.labels, key=len, reverse=True):
        text = text.replace(label, "")
    assert not re.search(r"\d", text)


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_what_comes_before_the_prediction_owes_nothing_to_the_goal(lesson, step):
    quoted = re.findall(r"\{(?:after|aside|now)\.(\w+)", step.background + step.predict)
    assert set(quoted) <= {"scenario", "k"}  # what is to be done, but no result
    start_alone = {"before": lesson.facts(step)["before"]}
    assert all(preview(name, step, start_alone) for name in step.preview or step.charts)
    assert not {"baseline", "ratios", "differences", "methods"} & {*(step.preview or step.charts)}


def test_a_study_is_highlighted_when_the_text_names_it_and_no_sooner():
    def bold(figure):
        return {text["text"] for text in figure.data["texts"] if text["bold"] and text["text"].startswith("Trial")}

    lesson = lessons()["pooling"]
    _, shrinking, weights = lesson.steps
    assert bold(preview("forest", shrinking, lesson.facts(shrinking))) == {"Trial 1", "Trial 14"}
    facts = lesson.facts(weights)
    assert bold(preview("forest", weights, facts)) == set()
    assert bold(picture("forest", weights, facts | {"now": facts["before"]})) == {"Trial 10"}


def test_every_lesson_ends_with_two_questions_and_no_poll_repeats_an_option():
    assert len(lessons()) >= 11
    for lesson in lessons().values():
        assert len(lesson.questions) >= 2
        assert all(len(set(poll.options)) == len(poll.options) for poll in lesson.polls)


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
