"""One pass up and down the hierarchy on a grid: Wolpert and Mengersen (2004), section 1.3.

Going up, each likelihood is convolved into a likelihood for the level above. Going down, each parent's posterior is
divided by what its child told it and convolved back. Ungrouped studies form one group with no variance above it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metabayes_core.base.arrays import Floats, Indices, log_sum
from metabayes_core.bayes.grid.evidence import Curves
from metabayes_core.bayes.grid.points import FLOOR, NEGLIGIBLE, Grid, Level, student_kernels
from metabayes_core.bayes.quadrature import Rule, normalized

_BATCH = 100_000  # array entries at a time, so that the work stays in the processor's cache


@dataclass(frozen=True)
class Discretization:
    """Where a model is integrated: a grid for the effects, and rules for σ within groups and between them."""

    grid: Grid
    within: Rule
    between: Rule
    group: Indices
    log_mean_prior: Floats
    tail_df: float | None


class Masses(NamedTuple):
    """Posterior probabilities on the grid. `log_nodes` has the axes version, σ within and σ between."""

    log_evidence: float
    version_weights: Floats
    log_nodes: Floats
    mean_by_node: Floats
    prediction: Floats
    groups: Floats
    studies: Floats

    @property
    def mean(self) -> Floats:
        return self.mean_by_node.sum(axis=0)


class Ascent(NamedTuple):
    """The upward pass. `log_mean` has the axes σ within, σ between and grid point, and is not normalized."""

    likelihoods: Floats
    from_studies: Floats
    group_likelihoods: Floats
    from_groups: Floats
    log_mean: Floats


class DistinctNodes:
    """A rule without the nodes that would repeat an answer: those below `least`, and those at the cap on σ."""

    def __init__(self, rule: Rule, least: float) -> None:
        self.taus, self.index = np.unique(np.where(rule.tau < least, rule.tau[0], rule.tau), return_inverse=True)
        starts = np.searchsorted(self.index, np.arange(len(self.taus)))
        self.log_weights = np.logaddexp.reduceat(rule.log_weights, starts)
        self.log_shares = rule.log_weights - self.log_weights[self.index]


class Hierarchy:
    """The kernels of a discretization. They are large, so a result keeps only the discretization."""

    def __init__(self, where: Discretization) -> None:
        grid, df = where.grid, where.tail_df
        least = NEGLIGIBLE * grid.spacing.min()
        # However small a t scale is, it still sets the height of the tails.
        self.within = DistinctNodes(where.within, 0 if df else least)
        self.between = DistinctNodes(where.between, least)
        self.kernels = student_kernels(grid, self.within.taus, df) if df and self.within.taus.any() else grid.kernels
        self.upper = Level(grid.kernels, self.between.taus)
        self.group = where.group
        self.members = (where.group == np.arange(where.group.max() + 1)[:, None]).astype(float)
        self.log_prior = where.log_mean_prior + np.log(grid.spacing) + self.between.log_weights[:, None]

    def lower(self, nodes: slice) -> Level:
        return Level(self.kernels, self.within.taus[nodes])

    def ascend(self, curves: Curves, lower: Level) -> Ascent:
        likelihoods = _exp(curves.log_likelihoods)
        log_from_studies, from_studies = lower.up(curves.log_likelihoods, likelihoods)
        if curves.published is not None:  # only published studies are seen: divide by the chance of being one
            log_from_studies = log_from_studies - lower.up(np.log(curves.published), curves.published)[0]
        log_groups = self.members @ log_from_studies
        tops = log_groups.max(axis=2, keepdims=True)
        group_likelihoods = _exp(log_groups - tops)
        log_from_groups, from_groups = self.upper.up(log_groups - tops, group_likelihoods)
        log_mean = log_from_groups.sum(axis=2) + self.log_prior + tops.sum(axis=1, keepdims=True)
        return Ascent(likelihoods, from_studies, group_likelihoods, from_groups, log_mean)

    def descend(self, mean: Floats, ascent: Ascent, lower: Level) -> Floats:
        """From the mean's posterior to a row for a new study, one for each group, and one for each study."""
        groups = self.upper.down(mean, ascent.group_likelihoods, ascent.from_groups)
        studies = lower.down(groups[:, self.group], ascent.likelihoods, ascent.from_studies)
        return np.vstack([lower.predict(self.upper.predict(mean)), groups.sum(axis=0), studies])

    def posterior(self, versions: Sequence[Curves], weights: Floats, update_weights: bool) -> Masses:
        """The average of the posteriors that the versions give, by their weights or, if updated, by their evidence."""
        within, between, (count, size) = self.within, self.between, versions[0].log_likelihoods.shape
        step = max(1, _BATCH // (size * max(size, count, len(self.members) * len(between.taus))))
        log_evidence = np.full(len(versions), -np.inf)
        log_nodes = np.empty((len(versions), len(within.taus), len(between.taus)))
        means = np.zeros((len(versions), len(within.taus), size))
        effects = np.zeros((len(versions), 1 + len(self.members) + count, size))
        for start in range(0, len(within.taus), step):
            nodes = slice(start, start + step)
            lower = self.lower(nodes)
            for version, curves in enumerate(versions):
                ascent = self.ascend(curves, lower)
                log_mean = ascent.log_mean + within.log_weights[nodes, None, None]
                log_nodes[version, nodes] = log_sum(log_mean.T).T
                mean = normalized(log_mean)[:, :, None]

                before, added = log_evidence[version], log_sum(log_nodes[version, nodes].ravel())
                log_evidence[version] = np.logaddexp(before, added)
                kept, share = np.exp(np.array([before, added]) - log_evidence[version])
                means[version] *= kept
                means[version, nodes] = share * mean.sum(axis=(1, 2))
                effects[version] = kept * effects[version] + share * self.descend(mean, ascent, lower)

        log_weights, total = np.log(np.maximum(weights, FLOOR)), weights @ log_evidence
        if update_weights:
            total = log_sum(log_weights + log_evidence)
            log_weights += log_evidence - total
        log_nodes = log_nodes[:, within.index[:, None], between.index] + (log_weights - log_evidence)[:, None, None]
        log_nodes += np.add.outer(within.log_shares, between.log_shares)
        weights = np.exp(log_weights)
        prediction, groups, studies = np.split(np.tensordot(weights, effects, 1), [1, 1 + len(self.members)])
        return Masses(float(total), weights, log_nodes, np.tensordot(weights, means, 1), prediction[0], groups, studies)


def _exp(log_values: Floats) -> Floats:
    return np.exp(np.maximum(log_values, -700))
