"""One study's exposure and case rates, true and apparent: Wolpert and Mengersen (2004), Figures 6 and 7."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from metabayes_core.base.arrays import Floats
from metabayes_core.bayes.summary import Posterior
from metabayes_core.likelihoods.binomial import weighted_tables
from metabayes_core.likelihoods.misclassification import Cells, Rates, recorded_table, study_rates
from metabayes_core.scenario import Baseline, Misclassification
from metabayes_core.studies import Studies

# Each rate's odds, as the cells above the line and those below it.
_ODDS = {
    "exposure": ([0, 1], [2, 3]),
    "exposure in cases": ([0], [2]),
    "exposure in non-cases": ([1], [3]),
    "risk": ([0, 2], [1, 3]),
    "risk in arm 1": ([0], [1]),
    "risk in arm 0": ([2], [3]),
}
_EFFECTS = 100


class Logits(NamedTuple):
    """The posterior of a rate's logit, as weighted points."""

    values: Floats
    weights: Floats

    def quantiles(self, probabilities: list[float]) -> Floats:
        return np.quantile(self.values, probabilities, weights=self.weights, method="inverted_cdf")

    def outline(self) -> tuple[Floats, Floats]:
        """Points and their density, from a histogram that is smoothed over a fifth of an SD or so."""
        low, high = self.quantiles([0.001, 0.999])
        margin = 0.15 * (high - low)
        heights, edges = np.histogram(self.values, 60, (low - margin, high + margin), True, self.weights)
        return (edges[1:] + edges[:-1]) / 2, ndimage.gaussian_filter1d(heights, 1.5)


class RatePosterior(NamedTuple):
    """The `apparent` rate is what records with these errors would show. `counted` is the study's own proportion."""

    true: Logits
    apparent: Logits
    counted: float


def rate_posteriors(
    studies: Studies, errors: Misclassification, baseline: Baseline | None, row: int, effect: Posterior
) -> dict[str, RatePosterior]:
    """`effect` is the study's shrunk log odds ratio. Given that, the other studies say no more about its margins.

    A case-control study has no risks: it chose its number of cases. Its overall exposure is that of the population.
    """
    log_odds_ratios, mass = _nodes(effect)
    counts, rates = studies.cells[:, row], np.array(study_rates(studies, errors)[0])[:, row]
    data = np.vstack([log_odds_ratios, np.tile(np.r_[counts, rates][:, None], len(mass))])
    is_case_control = bool(studies.case_control[row])
    true, weights = weighted_tables(data, is_case_control, baseline)
    apparent = recorded_table(true, Rates(*rates))

    def logits(table: Cells, above: list[int], below: list[int]) -> Logits:
        yes, no = (np.array(table)[cells].sum(axis=0) + 1e-300 for cells in (above, below))
        return Logits(np.log(yes / no).ravel(), (weights * mass).ravel())

    return {
        name: RatePosterior(
            logits(true, above, below),
            logits(apparent, above, below),
            float(counts[above].sum() / max(counts[above + below].sum(), 1)),
        )
        for name, (above, below) in _ODDS.items()
        if (name.startswith("exposure") if is_case_control else not name.startswith("exposure in"))
    }


def _nodes(effect: Posterior) -> tuple[Floats, Floats]:
    """Log odds ratios that crowd around the median and reach far into the tails, with their probabilities."""
    median = effect.median or 0
    if effect.density is None:
        return np.full(_EFFECTS, median), np.full(_EFFECTS, 1 / _EFFECTS)
    scale = min(effect.sd or 3, 3)
    steps = np.linspace(-2.5, 2.5, _EFFECTS)
    nodes = np.clip(median + scale * np.sinh(steps), -30, 30)
    mass = effect.density(nodes) * np.cosh(steps)
    return nodes, mass / mass.sum()
