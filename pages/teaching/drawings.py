"""What the lessons draw that no page of the dashboard does. `ends` are a step's start and goal, which set the axes."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized
from metabayes_core.bayes.bias import SIGNIFICANT_Z
from metabayes_core.bayes.summary import Posterior
from metabayes_core.measures import effect
from metabayes_core.priors import ContinuousPrior
from metabayes_core.scenario import Publication
from metabayes_core.sensitivity.checks.size import large_studies
from metabayes_core.sensitivity.observed import Observed
from pages.charts.axis import Axis, Scale
from pages.charts.plot import Plot
from pages.charts.theme import Figure, Ink
from pages.teaching.facts import Facts
from pages.teaching.published_tables import PERSON_YEARS
from pages.wording.numbers import bounds, figure, with_interval

_HAS_GHOST = (Ink.OBSERVED, Ink.POOLED, Ink.PREDICTED, Ink.HETEROGENEITY, Ink.PLUG_IN, Ink.ALERT)
_GHOST_STYLES: dict[str, dict[str, Any]] = {
    "segments": {"dashed": False, "thickness": 1.5},
    "points": {"hollow": True, "key": "", "tip": None},
    "lines": {"dash": "dashed", "thickness": 1.5},
    "areas": {"outline": "dashed"},
}
_GOLDEN_ANGLE = math.pi * (3 - 5**0.5)
_PLACE = ("x", "y", "x2", "y2", "xs", "ys", "floors", "size")
_MEASURES = {"OR": "Odds ratio", "RR": "Risk ratio", "RD": "Risk difference", "PHI": "φ"}
_PER_YEARS = f"per {PERSON_YEARS:,} person-years"


def with_ghost(now: Figure, start: Figure) -> Figure:
    """The marks of `start` that have since moved, in grey. An interval's ghost lies just beneath it."""

    def place(mark: Mapping[str, Any]) -> str:
        return str([mark.get(name) for name in _PLACE])

    data = dict(now.data)
    for name in _GHOST_STYLES.keys() & start.data.keys() & data.keys():
        present, ghosts = set(map(place, data[name])), []
        for mark in start.data[name]:
            is_arrow = str(mark.get("shape")).startswith("triangle-")
            if mark["ink"] in _HAS_GHOST and place(mark) not in present and not is_arrow:
                ghost = mark | _GHOST_STYLES[name] | {"ink": Ink.REFERENCE}
                if name != "segments":
                    ghosts.append(ghost)
                elif mark["y"] == mark["y2"]:
                    ghosts.append(ghost | dict.fromkeys(("y", "y2"), mark["y"] + 4 * now.params["tall"] / now.height))
        data[name] = [*ghosts, *data[name]]
    return now._replace(data=data, foot=now.foot and start.foot and with_ghost(now.foot, start.foot))


def with_handle(forest: Figure, study: str) -> Figure:
    """A ring around the square that is to be dragged, which may be tiny."""
    ring = {"shape": "circle", "size": 620, "ink": Ink.SHRUNK, "hollow": True}
    handles = [handle for handle in forest.data["handles"] if handle["study"] == study and handle["x"] is not None]
    rings = [ring | {"x": handle["x"], "y": handle["y"]} for handle in handles]
    return forest._replace(data=forest.data | {"points": [*forest.data["points"], *rings]})


def enlarged(foot: Figure) -> Figure:
    """Its curves are to be stretched several times, so its intervals are bolder and its diamonds flatter."""
    segments = [mark | {"thickness": 5} if mark["y"] == mark["y2"] else mark for mark in foot.data["segments"]]
    diamonds = []
    for mark in foot.data["diamonds"]:
        y = mark["tops"][0]
        diamonds.append(mark if mark.get("hill") else mark | {"tops": [y, y - 2, y], "bottoms": [y, y + 2, y]})
    return foot._replace(height=2 * foot.height, data=foot.data | {"segments": segments, "diamonds": diamonds})


def sigma(now: Facts, ends: Sequence[Facts], with_prior: bool) -> Figure:
    """The posterior of σ, under its prior. Each has the same area at every moment, as far as the axis goes."""
    reach = [1.2 * bounds(_tau(end))[1] for end in ends]
    if with_prior:
        reach += [getattr(end.scenario.prior, "scale", 0) for end in ends]
    scale = Scale.linear(0, max(*reach, 0.01), "σ, the spread of true effects between studies", 6)
    plot, x = Plot(scale.padded()), scale.high * np.linspace(0.01, 1, 90) ** 2
    rows = [(f"After the data: σ is about {figure(_tau(now).median or 0)}", Ink.HETEROGENEITY, _tau_posterior)]
    if with_prior:
        rows.append(("The prior", Ink.PLUG_IN, _tau_prior))
    for place, (name, ink, density) in enumerate(rows):
        floor, room = place / len(rows), 0.72 / len(rows)
        plot.horizontal(floor, Ink.FAINT)
        if (heights := density(now, x)) is None:
            plot.line([_tau(now).median or 0] * 2, [floor, floor + room], ink, 3)
            name = f"{'The prior: ' * place}σ is fixed at {figure(_tau(now).median or 0)}"
        else:
            tallest = max(shape.max() for end in (now, *ends) if (shape := density(end, x)) is not None)
            plot.area(x, floor + room * heights / tallest, ink, [floor] * len(x), "solid")
        plot.label(0, floor + room, name, ink, dy=-9)
    return plot.figure(
        180 if with_prior else 60, "The prior and posterior of σ" if with_prior else "The posterior of σ"
    )


