"""Questions about several effects at once, for a model fitted on the grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metabayes_core.base.arrays import Floats, Indices, spline
from metabayes_core.bayes.grid.evidence import Curves
from metabayes_core.bayes.grid.hierarchy import Ascent, Discretization, Hierarchy
from metabayes_core.bayes.grid.points import Level
from metabayes_core.bayes.quadrature import Quantiles, normalized
from metabayes_core.bayes.summary import Draws


@dataclass(frozen=True)
class JointPosterior:
    """`mass` is the posterior of the nodes, by version of the evidence, σ within groups and σ between them."""

    where: Discretization
    versions: Sequence[Curves]
    mass: Floats
    tau: Quantiles
    group_tau: Quantiles

    def draw(self, rng: np.random.Generator, size: int) -> Draws:
        """Draw the nodes, then the mean, the groups and the studies, each given the level above."""
        hierarchy, group = Hierarchy(self.where), self.where.group
        version, within, between = np.unravel_index(
            rng.choice(self.mass.size, size, p=self.mass.ravel()), self.mass.shape
        )
        mean, prediction = np.empty((2, size), dtype=np.intp)
        groups, studies = (np.empty((count, size), dtype=np.intp) for count in (len(hierarchy.members), len(group)))
        anywhere = np.ones(len(self.where.grid.x))
        visited = set(zip(version, hierarchy.within.index[within], strict=True))
        for version_number, node, lower, ascent in self._ascents(hierarchy, visited):
            here = np.flatnonzero((version == version_number) & (hierarchy.within.index[within] == node))
            upper_nodes = hierarchy.between.index[between[here]]
            mean[here] = _choose(rng, np.array([normalized(row) for row in ascent.log_mean[0]]), upper_nodes)
            for upper_node in np.unique(upper_nodes):
                drawn = here[upper_nodes == upper_node]
                for g, likelihood in enumerate(ascent.group_likelihoods[0]):
                    groups[g, drawn] = _choose(rng, hierarchy.upper.given_parent(upper_node, likelihood), mean[drawn])
                prediction[drawn] = _choose(rng, hierarchy.upper.given_parent(upper_node, anywhere), mean[drawn])
            prediction[here] = _choose(rng, lower.given_parent(0, anywhere), prediction[here])
            for i, likelihood in enumerate(ascent.likelihoods):
                studies[i, here] = _choose(rng, lower.given_parent(0, likelihood), groups[group[i], here])

        def spread(points: Indices, parents: Floats, is_parent: bool) -> Floats:
            """From grid points to anywhere in their cells, unless this level has no variance."""
            return parents if is_parent else x(points + rng.uniform(-0.5, 0.5, points.shape))

        x = spline(np.arange(len(anywhere)), self.where.grid.x)
        mu = spread(mean, anywhere, is_parent=False)
        no_within, no_between = not self.where.within.tau.any(), not self.where.between.tau.any()
        group_effects = spread(groups, np.tile(mu, (len(groups), 1)), no_between)
        return Draws(
            mu,
            spread(prediction, mu, no_within and no_between),
            spread(studies, group_effects[group], no_within),
            group_effects,
            self.tau(_within_node(rng, self.mass.sum(axis=(0, 2)), within)),
            self.group_tau(_within_node(rng, self.mass.sum(axis=(0, 1)), between)),
        )

    def group_order(self) -> tuple[Floats, Floats]:
        """The probability that each group's effect is the highest, and that the row's exceeds the column's.

        Given the mean and the variances the groups are independent, so these are plain sums.
        """
        hierarchy = Hierarchy(self.where)
        mass = np.zeros((len(self.versions), len(hierarchy.within.taus), len(hierarchy.between.taus)))
        np.add.at(mass, np.ix_(np.arange(len(mass)), hierarchy.within.index, hierarchy.between.index), self.mass)
        mass[mass < 1e-4 * mass.max()] = 0
        count = len(hierarchy.members)
        highest, exceeds = np.zeros(count), np.zeros((count, count))
        visited = set(zip(*np.nonzero(mass.any(axis=2)), strict=True))
        for version_number, node, _, ascent in self._ascents(hierarchy, visited):
            for upper_node in np.flatnonzero(mass[version_number, node]):
                mean = normalized(ascent.log_mean[0, upper_node])
                rows = mean > 1e-6
                likelihoods = ascent.group_likelihoods[0]
                at = np.array([hierarchy.upper.given_parent(int(upper_node), group)[rows] for group in likelihoods])
                below = np.maximum(at.cumsum(axis=2) - at / 2, 1e-100)
                weighted = at * (mass[version_number, node, upper_node] * mean[rows, None])
                exceeds += weighted.reshape(count, -1) @ below.reshape(count, -1).T
                log_below = np.log(below)
                top = (weighted * np.exp(log_below.sum(axis=0) - log_below)).sum(axis=(1, 2))
                highest += mass[version_number, node, upper_node] * top / top.sum()
        return highest / highest.sum(), exceeds / (exceeds + exceeds.T)

    def _ascents(self, hierarchy: Hierarchy, pairs: set[tuple[int, int]]) -> Iterator[tuple[int, int, Level, Ascent]]:
        for version_number, node in sorted(pairs):
            lower = hierarchy.lower(slice(node, node + 1))
            yield version_number, node, lower, hierarchy.ascend(self.versions[version_number], lower)


def _choose(rng: np.random.Generator, probabilities: Floats, rows: Indices) -> Indices:
    """For each entry of `rows`, a column drawn with that row's probabilities."""
    cumulative = probabilities[rows].cumsum(axis=1)
    return (cumulative < rng.random((len(rows), 1)) * cumulative[:, -1:]).sum(axis=1)


def _within_node(rng: np.random.Generator, mass: Floats, nodes: Indices) -> Floats:
    """A probability within each drawn node's slice of the distribution, so that σ comes out continuous."""
    return mass.cumsum()[nodes] - mass[nodes] * rng.random(len(nodes))
