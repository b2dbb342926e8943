"""Where people go: one study's true table, the flows between cells, and the table that was recorded."""

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.likelihoods.feasibility import flows
from metabayes_core.scenario import Misclassification
from pages.charts.axis import Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink

_ORDER = (0, 2, 1, 3)  # cases above non-cases, so that exposure errors join neighbours
_START, _END = 0.35, 0.63
_HEIGHT, _BAND = 320, 30


def flow_chart(analysis: Analysis, row: int) -> Figure:
    """A band's width is its share of the recorded cell that it ends in, since cells differ too much for one scale."""
    scenario, names = analysis.scenario, analysis.studies.names
    people = flows(analysis.studies, scenario.misclassification or Misclassification(), scenario.baseline, row)
    cells = [(arm, outcome) for arm in (names.arm1, names.arm0) for outcome in ("cases", "non-cases")]
    heights = dict(zip((*_ORDER, 4), np.linspace(0.89, 0.07, 5).tolist(), strict=True))
    plot = Plot(Scale((0.0, 1.0), ("", ""), "", hidden=True))
    plot.label(_START, 1, "True, as estimated", Ink.REFERENCE, "right", dy=-8)
    plot.label(_END, 1, "As recorded", Ink.REFERENCE, dy=-8)
    x = np.linspace(_START, _END, 24)
    ease = (1 - np.cos(np.linspace(0, np.pi, len(x)))) / 2

    for source, (name, kind) in enumerate([*cells, (names.ineligible, "people")]):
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
        plot.label(_END, heights[cell], f"{total:,.0f} {cells[cell][1]}", Ink.OBSERVED, dy=-15)
        plot.label(_END, heights[cell], f"{_people(total - right - smuggled)} from another cell", Ink.ALERT)
        plot.label(_END, heights[cell], f"{_people(smuggled)} ineligible", Ink.PLUG_IN, dy=15)
    return plot.figure(
        _HEIGHT, "The flow of people from the true cells of one study to the cells they were recorded in"
    )


def _people(count: float) -> str:
    return f"{count:z,.{0 if count >= 100 else 1}f}"
