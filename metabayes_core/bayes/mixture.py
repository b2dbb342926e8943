"""Summaries of many mixtures of normals at once. Each row is a mixture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.bayes.summary import Posterior, interval_probabilities, posterior


@dataclass(frozen=True)
class Mixture:
    weights: Floats
    means: Floats
    variances: Floats

    @property
    def sds(self) -> Floats:
        return np.sqrt(self.variances)

    def density(self, x: Floats) -> Floats:
        return _bell((x[:, None] - self.means) / self.sds) @ (self.weights / self.sds)

    def cdf(self, x: float) -> float:
        return min(float(special.ndtr((x - self.means) / self.sds) @ self.weights), 1.0)

    def quantiles(self, probabilities: Floats) -> Floats:
        return quantiles(self.weights, self.means[None], self.sds[None], probabilities)[:, 0]


def mixture_posteriors(
    weights: Floats, means: Floats, variances: Floats, tail_indices: Sequence[float], level: float
) -> list[Posterior]:
    sds = np.sqrt(variances)
    mean = means @ weights
    variance = (variances + (means - mean[:, None]) ** 2) @ weights
    ends = quantiles(weights, means, sds, interval_probabilities(level)).T
    p_positive = special.ndtr(means / sds) @ weights
    return [
        posterior(mean[i], variance[i], ends[i], p_positive[i], tail, Mixture(weights, means[i], variances[i]).density)
        for i, tail in enumerate(tail_indices)
    ]


def _bell(z: Floats) -> Floats:
    return np.exp(-np.minimum(z * z, 1000) / 2) / math.sqrt(2 * math.pi)


def quantiles(weights: Floats, means: Floats, sds: Floats, probabilities: Floats) -> Floats:
    """Newton's method on the normal score of the distribution function, with bisection as its guard.

    The components' own quantiles bracket the answer. The search runs in asinh units, so that it crosses a heavy
    tail in a few steps. The rows may share their weights, or each have their own.
    """
    target = special.ndtri(probabilities)[:, None]
    rows, heaviest = np.arange(len(means)), weights.argmax(axis=-1)
    origin, unit = means[rows, heaviest], sds[rows, heaviest]
    ends = (means + target[..., None] * sds - origin[:, None]) / unit[:, None]
    low, high = np.arcsinh(ends.min(axis=2)), np.arcsinh(ends.max(axis=2))
    t = np.arcsinh(ends[:, rows, heaviest])
    for _ in range(100):
        z = ((origin + unit * np.sinh(t))[..., None] - means) / sds
        score = special.ndtri(np.clip(np.vecdot(special.ndtr(z), weights), 1e-15, 1 - 1e-15))
        slope = np.vecdot(_bell(z) / sds, weights) * unit * np.cosh(t) / _bell(score)
        low, high = np.where(score < target, t, low), np.where(score < target, high, t)
        newton = t - (score - target) / np.maximum(slope, 1e-100)
        before, t = t, np.where((low - 1e-9 <= newton) & (newton <= high + 1e-9), newton, (low + high) / 2)
        if np.abs(t - before).max() < 1e-5:  # the step just taken leaves an error of about its square
            break
    return origin + unit * np.sinh(t)
