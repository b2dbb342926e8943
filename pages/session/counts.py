"""Numbers as a visitor types them into a table. A row is two fractions: events out of a total in each arm."""

from metabayes_core.base.errors import InputError
from metabayes_core.files import Sheet
from metabayes_core.files.numerals import plain_number
from metabayes_core.studies import (
    CELLS_LAYOUT,
    MISSING_COLUMNS,
    NUMBER,
    NUMERIC_COLUMNS,
    REPORTED_COLUMNS,
    TOTALS_LAYOUT,
    count_of,
    find_layout,
)
from pages.session.columns import with_cells

_COUNTS = (*TOTALS_LAYOUT, *CELLS_LAYOUT, *MISSING_COLUMNS, "sets")


def tidied(column: str, text: str) -> str:
    """A count without its thousands separators, or another number with a decimal point. What could be two numbers,
    such as a ratio of 1,204, stays as it was typed, for the row's check to refuse."""
    if column in _COUNTS:
        return plain_number(text.strip(), "point")
    if column in (*REPORTED_COLUMNS, "smd", *NUMERIC_COLUMNS):
        readings = {plain_number(text.strip(), decimal) for decimal in ("point", "comma")}
        if len(numbers := set(filter(NUMBER.fullmatch, readings))) == 1:
            return numbers.pop()
    return text


def fractions(sheet: Sheet, row: int, of_cases: bool = False) -> list[int | None]:
    """The events and the total in arm 1, then in arm 0, with None for what is not a count.

    With `of_cases`, as a case-control study is sampled: the exposed out of the cases, then out of the controls.
    """
    layout = find_layout(sheet.header)
    counts = [_count(sheet.rows[row][sheet.header.index(name)]) for name in layout]
    if layout is TOTALS_LAYOUT and not of_cases:
        return counts
    a, b, c, d = _cells(counts) if layout is TOTALS_LAYOUT else counts
    return _fractions(a, c, b, d) if of_cases else _fractions(a, b, c, d)


def with_count(sheet: Sheet, row: int, place: int, text: str, of_cases: bool = False) -> Sheet:
    """With the number at this `place` among the row's `fractions` typed over, and the other three held.

    Raises InputError, saying why, if it is impossible.
    """
    counts, first = fractions(sheet, row, of_cases), place - place % 2
    was_complete, may_be_empty = None not in counts, "sets" in sheet.header  # as one side of a matched set may be
    counts[place] = _typed("The total" if place % 2 else "The count", text)
    events, total = counts[first : first + 2]
    if total == 0 and not may_be_empty:
        raise InputError("The total cannot be 0.")
    if events is not None and total is not None and events > total:
        remedy = "Lower the count first" if place % 2 else "Raise the total first"
        raise InputError(f"{events:,} out of {total:,} is impossible. {remedy}.")

    layout = find_layout(sheet.header)
    if layout is TOTALS_LAYOUT and not of_cases:
        new = counts
    else:
        counts[first] = events or 0  # a total cannot be written down without it
        a, b, c, d = _cells(counts)
        cells = [a, c, b, d] if of_cases else [a, b, c, d]
        if was_complete and not may_be_empty and 0 in _fractions(*cells)[1::2]:
            raise InputError("That would leave one arm with nobody in it.")
        new = _fractions(*cells) if layout is TOTALS_LAYOUT else cells
    changes = {
        name: str(count)
        for name, count in zip(layout, new, strict=True)
        if count not in (None, _count(sheet.rows[row][sheet.header.index(name)]))
    }
    return with_cells(sheet, row, changes)


def _typed(name: str, text: str) -> int:
    try:
        return count_of(name, plain_number(text.strip(), "point"))
    except InputError as fault:
        raise InputError(f"{fault}.") from None


def _count(text: str) -> int | None:
    try:
        return count_of("", text.strip())
    except InputError:
        return None


def _cells(counts: list[int | None]) -> list[int | None]:
    cells: list[int | None] = []
    for events, total in (counts[:2], counts[2:]):
        cells += [events, None if events is None or total is None or events > total else total - events]
    return cells


def _fractions(*cells: int | None) -> list[int | None]:
    counts: list[int | None] = []
    for events, others in (cells[:2], cells[2:]):
        counts += [events, None if events is None or others is None else events + others]
    return counts
