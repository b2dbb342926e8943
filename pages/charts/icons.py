"""Arrays of icons: a thousand people, or twenty places. Each kind has its own shape as well as its own colour."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from metabayes_core.bayes.absolute import PEOPLE, Absolute, Chances
from pages.charts.spec import Spec, as_is, chart, expr, layer, mark, nominal
from pages.charts.theme import FONT_SIZE, Figure, Ink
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
    return Figure(_spec(across, ends[-1] // across, height), {"runs": runs}, description)


def _spec(across: int, down: int, height: int) -> Spec:
    """The browser unrolls each run into its icons."""
    ink, pitch = expr("datum.ink"), height / down
    icon = mark(
        "point",
        x=expr(f"(datum.i % {across} + 0.5) * width / {across}"),
        y=expr(f"(floor(datum.i / {across}) + 0.5) * {pitch}"),
        size=expr(f"pow(min(width / {across}, {pitch}) * 0.78, 2)"),
        fill=ink,
        stroke=None,
        opacity=1,
    )
    unroll = [{"calculate": "sequence(datum.start, datum.end)", "as": "i"}, {"flatten": ["i"]}]
    key = mark("text", y=expr(f"{height + 15} + {_LINE} * datum.row"), align="left", fontSize=FONT_SIZE + 1)
    layers = [
        layer("runs", icon, shape=as_is("shape"), key={"field": "i", "type": "quantitative"}) | {"transform": unroll},
        layer("runs", key | {"x": 1, "fill": ink}, text=nominal("glyph")),
        layer("runs", key | {"x": 19, "fill": Ink.OBSERVED.value, "limit": expr("width - 19")}, text=nominal("text")),
    ]
    return chart(layers, height, {"left": 1, "right": 1, "top": 1, "bottom": 3 * _LINE + 8})
