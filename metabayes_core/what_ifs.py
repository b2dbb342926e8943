"""Counts that were altered to see what would happen, and must never pass for data."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from metabayes_core.base.errors import Caution
from metabayes_core.base.text import listed, shortened
from metabayes_core.studies import Study

Cells: TypeAlias = tuple[int, int, int, int]
# The real cells (a, b, c, d), by the study's label. Undoing a change ends the what-if, and redoing it brings it back.
RealCounts: TypeAlias = Mapping[str, Cells]


class WhatIf(Caution):
    """The caution that some counts are not data. `labels` has every such study, even where it names only the first."""

    labels: frozenset[str] = frozenset()


def what_ifs(rows: Sequence[Study], real_counts: RealCounts) -> list[Study]:
    """The studies whose counts are not their real ones."""
    return [row for row in rows if real_counts.get(row.label, row.cells) != row.cells]


def what_if_cautions(rows: Sequence[Study], real_counts: RealCounts) -> list[Caution]:
    altered = {
        row.label: f"{shortened(row.label)} has {_counts(row.cells)} in place of {_counts(real_counts[row.label])}"
        for row in what_ifs(rows, real_counts)
    }
    if not altered:
        return []
    caution = WhatIf(f"These counts are what-ifs, not data: {listed(altered.values())}.")
    caution.labels = frozenset(altered)
    return [caution]


def what_ifs_among(notes: Sequence[str]) -> list[WhatIf]:
    return [note for note in notes if isinstance(note, WhatIf)]


def _counts(cells: Cells) -> str:
    a, b, c, d = cells
    return f"{a:,}/{a + b:,} against {c:,}/{c + d:,}" if any(cells) else "no counts"
