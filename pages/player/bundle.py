"""The player's code for the browser."""

import re
from functools import cache
from pathlib import Path

_WEB = Path(__file__).with_name("web")
_COMMON = ("chart.js", "screen.js", "reel.js", "curve.js", "slider.js")


@cache
def source(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def script(entry: str) -> str:
    """One module: `entry` after the files that it imports, since a saved page cannot import them."""
    return "\n".join(re.sub(r"(?m)^import .*\n", "", source(name)) for name in (*_COMMON, entry))
