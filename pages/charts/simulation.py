"""How each method fared in a simulation, and its first intervals."""

import math

import numpy as np

from metabayes_core.base.text import percent
from metabayes_core.sensitivity.simulation import Score, Simulation
from pages.charts.axis import Axis, Scale
from pages.charts.plot import Plot
from pages.charts.rows import Column, Rows
from pages.charts.theme import Figure, Ink
from pages.wording.simulation import METHODS

SHOWN = 100
_HEADER, _STEP = 22, 24


def score_chart(simulation: Simulation, term: int, chosen: str) -> Figure:
    """Coverage within two Monte Carlo errors, between the figures. A click reports the method."""
    low = 0.8 if simulation.level > 0.85 else 0.0
    columns = (
        Column("method", "left", 215, "left"),
        Column("coverage", "right", 86, needs=480),
        Column("bias", "right", 90, needs=580),
        Column("power", "right", 86, needs=660),
    )
    rows = Rows(Axis("RD", tuple(np.linspace(low, 1, 5).round(2).tolist())), columns)
    height = _HEADER + _STEP * len(simulation.intervals)
    power = "Power, %" if simulation.truth(term) else "False alarm, %"
    for column, text in (("method", "Method"), ("coverage", "Coverage, %"), ("bias", "Bias, %"), ("power", power)):
        rows.text(column, 8, text, bold=True, limit=110)
    rows.segment((simulation.level, _HEADER - 4), (simulation.level, height), Ink.REFERENCE, 1.5)
    rows.text("middle", height + 30, f"{percent(simulation.level)} is claimed")
    for place, method in enumerate(simulation.intervals):
        y, (bias, coverage, rejected) = _HEADER + _STEP * (place + 0.5), simulation.scores(method, term)
        ink, shape = (Ink.OBSERVED, "circle") if simulation.keeps_its_word(method, term) else (Ink.ALERT, "cross")
        rows.interval(coverage.value - 2 * coverage.error, min(coverage.value + 2 * coverage.error, 1), y, ink, 1.6)
        rows.point(coverage.value, y, shape, 60, ink)
        rows.text("method", y, METHODS[method].name, bold=method == chosen)
        rows.text("coverage", y, _percent(coverage), ink)
        rows.text("bias", y, _bias(bias))
        rows.text("power", y, _percent(rejected))
        tip = {METHODS[method].name: METHODS[method].meaning, "Coverage, %": _percent(coverage)}
        rows.target(y, _STEP, tip | {"Bias, %": _bias(bias), power: _percent(rejected)}, method)
    return rows.figure(height, "Coverage, bias and power of each method, with Monte Carlo errors", clickable=True)


def interval_chart(simulation: Simulation, method: str, term: int) -> Figure:
    """The axis has room for the widest method, so that it holds still between them."""
    truth, (estimate, lower, upper) = (
        simulation.truth(term),
        (part[:SHOWN, term] for part in simulation.intervals[method]),
    )
    reach = max(
        np.quantile(np.abs([runs.lower[:, term] - truth, runs.upper[:, term] - truth]), 0.97)
        for runs in simulation.intervals.values()
    )
    axis = Axis.covering([truth - reach, truth + reach], simulation.plan.measure, 7)
    plot = Plot(Scale((0.0, SHOWN + 1.0), ("", ""), hidden=True), axis.scale("Covariate's ratio" if term else None))
    for run, missed in enumerate(simulation.misses(method, term)[:SHOWN]):
        ink = Ink.ALERT if missed else Ink.REFERENCE
        plot.line(
            [run + 1] * 2,
            np.clip([lower[run], upper[run]], -99, 99),
            ink,
            2.5 if missed else 1.5,
            opacity=1 if missed else 0.7,
        )
        plot.point(run + 1, estimate[run], ink, "cross" if missed else "circle", 70 if missed else 12)
    plot.horizontal(truth, Ink.OBSERVED)
    plot.label(plot.x.high, truth, "truth", Ink.OBSERVED)
    return plot.figure(190, "The first hundred intervals, with those that miss the truth marked", right=44)


def _bias(log_bias: Score) -> str:
    """By how many per cent the estimated ratio's geometric mean exceeds the true ratio."""
    ratio = math.exp(log_bias.value)
    return f"{100 * (ratio - 1):+z.1f} ± {100 * ratio * log_bias.error:.1f}".replace("-", "−")


def _percent(score: Score) -> str:
    return f"{100 * score.value:.1f} ± {100 * score.error:.1f}"
