"""The forest plot: each study as observed and as shrunk, with the pooled mean and the range for a new study."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from textwrap import wrap
from typing import NamedTuple

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, percent, shortened
from metabayes_core.studies import Studies
from pages.charts.axis import Axis
from pages.charts.rows import Column, Rows, are_trials
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import bounds, with_interval

RISK_SYMBOLS = {"low": "+", "some": "?", "high": "−"}
_FITS_ON_SCREEN = 23
_HEADER = 32
_SUMMARY_ROW = 21
_CHARACTER = 6.4
_LEAST_PLOT = 150
_ARMS = ("arm1", "arm0")
_ARM_HEADING = 13  # characters; a longer name takes both lines of the header


class Subgroup(NamedTuple):
    """Rows under a heading. `pooled` is their own estimate, with its lower and upper limit."""

    name: str
    rows: Sequence[int]
    pooled: tuple[float, float, float] | None


def forest(
    analysis: Analysis,
    reference: Analysis | None,
    frame: Analysis,
    shown: Sequence[int],
    *,
    fits: int = _FITS_ON_SCREEN,
    highlight: Collection[str] = (),
    counts: bool = True,
    shrunk: bool = True,
    subgroups: Sequence[Subgroup] = (),
    risks: Mapping[str, Sequence[str | None]] | None = None,
) -> Figure:
    """Draw the rows numbered in `shown`, on the axis of `frame`. A click on a row reports its label.

    With more than `fits` rows, the pooled result goes on top, where it shows without scrolling.
    The studies with a label in `highlight` stand out.
    Without `counts`, the plot takes their room, and that of the observed figures if there are shrunk ones.
    Without `shrunk`, it is a textbook's plot of the observed effects.
    `risks` has each row's risk of bias, as a key of `RISK_SYMBOLS` or None, under each domain's name.
    """
    wanted = set(shown)
    sections = [(group, rows) for group in subgroups if (rows := [row for row in group.rows if row in wanted])]
    lines = len(shown) + 2 * len(sections)
    step = 30 if lines <= 10 else 23 if lines <= 16 else 18
    plot = _Forest(analysis, reference, Axis.for_studies(frame), step, highlight, counts, shrunk, risks or {})
    summary_height = (2 if shrunk else 1) * _SUMMARY_ROW + 6
    summary_first = lines > fits
    start = _HEADER + 18 if summary_first else _HEADER
    height = start + 3 + step * lines + summary_height

    plot.header()
    if summary_first:
        plot.rows.ruler(start)
    plot.guides(start, height)
    y = start + 3 + step / 2 + (summary_height if summary_first else 0)
    for group, rows in sections:
        plot.rows.text("study", y, group.name, bold=True, limit=260)
        y = plot.studies(rows, y + step)
        plot.subtotal(group, y)
        y += step
    if not sections:
        plot.studies(shown, y)
    plot.summary(start + 4 if summary_first else height - summary_height + 4)
    kinds = "observed and shrunk" if shrunk else "observed"
    return plot.rows.figure(height, f"Forest plot of {kinds} effects, with the pooled mean", clickable=True)


@dataclass
class _Forest:
    analysis: Analysis
    reference: Analysis | None
    axis: Axis
    step: int
    highlight: Collection[str]
    with_counts: bool
    with_shrunk: bool
    risks: Mapping[str, Sequence[str | None]]

    def __post_init__(self) -> None:
        self.headings, self.counts = _counts(self.analysis.studies)
        self.rows = Rows(self.axis, self._columns())
        self.measure = self.analysis.scenario.measure
        self.heaviest = max(row.weight or 0 for row in self.analysis.rows) or 1
        self.ghosts = {row.study: row.shrunk for row in self.reference.rows} if self.reference else {}
        self.pooled_column = "shrunk" if self.with_shrunk else "observed"
        self.weight_ink = Ink.SHRUNK if self.with_shrunk else Ink.OBSERVED

    def _columns(self) -> tuple[Column, ...]:
        def fit(characters: int, most: int) -> int:
            return min(max(64, 8 * round((characters * _CHARACTER + 12) / 8)), most)

        figures = 106 if self.analysis.scenario.is_ratio else 132
        label = fit(max(map(len, self.analysis.studies.labels)), 152)
        arms = [fit(max(*map(len, self.headings[arm]), *(len(row[arm]) for row in self.counts)), 140) for arm in (0, 1)]
        # As the chart narrows, the last of these gives way first.
        widths = {"shrunk": figures, "weight": 48, "risks": 16 * len(self.risks), "observed": figures + 8}
        if not self.with_shrunk:
            widths = {"observed": figures, "weight": 48, "risks": widths["risks"]}
        elif not self.with_counts:
            del widths["observed"]
        if self.with_counts:
            widths["counts"] = sum(arms)
        needs = dict(zip(widths, (label + _LEAST_PLOT + used for used in accumulate(widths.values())), strict=True))

        columns = [Column("study", "left", label, "left")]
        if self.with_counts:
            columns += [Column(name, "left", arms[arm], needs=needs["counts"]) for arm, name in enumerate(_ARMS)]
        for name, width in (("observed", figures), ("shrunk", figures), ("weight", 48)):
            if name in needs:
                columns.append(Column(name, "right", width, needs=needs[name]))
        return (*columns, *(Column(f"risk {n}", "right", 16, needs=needs["risks"]) for n in range(len(self.risks))))

    def header(self) -> None:
        level = percent(self.analysis.scenario.level)
        headings = [
            ("study", "Study", "", Ink.OBSERVED),
            *((name, *lines, Ink.OBSERVED) for name, lines in zip(_ARMS, self.headings, strict=True)),
            ("middle", self.axis.title, "■ observed, ● shrunk" if self.with_shrunk else "", Ink.OBSERVED),
            ("observed", "■ Observed", f"{level} confidence", Ink.OBSERVED),
            ("shrunk", "● Shrunk", f"{level} credible", Ink.SHRUNK),
            ("weight", "Weight", "", self.weight_ink),
            *((f"risk {n}", risk_letter(n), "", Ink.OBSERVED) for n in range(len(self.risks))),
        ]
        for column, first, second, ink in headings:
            continues = column in _ARMS and not second.endswith("/n")
            self.rows.text(column, 8, first, ink, bold=True)
            self.rows.text(column, 22, second, ink if continues else Ink.REFERENCE, bold=continues)

    def guides(self, top: int, bottom: int) -> None:
        self.rows.null_line(top, bottom, self.analysis.studies.names, are_trials(self.analysis.studies))
        mean = self.analysis.bayes.mean.median or 0
        if self.axis.low <= mean <= self.axis.high:
            self.rows.segment((mean, top), (mean, bottom), Ink.POOLED, dashed=True)

    def studies(self, indices: Sequence[int], top: float) -> float:
        """Returns the height of the next line."""
        for place, index in enumerate(indices):
            self._study(index, top + place * self.step)
        return top + len(indices) * self.step

    def _study(self, index: int, y: float) -> None:
        rows, row, counts = self.rows, self.analysis.rows[index], self.counts[index]
        ink, is_lit = Ink.OBSERVED if row.shrunk else Ink.EXCLUDED, row.study in self.highlight
        above, below = (y - self.step / 5, y + self.step / 5) if self.with_shrunk else (y, y)
        if self.with_shrunk and (ghost := self.ghosts.get(row.study)):
            rows.point(ghost.median, below, "circle", 46, Ink.EXCLUDED)
        observed = "no estimate"
        if row.effect is not None and row.se is not None:
            low, high = self.analysis.normal_interval(row.effect, row.se)
            observed = with_interval(row.effect, low, high, self.measure)
            largest = (2.6 if self.with_shrunk else 9) * self.step
            rows.interval(low, high, above, ink, 0.8)
            rows.point(row.effect, above, "square", 12 + largest * (row.weight or 0) / self.heaviest, ink)
        if self.with_shrunk and row.shrunk:
            rows.interval(*bounds(row.shrunk), below, Ink.SHRUNK, 2)
            rows.point(row.shrunk.median, below, "circle", 46, Ink.SHRUNK)
            if row.effect is not None and row.shrunk.median is not None:
                rows.segment((row.effect, above), (row.shrunk.median, below), Ink.SHRUNK, 0.9)
            shrunk = with_interval(row.shrunk.median, *bounds(row.shrunk), self.measure)
            rows.text("shrunk", y, shrunk, Ink.SHRUNK, bold=is_lit, limit=150)
        elif self.with_shrunk:
            rows.text("shrunk", y, str(row.reason), ink, bold=is_lit, limit=150)
        for column, text in zip(("study", *_ARMS), (row.study, *counts), strict=True):
            rows.text(column, y, text, ink, bold=is_lit)
        rows.text("observed", y, observed, ink, bold=is_lit, limit=150)
        rows.text("weight", y, "" if row.weight is None else f"{row.weight:.1%}", self.weight_ink, bold=is_lit)
        tip = {"Study": row.study, "Counts": " and ".join(filter(None, counts)) or "none", "Observed": observed}
        for n, (domain, levels) in enumerate(self.risks.items()):
            if level := levels[index]:
                rows.text(f"risk {n}", y, RISK_SYMBOLS[level], Ink.ALERT if level == "high" else ink, bold=True)
                tip[f"{risk_letter(n)}, {domain}"] = "unclear or some risk" if level == "some" else f"{level} risk"
        rows.target(y, self.step, tip, row.study, lit=is_lit)

    def subtotal(self, group: Subgroup, y: float) -> None:
        self.rows.text("study", y, "Subtotal", Ink.POOLED)
        if group.pooled is None:
            self.rows.text(self.pooled_column, y, "no estimate", Ink.EXCLUDED)
            return
        estimate, low, high = group.pooled
        self.rows.diamond(low, estimate, high, y, Ink.POOLED, 5)
        self.rows.text(self.pooled_column, y, with_interval(estimate, low, high, self.measure), Ink.POOLED, limit=150)

    def summary(self, top: float) -> None:
        rows, fit = self.rows, self.analysis.bayes
        pooled, new = top + _SUMMARY_ROW / 2, top + 1.5 * _SUMMARY_ROW
        if self.reference:
            low, high = bounds(self.reference.bayes.mean)
            rows.diamond(low, self.reference.bayes.mean.median or 0, high, pooled, Ink.REFERENCE, 10)
        low, high = bounds(fit.mean)
        rows.diamond(low, fit.mean.median or 0, high, pooled, Ink.POOLED, 7)
        # Under a heading that says "confidence", the pooled interval must say that it is not one.
        lines = [(pooled, "Pooled mean" if self.with_shrunk else "Pooled (credible)", fit.mean, Ink.POOLED)]
        if self.with_shrunk:
            if self.reference:
                rows.interval(*bounds(self.reference.bayes.prediction), new + 6, Ink.REFERENCE, 2, dashed=True)
            rows.interval(*bounds(fit.prediction), new, Ink.PREDICTED, 5)
            lines.append((new, "A new study", fit.prediction, Ink.PREDICTED))
        for y, name, summary, ink in lines:
            figures = with_interval(summary.median, *bounds(summary), self.measure)
            rows.text("study", y, name, ink, bold=True, limit=120)
            rows.text(self.pooled_column, y, figures, ink, bold=True, limit=150)


def risk_letter(number: int) -> str:
    """What heads a domain's column."""
    return chr(ord("A") + number)


def _counts(studies: Studies) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The two lines of each column's heading, and each row's counts, in the way the studies were sampled."""
    tables = [row.cells for row in studies.rows]
    if studies.case_control.any():
        names, counted = ("Cases", "Controls" if studies.case_control.all() else "Non-cases"), "exposed/n"
        tables = [(a, c, b, d) for a, b, c, d in tables]
    else:
        names, counted = (capitalized(studies.names.arm1), capitalized(studies.names.arm0)), "events/n"
    counts = [(f"{a}/{a + b}", f"{c}/{c + d}") if a + b + c + d else ("", "") for a, b, c, d in tables]
    return [_heading(name, counted) for name in names], counts


def _heading(name: str, counted: str) -> tuple[str, str]:
    first, *rest = wrap(name, _ARM_HEADING, break_long_words=False) or [""]
    return shortened(first, _ARM_HEADING), shortened(" ".join(rest), _ARM_HEADING) or counted
