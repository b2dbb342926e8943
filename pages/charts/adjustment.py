"""What misclassification does: Wolpert and Mengersen's (2004) Figures 5, 8 and 9, and each error alone."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.assumptions import assumption
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import percent, shortened
from metabayes_core.measures import effect
from metabayes_core.scenario import Misclassification
from metabayes_core.sensitivity.adjustment import (
    SingleError,
    apparent_log_odds_ratio,
    study_likelihood,
)
from pages.charts.axis import Axis, Scale
from pages.charts.heterogeneity import traced_rows
from pages.charts.plot import Plot
from pages.charts.rows import Column, Rows, are_trials
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import bounds, with_interval

_HEADER, _STEP = 22, 27
# By how much more often the unexposed deny. The paper has the first three, and the last errs downward at any risk.
_DENIAL_LINES = {
    0.5: (Ink.PREDICTED, "dotted"),
    1.0: (Ink.SHRUNK, "solid"),
    2.0: (Ink.PLUG_IN, "dashed"),
    4.0: (Ink.HETEROGENEITY, "dashed"),
}


def studies_axis(frame: Analysis) -> Axis:
    """The wide picture's, with room for the outermost estimates to move outward."""
    usual = Axis.for_forest(frame)
    low, high = usual.low - 0.25, usual.high + 0.15
    ticks = Axis.covering([low, high], usual.measure, 10).ticks
    return Axis(usual.measure, tuple(tick for tick in ticks if low <= tick <= high), (low, high))


def each_error_chart(recorded: Analysis, singles: Sequence[SingleError], adjusted: Analysis) -> Figure:
    """The pooled odds ratio as recorded, under each error alone, and under all. A click reports the rate."""
    _, low, high = _quantiles(recorded)
    low, high, room = max(low, -5), min(high, 5), min(high - low, 2) / 2
    axis = Axis.covering([low - room, high + room], "OR", 7)
    rows = Rows(axis, (Column("error", "left", 205, "left"), Column("estimate", "right", 125, needs=480)))
    lines: list[tuple[str, Floats | str, Ink, str]] = [("No errors", _quantiles(recorded), Ink.OBSERVED, "")]
    for single in singles:
        ends = single.value if isinstance(single.value, tuple) else [single.value]
        name, value = assumption(f"misclassification.{single.rate}").name, " to ".join(map(percent, ends))
        if single.is_example:
            lines.append((f"{name}, if {value}", single.quantiles, Ink.REFERENCE, single.rate))
        else:
            lines.append((f"{name} {value}", single.quantiles, Ink.OBSERVED, ""))
    lines.append(("All the rates that are set", _quantiles(adjusted), Ink.POOLED, ""))

    height = _HEADER + _STEP * len(lines)
    rows.text("error", 8, "Allowing for", bold=True)
    rows.text("estimate", 8, "Pooled odds ratio", bold=True)
    rows.null_line(_HEADER, height, recorded.studies.names, are_trials(recorded.studies))
    for place, (label, quantiles, ink, rate) in enumerate(lines):
        y, is_total = _HEADER + _STEP * (place + 0.5), ink == Ink.POOLED
        if isinstance(quantiles, str):
            text, tip = "no result", quantiles
        else:
            median, low, high = quantiles.tolist()
            text = tip = with_interval(median, low, high, "OR")
            rows.interval(low, high, y, ink, 2 if is_total else 1.4, dashed=bool(rate))
            rows.point(median, y, "diamond" if is_total else "square", 130 if is_total else 50, ink)
        rows.text("error", y, label, ink, bold=is_total)
        rows.text("estimate", y, text, ink, bold=is_total)
        rows.target(y, _STEP, {"Allowing for": label, "Pooled odds ratio": tip}, key=rate)
    return rows.figure(height, "The pooled odds ratio under each kind of error alone, and under all", clickable=True)


def _quantiles(analysis: Analysis) -> Floats:
    return np.array([analysis.bayes.mean.median or 0, *bounds(analysis.bayes.mean)])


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
    plot = Plot(axis.scale("This study's likelihood for its odds ratio"))
    x = np.union1d(np.linspace(axis.low, axis.high, 70), np.linspace(centre - reach, centre + reach, 40))
    plot.vertical(0, Ink.REFERENCE)
    styles = [(Ink.OBSERVED, "dashed"), (Ink.PLUG_IN, "dotted"), (Ink.SHRUNK, "solid")]
    for (name, analysis), (ink, dash) in zip(stages.items(), styles, strict=True):
        plot.line(x, 0.9 * study_likelihood(analysis, chosen, x), ink, dash=dash, name=name.lower())
    return plot.figure(250, "The chosen study's likelihood, before and after adjustment")


def denial_chart(analysis: Analysis, true_ratio: float) -> Figure:
    """How far a very large study is off, as the denial rate grows and differs by exposure."""
    x, truth = np.linspace(0, 0.2, 21), math.log(true_ratio)
    own = (analysis.scenario.misclassification or Misclassification()).denial_ratio_unexposed
    lines = {own: (Ink.OBSERVED, "solid")} | _DENIAL_LINES
    apparent = {ratio: apparent_log_odds_ratio(analysis, truth, x, ratio) for ratio in lines}
    errors = {ratio: np.expm1(y - truth) for ratio, y in apparent.items()}
    largest = np.abs(list(errors.values())).max()
    reach = next(
        (reach for reach in (0.1, 0.3, 0.6) if largest <= reach), 1
    )  # few sizes, so that the axis seldom moves
    plot = Plot(
        Scale.linear(0, 0.2, "Denial rate among the exposed, %", 4, 100),
        Scale.linear(-reach, reach, "Error in the odds ratio, %", 6, 100),
    )
    plot.horizontal(0, Ink.REFERENCE)
    labels = []
    for ratio, (ink, dash) in lines.items():
        plot.line(x, errors[ratio], ink, 2.5, dash)
        labels.append((float(errors[ratio][-1]), f"× {ratio:g} if unexposed: {effect(apparent[ratio][-1], 'OR')}", ink))
    plot.labels_apart(0.2, labels, 230)
    return plot.figure(230, "The apparent odds ratio against the denial rate, when it differs by exposure", right=150)
