"""Plots with one point for each study. A click on a point reports the study's label."""

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import shortened
from metabayes_core.classical.outliers import deleted_residuals
from metabayes_core.sensitivity.observed import Observed, baujat, observed_effects, weighted_normal_plot
from pages.charts.axis import Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink

_HEIGHT = 330


def residual_chart(analysis: Analysis) -> Figure:
    observed = observed_effects(analysis, with_outliers=True)
    residuals = deleted_residuals(observed.y, observed.v)
    reach = max(3.0, float(np.abs(residuals).max()))
    x_scale = Scale.linear(0, len(analysis.rows) + 0.5, "Row of the table", 6)
    plot = Plot(x_scale, Scale.linear(-reach, reach, "Deleted residual", 6))
    plot.horizontal(0, Ink.REFERENCE)
    for sign in (-1, 1):
        plot.horizontal(sign * (analysis.scenario.outlier_z or 1.96), Ink.REFERENCE, "dashed")
    _studies(plot, analysis, observed, (observed.rows + 1).astype(float), residuals, np.abs(residuals))
    return plot.figure(_HEIGHT, "Studentized deleted residuals", clickable=True)


def baujat_chart(analysis: Analysis) -> Figure:
    observed = observed_effects(analysis)
    x, y = baujat(observed.y, observed.v)
    plot = Plot(Scale.linear(0, max(x.max(), 1), "Part of Q", 5), Scale.linear(0, max(y.max(), 0.1), "Influence", 5))
    _studies(plot, analysis, observed, x, y, x / plot.x.high + y / max(y.max(), 0.1))
    return plot.figure(_HEIGHT, "Baujat plot of influence against heterogeneity", clickable=True)


def normal_chart(analysis: Analysis) -> Figure:
    observed = observed_effects(analysis)
    scores = weighted_normal_plot(observed.y, observed.v)
    reach = max(2.5, float(np.abs([scores.expected, scores.observed]).max()))
    plot = Plot(
        Scale.linear(-reach, reach, "Weighted normal score", 6), Scale.linear(-reach, reach, "Standardized effect", 6)
    )
    x = np.linspace(-reach, reach, 41)
    plot.area(x, x + scores.band(x), Ink.REFERENCE, x - scores.band(x))
    plot.line(x, x, Ink.REFERENCE, 1)
    _studies(plot, analysis, observed, scores.expected, scores.observed, np.abs(scores.observed))
    return plot.figure(_HEIGHT, "Dempster and Ryan's weighted normal plot", clickable=True)


def _studies(plot: Plot, analysis: Analysis, observed: Observed, x: Floats, y: Floats, prominence: Floats) -> None:
    """The most prominent point is named."""
    for place, row in enumerate(observed.rows):
        label, ink = analysis.rows[row].study, Ink.OBSERVED if analysis.rows[row].reason is None else Ink.EXCLUDED
        plot.point(x[place], y[place], ink, "square", 60, label, key=label)
        if place == prominence.argmax() and prominence[place] > 0:
            side = "right" if x[place] > (plot.x.low + plot.x.high) / 2 else "left"
            plot.label(x[place], y[place], shortened(label, 20), ink, side, dy=12 if y[place] < 0 else -12)
