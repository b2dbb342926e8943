"""Everything that can be taken out of the dashboard. Nothing is made until its button is pressed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from urllib.parse import urlencode

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.base.text import capitalized
from metabayes_core.files import Project
from pages.charts.render import DPI, to_png, to_svg
from pages.charts.theme import Figure
from pages.controls.widgets import explained
from pages.exports.html import html_report
from pages.exports.journal.options import Options
from pages.exports.python_script import python_script
from pages.exports.r_script import r_script
from pages.exports.spreadsheet import result_csv, workbook
from pages.player import figures
from pages.session import address, open_files
from pages.session.results import with_regression
from pages.session.state import workspace
from pages.views import explorable, journal, saving
from pages.views.downloads import download, to_export
from pages.wording.remarks import provisos


def show(path: str, place: Mapping[str, str]) -> None:
    menu = st.popover("Share", icon=":material/ios_share:", key="share", on_change="rerun")
    if menu.open:
        with menu, st.container(width=480 if place else 660, gap="xsmall"):
            if place:
                st.markdown("**Link** to this step")
                st.code(f"{address.of_page(path)}?{urlencode(place)}", language=None)
                _figures(None, notes=[])
            else:
                _link(path)
                analysis = to_export(workspace())
                left, right = st.columns([61, 39], gap="medium")
                with left, st.container(gap="xsmall"):
                    _files(analysis)
                with right, st.container(gap="xsmall"):
                    _figures(analysis, provisos(analysis) if analysis else workspace().project().what_if_cautions)
                    if analysis:
                        explorable.show()
    else:
        journal.show()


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
        st.caption("Your table is not in the link, and nor are settings or kept scenarios that name any part of it.")


def _files(analysis: Analysis | None) -> None:
    space = workspace()
    project = space.project()
    if analysis is None:
        download("Project", "project.json", project.to_json, saves_table=True)
        saving.other_projects()
        return
    analysis = with_regression(analysis)
    others, how_read = open_files.other_outcomes(), space.how_read
    saving.rename("**For a paper**, under this title")
    journal.warn_of_fonts(analysis)
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Forest plot…", key="open_journal", icon=":material/tune:", on_click=_open_journal)
        download("Report, Word", "report.docx", lambda: _word_report(project, analysis, how_read, others()))
        download("Report, HTML", "report.html", lambda: html_report(project, analysis, how_read, others()))
    st.markdown("**Tables**")
    with st.container(horizontal=True, gap="xsmall"):
        download("Workbook", "results.xlsx", lambda: workbook(project, analysis, others()), saves_table=True)
        download("Pooled, CSV", "pooled.csv", partial(result_csv, analysis, "Pooled"))
        download("Each study, CSV", "each_study.csv", partial(result_csv, analysis, "Each study"))
    st.markdown("**To carry on elsewhere**")
    with st.container(horizontal=True, gap="xsmall"):
        download("Project", "project.json", project.to_json, saves_table=True)
        download("Python script", "analysis.py", partial(python_script, analysis))
        download("R script", "analysis.R", partial(r_script, analysis, Options.from_view(space.view, analysis)))
    saving.other_projects()


def _word_report(project: Project, analysis: Analysis, how_read: Sequence[str], others: Sequence[Project]) -> bytes:
    from pages.exports.word import word_report  # python-docx is slow to import

    return word_report(project, analysis, how_read, others)


def _open_journal() -> None:
    st.session_state["share"] = False
    journal.open_dialog()


def _figures(analysis: Analysis | None, notes: Sequence[str]) -> None:
    """The forest plot on screen is cut to fit, so the journal's plot of `analysis` is saved in its place."""
    if not (drawn := figures.drawn()):
        return
    keys = dict(zip(_titles(drawn), drawn, strict=True))
    key = keys[st.selectbox("Figures on this page", list(keys), help=explained("figure"))]
    with st.container(horizontal=True, gap="xsmall"):
        if key == "forest" and analysis:
            journal.downloads(analysis, formats=("svg", "png"))
        else:
            download("SVG", f"{key}.svg", partial(to_svg, drawn[key], notes=notes))
            download(f"PNG, {DPI} dpi", f"{key}.png", partial(to_png, drawn[key], notes=notes))
    if key == "forest" and analysis:
        st.caption("With every study, as set up under “Forest plot…”.")


def _titles(drawn: Mapping[str, Figure]) -> list[str]:
    """Each figure's description. Figures of one kind share that, so they are told apart by their keys."""
    uses = Counter(figure.description for figure in drawn.values())
    return [
        f"{capitalized(key.replace('_', ' '))}. {figure.description}"
        if uses[figure.description] > 1
        else figure.description
        for key, figure in drawn.items()
    ]
