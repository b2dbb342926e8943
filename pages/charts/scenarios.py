"""The sensitivity table with its forest plot: a row for each kept scenario."""

from collections.abc import Sequence

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import percent
from metabayes_core.measures import MEASURES, Measure
from metabayes_core.sensitivity.scenarios import ScenarioResult
from pages.charts.axis import Axis
from pages.charts.rows import Column, Rows, are_trials
from pages.charts.theme import Figure, Ink
from pages.wording import scenarios as words
from pages.wording.numbers import bounds

# A name has its own line, so in a narrow chart it can run on above the interval.
_NAME_WIDTH = 330
_COLUMNS = (
    Column("name", "left", 10, "left"),
    Column("differs", "left", _NAME_WIDTH - 10, "left", needs=740),
    Column("studies", "left", 54, needs=860),
    Column("people", "left", 78, needs=1200),
    Column("estimate", "right", 72),
    Column("interval", "right", 104),
    Column("sigma", "right", 52, needs=1200),
    Column("new", "right", 112, needs=980),
)
_HEADER, _STEP = 38, 44


def scenarios_chart(
    results: Sequence[ScenarioResult],
    current: str | None = None,
    steady: int | None = None,
    clickable: bool = False,
    frame: Analysis | None = None,
) -> Figure:
    """The first result is the main analysis. The row named `current` is lit, and the first `steady` set the axis,
    unless a `frame` does.
    """
    main = results[0]
    axis = Axis.for_pooled(frame, new_study=True) if frame else _axis(results[:steady])
    rows, height = Rows(axis, _COLUMNS), _HEADER + _STEP * len(results)
    _headings(rows, main)
    if analysis := next((result.analysis for result in results if result.analysis), None):
        rows.null_line(_HEADER, height, analysis.studies.names, are_trials(analysis.studies))
    if main.analysis and (centre := main.analysis.bayes.mean.median) is not None:
        rows.segment((centre, _HEADER), (centre, height), Ink.POOLED, dashed=True)
    for place, (result, tip) in enumerate(zip(results, words.table_rows(results), strict=True)):
        y = _HEADER + _STEP * (place + 0.5)
        rows.text("name", y - 9, result.name, bold=True, limit=_NAME_WIDTH)
        if len(results) > 1 and (differs := words.what_differs(result, main)) != result.name.lower():
            rows.text("differs", y + 7, differs.replace(" for tables with a zero", ""))
        for column, text in words.figures(result, main).items():
            rows.text(column, y + 7, text, bold=column == "estimate")
        _intervals(rows, result, y + 7)
        rows.target(y, _STEP, tip, key=result.name, lit=result.name == current)
    description = "The pooled estimate, its interval and the range for a new study in each kept scenario"
    return rows.figure(height, description, clickable)


def _headings(rows: Rows, main: ScenarioResult) -> None:
    level, (first, _, second) = percent(main.scenario.level), words.headings(main)["estimate"].rpartition(" ")
    lines = {
        "differs": ("", "What differs"),
        "studies": ("", "Studies"),
        "people": ("", "People"),
        "estimate": ("Difference,", "% points") if main.scenario.measure == "RD" else (first, second),
        "interval": (f"{level} credible", "interval"),
        "sigma": ("", "σ"),
        "new": (f"{level} range for", "a new study"),
    }
    inks = {"estimate": Ink.POOLED, "interval": Ink.POOLED, "new": Ink.PREDICTED}  # those of their marks
    rows.text("name", 9, "Scenario", bold=True, limit=_NAME_WIDTH)
    for column, texts in lines.items():
        for y, text in zip((9, 24), texts, strict=True):
            rows.text(column, y, text, inks.get(column, Ink.OBSERVED), bold=True)
    rows.segment((rows.axis.low, _HEADER), (rows.axis.high, _HEADER), Ink.REFERENCE)


def _intervals(rows: Rows, result: ScenarioResult, y: float) -> None:
    if result.analysis is None:
        rows.text("middle", y, "see the note below")
    elif not _is_on(rows.axis.measure, result):
        rows.text("middle", y, "on another scale")
    else:
        fit = result.analysis.bayes
        lower, upper = bounds(fit.mean)
        rows.interval(*bounds(fit.prediction), y, Ink.PREDICTED, 1.5)
        rows.diamond(lower, fit.mean.median or 0, upper, y, Ink.POOLED, 6)


def _axis(results: Sequence[ScenarioResult]) -> Axis:
    """Room for every interval, and for the ranges for a new study unless they are far wider."""
    measure = results[0].scenario.measure
    fits = [result.analysis.bayes for result in results if result.analysis and _is_on(measure, result)]
    ends = [end for fit in fits for end in bounds(fit.mean) if np.isfinite(end)] or [-1, 1]
    low, high = min(ends), max(ends)
    ranges = np.clip([end for fit in fits for end in bounds(fit.prediction)], 2 * low - high, 2 * high - low)
    return Axis.covering([0, low, high, *ranges], measure, 6)


def _is_on(measure: Measure, result: ScenarioResult) -> bool:
    return MEASURES[result.scenario.measure].scale == MEASURES[measure].scale
