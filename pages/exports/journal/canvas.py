"""A sheet of paper, in points from its top left, drawn by one Altair chart. Text enters it only as data."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal
from xml.etree import ElementTree

from metabayes_core.base.text import printable
from pages.charts.lettering import FONT, converter, is_wide, outlined, text_width
from pages.charts.render import DPI
from pages.charts.theme import Records

Align = Literal["left", "center", "right"]


def pieces(text: str) -> list[str]:
    """What a line may end after: a word with its space, a hyphen or an underscore, or a letter of Chinese."""
    marked = "".join(f"{letter}\n" if is_wide(letter) else letter for letter in text)
    return [piece for piece in re.split(r"\n|(?<= )(?<!% )|(?<=[^\W\d]{3}[-_])(?=[^\W\d]{3})", marked) if piece]


def least_room(text: str, size: float, bold: bool = False) -> float:
    """The room in which no word is broken."""
    return max((text_width(piece.rstrip(" "), size, bold) for piece in pieces(text)), default=0)


def wrapped(text: str, room: float, size: float, bold: bool = False) -> list[str]:
    """The whole text in lines that fit. Layouts leave `least_room`, so only a word wider than the sheet is broken."""

    def fits(line: str) -> bool:
        return text_width(line.rstrip(" "), size, bold) <= room + 1e-6

    lines = [""]
    for piece in pieces(text):
        for part in [piece] if fits(piece) else piece:
            if lines[-1] and not fits(lines[-1] + part):
                lines.append("")
            lines[-1] += part
    return [line.rstrip(" ") for line in lines]


@dataclass
class Canvas:
    width: float
    type_size: float
    description: str
    height: float = 0
    texts: Records = field(default_factory=list)
    rules: Records = field(default_factory=list)
    shapes: Records = field(default_factory=list)

    def text(self, x: float, y: float, text: str, ink: str, align: Align = "left", bold: bool = False) -> None:
        weight = "bold" if bold else "normal"
        self.texts.append({"x": x, "y": y, "text": printable(text), "ink": ink, "align": align, "weight": weight})

    def rule(
        self, start: tuple[float, float], end: tuple[float, float], ink: str, thickness: float, dashed: bool = False
    ) -> None:
        ends = {"x": start[0], "y": start[1], "x2": end[0], "y2": end[1]}
        self.rules.append({**ends, "ink": ink, "thickness": thickness, "dash": [1.5, 1.5] if dashed else []})

    def polygon(self, corners: list[tuple[float, float]], ink: str, is_open: bool = False) -> None:
        path = "M" + "L".join(f"{x:.2f},{y:.2f}" for x, y in corners) + "Z"
        self.shapes.append({"path": path, "fill": "white" if is_open else ink, "ink": ink if is_open else None})

    def ring(self, x: float, y: float, radius: float, ink: str, fill: str = "white") -> None:
        half = f"a{radius},{radius} 0 1 0"
        path = f"M{x - radius:.2f},{y:.2f}{half} {2 * radius},0{half} {-2 * radius},0Z"
        self.shapes.append({"path": path, "fill": fill, "ink": ink})

    def to_svg(self) -> str:
        return outlined(self._svg(unit="pt"))

    def to_pdf(self) -> bytes:
        return converter().svg_to_pdf(self._svg())

    def to_png(self) -> bytes:
        return converter().svg_to_png(self._svg(), ppi=DPI)

    def _svg(self, unit: str = "") -> str:
        """vl-convert takes a bare number for a point when it makes a PDF or a PNG."""
        values = {"name": "type_size", "value": self.type_size}
        size = {"width": round(self.width), "height": round(self.height), "params": [values]}
        data = {"texts": self.texts, "rules": self.rules, "shapes": self.shapes}
        svg = converter().vegalite_to_svg({**_chart(), **size, "datasets": data}, allowed_base_urls=[])
        root = ElementTree.fromstring(svg)
        root.attrib |= {side: f"{size[side]}{unit}" for side in ("width", "height")}
        root.attrib |= {"role": "img", "aria-label": printable(self.description)}
        return ElementTree.tostring(root, encoding="unicode")


@cache
def _chart() -> dict[str, Any]:
    import altair as alt

    def own(name: str) -> alt.ExprRef:
        return alt.ExprRef(f"datum.{name}")

    def layer(name: str) -> alt.Chart:
        return alt.Chart(alt.NamedData(name))

    at = {"x": alt.X("x:Q", scale=None), "y": alt.Y("y:Q", scale=None)}
    rules = layer("rules").mark_rule(stroke=own("ink"), strokeWidth=own("thickness"), strokeDash=own("dash"))
    # A symbol of size 4 is drawn at the scale of its path.
    shapes = layer("shapes").mark_point(
        x=0, y=0, size=4, shape=own("path"), fill=own("fill"), stroke=own("ink"), strokeWidth=0.7, opacity=1
    )
    texts = layer("texts").mark_text(
        font=FONT,
        fontSize=alt.ExprRef("type_size"),
        fontWeight=own("weight"),
        align=own("align"),
        baseline="middle",
        fill=own("ink"),
    )
    chart = alt.layer(rules.encode(x2="x2:Q", y2="y2:Q", **at), shapes, texts.encode(text="text:N", **at))
    chart = chart.properties(autosize="none", padding=0, background="white")
    return chart.configure_view(stroke=None).configure_mark(aria=False).to_dict()
