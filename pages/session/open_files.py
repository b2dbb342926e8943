"""The files that a visitor has opened, kept so that they can be read in another way or for another outcome."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import shortened
from metabayes_core.files import Project, Reading, Sheet, read
from metabayes_core.files.questions import Choice, Undecided, Unmapped
from metabayes_core.studies import Names
from pages.session import changes, state

_MOST_BYTES = 40 * 2**20


@dataclass
class OpenFile:
    """One way of reading a file. Until it has a `reading`, it waits on `choices`, `unmapped` or a `problem`."""

    name: str
    content: bytes | str
    answers: dict[str, Any] = field(default_factory=dict)
    choices: Mapping[str, Choice] = field(default_factory=dict)
    why: str = ""
    problem: str = ""
    unmapped: Unmapped | None = None
    reading: Reading | None = None
    is_checked: bool = False

    @property
    def outcome_argument(self) -> str | None:
        """What tells its outcomes apart, if it has several. A workbook may have a sheet for each."""
        several = [name for name, choice in self.choices.items() if len(choice.options) > 1]
        return next((name for name in ("outcome", "ratio", "sheet") if name in several), None)


def waiting() -> OpenFile | None:
    return st.session_state.get("file")


def cancel() -> None:
    st.session_state.pop("file", None)


def current() -> OpenFile | None:
    """The file that the current data set came from."""
    return _by_data_set().get(state.session().current)


def open_file(file: OpenFile) -> None:
    """As a new data set, or else as the file that waits."""
    st.session_state["file"] = file
    try:
        opened = read(file.content, file.answers)
    except Undecided as error:
        file.choices, file.unmapped = dict(error.choices), error if isinstance(error, Unmapped) else None
        file.why = error.why
        return
    except InputError as error:
        file.problem = str(error)
        return
    cancel()
    if isinstance(opened, Project):
        state.open_project(opened)
        return
    file.reading, file.choices, file.unmapped = opened, opened.choices, None
    picked = [str(file.answers[name]) for name in ("sheet", "outcome", "ratio", "treatment") if name in file.answers]
    state.open_reading(", ".join([file.name, *(shortened(name, 24) for name in picked)]), opened)
    _use_reported_measure()
    _remember(file)


def answer(file: OpenFile, argument: str, value: Any) -> None:
    """Read the file with another answer, or return to the data set that was already read so."""
    answers = _still_valid(file, argument, value)
    for name, other in _by_data_set().items():
        if other.content is file.content and other.answers == answers and name in state.session().workspaces:
            cancel()
            state.open_data_set(name)
            return
    open_file(OpenFile(file.name, file.content, answers, file.choices, unmapped=file.unmapped))


def choose_columns(file: OpenFile, preview: Sheet) -> None:
    kept = {name: given for name, given in file.answers.items() if name in ("encoding", "sheet", "decimal")}
    unmapped = Unmapped("Say which column is which.", preview, {})
    st.session_state["file"] = OpenFile(file.name, file.content, kept, unmapped=unmapped)


def switch_outcome(file: OpenFile, argument: str, value: str) -> None:
    """What the visitor said about the arms and the people carries over. What she said about the event does not."""
    before, known = state.workspace(), set(state.session().workspaces)
    answer(file, argument, value)
    new, space = current(), state.workspace()
    if state.session().current in known or not (file.reading and new and new.reading):
        return
    new.is_checked, names = file.is_checked, before.names
    if _arms(new.reading.names) == _arms(file.reading.names):
        if before.original != file.reading.sheet:
            space.swap_arms()
        space.names = replace(space.names, arm1=names.arm1, arm0=names.arm0)
    space.names = replace(space.names, population=names.population, ineligible=names.ineligible)


def other_outcomes() -> list[state.Workspace]:
    """The open data sets that hold other outcomes of the current one's file."""
    file, spaces = current(), state.session().workspaces
    if not (file and (argument := file.outcome_argument)):
        return []
    siblings = {
        other.answers.get(argument): spaces[name]
        for name, other in _by_data_set().items()
        if other.content is file.content and name in spaces
    }
    return [space for outcome, space in siblings.items() if outcome != file.answers.get(argument)]


def _arms(names: Names) -> tuple[str, str]:
    return names.arm1, names.arm0


def _still_valid(file: OpenFile, argument: str, value: Any) -> dict[str, Any]:
    """The new answer, with those of the others that the file then still has a use for."""
    answers = file.answers | {argument: value}
    for name in ("treatment", "measure", "ratio", "control", "outcome", "columns"):
        if name != argument and name in answers and _is_refused(file, answers):
            del answers[name]
    return answers


def _is_refused(file: OpenFile, answers: Mapping[str, Any]) -> bool:
    try:
        read(file.content, answers)
    except InputError as error:
        is_new_question = type(error) is Undecided and list(error.choices)[-1] not in answers
        return not is_new_question
    return False


def _use_reported_measure() -> None:
    """Published risk ratios cannot be pooled as odds ratios, which a new table would start with."""
    space = state.workspace()
    measures = {row.reported.measure for row in (space.studies.rows if space.studies else ()) if row.reported}
    if len(measures) == 1 and space.scenario.measure not in measures:
        changes.apply({"measure": measures.pop()})
        space.keep_as_reference()


def _by_data_set() -> dict[str, OpenFile]:
    files: dict[str, OpenFile] = st.session_state.setdefault("files", {})
    return files


def _remember(file: OpenFile) -> None:
    """The oldest files give way, though their data sets stay."""
    files = _by_data_set()
    files[state.session().current] = file
    for name in list(files):
        size = sum({id(other.content): len(other.content) for other in files.values()}.values())
        if size > _MOST_BYTES or name not in state.session().workspaces:
            del files[name]
