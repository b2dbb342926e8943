"""One visitor's work: a table and a scenario for each data set they have opened."""

import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import streamlit as st

from metabayes_core.base.cache import cached, sealed
from metabayes_core.base.errors import InputError
from metabayes_core.examples import Example, examples
from metabayes_core.files import Project, Reading, Sheet
from metabayes_core.files.project import UNTITLED, View
from metabayes_core.measures import usual_scale
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Names, Studies, Study
from metabayes_core.what_ifs import Cells, what_ifs
from pages.session.upload import Upload
from pages.wording.reading import column_names

FIRST_EXAMPLE = "beta_blockers"
_UNDO_DEPTH = 50
_MOST_OWN = 20
_SWAPPED = "The arms were then swapped."


@dataclass(frozen=True)
class CheckedSheet:
    """The rows that are ready, and a message for each one that waits."""

    studies: Studies | None
    problems: tuple[str, ...]
    error: str = ""
    places: tuple[int, ...] = ()  # each study's row in the sheet


@cached
def table(sheet: Sheet, names: Names) -> CheckedSheet:
    ready, problems = sheet.check(column_names(names))
    try:
        places = tuple(sheet.ready_rows() if len(ready) < sheet.size else range(sheet.size))
        return CheckedSheet(Studies(ready, names=names), tuple(problems), places=places)
    except InputError as error:
        reason = "No row is ready to analyze yet." if problems and not ready else str(error)
        return CheckedSheet(None, tuple(problems), reason)


