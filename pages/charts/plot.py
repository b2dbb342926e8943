"""Lines, areas, points and labels between two axes: the drawing behind most charts that are not rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import altair as alt
import numpy as np
from scipy.optimize import isotonic_regression

from metabayes_core.base.arrays import Floats
from pages.charts import naming
from pages.charts.axis import Scale
from pages.charts.drawing import INK, build, font_fitting, marks, scaled, unrolled
from pages.charts.theme import FONT_SIZE, Drawing, Figure, Ink, Margins, Records

Numbers = Floats | Sequence[float]
DASHES = {"solid": [], "dashed": [6, 3], "dotted": [1.5, 3]}
_ALWAYS = -1
_USUAL_WIDTH = 520  # pixels: only the browser knows the true one
_NO_AXIS = Scale((0, 1), ("", ""), hidden=True)


@dataclass
class Plot:
    """Collects marks, in the units of the axes. Without a `y` scale, heights run from 0 to 1 and have no axis.

    A line or a label with a `step` shows only while the figure's handle is at that step.
    """

    x: Scale
    y: Scale | None = None
    cells: Records = field(default_factory=list)
    areas: Records = field(default_factory=list)
    lines: Records = field(default_factory=list)
    points: Records = field(default_factory=list)
    labels: Records = field(default_factory=list)
    riders: Records = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)

    def line(
        self,
        x: Numbers,
        y: Numbers,
        ink: Ink,
        thickness: float = 2,
        dash: str = "solid",
        opacity: float = 1,
        step: int = _ALWAYS,
        name: str = "",
    ) -> None:
        """`name` is written beside the line, where there is most room."""
        points = np.array([x, y], dtype=float)
        xs, ys = points[:, np.isfinite(points[1])].tolist()
        style = {"ink": ink, "thickness": thickness, "dash": dash, "opacity": opacity}
        self.lines.append({"xs": xs, "ys": ys, "step": step, **style})
        if name:
            self.names[len(self.lines) - 1] = name

    def vertical(self, x: float, ink: Ink, thickness: float = 1, dash: str = "solid", step: int = _ALWAYS) -> None:
        self.line([x, x], self._limits, ink, thickness, dash, step=step)

    def horizontal(self, y: float, ink: Ink, dash: str = "solid") -> None:
        self.line([self.x.low, self.x.high], [y, y], ink, 1, dash)

    def area(
        self, x: Numbers, y: Numbers, ink: Ink, floor: Numbers | None = None, outline: str = "", opacity: float = 0.2
    ) -> None:
        """`outline` is a kind of dash. An area with a dashed outline is left empty."""
        floors = [self._limits[0]] * len(x) if floor is None else floor
        xs, ys, lows = np.clip([x, y, floors], -1e6, 1e6).tolist()
        self.areas.append({"xs": xs, "ys": ys, "floors": lows, "ink": ink, "outline": outline, "opacity": opacity})

    def point(
        self,
        x: float,
        y: float,
        ink: Ink,
        shape: str = "circle",
        size: float = 40,
        tip: str = "",
        key: str = "",
    ) -> None:
        """A point above or below the plot becomes an arrow at its edge. A click on it reports `key`."""
        low, high = self._limits
        shape = "triangle-down" if y < low else "triangle-up" if y > high else shape
        place = {"x": float(x), "y": float(min(max(y, low), high))}
        self.points.append({**place, "ink": ink, "shape": shape, "size": size, "tip": tip or None, "key": key})

    def rider(
        self, y: Floats, first_step: int, ink: Ink, shape: str, size: float, name: str, tips: Sequence[str]
    ) -> None:
        """A point that follows the handle. It has a height and a tip for each step from the first."""
        style = {"ink": ink, "shape": shape, "size": size}
        self.riders.append({"ys": y.tolist(), "first": first_step, "name": name, "tips": tips, **style})

    def label(
        self, x: float, y: float, text: str, ink: Ink, align: str = "left", dy: float = 0, step: int = _ALWAYS
    ) -> None:
        low, high = self._limits
        place = {"x": float(x), "y": float(min(max(y, low), high)), "dy": float(dy), "step": step}
        self.labels.append({**place, "text": text, "ink": ink, "align": align})

    def cell_label(self, x: float, y: float, text: str, dy: float = 0) -> None:
        """Centred in a cell that is one unit wide, and made smaller if it would not fit there."""
        self.label(x, y, text, Ink.OBSERVED, "center", dy)
        self.labels[-1]["share"] = 0.85 / (self.x.high - self.x.low)

    def labels_apart(self, x: float, labels: Sequence[tuple[float, str, Ink]], height: int) -> None:
        """Labels at these heights, moved as little as will keep them a line apart in a plot this tall."""
        if not labels:
            return
        (low, high), ordered = self._limits, sorted(labels)
        gaps = np.arange(len(ordered)) * (FONT_SIZE + 1) * (high - low) / height
        places = isotonic_regression(np.clip([y for y, _, _ in ordered], low, high) - gaps).x + gaps
        for y, (_, text, ink) in zip(places, ordered, strict=True):
            self.label(x, y, text, ink)

    def figure(
        self,
        height: int,
        description: str,
        right: int = 16,
        handle: tuple[int, int] | None = None,
        clickable: bool = False,
    ) -> Figure:
        """`handle` is the starting step and the last one of a slider that works in the browser alone."""
        data = {name: getattr(self, name) for name in ("cells", "areas", "lines", "points", "labels")}
        if self.names:
            data["labels"] = [*self.labels, *self._line_labels(height)]
        params: dict[str, Any] = {"x_axis": self.x.as_param(), "y_axis": (self.y or _NO_AXIS).as_param()}
        bottom = 40 if self.x.title else 8 if self.x.hidden else 24
        margins = Margins(left=60 if self.y else 16, right=right, top=20, bottom=bottom)
        if handle is None:
            return Figure(plot_drawing(), params, data, description, height, margins, clickable)
        start, last = handle
        params, data = params | {"handle": start}, data | {"riders": self.riders}
        return Figure(plot_drawing(last), params, data, description, height, margins, clickable)

    def _line_labels(self, height: int) -> Records:
        low, high = self._limits
        corner, size = np.array([self.x.low, low]), np.array([_USUAL_WIDTH, height])
        stretch = size / (self.x.high - self.x.low, high - low)
        paths = [(np.column_stack([line["xs"], line["ys"]]) - corner) * stretch for line in self.lines]
        taken = np.reshape([(mark["x"], mark["y"]) for mark in (*self.points, *self.labels)], (-1, 2))
        labels = []
        for line, place in naming.beside_lines(paths, self.names, (taken - corner) * stretch, size).items():
            x, y = (corner + place.anchor / stretch).tolist()
            style = {"text": self.names[line], "ink": self.lines[line]["ink"], "step": _ALWAYS}
            labels.append({"x": x, "y": y, "align": place.align, "dy": -place.lift, **style})
        return labels

    @property
    def _limits(self) -> tuple[float, float]:
        return (self.y.low, self.y.high) if self.y else (0.0, 1.0)


@cache
def plot_drawing(handle_steps: int = 0) -> Drawing:
    """A line or an area is one record, which the browser unrolls into its points."""
    x, y, tip = scaled("x"), scaled("y"), alt.ExprRef("datum.tip")
    cells = marks("cells").mark_rect(clip=True, fill=INK, opacity=alt.ExprRef("datum.opacity"), tooltip=tip)
    areas = marks("areas").mark_area(
        clip=True,
        opacity=1,
        fill=INK,
        fillOpacity=alt.ExprRef("datum.outline == 'dashed' ? 0 : datum.opacity"),
        stroke=alt.ExprRef("datum.outline ? datum.ink : null"),
        strokeDash=alt.ExprRef(f"{DASHES}[datum.outline]"),
        strokeWidth=1.5,
    )
    lines = marks("lines").mark_line(
        order=False,  # as listed, not from left to right
        clip=True,
        stroke=INK,
        strokeWidth=alt.ExprRef("datum.thickness"),
        strokeDash=alt.ExprRef(f"{DASHES}[datum.dash]"),
        opacity=alt.ExprRef("datum.opacity"),
    )
    points = marks("points").mark_point(
        fill=INK,
        stroke=None,
        opacity=1,
        shape=alt.ExprRef("datum.shape"),
        size=alt.ExprRef("datum.size"),
        tooltip=tip,
    )
    labels = marks("labels").mark_text(
        fill=INK,
        fontSize=font_fitting("datum.share ? datum.share * width : MAX_VALUE", "length(datum.text)"),
        align=alt.ExprRef("datum.align"),
        dx=alt.ExprRef("{'left': 6, 'center': 0, 'right': -6}[datum.align]"),
        dy=alt.ExprRef("datum.dy"),
    )
    handle, at_point = [], [points]
    if handle_steps:
        slider = alt.binding_range(min=0, max=handle_steps, step=1, name="Drag σ")
        handle = [alt.param(name="handle", value=0, bind=slider)]
        at_handle = f"datum.step == {_ALWAYS} || datum.step == handle"
        lines, labels = lines.transform_filter(at_handle), labels.transform_filter(at_handle)
        riders = points.properties(data=alt.NamedData("riders")).transform_calculate(
            x=f"lerp(x_axis.domain, handle / {handle_steps})",
            y="clamp(datum.ys[handle - datum.first], y_axis.domain[0], y_axis.domain[1])",
            tip="datum.name + ': ' + datum.tips[handle - datum.first]",
        )
        at_point.append(riders)
    layers = [
        cells.encode(x, y, x2="x2", y2="y2"),
        unrolled(areas, x="xs", y="ys", y2="floors").encode(x, y, y2="y2"),
        unrolled(lines, x="xs", y="ys").encode(x, y),
        *(layer.encode(x, y) for layer in at_point),
        labels.encode(x, y, text="text:N"),
        _axis_title("x_axis", x=alt.ExprRef("width / 2"), y=alt.ExprRef("height + 30")),
        _axis_title("y_axis", x=-50, y=alt.ExprRef("height / 2"), angle=270),
    ]
    return build(f"plot {handle_steps}", layers, ["x_axis", "y_axis"], handle)


def _axis_title(axis: str, **place: Any) -> alt.Chart:
    """A mark, since Vega-Lite cannot take an axis's own title from a parameter."""
    title = alt.ExprRef(f"{axis}.title")
    return alt.Chart(alt.sequence(0, 1)).mark_text(text=title, fill=Ink.OBSERVED.value, fontSize=FONT_SIZE, **place)
