"""One study: the flows from its true table to the recorded one, and its true and apparent rates."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.bayes.grid.true_rates import RatePosterior
from metabayes_core.likelihoods.feasibility import flows
from metabayes_core.likelihoods.misclassification import is_effect_of_taking
from metabayes_core.sensitivity.adjustment import middle_errors
from pages.charts.axis import Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink

_ORDER = (0, 2, 1, 3)  # cases above non-cases, so that exposure errors join neighbours
_START, _END = 0.35, 0.63
_HEIGHT, _BAND = 320, 30
_RARE_TICKS = [step * 10.0**power for power in range(-6, -1) for step in (1, 2, 5)]
_RATE_TICKS = np.array([*_RARE_TICKS, *np.arange(1, 10) / 10, *(1 - tick for tick in reversed(_RARE_TICKS))])


def flow_chart(analysis: Analysis, row: int) -> Figure:
    """A band's width is its share of the recorded cell that it ends in, since cells differ too much for one scale."""
    errors, names = middle_errors(analysis), analysis.studies.names.short
    people = flows(analysis.studies, errors, analysis.scenario.baseline, row)
    cells = [(arm, outcome) for arm in (names.arm1, names.arm0) for outcome in ("cases", "non-cases")]
    heights = dict(zip((*_ORDER, 4), np.linspace(0.89, 0.07, 5).tolist(), strict=True))
    plot = Plot(Scale((0.0, 1.0), ("", ""), "", hidden=True))
    is_switching = is_effect_of_taking(analysis.studies, errors, np.arange(len(analysis.studies)) == row)
    plot.label(_START, 1, f"{'As treated' if is_switching else 'True'}, estimated", Ink.QUIET, "right", dy=-8)
    plot.label(_END, 1, "As assigned" if is_switching else "As recorded", Ink.QUIET, dy=-8)
    x = np.linspace(_START, _END, 24)
    ease = (1 - np.cos(np.linspace(0, np.pi, len(x)))) / 2

    outsiders = [(names.ineligible, "people")] if errors.rate("denial_rate") else []
    for source, (name, kind) in enumerate([*cells, *outsiders]):
        plot.label(_START, heights[source], capitalized(shortened(name, 18)), Ink.OBSERVED, "right", dy=-8)
        plot.label(_START, heights[source], f"{_people(people[source].sum())} {kind}", Ink.OBSERVED, "right", dy=8)
    for cell in _ORDER:
        total, right, smuggled = people[:, cell].sum(), people[cell, cell], people[4, cell]
        edge = heights[cell] + _BAND / 2 / _HEIGHT
        for source in (*_ORDER, 4):
            share = people[source, cell] / max(total, 1)
            if share > 1e-3:
                ink = Ink.SHRUNK if source == cell else Ink.PLUG_IN if source == 4 else Ink.ALERT
                end = edge - share * _BAND / 2 / _HEIGHT
                plot.line(
                    x,
                    heights[source] + (end - heights[source]) * ease,
                    ink,
                    max(share * _BAND, 1),
                    opacity=0.35 if source == cell else 0.9,
                )
                edge -= share * _BAND / _HEIGHT
        parts = [(total - right - smuggled, "from another cell", Ink.ALERT), (smuggled, "ineligible", Ink.PLUG_IN)]
        lines = [(f"{total:,.0f} {cells[cell][1]}", Ink.OBSERVED)]
        lines += [(f"{_people(count)} {what}", ink) for count, what, ink in parts if count >= 0.05]
        for line, (text, ink) in enumerate(lines):
            plot.label(_END, heights[cell], text, ink, dy=15 * line - 8)
    return plot.figure(
        _HEIGHT, "The flow of people from the true cells of one study to the cells they were recorded in"
    )


def rates_chart(rates: Mapping[str, RatePosterior], title: str) -> Figure:
    """Wolpert and Mengersen's (2004) Figures 6 and 7: a row for each group of people, on a logit scale."""
    # The counts hold the apparent rates in place, so the axis stays still while the true ones move.
    ends = [rate.apparent.quantiles([0.01, 0.99]) + np.array([-0.5, 0.5]) for rate in rates.values()]
    plot, step = Plot(_rate_scale(float(np.min(ends)), float(np.max(ends)), title)), 1 / len(rates)
    for place, (name, rate) in enumerate(rates.items(), 1):
        floor, (x, true), (x_apparent, apparent) = 1 - place * step, rate.true.outline(), rate.apparent.outline()
        size = 0.62 * step / max(true.max(), apparent.max())
        plot.area(x, floor + size * true, Ink.SHRUNK, [floor] * len(x), "solid")
        plot.line(x_apparent, floor + size * apparent, Ink.OBSERVED, 1.5, "dashed")
        plot.horizontal(floor, Ink.FAINT)
        if plot.x.low < (counted := special.logit(rate.counted)) < plot.x.high:
            plot.point(counted, floor, Ink.OBSERVED, "square", 45, f"Counted: {_rate(rate.counted)}")
        top = floor + step
        plot.label(plot.x.low, top, name, Ink.OBSERVED, dy=12)
        for line, (kind, logits, ink) in enumerate(
            [("true", rate.true, Ink.SHRUNK), ("apparent", rate.apparent, Ink.OBSERVED)]
        ):
            median = special.expit(logits.quantiles([0.5])[0])
            plot.label(plot.x.high, top, f"{kind} {_rate(median)}", ink, "right", dy=12 + 15 * line)
    return plot.figure(80 * len(rates), f"{title}: the posteriors of the true and the apparent rate in one study")


def _rate_scale(low: float, high: float, title: str) -> Scale:
    logits = special.logit(_RATE_TICKS)
    first = int(np.clip(np.searchsorted(logits, low) - 1, 0, len(logits) - 2))
    last = int(np.clip(np.searchsorted(logits, high), first + 1, len(logits) - 1))
    labels = tuple(f"{100 * tick:.7g}%" for tick in _RATE_TICKS[first : last + 1])
    return Scale(tuple(logits[first : last + 1].tolist()), labels, title).padded()


def _rate(rate: float) -> str:
    return f"{100 * rate:.2g}%" if 1e-6 <= rate < 0.995 else "<0.0001%" if rate < 0.5 else ">99%"


def _people(count: float) -> str:
    return f"{count:z,.{0 if count >= 100 else 1}f}"
