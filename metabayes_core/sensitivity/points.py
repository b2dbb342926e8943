"""Which columns of a table can stand in for penalty points."""

import re

from metabayes_core.base.cache import cached
from metabayes_core.scenario import ColumnRule
from metabayes_core.sensitivity.flaws import risk_columns
from metabayes_core.studies import NUMBER, Studies

_ABOUT_QUALITY = re.compile(r"quality|jadad|newcastle|pedro|certainty|(?<![a-z])(nos|tier)(?![a-z])")
_ABOUT_LIFE = re.compile(r"quality.of.life|(sleep|air|water|diet).quality")
_FIRST_IS_BEST = re.compile(r"tier|rank|class|level")  # any other number is a score, of which more is better
_WORDS = (
    "excellent",
    "very good",
    "high",
    "good",
    "moderate",
    "medium",
    "fair",
    "low",
    "poor",
    "very low",
    "very poor",
)
_WORST_RISKS = ("very high", "critical")


@cached
def gradings(studies: Studies) -> list[ColumnRule]:
    """Each column of risk of bias or quality that tells studies apart, with its values from the best to the worst.

    An overall judgement comes first. Which end of a number is best is read from its heading, so it must be shown.
    """
    risks, rules = risk_columns(studies), []
    for column in sorted(studies.columns, key=lambda name: "overall" not in name.casefold()):
        cells = studies.column(column)
        places = _risk_places(cells, risks[column]) if column in risks else _quality_places(column.casefold(), cells)
        spellings = {cell.casefold(): cell for cell in sorted(places, key=places.__getitem__)}
        if len(spellings) > 1:
            rules.append(ColumnRule(column=column, values=tuple(spellings.values())))
    return rules


def _risk_places(cells: list[str], levels: list[str | None]) -> dict[str, float]:
    return {
        cell: ("low", "some", "high").index(level) + cell.casefold().startswith(_WORST_RISKS)
        for cell, level in zip(cells, levels, strict=True)
        if level
    }


def _quality_places(heading: str, cells: list[str]) -> dict[str, float]:
    if not _ABOUT_QUALITY.search(heading) or _ABOUT_LIFE.search(heading):
        return {}
    given = [cell for cell in cells if cell.casefold() not in ("", "na", "n/a", "nr", "-", "?")]
    if all(NUMBER.fullmatch(cell) for cell in given):
        sign = 1 if _FIRST_IS_BEST.search(heading) else -1
        return {cell: sign * float(cell) for cell in given}
    words = {cell: cell.casefold().removesuffix(" quality") for cell in given}
    if set(words.values()) <= set(_WORDS):
        return {cell: _WORDS.index(word) for cell, word in words.items()}
    if all(re.fullmatch("[a-e]", word) for word in words.values()):
        return {cell: ord(word) for cell, word in words.items()}
    return {}
