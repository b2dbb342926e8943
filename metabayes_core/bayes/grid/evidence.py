"""What the studies say about their true effects, after any bias, and how likely each was to be published."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.bayes.bias import SIGNIFICANT_Z, BiasedNormalModel, Biases
from metabayes_core.bayes.grid.points import Grid, Level
from metabayes_core.likelihoods.curves import Likelihood
from metabayes_core.priors import Fixed
from metabayes_core.scenario import Publication, Scenario

NEVER_SIGNIFICANT = 1e6  # the standard error given to a study with no finite effect
_MOST_NODES = 200
_MOST_CURVES = 10_000  # nodes times studies, which bounds the memory


class Curves(NamedTuple):
    """A row for each study. `published` is its relative chance of publication at each true effect."""

    log_likelihoods: Floats
    published: Floats | None


@dataclass(frozen=True)
class Evidence:
    """The studies at one value of whatever they share, an error rate or a bias, with that value's prior weight.

    `se` is the standard error by which a study was judged significant.
    """

    weight: float
    likelihoods: Sequence[Likelihood]
    biases: Biases
    se: Floats
    publication: Publication | None

    def as_normal(self) -> tuple[Floats, Floats]:
        """An estimate of each true effect, and its variance."""
        centres, widths = self._bends()
        return centres - self.biases.shift, widths**2 + self.biases.own_sd**2

    def features(self) -> Floats:
        """Centres and widths of what the grid must resolve: each likelihood, and each step up to significance."""
        centres, widths = self._bends()
        features = np.array([centres - self.biases.shift, widths])
        if self.publication:
            features = np.hstack([features, np.array(self._steps(self.publication))[:, self.se < NEVER_SIGNIFICANT]])
        return features

    def on(self, grid: Grid) -> Curves:
        shifted = zip(self.likelihoods, self.biases.shift, strict=True)
        log_likelihoods = np.array([likelihood.log(grid.x + shift) for likelihood, shift in shifted])
        if (blurred := self.biases.own_sd > 0).any():
            level, logs = Level(grid.kernels, self.biases.own_sd[blurred][:1]), log_likelihoods[blurred]
            log_likelihoods[blurred] = level.up(logs, np.exp(np.maximum(logs, -700)))[0][0]
        if not self.publication:
            return Curves(log_likelihoods, None)
        steps, widths = self._steps(self.publication)
        z = (grid.x - steps[:, None]) / widths[:, None]
        significant = special.ndtr(z if self.publication.favours == "above" else -z)
        return Curves(log_likelihoods, significant + (1 - significant) / self.publication.ratio)

    def over_shared_bias(self, scenario: Scenario) -> list["Evidence"]:
        """A trapezoid rule in the shared bias, which spans its prior and wherever the normal model moves it to."""
        shift, shared_sd, own_sd = self.biases
        if not shared_sd.any():
            return [self]
        plain = scenario.replace(groups=None, tail_df=None)
        model = BiasedNormalModel(*self.as_normal(), plain, shared_sd=shared_sd)
        moved = model.pooled.line.coefficients[:, 1]
        # The smaller σ is, the more sharply the studies pin the bias down. Groups and tails can explain σ away.
        small_tau = model.rule.tau[np.searchsorted(model.mass.cumsum(), 0.02)]
        if (scenario.groups or scenario.tail_df) and not isinstance(scenario.prior, Fixed):
            small_tau = 0
        for_the_mean, for_a_study = (shared_sd**2 / (model.v + small_tau**2)).sum(), (shared_sd**2 / model.v).max()
        step = min(1.5 / math.sqrt(1 + max(for_the_mean, for_a_study)), 1)
        nodes = np.arange(min(moved.min(), 0) - 4.5, max(moved.max(), 0) + 4.5 + step, step)
        if len(nodes) > min(_MOST_NODES, _MOST_CURVES / len(shift)):
            raise InputError(
                "'study_bias.shared_sd' is too wide, beside studies this many or this precise, to combine with an "
                "exact likelihood, 'publication', 'groups' or 'tail_df'. Narrow it, or use it without those.",
                Remedy("Take no study to be biased", {"study_bias": None}),
            )
        return [
            replace(self, weight=weight, biases=Biases(shift + z * shared_sd, shared_sd, own_sd))
            for z, weight in zip(nodes, special.softmax(-(nodes**2) / 2), strict=True)
        ]

    def _bends(self) -> Floats:
        return np.array([(likelihood.centre, likelihood.width) for likelihood in self.likelihoods]).T

    def _steps(self, publication: Publication) -> tuple[Floats, Floats]:
        """The true effect that makes each study significant half of the time, and the SD of its estimate."""
        z = SIGNIFICANT_Z if publication.favours == "above" else -SIGNIFICANT_Z
        return z * self.se - self.biases.shift, np.hypot(self.se, self.biases.own_sd)
