"""One table: its exact posterior, and the arguments of Fleiss and Berlin's chapter as curves."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.classical.one_table import resampled, table_at, treated_risk
from metabayes_core.likelihoods.effects import additions, effect_and_variance, has_zero
from metabayes_core.likelihoods.jeffreys import jeffreys_density, jeffreys_moments
from metabayes_core.measures import Measure, effect
from metabayes_core.scenario import Correction
from metabayes_core.studies import Names
from pages.charts.axis import Axis, Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink

_HEIGHT = 290
# These are all one table's observed values, so the line and the marker tell them apart, not the colour.
_STYLES: dict[Measure, tuple[str, str, str]] = {
    "OR": ("OR", "solid", "circle"),
    "RR": ("RR", "dashed", "square"),
    "PETO": ("Peto", "dotted", "triangle"),
    "RD": ("RD", "solid", "circle"),
    "PHI": ("φ", "dashed", "square"),
}
_SYMBOLS = {"circle": "●", "square": "■", "triangle": "▲"}


def arms_chart(cells: Floats, names: Names, *, by_outcome: bool = False) -> Figure:
    """A bar for each arm, filled to its risk and as thick as its share of the people.

    `by_outcome`, the bars are the cases and the controls, filled to the share exposed.
    """
    if by_outcome:
        cells, groups = cells[[0, 2, 1, 3]], ("cases", "controls")
        title = f"Share exposed ({shortened(names.short.arm1)}), %"
    else:
        groups = (names.short.arm1, names.short.arm0)
        title = f"Share with {shortened(names.outcome)}, %"
    people = cells[::2] + cells[1::2]
    shares, parts = cells[::2] / np.maximum(people, 1), people / people.sum()
    plot = Plot(Scale.linear(0, min(1.2 * shares.max(), 1) or 1, title, 6, shown_times=100))
    top = 1.0
    for group, share, part, count in zip(groups, shares.tolist(), parts.tolist(), people, strict=True):
        bottom, name = top - 0.04 - 0.48 * part, capitalized(shortened(group))
        text = f"{name}: {share:.1%}" if count else f"{name}: none"
        # The rest of the group is drawn only on a whole axis, or a rare event would look common.
        layers = [(1.0, 0.1), (share, 0.75)] if plot.x.high >= 1 else [(share, 0.75)]
        for end, opacity in layers:
            box = {"x": 0.0, "x2": end, "y": bottom, "y2": top}
            plot.cells.append({**box, "ink": Ink.OBSERVED, "opacity": opacity, "tip": text})
        plot.label(0, top, text, Ink.OBSERVED, dy=-9)
        top = bottom - 0.36
    return plot.figure(110, "The share with the event in each arm")


def posterior_chart(cells: Floats) -> Figure:
    mean, sd = jeffreys_moments(cells)
    axis = Axis.covering([mean - 3 * sd, mean + 3 * sd], "OR", 8)
    x = np.union1d(np.linspace(axis.low, axis.high, 40), np.linspace(mean - 4 * sd, mean + 4 * sd, 120))
    exact, normal = jeffreys_density(cells, x), np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
    plot, top = Plot(axis.scale()), 1.05 * max(exact.max(), normal.max())
    plot.vertical(0, Ink.REFERENCE)
    plot.area(x, exact / top, Ink.SHRUNK)
    plot.line(x, exact / top, Ink.SHRUNK, name="exact posterior")
    plot.line(x, normal / top, Ink.OBSERVED, 1.5, "dashed", name="normal approximation")
    return plot.figure(
        _HEIGHT, "The exact posterior of the odds ratio under Jeffreys priors, and its normal approximation", right=30
    )


def baseline_chart(odds_ratio: float, baseline: float, reach: Sequence[float] = (-3.01, 3.01)) -> Figure:
    """One odds ratio is a different risk ratio at every baseline risk. The axis spans the log ratios in `reach`."""
    x = np.r_[baseline, np.linspace(0.001, 0.999, 60)]
    cells = table_at(treated_risk(np.full_like(x, math.log(odds_ratio)), "OR", x), x, 0.5)
    plot = Plot(Scale.linear(0, 1, "Baseline risk, %", 5, 100), Axis.covering(reach, "OR", 8).scale("Ratio"))
    _curves(plot, x, {measure: effect_and_variance(cells, measure)[0] for measure in ("OR", "RR")})
    return plot.figure(_HEIGHT, "The odds ratio and the risk ratio as the baseline risk grows", right=40)


def sampling_charts(cells: Floats, share: float, *, by_outcome: bool, swapped: bool) -> tuple[Figure, Figure]:
    """Ratios, then differences, as the sampling ratio changes. The axes have room for the event and for its absence."""
    x, base = np.r_[share, np.linspace(0.02, 0.98, 49)], cells + 0.5 if has_zero(cells) else cells
    tables = [resampled(table, x, by_outcome) for table in (base, base[[1, 0, 3, 2]])]
    x_scale = Scale.linear(0, 1, f"{'Cases' if by_outcome else 'Arm 1'}, % of the sample", 5, 100)

    def chart(measures: tuple[Measure, ...], title: str) -> Figure:
        both = [{measure: effect_and_variance(table, measure)[0] for measure in measures} for table in tables]
        ends = [value for curves in both for y in curves.values() for value in (y[1:].min(), y[1:].max())]
        plot = Plot(x_scale, Axis.covering(np.clip(ends, -7, 7).tolist(), measures[0], 8).scale(title))
        _curves(plot, x, both[1] if swapped else both[0])
        return plot.figure(_HEIGHT, f"{title} as the sampling ratio changes", right=40)

    return chart(("OR", "RR", "PETO"), "Ratios"), chart(("RD", "PHI"), "RD and φ, in hundredths")


def peto_chart(odds_ratio: float, baseline: float, share: float) -> Figure:
    """Peto's odds ratio in a very large study, against the true one."""
    axis = Axis.covering([-2.99, 2.99], "OR", 9)
    x = np.r_[math.log(odds_ratio), np.linspace(axis.low, axis.high, 60)]
    plot = Plot(axis.scale("True odds ratio"), Axis.covering([-4.6, 4.6], "OR", 9).scale("Estimate"))
    peto = effect_and_variance(table_at(treated_risk(x, "OR", baseline), baseline, share), "PETO")[0]
    _curves(plot, x, {"OR": x, "PETO": peto})
    return plot.figure(_HEIGHT, "Peto's odds ratio against the true odds ratio", right=40)


