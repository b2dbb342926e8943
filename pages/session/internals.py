"""Everything of Streamlit's that the dashboard uses and that Streamlit does not promise to keep.

Each has a test that names it, in tests/pages/session/test_internals.py.
Beside the functions here, they are:

- the `data-testid` names in the style sheets, and the attributes in `ATTRIBUTES`;
- the settings in `HIDDEN_OPTIONS`, which .streamlit/config.toml sets.
"""

from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SessionState

ATTRIBUTES = ("data-test-connection-state", "data-test-script-state")
HIDDEN_OPTIONS = ("runner.postScriptGC", "client.allowedOrigins")


def session_id() -> str | None:
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else None


def is_connected(session: str) -> bool:
    return runtime.get_instance().is_active_session(session)


def close(session: str) -> None:
    """On the server's event loop. Left alone, Streamlit drops an old session only when another one disconnects."""
    server = runtime.get_instance()
    if known := server._session_mgr.get_session_info(session):
        # Streamlit's loop holds on to the last session that it served, and clearing a state leaves its callbacks.
        known.session._session_state = SessionState()
    server.close_session(session)


def drop_uploads() -> None:
    """Streamlit would keep its own copy of every uploaded file until the session ends."""
    context = get_script_run_ctx(suppress_warning=True)
    if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_session_files(context.session_id)
