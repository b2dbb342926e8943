"""Putting parts and sliders on the page, and offering their reels once the run has drawn them all."""

import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import Annotated, Any, NamedTuple

import streamlit as st
from pydantic import Field, TypeAdapter, ValidationError

from metabayes_core import InputError
from pages.charts.theme import Figure
from pages.player import bundle, edits, routes
from pages.player.parts import Part, drawing_in, encoded
from pages.player.reel import Cue, Reel, fingerprint, snapshot, unpacked
from pages.player.routes import Offer
from pages.session import run_queue
from pages.session.results import is_slow
from pages.session.run_queue import Priority
from pages.session.state import session, workspace

_EDITS = TypeAdapter(Annotated[list[edits.Edit], Field(max_length=50)])
_FIRST_PAINT = 0.6  # seconds
# Every component hands over to the player's script, which `routes.HeadStart` has put on the page.
_LOADER = """const player = import(document.querySelector("script#player").src);
export default async (component) => (await player).mount(component);"""


class Slider(NamedTuple):
    label: str
    steps: Sequence[Any]
    names: Sequence[str]
    apply: Callable[[Any], None]
    position: int


@dataclass
class Stage:
    """What the run in hand has drawn, and what the last whole run offered."""

    cues: list[Cue] = field(default_factory=list)
    figures: dict[str, Figure | Cue] = field(default_factory=dict)
    sliders: dict[str, Slider] = field(default_factory=dict)
    has_curves: bool = True
    is_new: bool = True
    was_slow: bool = False
    offers: dict[str, Offer] = field(default_factory=dict)
    # For each slider, the workspace that its offer still holds for. The slider's own moves do not outdate it.
    holds_for: dict[str, Hashable] = field(default_factory=dict)
    # The frame of the step that has just been committed, and the workspace that it shows. The run need not remake it.
    played: dict[Cue, str] = field(default_factory=dict)
    played_for: Hashable = None
    moves_the_scenario: dict[str, bool] = field(default_factory=dict)
    edits_heard: set[str] = field(default_factory=set)
    refusal: dict[str, Any] | None = None  # of the last edit
    busy: Lock = field(default_factory=Lock)


def current() -> Stage:
    if "stage" not in st.session_state:
        st.session_state["stage"] = Stage()
    stage: Stage = st.session_state["stage"]
    return stage


@contextmanager
def run(is_heavy: bool) -> Iterator[None]:
    """Around a whole run. It waits for the visitor's last computation, and then for its turn."""
    stage = current()
    while not stage.busy.acquire(timeout=0.05):
        current()  # reading the session's state lets Streamlit drop this run for a newer one
    try:
        with run_queue.turn(Priority.NONE if stage.is_new or is_heavy or stage.was_slow else Priority.ANSWER):
            stage.cues, stage.figures, stage.sliders = [], {}, {}
            stage.has_curves = True
            yield
    finally:
        stage.busy.release()


def show(
    key: str,
    make: Callable[..., Part],
    *arguments: Hashable,
    on_click: Callable[[str], None] | None = None,
    is_editable: bool = False,
) -> None:
    """Show `make(workspace, *arguments)` here, and again for every step of any slider while it moves.

    `make` is a module's own function, which draws nothing and changes nothing. It reads the sliders' values from the
    workspace that it is given, so no argument may depend on one. `on_click` gets the key of a clicked mark.
    In a forest plot that `is_editable`, counts can be typed over and squares dragged.
    """
    cue = Cue(key, make, arguments)
    stage, space = current(), workspace()
    stage.cues.append(cue)
    if is_editable:  # its reel has no steps, and stands for those of its squares
        stage.sliders[key] = Slider("", (), (), lambda _: None, 0)
    line = stage.played.get(cue)
    if line and stage.played_for == (fingerprint(space), session().presenting):
        drawing = drawing_in(line)
        if drawing is None or drawing in routes.usual_drawings():
            if drawing:
                stage.figures[key] = cue
            _mount(key, line, "", on_click, is_still=False)
            return
    _place(key, cue.part(space), on_click, is_still=False)


def show_still(key: str, part: Part, on_click: Callable[[str], None] | None = None) -> None:
    """A part that changes only with a rerun."""
    _place(key, part, on_click, is_still=True)


def figures() -> dict[str, Figure]:
    """The charts of this run so far, by their keys."""
    drawn = {key: part.part(workspace()) if isinstance(part, Cue) else part for key, part in current().figures.items()}
    return {key: part for key, part in drawn.items() if isinstance(part, Figure)}


def let_it_paint() -> None:
    """In a visit's first run, hold the rest of the page back for a moment.

    A browser builds all that it has been sent before it paints any chart.
    """
    st.sidebar.empty()  # so that the chart already has its final width
    if current().is_new and st.context.url:
        run_queue.sleep(_FIRST_PAINT)


