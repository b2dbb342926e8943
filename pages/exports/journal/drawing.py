"""The plot's lines, placed on one sheet or on pages."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from metabayes_core.base.text import capitalized
from pages.charts.lettering import text_width
from pages.charts.rows import are_trials, sides
from pages.charts.theme import Ink
from pages.exports.journal.canvas import Align, Canvas, least_room, wrapped
from pages.exports.journal.layout import MARGIN, Layout
from pages.exports.journal.plot import Mark, Plot, PlotLine, domain_letter

PAGE_HEIGHT = 660  # points: it fits A4 and US Letter, with margins
_BLACK, _GREY = "#000000", "#6e6e6e"
_COLOURS = {"observed": "#33404f", "shrunk": Ink.SHRUNK, "pooled": Ink.POOLED, "predicted": Ink.PREDICTED}
_GREYS = {"observed": "#333333", "shrunk": _GREY, "pooled": _BLACK, "predicted": _GREY}
# Each judgement's sign, and its disc in colour and in grey.
_RISKS = {"low": ("+", "#8fd6a8", "white"), "some": ("?", "#f6df6e", "#d9d9d9"), "high": ("−", "#f08a80", "#a0a0a0")}
_SPACE_ABOVE = {"heading": 5, "total": 2}


def sheets(plot: Plot, page_height: float = math.inf) -> list[Canvas]:
    """Each page repeats the headings and the axis. The pooled rows come on the last."""
    layout = Layout.of(plot)
    trial = _Sheet(plot, layout)
    room = page_height - trial.draw([], is_last=True).height
    pages: list[list[PlotLine]] = [[]]
    used = 0.0
    for block in _blocks(plot.body):
        height = sum(map(trial.height_of, block))
        if pages[-1] and used + height > room:
            pages.append([])
            used = 0
        pages[-1] += block
        used += height
    return [_Sheet(plot, layout).draw(page, is_last=page is pages[-1]) for page in pages]


def _blocks(lines: Sequence[PlotLine]) -> list[list[PlotLine]]:
    """Lines that stay on one page: a heading with its first study, and a subtotal with its last."""
    blocks = [[lines[0]]]
    for before, line in pairwise(lines):
        if before.kind == "heading" or line.kind in ("total", "pooled", "note"):
            blocks[-1].append(line)
        else:
            blocks.append([line])
    return blocks


class _Sheet:
    """Draws from the top down. `y` is how far it has come."""

    def __init__(self, plot: Plot, layout: Layout) -> None:
        self.plot, self.layout, self.y = plot, layout, float(MARGIN)
        self.canvas = Canvas(layout.width, layout.type_size, plot.description)
        self.inks = _COLOURS if plot.options.colour else _GREYS
        self.heaviest = max((line.weight or 0 for line in plot.body if line.kind == "study"), default=0) or 1
        self.spans: list[tuple[float, float, bool]] = []  # each line's top and bottom, and whether the plot is free

    def draw(self, lines: Sequence[PlotLine], is_last: bool) -> Canvas:
        self._header()
        for line in lines:
            self._line(line)
        if is_last and self.plot.foot:
            self._divider()
            for line in self.plot.foot:
                self._line(line)
        self._verticals()
        self._axis()
        for note in self.plot.notes if is_last else ["Continued on the next page."]:
            self.y += self._paragraph(MARGIN, self.y, note, self.layout.whole_room)
        for proviso in self.plot.provisos:
            self.y += self._paragraph(MARGIN, self.y, proviso, self.layout.whole_room, bold=True)
        self.canvas.height = self.y + MARGIN
        return self.canvas

    def height_of(self, line: PlotLine) -> float:
        above, labels, counts = self._label(line)
        figures = len(line.marks) + (bool(line.risks) and not self.layout.has_risk_columns)
        depth = len(above) + max(len(labels) + len(counts), figures)
        return _SPACE_ABOVE.get(line.kind, 0) + (depth + 0.3) * self.layout.leading

    def _label(self, line: PlotLine) -> tuple[list[str], list[str], list[str]]:
        """The lines of text above its figures, beside them, and of its counts if they go under those. A label goes
        above if one of its words is too long for the column."""
        layout, size = self.layout, self.layout.type_size
        room = layout.plot_left - MARGIN - size if line.marks else layout.whole_room
        if line.counts and layout.count_edges:
            before_counts = layout.count_edges[0] - text_width(line.counts[0], size, line.is_bold) - MARGIN - 2 * size
            room = max(layout.label_room, before_counts)
        counts = wrapped(" vs ".join(line.counts), room, size) if line.counts and not layout.count_edges else []
        if least_room(line.label, size, line.is_bold) > room:
            return wrapped(line.label, layout.whole_room, size, line.is_bold), [], counts
        return [], wrapped(line.label, room, size, line.is_bold), counts

    def _paragraph(
        self, x: float, top: float, text: str, room: float, align: Align = "left", bold: bool = False
    ) -> float:
        """Returns its height."""
        lines = wrapped(text, room, self.layout.type_size, bold)
        for number, part in enumerate(lines):
            self.canvas.text(x, top + (number + 0.5) * self.layout.leading, part, _BLACK, align, bold)
        return len(lines) * self.layout.leading

    def _header(self) -> None:
        plot, layout, top = self.plot, self.layout, self.y
        # Each column's place, room and alignment, its title, and what goes under that.
        columns: list[tuple[float, float, Align, str, str]] = [
            (edge, room, "right", arm, plot.count_headings[-1])
            for edge, room, arm in zip(layout.count_edges, layout.count_rooms, plot.count_headings, strict=False)
        ]
        label_room = max(layout.label_room, text_width("Study", layout.type_size, bold=True))
        if least_room(plot.label_heading, layout.type_size, bold=True) > label_room:
            top += self._paragraph(MARGIN, top, plot.label_heading, layout.whole_room, bold=True)
        else:
            columns.append((MARGIN, label_room, "left", plot.label_heading, ""))
        columns.append((layout.effect_edge, layout.effect_room + 4, "right", *plot.effect_heading))
        if layout.weight_edge:
            columns.append((layout.weight_edge, math.inf, "right", "Weight", ""))
        size = layout.type_size
        depths = [
            len(wrapped(title, room, size, bold=True)) + (len(wrapped(under, room, size)) if under else 0)
            for _, room, _, title, under in columns
        ]
        bottom = top + max(depths) * layout.leading
        for (x, room, align, title, under), depth in zip(columns, depths, strict=True):
            y = bottom - depth * layout.leading
            y += self._paragraph(x, y, title, room, align, bold=True)
            if under:
                self._paragraph(x, y, under, room, align)
        if plot.options.shrinkage:
            self._key(bottom - 2 * layout.leading)
        letters = bottom - layout.leading / 2 if layout.has_risk_columns else bottom + layout.leading / 2
        for number, x in enumerate(layout.risk_centres):
            self.canvas.text(x, letters, domain_letter(number), _BLACK, "center", bold=True)
        if plot.count_headings and not layout.count_edges:
            *arms, unit = plot.count_headings
            room = min([layout.width, *layout.risk_centres]) - 2 * MARGIN
            bottom += self._paragraph(MARGIN, bottom, f"{' vs '.join(arms)}, {unit}", room)
        self.y = max(bottom, letters + layout.leading / 2) if layout.risk_centres else bottom
        self._divider()

    def _key(self, top: float) -> None:
        layout = self.layout
        x = (layout.plot_left + layout.plot_right) / 2 - 3 * layout.type_size
        first, second = top + 0.5 * layout.leading, top + 1.5 * layout.leading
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
        ink, bold = _GREY if line.kind == "left out" else _BLACK, line.is_bold
        top = self.y + _SPACE_ABOVE.get(line.kind, 0) + 0.65 * layout.leading
        above, labels, counts = self._label(line)
        texts = [*above, *labels, *counts]
        for number, text in enumerate(texts):
            is_counts = number >= len(above) + len(labels)
            text_ink = _GREY if is_counts or line.kind == "note" else ink
            canvas.text(MARGIN, top + number * layout.leading, text, text_ink, bold=bold and not is_counts)
        first = top + len(above) * layout.leading
        for edge, text in zip(layout.count_edges, line.counts, strict=False):
            canvas.text(edge, first, text, ink, "right", bold)
        for number, mark in enumerate(line.marks):
            y, mark_ink = first + number * layout.leading, self.inks[mark.kind] if number else ink
            canvas.text(layout.effect_edge, y, self.plot.text(mark), mark_ink, "right", bold)
            self._mark(mark, line, y)
        if layout.weight_edge and (line.kind == "left out" or line.weight is not None):
            share = "left out" if line.weight is None else _share(line.weight)
            canvas.text(layout.weight_edge, first, share, ink, "right", bold)
        self._risks(line, first if layout.has_risk_columns else first + (len(line.marks) + 0.05) * layout.leading)
        reach = MARGIN + max(text_width(text, layout.type_size, bold) for text in texts)
        is_free = reach < min(layout.x(0), layout.x(self.plot.centre))
        self.spans.append((self.y, self.y + self.height_of(line), is_free))
        self.y += self.height_of(line)

    def _risks(self, line: PlotLine, y: float) -> None:
        for x, level in zip(self.layout.risk_centres, line.risks, strict=False):
            if level:
                sign, colour, grey = _RISKS[level]
                fill = colour if self.plot.options.colour else grey
                self.canvas.ring(x, y, 0.5 * self.layout.type_size, _GREY if fill == "white" else fill, fill)
                self.canvas.text(x, y + 0.4, sign, _BLACK, "center")

    def _mark(self, mark: Mark, line: PlotLine, y: float) -> None:
        if mark.interval is None:
            return
        layout, canvas, size = self.layout, self.canvas, self.layout.type_size
        ink = "#a8a8a8" if line.kind == "left out" else self.inks["pooled" if mark.kind == "second" else mark.kind]
        low, high = mark.interval
        left, right = layout.x(low), layout.x(high)
        is_on_axis = mark.centre is not None and layout.axis.low <= mark.centre <= layout.axis.high
        centre = layout.x(mark.centre or 0)
        if mark.kind in ("pooled", "second"):
            xs = np.unique([layout.axis.clamp(value) for value in (low, mark.centre or 0, high)])
            outline = np.clip([low, mark.centre or 0, high], -1e6, 1e6)  # it is cut off where the axis ends
            upper = list(zip(map(layout.x, xs), np.interp(xs, outline, [0, 0.55 * size, 0]), strict=True))
            corners = [(x, y - half) for x, half in upper] + [(x, y + half) for x, half in reversed(upper) if half]
            canvas.polygon(corners, ink, is_open=mark.kind == "second")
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
        head = 0.4 * size if mark.kind in ("pooled", "second", "predicted") else 0.25 * size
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
        layout, estimate = self.layout, self.plot.centre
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
        top, studies = y + 4 + layout.leading, self.plot.analysis.studies
        meanings = sides(studies.names.short, are_trials(studies), layout.axis.measure)
        below, above = (capitalized(" ".join(side)) for side in meanings)
        below, above = f"← {below}", f"{above}\u00a0→"
        before, after = (min(least_room(text, layout.type_size) + 4, layout.whole_room / 2) for text in (below, above))
        null = min(max(layout.x(0), MARGIN + before), layout.width - MARGIN - after)  # a long word shifts them both
        heights = (
            self._paragraph(null - 4, top, below, null - 4 - MARGIN, "right"),
            self._paragraph(null + 4, top, above, layout.width - MARGIN - null - 4),
        )
        self.y = top + max(heights) + 5


def _share(weight: float) -> str:
    return "<0.1%" if 0 < weight < 0.0005 else f"{weight:.1%}"
