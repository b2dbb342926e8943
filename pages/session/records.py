"""A workspace as texts for the browser to keep, and how those that come back join a visit."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import Field, StrictBool

from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError
from metabayes_core.base.settings import Printable, Settings, plain_errors
from metabayes_core.examples import examples
from metabayes_core.files import Project, Sheet
from metabayes_core.files.project import parse_json, sheet_from_dict, sheet_to_dict
from pages.session import link
from pages.session.state import Session, Workspace
from pages.session.upload import Upload

_TEXTS = 5  # before those of the history
_MOST_FOR_UNDO = 100_000  # characters
_MOST_STORED = 5 * 2**20  # characters: no browser lets a site store more


class Record(NamedTuple):
    """What outlasts a visit. It leaves out what controls remember."""

    project: Project
    original: Sheet
    how_read: tuple[str, ...]
    is_linked: bool
    upload: Upload | None
    history: tuple[Sheet, ...]

    @classmethod
    def of(cls, space: Workspace) -> "Record":
        is_linked = space.linked == space.sheet
        return cls(space.project(), space.original, space.how_read, is_linked, space.upload, tuple(space.history))

    def texts(self) -> list[str]:
        """The settings, each table, the file, and the tables for Undo from the latest back.

        Each is a text of its own, so a change of settings sends no table, and an edit sends one.
        """
        project = self.project
        bare = replace(project, sheet=None, reference_sheet=None)
        settings: dict[str, Any] = {"project": bare.to_dict(), "how_read": self.how_read, "is_linked": self.is_linked}
        if self.upload:
            settings["upload"] = self.upload._replace(packed="")
        built_in = examples()[project.example].sheet if project.example else None
        sheets = (self.original, project.sheet, project.reference_sheet)
        tables = ["null" if sheet == built_in else _sheet_text(sheet) for sheet in sheets]
        return [as_json(settings), *tables, self.upload.packed if self.upload else "", *self._steps_back()]

    def _steps_back(self) -> Iterator[str]:
        """The latest, however large, and as many more as the browser has room for."""
        size = 0
        for sheet in reversed(self.history):
            yield (text := _sheet_text(sheet))
            size += len(text)
            if size + len(text) > _MOST_FOR_UNDO:
                return


class _Settings(Settings):
    project: dict[str, Any]
    how_read: list[Printable] = Field(max_length=200)
    is_linked: StrictBool
    upload: Upload | None = None


def is_too_large(space: Workspace) -> bool:
    """Sending such a table would only leave several copies of it in the server's memory."""
    return _characters(space.sheet) > _MOST_STORED


@cached
def _characters(sheet: Sheet) -> int:
    return sum(len(cell) for row in sheet.rows for cell in row)


def as_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False).encode(errors="replace").decode()


@cached
def _sheet_text(sheet: Sheet | None) -> str:
    return as_json(sheet_to_dict(sheet))


def workspace_from(texts: Sequence[str]) -> Workspace:
    """The texts come from the browser, so they get the checks of a project file. Raises InputError."""
    if len(texts) < _TEXTS:
        raise InputError("Part of it is missing.")
    first, *tables, packed = texts[:_TEXTS]
    tables += texts[_TEXTS:]
    with plain_errors("Stored"):
        settings = _Settings.model_validate(parse_json(first, "stored data set"))
    project = Project.from_dict(settings.project)
    example = examples().get(project.example or "")
    sheets = {text: sheet_from_dict(parse_json(text, "stored table")) for text in set(tables) - {"null"}}
    if example:
        sheets["null"] = example.sheet
    elif "null" in tables:
        raise InputError("It names an example that this release does not have.")
    original, sheet, reference_sheet, *steps_back = (sheets[text] for text in tables)

    space = Workspace(project.title, example, project.names, original, project.settings)
    space.take(replace(project, sheet=sheet, reference_sheet=reference_sheet))
    space.saved, space.how_read, space.history = original, tuple(settings.how_read), steps_back[::-1]
    space.linked = sheet if settings.is_linked else None
    space.upload = settings.upload and settings.upload._replace(packed=packed)
    return space


def resume(visitor: Session, stored: Mapping[str, Workspace], current: str) -> None:
    """Carry on where the visitor left off, in place of whatever the address gave."""
    shown, on_screen = visitor.current, visitor.workspaces.get(visitor.current)
    visitor.workspaces, visitor.waiting, visitor.current = {}, None, current
    for name, space in stored.items():
        visitor.add(space, name)
    if on_screen and current in stored and _is_same(stored[current], on_screen):
        shown = current
    if on_screen and shown in stored:
        # The buttons on screen hold the old object, and a click on one may be on its way.
        vars(on_screen).update(vars(stored[shown]))
        visitor.workspaces[shown] = on_screen


def join_link(visitor: Session, stored: Mapping[str, Workspace], table: str | None) -> str | None:
    """Keep the link on screen, and put the stored data sets beside it.

    `table` is the stored data set that the address points to. Returns the new title of one that had to make way.
    """
    if table and table in stored and table not in examples():
        _open_own_address(visitor, stored, table)
        return None
    linked = visitor.workspaces.get(visitor.current)
    is_built_in = visitor.current in examples()
    if linked and not is_built_in:  # a link with a table, which may have been opened before
        twin = next((name for name, space in stored.items() if _is_same(space, linked)), None)
        resume(visitor, stored, twin or visitor.current)
        if twin is None:
            visitor.add(linked, visitor.current)
        return None
    return join_work(visitor, stored, [visitor.current], ())


def join_work(
    visitor: Session, stored: Mapping[str, Workspace], staying: Collection[str], opened: Iterable[Project]
) -> str | None:
    """Put the stored data sets beside those that are `staying`, which were `opened` as these projects.

    One whose place is taken makes way, unless it holds nothing new. Returns its new title.
    """
    for name, space in stored.items():
        if name not in staying:
            visitor.add(space, name)
    known = [_content(project) for project in (*opened, *(space.project() for space in visitor.workspaces.values()))]
    title = None
    for displaced in (stored[name] for name in staying if name in stored):
        if displaced.holds_work and _content(displaced.project()) not in known:
            displaced.title = f"{displaced.title}, as you left it"
            visitor.add(displaced)
            title = displaced.title
    return title


def _open_own_address(visitor: Session, stored: Mapping[str, Workspace], name: str) -> None:
    """A bookmark, say. If the settings have changed since, its own go on a copy of the data set."""
    space, opened = stored[name], visitor.workspaces.get(visitor.current)
    wanted = visitor.waiting or (opened and opened.project())
    resume(visitor, stored, name)
    visitor.notice = ""
    in_address = link.without_table(space.project(), space.example.sheet if space.example else None)
    if wanted and wanted.settings != in_address.settings:
        copy = Workspace(f"{space.title[:150]}, from the link", space.example, space.names, space.sheet, space.scenario)
        copy.take_settings(wanted)
        visitor.current = visitor.add(copy)


def _is_same(first: Workspace, second: Workspace) -> bool:
    return _content(first.project()) == _content(second.project())


def _content(project: Project) -> Project:
    return replace(project, title="", view={})


def worked_on(visitor: Session, opened: Mapping[str, Project]) -> list[str]:
    """The data sets that were added or changed since the address `opened` these."""
    return [
        name
        for name, space in visitor.workspaces.items()
        if (_content(space.project()) != _content(opened[name]) if name in opened else space.holds_work)
    ]
