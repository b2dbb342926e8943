"""A button that makes its file only when it is pressed."""

from collections.abc import Callable, Sequence

import streamlit as st

from metabayes_core import Analysis
from pages.session.results import Results, results
from pages.session.state import Workspace, workspace
from pages.wording.remarks import disclosed

_TYPES = {
    "csv": "text/csv",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
    "json": "application/json",
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def to_export(space: Workspace) -> Analysis | None:
    """What every download is made from. None if the table cannot be analyzed."""
    current = results(space)
    return disclosed(space.project(), current.analysis) if isinstance(current, Results) else None


def download(
    label: str, name: str, make: Callable[[], bytes | str], saves_table: bool = False, others: Sequence[Workspace] = ()
) -> None:
    """A press must not rerun the page: a rerun withdraws `make`, perhaps before the browser has asked for the file.

    The file may hold the current table, and those of `others`.
    """
    saves = [workspace(), *others] if saves_table else others
    sheets = [space.sheet for space in saves]

    def made() -> bytes | str:
        content = make()
        for space, sheet in zip(saves, sheets, strict=True):
            space.saved = sheet
        return content

    st.download_button(
        label,
        made,
        file_name=name,
        mime=_TYPES.get(name.rpartition(".")[2], "text/plain"),
        key=f"download {name} {label}",
        icon=":material/download:",
        on_click="ignore",
    )
