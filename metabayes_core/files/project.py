"""Project and scenario files, which are JSON.

What one release saves, every later one must open. So a change of format takes a new version, with a migration here and
fixtures beside those in tests/saved/.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, StrictBool, StrictStr

from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.settings import Name, Number, Printable, Settings, plain_errors
from metabayes_core.base.text import listed, printable
from metabayes_core.files.limits import MAX_CELLS, MAX_COLUMNS, at_most
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.sheet import Sheet
from metabayes_core.files.source import Source, content_of, text_of
from metabayes_core.scenario import Scenario
from metabayes_core.studies import MAX_COUNT, MAX_STUDIES, MISSING_COLUMNS, Names, Studies, distinct, find_layout
from metabayes_core.what_ifs import Cells, what_if_cautions

FORMAT, VERSION = "metabayes-project", 3
MAX_KEPT = 40
UNTITLED = "Your project"
View: TypeAlias = dict[str, StrictBool | Number | StrictStr]
_Count = Annotated[int, Field(strict=True, ge=0, le=MAX_COUNT)]


@dataclass(frozen=True)
class Project:
    """One data set with everything that was set for it, as the dashboard saves it.

    Attributes
    ----------
    studies : Studies
        The rows that are ready to analyze. Any other is left out, with a note.
    scenario : Scenario
        The assumptions, ready for `analyze`.
    kept : dict of str to Scenario
        The scenarios that were kept, by name, for `sensitivity.sensitivity_table`. The first is the main analysis.
    title, example : str
        The data set's name, and the built-in example that it started from, or None.
    names : Names
        What the arms and the event are called.
    sheet, settings : Sheet, Scenario
        The table as it was typed, and the assumptions with exclusions that are waiting for their row.
        A link may leave the sheets out, and they are then the example's.
    reference_sheet, reference : Sheet, Scenario
        What the dashboard compares the result with.
    view : dict
        The pages' own settings.
    set_aside : dict
        For each setting that cannot apply now, the last scenario in which it did.
    notes : tuple of str
        What was dropped or assumed when the table was read.
    real_counts : dict
        By label, the real cells of studies whose counts were altered as a what-if. `studies` has a caution about them.

    Examples
    --------
    >>> header = ["study", "events1", "total1", "events0", "total0"]
    >>> table = {"header": header, "rows": [["A", 3, 38, 5, 39], ["B", "?", 114, 14, 116]]}
    >>> project = Project.from_dict({"format": "metabayes-project", "version": 2, "table": table})
    >>> project.studies.labels, len(project.sheet.rows)
    (('A',), 2)
    >>> read_project(project.to_json()) == project
    True
    """

    title: str
    example: str | None
    names: Names
    sheet: Sheet | None
    settings: Scenario
    reference_sheet: Sheet | None
    reference: Scenario
    view: View = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    kept: dict[str, Scenario] = field(default_factory=dict)
    set_aside: dict[str, Scenario] = field(default_factory=dict)
    real_counts: dict[str, Cells] = field(default_factory=dict)

    @property
    def studies(self) -> Studies:
        """As in the dashboard, a row that is not ready is left out, with a note."""
        if self.sheet is None:
            raise InputError("The project holds no table.")
        ready, problems = self.sheet.check()
        left_out = [f"Left out until mended. {problem}" for problem in problems]
        return Studies(ready, names=self.names, notes=[*self.what_if_cautions, *self.notes, *left_out])

    @property
    def what_if_cautions(self) -> list[Caution]:
        ready = self.sheet.check()[0] if self.sheet and self.real_counts else []
        return what_if_cautions(Studies(ready).rows, self.real_counts) if ready else []

    @property
    def scenario(self) -> Scenario:
        """The settings, without exclusions that are waiting for their row."""
        return self.settings.for_labels(self.studies.labels)

    def to_dict(self) -> dict[str, Any]:
        own_table = None if self.reference_sheet == self.sheet else sheet_to_dict(self.reference_sheet)
        return {
            "format": FORMAT,
            "version": VERSION,
            "title": self.title,
            "example": self.example,
            "names": asdict(self.names),
            "scenario": self.settings.to_dict(),
            "view": self.view,
            "notes": [{"text": note, "caution": isinstance(note, Caution)} for note in self.notes],
            "kept": [{"name": name, "scenario": scenario.to_dict()} for name, scenario in self.kept.items()],
            "set_aside": {name: scenario.to_dict() for name, scenario in self.set_aside.items()},
            "real_counts": self.real_counts,
            "table": sheet_to_dict(self.sheet),
            "reference": {"scenario": self.reference.to_dict(), "table": own_table},
        }

    def to_json(self) -> bytes:
        return json.dumps(self.to_dict(), indent=1, ensure_ascii=False).encode(errors="replace")

    @classmethod
    def from_dict(cls, fields: Any) -> Self:
        if not isinstance(fields, Mapping) or fields.get("format") != FORMAT:
            raise InputError(
                "The file is JSON, but not a project saved by metabayes. A scenario goes with a table of studies, "
                "under --scenario in the command."
            )
        if isinstance(version := fields.get("version"), int) and version > VERSION:
            raise InputError(f"The project has format version {version}, which needs a later release of metabayes.")
        with plain_errors("Project"):
            saved = _Saved.model_validate(_from_version_1(fields) if version == 1 else fields)
        if len({entry.name for entry in saved.kept}) < len(saved.kept):
            raise InputError("The project has two kept scenarios with one name.")
        sheet = saved.table.sheet() if saved.table else None
        reference = saved.reference or _Reference(scenario=saved.scenario)
        project = cls(
            title=saved.title,
            example=saved.example,
            names=saved.names,
            sheet=sheet,
            settings=saved.scenario,
            reference_sheet=reference.table.sheet() if reference.table else sheet,
            reference=reference.scenario,
            view=saved.view,
            notes=tuple(Caution(note.text) if note.caution else note.text for note in saved.notes),
            kept={entry.name: entry.checked() for entry in saved.kept},
            set_aside=saved.set_aside,
            real_counts=saved.real_counts,
        )
        return project._with_old_meanings() if version == 1 else project

    def _with_old_meanings(self) -> Self:
        """In version 1 these columns were free text. One that would now change which rows count gets a new name."""
        clashing: set[str] = set()
        for sheet in filter(None, (self.sheet, self.reference_sheet)):
            for row in (dict(zip(sheet.header, map(str.strip, cells), strict=True)) for cells in sheet.rows):
                clashing.update(name for name in MISSING_COLUMNS if not re.fullmatch(r"[0-9]{0,9}", row.get(name, "")))
                if not all(row[name] for name in find_layout(sheet.header)):
                    clashing.update(name for name in ("ratio", "log_ratio") if row.get(name))
        if not clashing:
            return self

        def renamed(sheet: Sheet | None) -> Sheet | None:
            if sheet is None:
                return None
            header = distinct([f"{name} (text)" if name in clashing else name for name in sheet.header])
            return Sheet(tuple(header), sheet.rows)

        note = f"'(text)' was added to {listed(sorted(clashing))}: a column of that name now enters the analysis."
        notes = (*self.notes, note)
        return replace(self, sheet=renamed(self.sheet), reference_sheet=renamed(self.reference_sheet), notes=notes)


def _from_version_1(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 took an event to be bad unless it was told otherwise, and its notes were bare text."""
    names, notes = fields.get("names", {}), fields.get("notes", [])
    if isinstance(names, Mapping):
        names = {"event_is_bad": True, **names}
    if isinstance(notes, list):
        notes = [{"text": note} for note in notes]
    return {**fields, "version": 2, "names": names, "notes": notes}


