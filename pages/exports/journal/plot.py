"""What a plot of intervals says, line by line, before anything is placed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from metabayes_core.analysis import Analysis
from metabayes_core.measures import Measure, is_ratio, natural
from pages.charts.axis import Axis
from pages.exports.journal.options import DECIMALS, Options


class Mark(NamedTuple):
    """An interval on the analysis scale. Without one, it is not estimable. A `second` is another method's diamond."""

    kind: Literal["observed", "shrunk", "pooled", "second", "predicted"]
    interval: tuple[float, float] | None = None
    centre: float | None = None

    def text(self, measure: Measure, decimals: int) -> str:
        if self.interval is None:
            return "Not estimable"
        low, high = (effect_text(end, measure, decimals) for end in self.interval)
        if self.centre is None:
            return f"{low} to {high}"
        return f"{effect_text(self.centre, measure, decimals)} ({low}, {high})"


@dataclass(frozen=True, kw_only=True)
class PlotLine:
    """`risks` holds a judgement of the risk of bias, or None, for each of the plot's `domains`."""

    kind: Literal["heading", "study", "left out", "total", "pooled", "note"]
    label: str
    counts: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()
    weight: float | None = None
    risks: tuple[str | None, ...] = ()

    @property
    def is_bold(self) -> bool:
        return self.kind in ("heading", "total")


@dataclass(frozen=True, kw_only=True)
class Plot:
    """The `foot` holds the pooled rows, and a dashed line marks the `centre`. Under the axis go the `notes` on the last
    page, and the `provisos` on every page."""

    analysis: Analysis
    options: Options
    description: str
    axis: Axis
    centre: float
    decimals: int
    label_heading: str
    effect_heading: tuple[str, str]
    body: list[PlotLine]
    count_headings: tuple[str, ...] = ()
    domains: tuple[str, ...] = ()
    foot: list[PlotLine] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    provisos: Sequence[str] = ()

    @property
    def lines(self) -> list[PlotLine]:
        return [*self.body, *self.foot]

    def text(self, mark: Mark) -> str:
        return mark.text(self.axis.measure, self.decimals)


def decimals_for(marks: Iterable[Mark], measure: Measure) -> int:
    """The fewest, from two, at which each estimate can be read and told from the ends of its interval."""
    triples = [(mark.centre, *mark.interval) for mark in marks if mark.interval and mark.centre is not None]

    def is_clear(triple: tuple[float, ...], decimals: int) -> bool:
        centre, *ends = (effect_text(value, measure, decimals) for value in triple)
        return centre not in ends and not centre.startswith("<")

    triples = [triple for triple in triples if is_clear(triple, DECIMALS[-1])]
    return next(number for number in DECIMALS[1:] if all(is_clear(triple, number) for triple in triples))


def decimals_for_spreads(spreads: Iterable[float | None], least: int) -> int:
    """For a set of τ² or σ: enough to give the largest below 1 two significant figures."""
    largest = max((spread for spread in spreads if spread and 1e-8 < spread < 1), default=1)
    return max(least, 1 - math.floor(math.log10(largest)))


def spread_text(spread: float | None, decimals: int) -> str:
    return f"{spread:.{decimals}f}" if spread is not None and spread < 1000 else ">999"


def domain_letter(number: int) -> str:
    return chr(ord("A") + number)


def effect_text(value: float, measure: Measure, decimals: int) -> str:
    shown = round(natural(value, measure), 12)  # or 0.375 would show as 0.37 or as 0.38, by its last bit
    if abs(shown) >= 1000:
        return ">999" if shown > 0 else "<−999"
    if is_ratio(measure) and round(shown, decimals) == 0:
        return f"<{10**-decimals:.{decimals}f}"
    return f"{shown:z.{decimals}f}".replace("-", "−")
