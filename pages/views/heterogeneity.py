"""The parts of the heterogeneity page."""

from metabayes_core import InputError
from metabayes_core.sensitivity.trace import Trace, trace
from pages.charts import heterogeneity as charts
from pages.charts.theme import Figure
from pages.player import words
from pages.player.parts import Text
from pages.session.results import Results, analyzed
from pages.session.state import Workspace
from pages.wording import model_parts, result
from pages.wording.markup import plain


def trace_of(now: Results) -> Trace:
    return trace(now.analysis, charts.trace_unit(now.frame))


def has_trace(now: Results) -> bool:
    try:
        trace_of(now)
    except InputError:
        return False
    return True


def lead(space: Workspace) -> list[Text]:
    now = analyzed(space)
    try:
        return [words.leading(*model_parts.dependence_on_tau(now.analysis, trace_of(now)))]
    except InputError as error:
        return [words.sentence(space), Text(plain(str(error)), "info")]


def shrinkage_trace(space: Workspace, chosen: int) -> Figure:
    now = analyzed(space)
    return charts.shrinkage_trace(now.analysis, now.ghost, now.frame, trace_of(now), chosen)


def trace_caption(space: Workspace) -> Text:
    caption = "Each blue line is one study's estimate if σ were known; ■ is what it observed."
    if analyzed(space).analysis.k > charts.MOST_LINES:
        caption = f"{charts.MOST_LINES} of the studies are drawn. {caption}"
    return Text(caption, "caption")


def variance_curves(space: Workspace) -> Figure:
    now = analyzed(space)
    return charts.variance_curves(now.analysis, now.frame, trace_of(now))


def conditional_mean(space: Workspace) -> Figure:
    now = analyzed(space)
    return charts.mean_against_variance(now.analysis, now.frame, trace_of(now))


def conditional_sd(space: Workspace) -> Figure:
    now = analyzed(space)
    return charts.sd_against_variance(now.analysis, now.frame, trace_of(now))


def plug_in_sentence(space: Workspace) -> str:
    sentence = model_parts.plug_in_sentence(analyzed(space).analysis)
    return f"**Crude, empirical Bayes and fully Bayesian.** {plain(sentence)}"


def three_estimates(space: Workspace, rows: range) -> Figure:
    now = analyzed(space)
    return charts.three_estimates(now.analysis, now.frame, rows)


def study_density(space: Workspace, chosen: int) -> Figure:
    now = analyzed(space)
    return charts.study_density(now.analysis, now.frame, chosen)


def classical_summary(space: Workspace) -> Text:
    return Text(plain(result.heterogeneity(analyzed(space).analysis)), "caption")
