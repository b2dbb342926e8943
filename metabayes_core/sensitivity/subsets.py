"""The same model on some of the studies: all but one, the first so many, or one subgroup."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.classical.design import natural_order
from metabayes_core.classical.pooled import between_subgroups, random_effects
from metabayes_core.classical.selection import Reason
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome

MOST_STEPS = 40
MOST_SUBGROUPS = 20


@dataclass(frozen=True)
class Subset:
    name: str
    size: int
    outcome: Outcome | None


@dataclass(frozen=True)
class Subgroups:
    """Q compares the subgroups' REML estimates, each with its own σ². It is None without two to compare."""

    subsets: list[Subset]
    Q: float | None
    df: int
    p: float | None


def leave_one_out(inquiry: Inquiry, labels: Iterable[str] | None = None) -> dict[str, Outcome | None]:
    """Refit the model without each included study in turn, or without each of these `labels`.

    Returns
    -------
    dict
        Each label's outcome, or None where the rest cannot be analyzed.

    Examples
    --------
    >>> inquiry = Inquiry(analyze(load_example("magnesium")))
    >>> leave_one_out(inquiry)["ISIS-4 1995"].median < inquiry.current.median
    True
    """
    labels = [row.study for row in inquiry.analysis.rows if row.reason is None] if labels is None else labels
    return {label: inquiry.without([label]) for label in labels}


def by_pull(inquiry: Inquiry) -> list[str]:
    """The included studies, from the one that roughly does most for the current verdict to the one that does least."""
    conclusion = inquiry.conclusion
    sign = 1 if (conclusion.side == "below") == inquiry.current.holds else -1
    rows = [row for row in inquiry.analysis.rows if row.reason is None]
    pull = {row.study: sign * (row.weight or 0) * (conclusion.threshold - (row.effect or 0)) for row in rows}
    return sorted(pull, key=lambda label: (-pull[label], label))


def cumulative(inquiry: Inquiry, column: str | None = None) -> list[Subset]:
    """Add the studies in order of a `column` or, without one, from the most precise. Equal values enter together.

    Returns
    -------
    list of Subset
        At most 40 steps, each with a `name`, `size` and `outcome`.

    Examples
    --------
    >>> inquiry = Inquiry(analyze(load_example("magnesium")))
    >>> [(step.name, step.size) for step in cumulative(inquiry, "year")[:2]]
    [('1984', 1), ('1986', 3)]
    """
    analysis = inquiry.analysis
    if column is None:
        ranked = sorted(_candidates(analysis), key=lambda i: analysis.rows[i].se or np.inf)
        levels = {analysis.rows[i].study: [i] for i in ranked}
    else:
        levels = _levels(analysis, column)
    shown = set(np.linspace(0, len(levels) - 1, MOST_STEPS).round().tolist())
    so_far: list[int] = []
    steps = []
    for place, (name, rows) in enumerate(levels.items()):
        so_far += rows
        if place in shown:
            steps.append(_subset(inquiry, name, so_far))
    return steps


def subgroups(inquiry: Inquiry, column: str) -> Subgroups:
    """Refit the model at each value of a `column`, and test the difference.

    Returns
    -------
    Subgroups
        `subsets` like the steps of `cumulative`, with `Q`, `df` and `p`.

    Raises
    ------
    InputError
        If there is no such column, or it has more than 20 values.

    Examples
    --------
    >>> subgroups(Inquiry(analyze(load_example("passive_smoking"))), "design").df
    1
    """
    analysis = inquiry.analysis
    levels = _levels(analysis, column)
    if len(levels) > MOST_SUBGROUPS:
        raise InputError(
            f"'{shortened(column)}' has {len(levels):,} values: too many for subgroups. The limit is {MOST_SUBGROUPS}."
        )
    estimates = []
    for rows in levels.values():
        tables = [analysis.rows[i] for i in np.repeat(rows, analysis.studies.sets[rows])]
        if effects := [(row.effect, row.se**2) for row in tables if row.se and row.reason is None]:
            y, v = np.array(effects).T
            estimates.append(random_effects(y, v, "REML", 0.95))
    return Subgroups([_subset(inquiry, name, rows) for name, rows in levels.items()], *between_subgroups(estimates))


def _candidates(analysis: Analysis) -> list[int]:
    """The rows that a subset may hold. An outlier is among them, since the rule is applied afresh to each subset."""
    return [i for i, row in enumerate(analysis.rows) if row.reason in (None, Reason.OUTLIER)]


def _levels(analysis: Analysis, column: str) -> dict[str, list[int]]:
    """The rows at each value of a column: numbers in order, then text, then blanks."""
    values = analysis.studies.categories(column)
    levels: dict[str, list[int]] = {}
    if column not in analysis.studies.category_columns:
        raise InputError(
            f"There is no column '{shortened(column)}'. There is {listed(analysis.studies.category_columns, 10)}."
        )
    for i in sorted(_candidates(analysis), key=lambda i: natural_order(values[i])):
        levels.setdefault(values[i], []).append(i)
    return levels


def _subset(inquiry: Inquiry, name: str, rows: list[int]) -> Subset:
    others = set(_candidates(inquiry.analysis)).difference(rows)
    return Subset(name, len(rows), inquiry.without(inquiry.analysis.rows[i].study for i in others))
