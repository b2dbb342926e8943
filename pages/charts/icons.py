"""Arrays of icons: a thousand people, or twenty places. Each kind has its own shape as well as its own colour."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple

import altair as alt

from metabayes_core.bayes.absolute import Absolute, Chances
from pages.charts.drawing import INK, build, font_fitting, marks
from pages.charts.theme import FONT_SIZE, Drawing, Figure, Ink, Margins
from pages.wording.clinic import ICONS, People, Story, people_key, places_key

DOTS = 20
_GLYPHS = {"square": "■", "diamond": "◆", "cross": "✚", "circle": "●", "triangle-up": "▲"}
_LINE = 19
_MARKS = {"benefit": (Ink.SHRUNK, "diamond"), "difference": (Ink.SHRUNK, "diamond"), "harm": (Ink.ALERT, "cross")}


class Kind(NamedTuple):
    number: int
    text: str
    ink: Ink
    shape: str


def people_array(risks: Absolute, story: Story) -> Figure:
    """A thousand icons. Of a larger crowd, those that are not drawn are all without the event."""
    (both, both_text), (changed, changed_text), (_, rest_text) = people_key(risks, story)
    kind, crowd = story.kind_of(risks.median <= risks.baseline), People(risks).crowd
    both, changed = round(both), min(round(changed), ICONS - round(both))
    kinds = [
        Kind(both, both_text, Ink.OBSERVED, "square"),
        Kind(changed, changed_text, *_MARKS[kind]),
        Kind(ICONS - both - changed, rest_text, Ink.UNAFFECTED, "circle"),
    ]
    if crowd > ICONS:
        kinds.append(Kind(0, f"Magnified: another {crowd - ICONS:,} of these are not drawn", Ink.UNAFFECTED, "circle"))
    return _array(kinds, 40, 240, f"An array of icons for {crowd:,} people, showing who has the event in each arm")


def place_dots(new: Chances, story: Story) -> Figure:
    """Each dot is a twentieth of the probability."""
    enough, some = round(DOTS * new.enough), round(DOTS * new.some)
    counts = enough, some - enough, DOTS - some
    marks = _MARKS[story.kind], (Ink.REFERENCE, "triangle-up"), (Ink.OBSERVED, "circle")
    texts = (f"{count} {text}" for count, text in zip(counts, places_key(story), strict=True))
    kinds = [Kind(count, text, *mark) for count, text, mark in zip(counts, texts, marks, strict=True)]
    return _array(kinds, DOTS, 24, "Twenty new hospitals or populations, by the effect to expect in each")


def _array(kinds: Sequence[Kind], across: int, height: int, description: str) -> Figure:
    ends = list(accumulate(kind.number for kind in kinds))
    runs = [
        {"start": end - kind.number, "end": end, "row": row, "ink": kind.ink, "shape": kind.shape}
        | {"glyph": _GLYPHS[kind.shape], "text": kind.text}
        for row, (kind, end) in enumerate(zip(kinds, ends, strict=True))
    ]
    params = {"across": across, "down": ends[-1] // across, "longest": max(len(kind.text) for kind in kinds)}
    margins = Margins(left=1, right=1, top=1, bottom=len(kinds) * _LINE + 8)
    return Figure(icon_drawing(), params, {"runs": runs}, description, height, margins)


@cache
def icon_drawing() -> Drawing:
    """The browser unrolls each run into its icons."""
    icons = marks("runs").mark_point(
        x=alt.ExprRef("(datum.i % across + 0.5) * width / across"),
        y=alt.ExprRef("(floor(datum.i / across) + 0.5) * height / down"),
        size=alt.ExprRef("pow(min(width / across, height / down) * 0.78, 2)"),
        shape=alt.ExprRef("datum.shape"),
        fill=INK,
        stroke=None,
        opacity=1,
    )
    key = partial(
        marks("runs").mark_text,
        y=alt.ExprRef(f"height + 15 + {_LINE} * datum.row"),
        align="left",
        fontSize=font_fitting("width - 19", "longest", FONT_SIZE + 1),
    )
    layers = [
        icons.transform_calculate(i="sequence(datum.start, datum.end)").transform_flatten(["i"]).encode(key="i:Q"),
        key(x=1, fill=INK).encode(text="glyph:N"),
        key(x=19, fill=Ink.OBSERVED.value, limit=alt.ExprRef("width - 19")).encode(text="text:N"),
    ]
    return build("icons", layers, ["across", "down", "longest"])
