"""The two addresses that the player adds to Streamlit's server: its script, and frames."""

import hashlib
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Annotated
from weakref import WeakValueDictionary

import streamlit as st
from pydantic import BaseModel, Field, NonNegativeInt, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from pages.player import bundle
from pages.player.reel import Reel
from pages.session import run_queue
from pages.session.results import SLOW, in_passing

FOLDER = "_metabayes"
_BATCH = 0.02  # seconds of unasked work in one request; an asked frame may have to wait for that
_MOST_BYTES = 2000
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

    def __post_init__(self) -> None:
        _offers[self.name] = self

    def withdraw(self) -> None:
        _offers.pop(self.name, None)


class Order(BaseModel):
    """Steps are listed most wanted first. If `asked`, the visitor is waiting for the first of `frames`."""

    reel: str
    frames: Steps = []
    points: Steps = []
    asked: bool = False


_offers: WeakValueDictionary[str, Offer] = WeakValueDictionary()


def routes() -> list[Route]:
    base = "/".join(["", *filter(None, [st.get_option("server.baseUrlPath").strip("/")]), FOLDER])
    return [Route(f"{base}/{script_name()}", _send_script), Route(f"{base}/frames", _send_frames, methods=["POST"])]


@cache
def script_name() -> str:
    """It changes with the content, so a browser can keep the script for good."""
    return f"player.{hashlib.sha256(_script().encode()).hexdigest()[:12]}.js"


def fill(order: Order) -> str | None:
    """As much of the order as is ready or can be made now, as JSON. None if its reel has been left."""
    offer = _offers.get(order.reel)
    if offer is None or any(index >= len(offer.reel.steps) for index in (*order.frames, *order.points)):
        return None
    reel = offer.reel
    frames, points = _ready(order.frames, reel.ready_frame), _ready(order.points, reel.ready_point)
    if order.asked and order.frames and order.frames[0] not in frames:
        with offer.busy, run_queue.turn():
            if order.reel not in _offers:  # left while this waited
                return None
            frames[order.frames[0]] = _timed(offer, reel.frame, order.frames[0])
    elif not order.asked and not frames and not points:
        frames, points = _spare(offer, order.frames, reel.frame), _spare(offer, order.points, reel.point)
    frames_json = ",".join(f'"{index}":"{frame}"' for index, frame in frames.items())
    points_json = ",".join(f'"{index}":{point}' for index, point in points.items())
    return f'{{"frames":{{{frames_json}}},"points":{{{points_json}}},"slow":{"true" if offer.is_slow else "false"}}}'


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
            with run_queue.turn(), in_passing():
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
    answer = await run_in_threadpool(fill, order)
    # Frames are compressed already. A reel that was left is no error: the browser just hears of it late.
    headers = {"Cache-Control": "no-store", "Content-Encoding": "identity"}
    return Response(answer or '{"left":true}', media_type="application/json", headers=headers)


async def _send_script(_: Request) -> Response:
    return Response(_script(), media_type="text/javascript", headers={"Cache-Control": "max-age=31536000, immutable"})


@cache
def _script() -> str:
    """Vega is the copy that Streamlit serves for its own charts."""
    (loader,) = Path(st.__file__).parent.glob("static/static/js/loadVegaEmbed.*.js")
    return f'const VEGA_LOADER = "../static/js/{loader.name}";\n{bundle.script("dashboard.js")}'
