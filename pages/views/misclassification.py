"""The views of the misclassification page. Each computes only while its tab is open, and works with the rates off."""

from collections.abc import Callable, Mapping

import streamlit as st

from metabayes_core import Analysis, InputError, Scenario
from metabayes_core.assumptions import assumption, parts_of
from metabayes_core.scenario import RATES, Misclassification
from metabayes_core.sensitivity import adjustment
from metabayes_core.sensitivity.maps import ResultMap
from pages.charts import adjustment as charts
from pages.charts.flows import flow_chart
from pages.charts.groups import nested_shrinkage, pooling_chart
from pages.charts.theme import Figure
from pages.controls import error_rates, more_settings, page_settings
from pages.exports.tables import group_table
from pages.player import stage, words
from pages.player.parts import Part, Text
from pages.session import changes
from pages.session.results import analyzed, variation
from pages.session.state import Workspace, workspace
from pages.views import misclassification_points, result_map
from pages.wording import markup, misclassification
from pages.wording.maps import map_verdict
from pages.wording.markup import plain

_MOST_FOR_EXAMPLES = 200  # studies
_MOST_GROUPS = 7  # in a table that does not scroll
_TRUE_RATIO = "true_ratio", 1.3, 1.0, 1.8  # its name, start and range


def views(space: Workspace) -> dict[str, Callable[[Analysis], None]]:
    """By their tabs' labels. Denial needs no counts and no fitting, so it comes first where the others cannot."""
    if space.view.get("view") == "Each study":  # as links and projects of version 1 call it
        page_settings.remember("view", error_rates.POINTS_VIEW)
    by_label: dict[str, Callable[[Analysis], None]] = {
        "Each error": each_error,
        "Three stages": stages,
        "Where people go": people,
        error_rates.POINTS_VIEW: lambda _: misclassification_points.show(),
        "Groups": groups,
        "Denial by exposure": denial,
        "Map of two rates": rate_map,
    }
    return by_label if _has_examples(space) else {"Denial by exposure": denial} | by_label


def lead(space: Workspace) -> Text:
    recorded = variation(space, space.scenario.replace(misclassification=None))
    if space.scenario.misclassification and isinstance(recorded, Analysis):
        return words.leading(*misclassification.effect_of_errors(recorded, analyzed(space).analysis))
    return words.sentence(space)


def each_error(_: Analysis) -> None:
    stage.show("each_error", each_error_part, on_click=_adopt_example)
    st.caption(
        "Each row allows for one kind of error alone. A dashed row is only an example, for a rate that you have not "
        "set: click it to use it. Every row is an odds ratio from the binomial likelihood of the raw counts, so “No "
        "errors” can differ from the result on other pages."
    )


def each_error_part(space: Workspace) -> Figure:
    adjusted = _adjusted(space)
    recorded = _analysis(space, adjusted.scenario.replace(misclassification=None))
    singles = adjustment.single_errors(adjusted.studies, adjusted.scenario, with_examples=_has_examples(space))
    return charts.each_error_chart(recorded, list(singles), adjusted)


def stages(analysis: Analysis) -> None:
    left, right = st.columns([58, 42])
    with right:
        chosen = page_settings.study(analysis, "What one study says")
        stage.show("likelihoods", likelihoods_part, chosen)
    with left:
        stage.show("stages", stages_part, chosen)


def stages_part(space: Workspace, chosen: int) -> Figure:
    analyses = _stages(space)
    return charts.stages_chart(analyses, analyses["Unadjusted"], chosen)


def likelihoods_part(space: Workspace, chosen: int) -> Figure:
    return charts.likelihoods_chart(_stages(space), chosen)


def people(analysis: Analysis) -> None:
    chosen = page_settings.study(analysis, "Study", label_visibility="collapsed", width=280)
    stage.show("flows", flows_part, chosen)
    st.caption(
        "Expected numbers of people, at this study's own rates. A band's width is its share of the recorded cell."
    )


def flows_part(space: Workspace, chosen: int) -> Figure:
    adjusted = _adjusted(space)
    if not adjusted.studies.has_counts[chosen]:
        raise InputError(f"{adjusted.studies.labels[chosen]} has no counts, so there are no people to follow.")
    return flow_chart(adjusted, chosen)


def groups(analysis: Analysis) -> None:
    left, right = st.columns([55, 45])
    with left:
        with st.popover("Choose the groups"):
            more_settings.groups(analysis.studies)
        stage.show("nested", nested_part)
    with right:
        stage.show("pooling", pooling_part)
    if len(analysis.bayes.groups) <= _MOST_GROUPS:
        stage.show("group_table", group_table_part)
        return
    try:
        st.dataframe(group_table(analysis), hide_index=True, row_height=27)
    except InputError as error:
        st.info(plain(str(error)))


