"""The forest plot of an analysis, as its author set it up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import capitalized, counted, percent
from metabayes_core.classical.design import natural_order
from metabayes_core.classical.selection import Reason
from metabayes_core.sensitivity.flaws import risk_columns
from metabayes_core.sensitivity.subtotals import Pooling, Subtotals, pool, subtotals
from pages.charts.axis import Axis
from pages.exports.journal import notes
from pages.exports.journal.options import BY_COLUMN, MODELS, YEAR, Options
from pages.exports.journal.plot import Mark, Plot, PlotLine, decimals_for, decimals_for_spreads
from pages.exports.tables import count_headings, counts, marked_labels, measure_heading, spoken
from pages.wording.numbers import analytic, bounds
from pages.wording.remarks import provisos

MOST_DOMAINS = 10
_MOST_TICKS = 8


@dataclass(frozen=True, kw_only=True)
class Content(Plot):
    """`poolings` has each method's result, and `parts` the first method's subtotals."""

    poolings: dict[str, Pooling]
    parts: Subtotals | None

    @property
    def pooling(self) -> Pooling:
        return self.poolings[self.options.method]


def content(analysis: Analysis, options: Options) -> Content:
    poolings = {method: _pooled(analysis, method) for method in options.methods}
    pooling, measure = poolings[options.method], analysis.scenario.measure
    parts = {method: subtotals(analysis, options.subgroups, method) for method in poolings if options.subgroups}
    order = study_order(analysis, options)
    label_heading, labels = _labels(analysis, options)
    risks = dict(islice(risk_columns(analysis.studies).items(), MOST_DOMAINS)) if options.risks else {}
    studies = {
        row: replace(
            _study(analysis, row, labels[row], pooling, options), risks=tuple(of[row] for of in risks.values())
        )
        for row in order
    }
    foot = _totals(analysis, "Total", order, list(poolings.values()), options, weight=1)
    for prediction in filter(None, (result.prediction for result in poolings.values())):
        foot.append(PlotLine(kind="pooled", label="Range for a new study", marks=(Mark("predicted", prediction),)))

    # Each subgroup, as every method pools it.
    groups = list(zip(*(part.groups for part in parts.values()), strict=True))
    results = [[group.pooling for group in alike] for alike in groups]
    sections = []
    for (group, *_), own in zip(groups, results, strict=True):
        members, weight = set(group.rows), float(pooling.weights[group.rows].sum())
        sections.append(
            [
                PlotLine(kind="heading", label=f"{capitalized(spoken(options.subgroups))}: {group.name}"),
                *(line for row, line in studies.items() if row in members),
                *_totals(analysis, "Subtotal", group.rows, own, options, weight=weight),
            ]
        )
    lines = [line for section in sections for line in section] or list(studies.values())
    decimals = options.decimals or decimals_for((mark for line in (*lines, *foot) for mark in line.marks), measure)
    tau2_decimals = decimals_for_spreads((one.tau2 for one in chain(poolings.values(), *results) if one), decimals)
    for section, own in zip(sections, results, strict=True):
        if said := notes.statistics(dict(zip(poolings, own, strict=True)), tau2_decimals):
            section.append(PlotLine(kind="note", label=" ".join(said)))
    return Content(
        analysis=analysis,
        options=options,
        description=f"Forest plot of {analysis.studies.names.outcome}",
        axis=_axis(analysis, options, lines, list(poolings.values())),
        centre=pooling.estimate,
        decimals=decimals,
        poolings=poolings,
        parts=parts.get(options.method),
        label_heading=label_heading,
        count_headings=count_headings(analysis.studies) if analysis.studies.has_counts.any() else (),
        effect_heading=(measure_heading(analysis), f"({percent(analysis.scenario.level)} CI)"),
        domains=tuple(risks),
        body=[line for section in sections for line in section] or lines,
        foot=foot,
        notes=[
            *notes.model(analysis.scenario, options),
            *notes.statistics(poolings, tau2_decimals),
            *(notes.between_subgroups(parts) if parts else ()),
            *notes.keys(analysis.studies, list(risks)),
        ],
        provisos=provisos(analysis),
    )


def kept_rows(analysis: Analysis) -> list[int]:
    """The rows that no one excluded. One with no estimate is among them: its people count in the totals."""
    return [index for index, row in enumerate(analysis.rows) if row.reason in (None, Reason.UNDEFINED)]


def study_order(analysis: Analysis, options: Options) -> list[int]:
    rows, studies, order = range(len(analysis.rows)), analysis.studies, options.order
    if order == "weight":
        weights = _pooled(analysis, options.method).weights
        return sorted(rows, key=lambda row: -weights[row])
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


def _pooled(analysis: Analysis, method: str) -> Pooling:
    if (pooling := pool(analysis, method)) is None:
        raise InputError(f"{MODELS[method]}: this method is undefined for these studies.")
    return pooling


def _labels(analysis: Analysis, options: Options) -> tuple[str, list[str]]:
    """The value that the studies are sorted by is shown, unless their labels or headings show it already."""
    studies, column = analysis.studies, options.order.removeprefix(BY_COLUMN)
    pairs = zip(marked_labels(analysis), studies.sets.tolist(), strict=True)
    labels = [f"{label} (×{sets:,})" if sets > 1 else label for label, sets in pairs]
    if not options.order.startswith(BY_COLUMN) or column == options.subgroups:
        return "Study", labels
    values = list(zip(labels, studies.categories(column), strict=True))
    if all(value in label.split() for label, value in values):
        return "Study", labels
    return f"Study ({spoken(column)})", [f"{label} ({value.strip('()')})" for label, value in values]


def _study(analysis: Analysis, index: int, label: str, pooling: Pooling, options: Options) -> PlotLine:
    row, marks = analysis.rows[index], [Mark("observed")]
    if row.effect is not None and row.se is not None:
        marks = [Mark("observed", analysis.normal_interval(row.effect, row.se), row.effect)]
    if options.shrinkage and (shrunk := row.shrunk):
        marks.append(Mark("shrunk", bounds(shrunk), shrunk.median))
    line = PlotLine(kind="left out", label=label, counts=counts(analysis.studies, [index]), marks=tuple(marks))
    is_kept = row.reason in (None, Reason.UNDEFINED)
    return replace(line, kind="study", weight=float(pooling.weights[index])) if is_kept else line


def _totals(
    analysis: Analysis,
    name: str,
    rows: Sequence[int],
    results: Sequence[Pooling | None],
    options: Options,
    weight: float,
) -> list[PlotLine]:
    """One line or, with two methods, one for the counts and one for each diamond."""
    studies, kept = analysis.studies, sorted(set(kept_rows(analysis)).intersection(rows))
    size = int(studies.sets[kept].sum())
    label = f"{name}, {counted(size, 'set', 'sets') if studies.sets.max() > 1 else counted(size)}"
    total = PlotLine(kind="total", label=label, counts=counts(studies, kept, every_set=True))
    lines = []
    for method, result in zip(options.methods, results, strict=True):
        is_first, credible = method == options.method, " (CrI)" if method == "bayes" else ""
        mark = Mark("pooled" if is_first else "second")
        if result:
            mark = Mark(mark.kind, (result.lower, result.upper), result.estimate)
        if not options.second:
            return [replace(total, label=label + credible, marks=(mark,), weight=weight)]
        share = weight if is_first else None
        lines.append(PlotLine(kind="pooled", label=MODELS[method] + credible, marks=(mark,), weight=share))
    return [total, *lines]


def _axis(analysis: Analysis, options: Options, lines: Sequence[PlotLine], poolings: Sequence[Pooling]) -> Axis:
    """Room for every estimate, for most of the intervals, and for the pooled ones unless they are far wider."""
    marks, measure = [mark for line in lines for mark in line.marks], analysis.scenario.measure
    values = [mark.centre for mark in marks if mark.centre is not None] + [result.estimate for result in poolings]
    margin = 0.04 * np.ptp([0, *values])  # a square on the end of the axis would hide its arrow
    values += [min(values) - margin, max(values) + margin]
    intervals = np.array([mark.interval for mark in marks if mark.interval and mark.kind == "observed"])
    if len(intervals):
        values += [np.quantile(intervals[:, 0], 0.2), np.quantile(intervals[:, 1], 0.8)]
    values = [value for value in values if math.isfinite(value)]
    low, high = min([0, *values]), max([0, *values])
    pooled = np.clip([end for result in poolings for end in bounds(result)], 2 * low - high, 2 * high - low)
    usual = Axis.covering([*values, *pooled], measure, _MOST_TICKS)
    low = usual.low if options.low is None else analytic(options.low, measure)
    high = usual.high if options.high is None else analytic(options.high, measure)
    if high - low < 1e-6 or (options.low is None and options.high is None):
        return usual
    ticks = Axis.covering([low, high], measure, _MOST_TICKS + 2).ticks
    return Axis(measure, (low, *(tick for tick in ticks if low + 1e-9 < tick < high - 1e-9), high))
