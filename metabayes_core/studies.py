"""The table of studies: validated once, then immutable."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import count

import numpy as np

from metabayes_core.base.arrays import Flags, Floats, Indices
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, printable, shortened

TOTALS_LAYOUT = ("events1", "total1", "events0", "total0")
CELLS_LAYOUT = ("exposed_cases", "exposed_controls", "unexposed_cases", "unexposed_controls")
DESIGNS = ("trial", "cohort", "case-control")
BLANK = "(blank)"
MAX_COUNT = 10**10
MAX_STUDIES = 5_000
MAX_SETS = 20_000

# Optional columns that the misclassification model reads, with the rule for each.
NUMERIC_COLUMNS: dict[str, tuple[str, Callable[[float], bool]]] = {
    "eligibility_penalty": ("a number from -20 to 20", lambda value: abs(value) <= 20),
    "exposure_penalty": ("a number from -20 to 20", lambda value: abs(value) <= 20),
    "verified_fraction": ("a number from 0 to 1", lambda value: 0 <= value <= 1),
    "ineligible_prevalence": ("a number from 0 to below 1", lambda value: 0 <= value < 1),
    "ineligible_relative_risk": ("a number from 0 to 1,000,000", lambda value: 0 <= value <= 1e6),
}
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


@dataclass(frozen=True)
class Names:
    """What the data call things, in words that fit inside a sentence."""

    arm1: str = "treatment"
    arm0: str = "control"
    outcome: str = "the event"
    event_is_bad: bool = True
    ineligible: str = "ineligible people"

    def swapped(self) -> "Names":
        """For exchanged counts. The stock names describe a role, so they stay where they are."""
        stock = (self.arm1, self.arm0) in (("treatment", "control"), ("exposure", "no exposure"))
        return self if stock else replace(self, arm1=self.arm0, arm0=self.arm1)


@dataclass(frozen=True)
class Study:
    """One checked row. `cells` is (a, b, c, d): events and non-events in arm 1, then in arm 0."""

    label: str
    cells: tuple[int, int, int, int]
    design: str
    sets: int
    extras: tuple[tuple[str, str], ...]


@dataclass(frozen=True, init=False)
class Studies:
    """2×2 tables, one for each row, with unique labels.

    Each row maps column names to values, as a line of a CSV file does (see docs/formats.md)::

        Studies([{"study": "A", "events1": 3, "total1": 38, "events0": 3, "total0": 39}])
    """

    rows: tuple[Study, ...]
    names: Names
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self, rows: Iterable[Mapping[str, object] | Study], *, names: Names | None = None, notes: Iterable[str] = ()
    ) -> None:
        checked = [row if isinstance(row, Study) else check_row(row, number) for number, row in enumerate(rows, 1)]
        if not checked:
            raise InputError("There are no studies: the table has no rows of counts.")
        if len(checked) > MAX_STUDIES:
            raise InputError(f"The table has {len(checked):,} studies, and the limit is {MAX_STUDIES:,}.")
        if (total := sum(row.sets for row in checked)) > MAX_SETS:
            raise InputError(f"The rows stand for {total:,} tables, and the limit is {MAX_SETS:,}.")
        labels = distinct([row.label for row in checked])
        if renamed := [new for new, row in zip(labels, checked, strict=True) if new != row.label]:
            notes = [*notes, f"Repeated labels were numbered to tell them apart: {listed(renamed)}."]
        relabelled = (Study(new, r.cells, r.design, r.sets, r.extras) for new, r in zip(labels, checked, strict=True))
        object.__setattr__(self, "rows", tuple(relabelled))
        object.__setattr__(self, "names", names or default_names(checked))
        object.__setattr__(self, "notes", tuple(notes))

    def __len__(self) -> int:
        return len(self.rows)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.rows, self.names))

    @cached_property
    def size(self) -> int:
        """How many tables the rows stand for."""
        return sum(row.sets for row in self.rows)

    def __getstate__(self) -> dict[str, object]:
        """Another process hashes text differently."""
        return {name: value for name, value in self.__dict__.items() if name != "_hash"}

    def __repr__(self) -> str:
        return f"<Studies: {listed(self.labels, 3)}>"

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(row.label for row in self.rows)

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The names of the extra columns."""
        return tuple(dict.fromkeys(name for row in self.rows for name, _ in row.extras))

    @property
    def cells(self) -> Floats:
        """The counts a, b, c, d, with shape (4, rows)."""
        return np.array([row.cells for row in self.rows], dtype=float).T

    @property
    def sets(self) -> Indices:
        """How many identical tables each row stands for."""
        return np.array([row.sets for row in self.rows], dtype=np.intp)

    @property
    def case_control(self) -> Flags:
        return np.array([row.design == "case-control" for row in self.rows])

    def column(self, name: str) -> list[str]:
        """An extra column's text, with '' for a blank."""
        return [dict(row.extras).get(name, "") for row in self.rows]

    @property
    def category_columns(self) -> tuple[str, ...]:
        """The columns that studies can be grouped or ordered by."""
        return (*self.columns, "design")

    def categories(self, name: str) -> list[str]:
        return [row.design for row in self.rows] if name == "design" else [text or BLANK for text in self.column(name)]

    def named(self, which: Flags) -> str:
        """The labels of the flagged rows, as a phrase."""
        return listed(self.labels[index] for index in np.flatnonzero(which))


