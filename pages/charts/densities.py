"""Posterior and prior densities. They have no y axis: the tallest curve fills the height."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import altair as alt
import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.bayes.summary import Posterior
from metabayes_core.measures import default_scale
from metabayes_core.priors import Fixed, Prior
from pages.charts.axis import Axis, Scale
from pages.charts.drawing import INK, build, marks, scaled, unrolled
from pages.charts.theme import FONT_SIZE, Drawing, Figure, Ink, Margins
from pages.wording.numbers import bounds


class Curve(NamedTuple):
    x: Floats
    density: Floats
    ink: Ink
    filled: bool = True


def effect_densities(analysis: Analysis, reference: Analysis | None, frame: Analysis, height: int = 112) -> Figure:
    axis = Axis.for_pooled(frame, new_study=True)
    fit, limits = analysis.bayes, (axis.low, axis.high)
    curves = [curve(reference.bayes.mean, limits, Ink.REFERENCE, filled=False)] if reference else []
    curves += [curve(fit.prediction, limits, Ink.PREDICTED), curve(fit.mean, limits, Ink.POOLED)]
    labels = [("■ pooled mean", Ink.POOLED), ("■ a new study", Ink.PREDICTED)]
    description = "Posterior densities of the pooled mean and of the true effect in a new study"
    return _figure(axis.scale(""), curves, [(0, Ink.REFERENCE)], labels, height, description)


def tau_density(analysis: Analysis, reference: Analysis | None, frame: Analysis, height: int = 60) -> Figure:
    """The prior and the posterior of σ. The axis comes from `frame`, an analysis that the sliders do not move."""
    tau, prior, scale = analysis.bayes.tau, analysis.scenario.prior, default_scale(analysis.scenario.measure)
    tau_axis = _tau_scale(min(max(1.15 * bounds(frame.bayes.tau)[1], scale / 50), 10 * scale))
    curves, rules = [], []
    for shown, ink in ((reference, Ink.REFERENCE), (analysis, Ink.HETEROGENEITY)):
        if shown and shown.bayes.tau.density:
            curves.append(curve(shown.bayes.tau, (0, tau_axis.high), ink, filled=shown is analysis))
        elif shown:
            rules.append((shown.bayes.tau.median or 0, ink))
    labels = []
    if tau.density:
        curves.append(_prior_curve(prior, tau_axis, peak=curves[-1].density.max()))
        labels = [("- - prior", Ink.QUIET), ("■ posterior", Ink.HETEROGENEITY)]
    description = "Prior and posterior density of σ, the SD of true effects"
    return _figure(tau_axis, curves, rules, labels, height, description)


def prior_density(prior: Prior, size: float) -> Figure:
    """`size` is the usual scale of σ for these data."""
    tau_axis = _tau_scale(4 * size)
    rules = [(math.sqrt(prior.tau2), Ink.HETEROGENEITY)] if isinstance(prior, Fixed) else []
    curves = [] if rules else [_prior_curve(prior, tau_axis, peak=1)]
    return _figure(
        tau_axis, curves, rules, [("- - prior", Ink.QUIET)], 34, "Prior density of σ, the SD of true effects"
    )


def _prior_curve(prior: Prior, axis: Scale, peak: float) -> Curve:
    """Only its shape is shown, since a flat prior has no height."""
    if isinstance(prior, Fixed):
        raise ValueError("A fixed σ² has no density to draw.")
    x = axis.high * np.linspace(0.02, 1, 40) ** 2
    log_density = prior.log_density(np.log(x)) - np.log(x)
    return Curve(x, peak * np.exp(log_density - log_density.max()), Ink.SLATE, filled=False)


def _tau_scale(top: float) -> Scale:
    scale = Scale.linear(0, top, "", 4)
    return replace(scale, labels=("σ = 0", *scale.labels[1:]))


def curve(posterior: Posterior, limits: tuple[float, float], ink: Ink, filled: bool = True) -> Curve:
    """Points across the axis, and more around the peak, however narrow it is.

    They are close enough to be joined by straight lines, which cost the browser far less than a spline.
    """
    if posterior.density is None:
        raise ValueError("A fixed quantity has no density to draw.")
    low, high = np.clip(bounds(posterior), *limits)
    middle, steps = np.clip(posterior.median or 0, low, high), np.sinh(np.linspace(0, 2.3, 18)) / 2.3
    near = np.unique(np.clip([*(middle - (middle - low) * steps), *(middle + (high - middle) * steps)], *limits))
    far = np.linspace(*limits, 13)
    x = np.union1d(near, far[(far < near[0]) | (far > near[-1])])
    return Curve(x, posterior.density(x), ink, filled)


def _figure(
    axis: Scale,
    curves: Sequence[Curve],
    rules: Sequence[tuple[float, Ink]],
    labels: Sequence[tuple[str, Ink]],
    height: int,
    description: str,
) -> Figure:
    """A rule beyond the axis becomes an arrow at its end."""
    end = axis.high
    tallest = max([1e-3, *(shape.density.max() for shape in curves)])
    data = {
        "curves": [
            {
                "xs": x.tolist(),
                "ys": (height - (height - 2) * density / tallest).round(2).tolist(),
                "ink": ink,
                "filled": filled,
            }
            for x, density, ink, filled in curves
        ],
        "rules": [{"x": min(x, end), "ink": ink, "beyond": x > end} for x, ink in rules],
        "labels": [{"text": text, "ink": ink, "line": line} for line, (text, ink) in enumerate(labels)],
    }
    margins = Margins(left=16, right=66, top=2, bottom=19)
    return Figure(density_drawing(), {"x_axis": axis.as_param()}, data, description, height, margins)


@cache
def density_drawing() -> Drawing:
    x = scaled("x")
    curves = marks("curves").mark_area(
        y2="height",
        opacity=1,
        fill=INK,
        fillOpacity=alt.ExprRef("datum.filled ? 0.2 : 0"),
        stroke=INK,
        strokeWidth=1.6,
        strokeDash=alt.ExprRef("datum.filled ? [] : [4, 3]"),
    )
    rules = marks("rules").mark_rule(stroke=INK, strokeWidth=alt.ExprRef(f"datum.ink == '{Ink.REFERENCE}' ? 1 : 3"))
    arrows = marks("rules").mark_point(shape="triangle-right", fill=INK, stroke=None, size=120, opacity=1)
    labels = marks("labels").mark_text(
        x="width", dx=4, y=alt.ExprRef("6 + 14 * datum.line"), align="left", fill=INK, fontSize=FONT_SIZE
    )
    layers = [
        unrolled(curves, x="xs", y="ys").encode(x, alt.Y("y:Q", scale=None, stack=None)),
        rules.transform_filter("!datum.beyond").encode(x),
        arrows.transform_filter("datum.beyond").encode(x),
        labels.encode(text="text:N"),
    ]
    return build("density", layers, ["x_axis"])
