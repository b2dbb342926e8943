"""Each study's penalty points: their picture, their editor, and the error rates that they give."""

from functools import partial

import streamlit as st

from metabayes_core import InputError, Studies
from metabayes_core.base.text import shortened
from metabayes_core.likelihoods.misclassification import POINTS, has_points
from metabayes_core.scenario import ColumnRule, Misclassification
from metabayes_core.sensitivity.points import gradings
from metabayes_core.studies import check_row
from pages.charts import penalty
from pages.charts.theme import Figure
from pages.controls import page_settings, widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session import changes
from pages.session.state import Workspace, workspace
from pages.views import data_editor
from pages.views.misclassification_analyses import adjusted, recorded
from pages.wording import misclassification
from pages.wording.markup import plain

_KINDS = {"exposure_penalty": "Exposure points", "eligibility_penalty": "Eligibility points"}
_INELIGIBLE = ("ineligible_prevalence", "ineligible_relative_risk")
_ROW_HEIGHT, _MOST_ROWS, _MOST_COLUMNS = 27, 100, 3


def show(has_result: bool) -> None:
    space = workspace()
    errors = space.scenario.misclassification
    with st.container(horizontal=True, vertical_alignment="center"):
        only_denial = (
            errors and errors.rate("denial_rate") and not any(map(errors.rate, penalty.SCALED["exposure_penalty"]))
        )
        usual = "eligibility_penalty" if only_denial else "exposure_penalty"
        kind = page_settings.choice("Points", "points.kind", _KINDS, usual, label_visibility="collapsed", width=170)
        stage.show("rule", rule_part, kind)
    if space.studies:
        _assumed_points(space.studies, errors)
    if has_result:
        charts = {"penalty_rates": rates_part, "penalty_estimates": estimates_part, "penalty_weights": weights_part}
        for column, (key, part) in zip(st.columns(3), charts.items(), strict=True):
            with column:
                stage.show(key, part, kind)
    _tables(space, errors)


def rule_part(space: Workspace, kind: str) -> Text:
    errors = space.scenario.misclassification or Misclassification()
    factor, points = errors.penalty_factor, POINTS[kind][2]
    rule = f"Each point multiplies a rate by {factor:g}. A study with {points:g} points has the slider's rate."
    if space.studies and not has_points(space.studies, errors):
        rule += " Type some below: more for a worse study."
    elif not any(map(errors.rate, penalty.SCALED[kind])):
        rule += f" Raise {'exposure error' if kind == 'exposure_penalty' else 'the denial rate'} to see it act."
    return Text(rule, "small")


def rates_part(space: Workspace, kind: str) -> Figure:
    return penalty.rate_curve(adjusted(space), kind)


def estimates_part(space: Workspace, kind: str) -> Figure:
    return penalty.estimate_moves(recorded(space), adjusted(space), kind)


def weights_part(space: Workspace, kind: str) -> Figure:
    return penalty.weight_moves(recorded(space), adjusted(space), kind)


def _assumed_points(studies: Studies, errors: Misclassification | None) -> None:
    """One click takes points from a column of risk of bias or quality, and then its order is there to be checked."""
    if rule := errors and errors.points_from:
        reverse = ColumnRule(column=rule.column, values=rule.values[::-1])
        with st.container(horizontal=True, vertical_alignment="center"):
            order = shortened(" → ".join(rule.values), 90)
            st.markdown(
                f":small[**Assumed** from {plain(rule.column)}, best to worst: {plain(order)}]", width="content"
            )
            st.button("Reverse", key="points.reverse", type="tertiary", on_click=partial(_assume, reverse))
            st.button("Remove", key="points.remove", type="tertiary", on_click=partial(_assume, None))
    elif not all(all(studies.column(name)) for name in POINTS) and (rules := gradings(studies)):
        with st.container(horizontal=True):
            for place, offered in enumerate(rules[:_MOST_COLUMNS]):
                label = f"Assume points from {plain(shortened(offered.column, 30))}"
                widgets.button(label, f"points.assume {place}", partial(_assume, offered))


def _assume(rule: ColumnRule | None) -> None:
    changes.set_errors({"points_from": rule})


def _tables(space: Workspace, errors: Misclassification | None) -> None:
    """The two have the same rows at the same heights, so that they read as one."""
    tables = st.container()
    more = page_settings.toggle(f"Give each study its own figures for {plain(space.names.ineligible)}", "points.more")
    height = 38 + _ROW_HEIGHT * min(len(space.sheet.rows), _MOST_ROWS)
    left, right = tables.columns([48, 52], gap="xxsmall")
    with left:
        data_editor.table(("study", *(_INELIGIBLE if more else (*POINTS, "verified_fraction"))), height=height)
    if more:
        right.caption(
            "Their share of the population (0 to 1), and how many times the risk. Blank means the slider's value."
        )
        return
    if errors and (rates := _rates_by_line(space, errors)):
        right.dataframe(rates, hide_index=True, height=height, row_height=_ROW_HEIGHT, alt="Each study's error rates")
    tables.caption(
        "With no points, a study has the rate that the slider shows. Verified is the share of its outcomes that were "
        "checked, from 0 to 1, and those have no errors."
    )


def _rates_by_line(space: Workspace, errors: Misclassification) -> dict[str, list[str]]:
    """With blanks beside a line of the editor that is waiting to be mended."""
    ready = {}
    for line, cells in enumerate(space.sheet.rows):
        try:
            ready[line] = check_row(dict(zip(space.sheet.header, cells, strict=True)), line + 1)
        except InputError:
            continue
    if not ready or space.studies is None:
        return {}
    try:
        columns = misclassification.own_rates(Studies(ready.values()), errors)
    except InputError:  # the column that points were assumed from has gone, and the page says so
        return {}
    by_line = {name: dict(zip(ready, rates, strict=True)) for name, rates in columns.items()}
    return {name: [rates.get(line, "") for line in range(len(space.sheet.rows))] for name, rates in by_line.items()}
