"""Inverse-variance pooling: the common effect, random effects and heterogeneity."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.classical import tau2 as estimators
from metabayes_core.classical.least_squares import Line, least_squares, terms_in
from metabayes_core.scenario import IntervalRule

TAU2_ESTIMATORS: dict[str, Callable[[Floats, Floats, Floats | None], Floats | float]] = {
    "DL": estimators.dersimonian_laird,
    "ML": estimators.maximum_likelihood,
    "REML": partial(estimators.maximum_likelihood, restricted=True),
    "PM": estimators.paule_mandel,
}


@dataclass(frozen=True)
class Estimate:
    estimate: float
    se: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Prediction:
    """Where the true effect of a new study should lie, and the rule that says so."""

    lower: float
    upper: float
    rule: str


@dataclass(frozen=True)
class RandomEffects(Estimate):
    tau2: float
    prediction: Prediction | None


@dataclass(frozen=True)
class Heterogeneity:
    Q: float | None = None
    df: int | None = None
    p: float | None = None
    I2: float | None = None
    tau2_lower: float | None = None
    tau2_upper: float | None = None


@dataclass(frozen=True)
class Fitted:
    """A line with its τ². Its intervals use t with `df` degrees of freedom, or z if that is None."""

    line: Line
    tau2: Floats
    df: int | None

    def multiplier(self, level: float) -> float:
        return float(special.stdtrit(self.df, (1 + level) / 2) if self.df else special.ndtri((1 + level) / 2))


def z_estimate(estimate: float, variance: float, level: float) -> Estimate:
    se = math.sqrt(variance)
    margin = float(special.ndtri((1 + level) / 2)) * se
    return Estimate(float(estimate), se, float(estimate) - margin, float(estimate) + margin)


def fit_line(y: Floats, v: Floats, method: str, rule: IntervalRule, design: Floats | None = None) -> Fitted:
    """Weighted least squares at an estimated τ², or at 0 for the 'common' method, which always uses z.

    With r coefficients, Knapp and Hartung (2003) rescale the covariance by Q/(k − r) and use t with k − r degrees of
    freedom. Berkey et al. (1995) use t with k − r − 3.
    """
    spare = y.shape[-1] - terms_in(design)
    if method == "common" or not spare:
        return Fitted(least_squares(y, 1 / v, design), np.zeros(y.shape[:-1]), None)
    if rule == "berkey" and spare <= 3:
        raise InputError(
            f"Berkey's t has k − r − 3 degrees of freedom, so it needs {terms_in(design) + 4} studies here, and there "
            f"are {y.shape[-1]}.",
            Remedy("Use z intervals", {"interval": "z"}),
        )
    tau2 = np.asarray(TAU2_ESTIMATORS[method](y, v, design))
    line = least_squares(y, 1 / (v + tau2[..., None]), design)
    if rule == "knapp_hartung":
        line = line._replace(covariance=line.covariance * line.scatter[..., None, None] / spare)
    return Fitted(line, tau2, {"z": None, "knapp_hartung": spare, "berkey": spare - 3}[rule])


def random_effects(y: Floats, v: Floats, method: str, level: float, rule: IntervalRule = "z") -> RandomEffects:
    """The weighted mean at an estimated τ². With one study, τ² is 0 and there is no prediction interval."""
    fit = fit_line(y, v, method, rule)
    mean, variance, tau2 = float(fit.line.mean), float(fit.line.variance), float(fit.tau2)
    se, multiplier, name = math.sqrt(variance), fit.multiplier(level), f"t({fit.df})" if fit.df else "z"
    spread = multiplier * math.sqrt(variance + tau2)
    prediction = Prediction(mean - spread, mean + spread, f"estimate ± {name} × √(τ² + SE²)") if len(y) > 1 else None
    return RandomEffects(mean, se, mean - multiplier * se, mean + multiplier * se, tau2, prediction)


def heterogeneity(y: Floats, v: Floats, level: float = 0.95) -> Heterogeneity:
    """Cochran's Q about the inverse-variance mean, with its test, I² and the Q-profile interval for τ²."""
    df = len(y) - 1
    if df < 1:
        return Heterogeneity(Q=0.0, df=0) if len(y) else Heterogeneity()
    q = float(least_squares(y, 1 / v).scatter)
    i2 = 1 - df / q if q > df else 0.0
    lower, upper = estimators.q_profile(y, v, level)
    return Heterogeneity(q, df, float(special.chdtrc(df, q)), i2, lower, upper)


def between_subgroups(estimates: Sequence[Estimate]) -> tuple[float | None, int, float | None]:
    """Q, its degrees of freedom and p, which need two estimates."""
    if len(estimates) < 2:
        return None, 0, None
    y, v = np.array([(result.estimate, result.se**2) for result in estimates]).T
    q, df = float(least_squares(y, 1 / v).scatter), len(estimates) - 1
    return q, df, float(special.chdtrc(df, q))
