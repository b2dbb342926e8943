"""The address bar: a link is opened once, and the address then follows the settings."""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import shortened
from metabayes_core.examples import examples
from pages.session import link, state, storage
from pages.wording.markup import plain

_SCRIPT = (Path(__file__).with_name("web") / "address.js").read_text(encoding="utf-8")


def open_link() -> None:
    """Only a visit's first run reads the address."""
    if "session" in st.session_state:
        return
    visitor, query = state.session(), st.query_params
    visitor.presenting = "present" in query
    is_link = "state" in query or "example" in query
    try:
        if "state" in query:
            project = link.decode(query["state"])
            state.open_project(project)
            state.workspace().linked = project.sheet
        elif name := query.get("example"):
            if name not in examples():
                raise InputError(f"There is no example named '{shortened(name)}'.")
            state.open_data_set(name)
    except InputError as error:
        visitor.notice = f"The link could not be opened, so nothing was taken from it. {error}"
        is_link = False
    storage.begin(is_link, table=query.get("table"))


def notice() -> None:
    visitor = state.session()
    visitor.notice = visitor.notice or storage.new_warning()
    place = st.empty()  # always there, so that the page below keeps its place
    if visitor.notice:
        with place.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(visitor.notice))
            st.button("Dismiss", key="dismiss", on_click=setattr, args=(visitor, "notice", ""))


def query(with_table: bool) -> str:
    """Raises InputError if that is too much for a link."""
    space = state.workspace()
    project = space.project()
    if not with_table:
        project = link.without_table(project, space.example.sheet if space.example else None)
    example = {"example": project.example} if project.example else {}
    return urlencode({**example, "state": link.encode(project)})


def of_page(path: str) -> str:
    """The page's address as this visitor's browser knows the server, which may be through a proxy."""
    now = urlsplit(st.context.url or "http://localhost:8501")
    base = st.get_option("server.baseUrlPath").strip("/")
    root = now.path.rstrip("/")
    folder, _, last = root.rpartition("/")
    is_page = last != base and Path(__file__).parents[1].joinpath(f"{last}.py").exists()
    return f"{now.scheme}://{now.netloc}{folder if is_page else root}/{path}"


def follow(path: str, place: Mapping[str, str]) -> None:
    visitor = state.session()
    parts = [urlencode(place), _settings_query(), "present=1" if visitor.presenting else ""]
    is_unsaved = bool(storage.trouble()) and any(space.is_unsaved for space in visitor.workspaces.values())
    mount = st.components.v2.component("address", js=_SCRIPT)
    mount(key="address", data={"page": path, "query": "&".join(filter(None, parts)), "unsaved": is_unsaved})


def _settings_query() -> str:
    """A table stays in the address only if it came in one, and is unchanged. Otherwise the address says which of the
    browser's data sets it stands for."""
    current, space = state.session().current, state.workspace()
    if space.is_as_opened:
        return "" if current == state.FIRST_EXAMPLE else urlencode({"example": current})
    with_table = space.linked == space.sheet
    pointer = urlencode({"table": current})
    try:
        settings = query(with_table)
    except InputError:
        return pointer
    return f"{settings}&{pointer}" if space.has_own_table and not with_table else settings
