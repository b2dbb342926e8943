"""A table exactly as it was typed or read, bad cells and all."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from metabayes_core.base.cache import Table
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import shortened
from metabayes_core.files.vocabulary import NOT_REPORTED, is_zero
from metabayes_core.studies import MISSING_COLUMNS, NUMBER, Study, check_row, find_layout


@dataclass(frozen=True)
class Sheet(Table):
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @property
    def size(self) -> int:
        return len(self.rows)

    @cached_property
    def nbytes(self) -> int:
        return sum(60 * len(row) + sum(map(len, row)) for row in self.rows)

    def __hash__(self) -> int:
        """Of a sample of the rows, as the whole of a large sheet would take longer than most of what is cached."""
        return hash((self.header, self.rows[:: 1 + self.size // 100]))

    def swapped(self) -> "Sheet":
        """With the counts of arm 1 and arm 0 exchanged, and reported ratios inverted."""
        layout = find_layout(self.header)
        pairs = [*zip(layout[:2], layout[2:], strict=True), MISSING_COLUMNS]
        pairs += [(name, f"{name[:-1]}0") for name in self.header if name.endswith(", arm 1")]
        inverted = {"log_ratio": _negated} | ({"smd": _negated} if "measure" in self.header else {})
        if {"measure", "ratio", "lower", "upper"} <= set(self.header):
            pairs.append(("lower", "upper"))
            inverted |= dict.fromkeys(("ratio", "lower", "upper"), _reciprocal)
        partner = {name: other for pair in pairs for name, other in (pair, reversed(pair))}
        # A column whose partner is absent changes its name instead.
        header = tuple(name if partner.get(name, name) in self.header else partner[name] for name in self.header)
        sources = [(self.header.index(partner.get(name, name)), inverted.get(name, str)) for name in header]
        return Sheet(header, tuple(tuple(change(row[column]) for column, change in sources) for row in self.rows))

    def without_unreported(self) -> tuple["Sheet", list[str]]:
        """With the rows blanked that say NR or nothing for a count, or that have an empty arm, and their labels."""
        layout, labels, rows = find_layout(self.header), [], []
        for number, cells in enumerate(self.rows, 1):
            row = dict(zip(self.header, cells, strict=True))
            counts = [row[name] for name in layout]
            has_effect = row.get("ratio") or row.get("log_ratio") or (row.get("measure") == "SMD" and row.get("smd"))
            is_lacking = any(map(NOT_REPORTED.fullmatch, counts)) and not has_effect
            if is_lacking or ("sets" not in row and any(all(map(is_zero, arm)) for arm in (counts[:2], counts[2:]))):
                labels.append(shortened(row.get("study", "")) or f"Row {number}")
                cells = ("",) * len(cells)
            rows.append(cells)
        return Sheet(self.header, tuple(rows)), labels

    def check(self, headings: Mapping[str, str] | None = None) -> tuple[list[Study], list[str]]:
        """The good rows, and a message for each bad one. Wholly blank rows are neither."""
        checked = self._checked(headings).values()
        return [row for row in checked if isinstance(row, Study)], [row for row in checked if isinstance(row, str)]

    def ready_rows(self) -> dict[int, Study]:
        """The good rows, by their place in the sheet."""
        return {place: row for place, row in self._checked().items() if isinstance(row, Study)}

    def _checked(self, headings: Mapping[str, str] | None = None) -> dict[int, Study | str]:
        checked: dict[int, Study | str] = {}
        for place, cells in enumerate(self.rows):
            if any(cell.strip() for cell in cells):
                try:
                    checked[place] = check_row(dict(zip(self.header, cells, strict=True)), place + 1, headings)
                except InputError as problem:
                    checked[place] = str(problem)
        return checked


def _negated(cell: str) -> str:
    if not NUMBER.fullmatch(cell) or float(cell) == 0:
        return cell
    return cell[1:] if cell.startswith("-") else f"-{cell.removeprefix('+')}"


def _reciprocal(cell: str) -> str:
    """With enough digits that inverting it again gives back what was typed."""
    if not NUMBER.fullmatch(cell) or float(cell) <= 0:
        return cell
    value = 1 / float(cell)
    return f"{value:.5g}" if math.isclose(float(f"{value:.5g}"), value, rel_tol=1e-8) else f"{value:.10g}"
