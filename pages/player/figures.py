"""Charts that several pages show, and the page of a long forest plot."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice

import streamlit as st

from metabayes_core import Analysis, Scenario, Studies, analyze
from metabayes_core.base.cache import cached
from metabayes_core.sensitivity.flaws import risk_columns
from metabayes_core.sensitivity.subsets import MOST_SUBGROUPS
from metabayes_core.sensitivity.subtotals import Subtotals, subtotals
from pages.charts import densities, forest, methods
from pages.charts.theme import Figure
from pages.player import stage
from pages.player.parts import Text
from pages.session import changes
from pages.session.results import analyzed
from pages.session.state import Workspace, session
from pages.wording.markup import plain
from pages.wording.numbers import p_value

SUBGROUPS = "forest.subgroups"
_PAGE = 50
_MOST_RISKS = 8


def drawn() -> dict[str, Figure]:
    """The figures of this run so far, by their keys."""
    return stage.figures()


def show(figure: Figure, key: str, on_click: Callable[[str], None] | None = None) -> None:
    """A chart that has no frames. See `stage.show` for one that has."""
    stage.show_still(key, figure, on_click)


def page_of(analysis: Analysis) -> range:
    """The rows to draw: all of them or, with a control to turn the page, some."""
    rows = range(len(analysis.rows))
    if len(rows) <= _PAGE:
        return rows
    pages = -(-len(rows) // _PAGE)
    with st.container(horizontal=True, vertical_alignment="center"):
        page = st.pagination(pages, key=f"page {session().current} {pages}")
        shown = rows[(page - 1) * _PAGE : page * _PAGE]
        st.caption(f"Studies {shown[0] + 1} to {shown[-1] + 1} of {len(rows):,}")
    return shown


def show_forest(rows: range, on_click: Callable[[str], None] = changes.toggle_study) -> None:
    """The wide picture, to be edited. A click on a name excludes that study, or brings it back."""
    stage.show("forest", forest_plot, rows, on_click=on_click, is_editable=True)
    stage.show("forest_key", forest_key)


def forest_plot(space: Workspace, rows: range) -> Figure:
    now, parts = analyzed(space), subgroups(space)
    groups = [
        forest.Subgroup(name, members, pooling and (pooling.estimate, pooling.lower, pooling.upper))
        for name, members, pooling in (parts.groups if parts else ())
    ]
    judged, real = risks(now.analysis.studies), space.real_counts
    return forest.forest(now.analysis, now.ghost, now.frame, rows, subgroups=groups, risks=judged, real_counts=real)


def forest_key(space: Workspace) -> Text | None:
    sentences = []
    if (parts := subgroups(space)) is not None:
        sentences.append(
            "Each subtotal is that subgroup analyzed by itself; studies are still shrunk toward the whole."
        )
        if parts.Q is not None and parts.p is not None:
            test = f"Q = {parts.Q:.2f} on {parts.df} df, {p_value(parts.p)}"
            sentences.append(f"Test for a difference between the subgroups' {parts.compares} estimates: {test}.")
    if judged := risks(analyzed(space).analysis.studies):
        domains = ", ".join(f"{forest.risk_letter(n)} {plain(domain)}" for n, domain in enumerate(judged))
        sentences.append(f"Risk of bias ({domains}): + low, ? unclear or some, − high.")
    return Text(" ".join(sentences), "caption") if sentences else None


def subgroup_columns(studies: Studies) -> list[str]:
    """Those that put some studies together, and not all."""
    most = min(MOST_SUBGROUPS, len(studies) - 1)
    return [column for column in studies.category_columns if 2 <= len(set(studies.categories(column))) <= most]


def subgroups(space: Workspace) -> Subtotals | None:
    """By the column that the visitor has chosen, if any."""
    column, analysis = space.view.get(SUBGROUPS), analyzed(space).analysis
    if not column or column not in subgroup_columns(analysis.studies):
        return None
    return _subtotals(analysis.studies, analysis.scenario.replace(covariates=()), str(column))


@cached
def _subtotals(studies: Studies, scenario: Scenario, column: str) -> Subtotals:
    return subtotals(analyze(studies, scenario), column)


@cached
def risks(studies: Studies) -> Mapping[str, Sequence[str | None]]:
    """The judgements in as many risk-of-bias columns as there is room for."""
    return dict(islice(risk_columns(studies).items(), _MOST_RISKS))


def effect_densities(space: Workspace, height: int = 112) -> Figure:
    now = analyzed(space)
    return densities.effect_densities(now.analysis, now.ghost, now.frame, height)


def all_methods(space: Workspace) -> Figure:
    now = analyzed(space)
    return methods.methods(now.analysis, now.ghost, now.frame)
