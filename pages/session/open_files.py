"""The files that a visitor has opened, kept so that they can be read in another way or for another outcome."""

import zlib
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from metabayes_core import InputError, Scenario
from metabayes_core.base.text import shortened
from metabayes_core.files import Project, Reading, read
from metabayes_core.files.mapping import lacking, swapped
from metabayes_core.files.questions import Choice, Undecided, Unmapped
from metabayes_core.measures import can_give, measure_of
from metabayes_core.studies import Names
from pages.session import changes, run_queue, state
from pages.session.outcomes import other_readings
from pages.session.upload import Upload

_MOST_BYTES = 40 * 2**20


class Content:
    """A file's bytes or pasted text. It is seldom read again, so it waits compressed."""

    def __init__(self, content: bytes | str) -> None:
        self.size, self._is_text = len(content), isinstance(content, str)
        raw = content.encode(errors="surrogatepass") if isinstance(content, str) else content
        self._packed = zlib.compress(raw, level=1)

    def whole(self) -> bytes | str:
        raw = zlib.decompress(self._packed)
        return raw.decode(errors="surrogatepass") if self._is_text else raw


@dataclass
class OpenFile:
    """One way of reading a file. Until it has a `reading`, it waits on `choices`, `unmapped` or a `problem`."""

    name: str
    content: Content
    answers: dict[str, Any] = field(default_factory=dict)
    choices: Mapping[str, Choice] = field(default_factory=dict)
    why: str = ""
    problem: str = ""
    unmapped: Unmapped | None = None
    reading: Reading | None = None
    is_checked: bool = False
    draft: dict[str, str] | None = None  # roles that are being changed

    @property
    def outcome_argument(self) -> str | None:
        return self.reading.outcome_argument if self.reading else None


def waiting() -> OpenFile | None:
    return st.session_state.get("file")


def cancel() -> None:
    st.session_state.pop("file", None)


def current() -> OpenFile | None:
    """The file that the current data set came from."""
    visitor = state.session()
    space = visitor.workspaces.get(visitor.current)
    if space and space.upload and visitor.current not in _by_data_set():
        _reopen(space.upload)
    return _by_data_set().get(visitor.current)


@run_queue.turn()  # a widget's callback comes before its run's own turn
def open_file(file: OpenFile) -> None:
    """As a new data set, or else as the file that waits."""
    st.session_state["file"] = file
    try:
        opened = read(file.content.whole(), file.answers)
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
    if file.outcome_argument:
        state.workspace().upload = Upload.of(file.name, file.content.whole(), file.answers)


def answer(file: OpenFile, argument: str, value: Any) -> None:
    """Read the file with another answer, or return to the data set that was already read so."""
    answers = _still_valid(file, argument, value)
    for name, other in _by_data_set().items():
        if other.content is file.content and other.answers == answers and name in state.session().workspaces:
            cancel()
            state.open_data_set(name)
            return
    open_file(OpenFile(file.name, file.content, answers, file.choices, unmapped=file.unmapped))


def roles(file: OpenFile) -> Mapping[str, str]:
    """The heading for each role: as the visitor is setting them, or else as the file was read and since swapped."""
    if file.draft is not None or not file.reading:
        return file.draft or {}
    return file.reading.roles if state.workspace().original == file.reading.sheet else swapped(file.reading.roles)


def give_role(file: OpenFile, heading: str, role: str) -> None:
    """The file is read again as soon as the roles make a table. What stays of the arms keeps its name."""
    before, names = roles(replace(file, draft=None)), state.workspace().names
    draft = {name: column for name, column in roles(file).items() if column != heading} | {role: heading}
    draft.pop("other", None)
    file.draft = None if file.reading and not lacking(draft) else draft
    if lacking(draft) or draft == before:
        return
    known = set(state.session().workspaces)
    answer(file, "columns", draft)
    if new := waiting():
        new.draft = draft
    elif state.session().current not in known:
        kept = {role for role in draft if draft[role] == before.get(role)}
        if kept >= {"events1", "events0"} or kept >= {"fraction1", "fraction0"}:
            state.workspace().names = names
        elif kept >= {"total1", "total0"}:
            state.workspace().names = replace(state.workspace().names, arm1=names.arm1, arm0=names.arm0)


