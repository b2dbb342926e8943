"""Posterior and prior densities. They have no y axis: the tallest curve fills the height."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.bayes.summary import Posterior
from metabayes_core.measures import Measure, default_scale
from metabayes_core.priors import Fixed, Prior
from pages.charts.axis import Axis, Scale
from pages.charts.spec import Y2, Spec, as_is, chart, expr, layer, mark, nominal
from pages.charts.theme import FONT_SIZE, Figure, Ink
from pages.wording.numbers import bounds, figure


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
    labels = [("Posterior", Ink.OBSERVED), ("pooled mean", Ink.POOLED), ("a new study", Ink.PREDICTED)]
    description = "Posterior densities of the pooled mean and of the true effect in a new study"
    return _figure(axis.scale(""), curves, [(0, Ink.REFERENCE)], labels, height, description)


def tau_density(analysis: Analysis, reference: Analysis | None, frame: Analysis, height: int = 60) -> Figure:
    """The posterior of σ. The axis comes from `frame`, an analysis that the sliders do not move."""
    tau, scale = analysis.bayes.tau, default_scale(analysis.scenario.measure)
    tau_axis = _tau_scale(min(max(1.3 * bounds(frame.bayes.tau)[1], scale / 50), 10 * scale))
    curves, rules, labels = [], [], [("Spread σ", Ink.OBSERVED)]
    for shown, ink in ((reference, Ink.REFERENCE), (analysis, Ink.HETEROGENEITY)):
        if shown and shown.bayes.tau.density:
            curves.append(curve(shown.bayes.tau, (0, tau_axis.high), ink, filled=shown is analysis))
        elif shown:
            rules.append((shown.bayes.tau.median or 0, ink))
    if tau.density is None:
        labels.append((f"fixed at {figure(tau.median)}", Ink.HETEROGENEITY))
    else:
        labels.append((f"median {figure(tau.median)} ({figure(tau.lower)} to {figure(tau.upper)})", Ink.HETEROGENEITY))
    return _figure(tau_axis, curves, rules, labels, height, "Posterior density of σ, the SD of true effects")


def prior_density(prior: Prior, measure: Measure, size: float | None = None) -> Figure:
    """`size` is the usual scale of σ for these data, if it is not the measure's."""
    tau_axis, curves, rules = _tau_scale(4 * (size or default_scale(measure))), [], []
    if isinstance(prior, Fixed):
        rules.append((math.sqrt(prior.tau2), Ink.HETEROGENEITY))
    else:
        x = tau_axis.high * np.linspace(0.02, 1, 40) ** 2
        log_density = prior.log_density(np.log(x)) - np.log(x)
        curves.append(Curve(x, np.exp(log_density - log_density.max()), Ink.HETEROGENEITY))
    return _figure(tau_axis, curves, rules, [], 26, "Prior density of σ, the SD of true effects")


def _tau_scale(top: float) -> Scale:
    scale = Scale.linear(0, top, "", 5)
    return replace(scale, labels=("σ = 0", *scale.labels[1:]))


def curve(posterior: Posterior, limits: tuple[float, float], ink: Ink, filled: bool = True) -> Curve:
    """Points across the axis, and more around the peak, however narrow it is."""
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
    tallest = max([1e-3, *(one.density.max() for one in curves)])
    data = {
        "curves": [
            {"x": x, "y": y, "y2": height, "ink": one.ink, "filled": one.filled}
            for one in curves
            for x, y in zip(one.x.tolist(), (height - (height - 2) * one.density / tallest).tolist(), strict=True)
        ],
        "rules": [{"x": min(x, end), "ink": ink, "beyond": x > end} for x, ink in rules],
        "labels": [
            {"text": text, "ink": ink, "offset": offset}
            for (text, ink), offset in zip(labels, (0, 68, 156), strict=False)
        ],
    }
    return Figure(_spec(axis, height, bool(labels)), data, description)


def _spec(axis: Scale, height: int, titled: bool) -> Spec:
    x, ink = axis.encoding("x"), expr("datum.ink")
    area = mark(
        "area",
        interpolate="monotone",
        opacity=1,
        fill=ink,
        fillOpacity=expr("datum.filled ? 0.2 : 0"),
        stroke=ink,
        strokeWidth=1.6,
        strokeDash=expr("datum.filled ? [] : [4, 3]"),
    )
    rule = mark("rule", stroke=ink, strokeWidth=expr(f"datum.ink == '{Ink.REFERENCE}' ? 1 : 3"))
    arrow = mark("point", shape="triangle-right", fill=ink, stroke=None, size=120, opacity=1)
    label = mark(
        "text",
        x=expr("datum.offset - 13"),
        y=-12,
        align="left",
        fill=ink,
        fontSize=FONT_SIZE,
        fontWeight=expr("datum.offset ? 400 : 600"),
    )
    layers = [
        layer("curves", area, x=x, y=as_is("y"), y2=Y2, detail=nominal("ink")),
        layer("rules", rule, "!datum.beyond", x=x),
        layer("rules", arrow, "datum.beyond", x=x),
        layer("labels", label, text=nominal("text")),
    ]
    return chart(layers, height, {"left": 14, "right": 14, "top": 21 if titled else 1, "bottom": 20})
