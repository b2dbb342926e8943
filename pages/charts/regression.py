"""The bubble plot."""

from collections.abc import Mapping

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import shortened
from metabayes_core.bayes.regression import Band, Regression
from metabayes_core.classical.design import STUDY_SIZE
from metabayes_core.measures import effect
from pages.charts.axis import Axis, Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink

_MOST_JOINED = 60


def bubble_plot(
    fit: Regression,
    ghost: Regression | None,
    frame: Analysis,
    method: str,
    across: str,
    at: Mapping[str, float | str],
    height: int = 340,
) -> Figure:
    """The line runs along the variable `across`, with the others held `at` their values. A click reports a study."""
    design, measure = fit.design, frame.scenario.measure
    values, levels = design.variables[across].values, design.levels.get(across)
    if levels:
        x_scale = Scale((0.0, len(levels) - 1.0), ("", ""), " ", margin=0.5)
        spread = ((fit.rows * 0.618) % 1 - 0.5) * 0.5
        x, here = (
            np.array([levels.index(str(values[row])) for row in fit.rows]) + spread,
            float(levels.index(str(at[across]))),
        )
    else:
        numbers = [value for value in values if isinstance(value, float)]
        least, most = min(numbers), max(numbers)
        x_scale = (_sizes(least, most) if across == STUDY_SIZE else Scale.linear(least, most, " ", 7)).padded()
        x, here = np.array([values[row] for row in fit.rows], dtype=float), float(at[across])
    plot = Plot(x_scale, Axis.for_estimates(frame).scale())
    plot.horizontal(0, Ink.REFERENCE)

    def along(model: Regression, places: list[float] | list[str]) -> Band:
        return model.band(
            method,
            model.design.rows(
                {name: places if name == across else [value] * len(places) for name, value in at.items()}
            ),
        )

    if levels:
        for place, (level, *band) in enumerate(zip(levels, *along(fit, levels), strict=True)):
            names = _bands(plot, np.array([place - 0.4, place + 0.4]), Band(*np.repeat([band], 2, axis=0).T), method)
            plot.label(place, -np.inf, shortened(level, max(60 // len(levels), 4)), Ink.OBSERVED, "center", 14)
    else:
        grid = np.linspace(x_scale.low, x_scale.high, 25)
        if ghost and (method != "bayes" or ghost.bayes) and ghost.design.names == design.names:
            plot.line(grid, along(ghost, grid.tolist()).estimate, Ink.REFERENCE, 1.5, "dashed")
        names = _bands(plot, grid, along(fit, grid.tolist()), method)
    plot.labels_apart(x_scale.high, names, height)
    title = "People in the study" if across == STUDY_SIZE else shortened(across, 60)
    plot.label((x_scale.low + x_scale.high) / 2, -np.inf, title, Ink.OBSERVED, "center", 32)

    bayes = fit.bayes if method == "bayes" else None
    weights = bayes.weights if bayes else 1 / (fit.v + fit.classical[method].tau2)
    for place, row in list({row: (place, row) for place, row in enumerate(fit.rows)}.values()):
        label = frame.studies.labels[row]
        alike = all(design.variables[name].values[row] == at[name] for name in design.levels if name != across)
        size, tip = (
            25 + 420 * weights[place] / weights.max() / max(len(weights) / 30, 1),
            f"{label}: {effect(fit.y[place], measure)}",
        )
        plot.point(x[place], fit.y[place], Ink.BUBBLE if alike else Ink.FAINT, "circle", size, tip, key=label)
        if bayes and len(weights) <= _MOST_JOINED and (shrunk := bayes.studies[place].median) is not None:
            plot.line([x[place]] * 2, [fit.y[place], shrunk], Ink.SHRUNK, 1)
            plot.point(
                x[place], shrunk, Ink.SHRUNK, "circle", 26, f"{label}, shrunk: {effect(shrunk, measure)}", key=label
            )
    plot.vertical(here, Ink.REFERENCE, dash="dotted")
    plot.point(
        here, fit.band(method, design.rows({n: [v] for n, v in at.items()})).estimate[0], Ink.POOLED, "diamond", 200
    )
    description = "Bubble plot of the studies against a covariate, with the fitted line"
    return plot.figure(height, description, right=80, clickable=True)


def _sizes(least: float, most: float) -> Scale:
    """Linear in the logarithm of a study's size, and labelled in people."""
    for rungs in ((1, 2, 5), (1, 3), (1,)):
        people = [rung * 10**power for power in range(13) for rung in rungs]
        first = np.searchsorted(np.log10(people), least + 1e-9) - 1
        people = people[first : np.searchsorted(np.log10(people), most - 1e-9) + 1]
        if len(people) <= 8:
            break
    return Scale(tuple(np.log10(people).tolist()), tuple(f"{size:,}" for size in people), " ")


def _bands(plot: Plot, x: Floats, band: Band, method: str) -> list[tuple[float, str, Ink]]:
    """Returns the lines' names, at the heights where they end."""
    names = [(band.estimate[-1], "the average", Ink.POOLED)]
    if method != "common":
        for end in (band.new_lower, band.new_upper):
            plot.line(x, end, Ink.PREDICTED, 1.5, "dashed")
            names.append((end[-1], "a new study", Ink.PREDICTED))
    plot.area(x, band.upper, Ink.POOLED, band.lower)
    plot.line(x, band.estimate, Ink.POOLED, 2.5)
    return names
