"""Where the plot's columns go, in points, and the axis between them."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Self

from pages.charts.axis import Axis
from pages.charts.lettering import text_width
from pages.exports.journal.canvas import least_room
from pages.exports.journal.options import MILLIMETRES
from pages.exports.journal.plot import Plot

MARGIN = 6
_TYPE_SIZES = {"page": 8, "column": 6.5}
_LEAST_PLOT, _USUAL_PLOT = 0.2, 0.3  # of the width
_LEAST_LABEL = 10  # times the type size
_RISK_STEP = 1.2  # times the type size


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Figures are set flush right, so their columns are known by their right edges.

    Where there is no room for columns, the counts go under each label, and the risks of bias under the figures.
    """

    width: float
    type_size: float
    label_room: float
    count_edges: tuple[float, ...]
    count_rooms: tuple[float, ...]
    plot_left: float
    plot_right: float
    effect_edge: float
    effect_room: float
    weight_edge: float | None
    risk_centres: tuple[float, ...]
    has_risk_columns: bool
    axis: Axis
    chosen_ends: tuple[float, ...]

    @classmethod
    def of(cls, plot: Plot) -> Self:
        width, size = MILLIMETRES[plot.options.width] * 72 / 25.4, _TYPE_SIZES[plot.options.width]
        gap, is_page = size, plot.options.width == "page"
        lines = [line for line in plot.lines if line.marks or line.counts]

        step, domains = _RISK_STEP * size, len(plot.domains)
        risk_centres = tuple(width - MARGIN - step * (domains - number - 0.5) for number in range(domains))
        weight_edge = width - MARGIN - (domains * step + gap / 2 if domains and is_page else 0)
        has_weights = any(line.weight is not None for line in lines)
        effect_edge = weight_edge - (text_width("Weight", size, bold=True) + gap if has_weights else 0)
        figures = [text_width(plot.text(mark), size, line.is_bold) for line in lines for mark in line.marks]
        effect_room = max([*figures, *(least_room(text, size, bold=True) for text in plot.effect_heading)])
        plot_right = effect_edge - effect_room - 1.3 * gap

        room = plot_right - MARGIN - 1.5 * gap  # for the labels, the counts and the plot
        count_rooms = _count_rooms(plot, size) if is_page else []
        if room - sum(count_rooms) - 2 * gap < _LEAST_PLOT * width + _LEAST_LABEL * size:
            count_rooms = []
        counts_room = sum(count_rooms) + len(count_rooms) * gap
        label_room = max(room - counts_room - _USUAL_PLOT * width, _LEAST_LABEL * size)
        if count_rooms or not plot.count_headings:
            label_room = min(label_room, max(text_width(line.label, size, line.is_bold) for line in lines))
        ends = (plot.axis.low, plot.options.low), (plot.axis.high, plot.options.high)
        return cls(
            width=width,
            type_size=size,
            label_room=label_room,
            count_edges=tuple(MARGIN + label_room + used for used in accumulate(own + gap for own in count_rooms)),
            count_rooms=tuple(count_rooms),
            plot_left=MARGIN + label_room + counts_room + 1.5 * gap,
            plot_right=plot_right,
            effect_edge=effect_edge,
            effect_room=effect_room,
            weight_edge=weight_edge if has_weights else None,
            risk_centres=risk_centres,
            has_risk_columns=is_page,
            axis=plot.axis,
            chosen_ends=tuple(end for end, chosen in ends if chosen is not None),
        )

    @property
    def leading(self) -> float:
        return 1.2 * self.type_size

    @property
    def whole_room(self) -> float:
        return self.width - 2 * MARGIN

    def x(self, value: float) -> float:
        """Where an effect lies, or the end of the axis beyond which it does."""
        share = (self.axis.clamp(value) - self.axis.low) / (self.axis.high - self.axis.low)
        return self.plot_left + share * (self.plot_right - self.plot_left)

    def tick_labels(self) -> dict[float, str]:
        """As many as fit: no effect, the ends that the author chose, and then the rest from no effect outward."""
        shown: dict[float, str] = {}
        labels = dict(zip(self.axis.ticks, self.axis.scale().labels, strict=True))
        for tick in sorted(labels, key=lambda tick: (tick != 0, tick not in self.chosen_ends, abs(tick))):
            if all(
                abs(self.x(tick) - self.x(other)) > text_width(labels[tick] + label, self.type_size) / 2 + 4
                for other, label in shown.items()
            ):
                shown[tick] = labels[tick]
        return shown


def _count_rooms(plot: Plot, size: float) -> list[float]:
    """For each arm's counts, and for the longest word of its heading."""
    if not plot.count_headings:
        return []
    *arms, unit = plot.count_headings
    return [
        max(
            least_room(heading, size, bold=True),
            text_width(unit, size),
            *(text_width(line.counts[arm], size, line.is_bold) for line in plot.lines if line.counts),
        )
        for arm, heading in enumerate(arms)
    ]
