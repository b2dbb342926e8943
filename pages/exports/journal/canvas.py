"""A sheet of paper, in points from its top left, drawn by one Altair chart. Text enters it only as data."""

import unicodedata
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal
from xml.etree import ElementTree

from metabayes_core.base.text import printable
from pages.charts.render import DPI
from pages.charts.theme import Records

Align = Literal["left", "center", "right"]
_FONT = "Liberation Sans, Arial, Helvetica, sans-serif"
# The three share these widths, in units of the type size. Letters that are not listed are about as wide as digits.
_LETTERS_BY_WIDTH = {
    0.22: "'ijl",
    0.28: " !,./:;I[\\]ft|\u00a0",
    0.34: '"()-`r{}²',
    0.5: "*^Jcksvxyz",
    0.61: "+<=>~FTZ−×",
    0.67: "&ABEKPSVXY",
    0.72: "CDHNRUw",
    0.78: "GOQ",
    0.84: "Mm",
    1.0: "%W@—…æœжмфшщыюЖМФШЩЫЮ",
}
_WIDTHS = {letter: width for width, letters in _LETTERS_BY_WIDTH.items() for letter in letters}
_BOLD = 1.12


def text_width(text: str, size: float, bold: bool = False) -> float:
    """In bold, small letters are wider, while capitals and figures hardly are."""
    return size * sum(_letter_width(letter) * (_BOLD if bold and letter.islower() else 1) for letter in text)


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.05
    plain = unicodedata.normalize("NFD", letter)[0]
    return _WIDTHS.get(plain, 0.78 if plain.isupper() and not plain.isascii() else 0.56)


def wrapped(text: str, room: float, size: float, bold: bool = False) -> list[str]:
    """The whole text in lines that fit. A word that is too long for a line is broken."""
    lines = [""]
    for word in text.split(" "):
        if lines[-1] and text_width(f"{lines[-1]} {word}", size, bold) <= room:
            lines[-1] += f" {word}"
            continue
        if lines[-1]:
            lines.append("")
        for letter in word:
            if lines[-1] and text_width(lines[-1] + letter, size, bold) > room:
                lines.append("")
            lines[-1] += letter
    return lines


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

    def polygon(self, corners: list[tuple[float, float]], ink: str) -> None:
        path = "M" + "L".join(f"{x:.2f},{y:.2f}" for x, y in corners) + "Z"
        self.shapes.append({"path": path, "fill": ink, "ink": None})

    def ring(self, x: float, y: float, radius: float, ink: str) -> None:
        half = f"a{radius},{radius} 0 1 0"
        path = f"M{x - radius:.2f},{y:.2f}{half} {2 * radius},0{half} {-2 * radius},0Z"
        self.shapes.append({"path": path, "fill": "white", "ink": ink})

    def to_svg(self, unit: str = "pt") -> str:
        """vl-convert takes a bare number for a point when it makes a PDF or a PNG, so those ask for no unit."""
        import vl_convert

        values = {"name": "type_size", "value": self.type_size}
        size = {"width": round(self.width), "height": round(self.height), "params": [values]}
        data = {"texts": self.texts, "rules": self.rules, "shapes": self.shapes}
        svg = vl_convert.vegalite_to_svg({**_chart(), **size, "datasets": data}, allowed_base_urls=[])
        ElementTree.register_namespace("", "http://www.w3.org/2000/svg")
        root = ElementTree.fromstring(svg)
        root.attrib |= {side: f"{size[side]}{unit}" for side in ("width", "height")}
        root.attrib |= {"role": "img", "aria-label": printable(self.description)}
        return ElementTree.tostring(root, encoding="unicode")

    def to_png(self) -> bytes:
        import vl_convert

        return vl_convert.svg_to_png(self.to_svg(unit=""), ppi=DPI)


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
        font=_FONT,
        fontSize=alt.ExprRef("type_size"),
        fontWeight=own("weight"),
        align=own("align"),
        baseline="middle",
        fill=own("ink"),
    )
    chart = alt.layer(rules.encode(x2="x2:Q", y2="y2:Q", **at), shapes, texts.encode(text="text:N", **at))
    chart = chart.properties(autosize="none", padding=0, background="white")
    return chart.configure_view(stroke=None).configure_mark(aria=False).to_dict()
