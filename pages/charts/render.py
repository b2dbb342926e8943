"""A figure as a file, drawn without a browser."""

import json
from typing import Any

from pages.charts.theme import FONT_SIZE, Figure

DPI = 300
_WIDTH = 860
_FONT = "Liberation Sans, Arial, Helvetica, sans-serif"


def to_svg(figure: Figure, width: int = _WIDTH) -> str:
    import vl_convert

    return vl_convert.vegalite_to_svg(_standalone(figure, width), allowed_base_urls=[])


def to_png(figure: Figure, width: int = _WIDTH) -> bytes:
    """At 300 dots per inch, with 96 of the figure's pixels to the inch, as in a browser."""
    import vl_convert

    return vl_convert.svg_to_png(to_svg(figure, width), scale=72 / 96, ppi=DPI)


def _standalone(figure: Figure, width: int) -> dict[str, Any]:
    """Arial is wider than the dashboard's type, so it is set a little smaller to fit the same columns."""
    text = json.dumps(figure.spec).replace(f'ontSize": {FONT_SIZE}', f'ontSize": {FONT_SIZE - 1.5}')
    spec = json.loads(text)
    spec["config"] |= {"font": _FONT, "axis": {"titleFontWeight": "normal"}}
    return {**spec, "width": width, "background": "white", "datasets": figure.data, "description": figure.description}
