"""The lecturer's own question, in a card that floats over any page, and the class's tallies as a file."""

from functools import cache, partial
from pathlib import Path

import streamlit as st

from metabayes_core import InputError
from pages.controls import widgets
from pages.exports.table_files import write_csv
from pages.teaching import sound_lesson
from pages.teaching.classroom import LONGEST_OPTION, LONGEST_QUESTION, MOST_OPTIONS, OWN, Classroom, OwnQuestion
from pages.teaching.lesson import Poll
from pages.views import lessons_place, lessons_poll
from pages.views.lessons_place import Place
from pages.wording.markup import plain

LOOK_EVERY = 1.5  # seconds


def for_lecturer() -> None:
    """Anyone else gets nothing."""
    lessons_place.recall_class()
    if (place := lessons_place.leading()) and (room := place.classroom):
        st.html(_style())
        with st.container(key="own_question", width="content"):
            if room.asking:
                _card(place, room)
            else:
                _composer(place, room)


def show(question: OwnQuestion, place: Place) -> None:
    st.markdown(f"**{plain(question.text)}**")
    lessons_poll.show(Poll(question.name, question.options, question.right), OWN, place)


def download(place: Place, room: Classroom) -> None:
    if room.tallies(place.ticket):
        st.download_button(
            "Tallies",
            partial(tallies_csv, room, place.ticket),
            file_name=f"class {room.code}.csv",
            mime="text/csv",
            key="class.tallies",
            help=widgets.explained("class.tallies"),
            icon=":material/download:",
            on_click="ignore",
        )


def tallies_csv(room: Classroom, ticket: str) -> bytes:
    lines: list[list[str | float | None]] = [["Lesson", "Poll", "Question", "Answer", "Votes", "Right"]]
    for (name, poll), counts in room.tallies(ticket).items():
        if name == OWN:
            _, text, options, right = room.own[poll]
        else:
            lesson = sound_lesson(name)
            number = [each.name for each in lesson.polls].index(poll)
            text, (_, options, right) = lesson.asked[number], lesson.polls[number]
        for option in options:
            is_right = right and ("yes" if option == right else "no")
            lines.append([name or "your own", poll, text, option, counts[option], is_right])
    return write_csv(lines)


def _composer(place: Place, room: Classroom) -> None:
    def ask() -> None:
        text, options = (st.session_state[f"class.{field} {len(room.own)}"] for field in ("question", "options"))
        try:
            room.ask(place.ticket, text, options.splitlines())
        except InputError as error:
            st.session_state["refusal of a question"] = str(error)

    with st.popover("Ask the class", icon=":material/how_to_vote:"), st.form("ask", border=False, width=380):
        st.text_input(
            f"Your question, in up to {LONGEST_QUESTION} characters",
            key=f"class.question {len(room.own)}",
            help=widgets.explained("class.question"),
        )
        st.text_area(
            f"2 to {MOST_OPTIONS} answers, one on each line, of up to {LONGEST_OPTION}",
            "Yes\nNo",
            key=f"class.options {len(room.own)}",
            help=widgets.explained("class.options"),
        )
        if refusal := st.session_state.pop("refusal of a question", ""):
            st.warning(refusal)
        st.form_submit_button("Ask", key="class.ask", type="primary", on_click=ask)


@st.fragment(run_every=LOOK_EVERY)
def _card(place: Place, room: Classroom) -> None:
    """It counts the votes by itself, so the page beneath is not drawn again."""
    if room.is_over or (question := room.asking) is None:
        st.rerun()
    with st.container(key="own_card", width=258, border=True, gap="xsmall"):
        show(question, place)
        if room.is_revealed(OWN, question.name):
            mark, names = partial(room.mark, place.ticket), {option: f"“{option}”" for option in question.options}
            widgets.among("The right answer", "class.right", question.right, {"": "Not marked", **names}, mark)
        widgets.button("Close", "class.close", partial(room.stop_asking, place.ticket), type="tertiary")


@cache
def _style() -> str:
    return f"<style>{Path(__file__).with_name('web').joinpath('question.css').read_text(encoding='utf-8')}</style>"
