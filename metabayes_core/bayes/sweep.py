"""One pass up and down the hierarchy on a grid: Wolpert and Mengersen (2004), section 1.3.

Going up, each likelihood is convolved into a likelihood for the level above. Going down, each parent's posterior is
divided by what its child told it and convolved back. Ungrouped studies form one group with no variance above it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metabayes_core.base.arrays import Floats, Indices, log_sum
from metabayes_core.bayes.grid import Grid
from metabayes_core.bayes.levels import FLOOR, NEGLIGIBLE, Level, normal_kernels, student_kernels
from metabayes_core.bayes.tau_rule import Rule, normalized

_BATCH = 100_000  # array entries at a time, so that the work stays in the processor's cache


@dataclass(frozen=True)
class Layout:
    """Where a model is integrated. `log_prior` is the mean's, on the grid."""

    grid: Grid
    group: Indices
    log_prior: Floats
    within: Rule
    between: Rule
    tail_df: float | None
    mean_limit: float | None


class Sweep(NamedTuple):
    """Probabilities on the grid. `log_nodes` is the log posterior of the nodes: by version, σ within and σ between."""

    log_evidence: float
    log_nodes: Floats
    mean_by_node: Floats
    prediction: Floats
    groups: Floats
    studies: Floats


class Ascent(NamedTuple):
    """The upward pass. `log_mean` has the axes σ within, σ between and grid point, and is not normalized."""

    likelihoods: Floats
    from_studies: Floats
    group_likelihoods: Floats
    from_groups: Floats
    log_mean: Floats


class Nodes:
    """A rule without the nodes that would repeat an answer: those below `least`, and those at the cap on σ."""

    def __init__(self, rule: Rule, least: float) -> None:
        self.taus, self.index = np.unique(np.where(rule.tau < least, rule.tau[0], rule.tau), return_inverse=True)
        starts = np.searchsorted(self.index, np.arange(len(self.taus)))
        self.log_weights = np.logaddexp.reduceat(rule.log_weights, starts)
        self.log_shares = rule.log_weights - self.log_weights[self.index]


class Hierarchy:
    def __init__(self, layout: Layout) -> None:
        grid, df = layout.grid, layout.tail_df
        least = NEGLIGIBLE * grid.spacing.min()
        # However small a t scale is, it still sets the height of the tails.
        self.within, self.between = Nodes(layout.within, 0 if df else least), Nodes(layout.between, least)
        heavy = df and self.within.taus.any()
        self.kernels = student_kernels(grid, self.within.taus, df) if heavy and df else normal_kernels(grid)
        self.upper = Level(normal_kernels(grid), self.between.taus)
        self.members = (layout.group == np.arange(layout.group.max() + 1)[:, None]).astype(float)
        self.log_prior = layout.log_prior + np.log(grid.spacing) + self.between.log_weights[:, None]

    def lower(self, nodes: slice) -> Level:
        return Level(self.kernels, self.within.taus[nodes])

    def ascend(self, log_likelihoods: Floats, lower: Level) -> Ascent:
        likelihoods = _exp(log_likelihoods)
        log_from_studies, from_studies = lower.up(log_likelihoods, likelihoods)
        log_groups = self.members @ log_from_studies
        tops = log_groups.max(axis=2, keepdims=True)
        group_likelihoods = _exp(log_groups - tops)
        log_from_groups, from_groups = self.upper.up(log_groups - tops, group_likelihoods)
        log_mean = log_from_groups.sum(axis=2) + self.log_prior + tops.sum(axis=1, keepdims=True)
        return Ascent(likelihoods, from_studies, group_likelihoods, from_groups, log_mean)


def sweep(layout: Layout, versions: Sequence[Floats], weights: Floats) -> Sweep:
    """The weighted average of the posteriors that several versions of the studies' log likelihoods give."""
    model = Hierarchy(layout)
    log_evidence, log_nodes, means, rest = map(
        np.array, zip(*(_sweep(model, layout, one) for one in versions), strict=True)
    )
    rest, count = np.tensordot(weights, rest, 1), len(model.members)
    return Sweep(
        float(weights @ log_evidence),
        np.log(np.maximum(weights, FLOOR))[:, None, None] + log_nodes,
        np.tensordot(weights, means, 1),
        rest[0],
        rest[1 : 1 + count],
        rest[1 + count :],
    )


def _sweep(model: Hierarchy, layout: Layout, log_likelihoods: Floats) -> tuple[float, Floats, Floats, Floats]:
    within, between, upper, size = model.within, model.between, model.upper, len(layout.grid.x)
    step = max(1, _BATCH // (size * max(size, len(layout.group), len(model.members) * len(between.taus))))
    log_nodes, means = np.empty((len(within.taus), len(between.taus))), np.zeros((len(within.taus), size))
    total, rest = -np.inf, np.zeros((1, 1))
    for start in range(0, len(within.taus), step):
        some = slice(start, start + step)
        lower = model.lower(some)
        up = model.ascend(log_likelihoods, lower)
        log_mean = up.log_mean + within.log_weights[some, None, None]
        log_nodes[some] = log_sum(log_mean.T).T
        mean = normalized(log_mean)[:, :, None]
        groups = upper.down(mean, up.group_likelihoods, up.from_groups)
        studies = lower.down(groups[:, layout.group], up.likelihoods, up.from_studies)

        evidence = float(log_sum(log_nodes[some].ravel()))
        before, total = total, np.logaddexp(total, evidence)
        kept, share = np.exp(before - total), np.exp(evidence - total)
        means *= kept
        means[some] = share * mean.sum(axis=(1, 2))
        rest = kept * rest + share * np.vstack([lower.predict(upper.predict(mean)), groups.sum(axis=0), studies])
    log_nodes = log_nodes[within.index[:, None], between.index] + np.add.outer(within.log_shares, between.log_shares)
    return total, log_nodes - total, means, rest


def _exp(log_values: Floats) -> Floats:
    return np.exp(np.maximum(log_values, -700))