def default_names(rows: Iterable[Study]) -> Names:
    return Names() if all(row.design == "trial" for row in rows) else Names("exposure", "no exposure")


def find_layout(columns: Iterable[str]) -> tuple[str, ...]:
    """The four count columns of whichever layout is present."""
    present = set(columns)
    if present >= {*TOTALS_LAYOUT, *CELLS_LAYOUT}:
        raise InputError(f"The counts are given twice: keep either {listed(TOTALS_LAYOUT)}, or {listed(CELLS_LAYOUT)}.")
    layout = max(TOTALS_LAYOUT, CELLS_LAYOUT, key=lambda names: len(present.intersection(names)))
    if missing := [name for name in layout if name not in present]:
        found = listed((f"'{shortened(name)}'" for name in sorted(present)), 8) or "no columns"
        raise InputError(
            f"The header has no column named {listed(missing, conjunction='or')}. It needs {listed(TOTALS_LAYOUT)}, "
            f"or else {listed(CELLS_LAYOUT)}. It has {found}."
        )
    return layout


def check_row(row: Mapping[str, object], number: int) -> Study:
    """Check one row, or raise an InputError that names it and its first fault."""
    if not isinstance(row, Mapping):
        raise InputError(f"Row {number} should map column names to values, but is a {type(row).__name__}.")
    texts = {str(name): _as_text(value) for name, value in row.items()}
    label = " ".join(texts.pop("study", "").split())
    layout = find_layout(texts)
    try:
        cells = _cells([_count(name, texts.pop(name)) for name in layout], layout)
        # A matched set in which everyone has the same exposure is real, though it says nothing.
        if "sets" not in texts or not any(cells):
            _check_arms(cells, layout)
        sets = _count("sets", texts.pop("sets", "1"))
        if sets == 0:
            raise InputError("sets is 0, but a row must stand for at least one table")
        design = _design(texts.pop("design", "trial" if layout is TOTALS_LAYOUT else "case-control"))
        for name, (rule, holds) in NUMERIC_COLUMNS.items():
            if (text := texts.get(name)) and not (NUMBER.fullmatch(text) and holds(float(text))):
                raise InputError(f"{name} is '{shortened(text)}', but should be {rule}")
    except InputError as fault:
        raise InputError(f"Row {number}{f' ({shortened(label)})' if label else ''}: {fault}.") from None
    return Study(label or f"Row {number}", cells, design, sets, tuple(texts.items()))


def _as_text(value: object) -> str:
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else printable(str(value)).strip()


def _count(column: str, text: str) -> int:
    if not text:
        raise InputError(f"{column} is missing")
    if not NUMBER.fullmatch(text):
        raise InputError(f"{column} is '{shortened(text)}', which is not a number")
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise InputError(f"{column} is {text}, which could mean {text[:-4]} or {text[:-4]}000; write it without a dot")
    value = Decimal(text)
    if value < 0:
        raise InputError(f"{column} is {shortened(text)}, but a count cannot be negative")
    if value > MAX_COUNT:
        raise InputError(f"{column} is {shortened(text)}, above the limit of {MAX_COUNT:,}")
    if value != int(value):
        raise InputError(f"{column} is {shortened(text)}, but a count must be a whole number")
    return int(value)


def _cells(counts: Sequence[int], layout: Sequence[str]) -> tuple[int, int, int, int]:
    if layout is CELLS_LAYOUT:
        return counts[0], counts[1], counts[2], counts[3]
    for events, total in ((0, 1), (2, 3)):
        if counts[events] > counts[total] > 0:
            raise InputError(f"{layout[events]} ({counts[events]}) is greater than {layout[total]} ({counts[total]})")
        if counts[events] > counts[total]:
            raise InputError(f"{layout[total]} is 0, so that arm is empty")
    return counts[0], counts[1] - counts[0], counts[2], counts[3] - counts[2]


def _check_arms(cells: Sequence[int], layout: Sequence[str]) -> None:
    for first, second in ((0, 1), (2, 3)):
        if cells[first] + cells[second] == 0:
            zeros = f"{layout[second]} is" if layout is TOTALS_LAYOUT else f"{layout[first]} and {layout[second]} are"
            raise InputError(f"{zeros} 0, so that arm is empty")


def _design(text: str) -> str:
    design = re.sub(r"[\s_–/-]+", "-", text.lower()).replace("rct", "trial")
    if design not in DESIGNS:
        found = f"'{shortened(text)}'" if text else "missing"
        raise InputError(f"design is {found}, but should be {listed(DESIGNS, conjunction='or')}")
    return design


def distinct(labels: Sequence[str]) -> list[str]:
    """Number the repeats of a label, avoiding every label that is already in use."""
    taken = set(labels)
    suffixes: dict[str, Iterable[int]] = {}
    unique = []
    for label in labels:
        if label in suffixes:
            label = next(new for number in suffixes[label] if (new := f"{label} ({number})") not in taken)
            taken.add(label)
        else:
            suffixes[label] = count(2)
        unique.append(label)
    return unique