@dataclass
class Workspace:
    """The sheet and the scenario are the truth. Widgets only show them and report changes."""

    title: str
    example: Example | None
    names: Names
    original: Sheet
    scenario: Scenario
    sheet: Sheet = field(init=False)
    reference_sheet: Sheet = field(init=False)
    reference: Scenario = field(init=False)
    history: list[Sheet] = field(default_factory=list)
    view: View = field(default_factory=dict)
    how_read: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # The table as it last stood in a file or an example, and as it came in a link.
    saved: Sheet = field(init=False)
    linked: Sheet | None = None
    # The file that it came from, if that has other outcomes.
    upload: Upload | None = None
    # The sensitivity table's scenarios by name, the main analysis first.
    kept: dict[str, Scenario] = field(default_factory=dict)
    # For each setting that cannot apply now, the last scenario in which it did.
    set_aside: dict[str, Scenario] = field(default_factory=dict)
    # The real cells of the studies whose counts have been tried at other values.
    real_counts: dict[str, Cells] = field(default_factory=dict)
    # The earliest table with the present studies. It sets the axes if the reference's table has other studies.
    framing_sheet: Sheet | None = None
    # What a control remembers that the scenario does not hold, such as the rates while misclassification is off.
    memory: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sheet = self.saved = self.original
        self.keep_as_reference()

    @property
    def studies(self) -> Studies | None:
        """The rows that are ready, if there are any."""
        return table(self.sheet, self.names).studies

    @property
    def places(self) -> tuple[int, ...]:
        return table(self.sheet, self.names).places

    @property
    def what_ifs(self) -> list[Study]:
        return what_ifs(self.studies.rows, self.real_counts) if self.real_counts and self.studies else []

    @property
    def usual_scale(self) -> float:
        return usual_scale(self.scenario.measure, self.studies)

    @property
    def is_unsaved(self) -> bool:
        return self.sheet not in (self.saved, self.original)

    @property
    def has_own_table(self) -> bool:
        return self.example is None or not self.sheet == self.reference_sheet == self.example.sheet

    @property
    def holds_work(self) -> bool:
        """Whether it differs from a built-in example in more than the pages' own settings."""
        example = self.example
        if example is None or self.has_own_table or self.kept or self.set_aside:
            return True
        is_named_alike = self.title == example.title and self.names == example.names
        return not (is_named_alike and self.scenario == self.reference == example.opening)

    @property
    def is_as_opened(self) -> bool:
        return not (self.holds_work or self.view)

    def project(self) -> Project:
        return Project(
            title=self.title,
            example=next((name for name, example in examples().items() if example is self.example), None),
            names=self.names,
            sheet=self.sheet,
            settings=self.scenario,
            reference_sheet=self.reference_sheet,
            reference=self.reference,
            view=dict(self.view),
            notes=self.notes,
            kept=dict(self.kept),
            set_aside=dict(self.set_aside),
            real_counts=dict(self.real_counts),
        )

    def take(self, project: Project) -> None:
        """A project without a table stands for the original one."""
        self.sheet = self.saved = project.sheet or self.original
        self.reference_sheet = project.reference_sheet or self.original
        self.names, self.notes = project.names, project.notes
        self.real_counts = dict(project.real_counts)
        if self.example and self.sheet != self.example.sheet:  # earlier formats did not mark an altered example
            now, mirrored = self.cells_in(self.sheet), self.cells_in(self.example.sheet.swapped())
            for label, cells in self.cells_in(self.example.sheet).items():
                if now.get(label, cells) not in (cells, mirrored[label]):
                    self.real_counts.setdefault(label, cells)
        self.take_settings(project)

    def take_settings(self, project: Project) -> None:
        self.scenario, self.reference, self.view = project.settings, project.reference, dict(project.view)
        self.kept, self.set_aside = dict(project.kept), dict(project.set_aside)

    def swap_arms(self) -> None:
        """In every version of the table, since it corrects how they were all read."""
        self.names, self.history = self.names.swapped(), [sheet.swapped() for sheet in self.history]
        self.sheet, self.reference_sheet = self.sheet.swapped(), self.reference_sheet.swapped()
        self.original, self.saved = self.original.swapped(), self.saved.swapped()
        self.real_counts = {label: (c, d, a, b) for label, (a, b, c, d) in self.real_counts.items()}
        self.framing_sheet = None
        was_swapped = self.how_read[-1:] == (_SWAPPED,)
        self.how_read = self.how_read[:-1] if was_swapped else (*self.how_read, _SWAPPED)

    def cells_in(self, sheet: Sheet | None) -> dict[str, Cells]:
        studies = sheet and table(sheet, self.names).studies
        return {row.label: row.cells for row in studies.rows} if studies else {}

    def edit(self, sheet: Sheet, is_what_if: bool = False) -> None:
        """An example's counts are published, so any change to them is a what-if."""
        if sheet == self.sheet:
            return
        before, after = self.cells_in(self.sheet), self.cells_in(sheet)
        if self.cells_in(self.framing_sheet).keys() != before.keys():
            self.framing_sheet = self.sheet
        self._follow_renaming(before, after)
        for label in before.keys() & after.keys():
            if before[label] != after[label] and (is_what_if or self.example):
                self.real_counts.setdefault(label, before[label])
            elif before[label] != after[label] and self.real_counts.get(label) == before[label]:
                del self.real_counts[label]  # a correction of real counts
        if self.example:  # a row may have waited to be mended between two edits
            published = self.cells_in(self.original)
            self.real_counts |= {
                label: published[label]
                for label in after.keys() & published.keys() - self.real_counts.keys()
                if after[label] != published[label]
            }
        self.history = [*self.history[1 - _UNDO_DEPTH :], self.sheet]
        self.sheet = sheet

    def _follow_renaming(self, before: Mapping[str, Cells], after: Mapping[str, Cells]) -> None:
        if len(before) == len(after):
            for old, new in zip(before, after, strict=True):
                if old in self.real_counts and old not in after and new not in before:
                    self.real_counts[new] = self.real_counts[old]

    def undo(self) -> None:
        if self.history:
            self.sheet = self.history.pop()
        if self.real_counts:
            now, original = self.cells_in(self.sheet), self.cells_in(self.original)
            self.real_counts = {
                label: cells
                for label, cells in self.real_counts.items()
                if label not in now or now[label] != original.get(label)
            }

    def accept_what_ifs(self) -> None:
        self.real_counts |= {row.label: row.cells for row in self.what_ifs}

    def keep_as_reference(self) -> None:
        self.reference_sheet, self.reference = self.sheet, self.scenario

    def return_to_reference(self) -> None:
        """The settings only: what was typed in the table stays."""
        self.scenario = self.reference
        self.set_aside.clear()
        self.memory.clear()


