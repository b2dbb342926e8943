"""The dashboard's charts that a lesson can ask for by name."""

from collections.abc import Mapping

from metabayes_core.base.errors import InputError
from pages.charts import one_table
from pages.charts.densities import effect_densities, tau_density
from pages.charts.flows import flow_chart
from pages.charts.forest import forest
from pages.charts.heterogeneity import three_estimates
from pages.charts.methods import methods
from pages.charts.regression import bubble_plot
from pages.charts.theme import Figure
from pages.teaching.facts import Facts

_WIDEST = 3.5  # an interval wider than this, on the log scale, would leave the rest of a chart unreadable


def picture(name: str, facts: Mapping[str, Facts], study: str | None) -> Figure:
    """The step's start stays behind in grey, on axes that have room for its goal."""
    before, now, view = facts["before"], facts["now"], facts["now"].situation.view
    if name == "baseline":
        return one_table.baseline_chart(now.table.OR, now.table.risk0)
    if name in ("ratios", "differences"):
        by_outcome = view.get("table.sampling") == "outcome"
        ratios, differences = one_table.sampling_charts(
            now.source, view.get("table.share", 0.5), by_outcome=by_outcome, swapped=bool(view.get("table.swapped"))
        )
        return ratios if name == "ratios" else differences

    analysis, ghost = now.analysis, None if now.scenario == before.scenario else before.analysis
    frame = (facts["after"] if before.new.width < facts["after"].new.width < _WIDEST else before).analysis
    match name:
        case "forest":
            return forest(analysis, ghost, frame, range(len(analysis.rows)))
        case "three_estimates":
            return three_estimates(analysis, frame, range(len(analysis.rows)))
        case "densities":
            return effect_densities(analysis, ghost, frame, height=170)
        case "sigma":
            return tau_density(analysis, ghost, frame, height=110)
        case "methods":
            return methods(analysis, ghost, frame)
        case "flows":
            return flow_chart(analysis, analysis.studies.labels.index(study) if study else 0)
        case "bubbles":
            if (fit := analysis.regression) is None:
                return forest(analysis, None, frame, range(len(analysis.rows)))
            at: dict[str, float | str] = {name: levels[0] for name, levels in fit.design.levels.items()}
            at = fit.design.means | at
            return bubble_plot(fit, ghost.regression if ghost else None, frame, "bayes", next(iter(at)), at)
    raise InputError(f"There is no chart named '{name}'.")
