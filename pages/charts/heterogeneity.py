"""How the results depend on σ: Carlin's (1992) figures and tables."""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import shortened
from metabayes_core.classical.pooled import RandomEffects
from metabayes_core.measures import Measure, effect, natural
from metabayes_core.priors import Fixed
from metabayes_core.sensitivity.trace import Trace
from pages.charts.axis import Axis, Scale
from pages.charts.densities import curve
from pages.charts.plot import Plot
from pages.charts.rows import Column, Rows, are_trials
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import bounds, figure, with_interval

MOST_LINES = 45
_HANDLE_STEPS = 48
_HEIGHT = 410


def trace_unit(frame: Analysis) -> float:
    """A round σ for the middle of the trace: about where a typical study is half shrunk."""
    typical = float(np.median([row.se for row in frame.rows if row.se] or [0.5]))
    power = 10.0 ** math.floor(math.log10(typical))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda value: abs(math.log(value / typical)))


def traced_rows(analysis: Analysis, chosen: int | None = None) -> list[int]:
    """The included rows or, if there are too many to draw, an even spread of them by observed effect."""
    rows = sorted((i for i, row in enumerate(analysis.rows) if row.shrunk), key=lambda i: analysis.rows[i].effect or 0)
    spread = {rows[i] for i in np.linspace(0, len(rows) - 1, MOST_LINES).round().astype(int)}
    return sorted(spread | ({chosen} if chosen in rows and chosen is not None else set()))


def shrinkage_trace(
    analysis: Analysis, reference: Analysis | None, frame: Analysis, trace: Trace, chosen: int
) -> Figure:
    measure, axis = analysis.scenario.measure, Axis.for_estimates(frame)
    taus = trace.unit * np.array([0, 0.2, 0.5, 1, 2, 5])
    ticks, labels = (*trace.position_of(taus).tolist(), 1.0), (*map(figure, taus.tolist()), "∞")
    plot = Plot(Scale(ticks, labels, "σ, from complete pooling to none"), axis.scale())
    steps = np.arange(_HANDLE_STEPS + 1)
    steps = steps[(steps >= trace.position[0] * _HANDLE_STEPS) & (steps < trace.position[-1] * _HANDLE_STEPS + 0.5)]
    x = steps / _HANDLE_STEPS

    def follow(values: Floats, ink: Ink, shape: str, size: float, name: str) -> Floats:
        y = trace.at(values, x).round(7)
        plot.rider(y, int(steps[0]), ink, shape, size, name, _in_words(tuple(y.tolist()), measure))
        return y

    _tau_posteriors(plot, axis, trace, analysis, reference)
    plot.horizontal(0, Ink.REFERENCE)
    names = []
    for row in traced_rows(analysis, chosen):
        label, picked = analysis.rows[row].study, row == chosen
        y = follow(trace.studies[row], Ink.SHRUNK, "circle", 80 if picked else 36, label)
        plot.line(x, y, Ink.SHRUNK, 2.5 if picked else 1, opacity=1 if picked else 0.55)
        if (observed := analysis.rows[row].effect) is not None:
            tip = f"{label}, observed: {effect(observed, measure)}"
            plot.point(1, observed, Ink.OBSERVED, "square", 45, tip, key=label)
        if picked:
            names.append((y[-1], shortened(label, 14), Ink.SHRUNK))
    means = follow(trace.mean, Ink.POOLED, "diamond", 200, "Pooled mean")
    plot.line(x, means, Ink.POOLED, 3)
    plot.labels_apart(1, [*names, (means[-1], "pooled mean", Ink.POOLED)], _HEIGHT)
    for step, place, mean in zip(steps.tolist(), x, means, strict=True):
        tau = float(trace.tau(place)) if place < 1 else math.inf
        where = f"At σ = {figure(tau)} (σ² = {figure(tau**2)})" if place < 1 else "With no pooling"
        plot.vertical(place, Ink.OBSERVED, dash="dashed", step=step)
        plot.label(0, axis.high, f"{where}, the mean is {effect(mean, measure)}", Ink.POOLED, dy=-11, step=step)
    start = round(float(trace.position_of(np.array(frame.bayes.tau.median or 0))) * _HANDLE_STEPS)
    description = "Each study's estimate against σ, over the posterior of σ"
    return plot.figure(_HEIGHT, description, right=96, handle=(start, _HANDLE_STEPS), clickable=True)


