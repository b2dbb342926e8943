"""Lines, areas, points and labels between two axes: the drawing behind most charts that are not rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import isotonic_regression

from metabayes_core.base.arrays import Floats
from pages.charts.axis import Scale
from pages.charts.spec import KEY, X2, Y2, Spec, as_is, chart, click, expr, layer, mark, nominal
from pages.charts.theme import FONT_SIZE, Figure, Ink, Records, numbered

Numbers = Floats | Sequence[float]
DASHES = {"solid": "[]", "dashed": "[6, 3]", "dotted": "[1.5, 3]"}
_SAMPLES = {"solid": "━━", "dashed": "╍╍", "dotted": "┈┈"}
_ALWAYS = -1


@dataclass
class Plot:
    """Collects marks, in the units of the axes. Without a `y` scale, heights run from 0 to 1 and have no axis.

    A mark with a `step` shows only while the figure's handle is at that step.
    """

    x: Scale
    y: Scale | None = None
    cells: Records = field(default_factory=list)
    areas: Records = field(default_factory=list)
    lines: Records = field(default_factory=list)
    points: Records = field(default_factory=list)
    labels: Records = field(default_factory=list)
    keys: Records = field(default_factory=list)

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
        """`name` adds the line to the legend."""
        style = {"id": len(self.lines), "ink": ink, "thickness": thickness, "dash": dash, "opacity": opacity}
        self.lines += [{"x": a, "y": b, "step": step, **style} for a, b in _pairs(x, y)]
        if name:
            self.keys.append({"text": f"{name} {_SAMPLES[dash]}", "ink": ink, "row": len(self.keys)})

    def vertical(self, x: float, ink: Ink, thickness: float = 1, dash: str = "solid", step: int = _ALWAYS) -> None:
        self.line([x, x], self._limits, ink, thickness, dash, step=step)

    def horizontal(self, y: float, ink: Ink, dash: str = "solid") -> None:
        self.line([self.x.low, self.x.high], [y, y], ink, 1, dash)

    def area(self, x: Numbers, y: Numbers, ink: Ink, floor: Numbers | None = None) -> None:
        floors = [self._limits[0]] * len(x) if floor is None else floor
        style = {"id": len(self.areas), "ink": ink}
        self.areas += [{"x": a, "y": b, "y2": c, **style} for a, b, c in np.clip([x, y, floors], -1e6, 1e6).T.tolist()]

    def point(
        self,
        x: float,
        y: float,
        ink: Ink,
        shape: str = "circle",
        size: float = 40,
        tip: str = "",
        step: int = _ALWAYS,
        key: str = "",
    ) -> None:
        """A point above or below the plot becomes an arrow at its edge. A click on it reports `key`."""
        low, high = self._limits
        shape = "triangle-down" if y < low else "triangle-up" if y > high else shape
        place = {"x": float(x), "y": float(min(max(y, low), high)), "step": step}
        self.points.append({**place, "ink": ink, "shape": shape, "size": size, "tip": tip or None, "key": key})

    def label(
        self, x: float, y: float, text: str, ink: Ink, align: str = "left", dy: float = 0, step: int = _ALWAYS
    ) -> None:
        low, high = self._limits
        place = {"x": float(x), "y": float(min(max(y, low), high)), "dy": float(dy), "step": step}
        self.labels.append({**place, "text": text, "ink": ink, "align": align})

    def labels_apart(self, x: float, labels: Sequence[tuple[float, str, Ink]], height: int) -> None:
        """Labels at these heights, moved as little as will keep them a line apart in a plot this tall."""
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
        """`handle` is the first and the last step of a slider that works in the browser alone."""
        data = {name: getattr(self, name) for name in ("cells", "areas", "lines", "points", "labels", "keys")}
        return Figure(_spec(self.x, self.y, height, right, handle, clickable), numbered(data), description)

    @property
    def _limits(self) -> tuple[float, float]:
        return (self.y.low, self.y.high) if self.y else (0.0, 1.0)


def _pairs(x: Numbers, y: Numbers) -> list[tuple[float, float]]:
    return [(a, b) for a, b in np.array([x, y], dtype=float).T.tolist() if np.isfinite(b)]


def _spec(
    x_scale: Scale, y_scale: Scale | None, height: int, right: int, handle: tuple[int, int] | None, clickable: bool
) -> Spec:
    x, y = x_scale.encoding("x"), (y_scale or Scale((0, 1), ("", ""), hidden=True)).encoding("y")
    ink, opacity, tip, text = expr("datum.ink"), expr("datum.opacity"), nominal("tip"), nominal("text")
    at_step = "datum.step < 0 || datum.step == handle" if handle else ""
    dash = expr("{" + ", ".join(f"'{name}': {pattern}" for name, pattern in DASHES.items()) + "}[datum.dash]")
    beside = expr("{'left': 6, 'center': 0, 'right': -6}[datum.align]")

    cell = mark("rect", clip=True, fill=ink, opacity=opacity)
    area = mark("area", clip=True, fill=ink, opacity=0.2)
    line = mark("line", clip=True, stroke=ink, strokeWidth=expr("datum.thickness"), strokeDash=dash, opacity=opacity)
    point = mark("point", fill=ink, stroke=None, opacity=1, cursor="pointer" if clickable else "default")
    label = mark("text", fill=ink, fontSize=FONT_SIZE, align=expr("datum.align"), dx=beside, dy=expr("datum.dy"))
    key = mark("text", x="width", y=expr("8 + 16 * datum.row"), align="right", fill=ink, fontSize=FONT_SIZE)
    points = layer("points", point, at_step, x=x, y=y, shape=as_is("shape"), size=as_is("size"), tooltip=tip)
    layers = [
        layer("cells", cell, x=x, x2=X2, y=y, y2=Y2, tooltip=tip, key=KEY),
        layer("areas", area, x=x, y=y, y2=Y2, detail=nominal("id")),
        layer("lines", line, at_step, x=x, y=y, detail=nominal("id"), order=KEY),
        points | {"name": "picked"},
        layer("labels", label, at_step, x=x, y=y, text=text),
        layer("keys", key, text=text),
    ]
    params = [click("picked")] * clickable
    if handle:
        slider = {"input": "range", "min": 0, "max": handle[1], "step": 1, "name": "Drag σ"}
        params.append({"name": "handle", "value": handle[0], "bind": slider})
    bottom = 40 if x_scale.title else 8 if x_scale.hidden else 24
    return chart(layers, height, {"left": 60 if y_scale else 16, "right": right, "top": 20, "bottom": bottom}, params)
