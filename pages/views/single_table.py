"""The views of the one-table page."""

from functools import partial

import streamlit as st

from metabayes_core import InputError, Scenario
from metabayes_core.base.text import percent
from metabayes_core.classical.one_table import OneTable, from_d, to_d
from pages.charts import one_table as charts
from pages.charts.methods import common_methods
from pages.controls import fields, page_settings, widgets
from pages.player import figures
from pages.session.results import variation
from pages.session.state import workspace
from pages.views import answer
from pages.views.single_table_input import ChosenTable
from pages.wording import markup
from pages.wording import one_table as words
from pages.wording.markup import plain

_HUNDREDTHS = (*range(5, 100), *range(100, 400, 5), *range(400, 2001, 50))
_RATIOS = {hundredths / 100: f"{hundredths / 100:g}" for hundredths in _HUNDREDTHS}


def baseline_slider(start: float) -> float:
    return page_settings.slider(
        "Baseline risk", "table.baseline", min(max(round(start, 2), 0.01), 0.99), 0.01, 0.99, 0.01, percent
    )


def share_slider(by_outcome: bool) -> float:
    return page_settings.slider(
        f"Share {'who are cases' if by_outcome else 'in arm 1'}", "table.share", 0.5, 0.02, 0.98, 0.01, percent
    )


def swap_toggle() -> bool:
    return page_settings.toggle("Swap event and non-event", "table.swapped")


def measures(table: OneTable, chosen: ChosenTable) -> None:
    st.markdown(markup.table(words.measure_table(table, chosen.design, chosen.names)))
    st.caption(" ".join(words.footnotes(table, chosen.design)))
    text, control = st.columns([80, 20])
    seed = page_settings.number(control.number_input, "Bootstrap seed", "bootstrap", 0, 0, 10**6, 1)
    text.markdown(plain(" ".join(words.tests(table, int(seed)))))


def posterior(table: OneTable, chosen: ChosenTable) -> None:
    st.markdown(plain(words.posterior_sentence(table.cells, table.level, chosen.names)))
    figures.show(charts.posterior_chart(table.cells), "posterior")
    st.caption("This needs no correction. With a zero or a small cell it is skewed, and no normal curve fits it.")


def conversions(table: OneTable, _: ChosenTable) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        odds_ratio = _odds_ratio(table)
    with right:
        baseline = baseline_slider(table.baseline)
    figures.show(charts.baseline_chart(odds_ratio, baseline), "baseline")
    st.markdown(words.conversion(odds_ratio, baseline))
    widgets.bound(
        st.number_input,
        "Or give a standardized mean difference, d",
        "d",
        round(to_d(odds_ratio), 3),
        lambda d: page_settings.remember("table.odds_ratio", from_d(d)),
        min_value=-1.66,
        max_value=1.66,
        step=0.1,
        format="%.3f",
        width=300,
    )


def sampling(table: OneTable, chosen: ChosenTable) -> None:
    left, middle, right = st.columns([29, 35, 36], gap="medium", vertical_alignment="center")
    kinds = {"arm": "Sample by arm", "outcome": "Sample by outcome"}
    with left:
        start = "outcome" if chosen.design == "case-control" else "arm"
        by_outcome = page_settings.choice("How people are sampled", "table.sampling", kinds, start) == "outcome"
    with middle:
        share = share_slider(by_outcome)
    with right:
        swapped = swap_toggle()
    both = charts.sampling_charts(table.cells, share, by_outcome=by_outcome, swapped=swapped)
    for column, figure, key in zip(st.columns(2), both, ("ratios", "differences"), strict=True):
        with column:
            figures.show(figure, key)
    caption = (
        "The population stays the same, and only the sample changes. Sampling by arm moves φ and Peto's ratio. "
        "Sampling by outcome moves everything but the odds ratio. A swap turns the odds ratio upside down, but gives "
        "a wholly different risk ratio."
    )
    if not table.cells.all():
        caption += " Here 0.5 was added to each cell, because one is zero."
    st.caption(caption)


def peto(table: OneTable, _: ChosenTable) -> None:
    first, second, third = st.columns(3, gap="medium")
    with first:
        odds_ratio = _odds_ratio(table)
    with second:
        share = page_settings.slider("Share in arm 1", "table.allocation", 0.5, 0.02, 0.98, 0.01, percent)
    with third:
        baseline = baseline_slider(table.baseline)
    figures.show(charts.peto_chart(odds_ratio, baseline, share), "peto")
    st.caption(
        "Peto's ratio is close for small effects and even arms. Otherwise it is biased, however large the study."
    )


def correction(table: OneTable, _: ChosenTable) -> None:
    with st.container(width=320):
        fields.show("correction.amount")
    figures.show(charts.correction_chart(table.cells, workspace().scenario.correction), "correction")
    st.caption(
        "The band spans two standard errors each side. The fewer people in a cell, the harder the pull: try the ECMO "
        "trial. With a zero cell the odds ratio has no limit as the correction nears 0, so the curve starts at 0.01."
    )


def several(table: OneTable, _: ChosenTable) -> None:
    space = workspace()
    kept = {name: getattr(space.scenario, name) for name in ("correction", "exclude", "outlier_z", "level")}
    analysis = variation(space, Scenario(**kept))
    if isinstance(analysis, InputError):
        answer.refusal(analysis)
    else:
        others = analysis.common_odds_ratios()
        st.markdown(plain(f"One odds ratio for all of “{space.title}”. {words.common_test(others)}"))
        figures.show(common_methods(analysis, others), "common")
        caption = "Never add the tables together: differences between studies then pass for an effect."
        if analysis.studies.sets.max() > 1:
            caption += " With matched sets, logistic regression exaggerates."
        st.caption(caption)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        case_only, control_only = _pairs("case", default=29), _pairs("control", default=3)
    st.markdown(words.pairs_sentence(case_only, control_only, table.level))


def _pairs(who: str, default: int) -> int:
    label = f"Matched pairs: only the {who} exposed"
    return int(page_settings.number(st.number_input, label, f"pairs.{who}", default, 0, 20_000, step=1, width=250))


def _odds_ratio(table: OneTable) -> float:
    value = page_settings.stored_number("table.odds_ratio", round(table.odds_ratio, 2), 0.05, 20)
    widgets.steps(
        "Odds ratio",
        "table.odds_ratio",
        value,
        _RATIOS,
        partial(page_settings.remember, "table.odds_ratio"),
        f"{value:.3g}",
    )
    return value