@lru_cache(maxsize=4 * MOST_LINES)
def _in_words(effects: tuple[float, ...], measure: Measure) -> list[str]:
    """The prior does not move the lines, so a drag asks for the same thousand figures in every frame."""
    return [effect(value, measure) for value in effects]


def variance_curves(analysis: Analysis, frame: Analysis, trace: Trace) -> Figure:
    """Densities are per unit of σ², each scaled to its own peak. One that is infinite at 0 leaves the top."""
    plot = Plot(_variance_scale(frame, trace))
    x, tau, prior, top = *_variances(plot.x), analysis.scenario.prior, 0.8

    def scaled(heights: Floats) -> Floats:
        return top * heights / max(heights[x > 0.03 * x[-1]].max(), heights.max() / 8, 1e-300)

    if isinstance(prior, Fixed):
        plot.line([prior.tau2] * 2, [0, top], Ink.HETEROGENEITY, 3, name=f"fixed at {figure(prior.tau2)}")
    elif density := analysis.bayes.tau.density:
        log_prior = prior.log_density(np.log(tau)) - 2 * np.log(tau)
        plot.line(x, scaled(np.exp(log_prior - log_prior.max())), Ink.HETEROGENEITY, 1.5, "dashed", name="prior")
        plot.area(x, scaled(density(tau) / tau), Ink.HETEROGENEITY)
        plot.line(x, scaled(density(tau) / tau), Ink.HETEROGENEITY, name="posterior")
    plot.line(x, top * _likelihood(trace, tau), Ink.OBSERVED, 1.8, "dotted", name="likelihood")
    for method, height in (("DL", 1.0), ("REML", 0.94)):
        if isinstance(fit := analysis.classical[method], RandomEffects) and fit.tau2 <= x[-1]:
            plot.line([fit.tau2] * 2, [0, height], Ink.PLUG_IN, 1)
            side = "left" if fit.tau2 < 0.45 * x[-1] else "right"
            plot.label(fit.tau2, height, f"{method} {figure(fit.tau2)}", Ink.PLUG_IN, side)
    return plot.figure(_HEIGHT, "The prior, likelihood and posterior of σ², with the DL and REML estimates")


def mean_against_variance(analysis: Analysis, frame: Analysis, trace: Trace) -> Figure:
    """The pooled mean at each σ², over the likelihood of σ²."""
    x_scale, measure = _variance_scale(frame, trace), analysis.scenario.measure
    x, tau = _variances(x_scale)
    means = np.array([natural(mean, measure) for mean in trace.at(trace.mean, trace.position_of(tau))])
    margin = max(float(np.ptp(means)) / 2, 0.03 * abs(natural(frame.bayes.mean.median or 0, measure)))
    y_scale = Scale.linear(means.min() - margin, means.max() + margin, "Pooled mean", 3)
    plot = Plot(x_scale.untitled(), y_scale)
    _likelihood_beneath(plot, y_scale, trace)
    plot.line(x, means, Ink.POOLED, 2.5)
    return plot.figure(175, "The pooled mean against σ², over the likelihood of σ²")


