"""The measures of effect: one record for each, with its name, its scale and what it can be combined with."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metabayes_core.base.arrays import Flags
from metabayes_core.studies import Studies

Measure: TypeAlias = Literal["OR", "RR", "RD", "PETO", "PHI", "HR", "IRR"]


@dataclass(frozen=True, kw_only=True)
class MeasureRecord:
    """A ratio is analyzed on the log scale. A measure that `needs_risks` cannot come from a case-control study, one
    that `needs_time` cannot come from counts at all, and one that `uses_raw_counts` is finite with a zero cell."""

    name: str
    scale: Literal["ratio", "difference", "correlation"]
    compares: Literal["odds", "risk", "hazard", "rate"] | None = None
    needs_risks: bool = False
    uses_raw_counts: bool = False
    has_exact_likelihood: bool = False
    has_smoothed_variance: bool = False

    @property
    def is_odds_ratio(self) -> bool:
        return self.compares == "odds"

    @property
    def needs_time(self) -> bool:
        return self.compares in ("hazard", "rate")


MEASURES: dict[Measure, MeasureRecord] = {
    "OR": MeasureRecord(
        name="odds ratio", scale="ratio", compares="odds", has_exact_likelihood=True, has_smoothed_variance=True
    ),
    "RR": MeasureRecord(
        name="risk ratio", scale="ratio", compares="risk", needs_risks=True, has_smoothed_variance=True
    ),
    "RD": MeasureRecord(name="risk difference", scale="difference", compares="risk", needs_risks=True),
    "PETO": MeasureRecord(name="Peto odds ratio", scale="ratio", compares="odds", uses_raw_counts=True),
    "PHI": MeasureRecord(name="phi coefficient", scale="correlation", uses_raw_counts=True),
    "HR": MeasureRecord(name="hazard ratio", scale="ratio", compares="hazard"),
    "IRR": MeasureRecord(name="rate ratio", scale="ratio", compares="rate"),
}


def can_give(studies: Studies, measure: Measure) -> Flags:
    """The rows that report this measure, or whose counts can estimate it."""
    record = MEASURES[measure]
    return np.array(
        [
            row.reported.measure == measure
            if row.reported
            else not (record.needs_time or (record.needs_risks and row.design == "case-control"))
            for row in studies.rows
        ]
    )


def measure_of(studies: Studies, among: Flags | None = None) -> Measure:
    """The measure that the most rows can give, and of several the first: for counts alone, the odds ratio."""
    return max(MEASURES, key=lambda measure: np.sum(can_give(studies, measure), where=True if among is None else among))


def measures_offered(studies: Studies | None, current: Measure) -> list[Measure]:
    """Those that at least one row can give, and the one in use."""
    if studies is None:
        return [measure for measure, record in MEASURES.items() if measure == current or not record.needs_time]
    return [measure for measure in MEASURES if measure == current or can_give(studies, measure).any()]


def is_ratio(measure: Measure) -> bool:
    return MEASURES[measure].scale == "ratio"


def default_scale(measure: Measure) -> float:
    """The default scale for σ. At a risk of one in four, 0.5 in the log odds ratio is about 0.1 in the risk or in φ."""
    return 0.5 if is_ratio(measure) else 0.1


def usual_scale(measure: Measure, studies: Studies | None) -> float:
    """A scale for σ that suits these studies: the default for log odds ratios, carried over to the measure.

    A log odds ratio x is a risk difference of about x p (1 − p) at a risk of p, and a φ of about
    x √(p (1 − p) q (1 − q)) with a share q of the people in arm 1. The result is rounded to one figure, so that small
    edits leave it alone.
    """
    if studies is None or is_ratio(measure) or not studies.has_counts.any():
        return default_scale(measure)
    a, b, c, d = studies.cells[:, studies.has_counts] + 0.25
    people = a + b + c + d
    slopes = (a + c) * (b + d) / people**2
    if MEASURES[measure].scale == "correlation":
        slopes = np.sqrt(slopes * (a + b) * (c + d)) / people
    return max(float(f"{default_scale('OR') * slopes.mean():.1g}"), 1e-4)


def natural(value: float, measure: Measure) -> float:
    """From the analysis scale to a ratio, or to percentage points. φ stays as it is."""
    if is_ratio(measure):
        return math.exp(min(value, 700))
    return 100 * value if measure == "RD" else value


def effect(value: float | None, measure: Measure, decimals: int = 2) -> str:
    if value is None:
        return "undefined"
    shown = round(natural(value, measure), 12)  # or 0.375 would show as 0.37 or as 0.38, by its last bit
    if abs(shown) > 1000:
        return ">1,000" if shown > 0 else "<−1,000"
    if is_ratio(measure) and shown < 0.001:
        return "<0.001"
    if abs(shown) >= 100:
        decimals -= 2
    elif abs(shown) >= 10:
        decimals -= 1
    elif 0 < abs(shown) < 0.095:
        decimals += 1
    return f"{shown:z.{decimals}f}".replace("-", "−")


def unit_of(measure: Measure) -> str:
    return " points" if measure == "RD" else ""


def shift_text(value: float, measure: Measure) -> str:
    """A change in the effect: for a ratio, a factor."""
    return f"×{effect(value, measure)}" if is_ratio(measure) else f"{effect(value, measure)}{unit_of(measure)}"
