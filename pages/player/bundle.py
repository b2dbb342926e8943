"""The player's code for the browser."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from threading import Lock

_WEB = Path(__file__).with_name("web")
_COMMON = ("chart.js", "screen.js", "reel.js", "curve.js", "slider.js")
_bundling = Lock()


@cache
def source(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def vega() -> str:
    """Vega, Vega-Lite and their embedder, as a module that sets `window.vegaEmbed`."""
    with _bundling:
        return _bundled()


@cache
def _bundled() -> str:
    """In a process of its own, as the bundler would hold on to 100 MB."""
    code = "import sys, vl_convert as v; sys.stdout.buffer.write(v.javascript_bundle(sys.argv[1]).encode())"
    return subprocess.check_output([sys.executable, "-P", "-c", code, "window.vegaEmbed = vegaEmbed;"]).decode()


def script(*entries: str) -> str:
    """One module: the `entries` after the files that they import, since a saved page cannot import them."""
    return "\n".join(re.sub(r"(?m)^import .*\n", "", source(name)) for name in (*_COMMON, *entries))
