"""Adding columns to the table that is being edited, and taking them away."""

from collections.abc import Mapping, Sequence

from metabayes_core.files import Sheet


def with_columns(sheet: Sheet, names: Sequence[str]) -> Sheet:
    """With a blank column for each of these names that it lacks."""
    missing = tuple(name for name in names if name not in sheet.header)
    return Sheet(sheet.header + missing, tuple(row + ("",) * len(missing) for row in sheet.rows))


def with_cells(sheet: Sheet, row: int, cells: Mapping[str, str]) -> Sheet:
    """With these texts in one row, by their columns, which are added if need be."""
    sheet = with_columns(sheet, list(cells))
    changed = tuple(cells.get(name, cell) for name, cell in zip(sheet.header, sheet.rows[row], strict=True))
    return Sheet(sheet.header, (*sheet.rows[:row], changed, *sheet.rows[row + 1 :]))


def without_columns(sheet: Sheet, names: Sequence[str]) -> Sheet:
    kept = [n for n, name in enumerate(sheet.header) if name not in names]
    return Sheet(tuple(sheet.header[n] for n in kept), tuple(tuple(row[n] for n in kept) for row in sheet.rows))


def without_blank(sheet: Sheet, names: Sequence[str]) -> Sheet:
    """Without those of these columns that hold nothing."""
    named = {name: n for n, name in enumerate(sheet.header) if name in names}
    return without_columns(sheet, [name for name, n in named.items() if not any(row[n].strip() for row in sheet.rows)])