def sheet_to_dict(sheet: Sheet | None) -> dict[str, Any] | None:
    return {"header": sheet.header, "rows": sheet.rows} if sheet else None


def sheet_from_dict(fields: Any) -> Sheet:
    with plain_errors("Table"):
        return _SavedSheet.model_validate(fields).sheet()


def _an_object(value: object) -> object:
    if not isinstance(value, Mapping | Scenario):
        raise ValueError("should be an object with named fields")
    return value


_Scenario = Annotated[Scenario, BeforeValidator(_an_object)]


class _SavedSheet(Settings):
    header: list[str] = Field(max_length=MAX_COLUMNS)
    rows: list[list[Any]]

    def sheet(self) -> Sheet:
        at_most(MAX_STUDIES, len(self.rows), "studies", "The project")
        find_layout(self.header)
        if len(set(self.header)) < len(self.header):
            raise InputError("The project's table has two columns with one name.")
        for number, row in enumerate(self.rows, 1):
            if len(row) != len(self.header) or any(isinstance(cell, list | dict) for cell in row):
                raise InputError(f"Row {number} of the project's table should be {len(self.header)} plain cells.")
        rows = (tuple("" if cell is None else printable(str(cell)) for cell in row) for row in self.rows)
        return Sheet(tuple(map(printable, self.header)), tuple(rows))


