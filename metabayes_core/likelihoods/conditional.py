"""The likelihood of a log odds ratio given a table's margins: Fleiss and Berlin (2009), equation 13.32."""

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats, Indices, log_sum
from metabayes_core.base.cache import cached
from metabayes_core.likelihoods.curves import Likelihood, tabulate
from metabayes_core.likelihoods.misclassification import true_table
from metabayes_core.studies import Studies

_TERMS = np.arange(-28, 29)[:, None]


@cached
def conditional_likelihoods(studies: Studies) -> tuple[Likelihood, ...]:
    cells = studies.cells

    def log_likelihood(rows: Indices, log_odds_ratios: Floats) -> Floats:
        return np.array([log_probability(cells[:, row], x) for row, x in zip(rows, log_odds_ratios, strict=True)])

    return tabulate(log_likelihood, cells)


def log_probability(table: Floats, log_odds_ratio: Floats) -> Floats:
    """The noncentral hypergeometric probability of the table, among all tables with its margins.

    The sum runs over ten SDs or more each side of the likeliest table. When that is many tables it takes every nth,
    which for so smooth a sum loses nothing, so counts in the millions cost no more than small ones.
    `table` may also hold one table for each odds ratio.
    """
    a, b, c, d = table
    n = table.sum(axis=0)
    if not ((a + b) * (c + d) * (a + c) * (b + d)).any():
        return np.zeros_like(log_odds_ratio)
    expected = n * np.array(true_table(np.array((a + c) / n), np.array((a + b) / n), log_odds_ratio))
    sd = (1 / (expected + 1e-9)).sum(axis=0) ** -0.5
    stride = np.maximum(1, np.floor(sd / 2))
    shift = np.round(expected[0]) - a + stride * _TERMS
    others = table.reshape(4, 1, -1) + np.array([1, -1, -1, 1])[:, None, None] * shift
    log_terms = shift * log_odds_ratio - special.gammaln(np.maximum(others, 0) + 1).sum(axis=0)
    log_terms[(others < 0).any(axis=0)] = -np.inf
    return -special.gammaln(table + 1).sum(axis=0) - log_sum(log_terms) - np.log(stride)
