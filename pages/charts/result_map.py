"""The pooled result over two assumptions, as a table of shaded cells."""

import math
from collections.abc import Mapping

import numpy as np

from metabayes_core.measures import effect
from metabayes_core.sensitivity.maps import MapSide, ResultMap
from pages.charts.axis import Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink
from pages.wording.maps import step_name
from pages.wording.numbers import with_interval


def map_chart(
    surface: ResultMap,
    titles: tuple[str, str],
    current: tuple[float, float] | None,
    letters: Mapping[tuple[float, float], str],
) -> Figure:
    """A thick line parts the cells whose conclusions differ. Arrows on the axes mark the `current` values of the two
    fields, and a box the nearest cell.

    Without those values the map no longer describes the scenario, and shows no figures. `letters` mark special cells.
    """
    x, y, measure = surface.x, surface.y, surface.corner.measure
    plot = Plot(_scale(x, titles[0]), _scale(y, titles[1]))
    strength = np.abs(surface.median)
    least, spread = np.nanmin(strength), max(np.nanmax(strength) - np.nanmin(strength), 0.01)
    for (i, j), median in np.ndenumerate(surface.median):
        cell = {"x": i - 0.5, "x2": i + 0.5, "y": j - 0.5, "y2": j + 0.5}
        if current is None or math.isnan(median):
            plot.cells.append({**cell, "ink": Ink.REFERENCE, "opacity": 0.25, "tip": "No result"})
            continue
        tip = with_interval(float(median), float(surface.lower[i, j]), float(surface.upper[i, j]), measure)
        opacity = float(0.06 + 0.44 * (strength[i, j] - least) / spread)
        plot.cells.append({**cell, "ink": Ink.POOLED, "opacity": opacity, "tip": tip})
        letter = letters.get((x.values[i], y.values[j]))
        plot.cell_label(i, j, effect(float(median), measure), dy=6 if letter else 0)
        if letter:
            plot.cell_label(i, j, letter, dy=-6)

    if current is None:
        plot.label((len(x.values) - 1) / 2, (len(y.values) - 1) / 2, "Redrawn when you let go", Ink.OBSERVED, "center")
    else:
        _boundary(plot, surface)
        across, up = _position(x, current[0]), _position(y, current[1])
        if not math.isnan(across + up):
            box = 0.45 * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
            plot.line(round(across) + box[0], round(up) + box[1], Ink.SHRUNK, 2.5)
            plot.point(across, -0.5, Ink.SHRUNK, "triangle-up", 110)
            plot.point(-0.5, up, Ink.SHRUNK, "triangle-right", 110)
    height = 290 + 10 * len(y.values)
    return plot.figure(height, "The pooled result over two assumptions, with the line where the conclusion changes")


def _boundary(plot: Plot, surface: ResultMap) -> None:
    """Along the edges of cells, so that it crosses no figure. A cell with no result has no conclusion."""
    side = np.sign(surface.lower) + np.sign(surface.upper)
    for i, j in np.argwhere(np.abs(np.diff(side, axis=0)) > 0):
        plot.line([i + 0.5] * 2, [j - 0.5, j + 0.5], Ink.OBSERVED, 3)
    for i, j in np.argwhere(np.abs(np.diff(side, axis=1)) > 0):
        plot.line([i - 0.5, i + 0.5], [j + 0.5] * 2, Ink.OBSERVED, 3)


def _scale(side: MapSide, title: str) -> Scale:
    ticks = tuple(map(float, range(len(side.values))))
    return Scale(ticks, tuple(step_name(side, value) for value in side.values), title, margin=0.5)


def _position(side: MapSide, value: float) -> float:
    return float(np.interp(value, side.values, range(len(side.values)), left=np.nan, right=np.nan))
