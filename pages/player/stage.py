"""Putting parts and sliders on the page, and noting what the rest of it depends on."""

import json
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from threading import Lock
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from metabayes_core import InputError
from pages.charts.theme import Figure
from pages.player import bundle, routes
from pages.player.parts import Part, Text, drawing_in, encoded
from pages.player.reel import Cue, Reel, fingerprint, unpacked
from pages.player.routes import Offer
from pages.session import run_queue
from pages.session.run_queue import Priority
from pages.session.state import session, workspace

T = TypeVar("T")
PLAYER = "player"
_FIRST_PAINT = 0.6  # seconds
# Every component hands over to the player's script. Its address follows Streamlit's own, so any proxy path works.
_LOADER = """const own = document.querySelector('script[src*="static/js/"]').src;
const player = import(new URL("../../%s/%s", own));
export default async (component) => (await player).mount(component);"""


class Slider(NamedTuple):
    """`setting` says where it stands in the workspace as that is now."""

    label: str
    steps: Sequence[Any]
    names: Sequence[str]
    apply: Callable[[Any], None]
    setting: Callable[[], dict[str, Any]]


@dataclass
class Move:
    """A slider's release at one `step` of the reel on `offer`."""

    key: str
    offer: Offer
    step: int
    browser_has_frame: bool

    @cached_property
    def parts(self) -> dict[Cue, str]:
        """Those of its frame, if the server still has that."""
        frame = self.offer.made(self.step)
        return dict(zip(self.offer.reel.cues, unpacked(frame).values(), strict=True)) if frame else {}


class Watch(NamedTuple):
    read: Callable[..., object]
    arguments: tuple[Hashable, ...]
    value: object

    def still_holds(self) -> bool:
        try:
            return self.read(workspace(), *self.arguments) == self.value
        except InputError:
            return False


@dataclass
class Stage:
    """What the run in hand has drawn, and what the last whole run offered."""

    cues: list[Cue] = field(default_factory=list)
    figures: dict[str, Figure | Cue] = field(default_factory=dict)
    sliders: dict[str, Slider] = field(default_factory=dict)
    on_release: list[Cue] = field(default_factory=list)
    watched: list[Watch] = field(default_factory=list)
    is_amendable: bool = False
    is_drawing: bool = False
    has_curves: bool = True
    is_new: bool = True
    was_slow: bool = False
    offers: dict[str, Offer] = field(default_factory=dict)
    # For each slider, the workspace that its offer still holds for. The slider's own moves do not outdate it.
    holds_for: dict[str, Hashable] = field(default_factory=dict)
    last_move: Move | None = None
    heard: dict[str, object] = field(default_factory=dict)  # the id of each slider's last move
    moves_the_scenario: dict[str, bool] = field(default_factory=dict)
    busy: Lock = field(default_factory=Lock)


def current() -> Stage:
    if "stage" not in st.session_state:
        st.session_state["stage"] = Stage()
    stage: Stage = st.session_state["stage"]
    return stage


@contextmanager
def turn(priority: Priority) -> Iterator[None]:
    """Wait for the visitor's last computation, and then for a turn among the visitors."""
    stage = current()
    while not stage.busy.acquire(timeout=0.05):
        current()  # reading the session's state lets Streamlit drop this run for a newer one
    try:
        with run_queue.turn(priority):
            yield
    finally:
        stage.busy.release()


@contextmanager
def run(is_amendable: bool, is_slow: bool) -> Iterator[None]:
    """Around a whole run. A page `is_amendable` if all that a slider can change in it is a part, or is watched."""
    stage = current()
    with turn(Priority.NONE if stage.is_new or is_slow or stage.was_slow else Priority.ANSWER):
        stage.cues, stage.figures, stage.sliders, stage.on_release, stage.watched = [], {}, {}, [], []
        stage.is_amendable, stage.is_drawing, stage.has_curves = is_amendable, True, True
        try:
            yield
        except BaseException:  # Streamlit stops a run with one, and half a page cannot be amended
            stage.is_amendable = False
            raise
        finally:
            stage.is_drawing = False


def watch(read: Callable[..., T], *arguments: Hashable) -> T:
    """Return `read(workspace, *arguments)`. A slider's release that changes it redraws the whole page."""
    value = read(workspace(), *arguments)
    current().watched.append(Watch(read, arguments, value))
    return value


