"""Each of Streamlit's internals that the dashboard uses. A failure names the one that has moved."""

import re
import tomllib
from functools import cache
from pathlib import Path

import pytest
import streamlit as st
from streamlit import config, runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.session_manager import SessionManager

from pages.session import internals

ROOT = Path(__file__).parents[3]
SHEETS = "".join(path.read_text("utf-8") for path in (ROOT / "pages").rglob("*.css"))


@cache
def frontend():
    return "".join(path.read_text("utf-8") for path in Path(st.__file__).parent.glob("static/**/*.js"))


@pytest.mark.parametrize("name", [*sorted(set(re.findall(r'data-testid="(\w+)"', SHEETS))), *internals.ATTRIBUTES])
def test_streamlit_still_writes(name):
    is_there = name in frontend()
    assert is_there, f"Streamlit's pages no longer have '{name}'."


def test_the_hidden_options_are_those_listed_and_still_exist():
    settings = tomllib.loads((ROOT / ".streamlit/config.toml").read_text("utf-8"))
    names = [f"{section}.{name}" for section in ("server", "browser", "runner", "client") for name in settings[section]]
    options = config.get_config_options()
    assert {name for name in names if options[name].visibility != "visible"} == set(internals.HIDDEN_OPTIONS)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (runtime.Runtime, "is_active_session"),
        (runtime.Runtime, "close_session"),
        (SessionManager, "get_session_info"),
        (internals.MemoryUploadedFileManager, "remove_session_files"),
    ],
)
def test_streamlit_still_has(owner, name):
    assert callable(getattr(owner, name, None))


def test_the_runtime_still_keeps_its_sessions_in_session_mgr():
    assert "_session_mgr" in runtime.Runtime.close_session.__code__.co_names


def test_a_session_still_keeps_its_state_in_session_state():
    assert "_session_state" in AppSession.session_state.fget.__code__.co_names


def test_no_other_module_imports_an_internal():
    inner = re.compile(r"(?m)^(from|import) streamlit\.(?!delta_generator|navigation\.page|typing)|import runtime")
    using = [path.name for path in (ROOT / "pages").rglob("*.py") if inner.search(path.read_text("utf-8"))]
    assert using == ["internals.py"]
