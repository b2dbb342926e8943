"""The plain summary that the command prints."""

import textwrap
from collections.abc import Sequence

from metabayes_core.analysis import Analysis
from pages.exports.findings import direction, gravest_concern, setting
from pages.exports.tables import method_footnotes, method_table, regression_table, study_table
from pages.wording import assumptions, result
from pages.wording.remarks import caveats, kind_of, other_notes


def text_summary(analysis: Analysis, how_read: Sequence[str] = ()) -> str:
    settings = f"Assumptions: {'; '.join(assumptions.describe(analysis.scenario).values())}."
    blocks = [
        _wrapped(f"{result.headline(analysis)} {result.outlook(analysis)} {gravest_concern(analysis)}"),
        *(_wrapped(f"{kind_of(note)}: {note}") for note in caveats(analysis)),
        _aligned(method_table(analysis)),
        _wrapped(" ".join(method_footnotes(analysis))),
        _aligned(study_table(analysis)),
    ]
    if analysis.regression:
        blocks.append(_aligned(regression_table(analysis)))
    blocks.append(_wrapped(settings))
    blocks.append(_wrapped(f"{setting(analysis.studies.names)} {direction(analysis.studies.names)}".strip()))
    if how_read:
        blocks.append(_wrapped(f"How the file was read: {' '.join(how_read)}"))
    blocks += [_wrapped(f"Note: {note}") for note in other_notes(analysis)]
    return "\n\n".join(blocks)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 110)


def _aligned(table: list[dict[str, str]]) -> str:
    lines = [list(table[0]), *(list(row.values()) for row in table)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
