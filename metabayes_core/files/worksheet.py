"""Cells as they lie in a file, before anything is known about them."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from metabayes_core.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINES, at_most

Lines: TypeAlias = list[list[str]]


class Stored(str):
    """A cell that was stored as a number, so that no locale can have touched it."""

    __slots__ = ()


@dataclass(frozen=True)
class Worksheet:
    """`separator` is '' unless the cells came from text."""

    lines: Lines
    separator: str = ""


def worksheet_of(rows: Iterable[Iterable[object]]) -> Worksheet:
    return Worksheet([[_cell(value) for value in row] for row in rows])


def frame_worksheet(frame: Any) -> Worksheet:
    """A pandas DataFrame, whose index counts as a column if it holds more than row numbers."""
    at_most(MAX_LINES, len(frame), "rows", "The table")
    at_most(MAX_COLUMNS, len(frame.columns), "columns", "The table")
    at_most(MAX_CELLS, frame.size, "cells", "The table")
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    return worksheet_of([header, *frame.astype(object).where(frame.notna(), None).itertuples(index=False)])


def filled(cells: Iterable[str]) -> list[str]:
    """A blank continues the cell before it, as the text of merged cells stands only in the first."""
    text = ""
    return [text := cell or text for cell in cells]


def _cell(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return Stored(str(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()
