"""Users' text, made safe for the elements that read Markdown."""

import re
from collections.abc import Mapping, Sequence

_SYNTAX = re.compile(r"[\\`*_{}\[\]<>#|~$&!]|^[-+=]")
_LIST_NUMBER = re.compile(r"^(\d+)([.)] )")
# Streamlit turns these into emoji, icons, links and arrows even when escaped. A word joiner inside them is invisible.
_PATTERNS = re.compile(r":(?=\S)|(?<=www)(?=\.)|@|-(?=[->])|<(?=[-=])|[>~](?==)", re.IGNORECASE)


def plain(text: str) -> str:
    joined = _PATTERNS.sub(lambda match: match.group() + "\u2060", " ".join(text.split()))
    return _LIST_NUMBER.sub(r"\1\\\2", _SYNTAX.sub(r"\\\g<0>", joined))


def table(rows: Sequence[Mapping[str, str]]) -> str:
    """A small table of text, with its first column on the left. It costs the browser far less than a data frame."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    header, *body = ("| " + " | ".join(plain(cell) for cell in line) + " |" for line in lines)
    return "\n".join([header, "|:--|" + "--:|" * (len(lines[0]) - 1), *body])
