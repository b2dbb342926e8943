"""Weighted least squares: the one fit behind pooling and regression, classical and Bayesian.

Studies lie along the last axis. Any axes before it are separate fits: values of σ, or simulated meta-analyses.
"""

from typing import NamedTuple

import numpy as np

from metabayes_core.base.arrays import Floats


class Line(NamedTuple):
    """`scatter` is the weighted sum of squared residuals, Q. `log_information` is log |XᵀWX|."""

    coefficients: Floats
    covariance: Floats
    residuals: Floats
    scatter: Floats
    log_information: Floats

    @property
    def mean(self) -> Floats:
        """The intercept."""
        return self.coefficients[..., 0]

    @property
    def variance(self) -> Floats:
        return self.covariance[..., 0, 0]

    def at(self, rows: Floats) -> tuple[Floats, Floats]:
        """The line's value and variance at these rows of a design matrix, which become the last axis."""
        return np.matvec(rows, self.coefficients), np.vecdot(rows @ self.covariance, rows)


def least_squares(y: Floats, w: Floats, design: Floats | None = None, prior: tuple[float, float] = (0, 0)) -> Line:
    """The first column of `design` is the intercept, which is all there is without one. `prior` is its mean and
    precision."""
    prior_mean, prior_precision = prior
    if design is None:  # the same algebra, without the cost of 1 × 1 matrices
        information = w.sum(axis=-1, keepdims=True) + prior_precision
        coefficients = (np.vecdot(w, y)[..., None] + prior_precision * prior_mean) / information
        covariance, log_information = 1 / information[..., None], np.log(information[..., 0])
        residuals = y - coefficients
    else:
        weighted = design.mT * w[..., None, :]
        information, total = weighted @ design, np.matvec(weighted, y)
        information[..., 0, 0] += prior_precision
        total[..., 0] += prior_precision * prior_mean
        covariance, log_information = np.linalg.inv(information), np.linalg.slogdet(information).logabsdet
        coefficients = np.matvec(covariance, total)
        residuals = y - np.matvec(design, coefficients)
    scatter = np.vecdot(w, residuals**2) + prior_precision * (coefficients[..., 0] - prior_mean) ** 2
    return Line(coefficients, covariance, residuals, scatter, log_information)


def terms_in(design: Floats | None) -> int:
    return 1 if design is None else design.shape[-1]
