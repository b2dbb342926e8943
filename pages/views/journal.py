"""The dialog in which an author sets up the forest plot for a journal, and sees it as it will print."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from metabayes_core import Analysis
from metabayes_core.sensitivity.flaws import risk_columns
from pages.charts.render import DPI
from pages.controls import page_settings, widgets
from pages.exports.journal import files, options
from pages.exports.journal.caption import caption
from pages.exports.journal.content import Content, content
from pages.exports.journal.drawing import PAGE_HEIGHT, sheets
from pages.session.state import workspace
from pages.views.downloads import download, to_export
from pages.wording.markup import plain

_IS_OPEN = "journal_is_open"
_PIXELS_A_POINT = 1.45


def open_dialog() -> None:
    st.session_state[_IS_OPEN] = True


def show() -> None:
    if st.session_state.get(_IS_OPEN):
        _dialog()


def _close() -> None:
    st.session_state[_IS_OPEN] = False


@st.dialog("Forest plot for a journal", width="large", on_dismiss=_close)
def _dialog() -> None:
    if not (analysis := to_export(workspace())):
        return
    left, right = st.columns([36, 64], gap="medium")
    with left, widgets.scope("journal"), st.container(gap="xsmall"):
        plot = content(analysis, options.Options.from_view(workspace().view, analysis))
        _controls(plot)
        warn_of_fonts(analysis)
        with st.container(horizontal=True, gap="xsmall"):
            downloads(analysis)
    with right:
        _preview(plot)
        st.code(caption(plot), language=None, wrap_lines=True)


def _controls(plot: Content) -> None:
    analysis, chosen = plot.analysis, plot.options
    page_settings.choice("Pooled by", "forest.method", options.methods(analysis))
    page_settings.choice("Second diamond", "forest.second", options.second_methods(analysis, chosen.method))
    with st.container(horizontal=True, gap="xsmall"):
        page_settings.choice("Order", "forest.order", options.orders(analysis))
        if len(columns := options.subgroup_columns(analysis)) > 1:
            page_settings.choice("Subgroups", "forest.subgroups", columns)
    with st.container(horizontal=True, gap="xsmall"):
        widths = {name: f"A {name}, {millimetres} mm" for name, millimetres in options.MILLIMETRES.items()}
        page_settings.choice("Width", "forest.width", widths)
        decimals = {"0": "As needed"} | {str(number): str(number) for number in options.DECIMALS}
        page_settings.choice("Decimals", "forest.decimals", decimals)
    _axis_ends(plot)
    with st.container(horizontal=True, gap="small"):
        page_settings.toggle("Colour", "forest.colour", default=True)
        if chosen.method == "bayes":
            page_settings.toggle("Shrunk estimates", "forest.shrinkage")
        if risk_columns(analysis.studies):
            page_settings.toggle("Risk of bias", "forest.risks", default=True)


def _axis_ends(plot: Content) -> None:
    """While a field is empty, it shows the end that suits the data."""
    view, ticks, row = workspace().view, plot.axis.scale().labels, st.container(horizontal=True, gap="xsmall")
    fields = {"low": ("Axis from", ticks[0]), "high": ("Axis to", ticks[-1])}
    for name, end in options.axis_ends(plot.axis.measure).items():
        (label, usual), typed = fields[name], str(view.get(end.setting, ""))
        remember = partial(page_settings.remember, end.setting)
        with row:
            widgets.bound(st.text_input, label, f"forest.{name}", typed, remember, placeholder=usual, max_chars=12)
        if typed.strip() and end.value(view) is None:
            st.warning(f"“{label}” needs a number from {end.least:g} to {end.most:g}, and is passed over until then.")


def warn_of_fonts(analysis: Analysis) -> None:
    if warning := files.font_warning(workspace().project(), analysis):
        st.warning(plain(warning))


def downloads(analysis: Analysis, formats: Sequence[str] = ("pdf", "svg", "png")) -> None:
    """Buttons for the plot as it is now set up."""
    chosen = options.Options.from_view(workspace().view, analysis)

    def made(kind: str) -> bytes:
        return files.MAKERS[kind](content(analysis, chosen))

    for kind in formats:
        if kind == "png" and len(analysis.rows) > files.MOST_PNG_STUDIES:
            st.caption(f"A PNG holds at most {files.MOST_PNG_STUDIES} studies. The PDF and the SVG hold them all.")
        else:
            download(f"PNG, {DPI} dpi" if kind == "png" else kind.upper(), f"forest_plot.{kind}", partial(made, kind))


def _preview(plot: Content) -> None:
    pages, page = sheets(plot, PAGE_HEIGHT), 1
    if len(pages) > 1:
        st.caption(f"The PDF has {len(pages)} pages. The SVG and the PNG come in one piece.")
        page = st.pagination(len(pages), key=f"journal page {len(pages)}")
    sheet = pages[page - 1]
    st.image(sheet.to_svg(), width=round(_PIXELS_A_POINT * sheet.width), alt=sheet.description)
