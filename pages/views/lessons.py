"""A lesson's step, and its closing questions."""

from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import streamlit as st

from metabayes_core import InputError
from pages.controls import fields, page_settings, priors, widgets
from pages.player import stage
from pages.player.parts import Part
from pages.session import changes, storage
from pages.session.state import Workspace, workspace
from pages.teaching import lessons, pictures, sound_lesson
from pages.teaching.answers import homework
from pages.teaching.facts import Facts, Situation
from pages.teaching.lesson import Lesson, Poll, Step, filled
from pages.views import answer, lessons_class, lessons_place, lessons_poll, regression, single_table
from pages.views.lessons_place import Place
from pages.wording.markup import plain

_BLOCKS = ("asking", "trying", "showing", "telling")  # lessons.css lays them out


def style(place: Place) -> None:
    names = ("lessons", "embedded") if place.is_embedded else ("lessons",)
    st.html(_styles(names))


def bar(place: Place) -> None:
    """The lessons, their steps and the class, in one line, so that the charts need not share the width."""
    if place.is_embedded:
        return
    with st.container(key="lesson_bar", horizontal=True, vertical_alignment="center"):
        if place.can_navigate:
            _contents(place)
        lessons_class.menu(place)


def step(lesson: Lesson, place: Place) -> None:
    """Until the prediction is locked there is no control, no figure to watch and no caution, and the charts stand at
    the step's start."""
    step, poll, answers = lesson.steps[place.step], lesson.polls[place.step], place.answers
    facts = lesson.facts(step)
    start, goal = facts["before"].situation, facts["after"].situation
    now = lessons_place.enter(place, start, goal, poll.name in answers.finished)
    is_open = lessons_poll.is_open(poll, place.lesson, place)
    if is_open and step.is_done(start, now):
        answers.finished.add(poll.name)
    is_told = is_open and poll.name in answers.finished

    with st.container(key="lesson_step"):
        st.markdown(f"#### {plain(step.title)}", anchors=False)
        asking, trying, showing, telling = (st.container(key=name, gap="xsmall") for name in _BLOCKS)
    with asking:
        if is_open:
            st.caption(plain(filled(step.predict, facts)))
        else:
            if step.background:
                st.markdown(plain(filled(step.background, facts)))
            stage.show_still("predict", answer.leading("Predict.", filled(step.predict, facts)))
        lessons_poll.show(poll, place.lesson, place)
    if is_open:
        with trying, widgets.scope(f"{place.lesson} {place.step}"), st.container(border=True, gap="xxsmall"):
            st.markdown(f"**Try it.** {plain(filled(step.do, facts))}")
            _control(step, now, start, goal)
            stage.show("watch", watch_part, place.lesson, place.step)
    with showing:
        _charts(step, facts, place, is_open)
    with telling:
        if is_told:
            verdict = _verdict(poll, answers.chosen.get(poll.name))
            stage.show_still("explanation", answer.leading(verdict, filled(step.explain, facts)))
        with st.container(key="lesson_buttons", horizontal=True, vertical_alignment="center"):
            if is_open and place.can_navigate:
                go_on = partial(place.go, place.lesson, place.step + 1)
                st.button("Next", key="next", type="primary" if is_told else "secondary", on_click=go_on)
            if is_open and now != goal:
                label = "Go to the value described" if is_told else "Show me"
                st.button(label, key="show_me", on_click=_take, args=(goal,))
            elif is_open and step.dragged:
                st.button("Put it back", key="put_back", on_click=_take, args=(start,))
            _homework(place)
        answer.warnings(list_rows=False, cautions=None if is_told else (), with_what_ifs=False)


def _charts(step: Step, facts: dict[str, Facts], place: Place, is_open: bool) -> None:
    if not is_open:
        for name in step.preview or step.charts:
            stage.show_still(f"{name} preview", pictures.preview(name, step, facts))
        return
    for name in step.charts:
        cue = picture_part, place.lesson, place.step, name
        if step.dragged and name in ("forest", "observed"):
            stage.show(f"{name} to drag", *cue, on_click=partial(_exclude, step), is_editable=True)
        else:
            stage.show(name, *cue)


def _exclude(step: Step, label: str) -> None:
    if f"study[{label}]" in step.watch:
        st.toast("This step follows that study, so it stays in.")
    else:
        changes.toggle_study(label)


def questions(lesson: Lesson, place: Place) -> None:
    st.markdown("#### Check your understanding", anchors=False)
    with st.container(key="lesson_questions"):
        for question, poll in zip(lesson.questions, lesson.polls[len(lesson.steps) :], strict=True):
            with st.container(border=True, gap="xsmall"):
                st.markdown(f"**{plain(question.ask)}**")
                lessons_poll.show(poll, place.lesson, place)
                if lessons_poll.is_open(poll, place.lesson, place):
                    _feedback({choice.text: choice.feedback for choice in question.choices}, poll, place)
    with st.container(horizontal=True, vertical_alignment="center"):
        if place.can_navigate:
            _ways_on(lesson, place)
        _homework(place)


