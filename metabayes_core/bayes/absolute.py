"""A posterior as numbers of people, at one baseline risk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.bayes.summary import HUGE, Fit, interval_probabilities
from metabayes_core.classical.one_table import treated_risk
from metabayes_core.classical.selection import select
from metabayes_core.classical.tau2 import dersimonian_laird
from metabayes_core.likelihoods.effects import has_empty_arm
from metabayes_core.likelihoods.feasibility import feasible_errors, invert
from metabayes_core.likelihoods.missing import lost_people, risks_with_lost
from metabayes_core.measures import Measure
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

# Standard normal scores: of the effect, and of what the effect leaves open about the baseline risk.
_EFFECT_SCORES, _BASELINE_SCORES = np.linspace(-4.5, 4.5, 301), np.linspace(-4, 4, 61)


class Doubt(NamedTuple):
    """The SD of a baseline risk's logit, and its covariance with the pooled effect. A known risk has neither."""

    sd: float = 0
    covariance: float = 0

    def range(self, baseline: float, level: float) -> list[float]:
        scores = special.ndtri(interval_probabilities(level)[1:])
        return list(special.expit(special.logit(baseline) + self.sd * scores))


KNOWN = Doubt()


class Chances(NamedTuple):
    """The probabilities of any change in one direction, and of at least the change that matters."""

    some: float
    enough: float


@dataclass(frozen=True)
class Risks:
    """Proportions or, for a rate ratio, events per person-year.

    `lower` and `upper` are the limits of the change, added to the baseline. If that is uncertain they can pass 0 or 1.
    """

    baseline: float
    median: float
    lower: float
    upper: float

    @property
    def is_capped(self) -> bool:
        """Whether the effect would take the risk past 0 or 1."""
        return self.lower == 0 or self.upper == 1 or self.median in (0, 1)


@dataclass(frozen=True)
class Absolute(Risks):
    """With the chances on `average`, and in a `new` place."""

    average: Chances
    new: Chances


def control_risks(studies: Studies, scenario: Scenario) -> Floats:
    """The true risk in each control arm that can give one, under the error rates or the fate of lost people.

    A case-control study cannot, nor can one without counts. One with no events can, under every likelihood.
    """
    return _control_arms(studies, scenario)[1]


def _control_arms(studies: Studies, scenario: Scenario) -> tuple[Flags, Floats]:
    errors, baseline = scenario.misclassification, scenario.baseline
    selection = select(studies, scenario.for_labels(studies.labels))
    cells = studies.cells
    if errors:
        middles = feasible_errors(studies, errors, baseline, selection.included).at({})
        cells = invert(studies, middles, baseline).population
    usable = selection.counted & ~studies.case_control & ~has_empty_arm(studies.cells) & ~has_empty_arm(cells)
    if scenario.missing:
        return usable, risks_with_lost(cells, lost_people(studies), scenario.missing)[0][1, usable]
    _, _, c, d = cells[:, usable]
    return usable, c / (c + d)


def typical_risk(risks: Floats) -> float:
    """The median or, if most arms have no events, the mean. With no events at all it is 1 in 10,000."""
    return min(float(f"{np.median(risks) or risks.mean() or 1e-4:.4g}"), 0.999)


def baseline_doubt(studies: Studies, scenario: Scenario, weights: Sequence[float]) -> Doubt:
    """How uncertain the typical risk is, as Fleiss and Berlin (13.5.5) ask. `weights` are the rows' in the mean.

    The control arms' logits vary by chance and, by DerSimonian and Laird's estimate, between studies. The SD is the
    large-sample one of their median, which for one or two is their mean. A control arm that is unlucky by chance
    raises the baseline and lowers the effect, which gives the covariance.
    """
    usable, risks = _control_arms(studies, scenario)
    if not len(risks):
        return KNOWN
    people = studies.cells[2:, usable].sum(axis=0)
    risks = (risks * people + 0.5) / (people + 1)
    chance = 1 / ((people + 1) * risks * (1 - risks))
    sds = np.sqrt(chance + (dersimonian_laird(special.logit(risks), chance, None) if len(risks) > 1 else 0))
    if len(risks) > 2:
        shares, inflation = (1 / sds) / (1 / sds).sum(), math.sqrt(math.pi / 2)
    else:
        shares, inflation = np.full(len(risks), 1 / len(risks)), 1
    slopes = {"RR": 1 - risks, "RD": risks * (1 - risks)}.get(scenario.measure, 1)
    covariance = -shares @ (np.array(weights)[usable] * slopes * chance)
    return Doubt(inflation * float(np.linalg.norm(shares * sds)), float(covariance))


