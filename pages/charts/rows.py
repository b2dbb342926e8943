"""Intervals in rows, between columns of text: the drawing that the forest and the methods chart share."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from metabayes_core.studies import Names
from pages.charts.axis import Axis
from pages.charts.spec import KEY, X2, Y2, Spec, as_is, chart, click, expr, layer, mark, nominal, selection
from pages.charts.theme import FONT_SIZE, Figure, Ink, Records, numbered

_AXIS_HEIGHT = 54
_GAP = 12
_PLAIN = (Ink.OBSERVED, Ink.EXCLUDED, Ink.REFERENCE)


class Column(NamedTuple):
    """A column of text, which gives up its place to the plot when the chart is narrower than `needs`."""

    name: str
    side: Literal["left", "right"]
    width: int
    align: Literal["left", "right"] = "right"
    needs: int = 0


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
        """`limit` lets text run past its column. The columns 'middle', 'below' and 'above' are in the plot."""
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

    def point(self, x: float | None, y: float, shape: str, size: float, ink: Ink) -> None:
        if x is not None and self.axis.low <= x <= self.axis.high:
            self.points.append({"x": x, "y": y, "shape": shape, "size": size, "ink": ink})

    def interval(self, low: float, high: float, y: float, ink: Ink, thickness: float = 1, dashed: bool = False) -> None:
        self.segment((low, y), (high, y), ink, thickness, dashed)
        self._arrows(low, high, y, ink, 36 + 16 * thickness)

    def diamond(self, low: float, centre: float, high: float, y: float, ink: Ink, half_height: float) -> None:
        for x, half in ((low, 0), (centre, half_height), (high, 0)):
            self.diamonds.append({"x": self.axis.clamp(x), "y": y - half, "y2": y + half, "ink": ink})
        self._arrows(low, high, y, ink, 90)

    def target(self, y: float, height: float, tip: dict[str, str], key: str = "") -> None:
        """A band that shows `tip` under the pointer, and reports `key` when clicked."""
        self.targets.append({"y": y - height / 2, "y2": y + height / 2, "key": key, **tip})

    def null_line(self, top: float, bottom: float, names: Names) -> None:
        """The line of no effect, with what each side favours under the axis."""
        below, above = (names.arm1, names.arm0) if names.event_is_bad else (names.arm0, names.arm1)
        self.segment((0, top), (0, bottom), Ink.REFERENCE)
        for column, first, second in (("below", "← favours", below), ("above", "favours →", above)):
            self.text(column, bottom + 29, first)
            self.text(column, bottom + 43, second)

    def figure(self, height: int, description: str, clickable: bool = False) -> Figure:
        tips = tuple(name for name in self.targets[0] if name not in ("y", "y2", "key"))
        data = {"diamonds": self.diamonds, "points": self.points, "targets": self.targets}
        # Marks in the plain inks seldom change. In data sets of their own, the browser can leave them alone.
        for name, marks in (("segments", self.segments), ("texts", self.texts)):
            data[f"plain_{name}"] = [mark for mark in marks if mark["ink"] in _PLAIN]
            data[name] = [mark for mark in marks if mark["ink"] not in _PLAIN]
        return Figure(_spec(self.axis, self.columns, height, tips, clickable), numbered(data), description)

    def _arrows(self, low: float, high: float, y: float, ink: Ink, size: float) -> None:
        if low < self.axis.low:
            self.point(self.axis.low, y, "triangle-left", size, ink)
        if high > self.axis.high:
            self.point(self.axis.high, y, "triangle-right", size, ink)


def _spec(axis: Axis, columns: tuple[Column, ...], height: int, tips: tuple[str, ...], clickable: bool) -> Spec:
    def used(some: list[Column]) -> str:
        return " + ".join(["0", *(f"(width >= {column.needs} ? {column.width} : 0)" for column in some)])

    left, right = ([column for column in columns if column.side == side] for side in ("left", "right"))
    start, end = f"({used(left)} + {_GAP})", f"(width - ({used(right)}) - {_GAP})"
    null = f"{start} + ({end} - {start}) * {-axis.low / (axis.high - axis.low):.4f}"
    null = f"clamp({null}, 116, width - 116)"  # the words on each side of it need room
    # For each column: where it is, how it aligns, and how wide it may be (0 when hidden).
    places = {
        "tick": "[0, 'center', width]",
        "middle": f"[({start} + {end}) / 2, 'center', width]",
        "below": f"[{null} - 6, 'right', {null} - 6]",
        "above": f"[{null} + 6, 'left', width - {null} - 6]",
    }
    for column in columns:
        if column.side == "left":
            edge = used(left[: left.index(column) + (column.align == "right")])
        else:
            edge = f"width - ({used(right[right.index(column) + (column.align == 'right') :])})"
        places[column.name] = f"[{edge}, '{column.align}', width >= {column.needs} ? {column.width - 4} : 0]"
    layout = {"name": "places", "expr": "{" + ", ".join(f"'{name}': {at}" for name, at in places.items()) + "}"}

    x, y, ink = axis.scale("").encoding("x", range=[expr(start), expr(end)]), as_is("y"), as_is("ink")
    ghost = f"datum.ink == '{Ink.REFERENCE}'"
    segment = mark("rule", strokeDash=expr("datum.dashed ? [3, 3] : []"))
    diamond = mark(
        "area",
        opacity=1,
        fill=expr("datum.ink"),
        fillOpacity=expr(f"{ghost} ? 0.2 : 1"),
        stroke=expr(f"{ghost} ? datum.ink : null"),
        strokeDash=[3, 2],
        strokeWidth=1,
    )
    point = mark("point", filled=True, opacity=1, strokeWidth=0)
    text = mark(
        "text",
        x=expr("datum.column == 'tick' ? scale('x', datum.x) : places[datum.column][0]"),
        align=expr("places[datum.column][1]"),
        limit=expr("datum.limit || places[datum.column][2]"),
        fontWeight=expr("datum.bold ? 600 : 400"),
        fontSize=FONT_SIZE,
        baseline="middle",
    )
    targets = layer(
        "targets",
        mark("rect", color=Ink.REFERENCE.value, cursor="pointer" if clickable else "default"),
        x={"value": 0},
        x2={"value": "width"},
        y=y,
        y2=Y2,
        opacity={"condition": [{"param": "hover", "empty": False, "value": 0.15}], "value": 0},
        tooltip=[nominal(name) for name in tips],
    )
    layers = [
        *(
            layer(name, segment, x=x, x2=X2, y=y, y2=Y2, stroke=ink, strokeWidth=as_is("thickness"), key=KEY)
            for name in ("plain_segments", "segments")
        ),
        layer("diamonds", diamond, x=x, y=y, y2=Y2, detail=nominal("ink")),
        layer("points", point, x=x, y=y, shape=as_is("shape"), size=as_is("size"), fill=ink, key=KEY),
        *(
            layer(name, text, "places[datum.column][2] > 0", y=y, text=nominal("text"), fill=ink, key=KEY)
            for name in ("plain_texts", "texts")
        ),
        targets | {"name": "picked"},
    ]
    hover = selection("hover", "picked", on="pointerover", clear="pointerout", fields=["y"])
    params = [hover, *[click("picked")] * clickable, layout]
    return chart(layers, height, {"left": 1, "right": 1, "top": 1, "bottom": _AXIS_HEIGHT}, params)
