"""The one reader behind the dashboard, the command and the API.

A source becomes a grid of cells (`delimited`, `workbook`, `grid`), the grid a table with a layout (`table`, `revman`),
and the table a sheet (`reshape`). The sheet's rows are checked last, so that the dashboard can let bad ones wait.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files import revman
from metabayes_core.files.account import Account, Choice
from metabayes_core.files.delimited import SEPARATORS, text_grid
from metabayes_core.files.grid import Grid, Lines, frame_grid
from metabayes_core.files.project import Project, parse_project
from metabayes_core.files.reshape import to_sheet
from metabayes_core.files.sheet import Sheet
from metabayes_core.files.source import Source, content_of, text_of
from metabayes_core.files.table import find_table, has_header
from metabayes_core.files.workbook import SIZE_LIMITS, is_workbook, workbook_grids
from metabayes_core.studies import Names, Studies, default_names


@dataclass(frozen=True)
class Reading:
    """A file's table, with an account of how it was read and the choices that went into it."""

    sheet: Sheet
    names: Names
    how: tuple[str, ...]
    notes: tuple[str, ...]
    choices: Mapping[str, Choice]

    @property
    def studies(self) -> Studies:
        good, problems = self.sheet.check()
        if problems:
            more = f" There are faults in {counted(len(problems) - 5, 'more row', 'more rows')}." * bool(problems[5:])
            raise InputError(" ".join(problems[:5]) + more)
        return Studies(good, names=self.names, notes=self.notes)


def read_studies(
    source: Source | Any,
    *,
    sheet: str | None = None,
    outcome: str | None = None,
    treatment: str | None = None,
    control: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    swap_arms: bool = False,
) -> Studies:
    """Read studies from a path, an open file, the text of a table, or a pandas DataFrame.

    The other arguments settle what a file leaves open: see docs/formats.md. If one is needed, or a row is bad, the
    InputError says so.
    """
    answers = {"sheet": sheet, "outcome": outcome, "treatment": treatment, "control": control, "columns": columns}
    return read(source, answers | {"decimal": decimal, "encoding": encoding, "swap_arms": swap_arms}).studies


def read(source: Source | Any, answers: Mapping[str, Any]) -> Reading | Project:
    account = Account(answers)
    found = _contents(source, account)
    if isinstance(found, Project):
        if given := [name for name, value in answers.items() if value and name != "encoding"]:
            raise InputError(f"A project file opens as it was saved, so {listed(given)} cannot apply to it.")
        return found
    named: dict[str, Any] = {}
    if isinstance(found, list):
        table, named = revman.chosen_table(found, "", account)
    elif revman.is_export(found.lines) and answers.get("columns") is None:
        table, named = revman.chosen_table(revman.exported_outcomes(found), found.separator, account)
    else:
        table = find_table(found, account)
    sheet, more = to_sheet(table, account)
    account.refuse_unused_answers()
    # A title such as 'Aspirin for preventing death after a heart attack' would not fit in a sentence.
    fitting: dict[str, Any] = {name: value for name, value in (named | more).items() if _fits(value)}
    names = replace(default_names(sheet.check()[0]), **fitting)
    if answers.get("swap_arms"):
        sheet, names = sheet.swapped(), names.swapped()
        account.how.append("The arms were then swapped.")
    return Reading(sheet, names, tuple(account.how), tuple(account.notes), account.choices)


def _fits(name: str | bool) -> bool:
    return isinstance(name, bool) or (0 < len(name.split()) <= 5 and len(name) <= 60 and not name.isdecimal())


def _contents(source: Source | Any, account: Account) -> Grid | list[revman.Outcome] | Project:
    if hasattr(source, "itertuples"):
        return frame_grid(source)
    content = content_of(source)
    if isinstance(content, bytes) and is_workbook(content):
        return _chosen_sheet(workbook_grids(content), account)
    text = text_of(content, account)
    start = text[:1000].lstrip()
    if start.startswith(("<?xml", "<COCHRANE", "<!", "<html")):
        return revman.review_outcomes(text)
    if start.startswith(("{", "[{", "//")):
        return parse_project(text)
    grid = text_grid(text, _has_studies)
    account.how.append(f"It is text, with {SEPARATORS[grid.separator]} between the cells.")
    return grid


def _has_studies(lines: Lines) -> bool:
    return revman.is_export(lines) or has_header(lines)


def _chosen_sheet(grids: Mapping[str, Grid | None], account: Account) -> Grid:
    filled = {name: grid for name, grid in grids.items() if grid and any(map(any, grid.lines))}
    too_large = listed(f"'{shortened(name)}'" for name, grid in grids.items() if grid is None)
    fitting = [name for name, grid in filled.items() if _has_studies(grid.lines)]
    if too_large and not fitting:
        raise InputError(f"The sheet {too_large} is too large: the limits are {SIZE_LIMITS}.")
    if not filled:
        raise InputError("The workbook is empty.")
    tables = [name for name, grid in filled.items() if len(grid.lines) > 1 and len(grid.lines[0]) > 2]
    likely = fitting or tables or list(filled)
    name = account.pick("sheet", likely if account.answers.get("sheet") in (None, *likely) else list(filled))
    account.how.append(f"It is a workbook, and the sheet is '{name}'.")
    if too_large:
        account.notes.append(f"The sheet {too_large} is too large, and was not read.")
    return filled[name]
