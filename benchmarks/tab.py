"""A browser tab with no browser. It speaks the same protocols, and leaves the cores to the server."""

import asyncio
import base64
import json
import re
import time
import zlib
from collections.abc import Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from pages.player.routes import FOLDER

_PATIENCE = 60  # seconds
_KEEP_ALIVE = 4  # seconds; the server closes a connection that has been idle for five


@dataclass
class Tab:
    """`watch` is shown every message from the server, as bytes. `sliders` are kept by their labels."""

    address: str
    page: str
    query: str
    watch: Callable[[bytes], None]
    errors: list = field(default_factory=list)
    sliders: dict = field(default_factory=dict)
    _states: dict = field(default_factory=dict)
    _socket: Any = None
    _session: str = ""
    _page_hash: str = ""
    _uploader: str = ""
    _player: dict = field(default_factory=dict)
    _held: dict = field(default_factory=dict)
    _is_crowded: bool = False
    _web: Any = None
    _web_used: float = float("-inf")
    _radio: tuple = ()
    _lock_in: str = ""

    @asynccontextmanager
    async def opened(self):
        """Load the page."""
        stream = f"{self.address.replace('http', 'ws')}/_stcore/stream"
        async with connect(stream, max_size=None, ping_interval=None, open_timeout=_PATIENCE) as self._socket:
            await self._run()
            yield self
        self._close_web()

    def _close_web(self):
        if self._web:
            self._web[1].close()

    async def move(self, label, index):
        """What the browser does for a jump to this step. Returns the seconds that its frame took, which is None if the
        browser had it or the page plays none, and the seconds for the rerun that commits it."""
        slider, frame = self.sliders[label], None
        if not self._player["reruns"] and index not in self._had(slider, "frames"):
            start = time.perf_counter()
            if str(index) not in (await self._order(slider, "frames", self._nearest(slider, index), asked=True)):
                self.errors.append(f"got no frame for '{label}' on '{self.page}'")
            frame = time.perf_counter() - start
        move = {"id": str(time.perf_counter()), "step": slider["steps"][index]}
        self._states[slider["id"]] = {"json_value": json.dumps({"move": move})}
        return frame, await self._run()

    async def idle(self, label, until):
        """What the browser asks for meanwhile: the curves, and the rest of this slider's frames. Returns how many."""
        pause, count = 0, 0
        while time.monotonic() + pause < until and (order := self._unasked(self.sliders[label])):
            await asyncio.sleep(pause)
            entries = await self._order(*order)
            count += len(entries)
            pause = 0 if entries else min(max(2 * pause, 1 if self._is_crowded else 0.1), 3)
        await asyncio.sleep(until - time.monotonic())
        return count

    def _unasked(self, in_hand):
        for slider in self.sliders.values():
            last = len(slider["steps"]) - 1
            points = {round(last * n / 16) for n in range(17)} - self._had(slider, "points")
            if slider["curve"] and points and slider["key"] in self._player["reels"]:
                return slider, "points", sorted(points)
        frames = self._nearest(in_hand, in_hand["index"])
        return (in_hand, "frames", frames) if frames and not self._player["reruns"] else None

    def _nearest(self, slider, index):
        missing = set(range(len(slider["steps"]))) - self._had(slider, "frames")
        return sorted(missing, key=lambda step: abs(step - index))[:32]

    def _had(self, slider, kind):
        return self._held.setdefault((self._player["reels"].get(slider["key"]), kind), set())

    async def _order(self, slider, kind, steps, asked=False):
        body = json.dumps({"reel": self._player["reels"][slider["key"]], kind: steps, "asked": asked})
        if time.monotonic() - self._web_used > _KEEP_ALIVE:
            self._close_web()
            place = urlsplit(self.address)
            self._web = await asyncio.open_connection(place.hostname, place.port)
        self._web_used = time.monotonic()
        reader, writer = self._web
        writer.write(
            f"POST /{FOLDER}/frames HTTP/1.1\r\nHost: tab\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        head = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), _PATIENCE)
        answer = json.loads(await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1])))
        self._is_crowded = answer.get("crowded", False)
        for frame in answer.get("frames", {}).values():
            self.watch(zlib.decompress(base64.b64decode(frame)))
        self._had(slider, kind).update(map(int, answer.get(kind, ())))
        return answer.get(kind, {})

    async def predict(self):
        """Lock in the first answer to a lesson's question, which brings out its slider."""
        radio, option = self._radio
        await self._run({radio: {"string_value": option}, self._lock_in: {"trigger_value": True}})

    async def upload(self, name, content):
        """Return the seconds until the page shows the file."""
        start = time.perf_counter()
        request = BackMsg(file_urls_request={"request_id": name, "file_names": [name], "session_id": self._session})
        await self._socket.send(request.SerializeToString())
        (urls,) = (await self._until("file_urls_response")).file_urls
        await asyncio.to_thread(self._put, urls.upload_url, name, content)
        file = {"name": name, "size": len(content), "file_id": urls.file_id, "file_urls": urls}
        await self._run({self._uploader: {"file_uploader_state_value": {"uploaded_file_info": [file]}}})
        return time.perf_counter() - start

    def _put(self, path, name, content):
        with requests.Session() as web:
            web.trust_env = False  # no proxy
            token = web.get(f"{self.address}/_stcore/health", timeout=_PATIENCE).cookies["_streamlit_xsrf"]
            sent = {"files": {"file": (name, content)}, "headers": {"X-Xsrftoken": token}}
            web.put(self.address + path, timeout=_PATIENCE, **sent).raise_for_status()

    async def _run(self, once=None):
        """Ask for a rerun, and return the seconds until it is finished. `once` is for widgets that it will remove."""
        states = self._states | (once or {})
        request = BackMsg(
            rerun_script={
                "query_string": self.query,
                "page_name": self.page,
                "page_script_hash": self._page_hash,  # without it, every run counts as a change of page
                "context_info": {"url": f"{self.address}/{self.page}"},
                "widget_states": {"widgets": [{"id": identity, **value} for identity, value in states.items()]},
            }
        )
        start = time.perf_counter()
        await self._socket.send(request.SerializeToString())
        while await self._until("script_finished") == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
            pass
        return time.perf_counter() - start

    async def _until(self, kind):
        while True:
            raw = await asyncio.wait_for(self._socket.recv(), _PATIENCE)
            self.watch(raw)
            message = ForwardMsg.FromString(raw)
            self._session = message.new_session.initialize.session_id or self._session
            self._page_hash = message.navigation.page_script_hash or self._page_hash
            self._read(message.delta.new_element)
            if message.WhichOneof("type") == kind:
                return getattr(message, kind)

    def _read(self, element):
        component = element.bidi_component
        match element.WhichOneof("type"), component.component_name:
            case "exception", _:
                self.errors.append(element.exception.message)
            case "file_uploader", _:
                self._uploader = element.file_uploader.id
            case "radio", _:
                self._radio = element.radio.id, element.radio.options[0]
            case "button", _ if element.button.label == "Lock it in":
                self._lock_in = element.button.id
            case _, "player":
                self._player = json.loads(component.json)
            case _, "slider":
                slider = json.loads(component.json)
                self.sliders[slider["label"]] = slider | {"id": component.id}
