"""The table of studies: validated once, then immutable."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import count
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from pydantic import StrictBool

from metabayes_core.base.arrays import Flags, Floats, Indices
from metabayes_core.base.cache import Table, exactly
from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.settings import Name, Phrase
from metabayes_core.base.text import listed, printable, shortened

TOTALS_LAYOUT = ("events1", "total1", "events0", "total0")
CELLS_LAYOUT = ("exposed_cases", "exposed_controls", "unexposed_cases", "unexposed_controls")
REPORTED_COLUMNS = ("measure", "ratio", "lower", "upper", "ci_level", "log_ratio", "se")
REPORTED_MEASURES = ("OR", "RR", "HR", "IRR")
LOG_ODDS_PER_SMD = math.pi / math.sqrt(3)  # Hasselblad and Hedges (1995)
MISSING_COLUMNS = ("missing1", "missing0")
DESIGNS = ("trial", "cohort", "case-control")
# The first that matches counts: a case-control study can be nested in a cohort, and a cohort drawn from a trial.
_DESIGN_WORDS = (
    ("case-control", r"case (control|referent|cohort|crossover)|casecontrol|^n?cc$"),
    ("cohort", r"cohort|cross ?sectional|observational|longitudinal|registry|(non|not|quasi|un) ?(random|rct|exper)"),
    ("trial", r"trial|rct|randomi[sz]ed|parallel|cross ?over|factorial|cluster|blind|open label|placebo"),
    ("cohort", r"(pro|retro)spective"),
)
BLANK = "(blank)"
MAX_COUNT = 10**10
_MOST_ALIKE = 3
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
    """What the data call things, in words that fit inside a sentence. `event_is_bad` is None until someone says."""

    arm1: Name = "treatment"
    arm0: Name = "control"
    outcome: Name = "the event"
    event_is_bad: StrictBool | None = None
    ineligible: Name = "ineligible people"
    population: Phrase = ""
    period: Phrase = ""
    short1: Phrase = ""
    short0: Phrase = ""

    @property
    def short(self) -> "Names":
        """For charts: each arm under its short name, if it has one."""
        return replace(self, arm1=self.short1 or self.arm1, arm0=self.short0 or self.arm0)

    def swapped(self) -> "Names":
        """For exchanged counts. The stock names describe a role, so they stay where they are."""
        stock = (self.arm1, self.arm0) in (("treatment", "control"), ("exposure", "no exposure"))
        swapped = replace(self, short1=self.short0, short0=self.short1)
        return swapped if stock else replace(swapped, arm1=self.arm0, arm0=self.arm1)


class Reported(NamedTuple):
    """The log of a ratio, one of REPORTED_MEASURES, that was published without its counts."""

    measure: str
    estimate: float
    se: float
    is_lopsided: bool = False  # its interval was not symmetric on the log scale


@dataclass(frozen=True)
class Study:
    """One checked row. `cells` is (a, b, c, d): events and non-events in arm 1, then in arm 0.

    They are zeros in a row that has only a `reported` ratio.
    """

    label: str
    cells: tuple[int, int, int, int]
    design: str
    sets: int
    extras: tuple[tuple[str, str], ...]
    reported: Reported | None = None
    is_from_smd: bool = False  # `reported` was converted from a standardized mean difference


@dataclass(frozen=True, init=False)
class Studies(Table):
    """A checked, immutable table of studies, each a 2×2 table or a published ratio.

    Parameters
    ----------
    rows : iterable of mapping
        Each maps column names to values, as a line of a CSV file does: an optional ``study`` label, and
        ``events1, total1, events0, total0``; or the four case-control cells; or ``measure`` with ``ratio, lower,
        upper`` or with ``log_ratio, se``; or the measure ``SMD`` with ``smd, se``. Other columns are kept.
        docs/formats.md lists them all.
    names : Names, optional
        What the arms and the event are called.
    notes : iterable of str, optional
        What was dropped or assumed on the way here. They are repeated with every result.

    Raises
    ------
    InputError
        If a row is impossible, naming the row and the cause.

    Examples
    --------
    >>> counted = {"study": "A", "events1": 3, "total1": 38, "events0": 5, "total0": 39}
    >>> adjusted = {"study": "B", "measure": "OR", "ratio": 0.52, "lower": 0.35, "upper": 0.77}
    >>> studies = Studies([counted, adjusted])
    >>> studies.rows[0].cells
    (3, 35, 5, 34)
    >>> studies.has_counts.tolist()
    [True, False]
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
        relabelled = (
            row if label == row.label else replace(row, label=label) for label, row in zip(labels, checked, strict=True)
        )
        object.__setattr__(self, "rows", tuple(relabelled))
        object.__setattr__(self, "names", names or default_names(checked))
        object.__setattr__(self, "notes", tuple(dict.fromkeys([*_cautions(checked, labels), *notes])))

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

    @property
    def identity(self) -> Hashable:
        return self, exactly(self.notes)

    @cached_property
    def nbytes(self) -> int:
        return sum(400 + len(row.label) + sum(64 + len(text) for _, text in row.extras) for row in self.rows)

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
    def has_counts(self) -> Flags:
        return np.array([row.reported is None for row in self.rows])

    @property
    def from_smd(self) -> Flags:
        return np.array([row.is_from_smd for row in self.rows])

    @property
    def missing(self) -> Floats:
        """The people lost from arm 1 and from arm 0, with shape (2, rows), and NaN where the table does not say."""
        return np.array([[float(text or "nan") for text in self.column(name)] for name in MISSING_COLUMNS])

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


