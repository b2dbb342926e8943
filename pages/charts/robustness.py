"""Many analyses in one picture: the tornado, one dial's curve, lists of outcomes and the specification curve."""

from collections.abc import Sequence

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import listed, percent, probability, shortened
from metabayes_core.measures import effect
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome
from metabayes_core.sensitivity.scenarios import SpecificationCurve
from metabayes_core.sensitivity.sweeps import Sweep
from pages.charts.axis import Axis, Scale
from pages.charts.plot import Plot
from pages.charts.rows import Column, Rows
from pages.charts.theme import Figure, Ink
from pages.wording.assumptions import describe
from pages.wording.numbers import bounds, with_interval

_HEADER = 22
_CHOICES = ("prior", "likelihood", "correction", "misclassification", "tail_df", "outlier_z")


def tornado_chart(
    inquiry: Inquiry, sweeps: Sequence[Sweep], frame: Analysis, chosen: str | None, of_bound: bool
) -> Figure:
    """Each bar spans the decisive bound, or the estimate. A click reports the dial's name."""

    def value(outcome: Outcome) -> float:
        return outcome.bound if of_bound else outcome.median

    sweeps = [sweep for sweep in sweeps if sweep.outcomes]
    threshold, measure = inquiry.conclusion.threshold, inquiry.analysis.scenario.measure
    values = [value(outcome) for sweep in sweeps for outcome in sweep.spanned(inquiry.current)]
    axis = Axis.covering([threshold, *_near(inquiry, frame, [value(inquiry.current), *values])], measure, 7)
    rows = Rows(
        axis,
        (
            Column("dial", "left", 176, "left"),
            Column("span", "left", 92, "left", 640),
            Column("verdict", "right", 62, needs=420),
        ),
    )
    step = min(max(330 // max(len(sweeps), 1), 26), 44)
    height = _HEADER + step * len(sweeps)
    rows.text("dial", 8, "Assumption", bold=True)
    what = f"{percent(inquiry.conclusion.probability)} bound" if of_bound else "Estimate"
    rows.text("middle", 8, f"{what} (dashed: now)", bold=True)
    rows.text("span", 8, "Range", bold=True)
    rows.text("verdict", 8, "Conclusion", bold=True, limit=90)
    _frame_lines(rows, inquiry, value(inquiry.current), height)
    for place, sweep in enumerate(sweeps):
        y, dial, labels = _HEADER + step * (place + 0.5), sweep.dial, list(sweep.outcomes)
        ink = Ink.OBSERVED if sweep.found else Ink.EXCLUDED
        span = f"{len(labels)} choices" if dial.options else f"{labels[0]} to {labels[-1]}"
        rows.text("dial", y, dial.title, ink, bold=dial.name == chosen)
        rows.text("span", y, span, ink)
        tip = "No point could be analyzed."
        if sweep.found:
            values = [value(outcome) for outcome in sweep.spanned(inquiry.current)]
            low, high = min(values), max(values)
            below, above = (Ink.SHRUNK, Ink.ALERT) if inquiry.conclusion.side == "below" else (Ink.ALERT, Ink.SHRUNK)
            if not of_bound:  # an estimate's side of the threshold decides nothing
                _bar(rows, low, high, y, Ink.SLATE)
            if of_bound and low <= threshold:
                _bar(rows, low, min(high, threshold), y, below)
            if of_bound and high > threshold:
                _bar(rows, max(low, threshold), high, y, above)
            verdicts = {outcome.holds for outcome in sweep.found}
            verdict = "changes" if len(verdicts) > 1 else "holds" if True in verdicts else "fails"
            rows.text("verdict", y, verdict, Ink.SHRUNK if verdict == "holds" else Ink.ALERT)
            tip = f"{effect(low, measure, 3)} to {effect(high, measure, 3)}"
        details = {"Assumption": dial.title, "Tried": listed(labels), "Result": tip}
        if refused := [label for label, outcome in sweep.outcomes.items() if outcome is None]:
            details["Could not be analyzed"] = listed(refused)
        rows.target(y, step, details, dial.name)
    return rows.figure(height, "Tornado chart: how far each assumption moves the result", clickable=True)


def _bar(rows: Rows, low: float, high: float, y: float, ink: Ink) -> None:
    """Its ends are square, so that it crosses the threshold only if its values do. A stroke lets the shortest show."""
    ends = [rows.axis.clamp(low), rows.axis.clamp(high)]
    rows.diamonds.append({"xs": ends, "tops": [y - 7] * 2, "bottoms": [y + 7] * 2, "ink": ink})
    rows.segment((sum(ends) / 2, y - 7), (sum(ends) / 2, y + 7), ink, 3)
    rows.interval(low, high, y, ink, 5)


def sweep_curve(inquiry: Inquiry, sweep: Sweep, frame: Analysis) -> Figure:
    """The estimate and its interval along one dial. A click on a point reports its label."""
    dial = sweep.dial
    if dial.options:
        lines = [(label, label, outcome) for label, outcome in sweep.outcomes.items()]
        return outcome_rows(inquiry, lines, frame, dial.title, clickable=True)
    values = dial.points(len(sweep.outcomes))
    points = [
        (values[label], label, outcome) for label, outcome in sweep.outcomes.items() if outcome and label in values
    ]
    axis = _axis(inquiry, frame, [end for _, _, outcome in points for end in bounds(outcome)])
    x_scale = Scale.linear(
        dial.span[0],
        max(dial.span[1], dial.span[0] + 1e-3),
        f"{dial.title}, %" if dial.is_rate else dial.title,
        5,
        100 if dial.is_rate else 1,
    )
    plot, x = Plot(x_scale, axis.scale()), [value for value, _, _ in points]
    plot.area(x, [outcome.upper for _, _, outcome in points], Ink.SHRUNK, [outcome.lower for _, _, outcome in points])
    plot.horizontal(inquiry.conclusion.threshold, Ink.REFERENCE)
    plot.line(x, [outcome.median for _, _, outcome in points], Ink.SHRUNK)
    for value, label, outcome in points:
        plot.point(value, outcome.median, *_mark(outcome), 110, f"{label}: {_in_words(outcome)}", key=label)
    return plot.figure(210, "The estimate and its interval as one assumption changes", clickable=True)


def outcome_rows(
    inquiry: Inquiry,
    lines: Sequence[tuple[str, str, Outcome | None]],
    frame: Analysis,
    heading: str,
    clickable: bool = False,
) -> Figure:
    """One analysis on each row, given as its label, what a click reports, and its outcome."""
    axis = _axis(inquiry, frame, [end for _, _, outcome in lines if outcome for end in bounds(outcome)])
    columns = (
        Column("name", "left", 130, "left"),
        Column("estimate", "right", 124, needs=470),
        Column("chance", "right", 62),
    )
    rows, step = Rows(axis, columns), 18 if len(lines) > 10 else 34
    height = _HEADER + step * len(lines)
    for column, text in (("name", heading), ("estimate", axis.title), ("chance", "Chance")):
        rows.text(column, 8, text, bold=True, limit=0 if column != "estimate" else 220)
    _frame_lines(rows, inquiry, inquiry.current.median, height)
    for place, (label, key, outcome) in enumerate(lines):
        y = _HEADER + step * (place + 0.5)
        rows.text("name", y, label, Ink.OBSERVED if outcome else Ink.EXCLUDED)
        if outcome:
            ink, shape = _mark(outcome)
            rows.interval(outcome.lower, outcome.upper, y, ink, 1.6)
            rows.point(outcome.median, y, shape, 50, ink)
            rows.text("estimate", y, with_interval(outcome.median, *bounds(outcome), axis.measure), ink, limit=150)
        rows.text("chance", y, probability(outcome.chance) if outcome else "none", ink if outcome else Ink.EXCLUDED)
        rows.target(
            y, step, {"Analysis": label, "Result": _in_words(outcome) if outcome else "cannot be analyzed"}, key
        )
    return rows.figure(height, "The result of each analysis, and the chance that the conclusion is true", clickable)


def specification_chart(
    inquiry: Inquiry, curve: SpecificationCurve, frame: Analysis, reference: Scenario
) -> tuple[Figure, Figure]:
    """The estimates in order, and beneath them the matrix of choices."""
    outcomes, right = curve.outcomes, 250
    x_scale = Scale((0.0, max(len(outcomes) - 1.0, 1.0)), ("", ""), margin=0.8, hidden=True)
    top = Plot(x_scale, _axis(inquiry, frame, [end for outcome in outcomes for end in bounds(outcome)]).scale())
    top.horizontal(inquiry.conclusion.threshold, Ink.REFERENCE)
    phrases = [describe(outcome.scenario) for outcome in outcomes]
    varied = [sorted({said[name] for said in phrases}) for name in _CHOICES]
    choices = [phrase for group in varied if len(group) > 1 for phrase in group]
    matrix = Plot(x_scale, Scale((1.0 - max(len(choices), 2), 0.0), ("", ""), margin=0.6, hidden=True))
    for place, choice in enumerate(choices):
        matrix.line([x_scale.low, x_scale.high], [-place] * 2, Ink.REFERENCE, 1, opacity=0.25)
        matrix.label(x_scale.high, -place, shortened(choice.removesuffix(" for tables with a zero"), 40), Ink.OBSERVED)
    names = {inquiry.current.scenario: "current", reference: "reference"}
    marked = [(x, names[outcome.scenario]) for x, outcome in enumerate(outcomes) if outcome.scenario in names]
    # Two labels lean away from each other, since their lines may be neighbours.
    for (x, name), align in zip(marked, ("right", "left") if len(marked) > 1 else ("center",), strict=False):
        top.label(x, np.inf, name, Ink.OBSERVED, align, dy=-9)
        for plot in (top, matrix):
            plot.vertical(x, Ink.OBSERVED, dash="dotted")
    for x, (outcome, said) in enumerate(zip(outcomes, phrases, strict=True)):
        ink, shape = _mark(outcome)
        top.line([x, x], np.clip(bounds(outcome), -99, 99), ink, 2, opacity=0.6)
        top.point(x, outcome.median, ink, shape, 60, _in_words(outcome))
        for place, choice in enumerate(choices):
            if choice in said.values():
                matrix.point(x, -place, ink, shape, 36)
    return (
        top.figure(190, "Specification curve: every combination's estimate and interval", right),
        matrix.figure(16 * max(len(choices), 2), "The choices behind each point of the specification curve", right),
    )


def _axis(inquiry: Inquiry, frame: Analysis, values: Sequence[float]) -> Axis:
    """Room for the reference's interval, and for the values that are near it."""
    near = _near(inquiry, frame, [*values, inquiry.current.bound])
    ends = [*_interval(inquiry, frame), inquiry.conclusion.threshold]
    return Axis.covering([*ends, *near], inquiry.analysis.scenario.measure, 7)


def _near(inquiry: Inquiry, frame: Analysis, values: Sequence[float]) -> Floats:
    low, high = _interval(inquiry, frame)
    return np.clip(values, 3 * low - 2 * high, 3 * high - 2 * low)


def _interval(inquiry: Inquiry, frame: Analysis) -> Floats:
    return np.clip(bounds(getattr(frame.bayes, inquiry.conclusion.target)), -9, 9)


def _frame_lines(rows: Rows, inquiry: Inquiry, current: float, height: int) -> None:
    rows.null_line(_HEADER - 2, height, inquiry.analysis.studies.names, inquiry.analysis.is_randomized)
    rows.segment(
        (inquiry.conclusion.threshold, _HEADER - 2), (inquiry.conclusion.threshold, height), Ink.REFERENCE, 1.5
    )
    rows.segment((current, _HEADER - 2), (current, height), Ink.OBSERVED, dashed=True)


def _mark(outcome: Outcome) -> tuple[Ink, str]:
    return (Ink.SHRUNK, "circle") if outcome.holds else (Ink.ALERT, "cross")


def _in_words(outcome: Outcome) -> str:
    result = with_interval(outcome.median, outcome.lower, outcome.upper, outcome.scenario.measure)
    return f"{result}, chance {probability(outcome.chance)}: {'holds' if outcome.holds else 'fails'}"