def sd_against_variance(analysis: Analysis, frame: Analysis, trace: Trace) -> Figure:
    """The posterior SD of the pooled mean at each σ², on the scale of the analysis."""
    x_scale, scenario = _variance_scale(frame, trace), analysis.scenario
    x, tau = _variances(x_scale)
    sds = trace.at(trace.sd, trace.position_of(tau)) * (100 if scenario.measure == "RD" else 1)
    title = "SD of the log mean" if scenario.is_ratio else "SD of the mean"
    y_scale = Scale.linear(0, float(np.nan_to_num(sds).max()) or 1, title, 3)
    plot = Plot(x_scale, y_scale)
    _likelihood_beneath(plot, y_scale, trace)
    plot.line(x, sds, Ink.POOLED, 2.5)
    return plot.figure(175, "The SD of the pooled mean against σ², over the likelihood of σ²")


def _likelihood_beneath(plot: Plot, scale: Scale, trace: Trace) -> None:
    x, tau = _variances(plot.x)
    y = scale.low + 0.9 * (scale.high - scale.low) * _likelihood(trace, tau)
    plot.line(x, y, Ink.OBSERVED, 1.8, "dotted", name="likelihood")


def three_estimates(
    analysis: Analysis, frame: Analysis, shown: Sequence[int], highlight: Collection[str] = ()
) -> Figure:
    """Tables I to IV: each effect on its own, with σ² plugged in, and with σ² integrated out."""
    measure, width = analysis.scenario.measure, 110 if analysis.scenario.is_ratio else 132
    kinds = {"crude": ("■ Crude", Ink.OBSERVED, "square"), "plug_in": ("▲ Empirical Bayes", Ink.PLUG_IN, "triangle")}
    kinds["bayes"] = ("● Fully Bayesian", Ink.SHRUNK, "circle")
    columns = [
        Column(name, "right", width, needs=240 + width * place) for name, place in zip(kinds, (3, 2, 1), strict=True)
    ]
    names = Column("study", "left", 100, "left"), Column("study", "left", 150, "left", needs=900)
    rows = Rows(Axis.for_studies(frame), (*names, *columns))
    lines = [
        *_pooled_lines(analysis),
        *(_study_line(analysis, index) for index in shown if analysis.rows[index].shrunk),
    ]
    step, height = 24, 22 + 24 * len(lines)
    rows.text("study", 8, rows.axis.title, bold=True)
    rows.ruler(20)
    rows.null_line(20, height, analysis.studies.names, are_trials(analysis.studies))
    for name, (heading, ink, _) in kinds.items():
        rows.text(name, 8, heading, ink, bold=True, limit=130)
    for place, (label, estimates) in enumerate(lines):
        y, tip = 22 + step * (place + 0.5), {"Study": label}
        rows.text("study", y, label, bold=place < 2 or label in highlight)
        for offset, (name, (heading, ink, shape)), estimate in zip((-6, 0, 6), kinds.items(), estimates, strict=True):
            tip[heading[2:]] = with_interval(*estimate, measure) if estimate else "none"
            if estimate:
                rows.interval(*estimate[1:], y + offset, ink, 1.4)
                rows.point(estimate[0], y + offset, shape, 30, ink)
                rows.text(name, y, tip[heading[2:]], ink, limit=150)
        rows.target(y, step, tip, lit=label in highlight)
    return rows.figure(height, "Crude, empirical Bayes and fully Bayesian estimates of each study")


def study_density(analysis: Analysis, frame: Analysis, chosen: int) -> Figure:
    """Figure 3: one study's posterior beside the mean's and a new study's."""
    axis, row = Axis.for_studies(frame), analysis.rows[chosen]
    shown = [
        (analysis.bayes.mean, Ink.POOLED, "pooled mean", "solid"),
        (analysis.bayes.prediction, Ink.PREDICTED, "a new study", "dashed"),
    ]
    if row.shrunk:
        shown.append((row.shrunk, Ink.SHRUNK, shortened(row.study, 16), "solid"))
    curves = [curve(posterior, (axis.low, axis.high), ink) for posterior, ink, *_ in shown]
    plot, tallest = Plot(axis.scale()), max(1e-9, *(shape.density.max() for shape in curves))
    plot.vertical(0, Ink.REFERENCE)
    for shape, (_, ink, name, dash) in zip(curves, shown, strict=True):
        plot.line(shape.x, 0.92 * shape.density / tallest, ink, dash=dash, name=name)
    if row.shrunk:
        plot.area(curves[-1].x, 0.92 * curves[-1].density / tallest, Ink.SHRUNK)
    return plot.figure(_HEIGHT, "Posterior densities of the chosen study, the pooled mean and a new study")


