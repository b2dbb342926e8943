"""The convolution between one level of the hierarchy and the next."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.bayes.grid.points import Grid

FLOOR = 1e-280
NEGLIGIBLE = 0.03  # a step this small, in grid spacings, goes nowhere


class Level:
    """The convolutions from a level to its parent, one for each of several SDs.

    Arrays end in the axes SD, child and grid point. `down` and `predict` sum over the SDs.
    """

    def __init__(self, kernels: Callable[[Floats], Floats], sds: Floats) -> None:
        # With no variance the level is its parent, and staying in logarithms is exact however far the studies conflict.
        self.kernels = kernels(sds) if sds.any() else None

    def up(self, log_likelihoods: Floats, likelihoods: Floats) -> tuple[Floats, Floats]:
        """Each child's likelihood for its parent, as a logarithm and as it is."""
        if self.kernels is None:
            return log_likelihoods[..., None, :, :], likelihoods[..., None, :, :]
        messages = likelihoods[..., None, :, :] @ self.kernels.transpose(0, 2, 1)
        messages += FLOOR
        return np.log(messages), messages

    def down(self, parents: Floats, likelihoods: Floats, messages: Floats) -> Floats:
        if self.kernels is None:
            return np.broadcast_to(parents.sum(axis=-3), likelihoods.shape)
        return likelihoods * ((parents / messages) @ self.kernels).sum(axis=-3)

    def predict(self, parents: Floats) -> Floats:
        return (parents if self.kernels is None else parents @ self.kernels).sum(axis=-3)

    def given_parent(self, node: int, likelihood: Floats) -> Floats:
        """Row j is a child's posterior if its parent is at point j."""
        if self.kernels is None:
            return np.eye(len(likelihood))
        joint = self.kernels[node] * likelihood
        return joint / (joint.sum(axis=1, keepdims=True) + FLOOR)


def student_kernels(grid: Grid, scales: Floats, df: float) -> Callable[[Floats], Floats]:
    """Student-t kernels for any of these sorted scales, as mixtures of normal kernels on a shared ladder of SDs.

    A t step is a normal step whose SD is the scale times √(df/χ²). The rule in the log of that SD is a trapezoid.
    """
    step = min(0.3, 1 / math.sqrt(2 * df))
    lowest, highest = (math.ceil(math.log(sd) / step) for sd in (NEGLIGIBLE * grid.spacing.min(), np.ptp(grid.x)))
    first = np.floor(np.log(np.maximum(scales, 1e-30)) / step).astype(int) - 9
    rungs = first[:, None] + np.arange(max(highest - first.min(), 0) + 20 if df < 100 else 60)
    ratio = np.minimum(step * rungs - np.log(np.maximum(scales, 1e-30))[:, None], 300)
    weights = special.softmax(-df * (ratio + np.exp(-2 * ratio) / 2), axis=1)
    ladder, place = np.unique(np.clip(rungs, lowest, highest), return_inverse=True)
    shares = np.zeros((len(scales), len(ladder)))
    np.add.at(shares, (np.arange(len(scales))[:, None], place.reshape(rungs.shape)), weights)
    normals = grid.kernels(np.exp(step * ladder))
    return lambda wanted: np.tensordot(shares[np.searchsorted(scales, wanted)], normals, 1)


def reach_of_step(df: float | None) -> float:
    """How many scales a step can span before the rest of its mass, and of its variance if finite, is negligible."""
    if df is None:
        return 5
    return max(-float(special.stdtrit(df, 3e-7)), 3e3 ** (1 / (df - 2)) if df >= 2.5 else 0)
