"""Arrays of icons: a crowd of people, or twenty places. Each kind has its own shape as well as its own colour."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import altair as alt

from metabayes_core.bayes.absolute import Chances, Risks
from pages.charts.drawing import build, font_fitting, marks
from pages.charts.theme import FONT_SIZE, Drawing, Figure, Ink, Margins, Records
from pages.wording.clinic import People, Story, places_key

DOTS = 20
_LINE, _KEY_LINES = 20, 3
_HEIGHT, _USUAL_WIDTH = 310, 560
_MARKS = {
    "benefit": (Ink.SHRUNK, "diamond"),
    "difference": (Ink.SHRUNK, "diamond"),
    "harm": (Ink.ALERT, "triangle-up"),
}
_ACROSS = {1_000: 40, 10_000: 100, 100_000: 400}
_WHOLE, _ENLARGED = 0.56, 0.63  # where a large crowd ends and its enlarged corner starts, as shares of the width


class Kind(NamedTuple):
    """An icon that is `hollow` may or may not be of this kind."""

    number: int
    text: str
    ink: Ink
    shape: str = "circle"
    hollow: bool = False


class Grid(NamedTuple):
    """Where icons go. The corner and the steps are shares of the width and of the height."""

    across: int
    dx: float
    dy: float
    left: float = 0
    top: float = 0


def people_array(risks: Risks, people: People, story: Story, is_doubted: bool = False) -> Figure:
    """The whole crowd, to scale. In one of over a thousand, those with the event are also drawn enlarged."""
    kinds, across = _kinds(risks, people, story, is_doubted), _ACROSS[people.crowd]
    affected, down = sum(kind.number for kind in kinds), people.crowd // across
    description = f"An array of icons for {people.crowd:,} people, showing who has the event in each arm"
    if people.crowd == 1000:
        rest = Kind(max(people.crowd - affected, 0), "", Ink.FAINT)
        return _figure(kinds, _runs([*kinds, rest], Grid(across, 1 / across, 1 / down)), _HEIGHT, description)

    side = max(math.ceil(math.sqrt(affected)), 8)
    rows, dx, dy = max(math.ceil(affected / side), 1), _WHOLE / across, 1 / down
    corner = Grid(side, dx, dy, left=_WHOLE - side * dx)
    step = (1 - _ENLARGED) / side
    enlarged = Grid(side, step, step * _USUAL_WIDTH / _HEIGHT, _ENLARGED)
    foot = rows * enlarged.dy
    lines = [
        {"x": 0, "x2": _WHOLE, "y": (row + 0.5) * dy, "y2": (row + 0.5) * dy, "dx": dx, "dy": dy} for row in range(down)
    ]
    for left, right, bottom in ((corner.left, _WHOLE, rows * dy), (_ENLARGED, 1, foot)):
        lines += [{"x": left, "x2": right, "y": y, "y2": y} for y in (0, bottom)]
        lines += [{"x": x, "x2": x, "y": 0, "y2": bottom} for x in (left, right)]
    lines += [{"x": _WHOLE, "x2": _ENLARGED, "y": y, "y2": y2} for y, y2 in ((0, 0), (rows * dy, foot))]
    notes = [{"x": (1 + _ENLARGED) / 2, "y": foot, "text": "corner, enlarged"}]
    return _figure(kinds, _runs(kinds, corner) + _runs(kinds, enlarged), _HEIGHT, description, lines, notes)


def _kinds(risks: Risks, people: People, story: Story, is_doubted: bool) -> list[Kind]:
    """Those who have the event in both arms, and those who make the difference. Only the near limit is solid."""
    is_fall, arm = risks.median < risks.baseline, story.names.short.arm1
    both, likeliest = people.number(min(risks.baseline, risks.median)), abs(people.difference(risks.median))
    least = -people.difference(risks.upper) if is_fall else people.difference(risks.lower)
    word, look = "fewer" if is_fall else "more", _MARKS[story.kind_of(is_fall)]
    either = Kind(round(both), f"{people.text(both)} {story.happens or 'have it'} either way", Ink.OBSERVED)
    if not likeliest:
        return [either]
    if is_doubted or least <= 0:
        return [either, Kind(round(likeliest), f"perhaps {people.text(likeliest)} {word} with {arm}", *look, True)]
    sure = Kind(round(least), f"very likely at least {people.text(least)} {word} with {arm}", *look)
    unsure = Kind(
        round(likeliest) - sure.number, f"best guess: these too, so {people.text(likeliest)} {word}", *look, True
    )
    return [either, unsure, sure] if is_fall else [either, sure, unsure]


def place_dots(new: Chances, story: Story) -> Figure:
    """Each dot is a twentieth of the probability."""
    enough, some = round(DOTS * new.enough), round(DOTS * new.some)
    counts = enough, some - enough, DOTS - some
    looks = _MARKS[story.kind], (Ink.REFERENCE, "square"), (Ink.OBSERVED, "circle")
    texts = (f"{count} {text}" for count, text in zip(counts, places_key(story), strict=True))
    kinds = [Kind(count, text, *look) for count, text, look in zip(counts, texts, looks, strict=True)]
    description = "Twenty new hospitals or populations, by the effect to expect in each"
    return _figure(kinds, _runs(kinds, Grid(DOTS, 1 / DOTS, 1)), 24, description)


def _runs(kinds: Sequence[Kind], grid: Grid) -> Records:
    ends = accumulate(kind.number for kind in kinds)
    return [
        {"start": end - kind.number, "end": end, "ink": kind.ink, "shape": kind.shape, "hollow": kind.hollow}
        | grid._asdict()
        for kind, end in zip(kinds, ends, strict=True)
    ]


def _figure(kinds: Sequence[Kind], runs: Records, height: int, description: str, *lines_and_notes: Records) -> Figure:
    lines, notes = lines_and_notes or ([], [])
    key = [kind._asdict() | {"row": row} for row, kind in enumerate(sorted(kinds, key=lambda kind: kind.hollow))]
    data = {"runs": runs, "key": key, "lines": lines, "notes": notes}
    margins = Margins(left=1, right=1, top=1, bottom=_KEY_LINES * _LINE + 14)
    return Figure(icon_drawing(), {"leading": _LINE}, data, description, height, margins)


@cache
def icon_drawing() -> Drawing:
    """The browser unrolls each run into its icons. A row of a large crowd is one dotted line, with a dot a person."""
    pitch = "min(datum.dx * width, datum.dy * height)"
    look = {
        "shape": alt.ExprRef("datum.shape"),
        "fill": alt.ExprRef("datum.hollow ? null : datum.ink"),
        "stroke": alt.ExprRef("datum.hollow ? datum.ink : null"),
        "opacity": 1,
    }
    lines = marks("lines").mark_rule(
        stroke=alt.ExprRef(f"datum.dx ? '{Ink.UNAFFECTED}' : '{Ink.REFERENCE}'"),
        strokeWidth=alt.ExprRef(f"datum.dx ? 0.75 * {pitch} : 1"),
        strokeDash=alt.ExprRef("datum.dx ? [0, datum.dx * width] : []"),
        strokeCap="round",
    )
    icons = marks("runs").mark_point(
        x=alt.ExprRef("(datum.left + (datum.i % datum.across + 0.5) * datum.dx) * width"),
        y=alt.ExprRef("(datum.top + (floor(datum.i / datum.across) + 0.5) * datum.dy) * height"),
        size=alt.ExprRef(f"pow({pitch} * (datum.hollow ? 0.7 : 0.8), 2)"),
        strokeWidth=alt.ExprRef(f"min({pitch} / 6, 1.3)"),
        **look,  # type: ignore[arg-type]
    )
    key_y, text = alt.ExprRef("height + 16 + leading * datum.row"), Ink.OBSERVED.value
    fitting = font_fitting("width - 19", "length(datum.text)", FONT_SIZE + 2)
    notes = marks("notes").mark_text(
        x=alt.ExprRef("datum.x * width"), y=alt.ExprRef("datum.y * height + 12"), fill=text, fontSize=FONT_SIZE
    )
    layers = [
        lines.transform_calculate(
            left="(datum.x + (datum.dx || 0) / 2) * width",
            right="datum.x2 * width",
            top="datum.y * height",
            bottom="datum.y2 * height",
        ).encode(alt.X("left:Q", scale=None), alt.Y("top:Q", scale=None), x2="right", y2="bottom"),
        icons.transform_calculate(i="sequence(datum.start, datum.end)")
        .transform_flatten(["i"])
        .transform_calculate(place="datum.i + datum.left")
        .encode(key="place:Q"),
        marks("key").mark_point(x=7, y=key_y, size=100, strokeWidth=1.3, **look).encode(key="row:Q"),  # type: ignore[arg-type]
        marks("key").mark_text(x=19, y=key_y, align="left", fill=text, fontSize=fitting).encode(text="text:N"),
        notes.encode(text="text:N"),
    ]
    return build("icons", layers, ["leading"])
