"""The assumptions that can be varied one at a time: each record with a sweep, made to fit one analysis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.assumptions import ASSUMPTIONS, Assumption, Interval, SweepPlan, assumption
from metabayes_core.measures import Measure, default_scale, shift_text, usual_scale
from metabayes_core.scenario import RATES, REQUIREMENTS, Scenario
from metabayes_core.sensitivity.adjustment import highest_feasible
from metabayes_core.sensitivity.flaws import flawed_rule

_MOST_FOR_GRID = 500


@dataclass(frozen=True, kw_only=True)
class Dial:
    """One assumption. A number has a `span` to sweep within its `limits`; anything else has named `options`.

    `idle` says why the dial cannot matter now, and `unasked` why it is swept only if it is given a span.
    """

    name: str
    title: str
    turn: Callable[[Any], Scenario]
    record: Assumption | None = None
    measure: Measure = "OR"
    span: Interval = (0, 0)
    limits: Interval = (0, 0)
    options: Mapping[str, Any] = field(default_factory=dict)
    is_rate: bool = False
    costly: bool = False
    is_cut: bool = False
    is_bias: bool = False
    tipping: str | None = None
    idle: str = ""
    unasked: str = ""

    @property
    def why_not(self) -> str:
        return self.idle or self.unasked

    def points(self, count: int) -> dict[str, Any]:
        """Values to try, by their labels."""
        if self.options:
            return dict(self.options)
        spaced = np.geomspace if self.record and self.record.neutral == 1 else np.linspace  # 1 is a multiplier's
        values = [float(f"{value:.3g}") for value in spaced(*self.span, count)]
        return {self.label(value): value for value in values}

    def label(self, value: float) -> str:
        if self.record and self.record.is_shift:
            return shift_text(value, self.measure)
        return f"{100 * value:.3g}%" if self.is_rate else f"{value:.3g}"


def dials(analysis: Analysis) -> dict[str, Dial]:
    """By name. A prior that is not in use has none."""
    scenario, by_name = analysis.scenario, {}
    for record in ASSUMPTIONS:
        if plan := record.sweep:
            is_unused = record.field.startswith("groups") and not scenario.groups
            if not is_unused and (record.value(scenario) or not plan.is_relative):
                by_name[plan.name] = _dial(record, plan, analysis)
    return by_name


def turned(analysis: Analysis, record: Assumption, value: Any) -> Scenario:
    """With this value. A bias that this switches on works for the result, in whichever studies are marked as flawed."""
    before, after = analysis.scenario, record.applied(analysis.scenario, value)
    if after.publication and not before.publication:
        return after.with_field("publication.favours", "above" if analysis.bayes.mean.p_positive > 0.5 else "below")
    if after.study_bias and not before.study_bias and (rule := flawed_rule(analysis.studies)) and rule.values:
        return after.replace(study_bias=dict(after.study_bias) | dict(rule))
    return after


def possible(dial: Dial, analysis: Analysis) -> Dial:
    """The dial without the error rates that the counts rule out."""
    if dial.name not in RATES:
        return dial
    highest = highest_feasible(analysis.studies, analysis.scenario, dial.name)
    span = min(dial.span[0], highest), min(dial.span[1], highest)
    return replace(dial, span=span, limits=(0, min(dial.limits[1], highest)), is_cut=highest < dial.limits[1])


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


def _dial(record: Assumption, plan: SweepPlan, analysis: Analysis) -> Dial:
    scenario = analysis.scenario
    dial = Dial(
        name=plan.name,
        title=record.name,
        turn=partial(turned, analysis, record),
        record=record,
        measure=scenario.measure,
        is_rate=record.unit == "percent",
        costly=plan.is_costly,
        is_bias=plan.is_bias,
        tipping=plan.tipping,
    )
    if record.field == "prior.family":
        dial = replace(dial, turn=partial(assumption("prior").applied, scenario), options=prior_options(analysis))
    elif record.choices:
        dial = replace(dial, options={choice: choice for choice in record.choices})
    else:
        span, limits = _span_and_limits(record, plan, analysis)
        dial = replace(dial, span=span, limits=limits)

    idle = record.why_not(analysis.studies, scenario) or _clash(dial, record, scenario)
    if plan.is_costly and analysis.k > _MOST_FOR_GRID:
        idle = idle or f"With over {_MOST_FOR_GRID} studies this is too slow to sweep. Set it in the sidebar."
    lacking = analysis.included & ~analysis.studies.has_counts
    if lacking.any() and (dial.is_rate or plan.name == "likelihood"):
        idle = idle or f"This needs counts, which these lack: {analysis.studies.named(lacking)}."
    if plan.is_observational and analysis.is_randomized and not record.is_on(scenario):
        dial = replace(dial, unasked="In trials the arm is assigned at random, so this is varied only once it is set.")
    if record.is_shift and analysis.is_randomized and not (scenario.study_bias or flawed_rule(analysis.studies)):
        dial = replace(dial, unasked="No trial is flagged as flawed, so this is varied only once one is.")
    return replace(dial, idle=idle)


def _span_and_limits(record: Assumption, plan: SweepPlan, analysis: Analysis) -> tuple[Interval, Interval]:
    scenario = analysis.scenario
    limits = plan.limits or record.range or (record.steps[0], record.steps[-1])
    low, high = plan.span or limits
    if plan.is_relative:
        return _times((low, high), record.value(scenario)), _times(limits, record.value(scenario))
    size, default = usual_scale(scenario.measure, analysis.studies), default_scale(scenario.measure)
    if plan.name == "case_false":  # among rare events, any fixed rate would stand for most of the cases
        a, b, c, d = analysis.studies.cells[:, analysis.included]
        high = min(high, float(f"{((a + c + 1) / (a + b + c + d + 2)).min() / 10:.1g}"))
    if plan.name in RATES and scenario.misclassification:
        high = min(max(high, 2 * scenario.misclassification.rate(plan.name)), limits[1])
    span = record.scaled(low, size), record.scaled(high, size)
    if record.is_shift:  # only a bias toward the result can explain it away
        side = 1 if analysis.bayes.mean.p_positive > 0.5 else -1
        return _times(span, side), _times((0, record.scaled(limits[1], size)), side)
    return span, (record.scaled(limits[0], min(size, default)), record.scaled(limits[1], max(size, default)))


def _times(multiples: Interval, value: float) -> Interval:
    low, high = sorted(multiple * value + 0.0 for multiple in multiples)
    return low, high


def _clash(dial: Dial, record: Assumption, scenario: Scenario) -> str:
    """Why the dial cannot be turned without undoing another choice. A change of likelihood undoes nothing."""
    if not any(record.field.startswith((rule.field, rule.needs)) for rule in REQUIREMENTS):
        return ""
    own = {record.field.partition(".")[0], "likelihood", "baseline"}
    for turned in map(dial.turn, dial.points(2).values()):
        if scenario.is_odds_ratio and turned.is_odds_ratio:
            own.add("measure")
        if undone := [name for name, value in scenario if name not in own and getattr(turned, name) != value]:
            return f"This cannot be varied with the current choice of “{assumption(undone[0]).name}”."
    return ""