def correction_chart(cells: Floats, correction: Correction) -> Figure:
    """The odds ratio, within two standard errors, as more is added to every cell."""
    x = np.r_[max(correction.amount, 0.01), np.linspace(0.1, max(1, correction.amount) ** 0.5, 50) ** 2]
    unit = additions(cells, correction.model_copy(update={"amount": 1, "apply_to": "all"}))
    y, v = effect_and_variance(cells[:, None] + np.outer(unit, x), "OR")
    axis = Axis.covering([y[1], y[-1] - 2 * v[-1] ** 0.5, y[-1] + 2 * v[-1] ** 0.5], "OR", 8)
    plot = Plot(Scale.linear(0, x.max(), "Added to each cell", 5), axis.scale())
    plot.area(x[1:], (y + 2 * np.sqrt(v))[1:], Ink.REFERENCE, (y - 2 * np.sqrt(v))[1:])
    _curves(plot, x, {"OR": y})
    return plot.figure(_HEIGHT, "The odds ratio as the continuity correction grows", right=40)


def _curves(plot: Plot, x: Floats, curves: Mapping[Measure, Floats]) -> None:
    """The first x is the slider's. Each curve is named where it ends, and its value at that x is marked and given."""
    plot.horizontal(0, Ink.REFERENCE)
    plot.vertical(x[0], Ink.REFERENCE, dash="dotted")
    names, values = [], []
    for measure, y in curves.items():
        name, dash, shape = _STYLES[measure]
        plot.line(x[1:], y[1:], Ink.OBSERVED, 2, dash)
        plot.point(x[0], y[0], Ink.OBSERVED, shape, size=110)
        names.append((float(y[-1]), name, Ink.OBSERVED))
        values.append(f"{_SYMBOLS[shape]} {name} {effect(y[0], measure)}")
    plot.labels_apart(plot.x.high, names, _HEIGHT)
    plot.label(plot.x.low, np.inf, "\u2002".join(values), Ink.OBSERVED, dy=-11)
