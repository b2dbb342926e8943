"""A visitor's work is kept in her own browser, by web/storage.js. The server stores nothing.

Every run lists its records, each as the digests of its texts, and sends only the texts that the browser lacks. A visit
starts from its address alone. If the browser holds anything it then answers, once, and that joins the visit.
"""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import streamlit as st
from pydantic import BaseModel, Field, ValidationError

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted
from metabayes_core.examples import examples
from metabayes_core.files.project import Project, parse_json
from pages.session import records, state
from pages.session.records import Record
from pages.wording.markup import plain

Trouble: TypeAlias = Literal["", "full", "blocked", "large"]
_SCRIPT = (Path(__file__).with_name("web") / "storage.js").read_text(encoding="utf-8")
_NOTE = "note "
_MOST_RECORDS = 500
_LONGEST_NOTE = 100_000
_ASSURANCES = {
    "": "Your data sets and settings are kept in this browser, and outlast a reload. The server stores nothing.",
    "full": "This browser's storage is full, so your latest changes are not being kept. Download the project under "
    "Share, or remove a data set that you no longer need at the foot of the sidebar.",
    "blocked": "This browser does not let the page store anything, so a reload would lose your table. Download the "
    "project under Share to keep it.",
    "large": "A table of yours is too large for a browser to keep, so a reload would lose it. Download its project "
    "under Share.",
}


@dataclass
class _Visit:
    """`is_link`, `table` and `opened` say what the address asked for. `sent` holds the digests of texts that the
    browser has."""

    is_link: bool
    table: str | None
    is_awaited: bool
    opened: dict[str, Project] = field(default_factory=dict)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    is_restored: bool = False
    is_forgotten: bool = False
    trouble: Trouble = ""
    warned_of: Trouble = ""
    sent: set[str] = field(default_factory=set)
    listed: dict[str, tuple[Record | str, list[str]]] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    recalled: dict[str, Any] = field(default_factory=dict)


class _Stored(BaseModel):
    parts: list[str] = Field(max_length=100)
    texts: dict[str, str]


class _Message(BaseModel):
    kind: Literal["restore", "resend", "trouble"]
    records: dict[str, Any] = Field(default_factory=dict, max_length=_MOST_RECORDS)
    current: Any = None
    is_own_address: bool = False
    trouble: Trouble = ""


def begin(is_link: bool, table: str | None) -> None:
    """Once the address has been read. If it points to a table that it lacks, the browser has to answer first."""
    visitor = state.session()
    lacks_table = table is not None or visitor.waiting is not None
    opened = {name: space.project() for name, space in visitor.workspaces.items()}
    st.session_state["visit"] = _Visit(is_link, table, lacks_table and bool(st.context.url), opened)


def is_awaited() -> bool:
    return _visit().is_awaited


def keep(name: str, value: Any) -> None:
    """Keep a little JSON in the browser, for all its tabs."""
    _visit().notes[_NOTE + name] = records.as_json(value)


def recall(name: str) -> Any | None:
    """What an earlier visit kept, unchecked. It is given once, when the browser has answered, so ask in every run."""
    return _visit().recalled.pop(_NOTE + name, None)


def trouble() -> Trouble:
    is_too_large = any(map(records.is_too_large, state.session().workspaces.values()))
    return _visit().trouble or ("large" if is_too_large else "")


def assurance() -> str:
    """Whether the visitor's work is being kept, and if not what to do."""
    return _ASSURANCES[trouble()]


def new_warning() -> str:
    """Given once for each trouble, and only when there is a table to lose."""
    visit, now, spaces = _visit(), trouble(), state.session().workspaces.values()
    if not now:
        visit.warned_of = ""
    if now == visit.warned_of or not any(space.has_own_table for space in spaces):
        return ""
    visit.warned_of = now
    return assurance()


def forget() -> None:
    """The browser then clears its storage and loads the page afresh, in every tab."""
    st.session_state.clear()
    st.session_state["session"] = state.Session()
    st.session_state["visit"] = _Visit(is_link=False, table=None, is_awaited=False, is_forgotten=True)


def exchange() -> None:
    """At the end of every run, so that it holds up no chart."""
    visit, visitor = _visit(), state.session()
    data = {
        "visit": visit.token,
        "awaited": visit.is_awaited,
        "restored": visit.is_restored,
        "forget": visit.is_forgotten,
        "trouble": visit.trouble,
        "current": visitor.current,
        **_changes(visit, visitor),
    }
    st.components.v2.component("storage", js=_SCRIPT)(key="storage", data=data, on_message_change=_hear)