def _cautions(rows: Sequence[Study], labels: Sequence[str]) -> Iterator[Caution]:
    """Signs that people are counted twice, or that an interval was mistyped."""
    if renamed := [label for label, row in zip(labels, rows, strict=True) if label != row.label]:
        yield Caution(
            f"Repeated labels were numbered to tell them apart: {listed(renamed)}. If a study's rows share people "
            "(one control arm, or overlapping subgroups or times), those are counted twice."
        )
    said: set[str] = set()
    alike: list[tuple[list[str], str]] = []
    for group, sign in _sharing_people(rows):
        if not group <= said:
            alike.append((sorted(group), sign))
            said |= group
    yield from (Caution(f"{listed(named)} {sign}") for named, sign in alike[:_MOST_ALIKE])
    if others := [" with ".join(named[:2]) for named, _ in alike[_MOST_ALIKE:]]:
        yield Caution(f"Others may share people too: {listed(others)}.")
    if lopsided := [row.label for row in rows if row.reported and row.reported.is_lopsided]:
        yield Caution(
            f"The interval is not symmetric, as a ratio's should be, in {listed(lopsided)}: the ratio is not the same "
            "multiple of the lower limit as the upper limit is of the ratio. Check for a slip in copying it."
        )


def _sharing_people(rows: Sequence[Study]) -> Iterator[tuple[set[str], str]]:
    """Labels whose counts are too alike, and how. Small arms, and any two of very many, are often equal by chance."""
    one_study: dict[tuple[object, ...], set[str]] = {}
    tables: dict[tuple[int, ...], set[str]] = {}
    controls: dict[tuple[int, int], set[str]] = {}
    for row in (row for row in rows if not row.reported):
        a, b, c, d = row.cells
        if (study := study_of(row.label)) and c + d >= 10:
            for sign in ((study, "control", c, d), (study, "sizes", a + b, c + d)):
                one_study.setdefault(sign, set()).add(row.label)
        if 3 < len(rows) <= 200 and min(row.cells) >= 5:
            tables.setdefault(row.cells, set()).add(row.label)
        if len(rows) <= 200 and min(c, d) >= 10 and c + d > 100:
            controls.setdefault((c, d), set()).add(row.label)
    for group in (group for group in one_study.values() if len(group) > 1):
        yield group, "seem to be one study, with the same people. If so, they are counted twice."
    for group in (group for group in tables.values() if len(group) == 2):
        yield group, "have the same counts. If they are one study, it is counted twice."
    for (c, d), group in controls.items():
        if len(group) > 1:
            yield group, f"have the same control arm ({c:,} of {c + d:,}). If they share it, it is counted twice."


