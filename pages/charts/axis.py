"""Axes. The one for effects is linear in the analysis scale, and labelled in ratios or percentage points."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized
from metabayes_core.likelihoods.effects import effect_and_variance, has_empty_arm, has_zero
from metabayes_core.measures import MEASURES, Measure, is_ratio, natural
from pages.wording.numbers import bounds

_RATIO_LADDERS = [
    [0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5],
    [0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5],
    [step * 10.0**power for power in range(-4, 5) for step in (1, 2, 5)],
    [step * 10.0**power for power in range(-4, 5) for step in (1, 3)],
    *([10.0 ** (stride * power) for power in range(-9, 10)] for stride in (1, 2, 4, 8)),
]
_LOG_LADDERS = [np.log(ladder).tolist() for ladder in _RATIO_LADDERS]
_DIFFERENCE_LADDERS = [[step * 10.0**power * n for n in range(-9, 10)] for power in range(-5, 2) for step in (1, 2, 5)]


@dataclass(frozen=True)
class Scale:
    """An axis that runs from its first tick to its last, plus a margin."""

    ticks: tuple[float, ...]
    labels: tuple[str, ...]
    title: str = ""
    margin: float = 0
    hidden: bool = False
    limits: tuple[float, float] | None = None

    @classmethod
    def linear(cls, low: float, high: float, title: str, most_steps: int, shown_times: float = 1) -> Self:
        least = max(high - low, 1e-12) / most_steps
        power = 10.0 ** math.floor(math.log10(least))
        step = next(size * power for size in (1, 2, 5, 10) if size * power >= least * (1 - 1e-9))
        ticks = tuple(step * n for n in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1))
        return cls(ticks, tuple(_tick(tick * shown_times) for tick in ticks), title)

    @property
    def low(self) -> float:
        return (self.limits or self.ticks)[0] - self.margin

    @property
    def high(self) -> float:
        return (self.limits or self.ticks)[-1] + self.margin

    def padded(self) -> Self:
        """With room for a mark that sits on the first or last tick."""
        return replace(self, margin=(self.ticks[-1] - self.ticks[0]) / 40)

    def untitled(self) -> Self:
        return replace(self, title="")

    def as_param(self) -> dict[str, Any]:
        """What a drawing needs to draw this axis."""
        ticks = [] if self.hidden else list(self.ticks)
        return {"domain": [self.low, self.high], "ticks": ticks, "labels": list(self.labels), "title": self.title}


@dataclass(frozen=True)
class Axis:
    """Limits come from things that no slider moves, and snap to ticks, so that small edits leave them alone."""

    measure: Measure
    ticks: tuple[float, ...]
    limits: tuple[float, float] | None = None  # if they are not the first and the last tick

    @classmethod
    def covering(cls, values: Sequence[float], measure: Measure, most_ticks: int) -> Self:
        limit = 30 if is_ratio(measure) else 2
        low, high = max(min(*values, -1e-9), -limit), min(max(*values, 1e-9), limit)
        ladders = _LOG_LADDERS if is_ratio(measure) else _DIFFERENCE_LADDERS
        for ladder in ladders:
            first, last = bisect_right(ladder, low) - 1, bisect_left(ladder, high)
            if first >= 0 and last < len(ladder) and last - first < most_ticks:
                break
        return cls(measure, tuple(ladder[first : last + 1]))

    @classmethod
    def for_forest(cls, *analyses: Analysis) -> Self:
        """The estimates set it, with no effect and the pooled interval, and some room for a square to be dragged."""
        values, measure = [0.0], analyses[0].scenario.measure
        for analysis in analyses:
            y, v = _observed(analysis)
            reach = max(np.ptp([0, *y]) / 2, 3 * np.sqrt(v.min()))
            values += [y.min(), y.max(), *np.clip(bounds(analysis.bayes.mean), y.min() - reach, y.max() + reach)]
        margin = max(np.ptp(values), 1e-4) / 10
        low, high = min(values) - margin, max(values) + 1.8 * margin
        for most_ticks in (9, 16):
            ticks = tuple(tick for tick in cls.covering([low, high], measure, most_ticks).ticks if low <= tick <= high)
            if len(ticks) >= 4:
                break
        return cls(measure, ticks, (float(low), float(high)))

    @classmethod
    def for_studies(cls, analysis: Analysis) -> Self:
        """Room for every estimate, for the narrower intervals, and for the pooled one."""
        (y, v), measure = _observed(analysis), analysis.scenario.measure
        ends = np.quantile(y - 2 * np.sqrt(v), 0.25), np.quantile(y + 2 * np.sqrt(v), 0.75)
        pooled = np.clip(bounds(analysis.bayes.mean), 2 * ends[0] - ends[1], 2 * ends[1] - ends[0])
        return cls.covering([y.min(), y.max(), *ends, *pooled], measure, 7)

    @classmethod
    def for_estimates(cls, analysis: Analysis) -> Self:
        """Room for every observed effect and for the pooled interval."""
        observed = [row.effect for row in analysis.rows if row.effect is not None]
        pooled = np.clip(bounds(analysis.bayes.mean), min([0, *observed]) - 1, max([0, *observed]) + 1)
        # Adjusting for misclassification can move an estimate outward.
        outward = 0.2 if analysis.scenario.likelihood == "binomial" else 0
        return cls.covering(
            [min([0, *observed]) - outward, max([0, *observed]) + outward, *pooled], analysis.scenario.measure, 8
        )

    @classmethod
    def for_pooled(cls, analysis: Analysis, new_study: bool) -> Self:
        """Room for every method's interval and, if asked, for the bulk of a new study's."""
        (low, high), (least, most) = bounds(analysis.bayes.mean), bounds(analysis.bayes.prediction)
        values = [end for pooled in analysis.classical.values() if pooled for end in bounds(pooled)]
        if math.isfinite(width := high - low):
            values += [low - width / 4, high + width / 4]
            if new_study:
                values += [max(least - width / 4, low - 5 * width), min(most + width / 4, high + 5 * width)]
        return cls.covering(values or [-1, 1], analysis.scenario.measure, 7 if new_study else 5)

    @property
    def low(self) -> float:
        return (self.limits or self.ticks)[0]

    @property
    def high(self) -> float:
        return (self.limits or self.ticks)[-1]

    @property
    def title(self) -> str:
        return capitalized(MEASURES[self.measure].name) + (", percentage points" if self.measure == "RD" else "")

    def clamp(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def scale(self, title: str | None = None) -> Scale:
        labels = tuple(_tick(natural(tick, self.measure)) for tick in self.ticks)
        return Scale(self.ticks, labels, self.title if title is None else title, limits=self.limits)


def _observed(analysis: Analysis) -> tuple[Floats, Floats]:
    """Every study's effect and variance, whatever the scenario corrects or excludes."""
    studies, measure = analysis.studies, analysis.scenario.measure
    uncounted = has_empty_arm(studies.cells)
    cells = studies.cells[:, ~uncounted]
    y, v = effect_and_variance(cells + np.where(has_zero(cells), 0.5, 0), measure)
    for row in compress(analysis.rows, uncounted):  # it may report a ratio instead
        if row.effect is not None and row.se is not None:
            y, v = np.append(y, row.effect), np.append(v, row.se**2)
    return y, v


def _tick(value: float) -> str:
    text = f"{value:z,.9g}" if abs(value) >= 10_000 else f"{value:z.9g}"
    return text.replace("-", "−")
