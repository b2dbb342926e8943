"""The normal hierarchical model: Carlin (1992), equations 5 to 14. With a design matrix, the mean becomes a line."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats, Indices, log_sum
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.mixture import Mixture, mixture_posteriors, quantiles
from metabayes_core.bayes.summary import Draws, Fit, Posterior, interval_probabilities
from metabayes_core.bayes.tails import Tails, posterior_tails
from metabayes_core.bayes.tau_rule import Rule, normalized, place_rule
from metabayes_core.classical.least_squares import Line, least_squares, terms_in
from metabayes_core.scenario import MeanPrior, Scenario


class Pooled(NamedTuple):
    """The posterior of the coefficients at a known σ², the studies' precisions, and the likelihood of that σ²."""

    line: Line
    precisions: Floats
    log_marginal: Floats

    @property
    def mean(self) -> Floats:
        return self.line.mean

    @property
    def variance(self) -> Floats:
        return self.line.variance

    @property
    def weights(self) -> Floats:
        return self.precisions / self.precisions.sum(axis=-1, keepdims=True)


def pool(y: Floats, variance: Floats, mean_prior: MeanPrior | None, design: Floats | None = None) -> Pooled:
    """Equations 7, 8 and 14 along the last axis. `variance` is each study's own plus σ². Slopes have flat priors."""
    w = 1 / variance
    line = least_squares(y, w, design, (mean_prior.mean, mean_prior.sd**-2) if mean_prior else (0, 0))
    return Pooled(line, w, (np.log(w).sum(axis=-1) - line.log_information - line.scatter) / 2)


def shrink(y: Floats, v: Floats, tau2: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Equations 11 and 12: a study's mean and variance, given σ² and the posterior of the mean above it."""
    own, borrowed = tau2 / (v + tau2), v / (v + tau2)
    return own * y + borrowed * mean, own * v + borrowed**2 * variance


def integrate(
    y: Floats, v: Floats, scenario: Scenario, design: Floats | None = None
) -> tuple[Rule, Pooled, dict[str, Mixture]]:
    """Given σ everything is normal, so each posterior is a mixture of normals over the nodes of a rule in σ.

    Returns the rule, the pooling at its nodes, and the mixtures for the mean and for a new study.
    """

    def given(tau: Floats) -> Pooled:
        return pool(y, v + tau[:, None] ** 2, scenario.mean_prior, design)

    tail_index = _tails(scenario, y, design).tau
    rule = place_rule(scenario.prior, lambda tau: given(tau).log_marginal, tail_index, step=0.08, depth=22)
    pooled = given(rule.tau)
    mass = normalized(rule.log_weights + pooled.log_marginal)
    spreads = {"mean": pooled.variance, "prediction": pooled.variance + rule.tau**2}
    return rule, pooled, {name: Mixture(mass, pooled.mean, np.sqrt(variance)) for name, variance in spreads.items()}


def fit_normal(y: Floats, v: Floats, scenario: Scenario, design: Floats | None = None) -> Fit:
    """With a design matrix, the mean is the intercept, and each study is shrunk toward the line."""
    rule, pooled, overall = integrate(y, v, scenario, design)
    tails, mass, tau2 = _tails(scenario, y, design), overall["mean"].weights, rule.tau**2
    centres, doubts = pooled.line.at(np.ones((1, 1)) if design is None else design)
    means, variances = shrink(y[:, None], v[:, None], tau2, centres.T, doubts.T)
    mean, prediction, *studies = mixture_posteriors(
        mass,
        np.vstack([pooled.mean, pooled.mean, means]),
        np.vstack([pooled.variance, pooled.variance + tau2, variances]),
        [tails.mean, tails.prediction] + [math.inf] * len(y),
        scenario.level,
    )
    tau, tau_quantiles = rule.posterior(pooled.log_marginal, scenario.level)

    def line(rows: Floats) -> tuple[list[Posterior], list[Posterior]]:
        centres, doubts = pooled.line.at(rows)
        indices = [tails.tau if row[1:].any() else tails.mean for row in rows] + [tails.prediction] * len(rows)
        both = np.vstack([centres.T, centres.T]), np.vstack([doubts.T, doubts.T + tau2])
        found = mixture_posteriors(mass, *both, indices, scenario.level)
        return found[: len(rows)], found[len(rows) :]

    def draw(rng: np.random.Generator, size: int) -> Draws:
        """Carlin's own scheme: σ, then the mean given σ, then each study given both (equations 9 and 10)."""
        if design is not None:
            raise InputError("Draws are not made from a regression.")
        taus = tau_quantiles(rng.random(size))
        above = pool(y, v + taus[:, None] ** 2, scenario.mean_prior)
        mu = rng.normal(above.mean, np.sqrt(above.variance))
        centres, spreads = shrink(y[:, None], v[:, None], taus**2, mu, np.zeros(size))
        effects = rng.normal(centres, np.sqrt(spreads))
        return Draws(mu, rng.normal(mu, taus), effects, np.empty((0, size)), taus, np.zeros(size))

    log_evidence = float(log_sum(rule.log_weights + pooled.log_marginal))
    return Fit(mean, prediction, tau, studies, mass @ pooled.weights, log_evidence, dict(overall), draw, line=line)


def coefficient_quantiles(y: Floats, v: Floats, scenario: Scenario, design: Floats | None, at_once: int) -> Floats:
    """For many meta-analyses, one on each row: the median and interval of each coefficient, with axes (3, row, term).

    They share one rule in σ, placed on the average of a few of their posteriors, and finer and longer than any needs.
    """

    def given(rows: slice | Indices, tau: Floats) -> Pooled:
        matrices = None if design is None else design[rows, None]
        return pool(y[rows, None], v[rows, None] + tau[:, None] ** 2, scenario.mean_prior, matrices)

    def log_evidence(row: int) -> float:
        rule, pooled, _ = integrate(y[row], v[row], scenario, None if design is None else design[row])
        return float(log_sum(rule.log_weights + pooled.log_marginal))

    pilots = np.var(y, axis=1).argsort()[np.linspace(0, len(y) - 1, 7).astype(int)]
    evidence = np.array([[log_evidence(row)] for row in pilots])
    tail_index = _tails(scenario, y[0], design).tau
    rule = place_rule(
        scenario.prior, lambda tau: log_sum(given(pilots, tau).log_marginal - evidence), tail_index, 0.06, 25
    )
    found = []
    for start in range(0, len(y), at_once):
        pooled = given(slice(start, start + at_once), rule.tau)
        mass = special.softmax(rule.log_weights + pooled.log_marginal, axis=-1)
        means, variances = pooled.line.at(np.eye(terms_in(design)))
        probabilities = interval_probabilities(scenario.level)
        by_term = [
            quantiles(mass, m, np.sqrt(s), probabilities)
            for m, s in zip(means.transpose(2, 0, 1), variances.transpose(2, 0, 1), strict=True)
        ]
        found.append(np.stack(by_term, axis=-1))
    return np.concatenate(found, axis=1)


def _tails(scenario: Scenario, y: Floats, design: Floats | None) -> Tails:
    return posterior_tails(scenario, len(y), slopes=terms_in(design) - 1)
