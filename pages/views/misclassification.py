"""The views of the misclassification page. Each computes only while its tab is open."""

from collections.abc import Mapping

import streamlit as st

from metabayes_core import Analysis, InputError, Scenario
from metabayes_core.assumptions import assumption
from metabayes_core.sensitivity import adjustment
from pages.charts import adjustment as charts
from pages.charts.flows import flow_chart
from pages.charts.groups import nested_shrinkage, pooling_chart
from pages.controls import more_settings, page_settings
from pages.exports.tables import group_table
from pages.player import figures
from pages.player.progress import Progress
from pages.session.results import Results, variation
from pages.session.state import workspace
from pages.views import answer
from pages.wording import model_parts
from pages.wording.markup import plain

_OFF = """This view needs *Adjust for misclassification*, which allows for three kinds of error:

- **Eligibility.** People who should have been left out get in, such as smokers in a study of never-smokers.
- **Exposure.** Exposed people are recorded as unexposed, or the reverse. This usually hides an effect.
- **Outcome.** Cases are missed, or recorded falsely.

The passive-smoking example has published rates for all three."""


def lead(current: Results) -> None:
    analyses = (
        _analyses(adjustment.stages(current.analysis.scenario)) if current.analysis.scenario.misclassification else {}
    )
    if len(analyses) == 3:
        answer.lead(*model_parts.effect_of_errors(analyses))
    else:
        answer.sentence(current.analysis)


def stages(current: Results) -> None:
    if not _is_adjusted(current):
        return
    analyses = _analyses(adjustment.stages(current.analysis.scenario), explain=True)
    if len(analyses) == 3:
        left, right = st.columns([58, 42])
        with right:
            chosen = page_settings.study(current.analysis, "One study's likelihood")
            figures.show(charts.likelihoods_chart(analyses, chosen), "likelihoods")
        with left:
            figures.show(charts.stages_chart(analyses, current.frame, chosen), "stages")


def people(current: Results) -> None:
    if _is_adjusted(current):
        chosen = page_settings.study(current.analysis, "Study", label_visibility="collapsed", width=280)
        figures.show(flow_chart(current.analysis, chosen), "flows")
        st.caption(
            "Expected numbers of people, at this study's own rates. A band's width is its share of the recorded cell."
        )


def groups(current: Results) -> None:
    analysis = current.analysis
    left, right = st.columns([55, 45])
    with left:
        with st.popover("Choose the groups"):
            more_settings.groups(analysis.studies)
        if analysis.bayes.groups:
            figures.show(nested_shrinkage(analysis, current.frame), "nested")
        else:
            st.info("Choose a column to see studies shrink toward their group, and groups toward the whole.")
    with right:
        models = _analyses(adjustment.pooling_models(analysis.scenario), explain=True)
        figures.show(pooling_chart(models, analysis, current.frame), "pooling")
    if len(analysis.bayes.groups) > 1:
        try:
            st.dataframe(group_table(analysis), hide_index=True, row_height=27)
        except InputError as error:
            st.info(plain(str(error)))


def denial(current: Results) -> None:
    if _is_adjusted(current):
        with st.container(width=320):
            true_ratio = page_settings.slider("True odds ratio", "true_ratio", 1.3, 1.0, 1.8, 0.01)
        figures.show(charts.denial_chart(current.analysis, true_ratio), "denial")
        st.caption(
            "What a very large study would find if eligibility were its only error. "
            "The last three sliders under “Eligibility” shape the curves."
        )


def rate_map(current: Results) -> None:
    if not _is_adjusted(current):
        return
    names = {field: assumption(f"misclassification.{field}").name for field in adjustment.MAP_RANGES}
    fields: list[str] = []
    for column, axis, first in zip(st.columns(2), ("Across", "Up"), ("denial_rate", "exposure_false"), strict=True):
        offered = {field: name for field, name in names.items() if field not in fields}
        with column:
            fields.append(page_settings.choice(axis, f"map {axis}", offered, first))

    points = []
    with Progress(expected=adjustment.MAP_SIDE**2) as progress:
        for point in adjustment.map_points(current.analysis, *fields):
            points.append(point)
            progress.step()
    try:
        surface = adjustment.rate_map(points, fields[0], fields[1])
    except InputError as error:
        st.info(plain(str(error)))
        return
    st.markdown(model_parts.map_verdict(surface, current.analysis.scenario.level))
    figures.show(charts.map_chart(current.analysis, surface, (fields[0], fields[1])), "map")
    st.caption(
        "More orange is a higher pooled odds ratio, and ◆ marks the current rates. An uncertain rate is held "
        "at its middle."
    )


def _is_adjusted(current: Results) -> bool:
    if current.analysis.scenario.misclassification is None:
        st.info(_OFF)
    return current.analysis.scenario.misclassification is not None


def _analyses(scenarios: Mapping[str, Scenario], explain: bool = False) -> dict[str, Analysis]:
    """Those of the named variations that can be analyzed."""
    analyses = {}
    for name, scenario in scenarios.items():
        if isinstance(outcome := variation(workspace(), scenario), Analysis):
            analyses[name] = outcome
        elif explain:
            st.info(plain(f"“{name}” cannot be shown. {outcome}"))
    return analyses
