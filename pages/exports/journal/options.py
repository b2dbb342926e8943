"""The author's choices for the plot. They are page settings, so they travel in projects and links."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from metabayes_core.analysis import Analysis
from metabayes_core.measures import MEASURES, Measure
from metabayes_core.sensitivity.subsets import MOST_SUBGROUPS
from metabayes_core.studies import NUMBER

MODELS = {
    "bayes": "Bayesian random effects",
    "REML": "Random effects, REML",
    "DL": "Random effects, DerSimonian-Laird",
    "PM": "Random effects, Paule-Mandel",
    "ML": "Random effects, maximum likelihood",
    "common": "Common effect, inverse variance",
    "MH": "Common effect, Mantel-Haenszel",
    "peto": "Common effect, Peto",
}
COMMON_EFFECT = ("common", "MH", "peto")
DECIMALS = range(1, 7)
MILLIMETRES = {"page": 180, "column": 89}
BY_COLUMN = "column "
YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


class AxisEnd(NamedTuple):
    """The setting that holds what was typed for one end of the axis, and its bounds."""

    setting: str
    least: float
    most: float

    def value(self, view: Mapping[str, object]) -> float | None:
        typed = str(view.get(self.setting, "")).strip().replace("−", "-")
        return float(typed) if NUMBER.fullmatch(typed) and self.least <= float(typed) <= self.most else None


@dataclass(frozen=True, kw_only=True)
class Options:
    """`low` and `high` are the ends of the axis, as people read effects. What is None is chosen to suit the data."""

    method: str = "bayes"
    second: str = ""
    shrinkage: bool = False
    order: str = "table"
    subgroups: str = ""
    colour: bool = True
    width: str = "page"
    risks: bool = True
    decimals: int | None = None
    low: float | None = None
    high: float | None = None

    @property
    def methods(self) -> tuple[str, ...]:
        return (self.method, self.second) if self.second else (self.method,)

    @classmethod
    def from_view(cls, view: Mapping[str, object], analysis: Analysis) -> Self:
        """A stored choice that these data do not offer gives way to the first that they do."""

        def chosen(name: str, offered: Sequence[str]) -> str:
            return next((option for option in offered if option == view.get(f"forest.{name}")), offered[0])

        ends = axis_ends(analysis.scenario.measure)
        method = chosen("method", list(methods(analysis)))
        return cls(
            method=method,
            second=chosen("second", list(second_methods(analysis, method))),
            shrinkage=method == "bayes" and view.get("forest.shrinkage") is True,
            order=chosen("order", list(orders(analysis))),
            subgroups=chosen("subgroups", list(subgroup_columns(analysis))),
            colour=view.get("forest.colour") is not False,
            width=chosen("width", list(MILLIMETRES)),
            risks=view.get("forest.risks") is not False,
            decimals=int(chosen("decimals", ["0", *map(str, DECIMALS)])) or None,
            low=ends["low"].value(view),
            high=ends["high"].value(view),
        )


def methods(analysis: Analysis) -> dict[str, str]:
    return {method: name for method, name in MODELS.items() if method == "bayes" or analysis.classical[method]}


def second_methods(analysis: Analysis, first: str) -> dict[str, str]:
    """Common effects to go with random ones, or the reverse."""
    offered = methods(analysis).items()
    return {"": "None"} | {name: text for name, text in offered if (name in COMMON_EFFECT) != (first in COMMON_EFFECT)}


def axis_ends(measure: Measure) -> dict[str, AxisEnd]:
    """They are kept apart for each scale. No effect stays on the axis."""
    scale = MEASURES[measure].scale
    least, null, most = {"ratio": (0.0001, 1, 10_000), "difference": (-100, 0, 100), "correlation": (-1, 0, 1)}[scale]
    return {"low": AxisEnd(f"forest.{scale}.low", least, null), "high": AxisEnd(f"forest.{scale}.high", null, most)}


def orders(analysis: Analysis) -> dict[str, str]:
    studies = analysis.studies
    offered = {"table": "As in the table", "effect": "By effect", "weight": "By weight", "label": "By label"}
    if any(YEAR.search(label) for label in studies.labels):
        offered["year"] = "By the year in the label"
    return offered | {BY_COLUMN + column: f"By “{column}”" for column in studies.category_columns}


def subgroup_columns(analysis: Analysis) -> dict[str, str]:
    studies = analysis.studies
    usable = [name for name in studies.category_columns if 1 < len(set(studies.categories(name))) <= MOST_SUBGROUPS]
    return {"": "No subgroups"} | {column: f"By “{column}”" for column in usable}
