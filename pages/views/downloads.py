"""A button that makes its file only when it is pressed."""

from collections.abc import Callable

import streamlit as st

from pages.session.state import workspace

_TYPES = {
    "csv": "text/csv",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
    "json": "application/json",
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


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