def hide_curves() -> None:
    """For the rest of this run, sliders do not show where they lead, as that would give a lesson's answer away."""
    current().has_curves = False


def slider(key: str, slider: Slider, looks: dict[str, Any], has_curve: bool) -> None:
    stage = current()
    stage.sliders[key] = slider
    if key not in stage.moves_the_scenario:
        stage.moves_the_scenario[key] = Reel(workspace(), (), slider.steps, slider.apply).moves_the_scenario()

    def moved() -> None:
        if (name := _last_move(key).get("step")) not in slider.names:
            return
        index, held = slider.names.index(name), stage.holds_for.get(key) == fingerprint(workspace())
        slider.apply(slider.steps[index])
        if held:
            stage.holds_for[key], reel = fingerprint(workspace()), stage.offers[key].reel
            if reel.steps == slider.steps and (frame := stage.offers[key].made(index)):
                stage.played = dict(zip(reel.cues, unpacked(frame).values(), strict=True))
                stage.played_for = stage.holds_for[key], reel.presenting

    data = {
        "key": key,
        "label": slider.label,
        "steps": slider.names,
        "index": slider.position,
        "curve": has_curve and stage.has_curves and stage.moves_the_scenario[key],
        "answered": _last_move(key).get("id"),
    }
    mount = st.components.v2.component(
        "slider", html=bundle.source("slider.html"), css=bundle.source("slider.css"), js=_LOADER
    )
    mount(key=key, data=data | looks, on_move_change=moved)


def is_all_still() -> bool:
    """Whether the run has drawn charts so far, and none of them has frames."""
    stage = current()
    return bool(stage.figures) and not any(cue.key in stage.figures for cue in stage.cues)


def finish(reruns: bool) -> None:
    """Offer each slider's reel, and withdraw those of a scenario that has been left.

    With `reruns`, a drag reruns the page instead of playing frames, unless its analysis is slow.
    """
    stage, space = current(), snapshot(workspace())
    now, slow, before = fingerprint(space), is_slow(space), stage.offers
    offers, stage.played, stage.is_new, stage.was_slow = {}, {}, False, slow
    for key, slider in stage.sliders.items():
        reel = Reel(space, tuple(stage.cues), slider.steps, slider.apply, session().presenting)
        if key in before and stage.holds_for[key] == now and _shows_the_same(before[key].reel, reel):
            offers[key] = before[key]
        else:
            offers[key] = Offer(reel, stage.busy, slow)
    for key, offer in before.items():
        if offers.get(key) is not offer:
            offer.withdraw()
    stage.offers, stage.holds_for = offers, dict.fromkeys(offers, now)

    data = {
        "reels": {key: offer.name for key, offer in stage.offers.items()},
        "answered": {key: _last_move(key).get("id") for key in stage.sliders},
        "reruns": reruns and not slow,
    }
    st.components.v2.component("player", js=_LOADER)(key="player", data=data)


def _place(key: str, part: Part | InputError, on_click: Callable[[str], None] | None, is_still: bool) -> None:
    template = ""
    if isinstance(part, Figure):
        current().figures[key] = part
        if part.drawing.name not in routes.usual_drawings():
            template = json.dumps(part.drawing.template)
    _mount(key, encoded(part, session().presenting), template, on_click, is_still)


def _mount(key: str, line: str, template: str, on_click: Callable[[str], None] | None, is_still: bool) -> None:
    def clicked() -> None:
        if on_click and isinstance(target := st.session_state[key].get("click"), str):
            on_click(target)

    head: dict[str, Any] = {"key": key, "still": is_still, "clicks": bool(on_click)}
    callbacks: dict[str, Any] = {"on_click_change": clicked} if on_click else {}
    if key in current().sliders:
        head |= {"edits": True, "answered": _last_move(key).get("id"), "refusal": current().refusal}
        callbacks["on_move_change"] = partial(_edited, key)
    # As bytes, which Streamlit does not search for data frames and encode once more.
    data = "\n".join([json.dumps(head), line, template]).encode()
    st.components.v2.component("part", js=_LOADER, isolate_styles=False)(key=key, data=data, **callbacks)


def _edited(key: str) -> None:
    """A move holds every edit that the browser has had no answer to, as a rerun may overtake another."""
    stage = current()
    try:
        sent = _EDITS.validate_python(_last_move(key).get("edits"))
    except ValidationError:
        return
    stage.refusal = None
    for edit in sent:
        if edit.id not in stage.edits_heard:
            try:
                edits.make(edit)
            except InputError as error:
                stage.refusal = edit.model_dump() | {"problem": str(error)}
    stage.edits_heard = {edit.id for edit in sent}


def _shows_the_same(old: Reel, new: Reel) -> bool:
    return (old.cues, old.steps, old.presenting) == (new.cues, new.steps, new.presenting)


def _last_move(key: str) -> dict[str, Any]:
    move = (st.session_state.get(key) or {}).get("move")
    return move if isinstance(move, dict) else {}
