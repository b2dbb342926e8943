"""How much it takes to change the verdict."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize

from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.model import has_closed_form
from metabayes_core.likelihoods.effects import effect_and_variance, has_zero
from metabayes_core.measures import usual_scale
from metabayes_core.sensitivity.dials import Dial, dials, possible
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome
from metabayes_core.sensitivity.subsets import by_pull
from metabayes_core.studies import Studies

_SCAN = 7
_MOST_BATCHES = 200


@dataclass(frozen=True)
class TippingPoint:
    """Where a dial puts the probability on its threshold. `value` is None if nowhere in `searched` does.

    `already` means that the verdict differs all through that range, because of the model that the dial needs.
    """

    dial: Dial
    searched: tuple[float, float] | None
    value: float | None = None
    outcome: Outcome | None = None
    already: bool = False


@dataclass(frozen=True)
class Fewest:
    """The smallest change found. Unless it is `exact`, `count` is only an upper bound.

    `changes` maps each study's label to its change in events in arm 1 and arm 0, or to None if it is removed.
    """

    count: int
    exact: bool
    changes: dict[str, tuple[int, int] | None]
    outcome: Outcome


def tipping_points(inquiry: Inquiry) -> list[TippingPoint]:
    """Find how far each assumption must move to change the verdict.

    Returns
    -------
    list of TippingPoint
        For each dial, the `value` and `outcome` at the crossing nearest to the current value that a scan of its
        whole range brackets, and the range `searched`.

    Examples
    --------
    >>> point = tipping_points(Inquiry(analyze(load_example("magnesium"))))[0]
    >>> point.dial.name, round(point.value, 3)
    ('prior_scale', 0.047)
    """
    now, size = inquiry.analysis.scenario, usual_scale(inquiry.analysis.scenario.measure, inquiry.analysis.studies)
    points = [tipping_point(inquiry, dial) for dial in dials(inquiry.analysis).values() if dial.tipping]
    sceptic = Dial(
        name="sceptical_sd",
        title="Sceptical prior for the mean, SD",
        turn=lambda sd: now.replace(mean_prior={"mean": 0, "sd": sd}),
        limits=(size / 100, 20 * size),
    )
    points.insert(1, _tip(inquiry, sceptic, now.mean_prior.sd if now.mean_prior else sceptic.limits[1]))
    return points


def tipping_point(inquiry: Inquiry, dial: Dial) -> TippingPoint:
    if dial.is_bias:  # how large a bias it would take is worth knowing even if none is suspected
        dial = replace(dial, unasked="")
    if dial.why_not or dial.record is None:
        return TippingPoint(dial, None)
    analysis, now = inquiry.analysis, inquiry.analysis.scenario
    values: list[Any] = [dial.record.value(now), dial.record.neutral, usual_scale(now.measure, analysis.studies)]
    start = float(np.mean(next(value for value in values if value is not None)))  # of an interval, the middle
    return _tip(inquiry, possible(dial, analysis), start)


def _tip(inquiry: Inquiry, dial: Dial, start: float) -> TippingPoint:
    scan = sorted({*(np.linspace if dial.tipping == "even" else np.geomspace)(*dial.limits, _SCAN).tolist(), start})
    scanned = {value: inquiry.judge(dial.turn(value)) for value in scan}
    for _ in range(4):  # results move fastest just before the posterior turns improper, so close in on that edge
        for low, high in itertools.pairwise(sorted(scanned)):
            if (scanned[low] is None) != (scanned[high] is None):
                scanned[(low + high) / 2] = inquiry.judge(dial.turn((low + high) / 2))
    values = sorted(scanned)
    analyzed = {value: outcome for value in values if (outcome := scanned[value])}
    if not analyzed:
        return TippingPoint(dial, None)

    def excess(value: float) -> float:
        if (outcome := inquiry.judge(dial.turn(value))) is None:
            raise InputError("This point cannot be analyzed.")
        return outcome.chance - inquiry.conclusion.probability

    searched = min(analyzed), max(analyzed)
    brackets = [(a, b) for a, b in itertools.pairwise(analyzed) if analyzed[a].holds != analyzed[b].holds]
    brackets.sort(key=lambda ends: min(abs(values.index(end) - values.index(start)) for end in ends))
    for low, high in brackets:
        try:
            root = float(optimize.brentq(excess, low, high, xtol=1e-9, rtol=1e-6))
        except InputError:
            continue
        return TippingPoint(dial, searched, root, inquiry.judge(dial.turn(root)))
    already = all(outcome.holds != inquiry.current.holds for outcome in analyzed.values())
    return TippingPoint(dial, searched, already=already)


def fewest_studies(inquiry: Inquiry) -> Fewest | None:
    """Find the fewest studies whose removal changes the verdict.

    Every small set is tried while that is affordable. After that, whichever study helps most is removed.

    Returns
    -------
    Fewest or None
        The `count`, whether it is `exact` or an upper bound, the `changes` by study, and their `outcome`.

    Examples
    --------
    >>> fewest_studies(Inquiry(analyze(load_example("mammography")))).exact
    True
    """
    ranked, cheap = by_pull(inquiry), has_closed_form(inquiry.analysis.scenario)
    budget, size = 300 if cheap else 45, 0
    removed: tuple[str, ...] = ()
    while size + 1 < len(ranked):
        sets: Sequence[tuple[str, ...]]
        if len(removed) == size and (budget := budget - math.comb(len(ranked), size + 1)) >= 0:
            size += 1
            sets = list(itertools.combinations(ranked, size))
        else:
            budget, left = -1, [label for label in ranked if label not in removed]
            if len(left) < 2:
                break
            sets = [(*removed, label) for label in left[: 5 if cheap and len(ranked) < 100 else 1]]
        tried = [(outcome, labels) for labels in sets if (outcome := inquiry.without(labels))]
        if not tried:
            break
        outcome, removed = min(tried, key=lambda pair: inquiry.margin(pair[0]))
        if outcome.holds != inquiry.current.holds:
            return Fewest(len(removed), len(removed) <= size + 1, dict.fromkeys(removed), outcome)
    return None


def fewest_patients(inquiry: Inquiry) -> Fewest | None:
    """Find the fewest patients whose outcome, if it had been different, changes the verdict.

    Outcomes are changed where a normal approximation says they count most, and each step is checked in full. Steps grow
    with the count so far, and the last is then cut back by bisection.

    Returns
    -------
    Fewest or None
        The `count`, whether it is `exact` or an upper bound, the `changes` by study, and their `outcome`.

    Raises
    ------
    InputError
        For matched sets.

    Examples
    --------
    >>> trial = Studies([{"events1": 10, "total1": 100, "events0": 30, "total0": 100}])
    >>> fewest_patients(Inquiry(analyze(trial, Scenario(prior={"family": "fixed", "tau2": 0})))).count
    9
    """
    analysis = inquiry.analysis
    if analysis.studies.sets.max() > 1:
        raise InputError("A row here stands for several matched sets, so one patient's outcome cannot be changed.")
    if (lacking := analysis.included & ~analysis.studies.has_counts).any():
        raise InputError(
            f"Changing a patient's outcome needs counts, which these lack: {analysis.studies.named(lacking)}."
        )
    start = cells = analysis.studies.cells
    sign = 1 if (inquiry.conclusion.side == "below") == inquiry.current.holds else -1
    # Against a verdict of 'below', arm 1 gains events and arm 0 loses them.
    moves = sign * np.array([[1, -1, 0, 0], [0, 0, -1, 1]])

    def judge(table: Floats) -> Outcome | None:
        rows = zip(analysis.studies.rows, table.T.astype(int).tolist(), strict=True)
        return inquiry.judge(analysis.scenario, Studies(replace(row, cells=tuple(new)) for row, new in rows))

    def changed(table: Floats) -> bool:
        return (outcome := judge(table)) is not None and outcome.holds != inquiry.current.holds

    for _ in range(_MOST_BATCHES):
        step = 1 + int(np.abs(cells - start).sum()) // 24
        candidates = _promising(inquiry, cells, moves, sign, step)[: 4 if has_closed_form(analysis.scenario) else 1]
        tried = [(outcome, table) for table in candidates if (outcome := judge(table))]
        if not tried:
            return None
        outcome, table = min(tried, key=lambda pair: inquiry.margin(pair[0]))
        if outcome.holds != inquiry.current.holds:
            table = _cut_back(cells, table, changed)
            gains = (table - start)[[0, 2]].T.astype(int).tolist()
            changes = {label: (a, c) for label, (a, c) in zip(analysis.studies.labels, gains, strict=True) if a or c}
            count = int(np.abs(gains).sum())
            return Fewest(count, count == 1, dict(changes), judge(table) or outcome)
        cells = table
    return None


def _promising(inquiry: Inquiry, cells: Floats, moves: Floats, sign: int, step: int) -> list[Floats]:
    """The best few tables that differ from `cells` by up to `step` people in one arm of one study."""
    analysis, included = inquiry.analysis, inquiry.analysis.included
    tau2 = (analysis.bayes.tau.median or 0) ** 2

    def terms(table: Floats) -> Floats:
        y, v = effect_and_variance(table + 0.5 * has_zero(table), analysis.scenario.measure)
        return np.array([y - inquiry.conclusion.threshold, np.ones_like(y)]) / (v + tau2) * included

    now, scored = terms(cells), []
    for move in moves:
        people = np.minimum(cells[move.argmin()], step) * included
        pull, weight = now.sum(axis=1, keepdims=True) - now + terms(cells + np.outer(move, people))
        gain = sign * (pull / np.sqrt(weight) - now[0].sum() / np.sqrt(now[1].sum())) / np.maximum(people, 1)
        scored += [(gain[row], row, people[row] * move) for row in np.flatnonzero(people)]
    best = sorted(scored, key=lambda entry: -entry[0])[:4]
    return [cells + np.outer(change, np.arange(len(included)) == row) for _, row, change in best]


def _cut_back(before: Floats, after: Floats, changed: Callable[[Floats], bool]) -> Floats:
    enough, too_few, direction = int(np.abs(after - before).max()), 0, np.sign(after - before)
    while enough - too_few > 1:
        middle = (enough + too_few) // 2
        enough, too_few = (middle, too_few) if changed(before + middle * direction) else (enough, middle)
    return before + enough * direction
