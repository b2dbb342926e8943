"""Where the plot's columns go, in points, and the axis between them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from pages.charts.axis import Axis
from pages.exports.journal.canvas import text_width
from pages.exports.journal.content import Content
from pages.exports.journal.options import MILLIMETRES

MARGIN = 6
_TYPE_SIZES = {"page": 8, "column": 6.5}
_LEAST_PLOT = 0.3  # of the width
_MOST_TICKS = 8


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Figures are set flush right, so their columns are known by their right edges.

    At a column's width the counts have no columns, and go under each label.
    """

    width: float
    type_size: float
    label_room: float
    count_edges: tuple[float, ...]
    count_room: float
    plot_left: float
    plot_right: float
    effect_edge: float
    effect_room: float
    axis: Axis

    @classmethod
    def of(cls, content: Content) -> Self:
        width, size = MILLIMETRES[content.options.width] * 72 / 25.4, _TYPE_SIZES[content.options.width]
        gap, lines = size, [line for line in (*content.body, *content.foot) if line.marks]

        def widest(texts: list[str]) -> float:
            return max(text_width(text, size, bold=True) for text in texts)

        effect_room = widest(["Not estimable", *(mark.text for line in lines for mark in line.marks)])
        effect_edge = width - MARGIN - widest(["100.0%"]) - gap
        plot_right = effect_edge - effect_room - 1.3 * gap
        count_room, count_columns = 0.0, 0
        if content.count_headings and content.options.width == "page":
            words = [word[:12] for heading in content.count_headings for word in heading.split()]
            count_room, count_columns = widest([*words, *(text for line in lines for text in line.counts)]), 2
        counts_room = count_columns * (count_room + gap)
        most = max(plot_right - _LEAST_PLOT * width - gap - counts_room - MARGIN, 10 * size)
        wanted = max(text_width(line.label, size, bold=line.kind == "total") for line in lines) + 1
        label_room = min(wanted, most) if count_columns or not content.count_headings else most
        plot_left = MARGIN + label_room + counts_room + 1.5 * gap
        return cls(
            width=width,
            type_size=size,
            label_room=label_room,
            count_edges=tuple(MARGIN + label_room + (arm + 1) * (count_room + gap) for arm in range(count_columns)),
            count_room=count_room,
            plot_left=plot_left,
            plot_right=plot_right,
            effect_edge=effect_edge,
            effect_room=effect_room,
            axis=_axis(content),
        )

    @property
    def leading(self) -> float:
        return 1.2 * self.type_size

    def x(self, value: float) -> float:
        """Where an effect lies, or the end of the axis beyond which it does."""
        share = (self.axis.clamp(value) - self.axis.low) / (self.axis.high - self.axis.low)
        return self.plot_left + share * (self.plot_right - self.plot_left)

    def tick_labels(self) -> dict[float, str]:
        """As many as fit, from no effect outward."""
        shown: dict[float, str] = {}
        labels = dict(zip(self.axis.ticks, self.axis.scale().labels, strict=True))
        for tick in sorted(labels, key=abs):
            if all(
                abs(self.x(tick) - self.x(other)) > text_width(labels[tick] + label, self.type_size) / 2 + 4
                for other, label in shown.items()
            ):
                shown[tick] = labels[tick]
        return shown


def _axis(content: Content) -> Axis:
    """Room for every estimate, for most of the intervals, and for the pooled one unless it is far wider than they."""
    marks = [mark for line in content.body for mark in line.marks]
    values = [mark.centre for mark in marks if mark.centre is not None] + [content.pooling.estimate]
    intervals = np.array([mark.interval for mark in marks if mark.interval and mark.kind == "observed"])
    if len(intervals):
        values += [np.quantile(intervals[:, 0], 0.2), np.quantile(intervals[:, 1], 0.8)]
    values = [value for value in values if math.isfinite(value)]
    low, high = min([0, *values]), max([0, *values])
    pooled = np.clip([content.pooling.lower, content.pooling.upper], 2 * low - high, 2 * high - low)
    return Axis.covering([*values, *pooled], content.analysis.scenario.measure, _MOST_TICKS)
