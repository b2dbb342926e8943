"""A figure as a file, drawn without a browser."""

import json
import textwrap
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from pages.charts.lettering import FONT, SVG, converter, outlined
from pages.charts.theme import FONT_SIZE, Figure, Ink

DPI = 300
_WIDTH = 860


def to_svg(figure: Figure, width: int = _WIDTH, notes: Sequence[str] = ()) -> str:
    """The `notes` are printed under it."""
    root = ElementTree.fromstring(converter().vegalite_to_svg(_standalone(figure, width), allowed_base_urls=[]))
    across, down = float(root.attrib["width"]), float(root.attrib["height"])
    if figure.foot:
        foot = ElementTree.fromstring(to_svg(figure.foot, width))
        foot.set("y", f"{down:g}")
        root.append(foot)
        down += float(foot.attrib["height"])
    for line in textwrap.wrap(" ".join(notes), width // 6):
        place = {"transform": f"translate(1,{down + 12})", "font-family": FONT, "font-size": "11px"}
        ElementTree.SubElement(root, f"{SVG}text", place).text = line
        down += 16
    root.attrib |= {"height": f"{down:g}", "viewBox": f"0 0 {across:g} {down:g}"}
    root[0].set("height", f"{down:g}")  # the background
    return outlined(ElementTree.tostring(root, encoding="unicode"))


def to_png(figure: Figure, width: int = _WIDTH, notes: Sequence[str] = ()) -> bytes:
    """At 300 dots per inch, with 96 of the figure's pixels to the inch, as in a browser."""
    return converter().svg_to_png(to_svg(figure, width, notes), scale=72 / 96, ppi=DPI)


def _standalone(figure: Figure, width: int) -> dict[str, Any]:
    """Arial is wider than the dashboard's type, so it is set a little smaller to fit the same columns."""
    text = json.dumps(figure.spec).replace(f'ontSize": {FONT_SIZE}', f'ontSize": {FONT_SIZE - 1.5}')
    spec, data = json.loads(text), json.loads(json.dumps(figure.data, default=float).replace(Ink.QUIET, Ink.SLATE))
    spec["config"] |= {"font": FONT, "axis": {"titleFontWeight": "normal"}}
    return {**spec, "width": width, "background": "white", "datasets": data, "description": figure.description}
