"""Two things that Streamlit's server leaves undone: small answers sent at once, and redirects that pass a proxy."""

import gc
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def send_at_once(port: int) -> None:
    """Turn off Nagle's algorithm on the socket that listens on this port. Its connections inherit that.

    uvloop does so by itself, but Windows lacks it, and each small answer then waits 40 ms for an acknowledgement.
    Streamlit hands its socket to nobody, so it is looked for among the process's objects.
    """
    for found in gc.get_objects():
        if type(found) is socket.socket and found.family in (socket.AF_INET, socket.AF_INET6):
            with suppress(OSError):  # another socket may be closed, or not bound
                if found.getsockname()[1] == port:
                    found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


class RelativeRedirects:
    """Middleware. Streamlit sends /data/ to /data, which is the wrong place behind a proxy that strips a prefix."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_relative(message: Message) -> None:
            if message["type"] == "http.response.start" and 300 <= message["status"] < 400:
                headers = MutableHeaders(scope=message)
                target = urlsplit(headers.get("location", ""))
                if target.path.startswith("/") and target.netloc in ("", Headers(scope=scope).get("host")):
                    to_root = "../" * (scope["raw_path"].count(b"/") - 1) or "./"
                    headers["location"] = to_root + target.path[1:] + (f"?{target.query}" if target.query else "")
            await send(message)

        await self._app(scope, receive, send_relative)
