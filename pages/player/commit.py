"""The end of a run, and the short rerun in which a slider's release only amends the page.

The browser already has the frame of the released step, and a whole run would send it again among seventy other
elements. So on a page that allows it, the move goes to one fragment. That answers with what a frame lacks: the sliders'
settings, the parts that wait for a release, the address and the storage. If anything else has changed, it calls for a
whole run after all.
"""

import uuid
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.player import stage
from pages.player.parts import encoded
from pages.player.reel import Reel, fingerprint, snapshot
from pages.player.routes import Offer
from pages.session.results import is_slow, took_long
from pages.session.run_queue import Priority
from pages.session.state import session, workspace


def finish(place: DeltaGenerator, reruns: bool, news: Callable[[], dict[str, Any]]) -> None:
    """Offer each slider's reel. `place` is the same on every page, so that a move on its way always finds the fragment.

    With `reruns`, a drag reruns the page instead of playing frames, unless its analysis is slow.
    `news` gives the data that an amendment passes on to the scripts of other components.
    """
    with place:
        _player(session().edition, reruns, news)


@st.fragment
def _player(edition: str, reruns: bool, news: Callable[[], dict[str, Any]]) -> None:
    current = stage.current()
    if current.is_drawing:
        _mount(current, reruns, amendment=None)
        return
    with stage.turn(Priority.ANSWER):
        if not _can_be_amended(current):
            st.rerun()
        session().edition = uuid.uuid4().hex
        _mount(current, reruns, _amendment(current) | {"edition": edition, "news": news()})


def _can_be_amended(current: stage.Stage) -> bool:
    """Whether one slider has moved since the page was drawn, and nothing that the page watches has changed."""
    move, space = current.last_move, workspace()
    if move is None or not current.is_amendable or session().remarks:
        return False
    if move.key not in current.sliders or current.holds_for.get(move.key) != fingerprint(space):
        return False
    return all(watch.still_holds() for watch in current.watched)


def _amendment(current: stage.Stage) -> dict[str, Any]:
    move, space = current.last_move, workspace()
    assert move is not None
    frame = None
    if not move.browser_has_frame:
        frame = move.offer.made(move.step) or move.offer.reel.frame(move.step)
    return {
        "move": stage.answered(move.key),
        "frame": frame,
        "parts": {cue.key: encoded(cue.part(space)) for cue in current.on_release},
        "sliders": {
            key: slider.setting() | {"answered": stage.answered(key)} for key, slider in current.sliders.items()
        },
    }


def _mount(current: stage.Stage, reruns: bool, amendment: dict[str, Any] | None) -> None:
    slow = is_slow(workspace())
    _renew_offers(current, slow)
    current.last_move, current.is_new, current.was_slow = None, False, slow
    if reruns or took_long(workspace()):  # only a whole run shows its progress, and gives way to a newer move
        current.is_amendable = False
    data = {
        "reels": {key: offer.name for key, offer in current.offers.items()},
        "answered": {key: stage.answered(key) for key in current.sliders},
        "reruns": reruns and not slow,
        "amendable": current.is_amendable,
        "amendment": amendment,
    }
    mount = st.components.v2.component("player", js=stage.loader())
    mount(key=stage.PLAYER, data=data, on_move_change=partial(_hear, current.sliders))


def _hear(sliders: Mapping[str, stage.Slider]) -> None:
    move = stage.sent_by(stage.PLAYER)
    if isinstance(key := move.get("slider"), str) and key in sliders:
        stage.take_move(key, sliders[key], move)


def _renew_offers(current: stage.Stage, slow: bool) -> None:
    """Those of a scenario that has been left are withdrawn."""
    space, before, offers = snapshot(workspace()), current.offers, {}
    now, cues, presenting = fingerprint(space), tuple(current.cues), session().presenting
    for key, slider in current.sliders.items():
        reel = Reel(space, cues, slider.steps, slider.apply, presenting)
        if key in before and current.holds_for[key] == now and _shows_the_same(before[key].reel, reel):
            offers[key] = before[key]
        else:
            offers[key] = Offer(reel, current.busy, slow)
    for key, offer in before.items():
        if offers.get(key) is not offer:
            offer.withdraw()
    current.offers, current.holds_for = offers, dict.fromkeys(offers, now)


def _shows_the_same(old: Reel, new: Reel) -> bool:
    return (old.cues, old.steps, old.presenting) == (new.cues, new.steps, new.presenting)
