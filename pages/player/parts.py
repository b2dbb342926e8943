"""What a page can show in a frame, and how it travels to the browser."""

import html
import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from markdown_it import MarkdownIt
from pydantic_core import to_json

from metabayes_core import InputError
from metabayes_core.base.cache import cached
from pages.charts.theme import Figure, Records
from pages.wording import glossary

# No HTML, links, images or code: whatever is left of a user's text after `plain` can still only be text.
_MARKDOWN = MarkdownIt("zero").enable(["emphasis", "escape", "newline", "list", "table"])
_BOLDER: dict[str, Callable[[float], float]] = {
    "thickness": lambda pixels: pixels + 0.9,
    "size": lambda area: 1.3 * area,
}


class Text(NamedTuple):
    """Markdown: bold, italics, lists and tables. `help` is plain text, shown on hover, focus or tap.

    In a lead, each term of the glossary explains itself in that way.
    """

    markdown: str
    style: Literal["lead", "body", "small", "caption", "info", "warning"] = "body"
    help: str = ""


Words = str | Text
Part = Figure | Words | Sequence[Words] | None


def encoded(part: Part | InputError, presenting: bool = False) -> str:
    """One line of JSON. A chart names its drawing, which the browser gets once."""
    content: dict[str, Any]
    if isinstance(part, InputError):
        content = {"refusal": str(part)}
    elif isinstance(part, Figure):
        content = _as_dict(part, presenting)
    else:
        content = {"html": as_html(part)}
    return to_json(content, inf_nan_mode="null", fallback=lambda number: number.tolist()).decode()


def _as_dict(figure: Figure, presenting: bool) -> dict[str, Any]:
    return figure._asdict() | {
        "drawing": figure.drawing.name,
        "margins": figure.margins._asdict(),
        "data": {name: _thickened(records) for name, records in figure.data.items()} if presenting else figure.data,
        "foot": figure.foot and _as_dict(figure.foot, presenting),
    }


def drawing_in(line: str) -> str | None:
    """The name of the drawing, if this encoded part is a chart."""
    match = re.match(r'{"drawing":"(.*?)"', line)
    return match and match[1]


def as_html(part: Words | Sequence[Words] | None) -> str:
    pieces = [part] if isinstance(part, Words) else part or []
    return "".join(_html(piece) for piece in pieces if piece)


@cached
def _html(words: Words) -> str:
    text = Text(words) if isinstance(words, str) else words
    markup = _MARKDOWN.render(text.markdown)
    if text.style == "lead":
        markup = glossary.marked(markup, lambda term, meaning: f"<span{_explained(meaning)}>{term}</span>")
    return f'<div class="words {text.style}"><div{_explained(text.help)}>{markup}</div></div>'


def _explained(help: str) -> str:
    return f' tabindex="0" data-help="{html.escape(help)}" aria-description="{html.escape(help)}"' if help else ""


def _thickened(records: Records) -> Records:
    return [mark | {name: more(mark[name]) for name, more in _BOLDER.items() if name in mark} for mark in records]
