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
HAZARDS = Studies({**row, "measure": "HR"} for row in _RATIOS)
CONVERTED = Studies([*_RATIOS, {"study": "Scores 2005", "measure": "SMD", "smd": -0.4, "se": 0.15}])
MIXED = Studies(
    [
        {"study": "Large 2010", "events1": 30, "total1": 200, "events0": 45, "total0": 210, "dose": 1},
        *_RATIOS,
        {"study": "Small 2001", "events1": 0, "total1": 20, "events0": 4, "total0": 22, "dose": 3},
    ],
    names=Names("drug", "placebo", "relapse", population="adults in hospital", period="30 days"),
)


def review(size, arm1="Dexmédétomidine infusion plus usual care", arm0="Placebo saline plus usual care"):
    """Trials with long names, two settings and risks of bias."""
    rows = (
        {"study": f"Trial {2000 + n}" if n != 2 else "Rattanakosinwongsakulchaiyaporn 2002"}
        | {"events1": 3 + n * 5 % 13, "total1": 60 + n, "events0": 11 + n * 3 % 8, "total0": 58 + 2 * n}
        | {"setting": ("Surgery", "Intensive care")[n % 2], "Blinding": ("Low", "High")[n % 2]}
        | {"overall_bias": ("Low", "Some concerns", "High")[n % 3]}
        for n in range(size)
    )
    return Studies(rows, names=Names(arm1, arm0, "delirium", event_is_bad=True))


def project_of(studies, scenario=None, **fields):
    """Its table holds the rows that have counts."""
    rows = [(study.label, *study.cells) for study in studies.rows if not study.reported]
    cells = tuple(tuple(map(str, (label, a, a + b, c, c + d))) for label, a, b, c, d in rows)
    sheet = Sheet(("study", *TOTALS_LAYOUT), cells)
    return Project("Mine", None, studies.names, sheet, scenario or Scenario(), sheet, Scenario(), **fields)
