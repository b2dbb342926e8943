"""What a fitted model reports."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from metabayes_core.base.arrays import Floats

HUGE = 1e9  # a quantile beyond this is reported as unbounded


class Distribution(Protocol):
    def density(self, x: Floats) -> Floats: ...
    def cdf(self, x: float) -> float: ...
    def quantiles(self, probabilities: Floats) -> Floats: ...


@dataclass(frozen=True)
class Posterior:
    """With a central interval. None stands for a value that is infinite or undefined. What is fixed has no density."""

    mean: float | None
    sd: float | None
    median: float | None
    lower: float | None
    upper: float | None
    p_positive: float
    density: Callable[[Floats], Floats] | None

    def to_dict(self) -> dict[str, float | None]:
        return {name: value for name, value in vars(self).items() if name != "density"}


class Draws(NamedTuple):
    """Joint draws, along the last axis."""

    mean: Floats
    prediction: Floats
    studies: Floats
    groups: Floats
    tau: Floats
    group_tau: Floats


@dataclass(frozen=True)
class Fit:
    """`studies` and `weights` have one entry for each table given to the model.

    `log_evidence` is the log marginal likelihood, up to a constant that is the same for every fixed σ².
    `overall` has the whole distributions of 'mean' and 'prediction'. In the normal model, `line` gives those two at
    rows of the design matrix. `mean_limit` is where a flat prior for the mean was cut off, if it had to be.
    """

    mean: Posterior
    prediction: Posterior
    tau: Posterior
    studies: list[Posterior]
    weights: Floats
    log_evidence: float
    overall: Mapping[str, Distribution]
    draw: Callable[[np.random.Generator, int], Draws]
    groups: dict[str, Posterior] = field(default_factory=dict)
    group_tau: Posterior | None = None
    group_order: Callable[[], tuple[Floats, Floats]] | None = None
    line: Callable[[Floats], tuple[list[Posterior], list[Posterior]]] | None = None
    mean_limit: float | None = None


def interval_probabilities(level: float) -> Floats:
    return np.array([0.5, (1 - level) / 2, (1 + level) / 2])


def has_moment(tail_index: float, order: int) -> bool:
    """A moment that is finite by less than ½ owes its value to a σ beyond any meaning, and counts as infinite."""
    return tail_index >= order + 0.5


def posterior(
    mean: float,
    variance: float,
    quantiles: Floats,
    p_positive: float,
    tail_index: float,
    density: Callable[[Floats], Floats] | None,
) -> Posterior:
    """`quantiles` are those of `interval_probabilities`."""
    median, lower, upper = (value if abs(value) < HUGE else None for value in quantiles.tolist())
    return Posterior(
        float(mean) if has_moment(tail_index, 1) else None,
        math.sqrt(variance) if has_moment(tail_index, 2) else None,
        median,
        lower,
        upper,
        min(max(float(p_positive), 0.0), 1.0),
        density,
    )
