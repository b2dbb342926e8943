"""The wide picture: each study pulled from where it was observed, above the pooled results on the same axis."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import NamedTuple

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, percent
from metabayes_core.studies import Studies
from metabayes_core.what_ifs import Cells, RealCounts
from pages.charts.axis import Axis
from pages.charts.forest_foot import foot
from pages.charts.rows import Column, Rows
from pages.charts.theme import Figure, Ink, Margins
from pages.wording.numbers import bounds, with_interval

Estimate = tuple[float, float, float]  # with its lower and upper limit
RISK_SYMBOLS = {"low": "+", "some": "?", "high": "−"}
COUNTS = ("events1", "total1", "events0", "total0")
_STEP, _LEAST_STEP, _MOST_STEP = 22, 17, 36  # pixels from row to row; the browser picks what fills its window
_LETTER, _DIGIT = 6.3, 6.6
_WIDE_PLOT, _HOME = 520, 1020  # pixels of the axis, at least, in a chart as wide as the home page's


class Subgroup(NamedTuple):
    """Rows under a heading, with their own pooled estimate."""

    name: str
    rows: Sequence[int]
    pooled: Estimate | None


def forest(
    analysis: Analysis,
    reference: Analysis | None,
    frame: Analysis | Axis,
    shown: Sequence[int],
    *,
    highlight: Collection[str] = (),
    counts: bool = True,
    shrunk: bool = True,
    adjusted: Sequence[Estimate | None] | None = None,
    subgroups: Sequence[Subgroup] = (),
    risks: Mapping[str, Sequence[str | None]] | None = None,
    real_counts: RealCounts | None = None,
    beneath: Sequence[str] | None = None,
) -> Figure:
    """Draw the rows numbered in `shown`, on the axis of `frame`, with the `reference` behind them in grey.

    The studies with a label in `highlight` stand out, and those that differ from their `real_counts` are marked.
    Without `shrunk`, it is a textbook's plot of the observed effects.
    With `adjusted`, an arrow leads from each recorded estimate to that one instead of to the shrunk one.
    `risks` has each row's risk of bias, as a key of `RISK_SYMBOLS` or None, under each domain's name.
    `beneath` replaces the usual lines under the pooled mean: see `foot`.
    """
    kind = "adjusted" if adjusted is not None else "shrunk" if shrunk else "observed"
    axis = frame if isinstance(frame, Axis) else Axis.for_forest(frame)
    plot = _Forest(analysis, reference, axis, kind, adjusted, highlight, counts, risks or {}, real_counts or {})
    wanted = set(shown)
    sections = [(group, rows) for group in subgroups if (rows := [row for row in group.rows if row in wanted])]
    lines = len(shown) + 2 * len(sections)

    top = plot.header()
    plot.rows.guides(analysis.bayes.mean.median, 0, _STEP * lines)
    y = _STEP / 2
    for group, rows in sections:
        plot.rows.text("study", y, group.name, bold=True, limit=260)
        y = plot.studies(rows, y + _STEP)
        plot.subtotal(group, y)
        y += _STEP
    if not sections:
        plot.studies(shown, y)

    if beneath is None:
        beneath = ("new", "common", "REML") if kind == "shrunk" else ()
    what = {"adjusted": "recorded and adjusted", "shrunk": "observed and shrunk"}.get(kind, kind)
    figure = plot.rows.figure(_STEP * lines, f"Forest plot of {what} effects, with the pooled mean", clickable=True)
    return figure._replace(
        params=figure.params | {"x_axis": figure.params["x_axis"] | {"ticks": []}},
        data=figure.data | {"handles": plot.handles},
        margins=Margins(left=1, right=1, top=top, bottom=0),
        heights=(_LEAST_STEP * lines, _MOST_STEP * lines),
        foot=foot(Rows(axis, plot.rows.columns), analysis, reference, beneath, has_diamond=kind == "observed"),
    )


def counts_cases(studies: Studies) -> bool:
    """Whether rows are shown as case-control studies are sampled: the exposed among the cases, and among the rest."""
    return bool(studies.case_control.any())


def risk_letter(number: int) -> str:
    """What heads a domain's column."""
    return chr(ord("A") + number)