def risks_at(ends: Sequence[float], scenario: Scenario, baseline: float, doubt: Doubt = KNOWN) -> Risks:
    """From an effect's median and interval alone. Each side of it is taken to be half of a normal curve."""
    median, lower, upper = np.clip(ends, -HUGE, HUGE)
    reach = np.where(_EFFECT_SCORES < 0, median - lower, upper - median) / special.ndtri((1 + scenario.level) / 2)
    changes = _changes(median + reach * _EFFECT_SCORES, scenario.measure, baseline, doubt)
    return Risks(baseline, *_limits(np.array([median, lower, upper]), changes, scenario, baseline, doubt))


def absolute(
    fit: Fit,
    studies: Studies,
    scenario: Scenario,
    baseline: float,
    worthwhile: float,
    is_fall: bool | None = None,
    doubt: Doubt = KNOWN,
) -> Absolute:
    """`worthwhile` is a fall in risk, or else a rise. By default it is a fall, unless the event is known to be good."""
    if is_fall is None:
        is_fall = studies.names.event_is_bad is not False
    if scenario.measure == "PHI":
        raise InputError("A correlation cannot be turned into a risk.", Remedy("Use the odds ratio", {"measure": "OR"}))
    changes, chances = {}, {}
    for name, distribution in fit.overall.items():
        coarse = _EFFECT_SCORES[::6]
        effects = np.interp(_EFFECT_SCORES, coarse, np.clip(distribution.quantiles(special.ndtr(coarse)), -HUGE, HUGE))
        changes[name] = _changes(effects, scenario.measure, baseline, doubt)
        some = distribution.cdf(0)
        enough = float(np.interp(-worthwhile if is_fall else worthwhile, *changes[name], left=0, right=1))
        chances[name] = Chances(some, min(some, enough)) if is_fall else Chances(1 - some, 1 - max(some, enough))
    ends = fit.overall["mean"].quantiles(interval_probabilities(scenario.level))
    limits = _limits(ends, changes["mean"], scenario, baseline, doubt)
    return Absolute(baseline, *limits, chances["mean"], chances["prediction"])


def _changes(effects: Floats, measure: Measure, baseline: float, doubt: Doubt) -> tuple[Floats, Floats]:
    """The change in risk, as sorted values and the probability below each. `effects` are those at `_EFFECT_SCORES`."""
    density = np.exp(-(_EFFECT_SCORES**2) / 2)
    baselines: Floats | float = baseline
    if doubt.sd:
        spread = np.ptp(np.interp([-1, 1], _EFFECT_SCORES, effects)) / 2
        correlation = max(doubt.covariance / (doubt.sd * spread), -0.95)
        scores = correlation * _EFFECT_SCORES + math.sqrt(1 - correlation**2) * _BASELINE_SCORES[:, None]
        baselines = special.expit(special.logit(baseline) + doubt.sd * scores)
        density = np.outer(np.exp(-(_BASELINE_SCORES**2) / 2), density).ravel()
    changes = (treated_risk(effects, measure, baselines) - baselines).ravel()
    order = changes.argsort()
    return changes[order], (density[order].cumsum() - density[order] / 2) / density.sum()


def _limits(
    ends: Floats, changes: tuple[Floats, Floats], scenario: Scenario, baseline: float, doubt: Doubt
) -> tuple[float, float, float]:
    """No baseline alters the sign of a change, so a limit whose sign is a matter of rounding keeps the exact one."""
    risks = treated_risk(ends, scenario.measure, baseline)
    if doubt.sd:
        values, below = changes
        limits = np.interp(interval_probabilities(scenario.level)[1:], below, values)
        risks[1:] = np.where(limits * ends[1:] > 0, baseline + limits, risks[1:])
    median, lower, upper = risks.tolist()
    return median, min(lower, median), max(upper, median)
