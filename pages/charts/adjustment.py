"""What misclassification does to the results: Wolpert and Mengersen's (2004) Figures 5, 8 and 9, and a map."""

import math
from collections.abc import Mapping

import contourpy
import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, percent, shortened
from metabayes_core.scenario import RATES, Misclassification
from metabayes_core.sensitivity.adjustment import MAP_RANGES, RateMap, apparent_log_odds_ratio, study_likelihood
from pages.charts.axis import Axis, Scale
from pages.charts.heterogeneity import traced_rows
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import bounds, effect, probability, with_interval


def stages_chart(stages: Mapping[str, Analysis], frame: Analysis, chosen: int) -> Figure:
    """Each study's shrunk estimate and the pooled one, as more is adjusted for."""
    analyses, x = list(stages.values()), [float(place) for place in range(len(stages))]
    plot = Plot(Scale(tuple(x), tuple(stages), "", margin=0.3), Axis.for_estimates(frame).scale())
    plot.horizontal(0, Ink.REFERENCE)
    for row in traced_rows(analyses[-1], chosen):
        label, picked = analyses[-1].rows[row].study, row == chosen
        y = [(shrunk.median or 0) if (shrunk := stage.rows[row].shrunk) else math.nan for stage in analyses]
        plot.line(x, y, Ink.SHRUNK, 2.5 if picked else 1, opacity=1 if picked else 0.45)
        for place, value in zip(x, y, strict=True):
            plot.point(place, value, Ink.SHRUNK, size=70 if picked else 24, tip=f"{label}: {effect(value, 'OR')}")
        if picked:
            plot.label(x[0], y[0], shortened(label, 18), Ink.SHRUNK, dy=-11)
    means = [stage.bayes.mean for stage in analyses]
    plot.line(x, [mean.median or 0 for mean in means], Ink.POOLED, 3)
    for place, mean in zip(x, means, strict=True):
        plot.line([place] * 2, np.clip(bounds(mean), -99, 99), Ink.POOLED, 3)
        plot.point(place, mean.median or 0, Ink.POOLED, "diamond", 220)
        plot.label(place, math.inf, with_interval(mean.median, *bounds(mean), "OR"), Ink.POOLED, "center", dy=-11)
    return plot.figure(
        330, "Each study and the pooled odds ratio: unadjusted, adjusted for eligibility, and for everything"
    )


def likelihoods_chart(stages: Mapping[str, Analysis], chosen: int) -> Figure:
    """One study's likelihood before and after adjustment."""
    row = next(iter(stages.values())).rows[chosen]
    centre, reach = row.effect or 0, 0.4 + 3.5 * min(row.se or 1, 1.2)
    axis = Axis.covering([centre - reach, centre + reach], "OR", 6)
    plot = Plot(axis.scale())
    x = np.union1d(np.linspace(axis.low, axis.high, 70), np.linspace(centre - reach, centre + reach, 40))
    plot.vertical(0, Ink.REFERENCE)
    styles = [(Ink.OBSERVED, "dashed"), (Ink.PLUG_IN, "dotted"), (Ink.SHRUNK, "solid")]
    for (name, analysis), (ink, dash) in zip(stages.items(), styles, strict=True):
        plot.line(x, 0.76 * study_likelihood(analysis, chosen, x), ink, dash=dash, name=name.lower())
    return plot.figure(250, "The chosen study's likelihood, before and after adjustment")