def study_of(label: str) -> str:
    """'Alder 2011' of 'Alder 2011b', and 'ALDER' of 'ALDER (high dose)', but nothing of 'Trial 2' or 'Trial B'."""
    match = re.match(r".*?\D(19|20)\d\d(?!\d)|[^\s(]+(?= ?\(| (low|high|\d+ ?mg))", label[:200])
    return match[0] if match else ""


def default_names(rows: Iterable[Study]) -> Names:
    return Names() if all(row.design == "trial" for row in rows) else Names("exposure", "no exposure")


def find_layout(columns: Iterable[str]) -> tuple[str, ...]:
    """The four count columns of whichever layout is present."""
    present = set(columns)
    if present >= {*TOTALS_LAYOUT, *CELLS_LAYOUT}:
        raise InputError(f"The counts are given twice: keep either {listed(TOTALS_LAYOUT)}, or {listed(CELLS_LAYOUT)}.")
    layout = max(TOTALS_LAYOUT, CELLS_LAYOUT, key=lambda names: len(present.intersection(names)))
    if missing := [name for name in layout if name not in present]:
        headings = listed(map(_quoted, sorted(present)), 8) or "no columns"
        raise InputError(
            f"The header has no column named {listed(missing, conjunction='or')}. It needs {listed(TOTALS_LAYOUT)}, "
            f"or else {listed(CELLS_LAYOUT)}. It has {headings}."
        )
    return layout


def check_row(row: Mapping[str, object], number: int, headings: Mapping[str, str] | None = None) -> Study:
    """Check one row, or raise an InputError that names it and its first fault, by a file's own `headings` if given."""
    if not isinstance(row, Mapping):
        raise InputError(f"Row {number} should map column names to values, but is a {type(row).__name__}.")

    def called(column: str) -> str:
        return _quoted(headings[column]) if headings and headings.get(column) else column

    texts = {str(name): _as_text(value) for name, value in row.items()}
    label = " ".join(texts.pop("study", "").split())
    is_smd = texts.get("measure", "").upper() == "SMD"
    estimates = ("smd", "se") if is_smd else ("ratio", "log_ratio")
    if texts.keys().isdisjoint(TOTALS_LAYOUT + CELLS_LAYOUT) and not texts.keys().isdisjoint(estimates):
        texts |= dict.fromkeys(TOTALS_LAYOUT, "")
    layout = find_layout(texts)
    counts, columns = [texts.pop(name) for name in layout], list(map(called, layout))
    texts = {name: text for name, text in texts.items() if text or name not in (*REPORTED_COLUMNS, "smd")}
    try:
        if not all(counts) and not texts.keys().isdisjoint(estimates):
            given = {name: texts.pop(name, "") for name in dict.fromkeys((*REPORTED_COLUMNS, *estimates))}
            cells, reported = (0, 0, 0, 0), _reported(given, called)
        else:
            cells, reported = _cells(list(map(count_of, columns, counts)), layout, columns), None
            # A matched set in which everyone has the same exposure is real, though it says nothing.
            if "sets" not in texts or not any(cells):
                _check_arms(cells, layout, columns)
        for name in MISSING_COLUMNS:
            if texts.get(name):
                count_of(called(name), texts[name])
        sets = count_of(called("sets"), texts.pop("sets", "1"))
        if sets == 0:
            raise InputError(f"{called('sets')} is 0, but a row must stand for at least one table")
        described = texts.pop("design", "trial" if layout is TOTALS_LAYOUT else "case-control")
        if not (design := design_of(described)):
            designs = listed(DESIGNS, conjunction="or")
            raise InputError(f"{called('design')} is {_quoted(described)}, but should be {designs}")
        for name, (rule, holds) in NUMERIC_COLUMNS.items():
            if (text := texts.get(name)) and not (NUMBER.fullmatch(text) and holds(float(text))):
                raise InputError(f"{called(name)} is '{shortened(text)}', but should be {rule}")
    except InputError as fault:
        raise InputError(f"Row {number}{f' ({shortened(label)})' if label else ''}: {fault}.") from None
    return Study(
        label or f"Row {number}", cells, design, sets, tuple(texts.items()), reported, is_smd and bool(reported)
    )


def _as_text(value: object) -> str:
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else printable(str(value)).strip()


