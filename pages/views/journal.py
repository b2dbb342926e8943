"""The dialog in which an author sets up the forest plot for a journal, and sees it as it will print."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from metabayes_core import Analysis
from pages.charts.render import DPI
from pages.controls import page_settings, widgets
from pages.exports.journal import files, options
from pages.exports.journal.caption import caption
from pages.exports.journal.content import Content, content
from pages.exports.journal.drawing import PAGE_HEIGHT, sheets
from pages.session.state import workspace
from pages.views.downloads import download, to_export

_MAKERS: dict[str, Callable[[Content], bytes | str]] = {"PDF": files.as_pdf, "SVG": files.as_svg, "PNG": files.as_png}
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
    left, right = st.columns([32, 68], gap="medium")
    with left, widgets.scope("journal"), st.container(gap="xsmall"):
        _controls(analysis)
        plot = content(analysis, options.Options.from_view(workspace().view, analysis))
        with st.container(horizontal=True, gap="xsmall"):
            downloads(analysis)
        st.markdown("**Caption**")
        st.code(caption(plot), language=None, wrap_lines=True)
    with right:
        _preview(plot)


def _controls(analysis: Analysis) -> None:
    method = page_settings.choice("Pooled by", "forest.method", options.methods(analysis))
    page_settings.choice("Order", "forest.order", options.orders(analysis))
    columns = options.subgroup_columns(analysis)
    page_settings.choice("Subgroups", "forest.subgroups", columns, disabled=len(columns) == 1)
    widths = {name: f"A {name}, {millimetres} mm" for name, millimetres in options.MILLIMETRES.items()}
    page_settings.choice("Width", "forest.width", widths)
    page_settings.toggle("Colour", "forest.colour", default=True)
    if method == "bayes":
        page_settings.toggle("Shrunk estimates too", "forest.shrinkage")
    else:
        widgets.hint("Shrunk estimates come with the Bayesian model.")


def downloads(analysis: Analysis, formats: Sequence[str] = ("PDF", "SVG", "PNG")) -> None:
    """Buttons for the plot as it is now set up."""
    chosen = options.Options.from_view(workspace().view, analysis)

    def made(kind: str) -> bytes | str:
        return _MAKERS[kind](content(analysis, chosen))

    for kind in formats:
        if kind == "PNG" and len(analysis.rows) > files.MOST_PNG_STUDIES:
            st.caption(f"A PNG holds at most {files.MOST_PNG_STUDIES} studies. The PDF and the SVG hold them all.")
        else:
            label = f"PNG, {DPI} dpi" if kind == "PNG" else kind
            download(label, f"forest_plot.{kind.lower()}", partial(made, kind))


def _preview(plot: Content) -> None:
    pages, page = sheets(plot, PAGE_HEIGHT), 1
    if len(pages) > 1:
        st.caption(f"The PDF has {len(pages)} pages. The SVG and the PNG come in one piece.")
        page = st.pagination(len(pages), key=f"journal page {len(pages)}")
    sheet = pages[page - 1]
    st.image(sheet.to_svg(), width=round(_PIXELS_A_POINT * sheet.width), alt=sheet.description)