def _changes(visit: _Visit, visitor: state.Session) -> dict[str, Any]:
    """Every record's digests, and the texts that have not been sent. An example as it first opened has no texts."""
    untouched = [name for name, space in visitor.workspaces.items() if space.is_as_opened and not space.history]
    contents = {
        name: Record.of(space)
        for name, space in visitor.workspaces.items()
        if name not in untouched and not records.is_too_large(space)
    }
    listed = {}
    unsent: dict[str, str] = {}
    for name, content in (contents | visit.notes).items():
        before, digests = visit.listed.get(name, (None, []))
        if content != before or not visit.sent.issuperset(digests):
            texts = [content] if isinstance(content, str) else content.texts()
            digests = [_digest(text) for text in texts]
            unsent |= {digest: text for digest, text in zip(digests, texts, strict=True) if digest not in visit.sent}
        listed[name] = content, digests
    visit.listed, visit.sent = listed, {digest for _, digests in listed.values() for digest in digests}
    parts = {name: digests for name, (_, digests) in listed.items()}
    return {"records": parts | {name: [] for name in untouched}, "texts": unsent}


def _hear() -> None:
    visit, visitor = _visit(), state.session()
    try:
        message = _Message.model_validate(st.session_state["storage"].get("message"))
    except ValidationError:
        visitor.notice = "What this browser had kept could not be read, so it was not restored."
        visit.is_restored, visit.is_awaited = True, False
        return
    if message.kind == "resend":
        visit.sent.clear()
        return
    visit.trouble = message.trouble
    if message.kind == "restore" and not visit.is_restored:
        news = _restore(visit, visitor, message)
        visit.is_restored, visit.is_awaited = True, False
        if news and not visitor.borrowed:  # a lesson shows none of the visitor's data sets
            st.toast(plain(news), icon=":material/history:")


def _restore(visit: _Visit, visitor: state.Session, message: _Message) -> str:
    """Returns what there is to tell the visitor in passing."""
    stored, problems = _read(visit, message)
    # An example that is as it first opened has no record of its own, or an empty one.
    is_there = isinstance(message.current, str) and message.current in (*stored, *examples())
    is_table_lost = visit.table is not None and visit.table not in stored and message.is_own_address
    news = ""
    if changed := records.worked_on(visitor, visit.opened):  # the visitor was quicker than her browser
        if title := records.join_work(visitor, stored, changed, visit.opened.values()):
            news = f"What you had before is in the list of data, as “{title}”."
    elif is_there and not is_table_lost and (message.is_own_address or not visit.is_link):
        if visitor.waiting:
            visitor.notice = ""
        records.resume(visitor, stored, message.current)
        if message.current in stored and stored[message.current].holds_work:
            news = f"“{stored[message.current].title}” is as you left it: this browser had kept it."
    elif title := records.join_link(visitor, stored, visit.table):
        news = f"This is what the link holds. What you had is in the list of data, as “{title}”."
    # A number added to a title is no change, or it would be written over the work of the tab that made the record.
    for name, space in stored.items():
        if visitor.workspaces.get(name) == space:
            visit.listed[name] = Record.of(space), [_digest(text) for text in _texts(message.records[name])]
    if is_table_lost:
        visitor.notice = (
            "This browser had not kept your table, so an example is shown with your settings. Open your file again "
            "on the Data page."
        )
    if problems:
        lost = counted(len(problems), "data set", "data sets")
        visitor.notice = f"{lost} that this browser had kept could not be restored. {problems[0]}"
    return news


def _read(visit: _Visit, message: _Message) -> tuple[dict[str, state.Workspace], list[str]]:
    """The stored data sets by name, and why any could not be read. Notes go straight to the visit."""
    stored, problems = {}, []
    for name, record in message.records.items():
        try:
            texts = _texts(record)
            if name.startswith(_NOTE):
                _take_note(visit, name, texts)
            elif texts:
                stored[name] = records.workspace_from(texts)
            visit.sent.update(map(_digest, texts))
        except InputError as error:
            if not name.startswith(_NOTE):
                problems.append(str(error))
    return stored, problems


def _texts(record: Any) -> list[str]:
    try:
        checked = _Stored.model_validate(record)
        return [checked.texts[digest] for digest in checked.parts]
    except (ValidationError, KeyError):
        raise InputError("Part of it is missing.") from None


def _take_note(visit: _Visit, name: str, texts: Sequence[str]) -> None:
    if len(texts) == 1 and len(texts[0]) <= _LONGEST_NOTE:
        visit.recalled[name], visit.notes[name] = parse_json(texts[0], "stored note"), texts[0]


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=10).hexdigest()


def _visit() -> _Visit:
    visit: _Visit = st.session_state["visit"]
    return visit
