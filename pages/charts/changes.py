"""A few results on one axis, each named above its bar: the clinician's second picture."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import altair as alt

from pages.charts.axis import Scale
from pages.charts.drawing import INK, build, font_fitting, marks, scaled
from pages.charts.theme import FONT_SIZE, Drawing, Figure, Ink, Margins, Records

_STEP, _TOP = 60, 16


class Bar(NamedTuple):
    text: str
    ink: Ink
    middle: float
    lower: float
    upper: float


class Zone(NamedTuple):
    """A shaded part of the axis, from its `edge` outwards."""

    edge: float
    text: str


def people_scale(bars: Sequence[Bar]) -> Scale:
    """With room on both sides of no difference."""
    low, high = min(0, *(bar.lower for bar in bars)), max(0, *(bar.upper for bar in bars))
    room = max(high - low, 0.01) / 20
    scale = Scale.linear(min(low, -room), max(high, room), "", 4)
    labels = (f"{abs(tick):,.6g} {'fewer' if tick < 0 else 'more'}" if tick else "0" for tick in scale.ticks)
    return replace(scale, labels=tuple(labels))


def changes_chart(bars: Sequence[Bar], scale: Scale, zone: Zone | None, description: str) -> Figure:
    def inside(x: float) -> float:
        return min(max(x, scale.low), scale.high)

    rows = [
        {"text": bar.text, "ink": bar.ink, "y": _TOP + _STEP * (place + 0.7)}
        | {"x": inside(bar.lower), "x2": inside(bar.upper), "middle": inside(bar.middle)}
        for place, bar in enumerate(bars)
    ]
    zones = []
    if zone and scale.low < zone.edge < scale.high:
        zones = [{"x": scale.low if zone.edge < 0 else scale.high, "x2": zone.edge, "text": zone.text}]
    data: dict[str, Records] = {"bars": rows, "zones": zones, "null": [{"x": 0}]}
    margins = Margins(left=32, right=32, top=1, bottom=24)
    return Figure(changes_drawing(), {"x_axis": scale.as_param()}, data, description, _TOP + _STEP * len(bars), margins)


@cache
def changes_drawing() -> Drawing:
    x, y, size = scaled("x"), alt.Y("y:Q", scale=None), FONT_SIZE + 2
    half = f"min(length(datum.text) * {size / 4}, width / 2 + 30)"  # of a label's width, which keeps it in the picture
    middle = "scale('x', datum.middle)"
    layers = [
        marks("zones").mark_rect(fill=Ink.SHRUNK.value, opacity=0.1, y=0, y2="height").encode(x, x2="x2"),
        marks("zones")
        .mark_text(
            y=10,
            align=alt.ExprRef("datum.x < 0 ? 'left' : 'right'"),
            dx=alt.ExprRef("datum.x < 0 ? 6 : -6"),
            fill=Ink.SHRUNK.value,
            fontSize=FONT_SIZE,
        )
        .encode(x, text="text:N"),
        marks("null").mark_rule(stroke=Ink.UNAFFECTED.value, y=0, y2="height").encode(x),
        marks("bars").mark_rule(stroke=INK, strokeWidth=5, strokeCap="round").encode(x, y, x2="x2"),
        marks("bars").mark_point(x=alt.ExprRef(middle), fill=INK, stroke=None, opacity=1, size=220).encode(y),
        marks("bars")
        .mark_text(
            x=alt.ExprRef(f"clamp({middle}, {half} - 30, width + 30 - {half})"),
            dy=-19,
            fill=Ink.OBSERVED.value,
            fontSize=font_fitting("width + 60", "length(datum.text)", size),
        )
        .encode(y, text="text:N"),
    ]
    return build("changes", layers, ["x_axis"])
