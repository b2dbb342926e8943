import re
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

from metabayes_core import InputError
from metabayes_core.examples import examples
from pages.charts.theme import Ink
from pages.teaching import lessons
from pages.teaching.lesson import filled, holds
from pages.teaching.pictures import picture, preview
from pages.wording.biases import large_study

ROOT = Path(__file__).parents[3]
GUIDE = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
STEPS = [
    pytest.param(lesson, step, id=f"{name} {n}")
    for name, lesson in lessons().items()
    for n, step in enumerate(lesson.steps, 1)
]


def drawn(lesson, step, moment):
    facts = lesson.facts(step)
    return {name: picture(name, step, facts | {"now": facts[moment]}) for name in step.charts}


def marks(figures, kind=None):
    parts = [part for figure in figures.values() for part in (figure, figure.foot) if part]
    return [mark for part in parts for name, records in part.data.items() if kind in (None, name) for mark in records]


def lettering(figures):
    return " | ".join(mark["text"] for mark in marks(figures) if "text" in mark)


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_the_answer_is_the_one_option_that_the_computed_before_and_after_bear_out(lesson, step):
    facts = lesson.facts(step)
    true = [option for option, claim in zip(step.options, step.right_if, strict=True) if holds(claim, facts)]
    assert true == [step.options[step.answer - 1]]
    assert [claim for claim in step.claims if not holds(claim, facts)] == []
    assert not step.is_done(facts["before"].situation, facts["before"].situation)
    assert step.is_done(facts["before"].situation, facts["after"].situation)
    for moment in ("before", "after"):
        assert not re.search(r"\b(nan|inf|None)\b|namespace", filled(step.text, facts | {"now": facts[moment]}))


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_the_axes_hold_still_and_the_start_stays_as_a_ghost(lesson, step):
    def axes(figure):
        return [figure.params.get(axis) and figure.params[axis]["domain"] for axis in ("x_axis", "y_axis")]

    def ghosts(figures):
        return sum(mark.get("ink") == Ink.REFERENCE for mark in marks(figures))

    start, goal = drawn(lesson, step, "before"), drawn(lesson, step, "after")
    for name in step.charts:
        assert axes(preview(name, step, lesson.facts(step))) == axes(start[name]) == axes(goal[name])
        assert np.isfinite(axes(goal[name])[0]).all()
    assert ghosts(goal) > ghosts(start)


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_whatever_a_step_names_is_drawn(lesson, step):
    facts, figures = lesson.facts(step), drawn(lesson, step, "after")
    written, lit = lettering(figures), {mark["key"] for mark in marks(figures, "targets") if mark["lit"]}
    for label in re.findall(r"(?:study|errors)\[(.*?)\]", step.text):
        assert label in lit
        (x,) = [handle["x"] for handle in marks(figures, "handles") if handle["study"] == label]
        low, high = figures[step.charts[-1]].params["x_axis"]["domain"]
        assert low < x < high
    results = r"mean|new|large|classical\[\w+\]|regression\.(?:low|high)"
    for result in re.findall(rf"{{(?:after|now)\.({results})\.(?:estimate|interval)", step.text):
        assert filled(f"{{after.{result}.estimate}}", facts) in written
    for figure in re.findall(
        r"{(?:after|now)\.(sigma|regression\.sigma|unpublished|table\.(?:OR|RR|RD|PHI))}", step.text
    ):
        assert filled(f"{{after.{figure}}}", facts) in written


def test_the_prior_is_drawn_and_spreads_out():
    lesson = lessons()["prior"]
    for moment, scale in (("before", 0.5), ("after", 2)):
        (prior,) = [
            area for area in marks(drawn(lesson, lesson.steps[1], moment), "areas") if area["ink"] == Ink.PLUG_IN
        ]
        x, heights = np.array(prior["xs"]), np.subtract(prior["ys"], prior["floors"])
        assert heights / heights[0] == pytest.approx(np.exp(-((x / scale) ** 2) / 2), abs=1e-6)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_every_missing_trial_is_drawn_where_it_would_not_be_significant(number):
    lesson = lessons()["unpublished"]
    step = lesson.steps[number]
    unseen = [point for point in marks(drawn(lesson, step, "after"), "points") if point["ink"] == Ink.ALERT]
    assert len(unseen) == lesson.facts(step)["after"].unpublished
    assert all(point["x"] / -point["y"] >= -1.96 - 1e-9 for point in unseen)
    assert "ISIS-4 1995" not in lesson.facts(step)["after"].study  # step 1 says that it is always published


def test_the_trend_with_size_is_the_bias_pages():
    lesson = lessons()["unpublished"]
    after = lesson.facts(lesson.steps[0])["after"]
    assert f"gives {after.large.estimate} ({after.large.lower}" in large_study(after.analysis)


def test_the_asbestos_table_gives_the_printed_figures():
    """Fleiss and Berlin, 13.5.4."""
    lesson = lessons()["measures"]
    tables = [facts.table for facts in lesson.facts(lesson.steps[4]).values()]
    assert [(round(table.RD, 1), round(table.OR, 2)) for table in tables] == [(47.1, 5.17), (479.0, 4.93)]


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_every_number_in_the_text_is_computed(lesson, step):
    text = " ".join([step.background, step.predict, step.do, step.watch, step.explain, step.switch, *step.options])
    text = re.sub(r"\{.*?\}", "", text)
    for label in sorted(lesson.facts(step)["before"].analysis.studies.labels, key=len, reverse=True):
        text = text.replace(label, "")
    assert not re.search(r"\d", text.replace("ISIS-4", ""))


@pytest.mark.parametrize(("lesson", "step"), STEPS)
def test_what_comes_before_the_prediction_owes_nothing_to_the_goal(lesson, step):
    quoted = re.findall(r"\{(?:after|aside|now)\.(\w+)", step.background + step.predict)
    assert set(quoted) <= {"scenario", "k"}  # what is to be done, but no result
    figures = {name: preview(name, step, lesson.facts(step)) for name in step.preview or step.charts}
    assert not re.search("Random effects|Mantel|Peto|before the change|assumed missing|the trend", lettering(figures))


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


def test_the_guides_plans_add_up_and_lead_to_what_exists():
    plans = re.findall(r"## A \d+-minute([^#]*)", GUIDE)
    assert [sum(map(int, re.findall(r"(\d+) minutes:", plan))) for plan in plans] == [90, 20]
    links = re.findall(r"\(http://localhost:8501/(\w*)\?(.*?)\)", GUIDE)
    assert len(links) > 10
    for page, query in ((page or "explore", dict(parse_qsl(query))) for page, query in links):
        assert (ROOT / "pages" / f"{page}.py").exists()
        assert query.get("example", "bcg") in examples()
        assert page != "lessons" or int(query["step"]) <= len(lessons()[query["lesson"]].steps)


def test_the_guides_lesson_works_as_a_file_and_a_faulty_one_says_why(tmp_path):
    text = re.search(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[1]
    (tmp_path / "9_mine.toml").write_text(text, encoding="utf-8")
    (tmp_path / "10_faulty.toml").write_text(
        text.replace('control = "prior.scale"', 'control = "prior.size"'), encoding="utf-8"
    )
    mine, faulty = (lessons(tmp_path)[name] for name in ("mine", "faulty"))
    assert [holds(claim, mine.facts(mine.steps[0])) for claim in mine.steps[0].right_if] == [True, False]
    assert list(lessons(tmp_path)) == ["mine", "faulty"]
    assert isinstance(faulty, InputError)
    assert "no field 'prior.size'" in str(faulty)