def _tau(facts: Facts) -> Posterior:
    fit = facts.analysis.regression
    return (fit.bayes if fit and fit.bayes else facts.analysis.bayes).tau


def _tau_posterior(facts: Facts, x: Floats) -> Floats | None:
    density = _tau(facts).density
    return density(x) if density else None


def _tau_prior(facts: Facts, x: Floats) -> Floats | None:
    if not isinstance(prior := facts.scenario.prior, ContinuousPrior):
        return None
    log_heights = prior.log_density(np.log(x)) - np.log(x)
    heights = np.exp(log_heights - log_heights.max())
    return heights / (heights @ np.gradient(x))


def mosaic(now: Facts, ends: Sequence[Facts]) -> Figure:
    """A column for each arm, as wide as its share of the people, and filled to its risk."""
    table, names, is_swapped = now.table, now.table_names, bool(now.situation.view.get("table.swapped"))
    ink = Ink.OBSERVED if is_swapped or names.event_is_bad is False else Ink.ALERT
    if now.is_rates:
        title = f"{capitalized(names.population)}: deaths {_PER_YEARS}"
        scale = Scale.linear(0, 1.08 * max(end.table.risk1 for end in ends), title, 7)
    else:
        has = "without" if is_swapped else "with"
        scale = Scale.linear(0, 1, f"Share {has} {names.outcome}, %", 5, 100)
    plot, split = Plot(Scale((0.0, 1.0), ("", ""), hidden=True), scale), 0.98 * table.in_arm1
    columns = ((0.0, split), names.arm1, table.risk1, "left"), ((1.0, split + 0.02), names.arm0, table.risk0, "right")
    for (sides, name, risk, align), share in zip(columns, (table.in_arm1, 1 - table.in_arm1), strict=True):
        if not now.is_rates:
            plot.area(sides, [1, 1], Ink.REFERENCE, opacity=0.1)
        plot.area(sides, [risk] * 2, ink, outline="solid", opacity=0.3)
        heading = name if now.is_rates else f"{name}, {share:.0%} of all"
        plot.label(sides[0], np.inf, capitalized(heading), Ink.OBSERVED, align, dy=-10)
        plot.label(sides[0], risk, f"{risk}", Ink.OBSERVED, align, dy=12 if risk > 0.9 * scale.high else -10)
    return plot.figure(150, f"The risk of {names.outcome} in each arm")


def measures(now: Facts, ends: Sequence[Facts], which: Sequence[str]) -> Figure:
    """Ratios, or else differences, each on a line from no effect."""
    are_ratios = which[0] in ("OR", "RR")

    def place(facts: Facts, measure: str) -> float:
        value = float(getattr(facts.table, measure))
        return math.log(value) if are_ratios else value * (100 if measure == "PHI" else 1)

    values = [0.0, *(1.05 * place(end, measure) for end in ends for measure in which)]
    scale = Axis.covering(values, "OR", 8).scale("") if are_ratios else Scale.linear(min(values), max(values), "", 6)
    plot = Plot(scale.padded())
    plot.vertical(0, Ink.REFERENCE)
    units = {"RD": f" {_PER_YEARS}" if now.is_rates else " points", "PHI": ", drawn in hundredths"}
    for row, measure in enumerate(which):
        x, y = float(np.clip(place(now, measure), plot.x.low, plot.x.high)), 1 - (row + 0.7) / len(which)
        plot.line([0, x], [y, y], Ink.UNAFFECTED, 3)
        plot.point(x, y, Ink.OBSERVED, "square", 120)
        text = f"{_MEASURES[measure]} {getattr(now.table, measure)}{units.get(measure, '')}"
        plot.label(max(plot.x.low, 0) if min(values) == 0 else plot.x.low, y, text, Ink.OBSERVED, dy=-17)
    drawn = plot.figure(48 * len(which), f"The table's {'ratios' if are_ratios else 'differences'}")
    return drawn._replace(margins=drawn.margins._replace(left=60, top=2))


