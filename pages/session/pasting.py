"""Text that was entered in the grid's cells. A cell that is open for typing takes a whole pasted block as its text."""

import csv
import io
from collections.abc import Mapping, Sequence

from metabayes_core.base.text import counted, listed
from metabayes_core.files import Sheet
from pages.session.counts import tidied


def entered(
    sheet: Sheet, texts: Mapping[tuple[int, str], str], columns: Sequence[str], can_grow: bool
) -> tuple[Sheet, str]:
    """With each text at its row and column, and a block spread from there over the `columns` as they are shown.

    Also returns a sentence on whatever did not fit.
    """
    rows = [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]
    too_wide, too_long = set(), set()
    for (top, column), text in texts.items():
        room = columns[columns.index(column) :]
        for number, line in enumerate(_block(text), top):
            if number == len(rows) and can_grow:
                rows.append(dict.fromkeys(sheet.header, ""))
            if number >= len(rows):
                too_long.add(number)
                continue
            rows[number] |= {name: tidied(name, cell) for name, cell in zip(room, line, strict=False)}
            too_wide |= {place for place in range(len(room), len(line)) if line[place].strip()}
    left_out = [counted(len(too_wide), "column", "columns")] if too_wide else []
    left_out += [counted(len(too_long), "row", "rows")] if too_long else []
    remark = f"The pasted block ran past the table's edge by {listed(left_out)}, and that part was left out."
    return Sheet(sheet.header, tuple(tuple(row.values()) for row in rows)), remark if left_out else ""


def _block(text: str) -> list[list[str]]:
    """As a spreadsheet copies it: tabs between cells, and quotes around one that holds a line break."""
    text = text.rstrip("\r\n")
    if "\t" not in text and "\n" not in text:
        return [[text]]
    try:
        return [line or [""] for line in csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True)]
    except csv.Error:  # the quotes are part of the text
        return [line.split("\t") for line in text.splitlines()]
