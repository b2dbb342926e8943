"""The plot's lines, placed on one sheet or on pages."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

from metabayes_core.analysis import Analysis
from pages.charts.rows import are_trials
from pages.charts.theme import Ink
from pages.exports.journal.canvas import Align, Canvas, text_width, wrapped
from pages.exports.journal.content import Content, Mark, PlotLine
from pages.exports.journal.layout import MARGIN, Layout

PAGE_HEIGHT = 660  # points: it fits A4 and US Letter, with margins
_BLACK, _GREY = "#000000", "#6e6e6e"
_COLOURS = {"observed": "#33404f", "shrunk": Ink.SHRUNK, "pooled": Ink.POOLED, "predicted": Ink.PREDICTED}
_GREYS = {"observed": "#333333", "shrunk": _GREY, "pooled": _BLACK, "predicted": _GREY}
_SPACE_ABOVE = {"heading": 5, "total": 2}


def sheets(content: Content, page_height: float = math.inf) -> list[Canvas]:
    """Each page repeats the headings and the axis. The pooled rows come on the last."""
    layout = Layout.of(content)
    trial = _Sheet(content, layout)
    room = page_height - trial.draw([], is_last=True).height
    pages: list[list[PlotLine]] = [[]]
    used = 0.0
    for block in _blocks(content.body):
        height = sum(map(trial.height_of, block))
        if pages[-1] and used + height > room:
            pages.append([])
            used = 0
        pages[-1] += block
        used += height
    return [_Sheet(content, layout).draw(page, is_last=page is pages[-1]) for page in pages]


def _blocks(lines: Sequence[PlotLine]) -> list[list[PlotLine]]:
    """Lines that stay on one page: a heading with its first study, and a subtotal with its last."""
    blocks = [[lines[0]]]
    for before, line in pairwise(lines):
        if before.kind == "heading" or line.kind in ("total", "note"):
            blocks[-1].append(line)
        else:
            blocks.append([line])
    return blocks


def _sides(analysis: Analysis) -> tuple[str, str]:
    """What each side of no effect means. Only trials of an outcome known to be good or bad can favour an arm."""
    names = analysis.studies.names
    if names.event_is_bad is None or not are_trials(analysis.studies):
        return f"Less likely with {names.arm1}", f"More likely with {names.arm1}"
    below, above = (names.arm1, names.arm0) if names.event_is_bad else (names.arm0, names.arm1)
    return f"Favours {below}", f"Favours {above}"


class _Sheet:
    """Draws from the top down. `y` is how far it has come."""

    def __init__(self, content: Content, layout: Layout) -> None:
        self.content, self.layout, self.y = content, layout, float(MARGIN)
        self.canvas = Canvas(layout.width, layout.type_size, f"Forest plot of {content.analysis.studies.names.outcome}")
        self.inks = _COLOURS if content.options.colour else _GREYS
        self.heaviest = float(content.pooling.weights.max())
        self.spans: list[tuple[float, float, bool]] = []  # each line's top and bottom, and whether the plot is free

    def draw(self, lines: Sequence[PlotLine], is_last: bool) -> Canvas:
        self._header()
        for line in lines:
            self._line(line)
        if is_last:
            self._divider()
            for line in self.content.foot:
                self._line(line)
        self._verticals()
        self._axis()
        for note in self.content.notes if is_last else ["Continued on the next page."]:
            self.y += self._paragraph(MARGIN, self.y, note, self.layout.width - 2 * MARGIN)
        self.canvas.height = self.y + MARGIN
        return self.canvas

    def height_of(self, line: PlotLine) -> float:
        depth = max(sum(map(len, self._label(line))), len(line.marks))
        return _SPACE_ABOVE.get(line.kind, 0) + (depth + 0.3) * self.layout.leading

    def _label(self, line: PlotLine) -> tuple[list[str], list[str]]:
        """The lines of its label, and of its counts if they go under that."""
        layout, bold = self.layout, line.kind in ("heading", "total")
        room = layout.width - 2 * MARGIN
        if line.marks:
            room = layout.label_room if line.counts else layout.plot_left - MARGIN - layout.type_size
        counts = (
            wrapped(" vs ".join(line.counts), room, layout.type_size) if line.counts and not layout.count_edges else []
        )
        return wrapped(line.label, room, layout.type_size, bold), counts

    def _paragraph(
        self, x: float, top: float, text: str, room: float, align: Align = "left", bold: bool = False
    ) -> float:
        """Returns its height."""
        lines = wrapped(text, room, self.layout.type_size, bold)
        for number, part in enumerate(lines):
            self.canvas.text(x, top + (number + 0.5) * self.layout.leading, part, _BLACK, align, bold)
        return len(lines) * self.layout.leading

    def _header(self) -> None:
        content, layout = self.content, self.layout
        # Each column's place, room and alignment, its title, and what goes under that.
        columns: list[tuple[float, float, Align, str, str]] = []
        under_label = ""
        if content.count_headings:
            *arms, unit = content.count_headings
            for edge, arm in zip(layout.count_edges, arms, strict=False):
                columns.append((edge, layout.count_room + 1, "right", arm, unit))
            if not layout.count_edges:
                under_label = f"{' vs '.join(arms)}, {unit}"
        columns.append((MARGIN, layout.label_room, "left", content.label_heading, under_label))
        columns.append((layout.effect_edge, layout.effect_room + 4, "right", *content.effect_heading))
        columns.append((layout.width - MARGIN, math.inf, "right", "Weight", ""))
        bottom = self.y
        for x, room, align, title, under in columns:
            top = self.y + self._paragraph(x, self.y, title, room, align, bold=True)
            bottom = max(bottom, top + self._paragraph(x, top, under, room, align) if under else top)
        if content.options.shrinkage:
            self._key()
        self.y = bottom
        self._divider()

    def _key(self) -> None:
        layout = self.layout
        x = (layout.plot_left + layout.plot_right) / 2 - 3 * layout.type_size
        first, second = self.y + 0.5 * layout.leading, self.y + 1.5 * layout.leading
        self._square(x, first, 2, self.inks["observed"])
        self.canvas.text(x + 5, first, "Observed", _BLACK)
        self.canvas.ring(x, second, 1.8, self.inks["shrunk"])
        self.canvas.text(x + 5, second, "Shrunk (CrI)", self.inks["shrunk"])

    def _divider(self) -> None:
        self.canvas.rule((MARGIN, self.y + 2), (self.layout.width - MARGIN, self.y + 2), _BLACK, 0.5)
        self.spans.append((self.y if self.spans else self.y + 2, self.y + 4, True))
        self.y += 4

    def _line(self, line: PlotLine) -> None:
        layout, canvas = self.layout, self.canvas
        ink, bold = _GREY if line.kind == "left out" else _BLACK, line.kind in ("heading", "total")
        first = self.y + _SPACE_ABOVE.get(line.kind, 0) + 0.65 * layout.leading
        labels, counts = self._label(line)
        for number, text in enumerate(labels + counts):
            is_counts = number >= len(labels)
            text_ink = _GREY if is_counts or line.kind == "note" else ink
            canvas.text(MARGIN, first + number * layout.leading, text, text_ink, bold=bold and not is_counts)
        for edge, text in zip(layout.count_edges, line.counts, strict=False):
            canvas.text(edge, first, text, ink, "right", bold)
        for number, mark in enumerate(line.marks):
            y = first + number * layout.leading
            canvas.text(layout.effect_edge, y, mark.text, self.inks["shrunk"] if number else ink, "right", bold)
            self._mark(mark, line, y)
        if line.kind == "left out":
            canvas.text(layout.width - MARGIN, first, "left out", ink, "right")
        elif line.weight is not None:
            canvas.text(layout.width - MARGIN, first, _share(line.weight), ink, "right", bold)
        reach = MARGIN + max(text_width(text, layout.type_size, bold) for text in labels + counts)
        is_free = reach < min(layout.x(0), layout.x(self.content.pooling.estimate))
        self.spans.append((self.y, self.y + self.height_of(line), is_free))
        self.y += self.height_of(line)

    def _mark(self, mark: Mark, line: PlotLine, y: float) -> None:
        if mark.interval is None:
            return
        layout, canvas, size = self.layout, self.canvas, self.layout.type_size
        ink = "#a8a8a8" if line.kind == "left out" else self.inks[mark.kind]
        low, high = mark.interval
        left, right = layout.x(low), layout.x(high)
        is_on_axis = mark.centre is not None and layout.axis.low <= mark.centre <= layout.axis.high
        centre = layout.x(mark.centre or 0)
        if mark.kind == "pooled":
            canvas.polygon([(left, y), (centre, y - 0.55 * size), (right, y), (centre, y + 0.55 * size)], ink)
        elif mark.kind == "predicted":
            canvas.rule((left, y), (right, y), ink, 0.35 * size)
        else:
            canvas.rule((left, y), (right, y), ink, 0.7)
        if mark.kind == "shrunk" and is_on_axis:
            canvas.ring(centre, y, 1.8, ink)
        if mark.kind == "observed" and is_on_axis:
            half = max(0.58 * size * math.sqrt((line.weight or 0) / self.heaviest), 0.9)
            self._square(centre, y, half, ink)
            if right - left < 2 * half:  # the square would hide the interval
                canvas.polygon([(left, y - 0.4), (right, y - 0.4), (right, y + 0.4), (left, y + 0.4)], "white")
        head = 0.4 * size if mark.kind in ("pooled", "predicted") else 0.25 * size
        if low < layout.axis.low:
            canvas.polygon([(left - 3, y), (left + 1, y - head), (left + 1, y + head)], ink)
        if high > layout.axis.high:
            canvas.polygon([(right + 3, y), (right - 1, y - head), (right - 1, y + head)], ink)

    def _square(self, x: float, y: float, half: float, ink: str) -> None:
        self.canvas.polygon(
            [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)], ink
        )

    def _verticals(self) -> None:
        """The lines of no effect and of the pooled estimate, which give way to text."""
        layout, estimate = self.layout, self.content.pooling.estimate
        self.spans.append((self.y, self.y + 2, True))
        self.y += 2
        for is_free, group in groupby(self.spans, key=lambda span: span[2]):
            if is_free:
                run = list(group)
                top, bottom = run[0][0], run[-1][1]
                self.canvas.rule((layout.x(0), top), (layout.x(0), bottom), _BLACK, 0.5)
                if layout.axis.low <= estimate <= layout.axis.high:
                    x = layout.x(estimate)
                    self.canvas.rule((x, top), (x, bottom), self.inks["pooled"], 0.5, dashed=True)

    def _axis(self) -> None:
        layout, canvas, y = self.layout, self.canvas, self.y
        canvas.rule((layout.plot_left, y), (layout.plot_right, y), _BLACK, 0.5)
        for tick, label in layout.tick_labels().items():
            canvas.rule((layout.x(tick), y), (layout.x(tick), y + 2.5), _BLACK, 0.5)
            canvas.text(layout.x(tick), y + 3 + layout.leading / 2, label, _BLACK, "center")
        top, null, (below, above) = y + 4 + layout.leading, layout.x(0), _sides(self.content.analysis)
        heights = (
            self._paragraph(null - 4, top, f"← {below}", null - 4 - MARGIN, "right"),
            self._paragraph(null + 4, top, f"{above}\u00a0→", layout.width - MARGIN - null - 4),
        )
        self.y = top + max(heights) + 5


def _share(weight: float) -> str:
    return "<0.1%" if 0 < weight < 0.0005 else f"{weight:.1%}"
