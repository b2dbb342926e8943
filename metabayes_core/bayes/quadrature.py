"""Quadrature over a standard deviation, with nodes placed from its posterior.

The rule is a trapezoid in z, where log σ = centre + width × sinh z. It is fine at the peak however narrow that is,
and reaches far into a power-law tail with few nodes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from metabayes_core.base.arrays import Floats, spline
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.summary import Posterior, has_moment, interval_probabilities, posterior
from metabayes_core.bayes.tails import PROPER_PRIOR
from metabayes_core.priors import ContinuousPrior, Fixed, Prior

LogMarginal = Callable[[Floats], Floats]
Quantiles = Callable[[Floats], Floats]
_ENOUGH_NODES = 120
_LOG_CAP = 30  # a larger σ is evaluated as e^30: only a nearly improper posterior has mass there


@dataclass(frozen=True)
class FixedRule:
    tau: Floats
    log_weights: Floats

    def refined(self, log_marginal: Floats) -> Self:
        return self

    def posterior(self, log_marginal: Floats, level: float) -> tuple[Posterior, Quantiles]:
        tau = float(self.tau[0])
        fixed = Posterior(mean=tau, sd=0.0, median=tau, lower=tau, upper=tau, p_positive=float(tau > 0), density=None)
        return fixed, lambda probability: np.full_like(probability, tau)


@dataclass(frozen=True)
class TrapezoidRule:
    """Nodes whose share of the posterior, or of its finite moments, is below e^−depth are left off."""

    prior: ContinuousPrior
    tail_index: float
    centre: float
    width: float
    z: Floats
    depth: float

    @cached_property
    def log_tau(self) -> Floats:
        return self.centre + self.width * np.sinh(self.z)

    @cached_property
    def tau(self) -> Floats:
        return np.exp(np.minimum(self.log_tau, _LOG_CAP))

    @cached_property
    def log_weights(self) -> Floats:
        return self.prior.log_density(self.log_tau) + np.log(np.cosh(self.z) * self.width * (self.z[1] - self.z[0]))

    @property
    def top(self) -> float:
        """The largest z that the rule may use."""
        return math.asinh((_LOG_CAP - self.centre if self.tail_index >= 0.5 else 1e9) / self.width)

    def trimmed(self, log_marginal: Floats) -> Self:
        return replace(self, z=self.z[self._relevant(log_marginal)])

    def refined(self, log_marginal: Floats) -> Self:
        """This very rule if it integrates `log_marginal` well, and otherwise a longer or finer one."""
        short_below, short_above = self._importance(log_marginal)[[0, -1]] > 5 - self.depth
        mass = normalized(self.log_weights + log_marginal)
        # The odd and the even nodes make two coarser rules. They should agree on the mass and on the mean of z.
        signed = mass * (-1) ** np.arange(len(mass))
        disagreement = max(abs(signed.sum()), abs(signed @ (self.z - mass @ self.z)))
        rough = disagreement > 0.01 and len(self.z) < _ENOUGH_NODES
        if not (rough or short_below or short_above):
            return self
        step = float(self.z[1] - self.z[0])
        if short_above and self.z[-1] + step > self.top:
            raise InputError(
                "The posterior is improper or nearly so: under this model the studies cannot rule out an infinite σ². "
                "Choose a prior with a light tail, such as the half-normal.",
                PROPER_PRIOR,
            )
        z = self.trimmed(log_marginal).z
        first, last = z[0] - 1 if short_below else z[0], z[-1] + 1 if short_above else z[-1]
        step = step / 2 if rough else step
        return replace(self, z=np.arange(first, min(last + step / 2, self.top), step))

    def posterior(self, log_marginal: Floats, level: float) -> tuple[Posterior, Quantiles]:
        mass = normalized(self.log_weights + log_marginal)
        mean = float(mass @ self.tau)
        variance = float(mass @ (self.tau - mean) ** 2)
        # Where the prior is all but nil the marginal likelihood is lost in rounding, and a spline would swing.
        kept = self._relevant(log_marginal)
        fine = replace(self, z=np.linspace(self.z[kept][0], self.z[kept][-1], 1201))
        heights = normalized(fine.log_weights + spline(self.log_tau[kept], log_marginal[kept])(fine.log_tau))

        def quantiles(probability: Floats) -> Floats:
            return replace(self, z=np.interp(probability, np.cumsum(heights) - heights / 2, fine.z)).tau

        def density(tau: Floats) -> Floats:
            seen = fine.log_tau > -200
            stretch = fine.tau[seen] * self.width * np.cosh(fine.z[seen]) * (fine.z[1] - fine.z[0])
            return np.interp(tau, fine.tau[seen], heights[seen] / stretch, right=0)

        ends = quantiles(interval_probabilities(level))
        return posterior(mean, variance, ends, p_positive=1, tail_index=self.tail_index, density=density), quantiles

    def _relevant(self, log_marginal: Floats) -> slice:
        nodes = np.flatnonzero(self._importance(log_marginal) > -self.depth)
        return slice(max(nodes[0] - 2, 0), nodes[-1] + 2)

    def _importance(self, log_marginal: Floats) -> Floats:
        mass = self.log_weights + log_marginal
        highest_order = max((order for order in (1, 2) if has_moment(self.tail_index, order)), default=0)
        moment = mass + highest_order * self.log_tau
        return np.maximum(mass - mass.max(), moment - moment.max())


Rule = FixedRule | TrapezoidRule


def fixed_rule(tau2: float) -> FixedRule:
    return FixedRule(np.array([math.sqrt(tau2)]), np.zeros(1))


def place_rule(prior: Prior, log_marginal: LogMarginal, tail_index: float, step: float, depth: float) -> Rule:
    """A rule for the posterior that this prior and this marginal likelihood of σ make."""
    if isinstance(prior, Fixed):
        return fixed_rule(prior.tau2)
    centre, spread = _peak(lambda log_tau: prior.log_density(log_tau) + log_marginal(np.exp(log_tau)))
    rule = TrapezoidRule(prior, tail_index, centre, min(2 * spread, 1.2), np.zeros(0), depth)
    bottom = -math.asinh(120 / rule.width)
    rule = replace(rule, z=step * np.arange(math.ceil(bottom / step), math.floor(rule.top / step) + 1, dtype=float))
    while (better := rule.refined(heights := log_marginal(rule.tau))) is not rule:
        rule = better
    return rule.trimmed(heights)


def normalized(log_mass: Floats) -> Floats:
    mass = np.exp(log_mass - log_mass.max())
    return mass / mass.sum()


def _peak(log_density: Callable[[Floats], Floats]) -> tuple[float, float]:
    """The highest point and its spread, by zooming in until the neighbouring points are nearly as high."""
    points = np.linspace(-25, 25, 51)
    for _ in range(12):
        heights = log_density(points)
        best = min(max(int(heights.argmax()), 1), len(points) - 2)
        bend = 2 * heights[best] - heights[best - 1] - heights[best + 1]
        centre, step = float(points[best]), float(points[1] - points[0])
        if bend < 0.5:
            break
        points = np.linspace(centre - step, centre + step, 13)
    return centre, step / math.sqrt(max(bend, 1e-6))
