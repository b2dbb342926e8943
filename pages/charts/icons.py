"""Arrays of icons: a thousand people, or twenty places. Each kind has its own shape as well as its own colour."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple

import altair as alt

from metabayes_core.bayes.absolute import PEOPLE, Absolute, Chances
from pages.charts.drawing import INK, build, marks
from pages.charts.theme import FONT_SIZE, Drawing, Figure, Ink, Margins
from pages.wording.clinic import Story, people, rounded

DOTS = 20
_GLYPHS = {"square": "■", "diamond": "◆", "cross": "✚", "circle": "●", "triangle-up": "▲"}
_LINE = 19


class Kind(NamedTuple):
    number: int
    text: str
    ink: Ink
    shape: str


def people_array(risks: Absolute, story: Story) -> Figure:
    """The key has the sentence's figures. Where those are fractions, the icons are the nearest whole people."""
    (before, after, *_), decimals = rounded(risks)
    either, better = (
        "either way" if story.causal else "in both groups",
        story.sign * (risks.median - risks.baseline) >= 0,
    )
    shares = min(before, after), abs(after - before), 1 - max(before, after)
    texts = [
        f"with {story.names.outcome} {either}",
        f"{'fewer' if risks.median <= risks.baseline else 'more'} with {story.names.arm1}",
        f"without {story.names.outcome} {either}",
    ]
    counts = [round(PEOPLE * share) for share in shares[:2]]
    marks = (
        (Ink.OBSERVED, "square"),
        (Ink.SHRUNK, "diamond") if better else (Ink.POOLED, "cross"),
        (Ink.UNAFFECTED, "circle"),
    )
    kinds = [
        Kind(count, f"{people(share, decimals)} {text}", *mark)
        for count, share, text, mark in zip([*counts, max(PEOPLE - sum(counts), 0)], shares, texts, marks, strict=True)
    ]
    return _array(kinds, 40, 300, "An array of 1,000 people, showing who has the event and who is spared or harmed")


def place_dots(new: Chances, story: Story) -> Figure:
    """Each dot is a twentieth of the probability."""
    enough, some = round(DOTS * new.enough), round(DOTS * new.some)
    causal = "with a worthwhile benefit", "with a smaller benefit", "with no benefit, or harm"
    texts = causal if story.causal else ("better by that much", "better by less", "no better, or worse")
    marks = (Ink.SHRUNK, "circle"), (Ink.REFERENCE, "triangle-up"), (Ink.POOLED, "cross")
    counts = enough, some - enough, DOTS - some
    kinds = [Kind(count, f"{count} {text}", *mark) for count, text, mark in zip(counts, texts, marks, strict=True)]
    return _array(kinds, DOTS, 24, "Twenty new hospitals or populations, by the benefit to expect in each")


def _array(kinds: Sequence[Kind], across: int, height: int, description: str) -> Figure:
    ends = list(accumulate(kind.number for kind in kinds))
    runs = [
        {"start": end - kind.number, "end": end, "row": row, "ink": kind.ink, "shape": kind.shape}
        | {"glyph": _GLYPHS[kind.shape], "text": kind.text}
        for row, (kind, end) in enumerate(zip(kinds, ends, strict=True))
    ]
    params = {"across": across, "down": ends[-1] // across}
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
        fontSize=FONT_SIZE + 1,
    )
    layers = [
        icons.transform_calculate(i="sequence(datum.start, datum.end)").transform_flatten(["i"]).encode(key="i:Q"),
        key(x=1, fill=INK).encode(text="glyph:N"),
        key(x=19, fill=Ink.OBSERVED.value, limit=alt.ExprRef("width - 19")).encode(text="text:N"),
    ]
    return build("icons", layers, ["across", "down"])
