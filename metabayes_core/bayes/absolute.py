"""A posterior as numbers of people, at one baseline risk."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.bayes.bias import LargeStudy
from metabayes_core.bayes.summary import Fit, interval_probabilities
from metabayes_core.classical.one_table import treated_risk
from metabayes_core.classical.selection import select
from metabayes_core.likelihoods.effects import has_empty_arm
from metabayes_core.likelihoods.feasibility import feasible_errors, invert
from metabayes_core.likelihoods.missing import lost_people, risks_with_lost
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies


class Chances(NamedTuple):
    """The probabilities of any change in one direction, and of at least the change that matters."""

    some: float
    enough: float


@dataclass(frozen=True)
class Absolute:
    """Risks as proportions. The risk in arm 1 rises with the effect, so its quantiles are those of the effect."""

    baseline: float
    median: float
    lower: float
    upper: float
    average: Chances
    new: Chances
    new_range: tuple[float, float] = (0, 1)

    @property
    def is_capped(self) -> bool:
        """Whether the effect would take the risk past 0 or 1."""
        return self.lower == 0 or self.upper == 1


def control_risks(studies: Studies, scenario: Scenario) -> Floats:
    """The true risk in each control arm that can give one, under the error rates or the fate of lost people.

    A case-control study cannot, nor can one without counts. One with no events can, under every likelihood.
    """
    errors, baseline = scenario.misclassification, scenario.baseline
    selection = select(studies, scenario.for_labels(studies.labels))
    cells = studies.cells
    if errors:
        middles = feasible_errors(studies, errors, baseline, selection.included).at({})
        cells = invert(studies, middles, baseline).population
    usable = selection.counted & ~studies.case_control & ~has_empty_arm(studies.cells) & ~has_empty_arm(cells)
    if scenario.missing:
        return risks_with_lost(cells, lost_people(studies), scenario.missing)[0][1, usable]
    _, _, c, d = cells[:, usable]
    return c / (c + d)


def typical_risk(risks: Floats) -> float:
    """The median or, if most arms have no events, the mean. With no events at all it is 1 in 10,000."""
    return min(float(f"{np.median(risks) or risks.mean() or 1e-4:.4g}"), 0.999)


def absolute(
    fit: Fit | LargeStudy,
    studies: Studies,
    scenario: Scenario,
    baseline: float,
    worthwhile: float,
    is_fall: bool | None = None,
) -> Absolute:
    """`worthwhile` is a fall in risk, or else a rise. By default it is a fall, unless the event is known to be good."""
    measure = scenario.measure
    if is_fall is None:
        is_fall = studies.names.event_is_bad is not False
    if measure == "PHI":
        raise InputError("A correlation cannot be turned into a risk.", Remedy("Use the odds ratio", {"measure": "OR"}))
    target = baseline - worthwhile if is_fall else baseline + worthwhile

    def chances(name: str) -> Chances:
        def beyond(effect: float) -> float:
            below = fit.overall[name].cdf(effect)
            return below if is_fall else 1 - below

        if not 0 < target < 1:
            return Chances(beyond(0), 0.0)
        if measure == "RD":
            return Chances(beyond(0), beyond(target - baseline))
        link = np.log if measure == "RR" else special.logit
        return Chances(beyond(0), beyond(link(target) - link(baseline)))

    probabilities = interval_probabilities(scenario.level)
    (median, lower, upper), (_, least, most) = (
        treated_risk(fit.overall[name].quantiles(probabilities), measure, baseline).tolist()
        for name in ("mean", "prediction")
    )
    return Absolute(baseline, median, lower, upper, chances("mean"), chances("prediction"), (least, most))