@dataclass
class Session:
    workspaces: dict[str, Workspace] = field(default_factory=dict)
    current: str = FIRST_EXAMPLE
    notice: str = ""
    # From a link that came without its table, for the next table that is opened.
    waiting: Project | None = None
    # A lesson's workspace, which stands in for the current one while that lesson is on screen.
    borrowed: Workspace | None = None
    presenting: bool = False

    def titles(self) -> dict[str, str]:
        built_in = {name: example.title for name, example in examples().items()}
        return built_in | {name: space.title for name, space in self.workspaces.items()}

    def add(self, space: Workspace, name: str | None = None) -> str:
        """Under a title of its own. Returns its name, which is new unless it is given."""
        name = name or f"own {uuid.uuid4().hex}"
        space.title = unused(space.title, [title for other, title in self.titles().items() if other != name])
        self.workspaces[name] = space
        return name

    def close(self, name: str) -> None:
        """An example returns to how it first opened."""
        self.workspaces.pop(name, None)
        if self.current == name and name not in examples():
            self.current = FIRST_EXAMPLE


# While a frame is made, this takes the place of the visitor's session, with a copy of the workspace.
stand_in: ContextVar[Session | None] = ContextVar("stand_in", default=None)


@contextmanager
def standing_in(space: Workspace, presenting: bool) -> Iterator[None]:
    """Within this, the session holds nothing but this workspace, so even a cached function may read it."""
    tokens = stand_in.set(Session(borrowed=space, presenting=presenting)), sealed.set(False)
    try:
        yield
    finally:
        stand_in.reset(tokens[0])
        sealed.reset(tokens[1])


def session() -> Session:
    if sealed.get():
        raise RuntimeError("A cached function asked for the visitor. It may read nothing but its arguments.")
    if trial := stand_in.get():
        return trial
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    visitor: Session = st.session_state["session"]
    return visitor


def workspace() -> Workspace:
    visitor = session()
    if visitor.borrowed:
        return visitor.borrowed
    if visitor.current not in visitor.workspaces:
        example = examples()[visitor.current]
        visitor.workspaces[visitor.current] = Workspace(
            example.title, example, example.names, example.sheet, example.opening
        )
    return visitor.workspaces[visitor.current]


def titles() -> dict[str, str]:
    """Every data set on offer: the examples, then the visitor's own."""
    return session().titles()


def open_data_set(name: str) -> None:
    session().current = name


def add_data_set(title: str, sheet: Sheet, names: Names, example: Example | None = None) -> Workspace:
    """Open a new data set beside the others, so that nothing already typed is lost."""
    _make_room()
    open_data_set(session().add(Workspace(title, example, names, sheet, Scenario())))
    return workspace()


def unused(title: str, taken: Collection[str]) -> str:
    """The title, with a number if it is taken."""
    if title not in taken:
        return title
    return next(numbered for number in count(2) if (numbered := f"{title[:190]} ({number})") not in taken)


def _make_room() -> None:
    """Close one data set if there are too many: a copy of an example if possible, and never one with unsaved work."""
    visitor = session()
    own = {name: space for name, space in visitor.workspaces.items() if name not in examples()}
    closable = [name for name, space in own.items() if not (space.is_unsaved or space.kept)]
    if len(own) >= _MOST_OWN and closable:
        closed = visitor.workspaces.pop(min(closable, key=lambda name: own[name].has_own_table))
        visitor.notice = f"To stay within {_MOST_OWN} data sets of your own, “{closed.title}” was closed."


def open_reading(title: str, reading: Reading) -> None:
    visitor, space = session(), add_data_set(title, reading.sheet, reading.names)
    space.how_read, space.notes = reading.how, reading.notes
    if visitor.waiting:
        space.take_settings(visitor.waiting)
        visitor.waiting, visitor.notice = None, ""


def open_project(project: Project) -> None:
    """An example opens in its usual place if that is free, and otherwise beside it."""
    visitor, example = session(), examples().get(project.example or "")
    if example and project.example and project.example not in visitor.workspaces:
        open_data_set(project.example)
        space = workspace()
        if project.title != UNTITLED:
            space.title = unused(project.title, [title for name, title in titles().items() if name != project.example])
    elif project.sheet:
        space = add_data_set(project.title, example.sheet if example else project.sheet, project.names, example)
    elif project.example:
        raise InputError("It names an example that this release does not have.")
    else:
        visitor.waiting = project
        visitor.notice = (
            "This link was made for a table that it does not hold, so an example is shown with its settings. They "
            "will also apply to the next table that you open on the Data page."
        )
        workspace().take_settings(project)
        return
    space.take(project)
