"""The two addresses that the player adds to Streamlit's server: its script, and frames."""

import hashlib
import json
import secrets
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.metadata import version
from threading import Lock
from typing import Annotated
from weakref import WeakValueDictionary

import streamlit as st
from anyio import CapacityLimiter, to_thread
from pydantic import BaseModel, Field, NonNegativeInt, ValidationError
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from metabayes_core import InputError
from pages.charts.densities import density_drawing
from pages.charts.plot import plot_drawing
from pages.charts.rows import rows_drawing
from pages.charts.theme import Drawing
from pages.player import bundle, edits
from pages.player.reel import Reel
from pages.session import run_queue
from pages.session.results import SLOW
from pages.session.run_queue import Priority

FOLDER = "_metabayes"
_VEGA = f"vega.{version('vl-convert-python')}.js"
_BATCH = 0.02  # seconds of unasked work in one request; an asked frame may have to wait for that
_ASKED_BATCH = 0.04  # seconds after which no further frame is begun for a fast thumb
_MOST_BYTES = 8000
_MOST_SQUARES = 4
_MOST_WAITING = 4  # requests of one visitor
Steps = Annotated[list[NonNegativeInt], Field(max_length=32)]


@dataclass
class Offer:
    """A reel that a browser may ask for by its secret `name`, for as long as its visitor's session holds the offer.

    `busy` is held during any computation for that visitor. Frames that are slow are made only when asked for.
    """

    reel: Reel
    busy: Lock
    is_slow: bool
    name: str = field(default_factory=secrets.token_urlsafe)
    last_asked: tuple[int, str] | None = None
    squares: list["Offer"] = field(default_factory=list)

    def __post_init__(self) -> None:
        _offers[self.name] = self

    def made(self, index: int) -> str | None:
        """This step's frame, if the server still has it."""
        if self.last_asked and self.last_asked[0] == index:
            return self.last_asked[1]
        return self.reel.ready_frame(index)

    def for_square(self, study: str) -> str | None:
        """Offer the frames of this study's square too, and say as JSON what its steps are."""
        try:
            reel, positions = edits.reel_of(study, self.reel)
        except InputError:
            return None
        offer = Offer(reel, self.busy, self.is_slow)
        self.squares = [*self.squares[-_MOST_SQUARES:], offer]
        return json.dumps({"name": offer.name, "counts": reel.steps, "positions": positions})

    def withdraw(self) -> None:
        for offer in (self, *self.squares):
            _offers.pop(offer.name, None)


class Order(BaseModel):
    """Steps are listed most wanted first. If `asked`, the visitor is waiting for the first of `frames`, and
    with `several` is about to reach the others. With a `study`, it asks for the steps of that one's square."""

    reel: str
    study: str | None = None
    frames: Steps = []
    points: Steps = []
    asked: bool = False
    several: bool = False


_offers: WeakValueDictionary[str, Offer] = WeakValueDictionary()
_waiting: Counter[object] = Counter()  # each visitor's requests, by her lock; used on the event loop alone
_threads = CapacityLimiter(64)  # of their own, so that pages and files never wait for frames


def routes() -> list[Route]:
    base = "/".join(["", *filter(None, [st.get_option("server.baseUrlPath").strip("/")]), FOLDER])
    return [
        Route(f"{base}/{script_name()}", partial(_send_script, _script)),
        Route(f"{base}/{_VEGA}", partial(_send_script, bundle.vega)),
        Route(f"{base}/frames", _send_frames, methods=["POST"]),
    ]


@cache
def usual_drawings() -> dict[str, Drawing]:
    """Those that come with the script. Any other is sent with each chart of its kind."""
    return {drawing.name: drawing for drawing in (rows_drawing(), density_drawing(), plot_drawing())}


@cache
def script_name() -> str:
    """It changes with the content, so a browser can keep the script for good."""
    return f"player.{hashlib.sha256(_script().encode()).hexdigest()[:12]}.js"


