"""The dashboard's charts that a lesson can ask for by name."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import capitalized
from metabayes_core.bayes.bias import flagged
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity import small_study_effects
from pages.charts import one_table
from pages.charts.biases import funnel_chart
from pages.charts.densities import effect_densities, tau_density
from pages.charts.flows import flow_chart
from pages.charts.forest import forest
from pages.charts.heterogeneity import three_estimates
from pages.charts.methods import methods
from pages.charts.regression import bubble_plot
from pages.charts.theme import Figure
from pages.teaching.facts import Facts
from pages.teaching.lesson import Step
from pages.teaching.published_tables import TABLES
from pages.wording import markup

_WIDEST = 3.5  # an interval wider than this, on the log scale, would leave the rest of a chart unreadable


def preview(name: str, step: Step, facts: Mapping[str, Facts], fits: int = 23) -> Figure | str:
    """The step's start, and nothing of its goal: not even an axis with room for it."""
    before = facts["before"]
    return _draw(name, step, before, before, before, step.predict, fits)


def picture(name: str, step: Step, facts: Mapping[str, Facts], fits: int = 23) -> Figure | str:
    """The step's start stays behind in grey, on axes that have room for its goal."""
    before, after = facts["before"], facts["after"]
    widens = "table.source" not in before.situation.view and before.new.width < after.new.width < _WIDEST
    return _draw(name, step, facts["now"], before, after if widens else before, f"{step.predict} {step.watch}", fits)


def _draw(name: str, step: Step, now: Facts, before: Facts, framed: Facts, text: str, fits: int) -> Figure | str:
    """The studies that `text` names are highlighted, as are any that are flagged as flawed."""
    if name in ("table", "baseline", "ratios", "differences"):
        return _of_one_table(name, now)
    if framed.new.width > _WIDEST:  # as with no pooling
        framed = Facts(replace(framed.situation, scenario=Scenario(measure=framed.measure)))
    analysis, frame = now.analysis, framed.analysis
    ghost = None if now.situation == before.situation else before.analysis
    rows = range(len(analysis.rows))
    named = [label for label in analysis.studies.labels if re.search(rf"\b{re.escape(label)}(?!\w)", text)]
    if bias := now.scenario.study_bias:
        named += compress(analysis.studies.labels, flagged(analysis.studies, bias))
    match name:
        case "forest":
            return forest(analysis, ghost, frame, rows, highlight=named, counts=False)
        case "observed":
            return forest(analysis, ghost, frame, rows, highlight=named, counts=False, shrunk=False)
        case "counts":
            return _counts(analysis, named)
        case "three_estimates":
            return three_estimates(analysis, frame, rows, highlight=named)
        case "densities":
            return effect_densities(analysis, ghost, frame, height=190)
        case "sigma":
            return tau_density(analysis, ghost, frame, height=130)
        case "funnel":
            published = Facts(replace(now.situation, scenario=now.scenario.replace(publication=None))).analysis
            return funnel_chart(analysis, published, small_study_effects(published), with_filled=False)
        case "methods":
            return methods(analysis, ghost, frame)
        case "flows":
            return flow_chart(analysis, analysis.studies.labels.index(step.study) if step.study else 0)
        case "bubbles":
            if (fit := analysis.regression) is None:
                return _draw("forest", step, now, before, framed, text, fits)
            at: dict[str, float | str] = {name: levels[0] for name, levels in fit.design.levels.items()}
            at = fit.design.means | at
            return bubble_plot(fit, ghost.regression if ghost else None, frame, "bayes", next(iter(at)), at)
    raise InputError(f"There is no chart named '{name}'.")


def _of_one_table(name: str, now: Facts) -> Figure:
    view = now.situation.view
    is_swapped = bool(view.get("table.swapped"))
    if name == "table":
        names = TABLES[view["table.source"]].names
        return one_table.arms_chart(now.cells, names, is_swapped=is_swapped, highest=1)
    if name == "baseline":
        return one_table.baseline_chart(now.table.OR, now.table.risk0, reach=[1.1 * math.log(now.table.OR)])
    by_outcome = view.get("table.sampling") == "outcome"
    ratios, differences = one_table.sampling_charts(
        now.source, view.get("table.share", 0.5), by_outcome=by_outcome, swapped=is_swapped
    )
    return ratios if name == "ratios" else differences


def _counts(analysis: Analysis, named: list[str]) -> str:
    """The table alone, for a question that any plot would answer."""
    names = analysis.studies.names
    lines = []
    for row in analysis.studies.rows:
        a, b, c, d = row.cells
        lines.append(
            {
                "Study": f"► {row.label}" if row.label in named else row.label,
                f"{capitalized(names.arm1)}: events": f"{a:,} of {a + b:,}",
                f"{capitalized(names.arm0)}: events": f"{c:,} of {c + d:,}",
            }
        )
    return markup.table(lines)