def switch_outcome(file: OpenFile, argument: str, value: str) -> None:
    before, known = state.workspace(), set(state.session().workspaces)
    answer(file, argument, value)
    new = current()
    if state.session().current not in known and file.reading and new and new.reading:
        new.is_checked = file.is_checked
        _carry_over(before, file.reading, state.workspace(), new.reading)


def other_outcomes() -> Callable[[], list[Project]]:
    """For a report: the file's other outcomes, as the visitor left them or as they would open. They are read only
    when the result is called, which needs no session."""
    file, spaces = current(), state.session().workspaces
    if not (file and file.reading and (argument := file.outcome_argument)):
        return list
    shown, space, this = file.reading, copy(state.workspace()), file.choices[argument].chosen
    opened = {
        other.choices[argument].chosen: spaces[name].project()
        for name, other in _by_data_set().items()
        if other.content is file.content and name in spaces and argument in other.choices
    }

    def projects() -> list[Project]:
        unopened = {}
        for option, reading in other_readings(file.content.whole(), file.answers, shown).items():
            other = state.Workspace(
                option, None, reading.names, reading.sheet, Scenario(measure=space.scenario.measure)
            )
            other.notes = reading.notes
            _carry_over(space, shown, other, reading)
            unopened[option] = other.project()
        return [project for option, project in (unopened | opened).items() if option != this]

    return projects


def _carry_over(old: state.Workspace, old_reading: Reading, new: state.Workspace, new_reading: Reading) -> None:
    """What was said of the arms and the people holds for another outcome. What was said of the event does not."""
    if _arms(new_reading.names) == _arms(old_reading.names):
        if old.original != old_reading.sheet:
            new.swap_arms()
        new.names = replace(new.names, arm1=old.names.arm1, arm0=old.names.arm0)
        new.names = replace(new.names, short1=old.names.short1, short0=old.names.short0)
    new.names = replace(new.names, population=old.names.population, ineligible=old.names.ineligible)


def _arms(names: Names) -> tuple[str, str]:
    return names.arm1, names.arm0


def _still_valid(file: OpenFile, argument: str, value: Any) -> dict[str, Any]:
    """The new answer, with those of the others that the file then still has a use for."""
    answers = file.answers | {argument: value}
    if argument == "columns" and not any(role.startswith("arm") for role in value):  # the roles now say which is which
        answers = {name: given for name, given in answers.items() if name not in ("control", "treatment")}
    for name in ("treatment", "higher_score", "scale", "measure", "ratio", "use", "control", "outcome", "columns"):
        if name != argument and name in answers and _is_refused(file, answers):
            del answers[name]
    return answers


def _is_refused(file: OpenFile, answers: Mapping[str, Any]) -> bool:
    try:
        read(file.content.whole(), answers)
    except InputError as error:
        is_new_question = type(error) is Undecided and list(error.choices)[-1] not in answers
        return not is_new_question
    return False


def _use_reported_measure() -> None:
    """Published risk ratios cannot be pooled as odds ratios, which a new table would start with."""
    space = state.workspace()
    if space.studies and not can_give(space.studies, space.scenario.measure).all():
        changes.apply({"measure": measure_of(space.studies)})
        space.keep_as_reference()


def _reopen(upload: Upload) -> None:
    """After a reload, from the browser's copy, for every data set that came from that file."""
    content = None
    for name, space in state.session().workspaces.items():
        if space.upload and space.upload.packed == upload.packed:
            try:
                unpacked, answers = space.upload.unpacked()
                content = content or Content(unpacked)
                reading = read(unpacked, answers)
            except InputError:
                reading = None
            if content and isinstance(reading, Reading):
                file = OpenFile(space.upload.name, content, answers, reading.choices, reading=reading)
                _by_data_set()[name] = replace(file, is_checked=True)
            else:
                space.upload = None


def _by_data_set() -> dict[str, OpenFile]:
    files: dict[str, OpenFile] = st.session_state.setdefault("files", {})
    return files


def _remember(file: OpenFile) -> None:
    """The oldest files give way, though their data sets stay."""
    files = _by_data_set()
    files[state.session().current] = file
    for name in list(files):
        size = sum({id(other.content): other.content.size for other in files.values()}.values())
        if size > _MOST_BYTES or name not in state.session().workspaces:
            del files[name]
