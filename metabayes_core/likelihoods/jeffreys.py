"""One table's exact posterior under Jeffreys priors: Wolpert and Mengersen (2004), section 1.1."""

import numpy as np
from scipy import optimize, special

from metabayes_core.base.arrays import Floats

_SCORES = np.linspace(-6, 6, 121)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)


def jeffreys_density(table: Floats, log_odds_ratio: Floats) -> Floats:
    a, b, logit, _ = _convolution(table, log_odds_ratio)
    return np.exp(a * special.log_expit(logit) + b * special.log_expit(-logit) - special.betaln(a, b)) @ _WEIGHTS


def jeffreys_cdf(table: Floats, log_odds_ratio: float) -> float:
    a, b, logit, mirrored = _convolution(table, np.array([log_odds_ratio]))
    below = float(special.betainc(a, b, special.expit(logit[0])) @ _WEIGHTS)
    return 1 - below if mirrored else below


def jeffreys_quantile(table: Floats, probability: float) -> float:
    return float(optimize.brentq(lambda x: jeffreys_cdf(table, x) - probability, -100, 100, xtol=1e-9))


def jeffreys_moments(table: Floats) -> tuple[float, float]:
    """The posterior's exact mean and SD, which make its normal approximation."""
    return float(special.digamma(table + 0.5) @ [1, -1, -1, 1]), float(special.polygamma(1, table + 0.5).sum()) ** 0.5


def _convolution(table: Floats, log_odds_ratio: Floats) -> tuple[float, float, Floats, bool]:
    """The log odds ratio is the difference of two logits of beta variables.

    The integral runs over the narrower of the two, at evenly spaced normal scores. Returns the wider one's parameters,
    its logit at each node, and whether it is arm 0.
    """
    (a, b), (c, d) = wider, _ = sorted((table[:2] + 0.5, table[2:] + 0.5), key=lambda arm: -(1 / arm).sum())
    mirrored = not np.array_equal(wider, table[:2] + 0.5)
    lower = special.betaincinv(c, d, special.ndtr(_SCORES))
    upper = special.betaincinv(d, c, special.ndtr(-_SCORES))
    return a, b, np.log(lower / upper) + (-1 if mirrored else 1) * log_odds_ratio[:, None], mirrored
