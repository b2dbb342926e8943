"""Everything that can be taken out of the dashboard. Nothing is made until its button is pressed."""

from collections.abc import Callable, Mapping
from functools import partial
from urllib.parse import urlencode

import streamlit as st

from metabayes_core import InputError
from metabayes_core.files.writers import write_csv, write_xlsx
from pages.charts.render import DPI, to_png, to_svg
from pages.controls.widgets import explained
from pages.exports.html import html_report
from pages.exports.python_script import python_script
from pages.exports.r_script import r_script
from pages.exports.spreadsheet import result_sheets
from pages.player import figures
from pages.session import address
from pages.session.results import Results, results, with_regression
from pages.session.state import workspace

_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "png": "image/png",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def show(path: str, place: Mapping[str, str]) -> None:
    menu = st.popover("Share", icon=":material/ios_share:", key="share", on_change="rerun")
    if menu.open:
        with menu, st.container(width=480, gap="xsmall"):
            if place:
                st.markdown("**Link** to this step")
                st.code(f"{address.of_page(path)}?{urlencode(place)}", language=None)
            else:
                _link(path)
                _files()
            _figures()


def download(label: str, name: str, make: Callable[[], bytes | str], saves_table: bool = False) -> None:
    st.download_button(
        label,
        make,
        file_name=name,
        mime=_TYPES.get(name.rpartition(".")[2], "text/plain"),
        key=f"download {name} {label}",
        icon=":material/download:",
        on_click=workspace().mark_saved if saves_table else "ignore",
    )


def _link(path: str) -> None:
    space = workspace()
    st.markdown("**Link** to this page, with every setting")
    has_own_table = space.example is None or {space.sheet, space.reference_sheet} != {space.example.sheet}
    with_table = has_own_table and st.checkbox(
        "Put my table in the link", key="link_table", help=explained("link_table")
    )
    try:
        st.code(f"{address.of_page(path)}?{address.query(with_table)}", language=None)
    except InputError as error:
        st.info(str(error))
        return
    if with_table:
        st.caption("The link now holds your data. Anyone who has it, or a log of it, can read them.")
    elif has_own_table:
        st.caption("Your table is not in the link, and nor are settings that name its studies or columns.")


def _files() -> None:
    space = workspace()
    project, sheet = space.project(), space.sheet
    st.markdown("**Files**")
    with st.container(horizontal=True, gap="xsmall"):
        download("Project", "project.json", project.to_json, saves_table=True)
        current = results(space)
        if not isinstance(current, Results):
            return
        analysis = with_regression(current.analysis)
        download("Report", "report.html", partial(html_report, project, analysis, space.how_read))
        download("Python script", "analysis.py", partial(python_script, analysis))
        download("R script", "analysis.R", partial(r_script, analysis))
    st.markdown("**Tables**")
    with st.container(horizontal=True, gap="xsmall"):
        download(
            "Workbook",
            "results.xlsx",
            lambda: write_xlsx({"Studies": sheet.lines, **result_sheets(analysis)}),
            saves_table=True,
        )
        download("Pooled, CSV", "pooled.csv", lambda: write_csv(result_sheets(analysis)["Pooled"]))
        download("Each study, CSV", "each_study.csv", lambda: write_csv(result_sheets(analysis)["Each study"]))


def _figures() -> None:
    if drawn := figures.drawn():
        keys = {figure.description: key for key, figure in drawn.items()}
        key = keys[st.selectbox("Figures on this page", list(keys), help=explained("figure"))]
        with st.container(horizontal=True, gap="xsmall"):
            download("SVG", f"{key}.svg", partial(to_svg, drawn[key]))
            download(f"PNG, {DPI} dpi", f"{key}.png", partial(to_png, drawn[key]))