def denial_chart(analysis: Analysis, true_ratio: float) -> Figure:
    """Apparent against true odds ratio, as the denial rate grows and differs by exposure."""
    x, truth = np.linspace(0, 0.2, 21), math.log(true_ratio)
    own = (analysis.scenario.misclassification or Misclassification()).denial_ratio_unexposed
    plot = Plot(
        Scale.linear(0, 0.2, "Denial rate among the exposed, %", 4, 100),
        Axis("OR", _DENIAL_TICKS).scale("Apparent odds ratio"),
    )
    plot.horizontal(0, Ink.REFERENCE)
    plot.horizontal(truth, Ink.OBSERVED)
    plot.label(0.2, truth, f"true: {true_ratio:g}", Ink.OBSERVED, "right", dy=10)
    lines = {0.5: (Ink.PREDICTED, "dotted"), 1.0: (Ink.SHRUNK, "solid"), 2.0: (Ink.PLUG_IN, "dashed")}
    labels = []
    for ratio, (ink, dash) in (lines | ({} if own in lines else {own: (Ink.POOLED, "solid")})).items():
        y = apparent_log_odds_ratio(analysis, truth, x, ratio)
        plot.line(x, y, ink, 2.5, dash)
        labels.append((float(y[-1]), f"unexposed × {ratio:g}: {effect(y[-1], 'OR')}", ink))
    plot.labels_apart(0.2, labels, 290)
    return plot.figure(290, "The apparent odds ratio against the denial rate, when it differs by exposure", right=136)


_DENIAL_TICKS = tuple(np.log([0.9, 1, 1.25, 1.5, 2, 2.5]).tolist())


def map_chart(analysis: Analysis, rate_map: RateMap, fields: tuple[str, str]) -> Figure:
    """Shading and thin lines show the pooled odds ratio. Thick lines are where its interval starts to exclude 1."""
    scales = [
        Scale.linear(
            *MAP_RANGES[name],
            capitalized(name.replace("_", " ")) + (", %" if name in RATES else ""),
            6,
            100 if name in RATES else 1,
        )
        for name in fields
    ]
    plot = Plot(scales[0], scales[1])
    low, high = np.nanmin(rate_map.median), np.nanmax(rate_map.median)
    half_x, half_y = (rate_map.x[1] - rate_map.x[0]) / 2, (rate_map.y[1] - rate_map.y[0]) / 2
    for (i, j), median in np.ndenumerate(rate_map.median):
        known, x, y = not math.isnan(median), float(rate_map.x[i]), float(rate_map.y[j])
        tip = (
            f"Odds ratio {effect(median, 'OR')}, P(above 1) {probability(float(rate_map.p_positive[i, j]))}"
            if known
            else "Improper"
        )
        opacity = 0.05 + 0.5 * float(median - low) / max(float(high - low), 1e-6) if known else 0.3
        box = {"x": x - half_x, "x2": x + half_x, "y": y - half_y, "y2": y + half_y}
        plot.cells.append({**box, "ink": Ink.POOLED if known else Ink.REFERENCE, "opacity": opacity, "tip": tip})

    tail = (1 - analysis.scenario.level) / 2
    ratios = Scale.linear(math.exp(low), math.exp(high), "", 7) if high - low > 0.005 else None
    contours = [
        (rate_map.median, math.log(ratio), label, 1.0, Ink.POOLED)
        for ratio, label in (zip(ratios.ticks, ratios.labels, strict=True) if ratios else ())
        if ratio > 0
    ]
    level = percent(analysis.scenario.level)
    contours += [(rate_map.p_positive, p, f"{level} interval reaches 1", 3.0, Ink.OBSERVED) for p in (tail, 1 - tail)]
    for place, (surface, height, label, thickness, ink) in enumerate(contours):
        for path in contourpy.contour_generator(rate_map.x, rate_map.y, surface.T, line_type="Separate").lines(height):
            points = np.asarray(path)
            plot.line(points[:, 0], points[:, 1], ink, thickness)
            x, y = points[len(points) // (2 if thickness > 1 else 3 + place % 2)]  # neighbours are staggered
            plot.label(x, y, label, Ink.OBSERVED, "left" if x < rate_map.x.mean() else "right", dy=-7)
    errors = analysis.scenario.misclassification or Misclassification()
    if scales[0].low <= (x := errors.rate(fields[0])) <= scales[0].high:
        plot.point(x, errors.rate(fields[1]), Ink.SHRUNK, "diamond", 240, "The current rates")
    return plot.figure(280, "The pooled odds ratio over two error rates, with the line where the conclusion changes")
