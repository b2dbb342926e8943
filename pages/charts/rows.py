"""Intervals in rows, between columns of text: the drawing that the forest and the methods chart share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

import altair as alt

from metabayes_core.base.arrays import Floats
from metabayes_core.measures import MEASURES, Measure
from metabayes_core.studies import Names, Studies
from pages.charts.axis import Axis
from pages.charts.drawing import INK, build, marks, scaled, unrolled
from pages.charts.theme import FONT_SIZE, Drawing, Figure, Ink, Margins, Records

_MARGINS = Margins(left=1, right=1, top=1, bottom=54)
_GAP = 12
_MOST_LAYOUTS = 10


class Column(NamedTuple):
    """A column of text, which gives up its place to the plot when the chart is narrower than `needs`.

    One with `until` is only there in a chart that is narrower than that. Of two with one name, the later wins.
    """

    name: str
    side: Literal["left", "right"]
    width: int
    align: Literal["left", "center", "right"] = "right"
    needs: int = 0
    until: int | None = None
    nudge: int = 0  # pixels by which its text is moved away from its edge
    room: int | None = None  # pixels for its text, if it heads other columns


@dataclass
class Rows:
    """Collects marks. x is on the analysis scale, and y is in pixels from the top."""

    axis: Axis
    columns: tuple[Column, ...]
    segments: Records = field(default_factory=list)
    points: Records = field(default_factory=list)
    diamonds: Records = field(default_factory=list)
    texts: Records = field(default_factory=list)
    targets: Records = field(default_factory=list)

    def text(
        self, column: str, y: float, text: str, ink: Ink = Ink.OBSERVED, bold: bool = False, limit: int = 0
    ) -> None:
        """`limit` lets text run past its column. `rows_drawing` names the columns that are in the plot."""
        self.texts.append({"column": column, "y": y, "text": text, "ink": ink, "bold": bold, "limit": limit, "x": 0.0})

    def ruler(self, y: float) -> None:
        """The axis once more, for the top of a plot whose foot is out of sight."""
        self.segment((self.axis.low, y), (self.axis.high, y), Ink.OBSERVED)
        for tick, label in zip(self.axis.ticks, self.axis.scale().labels, strict=True):
            self.segment((tick, y - 4), (tick, y), Ink.OBSERVED)
            self.text("tick", y - 11, label)
            self.texts[-1]["x"] = tick

    def segment(
        self, start: tuple[float, float], end: tuple[float, float], ink: Ink, thickness: float = 1, dashed: bool = False
    ) -> None:
        place = {"x": self.axis.clamp(start[0]), "y": start[1], "x2": self.axis.clamp(end[0]), "y2": end[1]}
        self.segments.append({**place, "ink": ink, "thickness": thickness, "dashed": dashed})

    def point(self, x: float | None, y: float, shape: str, size: float, ink: Ink, hollow: bool = False) -> None:
        if x is not None and self.axis.low <= x <= self.axis.high:
            self.points.append({"x": x, "y": y, "shape": shape, "size": size, "ink": ink, "hollow": hollow})

    def mark(self, x: float, y: float, shape: str, size: float, ink: Ink) -> None:
        """A point, which becomes an arrow if it leaves the axis."""
        self.point(x, y, shape, size, ink)
        self._arrows(x, x, y, ink, 130)

    def interval(self, low: float, high: float, y: float, ink: Ink, thickness: float = 1, dashed: bool = False) -> None:
        self.segment((low, y), (high, y), ink, thickness, dashed)
        self._arrows(low, high, y, ink, min(36 + 16 * thickness, 120))

    def diamond(self, low: float, centre: float, high: float, y: float, ink: Ink, half_height: float) -> None:
        corners = [self.axis.clamp(x) for x in (low, centre, high)]
        self.diamonds.append(
            {"xs": corners, "tops": [y, y - half_height, y], "bottoms": [y, y + half_height, y], "ink": ink}
        )
        self._arrows(low, high, y, ink, 90)

    def hill(self, x: Floats, heights: Floats, y: float, ink: Ink) -> None:
        """A density that stands on the line at `y`."""
        tops = (y - heights).round(1).tolist()
        self.diamonds.append({"xs": x.tolist(), "tops": tops, "bottoms": [y] * len(x), "ink": ink, "hill": True})

    def guides(self, mean: float | None, top: float, bottom: float) -> None:
        """The lines of no effect and of the pooled mean."""
        self.segment((0, top), (0, bottom), Ink.REFERENCE)
        if mean is not None:
            self.segment((mean, top), (mean, bottom), Ink.POOLED, float(mean == self.axis.clamp(mean)), dashed=True)

    def target(self, y: float, height: float, tip: dict[str, str], key: str = "", lit: bool = False) -> None:
        """A band that shows `tip` under the pointer, and reports `key` when clicked. A `lit` one is always shaded."""
        self.targets.append({"y": y - height / 2, "y2": y + height / 2, "key": key, "tip": tip, "lit": lit})

    def null_line(self, top: float, bottom: float, names: Names, is_causal: bool = True) -> None:
        """The line of no effect, with what each side favours under the axis."""
        self.segment((0, top), (0, bottom), Ink.REFERENCE)
        below, above = sides(names.short, is_causal, self.axis.measure)
        for column, first, second in (("below", f"← {below[0]}", below[1]), ("above", f"{above[0]} →", above[1])):
            self.text(column, bottom + 29, first)
            self.text(column, bottom + 43, second)

    def figure(self, height: int, description: str, clickable: bool = False) -> Figure:
        data = {name: getattr(self, name) for name in ("segments", "diamonds", "points", "texts", "targets")}
        widths = sorted({0, *(column.needs for column in self.columns), *(c.until or 0 for c in self.columns)})
        if len(widths) > _MOST_LAYOUTS:
            raise ValueError(f"Columns can give way at {_MOST_LAYOUTS - 1} different widths at most.")
        params = {
            "x_axis": self.axis.scale("").as_param(),
            "widths": widths,
            "layouts": [_layout(self.columns, width) for width in widths],
            "tall": height,
        }
        return Figure(rows_drawing(), params, data, description, height, _MARGINS, clickable)

    def _arrows(self, low: float, high: float, y: float, ink: Ink, size: float) -> None:
        if low < self.axis.low:
            self.point(self.axis.low, y, "triangle-left", size, ink)
        if high > self.axis.high:
            self.point(self.axis.high, y, "triangle-right", size, ink)


def sides(names: Names, is_causal: bool, measure: Measure) -> tuple[tuple[str, str], tuple[str, str]]:
    """What lies below no effect and above it, each as some words and an arm.

    An exposure that nobody was assigned to is not favoured, and nor is either arm if the event may be good or bad.
    """
    if names.event_is_bad is None or not is_causal:
        if (record := MEASURES[measure]).needs_time:
            return (f"lower {record.compares} with", names.arm1), (f"higher {record.compares} with", names.arm1)
        return ("less likely with", names.arm1), ("more likely with", names.arm1)
    below, above = (names.arm1, names.arm0) if names.event_is_bad else (names.arm0, names.arm1)
    return ("favours", below), ("favours", above)


def are_trials(studies: Studies) -> bool:
    return all(row.design == "trial" for row in studies.rows)


def _layout(columns: Sequence[Column], width: int) -> dict[str, Any]:
    """Where each column's text is anchored, and the room on each side of the plot, in pixels from the nearer edge."""
    places, used = {}, {"left": 0, "right": 0}
    shown = {column.name: column for column in columns if column.needs <= width < (column.until or width + 1)}
    left, right = ([column for column in shown.values() if column.side == side] for side in ("left", "right"))
    for column in [*left, *reversed(right)]:
        offset = used[column.side] if column.align == column.side else used[column.side] + column.width
        offset += column.nudge
        room = (column.room or column.width) - 4
        places[column.name] = {"side": column.side, "offset": offset, "align": column.align, "room": room}
        used[column.side] += column.width
    return {"left": used["left"] + _GAP, "right": used["right"] + _GAP, "columns": places}


