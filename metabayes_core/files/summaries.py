"""Rows that only sum up other rows. They are known by their values, since TOTAL is also the name of a trial."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.files.numerals import rough_value
from metabayes_core.files.questions import Dialogue
from metabayes_core.studies import study_of

TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?( events)?|sum|overall|pooled|combined|all( studies| trials)?)\W*(\(.*\))?",
    re.IGNORECASE,
)
MOST_TOTALS = 100
_SUMMARY = re.compile(
    r"(?i)\b((sub-?)?total|overall|pooled|combined|summary|(random|fixed|common)(.effects?|$)|[rf]e model"
    r"|meta-?analysis|predicti\w+ interval)\b"
)
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def summary_rows(columns: Mapping[str, Sequence[str]], dialogue: Dialogue) -> set[int]:
    """`columns` are a sheet's: the labels, the four counts, and any reported effects."""
    labels = columns["study"]
    counts = np.array([list(map(rough_value, column)) for column in list(columns.values())[1:5]]).T
    effects = _effects(columns, counts)
    are_dated = 2 * sum(bool(_YEAR.search(label)) for label in labels) > len(labels)
    kept: list[int] = []
    dropped: list[int] = []
    for n, label in enumerate(labels):
        is_last, has_counts = n == len(labels) - 1, np.isfinite(counts[n]).any()
        is_called = bool(
            TOTAL.fullmatch(label) or (_SUMMARY.search(label.partition("(")[0]) and not _YEAR.search(label))
        )
        is_odd = not _YEAR.search(label) and are_dated if label else bool(labels[0])
        # The plainer a label is, the fewer rows need add up to it. Round numbers in two rows often do so by chance.
        least = 1 if is_called else 2 if is_odd else 3 if is_last and not re.search(r"\d", label) else math.inf
        runs = [kept[::-1], range(n + 1, len(labels))] if least < math.inf else []
        if has_counts:
            own = [m for m in (*kept[:-9:-1], *range(n + 1, len(labels))[:8]) if _is_one_study(labels[m], label)]
            is_whole = counts[n, 1] >= 20 and _adds_up(counts[n], counts[own], 2)
            is_summary = is_whole or any(_adds_up(counts[n], counts[list(run)], least) for run in runs)
        else:
            is_surely = is_called and (label != "TOTAL" or is_last)
            is_summary = any(_pools(effects[n], effects[list(run)], is_surely) for run in runs[: 1 + is_called])
            is_summary |= bool(TOTAL.fullmatch(label) and not label.isupper() and np.isfinite(effects[n, 0]))
        if is_summary and len(dropped) < MOST_TOTALS:
            dropped.append(n)
            continue
        is_due = label.casefold().startswith("sub") or (is_last and all(counts[n, 1] > counts[kept, 1]))
        if TOTAL.fullmatch(label) and has_counts and len(kept) > 1 and is_due:
            raise InputError(
                f"Row {n + 1} ({label}) looks like a totals row, but is not the sum of the studies above. Delete it "
                "or, if it is a study, add a word or its year to the label."
            )
        kept.append(n)
    if dropped:
        names = listed(f"“{shortened(labels[n])}”" if labels[n] else f"row {n + 1}" for n in dropped)
        dialogue.notes.append(f"Left out as the sum of other rows, or their pooled result: {names}.")
    return set(dropped)


def _is_one_study(label: str, other: str) -> bool:
    return bool(label) and (study_of(label) or label) == (study_of(other) or other)


def _adds_up(row: Floats, run: Floats, least: float) -> bool:
    """Whether the first rows of the run, `least` or more, have the row's counts as their sums."""
    matches = (np.nancumsum(run, axis=0) == row) | (np.isnan(row) if least == 1 else False)
    return bool(np.any(matches.all(axis=1) & (np.cumsum(np.isfinite(run).any(axis=1)) >= least)))


def _pools(row: Floats, run: Floats, is_called_so: bool) -> bool:
    """Whether a log ratio and its SE are the common effect of a run's first rows or, if it says so, could be pooled."""
    (estimate, se), (estimates, errors) = row, run[np.isfinite(run).all(axis=1) & (run[:, 1] > 0)].T
    if is_called_so and len(estimates):
        return bool(estimates.min() - se <= estimate <= estimates.max() + se)
    precision = np.cumsum(errors**-2)
    gaps = np.abs(np.cumsum(estimates / errors**2) / precision - estimate)
    return bool(np.any(((gaps < 0.02 * se + 0.005) & (np.abs(se * np.sqrt(precision) - 1) < 0.02))[1:]))


def _effects(columns: Mapping[str, Sequence[str]], counts: Floats) -> Floats:
    """Each row's log ratio and its SE, roughly."""
    ratio, lower, upper, log_ratio, se = (
        np.array(list(map(rough_value, columns.get(name, [""] * len(counts)))))
        for name in ("ratio", "lower", "upper", "log_ratio", "se")
    )
    a, b, c, d = counts.T + 0.5
    with np.errstate(all="ignore"):
        a, b, c, d = (a, b - a + 0.5, c, d - c + 0.5) if "total1" in columns else (a, b, c, d)
        of_counts = np.log(a * d / (b * c)), np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
        reported = np.where(np.isnan(ratio), (log_ratio, se), (np.log(ratio), np.log(upper / lower) / 3.92))
    return np.where(np.isnan(reported), of_counts, reported).T