def _number(column: str, text: str) -> Decimal:
    if not text:
        raise InputError(f"{column} is missing")
    if not NUMBER.fullmatch(text):
        raise InputError(f"{column} is '{shortened(text)}', which is not a number")
    return Decimal(text)


def _reported(texts: Mapping[str, str], called: Callable[[str], str]) -> Reported:
    def within(column: str, least: float, most: float) -> float:
        if not least <= (value := float(_number(called(column), texts[column]))) <= most:
            raise InputError(
                f"{called(column)} is {shortened(texts[column])}, but should be from {least:g} to {most:g}"
            )
        return value

    if "smd" in texts:
        estimate, se = within("smd", -7, 7), within("se", 1e-6, 50)
        return Reported("OR", estimate * LOG_ODDS_PER_SMD, se * LOG_ODDS_PER_SMD)
    if (measure := texts["measure"].upper()) not in REPORTED_MEASURES:
        raise InputError(
            f"{called('measure')} is {_quoted(texts['measure'])}, but a ratio without counts should be "
            f"{listed(REPORTED_MEASURES, conjunction='or')}"
        )
    if not texts["ratio"]:
        return Reported(measure, within("log_ratio", -14, 14), within("se", 1e-6, 100))
    lower, ratio, upper = [within(column, 1e-6, 1e6) for column in ("lower", "ratio", "upper")]
    if not lower <= ratio <= upper or lower == upper:
        raise InputError(f"the ratio ({ratio:g}) does not lie inside its interval ({lower:g} to {upper:g})")
    level = within("ci_level", 50, 99.99) if texts["ci_level"] else 95
    se = math.log(upper / lower) / (2 * NormalDist().inv_cdf(0.5 + level / 200))
    decimals = max(len(texts[column].partition(".")[2]) for column in ("lower", "ratio", "upper"))
    # How far rounding can have moved a logarithm. Long decimals come from inverting, when the arms are swapped.
    rounding = 0.5 * 10.0**-decimals / lower if decimals < 6 else 0.005 * max(upper, 1 / lower)
    return Reported(measure, math.log(ratio), se, abs(math.log(lower * upper / ratio**2)) / 2 > rounding + se / 4)


def _quoted(text: str) -> str:
    return f"'{shortened(text)}'" if text else "missing"


def count_of(column: str, text: str) -> int:
    value = _number(column, text)
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise InputError(f"{column} is {text}, which could mean {text[:-4]} or {text[:-4]}000; write it without a dot")
    if value < 0:
        raise InputError(f"{column} is {shortened(text)}, but a count cannot be negative")
    if value > MAX_COUNT:
        raise InputError(f"{column} is {shortened(text)}, above the limit of {MAX_COUNT:,}")
    if value != int(value):
        raise InputError(f"{column} is {shortened(text)}, but a count must be a whole number")
    return int(value)


def _cells(counts: Sequence[int], layout: Sequence[str], columns: Sequence[str]) -> tuple[int, int, int, int]:
    if layout is CELLS_LAYOUT:
        return counts[0], counts[1], counts[2], counts[3]
    for events, total in ((0, 1), (2, 3)):
        if counts[events] > counts[total] > 0:
            raise InputError(f"{columns[events]} ({counts[events]}) is greater than {columns[total]} ({counts[total]})")
        if counts[events] > counts[total]:
            raise InputError(f"{columns[total]} is 0, so that arm is empty")
    return counts[0], counts[1] - counts[0], counts[2], counts[3] - counts[2]


def _check_arms(cells: Sequence[int], layout: Sequence[str], columns: Sequence[str]) -> None:
    for first, second in ((0, 1), (2, 3)):
        if cells[first] + cells[second] == 0:
            both = f"{columns[first]} and {columns[second]} are"
            raise InputError(f"{f'{columns[second]} is' if layout is TOTALS_LAYOUT else both} 0, so that arm is empty")


def design_of(text: str) -> str:
    """The design that ordinary words describe, or ''."""
    words = re.sub(r"[\W_]+", " ", text.lower())
    return next((design for design, pattern in _DESIGN_WORDS if re.search(pattern, words)), "")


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
