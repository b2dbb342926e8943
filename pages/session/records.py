"""A workspace as texts for the browser to keep, and how those that come back join a visit."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import Field, StrictBool

from metabayes_core.base.cache import table_cache
from metabayes_core.base.errors import InputError
from metabayes_core.base.settings import Printable, Settings, plain_errors
from metabayes_core.examples import examples
from metabayes_core.files import Project, Sheet
from metabayes_core.files.project import parse_json, sheet_from_dict, sheet_to_dict
from pages.session import link
from pages.session.state import Session, Workspace
from pages.session.upload import Upload


class Record(NamedTuple):
    """What outlasts a visit. It leaves out the history for Undo, and what controls remember."""

    project: Project
    original: Sheet
    how_read: tuple[str, ...]
    is_linked: bool
    upload: Upload | None

    @classmethod
    def of(cls, space: Workspace) -> "Record":
        return cls(space.project(), space.original, space.how_read, space.linked == space.sheet, space.upload)

    def texts(self) -> list[str]:
        """The settings, then each table and the file by itself, so that a change of settings sends no table."""
        project = self.project
        bare = replace(project, sheet=None, reference_sheet=None)
        settings: dict[str, Any] = {"project": bare.to_dict(), "how_read": self.how_read, "is_linked": self.is_linked}
        if self.upload:
            settings["upload"] = self.upload._replace(packed="")
        built_in = examples()[project.example].sheet if project.example else None
        sheets = (self.original, project.sheet, project.reference_sheet)
        tables = ["null" if sheet == built_in else _sheet_text(sheet) for sheet in sheets]
        return [as_json(settings), *tables, self.upload.packed if self.upload else ""]


class _Settings(Settings):
    project: dict[str, Any]
    how_read: list[Printable] = Field(max_length=200)
    is_linked: StrictBool
    upload: Upload | None = None


def as_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False).encode(errors="replace").decode()


@table_cache(8)
def _sheet_text(sheet: Sheet | None) -> str:
    return as_json(sheet_to_dict(sheet))


def workspace_from(texts: Sequence[str]) -> Workspace:
    """The texts come from the browser, so they get the checks of a project file. Raises InputError."""
    if len(texts) != 5:
        raise InputError("Part of it is missing.")
    first, *tables, packed = texts
    with plain_errors("Stored"):
        settings = _Settings.model_validate(parse_json(first, "stored data set"))
    project = Project.from_dict(settings.project)
    example = examples().get(project.example or "")
    sheets = {text: sheet_from_dict(parse_json(text, "stored table")) for text in set(tables) - {"null"}}
    if example:
        sheets["null"] = example.sheet
    elif "null" in tables:
        raise InputError("It names an example that this release does not have.")
    original, sheet, reference_sheet = (sheets[text] for text in tables)

    space = Workspace(project.title, example, project.names, original, project.settings)
    space.take(replace(project, sheet=sheet, reference_sheet=reference_sheet))
    space.saved, space.how_read = original, tuple(settings.how_read)
    space.linked = sheet if settings.is_linked else None
    space.upload = settings.upload and settings.upload._replace(packed=packed)
    return space


def resume(visitor: Session, stored: Mapping[str, Workspace], current: str) -> None:
    """Carry on where the visitor left off, in place of whatever the address gave."""
    visitor.workspaces, visitor.waiting, visitor.current = {}, None, current
    for name, space in stored.items():
        visitor.add(space, name)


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
    for name, space in stored.items():
        if name != visitor.current:
            visitor.add(space, name)
    displaced = stored.get(visitor.current)
    if displaced is None or not displaced.holds_work:
        return None
    if any(_is_same(displaced, space) for space in visitor.workspaces.values()):
        return None
    displaced.title = f"{displaced.title}, as you left it"
    visitor.add(displaced)
    return displaced.title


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
    return replace(first.project(), title="", view={}) == replace(second.project(), title="", view={})
