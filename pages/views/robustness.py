"""The views of the robustness page. Each computes only while its tab is open."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import streamlit as st

from metabayes_core import Analysis, InputError, sensitivity
from metabayes_core.sensitivity import Inquiry
from metabayes_core.sensitivity.appraisal import Appraisal
from metabayes_core.sensitivity.dials import Dial
from metabayes_core.sensitivity.inquiry import Outcome
from metabayes_core.sensitivity.subsets import MOST_STEPS, Subset
from metabayes_core.sensitivity.sweeps import Sweep, swept
from pages.charts import diagnostics
from pages.charts import robustness as charts
from pages.controls import page_settings, widgets
from pages.player import figures, stage
from pages.session import changes
from pages.session.results import comparable_reference
from pages.session.state import workspace
from pages.session.stated_conclusion import span_settings
from pages.views import robustness_conclusion
from pages.wording import robustness as words
from pages.wording import verdict
from pages.wording.markup import plain

TABS = {
    "Assumptions": {"Tornado": "One at a time", "Specification curve": "In combination"},
    "Tipping points": {"Tipping points": ""},
    "Studies": {
        "Influence and fit": "Each left out",
        "Accumulating evidence": "Added in turn",
        "Subgroups": "In subgroups",
        "Fit": "Against the model",
    },
    "Six checks": {"Reasons": ""},
}
_KEY = "● holds, ✚ fails. The solid line is the threshold, and the dashed one the current result."
_CURVE_POINTS = 6
_OMISSIONS = "study"  # the dial whose curve is `leave_one_out`


def reasons(appraisal: Appraisal, *_: object) -> None:
    with st.container(width=820):
        stage.show_still("reasons", verdict.in_full(appraisal))
        st.caption(verdict.NOT_GRADE)


def tornado(sweeps: Sequence[Sweep], inquiry: Inquiry, frame: Analysis) -> None:
    """It has the whole width until one assumption is chosen."""
    by_name = {sweep.dial.name: sweep.dial for sweep in sweeps if sweep.dial.name != _OMISSIONS}
    titles = {"": "Choose a bar for its curve"} | {name: by_name[name].title for name in sorted(by_name)}
    bars = {"bound": "Bars: the deciding bound", "estimate": "Bars: the estimate"}
    chosen = page_settings.stored_choice("dial", titles)
    left, *right = st.columns([58, 42] if chosen else 1, gap="medium")
    with left:
        of_bound = page_settings.stored_choice("bars", bars) == "bound"
        figures.show(charts.tornado_chart(inquiry, sweeps, frame, chosen, of_bound), "tornado", _choose_dial)
        with st.container(horizontal=True, vertical_alignment="center"):
            page_settings.choice("Bars", "bars", bars, label_visibility="collapsed", width=210)
            page_settings.choice("Assumption", "dial", titles, label_visibility="collapsed", width=240)
            st.caption(
                "Beyond these ranges it may still change. Error rates start from the exact likelihood.", width="content"
            )
    if chosen:
        with right[0]:
            _curve(by_name[chosen], inquiry, frame)


def _choose_dial(name: str) -> None:
    if name == _OMISSIONS:
        page_settings.open_view("check", "Influence and fit")
    else:
        page_settings.remember("dial", "" if workspace().view.get("dial") == name else name)


def _curve(dial: Dial, inquiry: Inquiry, frame: Analysis) -> None:
    if dial.why_not:
        st.info(dial.why_not)
        return
    curve = swept(inquiry, dial, _CURVE_POINTS)
    figures.show(
        charts.sweep_curve(inquiry, curve, frame), "curve", lambda label: _apply(inquiry, curve.outcomes.get(label))
    )
    is_other_model = any(outcome.scenario.likelihood != inquiry.current.scenario.likelihood for outcome in curve.found)
    model = " Error rates use the binomial likelihood." if dial.is_rate and is_other_model else ""
    st.caption(f"● holds, ✚ fails.{model}")
    if not dial.options:
        _span_slider(dial)
    if points := [label for label, outcome in curve.outcomes.items() if outcome]:
        with st.container(horizontal=True, vertical_alignment="center"):
            point = st.selectbox(
                "Point to apply", points, help=widgets.explained("point"), label_visibility="collapsed", width=170
            )
            st.button("Apply", key="apply_point", on_click=_apply, args=(inquiry, curve.outcomes[point]))


def tipping(inquiry: Inquiry, frame: Analysis) -> None:
    for point in sensitivity.tipping_points(inquiry):
        if point.dial.why_not:
            continue
        _finding(inquiry, point.dial.name, point.dial.title, words.tipping_point(point), point.outcome)
    removal, names = sensitivity.fewest_studies(inquiry), inquiry.analysis.studies.names
    _finding(
        inquiry,
        "studies",
        "Fewest studies removed",
        words.fewest(removal, "study", "studies", names),
        removal.outcome if removal else None,
    )
    with _or_say_why():
        text = words.fewest(sensitivity.fewest_patients(inquiry), "event", "events", names)
        _finding(inquiry, "patients", "Fewest outcomes changed", text, None)
    st.caption("“At most” means that not every combination was tried.")


def specifications(inquiry: Inquiry, frame: Analysis) -> None:
    reference = comparable_reference(workspace()).for_labels(frame.studies.labels)
    curve = sensitivity.specification_curve(inquiry, reference)
    st.markdown(plain(words.specifications(inquiry, curve)))
    estimates, matrix = charts.specification_chart(inquiry, curve, frame, reference)
    with st.container(key="wide", gap=None):
        figures.show(estimates, "specifications")
        figures.show(matrix, "choices")
    st.caption("● holds, ✚ fails. The solid line is the threshold.")


def leave_one_out(inquiry: Inquiry, frame: Analysis) -> None:
    analysis = inquiry.analysis
    if analysis.included.sum() < 2:
        st.info("Leaving one out needs at least 2 studies.")
        return
    labels = [analysis.rows[i].study for i in figures.page_of(analysis) if analysis.included[i]]
    if lines := [(label, label, outcome) for label, outcome in sensitivity.leave_one_out(inquiry, labels).items()]:
        chart = charts.outcome_rows(inquiry, lines, frame, "Without", clickable=True)
        figures.show(chart, "leave_one_out", partial(_exclude, inquiry))
    st.caption(f"{_KEY} Click a study to exclude it.")


def fit(inquiry: Inquiry, _: Analysis) -> None:
    plots = {
        "residuals": ("Studentized deleted residuals", diagnostics.residual_chart),
        "baujat": ("Baujat plot: who drives the common effect and Q", diagnostics.baujat_chart),
        "normal_plot": ("Weighted normal plot, with a band of one SD", diagnostics.normal_chart),
    }
    for column, (name, (title, draw)) in zip(st.columns(3), plots.items(), strict=True):
        with column, _or_say_why():
            chart = draw(inquiry.analysis)
            st.markdown(f":small[**{title}**]")
            figures.show(chart, name, partial(_exclude, inquiry))


def accumulation(inquiry: Inquiry, frame: Analysis) -> None:
    columns = {"": "precision, highest first"} | {name: name for name in inquiry.analysis.studies.category_columns}
    orders = {name: f"In order of {text}" for name, text in columns.items()}
    order = page_settings.choice("Order", "order", orders, "year", label_visibility="collapsed", width=300)
    steps = sensitivity.cumulative(inquiry, order or None)
    figures.show(charts.outcome_rows(inquiry, _lines(steps), frame, "Up to (studies)"), "cumulative")
    st.caption(f"{_KEY} At most {MOST_STEPS} steps are shown." if len(steps) == MOST_STEPS else _KEY)


def subgroups(inquiry: Inquiry, frame: Analysis) -> None:
    columns = {name: f"By {name}" for name in figures.subgroup_columns(inquiry.analysis.studies)}
    if not columns:
        widgets.hint("No column of this table puts the studies into groups.", "mammography")
        return
    column = page_settings.choice("Subgroups", "subgroup", columns, label_visibility="collapsed", width=300)
    with _or_say_why():
        groups = sensitivity.subgroups(inquiry, column)
        figures.show(charts.outcome_rows(inquiry, _lines(groups.subsets), frame, "Subgroup (studies)"), "subgroups")
        st.markdown(plain(words.subgroup_test(groups)))
        st.caption(_KEY)


@contextmanager
def _or_say_why() -> Iterator[None]:
    """A part that cannot be computed says so, and leaves the others standing."""
    try:
        yield
    except InputError as error:
        st.info(plain(str(error)))


def _span_slider(dial: Dial) -> None:
    times = 100 if dial.is_rate else 1

    def apply(span: tuple[float, float]) -> None:
        low, high = (min(max(end / times, dial.limits[0]), dial.limits[1]) for end in span)
        workspace().view |= span_settings(dial, (float(low), float(high)))

    low, high = (float(times * end) for end in dial.limits)
    shown = tuple(float(times * end) for end in dial.span)
    step, unit = 10.0 ** (len(str(int(100 * (high - low)))) - 5), "%%" if dial.is_rate else ""
    widgets.bound(
        st.slider,
        "Range to sweep",
        f"span {dial.name} {dial.limits}",
        shown,
        apply,
        min_value=low,
        max_value=high,
        step=step,
        format=f"%g{unit}",
    )


def _finding(inquiry: Inquiry, key: str, title: str, text: str, outcome: Outcome | None) -> None:
    name, finding, action = st.container(key=f"tip_{key}").columns([24, 66, 10], vertical_alignment="center")
    name.markdown(f"**{title}**")
    finding.markdown(plain(text))
    if outcome:
        action.button("Apply", key=f"apply_{key}", on_click=_apply, args=(inquiry, outcome))


def _apply(inquiry: Inquiry, outcome: Outcome | None) -> None:
    """The conclusion stays as it was, so that the visitor sees what the change does to it."""
    if outcome:
        robustness_conclusion.keep(inquiry.conclusion)
        workspace().scenario = outcome.scenario


def _exclude(inquiry: Inquiry, label: str) -> None:
    robustness_conclusion.keep(inquiry.conclusion)
    changes.toggle_study(label)


def _lines(subsets: Sequence[Subset]) -> list[tuple[str, str, Outcome | None]]:
    return [(f"{subset.name} ({subset.size})", "", subset.outcome) for subset in subsets]
