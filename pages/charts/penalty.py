"""Penalty doubling: each study's error rate against its points, and what that does to its estimate and its weight."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats, Indices
from metabayes_core.base.text import listed
from metabayes_core.likelihoods.misclassification import POINTS, penalty, study_points
from metabayes_core.measures import effect
from metabayes_core.scenario import Misclassification
from metabayes_core.sensitivity.adjustment import adjusted_estimates
from pages.charts.axis import Axis, Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink

# The rates that each column of points scales, with a word for each one's curve.
SCALED = {
    "exposure_penalty": {
        "exposure_missed": "missed",
        "exposure_false": "false",
        "treatment_skipped": "skipped",
        "controls_treated": "treated",
    },
    "eligibility_penalty": {"denial_rate": "denial"},
}
_HEIGHT, _MOST_DRAWN = 240, 120
_INKS = (Ink.PLUG_IN, Ink.HETEROGENEITY, Ink.PREDICTED, Ink.ALERT)


def rate_curve(analysis: Analysis, column: str) -> Figure:
    """A curve for each rate that these points scale, or for an example if none is set. A dot's area counts studies."""
    errors = analysis.scenario.misclassification or Misclassification()
    rows, points = _studies_and_points(analysis, column)
    rates = {name: errors.rate(rate) for rate, name in SCALED[column].items() if errors.rate(rate)}
    curves = list(zip(rates, rates.values(), _INKS, strict=False)) or [("if 10%", 0.1, Ink.REFERENCE)]
    top = 0.3 if max(rates.values(), default=0) <= (0.3 if column == "exposure_penalty" else 0.1) else 1
    plot, names = Plot(_points_scale(points, column), Scale.linear(0, top, "Error rate, %", 5, 100)), []
    x = np.linspace(plot.x.low, plot.x.high, 40)
    for name, rate, ink in curves:
        curve = np.minimum(rate * penalty(column, x, errors), 1)
        plot.line(x, curve, ink, 2.5, "solid" if rates else "dashed")
        names.append((float(curve[-1]), name, ink))
        for value in np.unique(points):
            own = min(rate * float(penalty(column, value, errors)), 1)
            labels = [analysis.rows[row].study for row in rows[points == value]]
            plot.point(value, own, ink, size=40 + 200 * len(labels) / len(rows), tip=f"{listed(labels, 8)}: {own:.1%}")
    plot.labels_apart(plot.x.high, names, _HEIGHT)
    return plot.figure(_HEIGHT, "Each study's error rate against its penalty points", right=56)


def estimate_moves(recorded: Analysis, adjusted: Analysis, column: str) -> Figure:
    estimates = adjusted_estimates(adjusted)
    before = [row.effect for row in recorded.rows]
    after = [moved and moved.estimate for moved in estimates]
    plot = _moves(adjusted, column, Axis.for_estimates(recorded).scale(), before, after, lambda y: effect(y, "OR"))
    plot.horizontal(0, Ink.REFERENCE)
    return plot.figure(_HEIGHT, "Each study's odds ratio as recorded and as adjusted, by its penalty points")


def weight_moves(recorded: Analysis, adjusted: Analysis, column: str) -> Figure:
    before, after = ([row.weight for row in analysis.rows] for analysis in (recorded, adjusted))
    scale = Scale.linear(0, min(1.25 * max(weight or 0 for weight in before), 1), "Weight, %", 5, 100)
    plot = _moves(adjusted, column, scale, before, after, lambda weight: f"{weight:.1%}")
    return plot.figure(_HEIGHT, "Each study's weight before and after adjustment, by its penalty points")


def _moves(
    analysis: Analysis,
    column: str,
    scale: Scale,
    before: Sequence[float | None],
    after: Sequence[float | None],
    shown: Callable[[float], str],
) -> Plot:
    """Studies with the same points stand side by side."""
    rows, points = _studies_and_points(analysis, column)
    plot = Plot(_points_scale(points, column), scale)
    values = np.unique(points)
    room = min([0.2 * (plot.x.high - plot.x.low), *(0.7 * np.diff(values))])
    stride = -(-len(rows) // _MOST_DRAWN)
    for value in values:
        together = rows[points == value][::stride]
        for row, x in zip(
            together, value + room * ((np.arange(len(together)) + 0.5) / len(together) - 0.5), strict=True
        ):
            if (start := before[row]) is not None and (end := after[row]) is not None:
                tip = f"{analysis.rows[row].study}: {shown(start)} → {shown(end)}"
                plot.line([x, x], np.clip([start, end], -99, 99), Ink.SHRUNK, 1.5)
                plot.point(x, start, Ink.OBSERVED, "square", 20, tip)
                plot.point(x, end, Ink.SHRUNK, size=34, tip=tip)
    plot.label(plot.x.low, np.inf, "■ recorded", Ink.OBSERVED, dy=-11)
    plot.label(plot.x.high, np.inf, "● adjusted", Ink.SHRUNK, "right", dy=-11)
    return plot


def _studies_and_points(analysis: Analysis, column: str) -> tuple[Indices, Floats]:
    """The included rows. One without points stands where the rate is as stated."""
    points = study_points(analysis.studies, analysis.scenario.misclassification or Misclassification(), column)
    rows = np.flatnonzero(analysis.included)
    return rows, np.nan_to_num(points[rows], nan=POINTS[column][2])


def _points_scale(points: Floats, column: str) -> Scale:
    best, worst, _ = POINTS[column]
    low, high = min(best, points.min()), max(worst, points.max())
    scale = Scale.linear(low, high, f"{column.removesuffix('_penalty').capitalize()} points", 6)
    return replace(scale, margin=(high - low) / 8)
