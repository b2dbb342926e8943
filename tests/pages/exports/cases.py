"""Studies that are awkward to export."""

from metabayes_core import Scenario, Studies
from metabayes_core.files import Project, Sheet
from metabayes_core.studies import TOTALS_LAYOUT, Names

ODD = ['"""); import os #', "a\\", "O'Neil `x` ${y}", "名前 😀", "<script>alert(1)</script>"]
ODD_STUDIES = Studies(
    {"study": label, "events1": n, "total1": 40, "events0": 9, "total0": 41, label: label}
    for n, label in enumerate(ODD)
)
_RATIOS = [
    {"study": "Adjusted 2003", "measure": "OR", "ratio": 0.5, "lower": 0.25, "upper": 1, "dose": 2},
    {"study": "Logged 1999", "measure": "OR", "log_ratio": 0.1, "se": 0.2, "dose": 5},
]
RATIOS = Studies(_RATIOS)
MIXED = Studies(
    [
        {"study": "Large 2010", "events1": 30, "total1": 200, "events0": 45, "total0": 210, "dose": 1},
        *_RATIOS,
        {"study": "Small 2001", "events1": 0, "total1": 20, "events0": 4, "total0": 22, "dose": 3},
    ],
    names=Names("drug", "placebo", "relapse", population="adults in hospital", period="30 days"),
)


def project_of(studies, scenario=None, **fields):
    """Its table holds the rows that have counts."""
    rows = [(study.label, *study.cells) for study in studies.rows if not study.reported]
    cells = tuple(tuple(map(str, (label, a, a + b, c, c + d))) for label, a, b, c, d in rows)
    sheet = Sheet(("study", *TOTALS_LAYOUT), cells)
    return Project("Mine", None, studies.names, sheet, scenario or Scenario(), sheet, Scenario(), **fields)
