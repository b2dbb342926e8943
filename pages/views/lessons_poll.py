"""Asking before telling: alone, an answer is locked; in a class, it is a vote, and the lecturer reveals."""

from collections import Counter

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import counted
from pages.controls import widgets
from pages.teaching.classroom import Classroom
from pages.teaching.lesson import Poll
from pages.views.lessons_place import Place
from pages.wording.markup import plain


def is_open(poll: Poll, place: Place) -> bool:
    """Whether anything that gives the answer away may be shown. If so, the student's own answer is now final."""
    answers = place.answers
    if place.classroom:
        may_see = place.classroom.is_revealed(place.lesson, poll.name)
    else:
        may_see = poll.name in answers.chosen or poll.name in answers.opened
    if may_see:
        answers.opened.add(poll.name)
    return may_see


def show(poll: Poll, place: Place, *, is_told: bool) -> None:
    """The options, or what became of them. Once the answer `is_told`, the class's tally marks it."""
    room, key = place.classroom, f"{place.lesson} {poll.name}"
    if room and place.is_lecturer:
        _tally(poll, room.tally(place.ticket, place.lesson, poll.name), is_told=is_told)
        _lecturers_buttons(poll, place, room, key)
    elif is_open(poll, place):
        option = place.answers.chosen.get(poll.name)
        st.markdown(f":material/lock: You chose “{plain(option)}”." if option else "You gave no answer to this one.")
        if room:
            _tally(poll, room.tally(place.ticket, place.lesson, poll.name), is_told=is_told)
    elif room and room.has_voted(place.ticket, place.lesson, poll.name):
        st.info("Your vote is in. Wait for the lecturer to reveal the answer.", icon=":material/lock:")
    else:
        _form(poll, place, key)


def _form(poll: Poll, place: Place, key: str) -> None:
    shown = {plain(option): option for option in poll.options}

    def lock() -> None:
        if (option := shown.get(st.session_state[f"choice {key}"])) is None:
            st.session_state[f"refusal {key}"] = "Choose an answer first."
            return
        try:
            if place.classroom:
                place.classroom.vote(place.ticket, place.lesson, poll.name, option)
            place.answers.choose(poll, option)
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


def _tally(poll: Poll, counts: Counter[str], *, is_told: bool) -> None:
    with st.container(gap="xxsmall"):
        for option in poll.options:
            text = f"{plain(option)}: {counts[option]}"
            if is_told and option == poll.right:
                text = f"**{text} ✓**"
            st.progress(counts[option] / max(counts.total(), 1), text)


def _lecturers_buttons(poll: Poll, place: Place, room: Classroom, key: str) -> None:
    def clear() -> None:
        room.clear(place.ticket, place.lesson, poll.name)
        place.answers.finished.discard(poll.name)
        place.spaces.pop((place.lesson, place.step), None)

    votes = room.tally(place.ticket, place.lesson, poll.name).total()
    with st.container(horizontal=True, vertical_alignment="center"):
        if not room.is_revealed(place.lesson, poll.name):
            st.button(
                "Reveal",
                key=f"reveal {key}",
                type="primary",
                help=widgets.explained("class.reveal"),
                on_click=room.reveal,
                args=(place.ticket, place.lesson, poll.name),
            )
        st.button("Clear", key=f"clear {key}", type="tertiary", help=widgets.explained("class.clear"), on_click=clear)
        st.markdown(f"{counted(votes, 'vote', 'votes')}, {room.connected} connected")
