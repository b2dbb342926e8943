"""Values as R code. Users' text enters a script only through these."""

import re
import textwrap
from collections.abc import Iterable


def r_text(text: str) -> str:
    """A string literal in which quotes, backslashes and all that is not ASCII are escaped."""
    escaped = re.sub(r'["\\]|[^ -~]', lambda match: f"\\U{ord(match[0]):08x}", text)
    return f'"{escaped}"'


def r_vector(values: Iterable[object]) -> str:
    """Lines break between values only: spaces within one are hidden from the wrapper."""
    text = ", ".join(str(value).replace(" ", "\0") for value in values)
    lines = textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)
    return "c(" + "\n    ".join(lines).replace("\0", " ") + ")"
