"""Error rates known only to lie in an interval, integrated out: Wolpert and Mengersen (2004), equation 13."""

import itertools
import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar

import numpy as np

from metabayes_core.base.arrays import Floats, Indices, log_sum
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.base.text import counted
from metabayes_core.likelihoods.binomial import binomial_likelihoods
from metabayes_core.likelihoods.curves import Likelihood, Version, tabulate
from metabayes_core.likelihoods.feasibility import invert, strain
from metabayes_core.scenario import Baseline, Misclassification
from metabayes_core.studies import Studies

_SIZES = (3, 5, 9, 17, 33)  # each rule holds the nodes of the one before
_MOST_NODES = 45
MOST_LIKELIHOODS = 4500  # studies times nodes
# Called before each node's likelihoods are computed, so that a caller can show progress.
on_progress: ContextVar[Callable[[], None]] = ContextVar("on_progress", default=lambda: None)


@cached
def adjusted_versions(
    studies: Studies, errors: Misclassification | None, baseline: Baseline | None, used: tuple[bool, ...]
) -> tuple[Sequence[Version], bool]:
    """The studies' likelihoods at each node of a uniform prior on the rates, and whether the nodes are too few.

    If each study has its own rate, its likelihood is averaged, and one version is left. With a shared rate it is the
    posteriors that are averaged, by their prior weights, over the nodes that the `used` rows do not rule out. Among
    those the counts cannot tell a rate from an effect: what they seem to say comes from the priors on the margins.
    """
    if errors is None or not errors.intervals:
        return [Version(1, binomial_likelihoods(studies, errors, baseline))], False

    most_nodes = min(_MOST_NODES, MOST_LIKELIHOODS // len(studies))
    if most_nodes < (least := _SIZES[0] ** len(errors.intervals)):
        raise InputError(
            f"With {counted(len(errors.intervals), 'uncertain error rate', 'uncertain error rates')}, the limit is "
            f"{MOST_LIKELIHOODS // least:,} studies, and the table has {len(studies):,}.",
            Remedy("Use the middle of each interval", {"misclassification": errors.at({})}),
        )

    def at(rates: Misclassification) -> tuple[Likelihood, ...]:
        on_progress.get()()
        return binomial_likelihoods(studies, rates, baseline)

    needs = {
        name: _nodes_needed([at(errors.at({name: position})) for position in (0, 0.5, 1)]) for name in errors.intervals
    }
    sizes = {name: next((size for size in _SIZES if size >= need), _SIZES[-1]) for name, need in needs.items()}
    while math.prod(sizes.values()) > most_nodes:
        largest = max(sizes, key=sizes.__getitem__)
        sizes[largest] = sizes[largest] // 2 + 1
    weights = {}
    for nodes in itertools.product(*map(_clenshaw_curtis, sizes.values())):
        rates = errors.at({name: position for name, (position, _) in zip(sizes, nodes, strict=True)})
        if errors.uncertainty == "per_study" or strain(invert(studies, rates, baseline).deviance[list(used)]) <= 1:
            weights[rates] = math.prod(weight for _, weight in nodes)
    versions = [Version(weight / sum(weights.values()), at(rates)) for rates, weight in weights.items()]
    coarse = any(sizes[name] < need / 2 for name, need in needs.items())
    return versions if errors.uncertainty == "shared" else [_averaged(versions, studies)], coarse


def _nodes_needed(across: list[tuple[Likelihood, ...]]) -> float:
    """From the two ends and the middle: how many widths the likelihoods move, and how much their heights bend."""
    centre, width, height = np.array([[(curve.centre, curve.width, curve.log_top) for curve in at] for at in across]).T
    moves = np.ptp(centre, axis=1) / width.min(axis=1)
    return 2 + 2 * max(moves.max(), float(np.sqrt(np.ptp(height, axis=1).max())))


def _clenshaw_curtis(size: int) -> list[tuple[float, float]]:
    """Positions from 0 to 1, with the weights that integrate the first Chebyshev polynomials exactly."""
    angles, orders = np.linspace(np.pi, 0, size), np.arange(size)
    integrals = [0 if order % 2 else 1 / (1 - order**2) for order in range(size)]
    weights = np.linalg.solve(np.cos(np.outer(orders, angles)), integrals)
    return list(zip(np.round((1 + np.cos(angles)) / 2, 12).tolist(), weights.tolist(), strict=True))


def averaged_log_likelihood(versions: Sequence[Version], row: int, x: Floats) -> Floats:
    parts = [version.likelihoods[row] for version in versions]
    weights = np.array([[version.weight] for version in versions])
    return log_sum(np.array([part.log_top + part.log(x) for part in parts]), weights)


def _averaged(versions: Sequence[Version], studies: Studies) -> Version:
    def log_likelihood(rows: Indices, knots: Floats) -> Floats:
        return np.array([averaged_log_likelihood(versions, row, x) for row, x in zip(rows, knots, strict=True)])

    return Version(1, tabulate(log_likelihood, studies.cells))
