"""A real server on loopback, without uvloop, as on Windows."""

import sys
from http.client import HTTPConnection
from urllib.parse import urljoin, urlsplit

import pytest

from tests.browser import harness

WITHOUT_UVLOOP = """
import socket, sys
from pathlib import Path

sys.modules["uvloop"] = None
usual = socket.socket.accept

def accept(listener):
    connection, peer = usual(listener)
    Path({report!r}).write_text(str(connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)))
    return connection, peer

socket.socket.accept = accept
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "sitecustomize.py").write_text(WITHOUT_UVLOOP.format(report=str(folder / "no delay")))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder))
        with harness.server() as address:
            patch.undo()
            get(urlsplit(address).netloc, "/")  # the port is open before the server has started
            yield urlsplit(address).netloc, folder / "no delay"


def get(host, path):
    connection = HTTPConnection(host, timeout=60)
    connection.request("GET", path)
    with connection.getresponse() as response:
        connection.close()
        return response


@pytest.mark.skipif(sys.platform == "win32", reason="Windows accepts connections where the test cannot see them.")
def test_small_answers_are_not_held_back(server):
    host, report = server
    assert get(host, "/").status == 200
    assert int(report.read_text()) != 0


@pytest.mark.parametrize("prefix", ["", "/prefix", "/two/deep"])
@pytest.mark.parametrize(("asked", "found"), [("/data/", "/data"), ("/data//?example=bcg", "/data?example=bcg")])
def test_a_redirect_stays_under_the_prefix_that_a_proxy_has_stripped(server, prefix, asked, found):
    location = get(server[0], asked).headers["location"]
    folder = f"https://example.org{prefix}{asked}".replace("data//", "data/empty/")  # urljoin drops empty steps
    assert urljoin(folder, location) == f"https://example.org{prefix}{found}"
