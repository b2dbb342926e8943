"""Studies within groups: Wolpert and Mengersen's (2004) Figures 3 and 4."""

from collections.abc import Mapping

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import shortened
from metabayes_core.likelihoods.jeffreys import jeffreys_density
from metabayes_core.measures import effect
from pages.charts.axis import Axis, Scale
from pages.charts.densities import curve
from pages.charts.heterogeneity import traced_rows
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import bounds

_HEIGHT = 250
_MOST_LABELS = 12


def nested_shrinkage(analysis: Analysis, frame: Analysis) -> Figure:
    """Each study as observed, as shrunk, then its group and the overall mean."""
    measure, fit, axis = analysis.scenario.measure, analysis.bayes, Axis.for_estimates(frame)
    plot = Plot(Scale((0.0, 1.0, 2.0, 3.0), ("Observed", "Study", "Group", "Overall"), "", margin=0.3), axis.scale())
    plot.horizontal(0, Ink.REFERENCE)
    column = analysis.scenario.groups.column if analysis.scenario.groups else ""
    groups, overall = analysis.studies.categories(column), fit.mean.median or 0
    medians = {name: group.median or 0 for name, group in fit.groups.items()}
    for index in traced_rows(analysis):
        row = analysis.rows[index]
        shrunk = (row.shrunk and row.shrunk.median) or 0
        plot.line(
            [0, 1, 2],
            [np.nan if row.effect is None else row.effect, shrunk, medians[groups[index]]],
            Ink.SHRUNK,
            1,
            opacity=0.5,
        )
        plot.point(1, shrunk, Ink.SHRUNK, size=28, tip=f"{row.study}: {effect(shrunk, measure)}")
        if row.effect is not None:
            plot.point(0, row.effect, Ink.OBSERVED, "square", 22, f"{row.study}: {effect(row.effect, measure)}")
    for name, median in medians.items():
        plot.line([2, 3], [median, overall], Ink.HETEROGENEITY, 1, opacity=0.35)
        plot.point(2, median, Ink.HETEROGENEITY, "triangle", 70, f"{name}: {effect(median, measure)}")
    if len(medians) <= _MOST_LABELS:
        plot.labels_apart(2.02, [(y, shortened(name, 9), Ink.OBSERVED) for name, y in medians.items()], _HEIGHT)
    plot.line([3, 3], np.clip(bounds(fit.mean), -99, 99), Ink.POOLED, 3)
    plot.point(3, overall, Ink.POOLED, "diamond", 220, f"Overall: {effect(overall, measure)}")
    return plot.figure(_HEIGHT, "Shrinkage of each study toward its group, and of each group toward the overall mean")


def pooling_chart(models: Mapping[str, Analysis], analysis: Analysis, frame: Analysis) -> Figure:
    """The posterior of the overall effect under each way of pooling. Simply adding up tables is never adjusted,
    and needs counts from every study.
    """
    axis = Axis.for_pooled(frame, new_study=False)
    styles = {
        "Fixed effect": (Ink.OBSERVED, "dashed"),
        "Random effects": (Ink.SHRUNK, "solid"),
        "Grouped": (Ink.POOLED, "solid"),
    }
    lines = []
    if analysis.scenario.is_odds_ratio and analysis.studies.has_counts[analysis.included].all():
        studies, x = analysis.studies, np.linspace(axis.low, axis.high, 160)
        copies = np.where(analysis.included, studies.sets, 0)
        designs = [
            ("case-control", studies.case_control, "dotted"),
            ("cohorts, trials", ~studies.case_control, "dashed"),
        ]
        designs = [design for design in designs if copies[design[1]].any()]
        for design, which, dash in designs:
            name = f"added up: {design}" if len(designs) > 1 else "tables added up"
            lines.append(
                (x, jeffreys_density(studies.cells @ np.where(which, copies, 0), x), Ink.REFERENCE, dash, name)
            )
    for name, model in models.items():
        posterior = curve(model.bayes.mean, (axis.low, axis.high), styles[name][0])
        lines.append((posterior.x, posterior.density, *styles[name], name.lower()))
    plot, tallest = Plot(axis.scale()), max([1e-9, *(density.max() for _, density, *_ in lines)])
    plot.vertical(0, Ink.REFERENCE)
    for x, density, ink, dash, name in lines:
        plot.line(x, 0.9 * density / tallest, ink, dash=dash, name=name)
    return plot.figure(_HEIGHT + 30, "The overall effect by simple pooling, fixed effect, random effects and groups")
