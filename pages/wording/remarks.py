"""What an export says beside its numbers. Each takes that from the notes of the analysis that `disclosed` returns."""

from dataclasses import replace

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import Caution
from metabayes_core.base.text import counted
from metabayes_core.examples import examples
from metabayes_core.files import Project
from metabayes_core.what_ifs import WhatIf

_MOST_FAULTS = 8


class AboutTable(str):
    """A note on what the table lacks or assumes, which nothing in the results would show."""


class Provisional(AboutTable):
    """A note that the table is not as it should finally be."""


def disclosed(project: Project, analysis: Analysis) -> Analysis:
    """The analysis, with all that the dashboard says about the project's table among its notes."""
    notes: list[str] = [*project.what_if_cautions]
    notes += [note if isinstance(note, Caution) else AboutTable(note) for note in project.notes]
    faults = tuple(project.sheet.check()[1]) if project.sheet else ()
    if faults:
        more = [f"And {len(faults) - _MOST_FAULTS:,} more."] if faults[_MOST_FAULTS:] else []
        waiting = f"{counted(len(faults), 'row is', 'rows are')} left out until mended."
        notes.insert(0, Provisional(" ".join([waiting, *faults[:_MOST_FAULTS], *more])))
    if (example := examples().get(project.example or "")) and example.caveat:
        notes.append(AboutTable(example.caveat))
    notes += [note for note in analysis.notes if not note.endswith(faults)]  # `Project.studies` notes each fault
    return replace(analysis, notes=tuple(dict.fromkeys(notes)))


def caveats(analysis: Analysis) -> list[str]:
    """The notes that stand beside the result, however short the export."""
    return [note for note in analysis.notes if isinstance(note, Caution | AboutTable)]


def other_notes(analysis: Analysis) -> list[str]:
    said = set(caveats(analysis))
    return [note for note in analysis.all_notes if note not in said]


def provisos(analysis: Analysis) -> list[str]:
    """A picture may travel alone, so these are printed on it."""
    return [note for note in analysis.notes if isinstance(note, Provisional | WhatIf)]


def kind_of(note: str) -> str:
    return "Caution" if isinstance(note, Caution | Provisional) else "Note"


def remarks(analysis: Analysis) -> list[str]:
    """Every note under its kind, with the caveats first."""
    return [f"{kind_of(note)}: {note}" for note in (*caveats(analysis), *other_notes(analysis))]
