"""Lay out a grid, compute the posterior on it, and mend whatever proves too coarse or too short."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metabayes_core.base.arrays import Floats, log_sum
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.bayes.grid.evidence import Evidence
from metabayes_core.bayes.grid.hierarchy import Discretization, Hierarchy
from metabayes_core.bayes.grid.joint import JointPosterior
from metabayes_core.bayes.grid.normal_approximation import NormalApproximation
from metabayes_core.bayes.grid.points import FLOOR, Grid, Tabulated, reach_of_step
from metabayes_core.bayes.quadrature import Rule
from metabayes_core.bayes.summary import Fit, Posterior, has_moment
from metabayes_core.bayes.tails import PROPER_PRIOR, posterior_tails
from metabayes_core.scenario import Scenario

_MAX_PASSES = 12
_MAX_STRETCH = 16
_MEAN_LIMIT = 8  # an odds ratio of about 3,000
_VISIBLE = 0.01  # a plateau with this share of the posterior moves the end of an interval
_NO_INFORMATION = 1e-3  # a standard error above 30
_COARSE = 0.33  # a point with more of a posterior than this is about one SD from its neighbours
_COARSE_IF_SELECTED = 0.17  # publication bias skews a posterior, and moves it from where the grid was laid out


class GridModel:
    """The average of the fits to each version of the evidence. The counts update a shared bias, but not a rate."""

    def __init__(self, versions: Sequence[Evidence], group_names: Sequence[str], scenario: Scenario) -> None:
        self.versions, self.scenario, self.shared_sd = versions, scenario, versions[0].biases.shared_sd
        self.names, self.group = np.unique(group_names, return_inverse=True)
        self.bounded = np.array([not likelihood.one_sided for likelihood in versions[0].likelihoods])
        self.tails = posterior_tails(scenario, int(self.bounded.sum()), len(set(self.group[self.bounded])))
        self.approximations = [NormalApproximation(*version.as_normal(), self.group, scenario) for version in versions]
        self.approximation = self.approximations[len(versions) // 2]
        self.mean_limit: float | None = None
        self._converge()

    def overall(self) -> dict[str, Tabulated]:
        grid = self.where.grid
        return {"mean": Tabulated(grid, self.masses.mean), "prediction": Tabulated(grid, self.masses.prediction)}

    def fit(self) -> Fit:
        scenario, tails, where, masses = self.scenario, self.tails, self.where, self.masses
        unbounded_group = min(tails.prediction, tails.tau if scenario.mean_prior is None else math.inf)
        group_tails = np.where(np.bincount(self.group, self.bounded) > 0, math.inf, unbounded_group)
        mean, prediction, *effects = where.grid.posteriors(
            np.vstack([masses.mean, masses.prediction, masses.groups, masses.studies]),
            [tails.mean, tails.prediction, *group_tails, *np.where(self.bounded, math.inf, tails.prediction)],
            scenario.level,
        )
        groups, studies = effects[: len(self.names)], effects[len(self.names) :]
        within, between = self._log_marginals()
        tau, tau_quantiles = where.within.posterior(within, scenario.level)
        group_tau, group_tau_quantiles = where.between.posterior(between, scenario.level)
        nodes = np.exp(masses.log_nodes)
        joint = JointPosterior(where, self.curves, nodes / nodes.sum(), tau_quantiles, group_tau_quantiles)
        return Fit(
            mean,
            prediction,
            tau,
            studies,
            weights=self._weights(studies, groups, nodes.sum(axis=0)),
            log_evidence=masses.log_evidence,
            overall=self.overall(),
            draw=joint.draw,
            groups=dict(zip(self.names.tolist(), groups, strict=True)) if scenario.groups else {},
            group_tau=group_tau if scenario.groups else None,
            group_order=joint.group_order if scenario.groups else None,
            mean_limit=self.mean_limit,
        )

    def _converge(self) -> None:
        within, between = self.approximation.rules(self.tails)
        posterior_features = [approximation.features(within, between) for approximation in self.approximations]
        features = np.hstack(posterior_features + [version.features() for version in self.versions])
        if prior := self.scenario.mean_prior:
            features = np.hstack([features, [[prior.mean], [prior.sd]]])
        stretch = 1
        for _ in range(_MAX_PASSES):
            self._compute(features, within, between, stretch)
            if self._spills_over():
                if stretch < _MAX_STRETCH and (prior or not self._levels_off()):
                    stretch *= 4
                elif prior:
                    raise _unbounded_mean()
                else:
                    self.mean_limit = max(_MEAN_LIMIT, math.ceil(2 * abs(features[0, 0])))
                continue
            if self.mean_limit and self._plateau_share(self.mean_limit) > _VISIBLE:
                raise _unbounded_mean()
            if (self.masses.studies.sum(axis=1) < 0.999).any():  # a convolution underflowed where it mattered
                break
            coarse, log_marginals = self._coarse_points(), self._log_marginals()
            within, between = within.refined(log_marginals[0]), between.refined(log_marginals[1])
            if not coarse and within is self.where.within and between is self.where.between:
                return
            features = np.hstack([features, [self.where.grid.x[coarse], self.where.grid.spacing[coarse] / 2]])
        raise InputError(
            "The studies disagree by far more than this prior for σ² allows (over 35 standard errors), so the "
            "posterior cannot be computed reliably. Allow more heterogeneity.",
            PROPER_PRIOR,
        )

    def _compute(self, features: Floats, within: Rule, between: Rule, stretch: int) -> None:
        (centres, widths), prior, df = features, self.scenario.mean_prior, self.scenario.tail_df
        reach = stretch * (7 * widths + math.hypot(reach_of_step(df) * within.tau[-1], 5 * between.tau[-1]))
        low, high = (centres - reach).min(), (centres + reach).max()
        if self.mean_limit:
            grid = Grid.around(centres, widths, min(low, -2 * self.mean_limit), max(high, 2 * self.mean_limit))
            inside = grid.share_within(self.mean_limit)
            log_prior = np.where(inside > 0, np.log(inside + FLOOR), -1e6)
        else:
            grid = Grid.around(centres, widths, low, high)
            log_prior = -(((grid.x - prior.mean) / prior.sd) ** 2) / 2 if prior else np.zeros_like(grid.x)
        self.where = Discretization(grid, within, between, self.group, log_prior, df)
        self.curves = [version.on(grid) for version in self.versions]
        weights = np.array([version.weight for version in self.versions])
        self.masses = Hierarchy(self.where).posterior(self.curves, weights, update_weights=bool(self.shared_sd.any()))

    def _weights(self, studies: Sequence[Posterior], groups: Sequence[Posterior], nodes: Floats) -> Floats:
        """As in the normal model, with 1 / variance as the log likelihood's curvature, averaged over the posterior."""
        log_likelihoods = np.tensordot(self.masses.version_weights, [c.log_likelihoods for c in self.curves], 1)
        information = -np.vecdot(self.where.grid.curvature(log_likelihoods), self.masses.studies[:, 1:-1])
        informative = information > _NO_INFORMATION
        v = 1 / np.where(informative, information, 1e-12)
        if df := self.scenario.tail_df:  # a t step acts like a normal one whose variance grows with its own size
            ends, starts = (np.array([effect.median or 0 for effect in level]) for level in (studies, groups))
            v += (ends - starts[self.group]) ** 2 / (df + 1)
        weights = replace(self.approximation, v=v).weights(self.where.within, self.where.between, nodes, self.shared_sd)
        return np.where(informative, weights, 0)

    def _log_marginals(self) -> tuple[Floats, Floats]:
        """The log marginal likelihoods of σ within groups and of σ between them, at their rules' nodes."""
        log_mass = log_sum(self.masses.log_nodes)
        return log_sum(log_mass.T) - self.where.within.log_weights, log_sum(log_mass) - self.where.between.log_weights

    def _spills_over(self) -> bool:
        """Whether the two end points hold a noticeable part of the mean's posterior, or of its variance."""
        mean, x = self.masses.mean, self.where.grid.x
        shares = [mean, mean * (x - mean @ x) ** 2] if has_moment(self.tails.mean, 2) else [mean]
        return any(share[0] + share[-1] > 1e-5 * share.sum() for share in shares)

    def _levels_off(self) -> bool:
        """Whether the mean's density has stopped falling at the end of the grid where it is higher."""
        density = self.masses.mean / self.where.grid.spacing
        end, further_in = (0, 3) if density[0] > density[-1] else (-1, -4)
        return bool(density[end] > 0.9 * density[further_in])

    def _plateau_share(self, limit: float) -> float:
        """What doubling the limit would add to the mean's posterior, if its density stayed as it is at the limit."""
        outermost = np.flatnonzero(self.where.grid.share_within(limit) == 1)[[0, -1]]
        return float(limit * (self.masses.mean / self.where.grid.spacing)[outermost].sum())

    def _coarse_points(self) -> list[int]:
        masses = np.vstack([self.masses.mean_by_node, self.masses.groups, self.masses.studies])
        totals = masses.sum(axis=1)
        most = _COARSE_IF_SELECTED if self.scenario.publication else _COARSE
        coarse = (masses.max(axis=1) > most * totals) & (totals > 1e-3)
        return sorted(set(masses.argmax(axis=1)[coarse].tolist()))


def _unbounded_mean() -> InputError:
    return InputError(
        "The posterior is improper: under this likelihood the studies cannot rule out an infinite odds ratio, and the "
        "prior for the mean is flat. That happens when one arm has no events in any study, or when misclassification "
        "could explain the counts at any strength of effect. Give the mean a proper prior.",
        Remedy("Use a wide prior for the mean", {"mean_prior": {"mean": 0, "sd": 2.0}}),
    )
