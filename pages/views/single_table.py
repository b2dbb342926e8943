"""The tabs of the one-table page. Each is its controls, followed by the parts that they move."""

from functools import partial

import streamlit as st

from metabayes_core import Analysis, InputError, Scenario
from metabayes_core.base.text import percent
from metabayes_core.classical.one_table import OneTable, from_d, to_d
from pages.charts import one_table as charts
from pages.charts.methods import common_methods
from pages.charts.theme import Figure
from pages.controls import page_settings, widgets
from pages.player import figures, stage
from pages.player.parts import Text
from pages.player.words import leading
from pages.session.results import variation
from pages.session.state import Workspace, workspace
from pages.views import answer
from pages.views.single_table_input import analyzed_table, chosen_table
from pages.wording import markup
from pages.wording import one_table as words
from pages.wording.markup import plain

TABS = {
    "Measures": {"Measures": ""},
    "Posterior": {"Posterior": ""},
    "How measures behave": {view: view for view in ("OR and RR", "Sampling", "Peto's bias", "Correction")},
    "Several tables": {"Several tables": ""},
}
_HUNDREDTHS = (*range(5, 100), *range(100, 400, 5), *range(400, 2001, 50))
_RATIOS = {hundredths / 100: f"{hundredths / 100:g}" for hundredths in _HUNDREDTHS}
_SAMPLINGS = {"arm": "Sample by arm", "outcome": "Sample by outcome"}


def headline(space: Workspace) -> Text:
    chosen = chosen_table(space)
    return leading(*words.headline(analyzed_table(space), chosen.design, chosen.names))


def measures(table: OneTable) -> None:
    stage.show("arms", _arms)
    stage.show("measures", _measures)
    with st.expander("Chi-square and resampling"):
        text, control = st.columns([80, 20])
        seed = page_settings.number(control.number_input, "Bootstrap seed", "bootstrap", 0, 0, 10**6, step=1)
        text.markdown(plain(" ".join(words.tests(table, int(seed)))))


def _arms(space: Workspace) -> Figure:
    chosen = chosen_table(space)
    return charts.arms_chart(analyzed_table(space).cells, chosen.names, by_outcome=chosen.design == "case-control")


def _measures(space: Workspace) -> list[str | Text]:
    table, chosen = analyzed_table(space), chosen_table(space)
    footnotes = Text(plain(" ".join(words.footnotes(table, chosen.design))), "caption")
    return [markup.table(words.measure_table(table, chosen.design, chosen.names)), footnotes]


def posterior(table: OneTable) -> None:
    st.markdown(plain(words.posterior_sentence(table.cells, table.level, chosen_table(workspace()).names)))
    figures.show(charts.posterior_chart(table.cells), "posterior")
    st.caption("This needs no correction. With a zero or a small cell it is skewed, and no normal curve fits it.")


def conversions(table: OneTable) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        _odds_ratio_slider(table)
    with right:
        baseline_slider(table.baseline)
    stage.show("baseline", _baseline_chart)
    stage.show("conversion", _conversion)
    widgets.bound(
        st.number_input,
        "Or give a standardized mean difference, d",
        "d",
        round(to_d(_odds_ratio(table)), 3),
        lambda d: page_settings.remember("table.odds_ratio", from_d(d)),
        min_value=-1.66,
        max_value=1.66,
        step=0.1,
        format="%.3f",
        width=300,
    )


def _baseline_chart(space: Workspace) -> Figure:
    table = analyzed_table(space)
    return charts.baseline_chart(_odds_ratio(table), _baseline(table.baseline))


def _conversion(space: Workspace) -> str:
    table = analyzed_table(space)
    return words.conversion(_odds_ratio(table), _baseline(table.baseline))


def sampling(table: OneTable) -> None:
    left, middle, right = st.columns([29, 35, 36], gap="medium", vertical_alignment="center")
    with left:
        kind = page_settings.choice("How people are sampled", "table.sampling", _SAMPLINGS, _sampled(workspace()))
    with middle:
        share_slider(by_outcome=kind == "outcome")
    with right:
        swap_toggle()
    for column, key in zip(st.columns(2), ("ratios", "differences"), strict=True):
        with column:
            stage.show(key, _sampling_chart, key)
    caption = "The population stays the same. Sampling by " + (
        "outcome moves everything but the odds ratio." if kind == "outcome" else "arm moves φ and Peto's ratio."
    )
    if workspace().view.get("table.swapped") is True:
        caption += " The swap turns the odds ratio upside down, but gives a wholly different risk ratio."
    if not table.cells.all():
        caption += " Here 0.5 was added to each cell, because one is zero."
    st.caption(caption)