@dataclass
class _Forest:
    analysis: Analysis
    reference: Analysis | None
    axis: Axis
    kind: str
    adjusted: Sequence[Estimate | None] | None
    highlight: Collection[str]
    with_counts: bool
    risks: Mapping[str, Sequence[str | None]]
    real_counts: RealCounts
    handles: list[dict[str, object]] = field(default_factory=list)  # what the browser needs to edit each row

    def __post_init__(self) -> None:
        studies = self.analysis.studies
        self.measure, self.of_cases = self.analysis.scenario.measure, counts_cases(studies)
        self.with_counts = self.with_counts and bool(studies.has_counts.any())
        self.arms = (studies.names.short.arm1, studies.names.short.arm0)
        if self.of_cases:
            self.arms = ("exposed / cases", "exposed / controls" if studies.case_control.all() else "exposed / others")
        self.rows = Rows(self.axis, self._columns())
        self.heaviest = max(row.weight or 0 for row in self.analysis.rows) or 1
        self.ghosts = {row.study: row for row in self.reference.rows} if self.reference else {}

    def _columns(self) -> tuple[Column, ...]:
        """Widths come from the totals, which no drag changes. The names give way so that the axis stays wide."""
        studies = self.analysis.studies
        figures = 108 if self.analysis.scenario.is_ratio else 134
        total = max(max(self._fractions(row.cells)) for row in studies.rows)
        digits = round(_DIGIT * max(len(str(total)), 3))
        longest_word = max(len(word) for arm in self.arms for word in arm.split() or [""])
        tight = 2 * digits + 19 if self.with_counts else 0
        self.arm_width = min(max(tight + 10, round(_LETTER * longest_word) + 12), max(tight, 112)) if tight else 0
        room = _HOME - _WIDE_PLOT - 26 - figures - 2 * self.arm_width
        label = max(min(round(_LETTER * max(map(len, studies.labels))) + 18, room, 190), 92)
        left = label + 2 * self.arm_width
        roomy, with_figures = left + 300, left + figures + 330

        columns = [Column("study", "left", 92, "left"), Column("study", "left", label, "left", roomy)]
        for width, needs in ((tight, 92 + 2 * tight + 130), (self.arm_width, roomy)) if self.with_counts else ():
            for arm in "10":
                columns.append(Column(f"events{arm}", "left", width - digits - 11, needs=needs, nudge=-3))
                columns.append(Column(f"total{arm}", "left", digits + 11, "left", needs))
                columns.append(Column(f"arm{arm}", "left", 0, "center", needs, nudge=2 - width // 2, room=width))
        columns.append(Column("figures", "right", figures, needs=with_figures))
        with_risks = left + figures + 16 * len(self.risks) + 440
        columns += [Column(f"risk {n}", "right", 16, needs=with_risks) for n in range(len(self.risks))]
        return (Column("under", "left", 0, "left", until=with_figures), *columns)

    def header(self) -> int:
        """Returns its height."""
        rows, y = self.rows, -12
        headings = [wrap(capitalized(arm), self.arm_width // 6 or 99, break_long_words=False) for arm in self.arms]
        for column, (first, *rest) in zip(("arm1", "arm0"), headings, strict=True):
            for place, line in enumerate([" ".join(rest), first] if rest else [first]):
                rows.text(column, y - 14 * place, line, Ink.QUIET)
        rows.text("study", y, "Study", Ink.QUIET)
        if self.kind == "observed":
            rows.text("middle", y, "■ observed, sized by weight", Ink.QUIET)
            rows.text("figures", y, "Observed", Ink.QUIET)
        else:
            is_shrunk = self.kind == "shrunk"
            rows.text("before middle", y, "■ observed →" if is_shrunk else "■ recorded →")
            rows.text("after middle", y, "● shrunk" if is_shrunk else "▶ adjusted", Ink.SHRUNK)
            if self.reference and is_shrunk:
                is_raw = self.analysis.scenario.misclassification and not self.reference.scenario.misclassification
                rows.text("beyond middle", y, "○ unadjusted" if is_raw else "○ before the change", Ink.QUIET)
            rows.text("figures", y, f"{self.kind.title()} ({percent(self.analysis.scenario.level)})", Ink.SHRUNK)
        for n in range(len(self.risks)):
            rows.text(f"risk {n}", y, risk_letter(n), Ink.QUIET)
        return 36 if self.with_counts and max(map(len, headings)) > 1 else 22

    def studies(self, indices: Sequence[int], top: float) -> float:
        """Returns the height of the next line."""
        for place, index in enumerate(indices):
            self._study(index, top + place * _STEP)
        return top + len(indices) * _STEP

    def _study(self, index: int, y: float) -> None:
        rows, row, study = self.rows, self.analysis.rows[index], self.analysis.studies.rows[index]
        ink, is_lit = Ink.OBSERVED if row.shrunk else Ink.EXCLUDED, row.study in self.highlight
        counts, real = self._fractions(study.cells), self._fractions(self.real_counts.get(row.study, study.cells))
        tip = {"Study": row.study}
        if study.reported:
            rows.text("arm1", y, "from an SMD" if study.is_from_smd else "no counts", Ink.QUIET, limit=150)
        else:
            tip["Counts"] = "{}/{} and {}/{}".format(*counts)
            for column, count, true_count in zip(COUNTS, counts, real, strict=True):
                text, is_altered = f"/ {count}" if column.startswith("total") else f"{count}", count != true_count
                rows.text(column, y, text, Ink.ALERT if is_altered else ink, bold=is_altered or is_lit, limit=150)
        if counts != real:
            tip["A what-if. The real counts"] = "{}/{} and {}/{}".format(*real)
        rows.text("study", y, row.study if counts == real else f"* {row.study}", ink, bold=is_lit)

        observed = None
        if row.effect is not None and row.se is not None:
            observed = row.effect, *self.analysis.normal_interval(row.effect, row.se)
            tip["Observed"] = with_interval(*observed, self.measure)
            rows.interval(*observed[1:], y, ink if self.kind == "observed" else Ink.UNAFFECTED, 1)
        moved = observed if self.kind == "observed" else self._moved(index, y)
        if observed:
            share = (row.weight or 0) / self.heaviest
            size = 16 + 260 * share if self.kind == "observed" else 30 + 150 * share
            rows.mark(observed[0], y, "square", size, ink if counts == real else Ink.ALERT)
        if moved and self.kind != "observed":
            tip[self.kind.title()] = with_interval(*moved, self.measure)
            head = "triangle-left" if moved[0] < (row.effect or 0) else "triangle-right"
            rows.mark(moved[0], y, "circle" if self.kind == "shrunk" else head, 90, Ink.SHRUNK)
        if moved and row.shrunk:
            figures_ink = ink if self.kind == "observed" else Ink.SHRUNK
            rows.text("figures", y, with_interval(*moved, self.measure), figures_ink, bold=is_lit, limit=150)
        else:
            rows.text("figures", y, str(row.reason or "no estimate"), Ink.QUIET, limit=150)

        if row.weight is not None:
            tip["Weight"] = f"{row.weight:.1%}"
        for n, (domain, levels) in enumerate(self.risks.items()):
            if level := levels[index]:
                rows.text(f"risk {n}", y, RISK_SYMBOLS[level], Ink.ALERT if level == "high" else ink, bold=True)
                tip[f"{risk_letter(n)}, {domain}"] = "unclear or some risk" if level == "some" else f"{level} risk"
        rows.target(y, _STEP, tip, row.study, lit=is_lit)
        x = None if row.effect is None else self.axis.clamp(row.effect)
        self.handles.append({"study": row.study, "x": x, "y": y, "counts": None if study.reported else counts})

    def _moved(self, index: int, y: float) -> Estimate | None:
        """Draws the shrunk or adjusted interval, and the pull toward it."""
        row, moved = self.analysis.rows[index], None
        if self.adjusted is not None:
            moved = self.adjusted[index]
        elif row.shrunk and row.shrunk.median is not None:
            moved = row.shrunk.median, *bounds(row.shrunk)
        if moved:
            self.rows.interval(*moved[1:], y, Ink.SHRUNK_BAND, 8)
            if row.effect is not None:
                self.rows.segment((row.effect, y), (moved[0], y), Ink.SHRUNK, 2)
        if self.kind == "shrunk" and (ghost := self.ghosts.get(row.study)) and ghost.shrunk:
            self.rows.point(ghost.shrunk.median, y, "circle", 50, Ink.REFERENCE, hollow=True)
            if row.study in self.real_counts and ghost.effect != row.effect:
                self.rows.point(ghost.effect, y, "square", 60, Ink.REFERENCE, hollow=True)
        return moved

    def subtotal(self, group: Subgroup, y: float) -> None:
        self.rows.text("study", y, "Subtotal", Ink.POOLED)
        if group.pooled is None:
            self.rows.text("figures", y, "no estimate", Ink.QUIET)
            return
        estimate, low, high = group.pooled
        self.rows.diamond(low, estimate, high, y, Ink.POOLED, 5)
        self.rows.text("figures", y, with_interval(estimate, low, high, self.measure), Ink.POOLED, limit=150)

    def _fractions(self, cells: Cells) -> list[int]:
        a, b, c, d = cells
        return [a, a + c, b, b + d] if self.of_cases else [a, a + b, c, c + d]
