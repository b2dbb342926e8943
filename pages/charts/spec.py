"""The pieces of a Vega-Lite specification.

They are plain dictionaries, which the tests check against the schema. Altair would take up to 0.2 s to build each chart
with a new axis, and a class with its own tables brings dozens at once.
"""

from typing import Any

Spec = dict[str, Any]
CLICK = "click"
KEY = {"field": "n", "type": "quantitative"}
X2, Y2 = {"field": "x2"}, {"field": "y2"}


def expr(text: str) -> Spec:
    return {"expr": text}


def nominal(field: str) -> Spec:
    return {"field": field, "type": "nominal"}


def as_is(field: str) -> Spec:
    """An encoding whose values are already pixels, colours or shapes."""
    return {"field": field, "type": "quantitative" if field in ("y", "size", "thickness") else "nominal", "scale": None}


def mark(kind: str, **style: Any) -> Spec:
    return {"type": kind, **style}


def layer(data: str, mark: Spec, where: str = "", **encoding: Any) -> Spec:
    """One mark for each record of the named data set that meets the condition `where`."""
    found = {"data": {"name": data}, "mark": mark, "encoding": encoding}
    return found | {"transform": [{"filter": where}]} if where else found


def selection(name: str, view: str, **options: Any) -> Spec:
    """The mark that is picked in the layer whose name is `view`."""
    return {"name": name, "select": {"type": "point", **options}, "views": [view]}


def click(view: str) -> Spec:
    """Reports the `key` of the mark that was clicked."""
    return selection(CLICK, view, fields=["key"], toggle=False, clear=False)


def chart(layers: list[Spec], height: int, padding: dict[str, int], params: list[Spec] | None = None) -> Spec:
    """The margins are fixed, so that no change of data can move the plot. `height` is that of the plot alone."""
    return {
        "$schema": "https://vega.github.io/schema/vega-lite/v6.json",
        "layer": layers,
        "height": height + padding["top"] + padding["bottom"],
        "padding": padding,
        "autosize": {"type": "none", "contains": "padding"},
        "usermeta": {"embedOptions": {"renderer": "svg"}},
        "config": {"view": {"stroke": None}, "mark": {"aria": False}},
        **({"params": params} if params else {}),
    }
