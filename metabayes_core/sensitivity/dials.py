"""The assumptions that can be varied, one at a time. To sweep another, add it to `dials`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.likelihoods.corrections import has_zero
from metabayes_core.measures import default_scale, usual_scale
from metabayes_core.scenario import RATES, Misclassification, Scenario
from metabayes_core.sensitivity.adjustment import highest_feasible

_MOST_FOR_GRID = 500
_RANDOMIZED = "In trials the arm is assigned at random, so this is varied only once you give it a rate."
# For each rate: its name, the top of its sweep, and the highest value that a search tries.
_RATES = {
    "denial_rate": ("Denial rate", 0.1, 0.5),
    "exposure_missed": ("Exposure missed", 0.1, 0.4),
    "exposure_false": ("Exposure false", 0.1, 0.4),
    "case_missed": ("Cases missed", 0.3, 0.6),
    "case_false": ("False cases", 0.001, 0.05),
}


@dataclass(frozen=True)
class Dial:
    """One assumption. A number has a `span` to sweep within its `limits`; anything else has named `options`.

    `idle` says why the dial cannot matter now, and `unasked` why it is swept only if given a span. `costly` ones
    are tried at the two ends of their span only.
    """

    name: str
    title: str
    turn: Callable[[Any], Scenario]
    span: tuple[float, float] = (0, 0)
    limits: tuple[float, float] = (0, 0)
    options: Mapping[str, Any] = field(default_factory=dict)
    is_rate: bool = False
    costly: bool = False
    is_cut: bool = False
    idle: str = ""
    unasked: str = ""

    @property
    def why_not(self) -> str:
        return self.idle or self.unasked

    def points(self, count: int) -> dict[str, Any]:
        """Values to try, by their labels."""
        if self.options:
            return dict(self.options)
        values = [float(f"{value:.3g}") for value in np.linspace(*self.span, count)]
        return {self.label(value): value for value in values}

    def label(self, value: float) -> str:
        return f"{100 * value:.3g}%" if self.is_rate else f"{value:.3g}"


def dials(analysis: Analysis) -> dict[str, Dial]:
    now = analysis.scenario
    size, default = usual_scale(now.measure, analysis.studies), default_scale(now.measure)
    span, limits = (size / 5, 2 * size), (min(size, default) / 50, 10 * default)
    family = now.prior.family if now.prior.family == "half_cauchy" else "half_normal"
    not_odds = "The exact likelihoods are for the odds ratio." * (not now.is_odds_ratio)
    found = [
        Dial("prior_family", "Prior family", lambda prior: now.replace(prior=prior), options=prior_options(analysis)),
        Dial(
            "prior_scale",
            "Prior scale",
            lambda scale: now.replace(prior={"family": family, "scale": scale}),
            span,
            limits,
        ),
        Dial(
            "correction",
            "Correction",
            lambda amount: now.replace(correction={**dict(now.correction), "amount": amount}),
            (0.1, 1),
            (0, 1),
            idle="" if correction_matters(analysis) else "No continuity correction enters this model.",
        ),
        Dial(
            "likelihood",
            "Likelihood",
            partial(with_likelihood, now),
            options={name: name for name in ("normal", "conditional", "binomial")},
            idle=not_odds or "Adjusting for misclassification needs the binomial one." * bool(now.misclassification),
        ),
        Dial("tail_df", "Tails, t df", lambda df: now.replace(tail_df=df), (3, 10), (1, 30), costly=True),
        Dial(
            "outlier_z",
            "Outlier threshold",
            lambda z: now.replace(outlier_z=z),
            (2, 3),
            (1, 4),
            idle="The outlier rule needs three studies." * (len(analysis.rows) < 3),
        ),
    ]
    if groups := now.groups:
        found.append(
            Dial(
                "group_scale",
                "Prior between groups",
                lambda scale: now.replace(groups={"column": groups.column, "prior": {"scale": scale}}),
                span,
                limits,
            )
        )
    if mean := now.mean_prior:
        found.append(
            Dial(
                "mean_sd",
                "Mean prior, SD",
                lambda sd: now.with_field("mean_prior.sd", sd),
                (max(mean.sd / 2, 1e-6), min(4 * mean.sd, 1e6)),
                (max(mean.sd / 20, 1e-6), min(20 * mean.sd, 1e6)),
            )
        )
    if mean and mean.mean:
        found.append(
            Dial(
                "mean_centre",
                "Mean prior, centre",
                lambda centre: now.with_field("mean_prior.mean", centre),
                (min(mean.mean, 0), max(mean.mean, 0)),
                (-abs(mean.mean), abs(mean.mean)),
            )
        )
    errors = now.misclassification or Misclassification()
    designs = {row.design for row, used in zip(analysis.studies.rows, analysis.included, strict=True) if used}
    rare = now.baseline is None and bool((analysis.studies.case_control & analysis.included).any())
    for name, (title, high, limit) in _RATES.items():
        if name == "case_false":  # among rare events, any fixed rate would stand for most of the cases
            high = min(high, _tenth_of_lowest_risk(analysis))
        span = 0, min(max(high, 2 * errors.rate(name)), limit)
        idle = not_odds or "Case-control studies need a baseline case rate for this." * (name == "case_false" and rare)
        dial = Dial(name, title, partial(_with_rate, now, name), span, (0, limit), is_rate=True, costly=True, idle=idle)
        if designs == {"trial"} and not name.startswith("case") and not errors.rate(name):
            dial = replace(dial, unasked=_RANDOMIZED)
        found.append(dial)
    if analysis.k > _MOST_FOR_GRID:
        slow = f"With over {_MOST_FOR_GRID} studies this is too slow to sweep. Set it in the sidebar."
        found = [
            replace(one, idle=one.idle or slow) if one.costly or one.name == "likelihood" else one for one in found
        ]
    return {dial.name: dial for dial in found}


def possible(dial: Dial, analysis: Analysis) -> Dial:
    """The dial without the error rates that the counts rule out."""
    if dial.name not in RATES:
        return dial
    highest = highest_feasible(analysis.studies, analysis.scenario, dial.name)
    span = min(dial.span[0], highest), min(dial.span[1], highest)
    return replace(dial, span=span, limits=(0, min(dial.limits[1], highest)), is_cut=highest < dial.limits[1])


def _tenth_of_lowest_risk(analysis: Analysis) -> float:
    a, b, c, d = analysis.studies.cells[:, analysis.included]
    return float(f"{((a + c + 1) / (a + b + c + d + 2)).min() / 10:.1g}")


def prior_options(analysis: Analysis) -> dict[str, dict[str, Any]]:
    scenario = analysis.scenario
    size = usual_scale(scenario.measure, analysis.studies)
    options: dict[str, dict[str, Any]] = {
        "common effect": {"family": "fixed", "tau2": 0},
        "Turner's general": {"family": "log_normal"},
        "half-normal": {"family": "half_normal", "scale": size},
        "half-Cauchy": {"family": "half_cauchy", "scale": size},
        "flat on σ": {"family": "flat_sd"},
        "flat on σ²": {"family": "flat_variance"},
    }
    return {name: prior for name, prior in options.items() if scenario.is_ratio or name != "Turner's general"}


def correction_matters(analysis: Analysis) -> bool:
    scenario = analysis.scenario
    applies = scenario.correction.apply_to == "all" or bool(has_zero(analysis.studies.cells).any())
    return applies and scenario.likelihood == "normal" and not scenario.needs_no_correction


def with_likelihood(scenario: Scenario, likelihood: str) -> Scenario:
    """Peto's odds ratio estimates the same thing as the exact likelihoods, so it can give way to them."""
    changes = {"measure": "OR"} if likelihood != "normal" else {}
    unadjusted = {} if likelihood == "binomial" else {"misclassification": None, "baseline": None}
    return scenario.replace(likelihood=likelihood, **changes, **unadjusted)


def _with_rate(scenario: Scenario, name: str, rate: float) -> Scenario:
    errors = {**dict(scenario.misclassification or Misclassification()), name: rate}
    unadjusted = scenario.misclassification is None and rate == 0
    return with_likelihood(scenario, "binomial").replace(misclassification=None if unadjusted else errors)
