"""A lesson's step, and its closing questions."""

from functools import partial
from itertools import pairwise

import streamlit as st

from metabayes_core import InputError
from pages.controls import fields, priors, widgets
from pages.player import figures
from pages.session.state import workspace
from pages.teaching import lessons
from pages.teaching.facts import Facts, Situation
from pages.teaching.lesson import Lesson, Step, filled
from pages.teaching.pictures import picture
from pages.views import answer, lessons_place, regression, single_table
from pages.views.lessons_place import Place
from pages.wording.markup import plain


def step(lesson: Lesson, place: Place) -> None:
    step = lesson.steps[place.step]
    facts = lesson.facts(step)
    start, here = facts["before"].situation, (place.lesson, place.step)
    facts["now"] = Facts(now := lessons_place.enter(place, start))
    if step.is_done(start, now):
        place.done.add(here)

    st.markdown(f"#### {plain(lesson.title)}: {plain(step.title[:1].lower() + step.title[1:])}")
    left, right = st.columns([38, 62], gap="medium")
    with right:
        try:
            for name in step.charts:
                figures.show(picture(name, facts, step.study), name)
            watch = filled(step.watch, facts)
        except InputError as error:
            watch = str(error)
    with left, widgets.scope(f"{place.lesson} {place.step}"):
        answer.lead("Predict.", filled(step.predict, facts))
        guess = _ask("Your prediction", "lesson.prediction", step.options, place, 0, horizontal=True)
        with st.container(border=True, gap="xxsmall"):
            st.markdown(f"**Try it.** {plain(filled(step.do, facts))}")
            _control(step, now, facts["now"])
            st.markdown(plain(watch))
        if here in place.done:
            answer.lead(_verdict(step, guess), filled(step.explain, facts))
        with st.container(horizontal=True):
            if here not in place.done:
                st.button("Show me", key="show_me", on_click=_take, args=(facts["after"].situation,))
            go_on = partial(place.go, place.lesson, place.step + 1)
            st.button("Next", key="next", type="primary" if here in place.done else "secondary", on_click=go_on)
    with right:
        answer.warnings(list_rows=False)


def questions(lesson: Lesson, place: Place) -> None:
    st.markdown(f"#### {plain(lesson.title)}: check your understanding")
    for number, question in enumerate(lesson.questions):
        with st.container(width=760), widgets.scope(place.lesson):
            options = [choice.text for choice in question.choices]
            st.markdown(f"**{plain(question.ask)}**")
            if (picked := _ask(question.ask, f"lesson.question {number}", options, place, number)) is not None:
                choice = question.choices[picked]
                say = partial(st.success, title="Right") if choice.right else partial(st.warning, title="Not quite")
                say(plain(choice.feedback))

    last = lesson.facts(lesson.steps[-1])["after"].situation
    if space := place.spaces.get((place.lesson, len(lesson.steps) - 1)):
        last = Situation(last.example, space.sheet, space.scenario, space.view)
    following = dict(pairwise(lessons())).get(place.lesson)
    with st.container(horizontal=True):
        leave = partial(lessons_place.take_to_dashboard, lesson, last)
        st.button("Continue in the dashboard", key="continue", type="primary", on_click=leave)
        if following:
            st.button("Next lesson", key="next_lesson", on_click=place.go, args=(following,))
    st.caption("The dashboard opens a copy of this lesson's data and settings. Your own stay as they are.")


def _verdict(step: Step, guess: int | None) -> str:
    if guess is None:
        return "What happened."
    if guess == step.answer - 1:
        return "You were right."
    return f"The answer was “{step.options[step.answer - 1]}”."


def _ask(label: str, key: str, options: list[str], place: Place, number: int, horizontal: bool = False) -> int | None:
    """Which option the student has chosen, if any."""
    shown, slot = [plain(option) for option in options], (place.lesson, place.step, number)
    chosen = place.answers.get(slot)
    remember = partial(place.answers.__setitem__, slot)
    widgets.bound(
        st.radio,
        plain(label),
        key,
        chosen,
        remember,
        options=shown,
        horizontal=horizontal,
        label_visibility="collapsed",
    )
    return shown.index(chosen) if chosen in shown else None


def _control(step: Step, now: Situation, facts: Facts) -> None:
    """The very control that the dashboard has for this field."""
    match step.control:
        case "prior":
            priors.prior_sliders("prior", now.scenario.prior)
        case "prior.scale" | "prior.tau2":
            priors.parameters("prior", now.scenario.prior.family)
        case "covariates":
            regression.pick(facts.analysis)
        case "table.baseline":
            single_table.baseline_slider(facts.table.risk0)
        case "table.share":
            single_table.share_slider(now.view.get("table.sampling") == "outcome")
        case "table.swapped":
            single_table.swap_toggle()
        case path:
            fields.show(path)


def _take(situation: Situation) -> None:
    workspace().scenario, workspace().view = situation.scenario, dict(situation.view)
