"""The forest plot: each study as observed and as shrunk, with the pooled mean and the range for a new study."""

from collections.abc import Sequence
from itertools import accumulate

from metabayes_core.analysis import Analysis, Row
from metabayes_core.base.text import capitalized, percent
from metabayes_core.studies import Studies
from pages.charts.axis import Axis
from pages.charts.rows import Column, Rows
from pages.charts.theme import Figure, Ink
from pages.wording.numbers import bounds, with_interval

_FITS_ON_SCREEN = 23
_HEADER = 32
_SUMMARY_ROW = 21
_CHARACTER = 6.4
_LEAST_PLOT = 170


def forest(
    analysis: Analysis, reference: Analysis | None, frame: Analysis, shown: Sequence[int], fits: int = _FITS_ON_SCREEN
) -> Figure:
    """Draw the rows numbered in `shown`, on the axis of `frame`.

    With more than `fits` rows, the pooled result goes on top, where it shows without scrolling. A click on a row
    reports its label.
    """
    studies = analysis.studies
    headings, counts = _counts(studies)
    rows = Rows(Axis.for_studies(frame), _columns(analysis, headings, counts))
    step = 30 if len(shown) <= 10 else 23 if len(shown) <= 16 else 18
    summary_height = 2 * _SUMMARY_ROW + 6
    summary_first = len(shown) > fits
    start = _HEADER + 18 if summary_first else _HEADER
    top = start + 3 + summary_height if summary_first else start + 3
    height = start + 3 + step * len(shown) + summary_height

    _header(rows, analysis, headings)
    if summary_first:
        rows.ruler(start)
    rows.null_line(start, height, studies.names)
    mean = analysis.bayes.mean.median or 0
    if rows.axis.low <= mean <= rows.axis.high:
        rows.segment((mean, start), (mean, height), Ink.POOLED, dashed=True)
    ghosts = {row.study: row.shrunk for row in reference.rows} if reference else {}
    heaviest = max(row.weight or 0 for row in analysis.rows) or 1
    for place, index in enumerate(shown):
        row, y = analysis.rows[index], top + step * (place + 0.5)
        if ghost := ghosts.get(row.study):
            rows.point(ghost.median, y + step / 5, "circle", 46, Ink.EXCLUDED)
        _study(rows, analysis, row, counts[index], y, step, heaviest)
    _summary(rows, analysis, reference, start + 4 if summary_first else height - summary_height + 4)
    return rows.figure(height, "Forest plot of observed and shrunk effects, with the pooled mean", clickable=True)


def _counts(studies: Studies) -> tuple[tuple[str, str, str], list[tuple[str, str]]]:
    """The two column headings with what they count, and each row's counts, in the way the studies were sampled."""
    tables = [row.cells for row in studies.rows]
    if studies.case_control.any():
        others = "Controls" if studies.case_control.all() else "Non-cases"
        return ("Cases", others, "exposed/n"), [(f"{a}/{a + c}", f"{b}/{b + d}") for a, b, c, d in tables]
    headings = capitalized(studies.names.arm1), capitalized(studies.names.arm0), "events/n"
    return headings, [(f"{a}/{a + b}", f"{c}/{c + d}") for a, b, c, d in tables]


def _columns(analysis: Analysis, headings: Sequence[str], counts: list[tuple[str, str]]) -> tuple[Column, ...]:
    def fit(characters: int, most: int) -> int:
        return min(max(64, 8 * round((characters * _CHARACTER + 12) / 8)), most)

    figures = 106 if analysis.scenario.is_ratio else 132
    label = fit(max(map(len, analysis.studies.labels)), 152)
    arms = [fit(max(min(len(headings[arm]), 16), *(len(row[arm]) for row in counts)), 140) for arm in (0, 1)]
    # As the chart narrows, the observed figures go first, then the weights, the counts and the shrunk figures.
    _, shrunk, counted, weight, observed = accumulate([label + _LEAST_PLOT, figures, sum(arms), 48, figures + 20])
    return (
        Column("study", "left", label, "left"),
        Column("arm1", "left", arms[0], needs=counted),
        Column("arm0", "left", arms[1], needs=counted),
        Column("observed", "right", figures, needs=observed),
        Column("shrunk", "right", figures, needs=shrunk),
        Column("weight", "right", 48, needs=weight),
    )