_WithInterval = tuple[float | None, float, float] | None


def _pooled_lines(analysis: Analysis) -> list[tuple[str, list[_WithInterval]]]:
    reml, fit = analysis.classical["REML"], analysis.bayes
    new = (reml.estimate, *bounds(reml.prediction)) if isinstance(reml, RandomEffects) and reml.prediction else None
    return [
        ("Pooled mean", [None, (reml.estimate, *bounds(reml)) if reml else None, (fit.mean.median, *bounds(fit.mean))]),
        ("A new study", [None, new, (fit.prediction.median, *bounds(fit.prediction))]),
    ]


def _study_line(analysis: Analysis, index: int) -> tuple[str, list[_WithInterval]]:
    row = analysis.rows[index]
    crude = (row.effect, row.se) if row.effect is not None and row.se else None
    normal: list[_WithInterval] = [
        (pair[0], *analysis.normal_interval(*pair)) if pair else None for pair in (crude, row.empirical_bayes)
    ]
    return row.study, [*normal, (row.shrunk.median, *bounds(row.shrunk)) if row.shrunk else None]


def _tau_posteriors(plot: Plot, axis: Axis, trace: Trace, analysis: Analysis, reference: Analysis | None) -> None:
    """Along the foot of the trace, stretched with the axis so that areas are still probabilities.

    They are areas and not lines, so that a move of the prior leaves the many lines alone.
    """
    x, room = np.linspace(1e-4, 0.99, 120), 0.28 * (axis.high - axis.low)
    for shown, ink in ((reference, Ink.REFERENCE), (analysis, Ink.HETEROGENEITY)):
        if shown is None:
            continue
        tau, dash = shown.bayes.tau, "solid" if shown is analysis else "dashed"
        centre = float(trace.position_of(np.array(tau.median or 0)))
        if tau.density:
            places = np.union1d(
                x, np.clip(trace.position_of(np.linspace(tau.lower or 0, min(bounds(tau)[1], 1e6), 20)), x[0], x[-1])
            )
            heights = tau.density(trace.tau(places)) / (1 - places) ** 2
            y = axis.low + room * heights / max(heights.max(), 1e-300)
            plot.area(places, y, ink, outline=dash)
        else:
            plot.area([centre - 0.001, centre + 0.001], [axis.low + room] * 2, ink, outline=dash)
        if shown is analysis:
            text = "posterior of σ" if tau.density else "fixed σ"
            plot.label(centre, axis.low, text, ink, "right" if centre > 0.4 else "left", dy=-10)


def _variance_scale(frame: Analysis, trace: Trace) -> Scale:
    """Far enough for the reference's posterior and for the bulk of the classical interval."""
    top = max(bounds(frame.bayes.tau)[1] ** 2, 0.6 * (frame.heterogeneity.tau2_upper or 0), (0.1 * trace.unit) ** 2)
    return Scale.linear(0, min(top, (20 * trace.unit) ** 2), "σ² (τ² elsewhere)", 4)


def _variances(scale: Scale) -> tuple[Floats, Floats]:
    x = scale.high * np.linspace(0.03, 1, 60) ** 2
    return x, np.sqrt(x)


def _likelihood(trace: Trace, tau: Floats) -> Floats:
    heights = trace.at(trace.log_likelihood, trace.position_of(tau))
    return np.exp(heights - heights.max())
