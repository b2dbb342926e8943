"""The sensitivity table's estimates, set and drawn as the forest plot is."""

import math
from collections.abc import Sequence

import numpy as np

from metabayes_core.base.text import percent
from metabayes_core.measures import MEASURES
from metabayes_core.sensitivity.scenarios import ScenarioResult
from pages.charts.axis import Axis
from pages.exports.journal.options import Options
from pages.exports.journal.plot import (
    Mark,
    Plot,
    PlotLine,
    decimals_for,
    decimals_for_spreads,
    effect_text,
    spread_text,
)
from pages.exports.tables import measure_heading
from pages.wording import scenarios
from pages.wording.numbers import bounds


def sensitivity_figures(results: Sequence[ScenarioResult], decimals: int) -> list[dict[str, str]]:
    """Each row's figures as the dashboard's table has them, but with the same decimals all down a column."""
    sigma_decimals = decimals_for_spreads((row.analysis.bayes.tau.median for row in results if row.analysis), decimals)
    rows = [scenarios.figures(result, results[0]) for result in results]
    for row, result in zip(rows, results, strict=True):
        if result.analysis:
            fit, measure = result.analysis.bayes, result.scenario.measure
            other = "" if measure == results[0].scenario.measure else f"{measure} "
            row["estimate"] = other + effect_text(fit.mean.median or 0, measure, decimals)
            row["interval"] = Mark("pooled", bounds(fit.mean)).text(measure, decimals)
            row["sigma"] = spread_text(fit.tau.median, sigma_decimals)
            row["new"] = Mark("predicted", bounds(fit.prediction)).text(measure, decimals)
    return rows


def sensitivity_plot(results: Sequence[ScenarioResult], options: Options) -> Plot | None:
    """Of the scenarios that share a scale with the first that can be analyzed. None if none can be."""
    analyses = {result.name: result.analysis for result in results if result.analysis}
    if not analyses:
        return None
    main_name, main = next(iter(analyses.items()))
    measure, level = main.scenario.measure, main.scenario.level
    marks, elsewhere = {}, []
    for name, analysis in analyses.items():
        own, mean = analysis.scenario, analysis.bayes.mean
        if MEASURES[own.measure].scale != MEASURES[measure].scale:
            elsewhere.append(f"“{name}”")
            continue
        differing = [MEASURES[own.measure].name] * (own.measure != measure) + [percent(own.level)] * (
            own.level != level
        )
        unsaid = [text for text in differing if text.casefold() not in name.casefold()]
        marks[f"{name} ({', '.join(unsaid)})" if unsaid else name] = Mark("pooled", bounds(mean), mean.median)
    ends = [end for mark in marks.values() for end in mark.interval or () if math.isfinite(end)] or [-1, 1]
    centre, centres = main.bayes.mean.median or 0, [mark.centre or 0 for mark in marks.values()]
    reach = 4 * np.median([abs(end - centre) for end in ends])  # one very wide interval must not squeeze the rest
    notes = [f"The dashed line marks “{main_name}”. CrI: credible interval."]
    if elsewhere:
        notes.append(f"On another scale, and not drawn: {', '.join(elsewhere)}.")
    return Plot(
        analysis=main,
        options=Options(colour=options.colour),
        description="The pooled estimate and its interval in each scenario",
        axis=Axis.covering([0, *centres, *np.clip(ends, centre - reach, centre + reach)], measure, 8),
        centre=centre,
        decimals=options.decimals or decimals_for(marks.values(), measure),
        label_heading="Scenario",
        effect_heading=(measure_heading(main), f"({percent(level)} CrI)"),
        body=[PlotLine(kind="study", label=label, marks=(mark,)) for label, mark in marks.items()],
        notes=notes,
    )