def _header(rows: Rows, analysis: Analysis, headings: tuple[str, str, str]) -> None:
    level = percent(analysis.scenario.level)
    for column, first, second, ink in (
        ("study", "Study", "", Ink.OBSERVED),
        ("arm1", headings[0], headings[2], Ink.OBSERVED),
        ("arm0", headings[1], headings[2], Ink.OBSERVED),
        ("middle", rows.axis.title, "■ observed, joined to ● shrunk", Ink.OBSERVED),
        ("observed", "■ Observed", f"{level} confidence", Ink.OBSERVED),
        ("shrunk", "● Shrunk", f"{level} credible", Ink.SHRUNK),
        ("weight", "Weight", "", Ink.SHRUNK),
    ):
        rows.text(column, 8, first, ink, bold=True)
        rows.text(column, 22, second, Ink.REFERENCE)


def _study(
    rows: Rows, analysis: Analysis, row: Row, counts: tuple[str, str], y: float, step: int, heaviest: float
) -> None:
    measure, ink = analysis.scenario.measure, Ink.OBSERVED if row.shrunk else Ink.EXCLUDED
    above, below = y - step / 5, y + step / 5
    observed, shrunk = "no estimate", str(row.reason)
    if row.effect is not None and row.se is not None:
        low, high = analysis.normal_interval(row.effect, row.se)
        observed = with_interval(row.effect, low, high, measure)
        rows.interval(low, high, above, ink, 0.8)
        rows.point(row.effect, above, "square", 12 + 2.6 * step * (row.weight or 0) / heaviest, ink)
    if row.shrunk:
        shrunk = with_interval(row.shrunk.median, *bounds(row.shrunk), measure)
        rows.interval(*bounds(row.shrunk), below, Ink.SHRUNK, 2)
        rows.point(row.shrunk.median, below, "circle", 46, Ink.SHRUNK)
        if row.effect is not None and row.shrunk.median is not None:
            rows.segment((row.effect, above), (row.shrunk.median, below), Ink.SHRUNK, 0.9)
    weight = "" if row.weight is None else f"{row.weight:.1%}"
    for column, text in (("study", row.study), ("arm1", counts[0]), ("arm0", counts[1])):
        rows.text(column, y, text, ink)
    rows.text("observed", y, observed, ink, limit=150)
    rows.text("shrunk", y, shrunk, Ink.SHRUNK if row.shrunk else ink, limit=150)
    rows.text("weight", y, weight, Ink.SHRUNK)
    rows.target(y, step, {"Study": row.study, "Counts": " and ".join(counts), "Observed": observed}, row.study)


def _summary(rows: Rows, analysis: Analysis, reference: Analysis | None, top: float) -> None:
    measure, fit = analysis.scenario.measure, analysis.bayes
    pooled, new = top + _SUMMARY_ROW / 2, top + 1.5 * _SUMMARY_ROW
    if reference:
        low, high = bounds(reference.bayes.mean)
        rows.diamond(low, reference.bayes.mean.median or 0, high, pooled, Ink.REFERENCE, 10)
        rows.interval(*bounds(reference.bayes.prediction), new + 6, Ink.REFERENCE, 2, dashed=True)
    low, high = bounds(fit.mean)
    rows.diamond(low, fit.mean.median or 0, high, pooled, Ink.POOLED, 7)
    rows.interval(*bounds(fit.prediction), new, Ink.PREDICTED, 5)
    for y, name, summary, ink in (
        (pooled, "Pooled mean", fit.mean, Ink.POOLED),
        (new, "A new study", fit.prediction, Ink.PREDICTED),
    ):
        rows.text("study", y, name, ink, bold=True, limit=100)
        rows.text("shrunk", y, with_interval(summary.median, *bounds(summary), measure), ink, bold=True, limit=150)
