"""The author's choices for the plot. They are page settings, so they travel in projects and links."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from metabayes_core.analysis import Analysis
from metabayes_core.sensitivity.subsets import MOST_SUBGROUPS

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
MILLIMETRES = {"page": 180, "column": 89}
BY_COLUMN = "column "
YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass(frozen=True, kw_only=True)
class Options:
    method: str = "bayes"
    shrinkage: bool = False
    order: str = "table"
    subgroups: str = ""
    colour: bool = True
    width: str = "page"

    @classmethod
    def from_view(cls, view: Mapping[str, object], analysis: Analysis) -> Self:
        """A stored choice that these data do not offer gives way to the first that they do."""

        def chosen(name: str, offered: Sequence[str]) -> str:
            return next((option for option in offered if option == view.get(f"forest.{name}")), offered[0])

        method = chosen("method", list(methods(analysis)))
        return cls(
            method=method,
            shrinkage=method == "bayes" and view.get("forest.shrinkage") is True,
            order=chosen("order", list(orders(analysis))),
            subgroups=chosen("subgroups", list(subgroup_columns(analysis))),
            colour=view.get("forest.colour") is not False,
            width=chosen("width", list(MILLIMETRES)),
        )


def methods(analysis: Analysis) -> dict[str, str]:
    return {method: name for method, name in MODELS.items() if method == "bayes" or analysis.classical[method]}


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
