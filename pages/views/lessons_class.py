"""Starting, joining and leaving a class, and keeping each screen in step with it."""

import re
import socket
from collections.abc import Hashable
from functools import cache, partial
from urllib.parse import urlencode, urlsplit

import segno
import streamlit as st

from metabayes_core import InputError
from pages.controls import widgets
from pages.session import address, state
from pages.teaching.classroom import CLASSROOMS, CODE_LENGTH, Classroom
from pages.views import lessons_question
from pages.views.lessons_place import Place


def menu(place: Place) -> None:
    """The class's corner of the bar above a lesson."""
    room = place.classroom
    if room is None:
        with st.popover("Class", icon=":material/groups:"), st.container(width=330):
            st.markdown("Students predict on their phones, and you see the tally before you reveal. It is anonymous.")
            st.button("Start a class", key="class.start", type="primary", on_click=_start, args=(place,))
            st.text_input(
                "Or join one by its code",
                key="class.code",
                max_chars=CODE_LENGTH,
                help=widgets.explained("class.code"),
                on_change=partial(_join, place),
            )
    elif place.is_lecturer:
        invite = partial(setattr, place, "shows_invitation", True)
        st.button(f"Class {room.code}", key="class.invite", icon=":material/qr_code:", on_click=invite)
    else:
        st.markdown(f"Class **{room.code}**. Your votes are anonymous.", width="content")
        st.button("Leave", key="class.leave", type="tertiary", on_click=_leave, args=(place, room))


def invitation(place: Place, room: Classroom) -> None:
    """The lecturer's screen while students join."""
    picture, words = st.columns([45, 55], gap="large")
    with words:
        st.markdown(f"### Join class {room.code}", anchors=False)
        link_place = st.container()
        st.markdown(f"**{room.connected} connected.** Votes are anonymous, and no one's tables are shared.")
        with st.container(horizontal=True):
            begin = partial(setattr, place, "shows_invitation", False)
            st.button("Go to the lesson", key="class.begin", type="primary", on_click=begin)
            lessons_question.download(place, room)
            widgets.button("End the class", "class.end", partial(_end, place, room))
        page = st.text_input(
            "This page's address, as students reach it",
            st.session_state.get("students' address") or _reachable(address.of_page("lessons")),
            key="class.address",
            max_chars=200,
            help=widgets.explained("class.address"),
        )
        st.session_state["students' address"] = page
        try:
            link = join_link(page, room.code, str(st.context.cookies.get("seat", "")))
        except InputError as error:
            st.error(str(error))
            return
        link_place.code(link, language=None, wrap_lines=True)
        if _is_loopback(link):
            st.warning(
                "Only this computer can open that address. For phones, serve with `--host 0.0.0.0`, and type this "
                "computer's address on the network above."
            )
    picture.image(segno.make_qr(link, error="m").svg_data_uri(scale=12, light="white"), width=440)


def join_link(page: str, code: str, seat: str = "") -> str:
    """`seat` is the cookie by which a proxy keeps the lecturer with one process. See docs/serving.md."""
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d+)?(/[^\s?#]*)?", page := page.strip()):
        raise InputError("Give the whole address with nothing after the page, such as `http://10.0.0.5:8501/lessons`.")
    query = {"class": code}
    if re.fullmatch("[0-9a-f]{32}", seat):
        query["seat"] = seat
    return f"{page.rstrip('/').removesuffix('/lessons')}/lessons?{urlencode(query)}"


@st.fragment(run_every=lessons_question.LOOK_EVERY)
def watch(room: Classroom, ticket: str, drawn: Hashable) -> None:
    """Redraw the page when the class has moved on from the stamp that it was `drawn` at."""
    if not room.is_lecturer(ticket):
        room.attend(ticket)
    if room.stamp(ticket) != drawn:
        st.rerun()


def _start(place: Place) -> None:
    try:
        place.classroom = CLASSROOMS.start(place.ticket, place.lesson, place.step)
    except InputError as error:
        state.session().notice = str(error)
        return
    place.shows_invitation = True
    place.spaces.clear()


def _join(place: Place) -> None:
    if code := st.session_state["class.code"]:
        place.join(code)


def _leave(place: Place, room: Classroom) -> None:
    room.leave(place.ticket)
    place.classroom = None


def _end(place: Place, room: Classroom) -> None:
    room.end(place.ticket)
    place.classroom = None


def _is_loopback(link: str) -> bool:
    host = urlsplit(link).hostname or ""
    return host in ("localhost", "::1", "0.0.0.0") or host.startswith("127.")


def _reachable(page: str) -> str:
    """A lecturer who serves from her own laptop knows it as localhost, which is no use to a phone."""
    if not _is_loopback(page) or st.get_option("server.address") not in ("0.0.0.0", "::") or not _own_address():
        return page
    parts = urlsplit(page)
    return parts._replace(netloc=f"{_own_address()}:{parts.port or 80}").geturl()


@cache
def _own_address() -> str:
    """Empty if the machine's name leads to no address on a network, as on many Linux systems."""
    try:
        addresses = socket.gethostbyname_ex(socket.gethostname())[2]
    except OSError:
        return ""
    return next((own for own in addresses if not own.startswith("127.")), "")