def redraw_on_release() -> None:
    """For something that is seldom on screen, and follows the sliders in too many ways to watch."""
    current().is_amendable = False


def show(
    key: str, make: Callable[..., Part], *arguments: Hashable, on_click: Callable[[str], None] | None = None
) -> None:
    """Show `make(workspace, *arguments)` here, and again for every step of any slider while it moves.

    `make` is a module's own function, which draws nothing and changes nothing. It reads the sliders' values from the
    workspace that it is given, so no argument may depend on one. `on_click` gets the key of a clicked mark.
    """
    cue = Cue(key, make, arguments)
    stage, space = current(), workspace()
    stage.cues.append(cue)
    if line := _just_played(stage).get(cue):
        drawing = drawing_in(line)
        if drawing is None or drawing in routes.usual_drawings():
            if drawing:
                stage.figures[key] = cue
            _mount(key, line, "", on_click, is_still=False)
            return
    _place(key, cue.part(space), on_click, is_still=False)


def show_on_release(key: str, make: Callable[..., Text | None]) -> None:
    """Sentences that cost too much for a frame, and follow a slider once it is released."""
    cue = Cue(key, make)
    current().on_release.append(cue)
    _place(key, cue.part(workspace()), None, is_still=True)


def show_still(key: str, part: Part, on_click: Callable[[str], None] | None = None) -> None:
    """A part that changes only with a whole run."""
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


def slider(key: str, slider: Slider, looks: dict[str, Any]) -> None:
    stage = current()
    stage.sliders[key] = slider
    if key not in stage.moves_the_scenario:
        stage.moves_the_scenario[key] = Reel(workspace(), (), slider.steps, slider.apply).moves_the_scenario()

    data = {
        "key": key,
        "label": slider.label,
        "steps": slider.names,
        "curve": stage.has_curves and stage.moves_the_scenario[key],
        "answered": answered(key),
        "edition": session().edition,
    }
    mount = st.components.v2.component(
        "slider", html=bundle.source("slider.html"), css=bundle.source("slider.css"), js=loader()
    )
    mount(key=key, data=data | slider.setting() | looks, on_move_change=lambda: take_move(key, slider, sent_by(key)))


def take_move(key: str, slider: Slider, move: Mapping[str, Any]) -> None:
    """The move comes from the browser, so it may hold anything."""
    stage = current()
    stage.heard[key], stage.last_move = move.get("id"), None
    if (name := move.get("step")) not in slider.names:
        return
    step, held = slider.names.index(name), stage.holds_for.get(key) == fingerprint(workspace())
    slider.apply(slider.steps[step])
    if held:
        stage.holds_for[key], offer = fingerprint(workspace()), stage.offers[key]
        if offer.reel.steps == slider.steps:
            stage.last_move = Move(key, offer, step, browser_has_frame=move.get("reel") == offer.name)


def answered(key: str) -> object:
    """The id of this slider's last move. One that was sent to a server before its restart counts too."""
    if key in (heard := current().heard):
        return heard[key]
    through_player = sent_by(PLAYER)
    return (through_player if through_player.get("slider") == key else sent_by(key)).get("id")


def sent_by(component: str) -> dict[str, Any]:
    move = (st.session_state.get(component) or {}).get("move")
    return move if isinstance(move, dict) else {}


def is_all_still() -> bool:
    """Whether the run has drawn charts so far, and none of them has frames."""
    stage = current()
    return bool(stage.figures) and not any(cue.key in stage.figures for cue in stage.cues)


@cache
def loader() -> str:
    return _LOADER % (routes.FOLDER, routes.script_name())


def _just_played(stage: Stage) -> Mapping[Cue, str]:
    """The parts of the step that has just been committed, if they still hold. A whole run need not remake them."""
    move = stage.last_move
    if move is None or stage.holds_for.get(move.key) != fingerprint(workspace()):
        return {}
    return move.parts if move.offer.reel.presenting == session().presenting else {}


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

    head = {"key": key, "still": is_still, "clicks": bool(on_click), "edition": session().edition}
    # As bytes, which Streamlit does not search for data frames and encode once more.
    data = "\n".join([json.dumps(head), line, template]).encode()
    mount = st.components.v2.component("part", js=loader(), isolate_styles=False)
    if on_click:
        mount(key=key, data=data, on_click_change=clicked)
    else:
        mount(key=key, data=data)
