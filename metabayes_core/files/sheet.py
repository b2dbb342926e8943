"""A table exactly as it was typed or read, bad cells and all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from metabayes_core.base.errors import InputError
from metabayes_core.studies import Study, check_row, find_layout


@dataclass(frozen=True)
class Sheet:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @property
    def size(self) -> int:
        return len(self.rows)

    def with_columns(self, names: Sequence[str]) -> "Sheet":
        """With a blank column for each of these names that it lacks."""
        missing = tuple(name for name in names if name not in self.header)
        return Sheet(self.header + missing, tuple(row + ("",) * len(missing) for row in self.rows))

    def without_blank(self, names: Sequence[str]) -> "Sheet":
        """Without those of these columns that hold nothing."""
        kept = [
            i for i, name in enumerate(self.header) if name not in names or any(row[i].strip() for row in self.rows)
        ]
        return Sheet(tuple(self.header[i] for i in kept), tuple(tuple(row[i] for i in kept) for row in self.rows))

    def swapped(self) -> "Sheet":
        """With the counts of arm 1 and arm 0 exchanged."""
        layout = find_layout(self.header)
        partner = dict(zip(layout, layout[2:] + layout[:2], strict=True))
        order = [self.header.index(partner.get(name, name)) for name in self.header]
        return Sheet(self.header, tuple(tuple(row[i] for i in order) for row in self.rows))

    @property
    def lines(self) -> list[list[str | float]]:
        """The header and the rows, for a writer. A cell that a number would spell the same way becomes that number."""
        label = [name == "study" for name in self.header]
        rows = ([cell if text else _typed(cell) for cell, text in zip(row, label, strict=True)] for row in self.rows)
        return [list(self.header), *rows]

    def check(self) -> tuple[list[Study], list[str]]:
        """The good rows, and a message for each bad one. Wholly blank rows are neither."""
        good, problems = [], []
        for number, cells in enumerate(self.rows, 1):
            if any(cell.strip() for cell in cells):
                try:
                    good.append(check_row(dict(zip(self.header, cells, strict=True)), number))
                except InputError as problem:
                    problems.append(str(problem))
        return good, problems


def _typed(cell: str) -> str | float:
    if not re.fullmatch(r"0|-?[1-9][0-9]{0,10}|-?(0|[1-9][0-9]{0,8})\.[0-9]{0,3}[1-9]", cell):
        return cell
    return float(cell) if "." in cell else int(cell)
