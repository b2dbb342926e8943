"""Every method's pooled estimate on one axis."""

from collections.abc import Mapping
from typing import Any

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import percent
from metabayes_core.measures import MEASURES, effect
from metabayes_core.scenario import Scenario
from pages.charts.axis import Axis
from pages.charts.rows import Column, Rows, are_trials
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import METHODS, bounds, with_interval

_COLUMNS = (Column("method", "left", 94, "left"), Column("estimate", "right", 30))
_HEADER, _STEP = 20, 18
_COMMON = {"exact": "Exact conditional", "logistic": "Logistic regression", "naive": "Counts added up: do not use"}


def methods(analysis: Analysis, reference: Analysis | None, frame: Analysis) -> Figure:
    axis = Axis.for_pooled(frame, new_study=False)
    measure, rows = analysis.scenario.measure, Rows(axis, _COLUMNS)
    has_method = {"peto": analysis.scenario.is_odds_ratio, "MH": measure != "PHI" and not MEASURES[measure].needs_time}
    names = ["bayes", *(name for name in METHODS if has_method.get(name, True))]
    height = _HEADER + _STEP * len(names)
    rows.text("method", 8, _heading(analysis.scenario), bold=True, limit=260)
    rows.null_line(_HEADER, height, analysis.studies.names, are_trials(analysis.studies))
    for place, name in enumerate(names):
        y, label = _HEADER + _STEP * (place + 0.5), METHODS.get(name, "Bayesian")
        ink, shape, kind = (
            (Ink.POOLED, "diamond", "credible") if name == "bayes" else (Ink.OBSERVED, "square", "confidence")
        )
        if reference and (ghost := _result(reference, name)):
            rows.interval(*ghost[1:], y + 5, Ink.REFERENCE, 1.5, dashed=True)
        pooled = _result(analysis, name)
        if pooled:
            rows.interval(*pooled[1:], y, ink, 2 if name == "bayes" else 1.2)
            rows.point(pooled[0], y, shape, 110 if name == "bayes" else 30, ink)
        text = with_interval(*pooled, measure) if pooled else "undefined"
        rows.text("method", y, label, ink, bold=name == "bayes", limit=110)
        rows.text("estimate", y, effect(pooled[0], measure) if pooled else "none", ink, bold=name == "bayes", limit=50)
        rows.target(
            y, _STEP, {"Method": label, "Estimate": text, "Interval": f"{percent(analysis.scenario.level)} {kind}"}
        )
    return rows.figure(height, "The pooled estimate and its interval by each method")


def common_methods(analysis: Analysis, others: Mapping[str, Mapping[str, Any] | None]) -> Figure:
    """Every way to a common odds ratio. `others` is the analysis's `common_odds_ratios()`."""
    lines = {METHODS[name]: _result(analysis, name) for name in ("MH", "peto", "common")}
    lines["Inverse variance"] = lines.pop(METHODS["common"])
    for name, label in _COMMON.items():
        lines[label] = (other["estimate"], other["lower"], other["upper"]) if (other := others[name]) else None
    axis = Axis.covering([0, *(value for line in lines.values() for value in line or () if abs(value) < 9)], "OR", 7)
    rows = Rows(axis, (Column("method", "left", 190, "left"), Column("estimate", "right", 170, needs=480)))
    height = _HEADER + 26 * len(lines)
    rows.text("method", 8, "Method", bold=True)
    rows.text("estimate", 8, f"Odds ratio ({percent(analysis.scenario.level)} confidence)", bold=True, limit=200)
    rows.null_line(_HEADER, height, analysis.studies.names, are_trials(analysis.studies))
    for place, (label, pooled) in enumerate(lines.items()):
        y, wrong = _HEADER + 26 * (place + 0.5), label == _COMMON["naive"]
        ink, text = Ink.ALERT if wrong else Ink.OBSERVED, with_interval(*pooled, "OR", 3) if pooled else "undefined"
        if pooled:
            rows.interval(*pooled[1:], y, ink, 1.4, dashed=wrong)
            rows.point(pooled[0], y, "cross" if wrong else "square", 60, ink)
        rows.text("method", y, label, ink)
        rows.text("estimate", y, text, ink)
        rows.target(y, 26, {"Method": label, "Estimate": text})
    return rows.figure(height, "The common odds ratio and its interval by each method")


def _heading(scenario: Scenario) -> str:
    """The classical methods follow none of these assumptions, and must not seem to."""
    if scenario.misclassification:
        return "Only Bayesian is adjusted"
    if scenario.likelihood != "normal":
        return "Only Bayesian uses the exact likelihood"
    if scenario.groups:
        return "Only Bayesian uses the groups"
    if scenario.tail_df:
        return "Only Bayesian has heavy tails"
    return "All methods"


def _result(analysis: Analysis, name: str) -> tuple[float, float, float] | None:
    if name == "bayes":
        return analysis.bayes.mean.median or 0, *bounds(analysis.bayes.mean)
    pooled = analysis.classical[name]
    return (pooled.estimate, pooled.lower, pooled.upper) if pooled else None
