"""Effects and probabilities as people read them: ratios, differences in percentage points."""

import math
from typing import Protocol

from metabayes_core.measures import MEASURES, Measure, effect, is_ratio
from metabayes_core.studies import Names

METHODS = {
    "common": "Common effect",
    "MH": "Mantel-Haenszel",
    "peto": "Peto",
    "DL": "Random, DL",
    "ML": "Random, ML",
    "REML": "Random, REML",
    "PM": "Random, PM",
}


class Bounded(Protocol):
    @property
    def lower(self) -> float | None: ...
    @property
    def upper(self) -> float | None: ...


def bounds(interval: Bounded) -> tuple[float, float]:
    """The two ends, with infinity for one that is unbounded."""
    return (
        -math.inf if interval.lower is None else interval.lower,
        math.inf if interval.upper is None else interval.upper,
    )


def span(low: float, high: float, measure: Measure, decimals: int = 2) -> str:
    return f"{effect(low, measure, decimals)} to {effect(high, measure, decimals)}"


def with_interval(value: float | None, low: float, high: float, measure: Measure, decimals: int = 2) -> str:
    """The compact form for a column of results: 0.78 (0.69, 0.89)."""
    return "{} ({}, {})".format(*(effect(number, measure, decimals) for number in (value, low, high)))


def p_value(p: float) -> str:
    return f"p = {p:.3f}" if p >= 0.001 else "p < 0.001"


def figure(value: float | None, digits: int = 2) -> str:
    """A positive quantity, such as σ, to a few significant figures."""
    if value is None or value > 1e6:
        return ">1,000,000"
    return f"{value:,.0f}" if value >= 10**digits else f"{value:.{digits}g}"


def signed(value: float, digits: int) -> str:
    """A quantity of either sign, such as a coefficient."""
    if abs(value) >= 1e9:
        return "unbounded"
    return (f"{value:z,.0f}" if abs(value) >= 10**digits else f"{value:z.{digits}g}").replace("-", "−")


def number_needed(difference: float) -> str:
    """How many people for one event more or less. It is rounded up, as is the custom."""
    return f"{math.ceil(round(1 / abs(difference), 6)):,}" if abs(difference) > 1e-7 else "no finite number"


def risk_word(names: Names) -> str:
    """No one runs the risk of getting better."""
    return "chance" if names.event_is_bad is False else "risk"


def compared(measure: Measure, names: Names) -> str:
    """What the measure compares: the odds, risk, chance, hazard or rate."""
    what = MEASURES[measure].compares or "odds"
    return risk_word(names) if what == "risk" else what


def analytic(shown: float, measure: Measure) -> float:
    """The inverse of `natural`."""
    return math.log(shown) if is_ratio(measure) else shown / 100 if measure == "RD" else shown
