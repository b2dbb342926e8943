"""The normal hierarchical model of Carlin (1992), section 5.

    y[i] ~ N(θ[i], v[i])    a study's observed effect, his D, about its true effect, his Δ    (5)
    θ[i] ~ N(μ, σ²)         true effects are exchangeable                                     (6)

Given σ, every posterior is normal: `pool` gives that of μ, and `shrink` that of each θ. `NormalModel` averages them
over the posterior of σ, which is `tau` in code. With a design matrix μ becomes a line, as in Berkey et al. (1995).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from metabayes_core.base.arrays import Floats, log_sum
from metabayes_core.bayes.mixture import Mixture, mixture_posteriors
from metabayes_core.bayes.quadrature import Quantiles, Rule, normalized, place_rule
from metabayes_core.bayes.summary import Draws, Fit, Posterior
from metabayes_core.bayes.tails import Tails, posterior_tails
from metabayes_core.classical.least_squares import Line, least_squares, terms_in
from metabayes_core.scenario import MeanPrior, Scenario


class Pooled(NamedTuple):
    """At a known σ²: the posterior of μ as `line`, each study's share in it, and the log likelihood of that σ²."""

    line: Line
    weights: Floats
    log_marginal: Floats


def pool(y: Floats, variance: Floats, mean_prior: MeanPrior | None, design: Floats | None = None) -> Pooled:
    """Equations 7, 8 and 14, along the last axis. `variance` is each study's own plus σ². Slopes have flat priors."""
    w = 1 / variance  # Carlin's w over σ², which stays finite at σ² = 0
    prior = (mean_prior.mean, mean_prior.sd**-2) if mean_prior else (0, 0)
    line = least_squares(y, w, design, prior)  # its mean is Σwy / Σw (7), and its variance 1 / Σw (8)
    log_marginal = (np.log(w).sum(axis=-1) - line.log_information - line.scatter) / 2  # (14)
    return Pooled(line, w / w.sum(axis=-1, keepdims=True), log_marginal)


def shrink(y: Floats, v: Floats, tau2: Floats, mean: Floats, variance: Floats | float) -> tuple[Floats, Floats]:
    """Equations 11 and 12: a study's mean and variance, given σ² and the posterior `mean` and `variance` of μ.

    If μ is known its variance is 0, and these are equations 9 and 10.
    """
    own, borrowed = tau2 / (v + tau2), v / (v + tau2)  # Carlin's w and 1 − w
    return own * y + borrowed * mean, own * v + borrowed**2 * variance


@dataclass(frozen=True)
class NormalModel:
    """Each posterior is a mixture of normals, one for each node of a quadrature `rule` in σ."""

    y: Floats
    v: Floats
    scenario: Scenario
    design: Floats | None = None

    def given(self, tau: Floats) -> Pooled:
        return pool(self.y, self.v + tau[:, None] ** 2, self.scenario.mean_prior, self.design)

    def targets(self, tau: Floats) -> Floats:
        """What each study is shrunk toward, as rows of a design matrix."""
        return np.ones((1, 1)) if self.design is None else self.design

    @cached_property
    def tails(self) -> Tails:
        return posterior_tails(self.scenario, len(self.y), slopes=terms_in(self.design) - 1)

    @cached_property
    def rule(self) -> Rule:
        prior = self.scenario.prior
        return place_rule(prior, lambda tau: self.given(tau).log_marginal, self.tails.tau, step=0.08, depth=22)

    @cached_property
    def pooled(self) -> Pooled:
        return self.given(self.rule.tau)

    @cached_property
    def mass(self) -> Floats:
        """Equation 13: the posterior of σ is its prior, which the rule's weights hold, times its likelihood."""
        return normalized(self.rule.log_weights + self.pooled.log_marginal)

    @property
    def log_evidence(self) -> float:
        return float(log_sum(self.rule.log_weights + self.pooled.log_marginal))

    def overall(self, row: Floats | None = None) -> dict[str, Mixture]:
        """μ, or the line at a row of the design, and a new study, which adds σ² to the variance of equation 8."""
        line = self.pooled.line
        mean, variance = (line.mean, line.variance) if row is None else (part[:, 0] for part in line.at(row[None]))
        return {
            "mean": Mixture(self.mass, mean, variance),
            "prediction": Mixture(self.mass, mean, variance + self.rule.tau**2),
        }

    def fit(self) -> Fit:
        overall, level = self.overall(), self.scenario.level
        centres, centre_variances = self.pooled.line.at(self.targets(self.rule.tau))
        means, variances = shrink(self.y[:, None], self.v[:, None], self.rule.tau**2, centres.T, centre_variances.T)
        mean, prediction, *studies = mixture_posteriors(
            self.mass,
            means=np.vstack([overall["mean"].means, overall["prediction"].means, means]),
            variances=np.vstack([overall["mean"].variances, overall["prediction"].variances, variances]),
            tail_indices=[self.tails.mean, self.tails.prediction] + [math.inf] * len(self.y),
            level=level,
        )
        tau, tau_quantiles = self.rule.posterior(self.pooled.log_marginal, level)
        return Fit(
            mean,
            prediction,
            tau,
            studies,
            weights=self.mass @ self.pooled.weights,
            log_evidence=self.log_evidence,
            overall=overall,
            draw=lambda rng, size: self._draw(rng, size, tau_quantiles),
            line=self.line,
        )

    def line(self, rows: Floats) -> tuple[list[Posterior], list[Posterior]]:
        """The mean, and a new study's effect, at these rows of the design matrix."""
        centres, variances = self.pooled.line.at(rows)
        mean_tails = [self.tails.tau if row[1:].any() else self.tails.mean for row in rows]
        posteriors = mixture_posteriors(
            self.mass,
            means=np.vstack([centres.T, centres.T]),
            variances=np.vstack([variances.T, variances.T + self.rule.tau**2]),
            tail_indices=mean_tails + [self.tails.prediction] * len(rows),
            level=self.scenario.level,
        )
        return posteriors[: len(rows)], posteriors[len(rows) :]

    def _draw(self, rng: np.random.Generator, size: int, tau_quantiles: Quantiles) -> Draws:
        """Carlin's own scheme: σ from equation 13, then μ from 7 and 8, then each study from 9 and 10."""
        tau = tau_quantiles(rng.random(size))
        line = self.given(tau).line
        noise = rng.standard_normal(line.coefficients.shape)
        coefficients = line.coefficients + np.matvec(np.linalg.cholesky(line.covariance), noise)
        centres = np.matvec(self.targets(tau), coefficients).T
        means, variances = shrink(self.y[:, None], self.v[:, None], tau**2, centres, variance=0)
        mean, studies = coefficients[:, 0], rng.normal(means, np.sqrt(variances))
        return Draws(mean, rng.normal(mean, tau), studies, np.empty((0, size)), tau, group_tau=np.zeros(size))
