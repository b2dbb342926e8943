"""Asking before telling: alone, an answer is locked; in a class, it is a vote, and the lecturer reveals."""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import counted
from pages.controls import widgets
from pages.teaching.classroom import OWN, Classroom
from pages.teaching.lesson import Poll
from pages.views.lessons_place import Place
from pages.wording.markup import plain


def is_open(poll: Poll, lesson: str, place: Place) -> bool:
    """Whether anything that gives the answer away may be shown. If so, the student's own answer is now final."""
    answers = place.answers_to(lesson)
    if place.classroom:
        may_see = place.classroom.is_revealed(lesson, poll.name)
    else:
        may_see = poll.name in answers.chosen or poll.name in answers.opened
    if may_see:
        answers.opened.add(poll.name)
    return may_see


def show(poll: Poll, lesson: str, place: Place) -> None:
    """The options, or what became of them. `lesson` is `OWN` for the lecturer's own question."""
    room, key, may_see = place.classroom, f"{lesson} {poll.name}".strip(), is_open(poll, lesson, place)
    if room and may_see:
        _tally(poll, lesson, room)
    if room and place.is_lecturer:
        if not may_see:
            st.markdown("\n".join(f"- {plain(option)}" for option in poll.options))
        _lecturers_buttons(poll, lesson, place, room, key)
    elif may_see:
        st.markdown(_outcome(poll, place.answers_to(lesson).chosen.get(poll.name), is_marked=room is not None))
    elif room and room.has_voted(place.ticket, lesson, poll.name):
        st.info("Your vote is in. Wait for the lecturer to reveal the answer.", icon=":material/lock:")
    else:
        _form(poll, lesson, place, key)


def _outcome(poll: Poll, option: str | None, is_marked: bool) -> str:
    """Alone, a student finds the answer by trying it."""
    if option is None:
        return "You gave no answer to this one."
    chosen = f"You chose “{plain(option)}”"
    if not (is_marked and poll.right):
        return f":material/lock: {chosen}."
    return f"**✓ {chosen}, which is right.**" if option == poll.right else f"✗ {chosen}."


def _form(poll: Poll, lesson: str, place: Place, key: str) -> None:
    shown = {plain(option): option for option in poll.options}

    def lock() -> None:
        if (option := shown.get(st.session_state[f"choice {key}"])) is None:
            st.session_state[f"refusal {key}"] = "Choose an answer first."
            return
        try:
            if place.classroom:
                place.classroom.vote(place.ticket, lesson, poll.name, option)
            place.answers_to(lesson).choose(poll, option)
        except InputError as error:
            st.session_state[f"refusal {key}"] = str(error)

    with st.form(f"form {key}", border=False, clear_on_submit=True):
        help = widgets.explained("lesson.answer")
        st.radio("Your answer", list(shown), index=None, key=f"choice {key}", help=help, label_visibility="collapsed")
        if refusal := st.session_state.pop(f"refusal {key}", ""):
            st.warning(refusal)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.form_submit_button("Lock it in", key=f"lock {key}", type="primary", on_click=lock)
            if place.classroom is None:
                skip = place.answers.opened.add
                st.form_submit_button("Skip", key=f"skip {key}", type="tertiary", on_click=skip, args=(poll.name,))


def _tally(poll: Poll, lesson: str, room: Classroom) -> None:
    counts = room.tally(lesson, poll.name)
    with st.container(gap="xxsmall"):
        for option in poll.options:
            text = f"{plain(option)}: {counts[option]}"
            if option == poll.right:
                text = f":green-background[**✓ {text}**]"
            st.progress(counts[option] / max(counts.total(), 1), text)


def _lecturers_buttons(poll: Poll, lesson: str, place: Place, room: Classroom, key: str) -> None:
    def clear() -> None:
        room.clear(place.ticket, lesson, poll.name)
        place.answers_to(lesson).finished.discard(poll.name)
        if lesson != OWN:
            place.spaces.pop((lesson, place.step), None)

    votes, is_revealed = room.votes(lesson, poll.name), room.is_revealed(lesson, poll.name)
    with st.container(horizontal=True, vertical_alignment="center"):
        if not is_revealed:
            st.button(
                "Reveal",
                key=f"reveal {key}",
                type="primary",
                help=widgets.explained("class.reveal"),
                on_click=room.reveal,
                args=(place.ticket, lesson, poll.name),
            )
        st.markdown(f"**{counted(votes, 'vote', 'votes')}**, {room.connected} connected", width="content")
        if votes or is_revealed:
            help = widgets.explained("class.clear")
            st.button("Clear", key=f"clear {key}", type="tertiary", help=help, on_click=clear)
