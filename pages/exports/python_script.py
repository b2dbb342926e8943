"""A Python script that repeats an analysis. Users' text enters it only as escaped string literals."""

import pprint

from metabayes_core.analysis import Analysis
from metabayes_core.base.version import VERSION
from metabayes_core.studies import TOTALS_LAYOUT, Studies


def python_script(analysis: Analysis) -> str:
    columns = _columns(analysis.studies)
    rows = "".join(f"    {list(row)!r},\n" for row in zip(*columns.values(), strict=True))
    settings = pprint.pformat(analysis.scenario.to_dict(), width=100, sort_dicts=False)
    settings = settings.replace("\n", "\n" + " " * len("settings = "))
    return f'''"""Repeats an analysis made with metabayes {VERSION}. Ratios are printed on the log scale."""

import json

from metabayes_core import Scenario, Studies, analyze

columns = {list(columns)!r}
rows = [
{rows}]
settings = {settings}

analysis = analyze(Studies(dict(zip(columns, row)) for row in rows), Scenario.from_dict(settings))
print(json.dumps(analysis.to_dict(), indent=2))
'''


def _columns(studies: Studies) -> dict[str, list[object]]:
    a, b, c, d = studies.cells.astype(int)
    columns: dict[str, list[object]] = {"study": list(studies.labels)}
    columns |= {name: counts.tolist() for name, counts in zip(TOTALS_LAYOUT, (a, a + b, c, c + d), strict=True)}
    columns["design"] = [study.design for study in studies.rows]
    has_empty_arm = not ((a + b) * (c + d)).all()
    if studies.sets.max() > 1 or has_empty_arm:  # only a table of matched sets may have an empty arm
        columns["sets"] = studies.sets.tolist()
    return columns | {name: list(studies.column(name)) for name in studies.columns}
