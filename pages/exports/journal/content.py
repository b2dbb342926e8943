"""What the plot says, line by line, before anything is placed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import capitalized, counted, listed, percent
from metabayes_core.classical.design import natural_order
from metabayes_core.classical.selection import Reason
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.subtotals import Pooling, Subtotal, Subtotals, pool, subtotals
from pages.exports.journal.options import BY_COLUMN, MODELS, YEAR, Options
from pages.exports.tables import count_headings, counts, measure_heading
from pages.wording.numbers import bounds, figure, p_value, span, with_interval
from pages.wording.remarks import provisos

_BIASES = {
    "misclassification": "misclassification",
    "publication": "unpublished studies",
    "study_bias": "flawed studies",
}


class Mark(NamedTuple):
    """An interval on the analysis scale, with its figures. Without an interval, the text says why there is none."""

    kind: Literal["observed", "shrunk", "pooled", "predicted"]
    text: str
    interval: tuple[float, float] | None = None
    centre: float | None = None


@dataclass(frozen=True, kw_only=True)
class PlotLine:
    kind: Literal["heading", "study", "left out", "total", "range", "note"]
    label: str
    counts: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()
    weight: float | None = None


@dataclass(frozen=True, kw_only=True)
class Content:
    """The `foot` holds the pooled rows, and the `notes` go under the axis."""

    analysis: Analysis
    options: Options
    pooling: Pooling
    parts: Subtotals | None
    label_heading: str
    count_headings: tuple[str, ...]
    effect_heading: tuple[str, str]
    body: list[PlotLine]
    foot: list[PlotLine]
    notes: list[str]


def content(analysis: Analysis, options: Options) -> Content:
    pooling = pool(analysis, options.method)
    if pooling is None:
        raise InputError(f"{MODELS[options.method]}: this method is undefined for these studies.")
    parts = subtotals(analysis, options.subgroups, options.method) if options.subgroups else None
    order = _order(analysis, options.order, pooling)
    label_heading, labels = _labels(analysis, options)
    studies = {row: _study(analysis, row, labels[row], pooling, options) for row in order}
    body = [] if parts else list(studies.values())
    for group in parts.groups if parts else ():
        members = set(group.rows)
        body.append(PlotLine(kind="heading", label=f"{capitalized(spoken(options.subgroups))}: {group.name}"))
        body += [line for row, line in studies.items() if row in members]
        body += _subtotal(analysis, group, pooling, options)
    model = MODELS[options.method]
    if options.method == "bayes":
        model += f", with {percent(analysis.scenario.level)} credible intervals (CrI)"
    notes = [f"{model}."]
    notes += _adjustments(analysis.scenario, options.method)
    if statistics := _statistics(pooling, options):
        notes.append(statistics)
    if parts:
        notes.append(_test_between(parts))
    foot = [_total(analysis, "Total", order, pooling, options, weight=1)]
    if pooling.prediction:
        new = Mark("predicted", span(*pooling.prediction, analysis.scenario.measure), pooling.prediction)
        foot.append(PlotLine(kind="range", label="Range for a new study", marks=(new,)))
    return Content(
        analysis=analysis,
        options=options,
        pooling=pooling,
        parts=parts,
        label_heading=label_heading,
        count_headings=count_headings(analysis.studies) if analysis.studies.has_counts.any() else (),
        effect_heading=(measure_heading(analysis), f"({percent(analysis.scenario.level)} CI)"),
        body=body,
        foot=foot,
        notes=[*notes, *provisos(analysis)],
    )


def spoken(column: str) -> str:
    return column.replace("_", " ")


def kept_rows(analysis: Analysis) -> list[int]:
    """The rows that no one excluded. One with no estimate is among them: its people count in the totals."""
    return [index for index, row in enumerate(analysis.rows) if row.reason in (None, Reason.UNDEFINED)]


def _order(analysis: Analysis, order: str, pooling: Pooling) -> list[int]:
    rows, studies = range(len(analysis.rows)), analysis.studies
    if order == "weight":
        return sorted(rows, key=lambda row: -pooling.weights[row])
    if order == "effect":
        effects = [math.inf if row.effect is None else row.effect for row in analysis.rows]
        return sorted(rows, key=lambda row: effects[row])
    if order == "label":
        return sorted(rows, key=lambda row: [natural_order(word) for word in studies.labels[row].split()])
    if order == "year":
        years = [match[0] if (match := YEAR.search(label)) else "none" for label in studies.labels]
        return sorted(rows, key=lambda row: years[row])
    if order.startswith(BY_COLUMN):
        values = studies.categories(order.removeprefix(BY_COLUMN))
        return sorted(rows, key=lambda row: natural_order(values[row]))
    return list(rows)


def _labels(analysis: Analysis, options: Options) -> tuple[str, list[str]]:
    """The value that the studies are sorted by is shown, unless their labels or headings show it already."""
    studies, column = analysis.studies, options.order.removeprefix(BY_COLUMN)
    labels = [f"{study.label} (×{study.sets:,})" if study.sets > 1 else study.label for study in studies.rows]
    if not options.order.startswith(BY_COLUMN) or column == options.subgroups:
        return "Study", labels
    pairs = list(zip(labels, studies.categories(column), strict=True))
    if all(value in label.split() for label, value in pairs):
        return "Study", labels
    return f"Study ({spoken(column)})", [f"{label} ({value.strip('()')})" for label, value in pairs]


def _study(analysis: Analysis, index: int, label: str, pooling: Pooling, options: Options) -> PlotLine:
    row, measure, weight = analysis.rows[index], analysis.scenario.measure, float(pooling.weights[index])
    marks = [Mark("observed", "Not estimable")]
    if row.effect is not None and row.se is not None:
        interval = analysis.normal_interval(row.effect, row.se)
        marks = [Mark("observed", with_interval(row.effect, *interval, measure), interval, row.effect)]
    if options.shrinkage and (shrunk := row.shrunk):
        text = with_interval(shrunk.median, *bounds(shrunk), measure)
        marks.append(Mark("shrunk", text, bounds(shrunk), shrunk.median))
    if row.reason not in (None, Reason.UNDEFINED):
        return PlotLine(kind="left out", label=label, counts=counts(analysis.studies, [index]), marks=tuple(marks))
    return PlotLine(
        kind="study", label=label, counts=counts(analysis.studies, [index]), marks=tuple(marks), weight=weight
    )


def _subtotal(analysis: Analysis, group: Subtotal, whole: Pooling, options: Options) -> list[PlotLine]:
    weight = float(whole.weights[group.rows].sum())
    lines = [_total(analysis, "Subtotal", group.rows, group.pooling, options, weight=weight)]
    if group.pooling and (statistics := _statistics(group.pooling, options)):
        lines.append(PlotLine(kind="note", label=statistics))
    return lines


def _total(
    analysis: Analysis, name: str, rows: Sequence[int], pooling: Pooling | None, options: Options, *, weight: float
) -> PlotLine:
    kept, scenario = sorted(set(kept_rows(analysis)).intersection(rows)), analysis.scenario
    mark = Mark("pooled", "Not estimable")
    if pooling:
        text = with_interval(pooling.estimate, pooling.lower, pooling.upper, scenario.measure)
        mark = Mark("pooled", text, (pooling.lower, pooling.upper), pooling.estimate)
    size = int(analysis.studies.sets[kept].sum())
    number = counted(size, "set", "sets") if analysis.studies.sets.max() > 1 else counted(size)
    label = f"{name}, {number}{' (CrI)' if options.method == 'bayes' else ''}"
    totals = counts(analysis.studies, kept, every_set=True)
    return PlotLine(kind="total", label=label, counts=totals, marks=(mark,), weight=weight)


def _adjustments(scenario: Scenario, method: str) -> list[str]:
    """What sets the diamond apart from the squares, or the squares from the counts. The plot must say so itself."""
    notes = []
    if biases := [name for field, name in _BIASES.items() if getattr(scenario, field)]:
        done = "The pooled rows are" if method == "bayes" else "This method is not"
        notes.append(f"{done} adjusted for {listed(biases)}.")
    if scenario.missing:
        seen_only = ", but this method does not" if method in ("MH", "peto") else ""
        notes.append(f"The studies' estimates allow for people lost to follow-up{seen_only}.")
    return notes


def _statistics(pooling: Pooling, options: Options) -> str:
    spread = pooling.heterogeneity
    if spread.I2 is None or spread.p is None:
        return ""
    figures = [f"Q = {spread.Q:,.2f}, df = {spread.df:,} ({p_value(spread.p)})", f"I² = {spread.I2:.0%}"]
    if pooling.tau2 is not None:
        figures.append(f"τ² = {figure(pooling.tau2)}{' (posterior median)' if options.method == 'bayes' else ''}")
    return f"Heterogeneity: {'; '.join(figures)}."


def _test_between(parts: Subtotals) -> str:
    if parts.Q is None or parts.p is None:
        return "A test between subgroups needs two of them with an estimate."
    return f"Test between subgroups: Q = {parts.Q:,.2f}, df = {parts.df} ({p_value(parts.p)})."
