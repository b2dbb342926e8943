"""The foot of the wide picture: the pooled results and the axis. It stays in view while the studies scroll."""

from collections.abc import Sequence

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.bayes.summary import Posterior
from pages.charts.densities import curve
from pages.charts.rows import Rows, are_trials, sides
from pages.charts.theme import Figure, Ink, Margins
from pages.wording.numbers import METHODS, bounds, with_interval

_HILL, _LINE = 43, 18  # pixels for a posterior, and for a classical estimate
_CLASSICAL = METHODS | {"REML": "Random effects"}


def foot(
    rows: Rows, analysis: Analysis, reference: Analysis | None, beneath: Sequence[str], has_diamond: bool = False
) -> Figure:
    """`beneath` the pooled mean can stand a 'new' study and any classical methods. A textbook's plot `has_diamond`."""
    fit, ghost, scenario = analysis.bayes, reference.bayes if reference else None, analysis.scenario
    hills, methods = _HILL * (1 + ("new" in beneath)), [name for name in beneath if name != "new"]
    height = hills + _LINE * len(methods) + (12 if methods else 16)
    rows.guides(fit.mean.median, 0, height)
    _posterior(rows, "Pooled mean", fit.mean, ghost.mean if ghost else None, _HILL + 4, Ink.POOLED)
    if has_diamond:
        low, high = bounds(fit.mean)
        rows.diamond(low, fit.mean.median or 0, high, _HILL + 4, Ink.POOLED, 7)
    if "new" in beneath:
        _posterior(rows, "A new study", fit.prediction, ghost.prediction if ghost else None, hills + 4, Ink.PREDICTED)
    is_adjusted = scenario.misclassification or scenario.publication or scenario.study_bias
    for place, method in enumerate(methods):
        y, name, pooled = hills + 18 + _LINE * place, _CLASSICAL[method], analysis.classical[method]
        rows.text("study", y, f"{name}, unadjusted" if is_adjusted else name, Ink.QUIET, limit=200)
        figures = "undefined"
        if pooled:
            low, high = bounds(pooled)
            rows.diamond(low, pooled.estimate, high, y, Ink.SLATE, 5)
            figures = with_interval(pooled.estimate, low, high, scenario.measure)
        rows.text("figures", y, figures, Ink.QUIET, limit=150)

    below, above = sides(analysis.studies.names.short, are_trials(analysis.studies), scenario.measure)
    rows.text("study", height + 12, rows.axis.title, Ink.QUIET, limit=230)
    rows.text("below", height + 28, f"← {' '.join(below)}", Ink.QUIET)
    rows.text("above", height + 28, f"{' '.join(above)} →", Ink.QUIET)
    return rows.figure(height, "The pooled results")._replace(margins=Margins(left=1, right=1, top=0, bottom=38))


def _posterior(rows: Rows, name: str, now: Posterior, before: Posterior | None, y: float, ink: Ink) -> None:
    """The two curves share a scale, so they have the same area. The line beneath is the credible interval."""
    limits = rows.axis.low, rows.axis.high
    curves = [curve(shown, limits, tint) for shown, tint in ((before, Ink.REFERENCE), (now, ink)) if shown]
    tallest = max(1 / (limits[1] - limits[0]), *(shape.density.max() for shape in curves))
    for x, density, tint, _ in curves:
        if len(seen := np.flatnonzero(density > tallest / 300)):
            part = slice(max(seen[0] - 1, 0), seen[-1] + 2)
            rows.hill(x[part], (_HILL - 4) * density[part] / tallest, y, tint)
    rows.interval(*bounds(now), y, ink, 2.5)
    figures = with_interval(now.median, *bounds(now), rows.axis.measure)
    rows.text("study", y - 22, name, ink, bold=True, limit=130)
    rows.text("under", y - 7, figures, ink, bold=True, limit=150)
    rows.text("figures", y - 22, figures, ink, bold=True, limit=150)
    if before:
        earlier = with_interval(before.median, *bounds(before), rows.axis.measure)
        rows.text("figures", y - 7, f"was {earlier}", Ink.QUIET, limit=170)
