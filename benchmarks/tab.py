"""A browser tab with no browser. It speaks Streamlit's own protocol, so it leaves the cores to the server."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

_PATIENCE = 60  # seconds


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
    _opening: str = ""
    _answered: str = ""

    @asynccontextmanager
    async def opened(self):
        """Load the whole page, which may come in two parts."""
        stream = f"{self.address.replace('http', 'ws')}/_stcore/stream"
        async with connect(stream, max_size=None, ping_interval=None, open_timeout=_PATIENCE) as self._socket:
            await self._run()
            if self._opening:
                await self._run({self._opening: {"json_value": json.dumps({"painted": True})}})
            yield self

    async def press(self, label, step):
        """What a key press on a slider sends: a draft, if the page has drafts, and then the whole page unless a busy
        server sent that for the draft. Returns the seconds that each took."""
        slider, laps = self.sliders[label], []
        for draft in (True, False) if slider["drafts"] else (False,):
            move = {"id": str(time.perf_counter()), "step": step, "draft": draft}
            self._states[slider["id"]] = {"json_value": json.dumps({"move": move})}
            laps.append(await self._run())
            if self._answered == move["id"]:
                break
            await asyncio.sleep(0.1)
        return laps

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
            case _, "opening":
                self._opening = component.id
            case _, "slider":
                slider = json.loads(component.json)
                self._answered = slider["answered"] or self._answered
                self.sliders[slider["label"]] = slider | {"id": component.id}