class _Note(Settings):
    text: Printable
    caution: StrictBool = False


class _Kept(Settings):
    name: Name
    scenario: dict[str, Any]

    def checked(self) -> Scenario:
        try:
            return Scenario.from_dict(self.scenario)
        except InputError as error:
            raise InputError(f"Kept scenario '{self.name}': {error}") from None


class _Reference(Settings):
    scenario: _Scenario
    table: _SavedSheet | None = None


class _Saved(Settings):
    format: str
    version: Literal[2, 3]  # 3 only adds fields and measures
    title: Name = UNTITLED
    example: str | None = None
    names: Names = Names()
    scenario: _Scenario = Scenario()
    view: View = Field(default_factory=dict, max_length=500)
    notes: list[_Note] = Field(default_factory=list, max_length=200)
    kept: list[_Kept] = Field(default_factory=list, max_length=MAX_KEPT)
    set_aside: dict[Name, _Scenario] = Field(default_factory=dict, max_length=50)
    real_counts: dict[Printable, tuple[_Count, _Count, _Count, _Count]] = Field(default={}, max_length=MAX_STUDIES)
    table: _SavedSheet | None = None
    reference: _Reference | None = None


def read_project(source: Source) -> Project:
    """Open a project file that the dashboard saved.

    Parameters
    ----------
    source : str, path, bytes or file
        The file's path, its contents, or the open file.

    Returns
    -------
    Project
        ``analyze(project.studies, project.scenario)`` repeats what the dashboard showed.

    Raises
    ------
    InputError
        If the file is not a project, has a field that is not allowed, or needs a later release.

    Examples
    --------
    >>> project = read_project(b'''{
    ...     "format": "metabayes-project", "version": 2, "scenario": {"measure": "RR"},
    ...     "table": {"header": ["study", "events1", "total1", "events0", "total0"],
    ...               "rows": [["A", 3, 38, 5, 39], ["B", 7, 114, 14, 116]]}
    ... }''')
    >>> project.studies.labels, project.scenario.measure
    (('A', 'B'), 'RR')
    """
    return parse_project(text_of(content_of(source), Dialogue({})))


def parse_project(text: str) -> Project:
    project = Project.from_dict(parse_json(text, "project file"))
    if project.sheet is None:
        raise InputError("Project field 'table' is required.")
    return project


def read_scenario(source: Source) -> Scenario:
    """A scenario file, or the scenario of a project file."""
    fields = parse_json(text_of(content_of(source), Dialogue({})), "scenario file")
    if isinstance(fields, dict) and fields.get("format") == FORMAT:
        return Project.from_dict(fields).settings
    return Scenario.from_dict(fields)


def parse_json(text: str, what: str) -> Any:
    """JSON as people edit it, with // comments and trailing commas. A field that is given twice is refused."""

    def fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, value in pairs:
            if name in values:
                raise ValueError(f"the field {name!r:.40} is given twice")
            values[name] = value
        return values

    at_most(2 * MAX_CELLS, sum(map(text.count, ",[{")), "values or more", f"The {what}")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.search(r"//|,\s{0,200}[\]}]", text):  # strings are matched too, so that nothing inside one is touched
        text = re.sub(r'("(?:[^"\\\n]|\\.)*+"?)|//.*|,(?=\s{0,200}[\]}])', r"\1", text)
    try:
        return json.loads(text, object_pairs_hook=fields)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The {what} is not valid JSON: {error}.") from None