def watch_part(space: Workspace, lesson: str, number: int) -> str:
    step, facts = _at(space, lesson, number)
    return plain(filled(step.watch, facts))


def picture_part(space: Workspace, lesson: str, number: int, name: str) -> Part:
    return pictures.picture(name, *_at(space, lesson, number))


def _at(space: Workspace, name: str, number: int) -> tuple[Step, dict[str, Facts]]:
    lesson = sound_lesson(name)
    step = lesson.steps[number]
    now = Situation(step.example or lesson.example, space.sheet, space.scenario, space.view)
    return step, lesson.facts(step) | {"now": Facts(now)}


def _contents(place: Place) -> None:
    titles = {
        name: f"{number}. {name if isinstance(lesson, InputError) else lesson.title}"
        for number, (name, lesson) in enumerate(lessons().items(), 1)
    }
    widgets.among("Lesson", "lesson", place.lesson, titles, place.go, label_visibility="collapsed", width=370)
    if isinstance(lesson := lessons()[place.lesson], InputError):
        return
    with st.container(horizontal=True, gap="xxsmall", width="content"):
        for number, title in enumerate([*(step.title for step in lesson.steps), ""]):
            st.button(
                str(number + 1) if title else "Questions",
                key=f"step {number + 1}",
                type="primary" if number == place.step else "secondary",
                on_click=place.go,
                args=(place.lesson, number),
            )
    st.caption(plain(lesson.aim))


def _verdict(poll: Poll, option: str | None) -> str:
    if option is None:
        return "What happened."
    return "You were right." if option == poll.right else f"The answer was “{poll.right}”."


def _feedback(reasons: dict[str, str], poll: Poll, place: Place) -> None:
    option = place.answers.chosen.get(poll.name)
    if option == poll.right:
        st.success(plain(reasons[poll.right]), title="Right")
        return
    if option:
        st.warning(plain(reasons[option]), title="Not quite")
    st.markdown(f"**The answer is “{plain(poll.right)}”.** {plain(reasons[poll.right])}")


def _ways_on(lesson: Lesson, place: Place) -> None:
    last = lesson.facts(lesson.steps[-1])["after"].situation
    if space := place.spaces.get((place.lesson, len(lesson.steps) - 1)):
        last = Situation(last.example, space.sheet, space.scenario, space.view)
    if following := dict(pairwise(lessons())).get(place.lesson):
        st.button("Next lesson", key="next_lesson", type="primary", on_click=place.go, args=(following,))
    widgets.button("Continue in the dashboard", "continue", partial(lessons_place.take_to_dashboard, lesson, last))


def _homework(place: Place) -> None:
    worked = {
        name: (lesson, place.own_answers[name])
        for name, lesson in lessons().items()
        if isinstance(lesson, Lesson) and place.own_answers[name].chosen
    }
    if worked and not place.is_lecturer:
        st.download_button(
            "My answers",
            partial(homework, worked),
            file_name="metabayes answers.txt",
            mime="text/plain",
            key="homework",
            help=widgets.explained("homework"),
            icon=":material/download:",
            type="tertiary",
            on_click="ignore",
        )
        if storage.trouble():
            st.caption("This browser is not keeping your answers, so download them before you leave.")


def _control(step: Step, now: Situation, start: Situation, goal: Situation) -> None:
    """The very control that the dashboard has for this field, unless the step has a square or a switch."""
    if step.dragged:
        st.markdown(":small[Or Tab to its row, and press ← or →. A \\* marks counts that are made up.]")
        return
    if step.switch:
        is_on = step.is_done(start, now)
        widgets.bound(st.toggle, plain(step.switch), "lesson.switch", is_on, lambda on: _take(goal if on else start))
        return
    match step.control:
        case "prior":
            priors.prior_sliders("prior", now.scenario.prior)
        case "covariates":
            regression.pick(Facts(now).analysis)
        case "lesson.times":
            page_settings.slider("Every count, times", "lesson.times", default=1, low=1, high=10, step=1)
        case "table.baseline":
            single_table.baseline_slider(Facts(now).table.risk0)
        case "table.share":
            single_table.share_slider(by_outcome=now.view.get("table.sampling") == "outcome")
        case "table.swapped":
            single_table.swap_toggle()
        case path:
            fields.show(path)


def _take(situation: Situation) -> None:
    lessons_place.take(workspace(), situation)


@cache
def _styles(names: tuple[str, ...]) -> str:
    sheets = (Path(__file__).with_name("web").joinpath(f"{name}.css").read_text(encoding="utf-8") for name in names)
    return f"<style>{''.join(sheets)}</style>"