@cache
def rows_drawing() -> Drawing:
    """The browser picks the fullest of the figure's layouts that its width has room for."""
    fullest = " : ".join(f"width >= widths[{n}] ? layouts[{n}]" for n in reversed(range(1, _MOST_LAYOUTS)))
    zero = "layout.left + (width - layout.right - layout.left) * -x_axis.domain[0] / span(x_axis.domain)"
    in_plot = """{
        tick: {offset: 0, align: 'center', room: width},
        middle: {offset: middle, align: 'center', room: width},
        'before middle': {offset: middle + 6, align: 'right', room: width},
        'after middle': {offset: middle + 10, align: 'left', room: width},
        'beyond middle': middle - layout.left > 210 ? {offset: middle + 84, align: 'left', room: width} : null,
        below: {offset: divide - 6, align: 'right', room: divide - 6},
        above: {offset: divide + 6, align: 'left', room: width - divide - 6}
    }"""
    derived = [
        alt.param(name="layout", expr=f"{fullest} : layouts[0]"),
        alt.param(name="middle", expr="(layout.left + width - layout.right) / 2"),
        alt.param(name="divide", expr=f"clamp({zero}, min(190, width / 2), width - min(190, width / 2))"),
        alt.param(name="places", expr=f"merge(layout.columns, {' '.join(in_plot.split())})"),
    ]
    x = scaled("x", range=[alt.ExprRef("layout.left"), alt.ExprRef("width - layout.right")])
    # The rows stretch to the chart's height, and what stands above and below them does not.
    stretch: dict[str, Any] = {
        "domain": alt.ExprRef("[-1, 0, tall, tall + 1]"),
        "range": [-1, 0, *map(alt.ExprRef, ("height", "height + 1"))],
    }
    y = alt.Y("y:Q", scale=alt.Scale(nice=False, zero=False, **stretch), axis=None)
    is_ghost, place = f"datum.ink == '{Ink.REFERENCE}'", "places[datum.column]"

    segments = marks("segments").mark_rule(
        stroke=INK,
        strokeWidth=alt.ExprRef("datum.thickness"),
        strokeDash=alt.ExprRef("datum.dashed ? [3, 3] : []"),
        strokeCap=alt.ExprRef("datum.thickness > 5 ? 'round' : 'butt'"),
    )
    diamonds = marks("diamonds").mark_area(
        opacity=1,
        fill=INK,
        fillOpacity=alt.ExprRef(f"{is_ghost} ? 0.15 : datum.hill ? 0.25 : 1"),
        stroke=alt.ExprRef(f"{is_ghost} || datum.hill ? datum.ink : null"),
        strokeDash=alt.ExprRef("datum.hill ? [] : [3, 2]"),
        strokeWidth=1,
    )
    points = marks("points").mark_point(
        fill=alt.ExprRef("datum.hollow ? null : datum.ink"),
        stroke=alt.ExprRef("datum.hollow ? datum.ink : null"),
        strokeWidth=1.2,
        opacity=1,
        shape=alt.ExprRef("datum.shape"),
        size=alt.ExprRef("datum.size"),
    )
    in_column = f"{place}.side == 'right' ? width - {place}.offset : {place}.offset"
    texts = marks("texts").mark_text(
        x=alt.ExprRef(f"datum.column == 'tick' ? scale('x', datum.x) : {in_column}"),
        align=alt.ExprRef(f"{place}.align"),
        limit=alt.ExprRef(f"datum.limit || {place}.room"),
        fill=INK,
        fontWeight=alt.ExprRef("datum.bold ? 600 : 400"),
        fontSize=FONT_SIZE,
        baseline="middle",
    )
    targets = marks("targets").mark_rect(
        x=0,
        x2="width",
        color=Ink.REFERENCE.value,
        fillOpacity=alt.ExprRef("datum.lit ? 0.2 : 0"),  # with `opacity`, the browser would paint each band apart
        tooltip=alt.ExprRef("datum.tip"),
    )
    layers = [
        segments.encode(x, y, x2="x2", y2="y2"),
        unrolled(diamonds, x="xs", y="tops", y2="bottoms").encode(x, y, y2="y2"),
        points.encode(x, y),
        texts.transform_filter(f"isValid({place})").encode(y, text="text:N"),
        targets.encode(y, y2="y2").properties(name="targets"),
    ]
    return build("rows", layers, ["x_axis", "widths", "layouts", "tall"], derived)
