"""A project as the query of an address: `example`, for people to read or type, and `state` for the rest."""

import base64
import json
import re
import zlib
from dataclasses import replace
from typing import Any

from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError
from metabayes_core.classical.design import STUDY_SIZE
from metabayes_core.files.limits import MEGABYTE
from metabayes_core.files.project import Project, View, parse_json
from metabayes_core.files.sheet import Sheet
from metabayes_core.scenario import Scenario
from metabayes_core.studies import DESIGNS, Names, Studies, distinct
from pages.session.state import unused
from pages.wording.scenarios import suggested_name

MAX_LINK = 8_000  # characters: common proxies refuse a longer address
MAX_LINK_UNPACKED = MEGABYTE
_FROM_THE_TABLE = ("table.", "at.")  # settings that can hold a study's counts, or name a column
_IN_TERM = re.compile(r"factor\(|\)|:")


def encode(project: Project) -> str:
    """The project file, compressed. zlib's checksum is what tells a damaged link from a whole one."""
    text = json.dumps(project.to_dict(), separators=(",", ":"), ensure_ascii=False).encode(errors="replace")
    state = base64.urlsafe_b64encode(zlib.compress(text[: MAX_LINK_UNPACKED + 1], 9)).decode().rstrip("=")
    if len(state) > MAX_LINK or len(text) > MAX_LINK_UNPACKED:
        raise InputError("This is too much for a link. Save the project file and send that instead.")
    return state


def decode(state: str) -> Project:
    if len(state) > MAX_LINK:
        raise InputError(f"It is longer than the limit of {MAX_LINK:,} characters.")
    unpacker = zlib.decompressobj()
    try:
        text = unpacker.decompress(base64.urlsafe_b64decode(state + "=="), MAX_LINK_UNPACKED).decode()
    except (ValueError, zlib.error):
        raise InputError("It is damaged: part of it was changed or lost.") from None
    if not unpacker.eof:
        raise InputError("It expands past the limit of 1 MB." if unpacker.unconsumed_tail else "It was cut short.")
    return Project.from_dict(parse_json(text, "link"))


def without_table(project: Project, public: Sheet | None) -> Project:
    """Without the tables, or anything else that names their rows, columns or values unless `public` has it too.

    A kept scenario that would lose part of its meaning goes whole. The others lose the names that they were given.
    """
    bare = replace(project, sheet=None, reference_sheet=None, notes=(), real_counts={})
    is_public = public is not None and project.sheet in (public, None) and project.reference_sheet in (public, None)
    if is_public and all(_general(scenario, public) == scenario for scenario in _scenarios(project)):
        return bare
    bare = replace(
        bare,
        settings=_general(project.settings, public),
        reference=_general(project.reference, public),
        kept=_general_table(list(project.kept.values()), public),
        set_aside={name: _general(scenario, public) for name, scenario in project.set_aside.items()},
        view=_general_view(project, public),
    )
    return bare if public else replace(bare, title="Your table", names=Names())


def _scenarios(project: Project) -> list[Scenario]:
    return [project.settings, project.reference, *project.kept.values(), *project.set_aside.values()]


def _general(scenario: Scenario, public: Sheet | None) -> Scenario:
    """Any part of a scenario that names a `column` or its `values` is switched off, unless they are public."""
    columns = _public_columns(public)

    def is_private(part: object) -> bool:
        column, values = getattr(part, "column", None), getattr(part, "values", ())
        is_public = column in columns and columns[column].issuperset(values)
        return bool(column or values) and not is_public

    changes: dict[str, Any] = {name: None for name, part in scenario if is_private(part)}
    if (errors := scenario.misclassification) and (hidden := [name for name, part in errors if is_private(part)]):
        changes["misclassification"] = dict(errors) | dict.fromkeys(hidden)
    allowed = {"", *columns, STUDY_SIZE}
    covariates = [term for term in scenario.covariates if term in allowed or set(_IN_TERM.split(term)) <= allowed]
    if len(covariates) < len(scenario.covariates):
        changes["covariates"] = covariates
    scenario = scenario.for_labels(columns["study"])
    return scenario.replace(**changes) if changes else scenario


def _general_view(project: Project, public: Sheet | None) -> View:
    """A page's setting can be a label or a cell, or hold a column's name as a regression's term does."""
    if not project.view or {project.sheet, project.reference_sheet} <= {public, None}:
        return project.view
    private = (_texts(project.sheet) | _texts(project.reference_sheet)) - _texts(public)
    columns = {name for sheet in (project.sheet, project.reference_sheet) if sheet for name in sheet.header}
    patterns = [rf"(?<!\w){re.escape(name)}(?!\w)" for name in (columns & private) - {"study", "design"}]

    def is_private(name: str, value: object) -> bool:
        names_a_column = isinstance(value, str) and any(re.search(pattern, value) for pattern in patterns)
        return names_a_column or value in private or name.startswith(_FROM_THE_TABLE)

    return {name: value for name, value in project.view.items() if not is_private(name, value)}


def _general_table(scenarios: list[Scenario], public: Sheet | None) -> dict[str, Scenario]:
    whole = [scenario for scenario in scenarios if _general(scenario, public) == scenario]
    if whole[:1] != scenarios[:1]:
        return {}  # another scenario would pass for the main analysis
    table: dict[str, Scenario] = {}
    for scenario in whole:
        table[unused(suggested_name(scenario, whole[0]), table)] = scenario
    return table


@cached
def _public_columns(sheet: Sheet | None) -> dict[str, set[str]]:
    """The values of each column that a scenario can name."""
    columns = {"study": set(), "design": set(DESIGNS)}
    if sheet:
        studies = Studies(sheet.check()[0])
        columns |= {name: set(studies.categories(name)) for name in studies.columns} | {"study": set(studies.labels)}
    return columns


@cached
def _texts(sheet: Sheet | None) -> set[str]:
    """Its headings and cells, and its labels as an analysis spells them."""
    if sheet is None:
        return set()
    cells = {cell.strip() for row in sheet.rows for cell in row} - {""}
    return {*sheet.header, *cells, *distinct([row.label for row in sheet.check()[0]])}
