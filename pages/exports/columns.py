"""The widths of a report's table columns on a page of A4, in points. No word is broken."""

from collections.abc import Sequence
from typing import TypeAlias

from pages.charts.lettering import text_width
from pages.exports.journal.canvas import least_room

Column: TypeAlias = Sequence[str]  # its heading, and then its cells
TEXT_WIDTH, TYPE_SIZE, PADDING = 493, 8, 3
_MOST_FOR_A_WORD, _LONGEST_FIGURES, _MOST_WANTED = 200, 24, 320


def widths(columns: Sequence[Column], text_columns: int) -> list[float]:
    """What room the words and figures leave goes to the columns that have more to put on a line."""
    least = [_least(column, is_text=place < text_columns) for place, column in enumerate(columns)]
    wanted = [max(_wanted(column) - own, 5) for column, own in zip(columns, least, strict=True)]
    spare = max(TEXT_WIDTH - sum(least), 0)
    fuller = [own + spare * more / sum(wanted) for own, more in zip(least, wanted, strict=True)]
    return [TEXT_WIDTH * width / sum(fuller) for width in fuller]


def in_parts(labels: Column, columns: Sequence[Column]) -> list[list[Column]]:
    """The columns of a wide table, as many at a time as fit beside the labels."""
    room = TEXT_WIDTH - max(_least(labels, is_text=True), min(_wanted(labels), TEXT_WIDTH / 5))
    parts: list[list[Column]] = [[]]
    used = 0.0
    for column in columns:
        width = _least(column, is_text=False)
        if parts[-1] and used + width > room:
            parts.append([])
            used = 0
        parts[-1].append(column)
        used += width
    return parts


def _least(column: Column, is_text: bool) -> float:
    """Figures, such as an interval, stay on one line."""
    heading, *cells = column
    rooms = [
        least_room(cell, TYPE_SIZE) if is_text or len(cell) > _LONGEST_FIGURES else text_width(cell, TYPE_SIZE)
        for cell in {cell.replace("_", "–") for cell in cells}  # Word ends no line at an underscore
    ]
    return min(max([least_room(heading, TYPE_SIZE, bold=True), *rooms]), _MOST_FOR_A_WORD) + 2 * PADDING + 2


def _wanted(column: Column) -> float:
    return min(text_width(max(column[1:], key=len, default=""), TYPE_SIZE), _MOST_WANTED) + 2 * PADDING + 2