def _sampled(space: Workspace) -> str:
    by_design = "outcome" if chosen_table(space).design == "case-control" else "arm"
    return page_settings.stored_choice("table.sampling", _SAMPLINGS, by_design)


def _sampling_chart(space: Workspace, which: str) -> Figure:
    ratios, differences = charts.sampling_charts(
        analyzed_table(space).cells,
        _share("table.share"),
        by_outcome=_sampled(space) == "outcome",
        swapped=space.view.get("table.swapped") is True,
    )
    return ratios if which == "ratios" else differences


def peto(table: OneTable) -> None:
    first, second, third = st.columns(3, gap="medium")
    with first:
        _odds_ratio_slider(table)
    with second:
        _percent_slider("Share in arm 1", "table.allocation", _share("table.allocation"), least=0.02)
    with third:
        baseline_slider(table.baseline)
    stage.show("peto", _peto_chart)
    st.caption(
        "Peto's ratio is close for small effects and even arms. Otherwise it is biased, however large the study."
    )


def _peto_chart(space: Workspace) -> Figure:
    table = analyzed_table(space)
    return charts.peto_chart(_odds_ratio(table), _baseline(table.baseline), _share("table.allocation"))


def correction(_: OneTable) -> None:
    stage.show("correction", _correction_chart)
    st.caption(
        "The band spans two standard errors each side. The fewer people in a cell, the harder the pull. With a zero "
        "cell the odds ratio has no limit as the correction nears 0, so the curve starts at 0.01."
    )


def _correction_chart(space: Workspace) -> Figure:
    return charts.correction_chart(analyzed_table(space).cells, space.scenario.correction)


def several(table: OneTable) -> None:
    try:
        analysis = _pooled(workspace())
    except InputError as error:
        answer.refusal(error)
    else:
        stage.show("common_test", _common_test)
        stage.show("common", _common_chart)
        caption = "Never add the tables together: differences between studies then pass for an effect."
        if analysis.studies.sets.max() > 1:
            caption += " With matched sets, logistic regression exaggerates."
        st.caption(caption)
    with st.expander("Matched pairs"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            case_only, control_only = _pairs("case", default=29), _pairs("control", default=3)
        st.markdown(words.pairs_sentence(case_only, control_only, table.level))


def _pooled(space: Workspace) -> Analysis:
    rows = space.studies.rows if space.studies else ()
    lacking = [row.label for row in rows if row.reported]
    if rows and len(lacking) == len(rows):
        raise InputError("These methods need counts, and every study here reports only a ratio.")
    followed = {name: getattr(space.scenario, name) for name in ("correction", "exclude_by", "outlier_z", "level")}
    analysis = variation(space, Scenario(exclude=sorted({*space.scenario.exclude, *lacking}), **followed))
    if isinstance(analysis, InputError):
        raise InputError(str(analysis), analysis.remedy)
    return analysis


def _common_test(space: Workspace) -> str:
    return plain(words.common_test(space.title, _pooled(space)))


def _common_chart(space: Workspace) -> Figure:
    analysis = _pooled(space)
    return common_methods(analysis, analysis.common_odds_ratios())


def _pairs(who: str, default: int) -> int:
    label = f"Only the {who} exposed"
    return int(page_settings.number(st.number_input, label, f"pairs.{who}", default, 0, 20_000, step=1, width=250))


def baseline_slider(start: float) -> None:
    _percent_slider("Baseline risk", "table.baseline", _baseline(start), least=0.01)


def share_slider(*, by_outcome: bool) -> None:
    label = "Share who are cases" if by_outcome else "Share in arm 1"
    _percent_slider(label, "table.share", _share("table.share"), least=0.02)


def swap_toggle() -> None:
    page_settings.toggle("Swap event and non-event", "table.swapped")


def _percent_slider(label: str, name: str, value: float, least: float) -> None:
    page_settings.slider(label, name, value, low=least, high=1 - least, step=0.01, shown=percent)


def _odds_ratio_slider(table: OneTable) -> None:
    value, remember = _odds_ratio(table), partial(page_settings.remember, "table.odds_ratio")
    widgets.steps("Odds ratio", "table.odds_ratio", value, _RATIOS, remember, text=f"{value:.3g}")


def _odds_ratio(table: OneTable) -> float:
    return page_settings.stored_number("table.odds_ratio", round(table.odds_ratio, 2), low=0.05, high=20)


def _baseline(start: float) -> float:
    return page_settings.stored_number("table.baseline", round(start, 2), low=0.01, high=0.99)


def _share(name: str) -> float:
    return page_settings.stored_number(name, 0.5, low=0.02, high=0.98)
