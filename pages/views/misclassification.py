"""The views of the misclassification page. Each computes only while its tab is open, and works with the rates off."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.assumptions import assumption, parts_of
from metabayes_core.scenario import RATES, Scenario
from metabayes_core.sensitivity import adjustment
from metabayes_core.sensitivity.maps import ResultMap
from pages.charts import adjustment as charts
from pages.charts.forest import forest
from pages.charts.groups import nested_shrinkage, pooling_chart
from pages.charts.theme import Figure
from pages.controls import more_settings, page_settings
from pages.exports.tables import group_table
from pages.player import figures, stage, words
from pages.player.parts import Part, Text
from pages.session import changes
from pages.session.results import analyzed, variation
from pages.session.state import Workspace, workspace
from pages.views import answer, misclassification_study, result_map
from pages.views.misclassification_analyses import adjusted, recorded
from pages.wording import markup, misclassification
from pages.wording.maps import map_verdict
from pages.wording.markup import plain

POINTS_VIEW = "Penalty points"
TABS = ("Studies", POINTS_VIEW, "One study", "Each error")
# By the names in links and projects of earlier releases: the tab that now holds that view, and its fold.
_MOVED = {
    "Each study": (POINTS_VIEW, ""),
    "Three stages": ("One study", ""),
    "Where people go": ("One study", ""),
    "Groups": ("Studies", "fold.groups"),
    "Denial by exposure": ("Each error", ""),
    "Map of two rates": ("Each error", "fold.map"),
}
_MOST_FOR_EXAMPLES = 200  # studies
_MOST_GROUPS = 7  # in a table that does not scroll
_TRUE_RATIO = "true_ratio", 1.3, 1.0, 1.8  # its name, start and range


def follow_old_link(space: Workspace) -> None:
    if moved := _MOVED.get(str(space.view.get("view"))):
        tab, fold = moved
        space.view |= {"view": tab} | ({fold: True} if fold else {})


def lead(space: Workspace) -> Text:
    unadjusted = variation(space, space.scenario.replace(misclassification=None))
    if space.scenario.misclassification and isinstance(unadjusted, Analysis):
        return words.leading(*misclassification.effect_of_errors(unadjusted, analyzed(space).analysis))
    return words.leading(*misclassification.before_errors(analyzed(space).analysis))


def without_counts(analysis: Analysis) -> None:
    answer.lead("Errors in the records cannot be allowed for here.", "That needs counts, and no study has any.")
    answer.warnings(list_rows=False)
    stage.show("forest", figures.forest_plot, figures.page_of(analysis), on_click=changes.toggle_study)


def studies(analysis: Analysis) -> None:
    stage.show("adjusted_studies", studies_part, figures.page_of(analysis), on_click=changes.toggle_study)
    _fold("Pool by groups", "fold.groups", partial(_groups, analysis))


def studies_part(space: Workspace, rows: range) -> Figure:
    before, after, frame = recorded(space), adjusted(space), analyzed(space).frame
    ghost = before if space.scenario.misclassification else None
    axis = charts.studies_axis(frame if frame.scenario.is_odds_ratio else before)
    return forest(after, ghost, axis, rows, counts=False, adjusted=adjustment.adjusted_estimates(after))


def each_error(_: Analysis) -> None:
    stage.show("each_error", each_error_part, on_click=_adopt_example)
    st.caption("Each error alone. Click a dashed example to use it.")
    heading, slider = st.columns([62, 38], vertical_alignment="center")
    heading.markdown("**Denial that differs by exposure** can bias a very large study either way.")
    with slider:
        page_settings.slider("True odds ratio", *_TRUE_RATIO, 0.01)
    stage.show("denial", denial_part)
    _fold("Map of two rates", "fold.map", _rate_map)


VIEWS: dict[str, Callable[[Analysis], None]] = {
    "Studies": studies,
    "One study": misclassification_study.show,
    "Each error": each_error,
}


def each_error_part(space: Workspace) -> Figure:
    now = adjusted(space)
    has_examples = len(now.studies) <= _MOST_FOR_EXAMPLES and bool(now.studies.has_counts.all())
    singles = adjustment.single_errors(now.studies, now.scenario, with_examples=has_examples)
    return charts.each_error_chart(recorded(space), list(singles), now)


def denial_part(space: Workspace) -> Figure:
    return charts.denial_chart(analyzed(space).analysis, page_settings.stored_number(*_TRUE_RATIO))


def _adopt_example(rate: str) -> None:
    if rate in RATES:
        now = adjusted(workspace())
        changes.set_errors({rate: adjustment.example_rate(now.studies, now.scenario, rate)})


def _rate_map() -> None:
    try:
        now = adjusted(workspace())
    except InputError as error:
        st.info(plain(str(error)))
        return
    records = [record for record in parts_of("misclassification") if record.map]
    names = {
        record.field.rpartition(".")[2]: record.name
        for record in records
        if record.needs != "a trial" or not record.why_not(now.studies, now.scenario)
    }
    chosen: list[str] = []
    for column, axis, first in zip(st.columns(2), ("Across", "Up"), ("denial_rate", "exposure_false"), strict=True):
        offered = {field: name for field, name in names.items() if field not in chosen}
        with column:
            chosen.append(page_settings.choice(axis, f"map {axis}", offered, first))
    x, y = (adjustment.rate_side(now.studies, now.scenario, field) for field in chosen)
    if surface := result_map.computed(now.studies, now.scenario, x, y):
        st.markdown(plain(map_verdict(surface)))
        stage.show("map", map_part, surface)
        st.caption("Each cell is the pooled odds ratio, and the box marks the one nearest to the current rates.")


def map_part(space: Workspace, surface: ResultMap) -> Figure:
    titles = assumption(surface.x.path).name, assumption(surface.y.path).name
    return result_map.marked(surface, adjusted(space).scenario, titles, {})


def _groups(analysis: Analysis) -> None:
    left, right = st.columns([55, 45])
    with left:
        with st.popover("Choose the groups"):
            more_settings.groups(analysis.studies)
        stage.show("nested", nested_part)
    with right:
        stage.show("pooling", pooling_part)
    stage.show("pooling_models", pooling_models_part)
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


def pooling_models_part(space: Workspace) -> Text:
    return Text(plain(misclassification.pooling_models(space.scenario)), "caption")


def group_table_part(space: Workspace) -> str | None:
    analysis = analyzed(space).analysis
    return markup.table(group_table(analysis)) if len(analysis.bayes.groups) > 1 else None


def _pooling_scenarios(scenario: Scenario) -> dict[str, Scenario]:
    """Wolpert and Mengersen's Figure 4: the same likelihoods, pooled under fewer and fewer assumptions of sameness."""
    ungrouped = scenario.replace(groups=None)
    models = {"Fixed effect": ungrouped.replace(prior={"family": "fixed", "tau2": 0}), "Random effects": ungrouped}
    return models | ({"Grouped": scenario} if scenario.groups else {})


def _fold(label: str, name: str, draw: Callable[[], None]) -> None:
    """One that links and projects open again."""
    was_open = workspace().view.get(name) is True
    fold = st.expander(
        label, was_open, key=name, on_change=lambda: page_settings.remember(name, st.session_state[name])
    )
    if fold.open:
        with fold:
            draw()
