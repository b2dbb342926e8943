"""A Python script that repeats an analysis. Users' text enters it only as escaped string literals."""

import pprint
from dataclasses import asdict

from metabayes_core.analysis import Analysis
from metabayes_core.base import VERSION
from metabayes_core.likelihoods.effects import has_empty_arm
from metabayes_core.studies import LOG_ODDS_PER_SMD, TOTALS_LAYOUT, Studies
from pages.wording.remarks import caveats, provisos


def python_script(analysis: Analysis) -> str:
    studies = analysis.studies
    rows = _rows(studies)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    lines = "".join(f"    {[row.get(name, '') for name in columns]!r},\n" for row in rows)
    return f'''"""Repeats an analysis made with metabayes {VERSION}. Ratios are printed on the log scale."""

import json
import sys

from metabayes_core import Scenario, Studies, analyze
from metabayes_core.studies import Names

columns = {columns!r}
rows = [
{lines}]
{_assigned("names", asdict(studies.names))}
{_assigned("notes", list(map(str, dict.fromkeys([*provisos(analysis), *studies.notes]))))}
{_assigned("settings", analysis.scenario.to_dict())}
{_assigned("caveats", list(map(str, caveats(analysis))))}

studies = Studies((dict(zip(columns, row)) for row in rows), names=Names(**names), notes=notes)
analysis = analyze(studies, Scenario.from_dict(settings))
print(json.dumps(analysis.to_dict(), indent=2))
for caveat in caveats:
    print(caveat, file=sys.stderr)
'''


def _assigned(name: str, value: object) -> str:
    start = f"{name} = "
    return start + pprint.pformat(value, width=100, sort_dicts=False).replace("\n", "\n" + " " * len(start))


def _rows(studies: Studies) -> list[dict[str, object]]:
    # Only a table of matched sets may have an empty arm.
    are_matched = studies.sets.max() > 1 or has_empty_arm(studies.cells)[studies.has_counts].any()
    rows = []
    for study in studies.rows:
        a, b, c, d = study.cells
        counts = ("",) * 4 if study.reported else (a, a + b, c, c + d)
        row: dict[str, object] = {"study": study.label, **dict(zip(TOTALS_LAYOUT, counts, strict=True))}
        if study.reported and study.is_from_smd:
            smd, se = study.reported.estimate / LOG_ODDS_PER_SMD, study.reported.se / LOG_ODDS_PER_SMD
            row |= {"measure": "SMD", "smd": smd, "se": se}
        elif study.reported:
            row |= {"measure": study.reported.measure, "log_ratio": study.reported.estimate, "se": study.reported.se}
        row["design"] = study.design
        if are_matched:
            row["sets"] = study.sets
        rows.append(row | dict(study.extras))
    return rows