class HeadStart:
    """Middleware that adds the player to Streamlit's page, so that Vega is ready by the time the first chart comes."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._tags = f'<script type="module" id="player" src="./{FOLDER}/{script_name()}"></script>'.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or "text/html" not in Headers(scope=scope).get("accept", ""):
            await self._app(scope, receive, send)
            return
        del MutableHeaders(scope=scope)["accept-encoding"]  # or the page would reach this compressed
        is_page = False

        async def send_with_tags(message: Message) -> None:
            """Tags after the end of a page are read as if they stood in its body."""
            nonlocal is_page
            if message["type"] == "http.response.start" and message["status"] == 200:
                headers = MutableHeaders(scope=message)
                is_html = headers.get("content-type", "").startswith("text/html")
                is_page = is_html and "content-disposition" not in headers
                if is_page:
                    for name in ("content-length", "etag", "last-modified"):
                        del headers[name]
            elif is_page and not message.get("more_body"):
                message["body"] = message.get("body", b"") + self._tags
            await send(message)

        await self._app(scope, receive, send_with_tags)


def fill(order: Order) -> str | None:
    """As much of the order as is ready or can be made now, as JSON. None if its reel has been left."""
    offer = _offers.get(order.reel)
    if offer is None or any(index >= len(offer.reel.steps) for index in (*order.frames, *order.points)):
        return None
    if order.study is not None:
        with offer.busy:
            return offer.for_square(order.study) if offer.reel.cues and not offer.reel.steps else None
    reel = offer.reel
    frames, points = _ready(order.frames, reel.ready_frame), _ready(order.points, reel.ready_point)
    if order.asked and order.frames and order.frames[0] not in frames:
        with offer.busy, run_queue.turn(Priority.NONE if offer.is_slow else Priority.FRAME):
            if order.reel not in _offers:  # left while this waited
                return None
            (index, *coming), end = order.frames, time.monotonic() + _ASKED_BATCH
            frames[index] = _timed(offer, reel.frame, index)
            offer.last_asked = index, frames[index]
            for step in coming:
                if not order.several or offer.is_slow or time.monotonic() > end:
                    break
                frames[step] = _timed(offer, reel.frame, step)
    elif not order.asked and not frames and not points:
        frames = _spare(offer, order.frames, partial(reel.frame, is_spare=True))
        points = _spare(offer, order.points, reel.point)
    frames_json = ",".join(f'"{index}":"{frame}"' for index, frame in frames.items())
    points_json = ",".join(f'"{index}":{point}' for index, point in points.items())
    # A browser that got nothing asks again, but a class's browsers must not keep a busy server busier.
    is_crowded = run_queue.is_busy() and not offer.busy.locked()
    states = f'"slow":{json.dumps(offer.is_slow)},"crowded":{json.dumps(is_crowded)}'
    return f'{{"frames":{{{frames_json}}},"points":{{{points_json}}},{states}}}'


def _ready(steps: list[int], look_up: Callable[[int], str | None]) -> dict[int, str]:
    """Those at the head of the list that are ready."""
    ready = {}
    for index in steps:
        if (entry := look_up(index)) is None:
            break
        ready[index] = entry
    return ready


def _spare(offer: Offer, steps: list[int], make: Callable[[int], str]) -> dict[int, str]:
    """Unasked work, one step at a time, for as long as nobody else wants the processor."""
    made, end = {}, time.monotonic() + _BATCH
    for index in steps:
        if offer.is_slow or time.monotonic() > end or run_queue.is_busy() or not offer.busy.acquire(blocking=False):
            break
        try:
            with run_queue.turn():
                made[index] = _timed(offer, make, index)
        finally:
            offer.busy.release()
    return made


def _timed(offer: Offer, make: Callable[[int], str], index: int) -> str:
    start = time.thread_time()
    entry = make(index)
    offer.is_slow |= time.thread_time() - start > SLOW
    return entry


async def _send_frames(request: Request) -> Response:
    body = b""
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > _MOST_BYTES:
                return Response(status_code=413)
        order = Order.model_validate_json(body)
    except (ValidationError, ClientDisconnect):
        return Response(status_code=400)
    offer = _offers.get(order.reel)
    visitor = offer and offer.busy
    if _waiting[visitor] >= _MOST_WAITING:
        return Response('{"crowded":true}', 429, media_type="application/json")
    _waiting[visitor] += 1
    try:
        answer = await to_thread.run_sync(fill, order, limiter=_threads) if offer else None
    finally:
        _waiting[visitor] -= 1
        if not _waiting[visitor]:
            del _waiting[visitor]
    # Frames are compressed already. A reel that was left is no error: the browser just hears of it late.
    headers = {"Cache-Control": "no-store", "Content-Encoding": "identity"}
    return Response(answer or '{"left":true}', media_type="application/json", headers=headers)


def _send_script(source: Callable[[], str], _: Request) -> Response:
    return Response(source(), media_type="text/javascript", headers={"Cache-Control": "max-age=31536000, immutable"})


@cache
def _script() -> str:
    given = {
        "vega": f"./{_VEGA}",
        "templates": {name: json.dumps(drawing.template) for name, drawing in usual_drawings().items()},
    }
    return f"const GIVEN = {json.dumps(given)};\n{bundle.script('editor.js', 'controls.js', 'dashboard.js')}"
