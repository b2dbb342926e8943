"""Priors for the heterogeneity. To add one, write its class here and list it in `Prior`.

`tau` is the standard deviation of true effects (σ in the interface) and `tau2` their variance.
"""

import math
from abc import abstractmethod
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.base.settings import Number, Positive, Settings


class ContinuousPrior(Settings):
    @abstractmethod
    def log_density(self, log_tau: Floats) -> Floats:
        """The log density of log σ, up to a constant."""

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats | None:
        """Quantiles of σ, or None if the prior is improper."""

    @property
    def tail_index(self) -> float:
        """The ν for which the density of σ falls like σ^−(ν+1). Moments of order below ν are finite."""
        return math.inf


class HalfNormal(ContinuousPrior):
    family: Literal["half_normal"] = "half_normal"
    scale: Positive

    def log_density(self, log_tau: Floats) -> Floats:
        return log_tau - _exp(2 * log_tau) / (2 * self.scale**2)

    def quantile(self, probability: Floats) -> Floats:
        return self.scale * special.ndtri((1 + probability) / 2)


class HalfCauchy(ContinuousPrior):
    family: Literal["half_cauchy"] = "half_cauchy"
    scale: Positive

    def log_density(self, log_tau: Floats) -> Floats:
        return log_tau - np.logaddexp(0, 2 * (log_tau - math.log(self.scale)))

    def quantile(self, probability: Floats) -> Floats:
        return self.scale * np.tan(math.pi * probability / 2)

    @property
    def tail_index(self) -> float:
        return 1


class FlatVariance(ContinuousPrior):
    family: Literal["flat_variance"] = "flat_variance"

    def log_density(self, log_tau: Floats) -> Floats:
        return 2 * log_tau

    def quantile(self, probability: Floats) -> None:
        return None

    @property
    def tail_index(self) -> float:
        return -2


class FlatSd(ContinuousPrior):
    family: Literal["flat_sd"] = "flat_sd"

    def log_density(self, log_tau: Floats) -> Floats:
        return log_tau

    def quantile(self, probability: Floats) -> None:
        return None

    @property
    def tail_index(self) -> float:
        return -1


class LogNormal(ContinuousPrior):
    """Log-normal for σ². The default is the general prior of Turner et al. (2015) for log odds ratios."""

    family: Literal["log_normal"] = "log_normal"
    meanlog: Annotated[Number, Field(ge=-30, le=30)] = -2.56
    sdlog: Annotated[Number, Field(ge=1e-6, le=10)] = 1.74

    def log_density(self, log_tau: Floats) -> Floats:
        return -(((2 * log_tau - self.meanlog) / self.sdlog) ** 2) / 2

    def quantile(self, probability: Floats) -> Floats:
        return np.exp((self.meanlog + self.sdlog * special.ndtri(probability)) / 2)


class InverseGamma(ContinuousPrior):
    """Inverse gamma for σ²."""

    family: Literal["inverse_gamma"] = "inverse_gamma"
    shape: Positive
    scale: Positive

    def log_density(self, log_tau: Floats) -> Floats:
        return -2 * self.shape * log_tau - self.scale * _exp(-2 * log_tau)

    def quantile(self, probability: Floats) -> Floats:
        return np.sqrt(self.scale / np.maximum(special.gammainccinv(self.shape, probability), 1e-200))

    @property
    def tail_index(self) -> float:
        return 2 * self.shape


class Fixed(Settings):
    family: Literal["fixed"] = "fixed"
    tau2: Annotated[Number, Field(ge=0, le=1e12)]

    def quantile(self, probability: Floats) -> Floats:
        return np.full_like(probability, math.sqrt(self.tau2))

    @property
    def tail_index(self) -> float:
        return math.inf


Prior: TypeAlias = Annotated[
    HalfNormal | HalfCauchy | FlatVariance | FlatSd | LogNormal | InverseGamma | Fixed, Field(discriminator="family")
]


def _exp(x: Floats) -> Floats:
    """exp that saturates where the density is already nil, instead of overflowing."""
    return np.exp(np.minimum(x, 200))