def with_unpublished(funnel: Figure, observed: Observed, publication: Publication | None) -> Figure:
    """The line of no effect and, around each study with no significant result, the unseen ones that it stands for."""
    plot, se = _over(funnel), np.sqrt(observed.v)
    plot.vertical(0, Ink.REFERENCE)
    if publication and plot.y:
        away = 1 if publication.favours == "below" else -1
        stand_ins = np.flatnonzero(away * observed.y / se >= -SIGNIFICANT_Z)
        totals = np.round((publication.ratio - 1) * np.arange(len(stand_ins) + 1)).astype(int)
        for study, count in zip(stand_ins, np.diff(totals), strict=True):
            seeds = np.arange(count)
            spiral = np.sqrt(seeds + 5) * np.exp(_GOLDEN_ANGLE * seeds * 1j)
            errors = se[study] + spiral.imag * (plot.y.high - plot.y.low) / 115
            effects = away * observed.y[study] + spiral.real * (plot.x.high - plot.x.low) / 135
            for x, error in zip(away * np.maximum(effects, -SIGNIFICANT_Z * errors), errors, strict=True):
                plot.point(x, -error, Ink.ALERT, size=36, tip="An unseen study, like the square beside it")
        corner, align = (plot.x.high, "right") if away > 0 else (plot.x.low, "left")
        plot.label(corner, 0, f"Dots: {totals[-1]} assumed missing", Ink.ALERT, align, dy=8)
    return _joined(funnel, plot)


def with_flat_line(bubbles: Figure, analysis: Analysis) -> Figure:
    """The pooled mean in place of the fitted line."""
    plot, mean = _over(bubbles), analysis.bayes.mean
    x, (lower, upper) = [plot.x.low, plot.x.high], bounds(mean)
    plot.area(x, [upper] * 2, Ink.POOLED, [lower] * 2)
    plot.line(x, [mean.median or 0] * 2, Ink.POOLED, 2.5)
    plot.label(plot.x.high, mean.median or 0, f"pooled {effect(mean.median, analysis.scenario.measure)}", Ink.POOLED)
    return _joined(_studies_alone(bubbles), plot)


def with_trend(bubbles: Figure, analysis: Analysis) -> Figure:
    """The bias page's trend with size in place of the fitted line, with its interval at the largest study."""
    if (trend := large_studies(analysis)) is None or not trend.size:
        return with_flat_line(bubbles, analysis)
    plot, end, at_end = _over(bubbles), math.log10(trend.size), trend.estimate.median or 0
    x = np.linspace(plot.x.low, end, 50)
    plot.line(x, at_end + (trend.slope.median or 0) * (10 ** (-x / 2) - trend.size**-0.5), Ink.POOLED, 2.5)
    plot.line([end, end], bounds(trend.estimate), Ink.POOLED, 3)
    pooled = analysis.bayes.mean.median or 0
    plot.label(plot.x.high, pooled, f"pooled {effect(pooled, analysis.scenario.measure)}", Ink.QUIET)
    text = f"the trend: {with_interval(at_end, *bounds(trend.estimate), analysis.scenario.measure)}"
    plot.label(end, bounds(trend.estimate)[0], text, Ink.POOLED, "right")
    return _joined(_studies_alone(bubbles), plot)


def with_ends(bubbles: Figure, now: Facts) -> Figure:
    """The line's values at the lowest and the highest of a numeric covariate."""
    if now.analysis.regression is None or now.analysis.regression.design.levels:
        return bubbles
    plot, line = _over(bubbles), now.regression
    fitted = next(mark for mark in bubbles.data["lines"] if mark["ink"] == Ink.POOLED)
    for x, end, align in ((line.lowest, line.low, "left"), (line.highest, line.high, "right")):
        y = float(np.interp(x, fitted["xs"], fitted["ys"]))
        plot.point(x, y, Ink.POOLED, "diamond", 160)
        plot.line([x, x], [y, plot.y.low if plot.y else y], Ink.POOLED, 1, "dotted")
        plot.label(x, -np.inf, f"{end.estimate} at {x}", Ink.POOLED, align, dy=-9)
    return _joined(bubbles, plot)


def with_names(bubbles: Figure, named: Collection[str]) -> Figure:
    plot = _over(bubbles)
    for point in bubbles.data["points"]:
        if point["key"] in named and point["ink"] == Ink.BUBBLE:
            plot.point(point["x"], point["y"], Ink.OBSERVED, size=point["size"] / 3, tip=point["tip"])
            plot.label(point["x"], point["y"], f"  {point['key']}", Ink.OBSERVED, dy=-14)
    return _joined(bubbles, plot)


def _studies_alone(bubbles: Figure) -> Figure:
    kept = (Ink.BUBBLE, Ink.REFERENCE, Ink.OBSERVED)
    data = {name: [mark for mark in marks if mark["ink"] in kept] for name, marks in bubbles.data.items()}
    return bubbles._replace(data=data)


def _over(drawn: Figure) -> Plot:
    """An empty plot with this figure's axes."""
    x, y = (Scale(tuple(drawn.params[axis]["domain"]), ("", "")) for axis in ("x_axis", "y_axis"))
    return Plot(x, y)


def _joined(drawn: Figure, plot: Plot) -> Figure:
    return drawn._replace(data={name: [*marks, *getattr(plot, name)] for name, marks in drawn.data.items()})
