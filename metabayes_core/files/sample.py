"""The values of a table's first rows, which vouch for a reading of its header or refute it."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.files.numerals import numbers_in, rough_value
from metabayes_core.files.vocabulary import LABELS, NOT_REPORTED, key
from metabayes_core.files.worksheet import Lines, filled
from metabayes_core.studies import NUMBER


class Sample:
    """By column, `cells` is each cell's text, `values` its value, and `numbers` the first three in it, or NaN."""

    def __init__(self, header: Sequence[str], rows: Lines) -> None:
        self.header, self.columns = header, range(len(header))
        self.cells = cells = [[row[n] for row in rows] for n in self.columns]
        self.values = cache(lambda n: np.array(list(map(rough_value, cells[n]))))
        self.numbers = cache(lambda n: np.array(list(map(_three_numbers, cells[n]))).reshape(-1, 3).T)
        named = [n for n in self.columns if key(header[n]) in LABELS] or self.columns[:2]
        labels = [filled(map(key, cells[n])) for n in named]
        labels = [names for names in labels if not (len(set(names)) == len(rows) and "".join(names).isdecimal())]
        finest = max(labels, key=lambda names: len(set(names)), default=list(map(str, range(len(rows)))))
        self.studies = np.unique(finest, return_inverse=True)[1]

    def is_numeric(self, n: int) -> bool:
        """Also an empty column, such as that of a third arm which no study has."""
        return 2 * np.isfinite(self.values(n)).sum() >= sum(not NOT_REPORTED.fullmatch(cell) for cell in self.cells[n])

    def is_whole(self, n: int) -> bool:
        return mostly(self.values(n)[np.isfinite(self.values(n))] % 1 == 0, 0.8)

    def counts_people(self, n: int) -> bool:
        """Whole numbers, which do not just count off rows, studies or arms."""
        values = self.values(n)[np.isfinite(self.values(n))]
        counts_off = len(values) > 2 and values[0] == 1 and np.all((values == 1)[1:] | np.isin(np.diff(values), (0, 1)))
        return self.is_whole(n) and not counts_off

    def varies(self, n: int) -> bool:
        """Whether a column differs between the rows of a study, and so can describe an arm."""
        kinds = np.bincount([study for study, _ in set(zip(self.studies, filled(self.cells[n]), strict=True))])
        return mostly(kinds[np.bincount(self.studies) > 1] > 1)

    def is_of_study(self, n: int) -> bool:
        """Whether several studies have several rows, and each repeats one number above 0 in them."""
        pairs = set(zip(self.studies, self.values(n), strict=True))
        return 1 < len(pairs) == len(set(self.studies)) <= len(self.studies) / 2 and bool(np.all(self.values(n) > 0))

    def holds(self, derived: Floats, slack: float | Floats, columns: Sequence[int]) -> bool:
        """Whether one of the columns gives these figures, to within their rounding."""
        gaps = (np.abs(self.values(n) - derived) - slack for n in columns)
        return any(np.isfinite(gap).sum() > 1 and mostly(gap[np.isfinite(gap)] <= 0, 0.8) for gap in gaps)


def _three_numbers(cell: str) -> list[float]:
    return [float(text) if NUMBER.fullmatch(text) else np.nan for text in [*numbers_in(cell), "", "", ""][:3]]


def mostly(flags: Flags | Sequence[bool], share: float = 0.5) -> bool:
    """A slip in a few rows is those rows' fault, and refutes no reading."""
    return len(flags) > 0 and sum(flags) >= share * len(flags)
