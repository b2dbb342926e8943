"""The funnel plot with what goes unpublished, and a few analyses side by side."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from metabayes_core.analysis import Analysis
from metabayes_core.bayes.bias import SIGNIFICANT_Z
from metabayes_core.measures import effect
from metabayes_core.sensitivity.observed import SmallStudyEffects
from pages.charts.axis import Axis, Scale
from pages.charts.plot import Plot
from pages.charts.rows import Column, Rows, are_trials
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import bounds, with_interval

_HEADER, _STEP = 26, 30


def funnel_chart(
    analysis: Analysis, unadjusted: Analysis, effects: SmallStudyEffects, with_filled: bool, height: int = 360
) -> Figure:
    """The contours are where a study has p = 0.1, 0.05 and 0.01. A click on a study reports its label."""
    observed, measure = effects.observed, analysis.scenario.measure
    se = np.sqrt(observed.v)
    downward = Scale.linear(0, float(se.max()), "Standard error", 5, 100 if measure == "RD" else 1)
    ticks, foot = tuple(-tick for tick in reversed(downward.ticks)), downward.high
    axis = Axis.covering([*observed.y, -se.max(), se.max()], measure, 8)
    plot = Plot(axis.scale().padded(), Scale(ticks, downward.labels[::-1], downward.title, margin=foot * 26 / height))

    if publication := analysis.scenario.publication:
        side = -1 if publication.favours == "below" else 1
        x = np.linspace(plot.x.low, plot.x.high, 200)
        edge = -np.clip(side * x / SIGNIFICANT_Z, 0, foot)
        plot.area(x, edge, Ink.ALERT, [-foot] * len(x), opacity=0.24 * (1 - 1 / publication.ratio))
        fate = f"Shaded: 1/{publication.ratio:.3g} as likely to be published"
        corner, align = (axis.high, "right") if side < 0 else (axis.low, "left")
        plot.label(corner, 0, fate, Ink.ALERT, align, dy=-8)
    _contours(plot, foot, height)

    mean = analysis.bayes.mean
    pooled, before = mean.median or 0, unadjusted.bayes.mean.median or 0
    plot.area(np.clip(bounds(mean), axis.low, axis.high), [0, 0], Ink.POOLED, [-foot, -foot], opacity=0.12)
    plot.line([pooled] * 2, [-foot, 0], Ink.POOLED, 2.5)
    align = "center"
    if publication:  # the two names lean away from each other
        align, other = ("left", "right") if pooled >= before else ("right", "left")
        plot.line([before] * 2, [-foot, 0], Ink.REFERENCE, 2, "dashed")
        plot.label(axis.clamp(before), np.inf, "unadjusted", Ink.REFERENCE, other, dy=-8)
    plot.label(axis.clamp(pooled), np.inf, f"pooled {effect(pooled, measure)}", Ink.POOLED, align, dy=-8)
    if with_filled and effects.filled:
        for y, v in zip(*effects.filled, strict=True):
            plot.point(axis.clamp(y), -(v**0.5), Ink.PLUG_IN, "triangle", 70, "Imputed by trim-and-fill")
    for row, y, error in zip(observed.rows, observed.y, se, strict=True):
        label = analysis.rows[row].study
        plot.point(y, -error, Ink.OBSERVED, "square", 60, label, key=label)
    return plot.figure(height, "Contour-enhanced funnel plot", right=60, clickable=True)


def _contours(plot: Plot, foot: float, height: int) -> None:
    """Each is named where it ends on the right: in the margin, or else along the foot."""
    in_margin = []
    for p, dash, align in ((0.1, "dotted", "right"), (0.05, "solid", "center"), (0.01, "dashed", "left")):
        z = float(special.ndtri(1 - p / 2))
        plot.line([-z * foot, 0, z * foot], [-foot, 0, -foot], Ink.REFERENCE, 1, dash)
        if z * foot > plot.x.high:
            in_margin.append((-plot.x.high / z, f"p = {p:g}", Ink.REFERENCE))
        else:
            plot.label(z * foot, -foot, f"p = {p:g}" if align == "right" else f"{p:g}", Ink.REFERENCE, align, dy=9)
    plot.labels_apart(plot.x.high, in_margin, height)


def side_by_side(analyses: Mapping[str, Analysis | None], frame: Analysis, heading: str, name_width: int) -> Figure:
    """The pooled result of each analysis on a row, on the wide picture's axis. None is one that cannot be made."""
    axis = Axis.for_forest(frame)
    rows = Rows(axis, (Column("study", "left", name_width, "left"), Column("figures", "right", 124, needs=400)))
    height = _HEADER + _STEP * len(analyses)
    rows.text("study", 11, heading, Ink.QUIET, limit=2 * name_width)
    rows.text("figures", 11, axis.title, Ink.QUIET, limit=220)
    rows.null_line(0, height, frame.studies.names, are_trials(frame.studies))
    for place, (name, analysis) in enumerate(analyses.items()):
        y, text, ink = _HEADER + _STEP * place + 8, "none is left", Ink.POOLED if analysis else Ink.QUIET
        if analysis:
            mean = analysis.bayes.mean
            lower, upper = bounds(mean)
            rows.diamond(lower, mean.median or 0, upper, y, Ink.POOLED, 7)
            text = with_interval(mean.median, lower, upper, axis.measure)
        rows.text("study", y, name, ink, bold=bool(analysis), limit=name_width)
        rows.text("figures", y, text, ink, bold=bool(analysis), limit=150)
        rows.text("under", y + 14, text, ink, limit=150)
    return rows.figure(height, f"{heading}: the pooled result and its interval")


def with_foot(picture: Figure, foot: Figure) -> Figure:
    """The wide picture over other pooled results than its own, which take on its columns."""
    columns = {name: picture.params[name] for name in ("widths", "layouts")}
    return picture._replace(foot=foot._replace(params=foot.params | columns))