def nested_part(space: Workspace) -> Part:
    now = analyzed(space)
    if now.analysis.bayes.groups:
        return nested_shrinkage(now.analysis, now.frame)
    return Text("Choose a column to see studies shrink toward their group, and groups toward the whole.", "info")


def pooling_part(space: Workspace) -> Figure:
    now = analyzed(space)
    outcomes = {name: variation(space, model) for name, model in _pooling_scenarios(space.scenario).items()}
    models = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Analysis)}
    return pooling_chart(models, now.analysis, now.frame)


def group_table_part(space: Workspace) -> str | None:
    analysis = analyzed(space).analysis
    return markup.table(group_table(analysis)) if len(analysis.bayes.groups) > 1 else None


def denial(_: Analysis) -> None:
    with st.container(width=320):
        page_settings.slider("True odds ratio", *_TRUE_RATIO, 0.01)
    stage.show("denial", denial_part)
    st.caption(
        "What a very large study would find if people who should be left out got in, and did so more or less often "
        "when unexposed. The last three sliders under “Eligibility” shape the curves."
    )


def denial_part(space: Workspace) -> Figure:
    return charts.denial_chart(analyzed(space).analysis, page_settings.stored_number(*_TRUE_RATIO))


def rate_map(analysis: Analysis) -> None:
    names = {record.field.rpartition(".")[2]: record.name for record in parts_of("misclassification") if record.map}
    chosen: list[str] = []
    for column, axis, first in zip(st.columns(2), ("Across", "Up"), ("denial_rate", "exposure_false"), strict=True):
        offered = {field: name for field, name in names.items() if field not in chosen}
        with column:
            chosen.append(page_settings.choice(axis, f"map {axis}", offered, first))
    try:
        adjusted = _adjusted(workspace())
    except InputError as error:
        st.info(plain(str(error)))
        return
    x, y = (adjustment.rate_side(adjusted.studies, adjusted.scenario, field) for field in chosen)
    if surface := result_map.computed(adjusted.studies, adjusted.scenario, x, y):
        st.markdown(plain(map_verdict(surface)))
        stage.show("map", map_part, surface)
        st.caption("Each cell is the pooled odds ratio, and the box marks the current rates.")


def map_part(space: Workspace, surface: ResultMap) -> Figure:
    titles = assumption(surface.x.path).name, assumption(surface.y.path).name
    return result_map.marked(surface, _adjusted(space).scenario, titles, {})


def _has_examples(space: Workspace) -> bool:
    studies = space.studies
    return studies is not None and len(studies) <= _MOST_FOR_EXAMPLES and bool(studies.has_counts.all())


def _adopt_example(rate: str) -> None:
    if rate not in RATES:
        return
    if workspace().scenario.misclassification is None:
        error_rates.switch(True)
    try:
        adjusted = _adjusted(workspace())
    except InputError:  # the rates that switching on brought back, which the page now explains
        return
    for single in adjustment.single_errors(adjusted.studies, adjusted.scenario, with_examples=True):
        if single.rate == rate:
            changes.set_field(f"misclassification.{rate}", single.value)


def _adjusted(space: Workspace) -> Analysis:
    """The current analysis or, with misclassification off, the one that has it on with every rate at 0."""
    if space.scenario.misclassification:
        return _analysis(space, space.scenario)
    return _analysis(space, changes.with_measure(space.scenario, "OR", space.studies).fitted(misclassification={}))


def _stages(space: Workspace) -> Mapping[str, Analysis]:
    return {name: _analysis(space, scenario) for name, scenario in _stage_scenarios(_adjusted(space).scenario).items()}


def _analysis(space: Workspace, scenario: Scenario) -> Analysis:
    if isinstance(outcome := variation(space, scenario), InputError):
        raise InputError(str(outcome))
    return outcome


def _stage_scenarios(scenario: Scenario) -> dict[str, Scenario]:
    """Wolpert and Mengersen's Figure 5: no adjustment, eligibility alone, and everything."""
    errors = scenario.misclassification or Misclassification()
    eligibility = {**dict(errors), "exposure_missed": 0, "exposure_false": 0, "case_missed": 0, "case_false": 0}
    return {
        "Unadjusted": scenario.replace(misclassification=None),
        "Eligibility only": scenario.replace(misclassification=eligibility),
        "Everything": scenario,
    }


def _pooling_scenarios(scenario: Scenario) -> dict[str, Scenario]:
    """Their Figure 4: the same likelihoods, pooled under fewer and fewer assumptions of sameness."""
    ungrouped = scenario.replace(groups=None)
    models = {"Fixed effect": ungrouped.replace(prior={"family": "fixed", "tau2": 0}), "Random effects": ungrouped}
    return models | ({"Grouped": scenario} if scenario.groups else {})
