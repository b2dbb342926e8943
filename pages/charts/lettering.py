"""The type in saved figures, which has Arial's widths. It comes from fonts/, so that no machine needs to have it."""

import io
import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Any
from xml.etree import ElementTree

FONT = "Metabayes Sans, Liberation Sans, Arial, Helvetica, sans-serif"
SVG = "{http://www.w3.org/2000/svg}"
_XLINK = "{http://www.w3.org/1999/xlink}"
_FOLDER = Path(__file__).with_name("fonts")
_EM = 2048  # font units
_UNASSIGNED = "\U0010fffd"  # no font has it, so it is drawn as the empty box
_MOST_TRIED, _CELL = 400, 40
_READING = Lock()  # a font unpacks its parts as they are asked for

ElementTree.register_namespace("", SVG.strip("{}"))
ElementTree.register_namespace("xlink", _XLINK.strip("{}"))


@cache
def converter() -> ModuleType:
    """vl-convert, which is slow to load, with this type among its fonts."""
    import vl_convert

    vl_convert.register_font_directory(str(_FOLDER))
    return vl_convert


@cache
def _font(bold: bool) -> Any:
    from fontTools.ttLib import TTFont

    file = _FOLDER / f"MetabayesSans-{'Bold' if bold else 'Regular'}.ttf"
    return TTFont(io.BytesIO(file.read_bytes()))


@cache
def _widths(bold: bool) -> dict[str, int]:
    """Of the letters that can simply be set side by side, from left to right."""
    with _READING:
        font = _font(bold)
        widths = {chr(code): font["hmtx"][name][0] for code, name in font.getBestCmap().items()}
    return {c: width for c, width in widths.items() if unicodedata.bidirectional(c) not in ("R", "AL", "NSM")}


@cache
def _path(letter: str, bold: bool) -> str:
    from fontTools.pens.svgPathPen import SVGPathPen

    with _READING:
        font = _font(bold)
        shapes = font.getGlyphSet()
        pen = SVGPathPen(shapes, ntos="{:g}".format)
        shapes[font.getBestCmap()[ord(letter)]].draw(pen)
    return pen.getCommands()


def is_wide(letter: str) -> bool:
    """As in Chinese or Japanese, where a line may end after any letter."""
    return unicodedata.east_asian_width(letter) in "WF"


def text_width(text: str, size: float, bold: bool = False) -> float:
    """A letter that is left to another font is given ample room."""
    widths = _widths(bold)
    return size * sum(widths[c] / _EM if c in widths else 1.05 if is_wide(c) else 0.8 for c in text)


def outlined(svg: str) -> str:
    """Vega's SVG with its letters as shapes, so that it needs no font. The text stays, unseen, to be searched and read
    aloud. A line with a letter of another script is left to the viewer's fonts."""
    root = ElementTree.fromstring(svg)
    shapes: dict[str, str] = {}
    for parent in list(root.iter()):
        children = []
        for child in parent:
            if child.tag == f"{SVG}text" and (letters := _outline(child, shapes)) is not None:
                child.set("fill-opacity", "0")
                children.append(letters)
            children.append(child)
        parent[:] = children
    definitions = ElementTree.SubElement(root, f"{SVG}defs")
    for name, path in shapes.items():
        ElementTree.SubElement(definitions, f"{SVG}path", id=name, d=path)
    return ElementTree.tostring(root, encoding="unicode")


def _outline(element: ElementTree.Element, shapes: dict[str, str]) -> ElementTree.Element | None:
    """The letters of a text element, which refer to the `shapes` that this adds to."""
    text, bold = element.text or "", element.get("font-weight") in ("bold", "600", "700")
    widths, scale = _widths(bold), float(element.attrib["font-size"].removesuffix("px")) / _EM
    if not text or not all(letter in widths for letter in text):
        return None
    paint = {name: value for name, value in element.items() if name in ("fill", "opacity", "fill-opacity")}
    group = ElementTree.Element(f"{SVG}g", paint, transform=f"{element.get('transform', '')} scale({scale} {-scale})")
    before = {"middle": 0.5, "end": 1}.get(element.get("text-anchor", ""), 0)
    x = -round(before * text_width(text, _EM, bold))
    for letter in text:
        if path := _path(letter, bold):
            name = f"{'b' if bold else 'r'}{ord(letter)}"
            shapes[name] = path
            ElementTree.SubElement(group, f"{SVG}use", {f"{_XLINK}href": f"#{name}", "x": str(x)})
        x += widths[letter]
    return group


def undrawable(texts: Iterable[str]) -> list[str]:
    """The letters for which this machine has no font, of the first few hundred that ours lacks. Each is drawn, and
    compared with the empty box."""
    letters = [c for c in dict.fromkeys("".join(texts)) if not c.isascii() and c.isprintable()]
    letters = [letter for letter in letters if letter not in _widths(False)][:_MOST_TRIED]
    if not letters:
        return []
    from PIL import Image

    root = ElementTree.Element(f"{SVG}svg", width=str(_CELL), height=str(_CELL * (len(letters) + 1)))
    for row, letter in enumerate([_UNASSIGNED, *letters]):
        place = {"x": "10", "y": str(_CELL * row + 26), "font-family": FONT, "font-size": "16"}
        ElementTree.SubElement(root, f"{SVG}text", place).text = letter
    strip = Image.open(io.BytesIO(converter().svg_to_png(ElementTree.tostring(root, encoding="unicode"))))
    box, *drawn = (strip.crop((0, top, _CELL, top + _CELL)).tobytes() for top in range(0, strip.height, _CELL))
    return [letter for letter, pixels in zip(letters, drawn, strict=True) if pixels == box]
