"""A quick normal approximation to the hierarchy, which says where to put its points.

It decides where to look, never what is reported, apart from the studies' weights.
"""

from dataclasses import dataclass

import numpy as np

from metabayes_core.base.arrays import Floats, Indices, log_sum
from metabayes_core.bayes.bias import discounted_shares
from metabayes_core.bayes.carlin import Pooled, pool, shrink
from metabayes_core.bayes.quadrature import Rule, fixed_rule, normalized, place_rule
from metabayes_core.bayes.tails import Tails
from metabayes_core.scenario import Scenario

_STEP, _DEPTH = 0.25, 15


@dataclass(frozen=True)
class NormalApproximation:
    y: Floats
    v: Floats
    group: Indices
    scenario: Scenario

    def rules(self, tails: Tails) -> tuple[Rule, Rule]:
        """Rules for σ within groups and between them, each placed with the other integrated out."""

        def place_within(between: Rule) -> Rule:
            def log_marginal(tau: Floats) -> Floats:
                return log_sum((self._given(tau, between.tau)[0].log_marginal + between.log_weights).T)

            return place_rule(self.scenario.prior, log_marginal, tails.tau, _STEP, _DEPTH)

        def between_marginal(tau: Floats) -> Floats:
            return log_sum(self._given(within.tau, tau)[0].log_marginal + within.log_weights[:, None])

        between: Rule = fixed_rule(0)
        if self.scenario.groups:
            within = fixed_rule(float(np.median(self.v)))
            between = place_rule(self.scenario.groups.prior, between_marginal, tails.group_tau, _STEP, _DEPTH)
        return place_within(between), between

    def features(self, within: Rule, between: Rule) -> Floats:
        """Centres and widths of the bumps in the posterior. The first is the mean's, at the likeliest variances."""
        overall, group_mean, group_variance = self._given(within.tau, between.tau)
        mass = normalized(overall.log_marginal + np.add.outer(within.log_weights, between.log_weights))
        i, j = np.unravel_index(mass.argmax(), mass.shape)
        likely = mass > 1e-4 * mass[i, j]
        mean, variance = overall.line.mean, overall.line.variance
        groups = shrink(group_mean, group_variance, between.tau[j] ** 2, mean[:, j, None], variance[:, j, None])
        shrunk, spread = shrink(self.y, self.v, within.tau[i] ** 2, groups[0][i, self.group], groups[1][i, self.group])
        # Where a study is pulled far from its own estimate, its likelihood is steep and needs a finer grid.
        steepness = np.minimum(((shrunk - self.y) / self.v) ** 2 / 2, 100 / spread)
        bumps = [
            (mean[i, j], variance[i, j]),
            (mean[likely], variance[likely]),
            (groups[0][likely[:, j]], groups[1][likely[:, j]]),
            (shrunk, 1 / (1 / spread + steepness)),
            (self.y, self.v),
        ]
        centres, variances = (np.concatenate([np.ravel(bump[part]) for bump in bumps]) for part in (0, 1))
        return np.array([centres, np.sqrt(variances)])

    def weights(self, within: Rule, between: Rule, mass: Floats, shared_sd: Floats) -> Floats:
        """Each study's share in the mean, averaged over `mass`, the posterior of the two variances."""
        group_variance = self._given(within.tau, between.tau)[2][:, None, self.group]
        share_in_group = group_variance / (self.v + within.tau[:, None, None] ** 2)
        precisions = share_in_group / (group_variance + between.tau[:, None] ** 2)
        return np.tensordot(mass, discounted_shares(precisions, shared_sd))

    def _given(self, within: Floats, between: Floats) -> tuple[Pooled, Floats, Floats]:
        """Pool within groups and then across them. The axes are σ within, σ between and group."""
        members = (self.group[:, None] == np.arange(self.group.max() + 1)).astype(float)
        w = 1 / (self.v + within[:, None] ** 2)
        variances = 1 / (w @ members)
        means = (w * self.y) @ members * variances
        scatter = (w * (self.y - means[:, self.group]) ** 2 - np.log(w)).sum(axis=1) - np.log(variances).sum(axis=1)
        overall = pool(means[:, None], variances[:, None] + between[:, None] ** 2, self.scenario.mean_prior)
        return overall._replace(log_marginal=overall.log_marginal - scatter[:, None] / 2), means, variances
