"""What the drawings share.

Altair takes tens of milliseconds to build a chart, and a drag needs sixty a second. So each kind of chart is built
once in a process, and its axes, sizes and labels reach it as parameters or data.
"""

from collections.abc import Sequence
from typing import Any, Literal

import altair as alt

from pages.charts.theme import FONT_SIZE, Drawing, Ink

INK = alt.ExprRef("datum.ink")


def marks(data: str) -> alt.Chart:
    """One mark for each record of the figure's data set with this name."""
    return alt.Chart(alt.NamedData(data))


def font_fitting(room: str, characters: str, size: int = FONT_SIZE) -> alt.ExprRef:
    """`size`, or less where so many characters would not fit in so many pixels. Both are Vega expressions."""
    return alt.ExprRef(f"clamp(({room}) / (0.5 * {characters}), 8, {size})")


def unrolled(paths: alt.Chart, **lists: str) -> alt.Chart:
    """For records that are whole paths. Each keyword is a point's field, and names the list that holds its values."""
    numbered = paths.transform_window(path="row_number()")
    return numbered.transform_flatten(list(lists.values()), as_=list(lists)).encode(detail="path:N")


def scaled(channel: Literal["x", "y"], **scale: Any) -> Any:
    """The field `x` or `y` along the axis that the parameter `x_axis` or `y_axis` describes. See `Scale.as_param`."""
    param = f"{channel}_axis"
    axis = alt.Axis(
        title=None,
        values=alt.ExprRef(f"{param}.ticks"),
        labelExpr=f"{param}.labels[indexof({param}.ticks, datum.value)]",
        labelFontSize=FONT_SIZE,
        labelColor=Ink.OBSERVED.value,
        labelPadding=2,
        labelFlush=False,
        labelOverlap="greedy",
        labelSeparation=4 if channel == "x" else 0,
        grid=False,
        domainColor=Ink.OBSERVED.value,
        domainOpacity=alt.ExprRef(f"length({param}.ticks) ? 1 : 0"),
        tickSize=4,
        tickColor=Ink.OBSERVED.value,
    )
    limits = alt.Scale(domain=alt.ExprRef(f"{param}.domain"), nice=False, zero=False, **scale)
    return (alt.X if channel == "x" else alt.Y)(f"{channel}:Q", axis=axis, scale=limits)


def build(name: str, layers: Sequence[alt.Chart], inputs: Sequence[str], more: Sequence[alt.Parameter] = ()) -> Drawing:
    """`inputs` name the parameters that each figure fills in. `more` are those that the drawing defines itself.

    The margins are fixed, so that no change of data can move the plot. The tests check the result against the schema.
    """
    chart = (
        alt.layer(*layers, autosize=alt.AutoSizeParams(type="none", contains="padding"))
        .add_params(*(alt.param(name=param, value=None) for param in inputs), *more)
        .configure_view(stroke=None)
        .configure_mark(aria=False)
    )
    return Drawing(name, chart.to_dict(validate=False))
