"""A project as the query of an address: `example`, for people to read or type, and `state` for the rest."""

import base64
import json
import re
import zlib
from dataclasses import replace

from metabayes_core.base.cache import table_cache
from metabayes_core.base.errors import InputError
from metabayes_core.files.limits import MAX_LINK, MAX_LINK_UNPACKED
from metabayes_core.files.project import Project, parse_json
from metabayes_core.files.sheet import Sheet
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Names, Studies, distinct

_FROM_THE_TABLE = ("table.", "at.")  # settings that can hold a study's counts, or name a column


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
    """Without the tables, or anything else that names their rows and columns unless the `public` sheet has it too."""
    labels, columns = _public_names(public)

    def general(scenario: Scenario) -> Scenario:
        groups = scenario.groups if scenario.groups and scenario.groups.column in columns else None
        covariates = [term for term in scenario.covariates if set(re.split(r"factor\(|\)|:", term)) <= {"", *columns}]
        return scenario.for_labels(labels).replace(groups=groups, covariates=covariates)

    private = _texts(project.sheet).difference(labels, columns) if project.sheet != public and project.view else set()
    bare = replace(
        project,
        sheet=None,
        reference_sheet=None,
        notes=(),
        settings=general(project.settings),
        reference=general(project.reference),
        view={
            name: value
            for name, value in project.view.items()
            if value not in private and not (private and name.startswith(_FROM_THE_TABLE))
        },
    )
    return bare if public else replace(bare, title="Your table", names=Names())


@table_cache(32)
def _public_names(sheet: Sheet | None) -> tuple[tuple[str, ...], tuple[str, ...]]:
    studies = Studies(sheet.check()[0]) if sheet else None
    return (studies.labels, studies.category_columns) if studies else ((), ("design",))


@table_cache(32)
def _texts(sheet: Sheet | None) -> set[str]:
    """Its headings, and its labels as an analysis spells them."""
    return {*sheet.header, *distinct([row.label for row in sheet.check()[0]])} if sheet else set()
