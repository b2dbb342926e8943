"""The charts that a lesson can ask for by name.

Three rules hold for them all. The axes have room for the step's start and its goal, so they hold still. Whatever has
moved since the start stays behind in grey. And the studies and results that the step's text names are drawn.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import capitalized
from metabayes_core.bayes.bias import flagged
from metabayes_core.classical.design import STUDY_SIZE
from metabayes_core.sensitivity import small_study_effects
from metabayes_core.sensitivity.adjustment import adjusted_estimates
from pages.charts import one_table
from pages.charts.axis import Axis
from pages.charts.biases import funnel_chart
from pages.charts.flows import flow_chart
from pages.charts.forest import forest
from pages.charts.forest_foot import foot
from pages.charts.heterogeneity import three_estimates
from pages.charts.methods import methods
from pages.charts.regression import bubble_plot
from pages.charts.rows import Column, Rows
from pages.charts.theme import Figure, Ink
from pages.teaching import drawings
from pages.teaching.facts import SQUARE, Facts
from pages.teaching.lesson import Step
from pages.wording import markup
from pages.wording.numbers import bounds

_WIDEST = 3.5  # an interval wider than this, on the log scale, would leave the rest of a chart unreadable
_IN_SIGHT = 12  # rows of a forest plot that a projector is sure to show
_TALLEST = 640  # pixels
_FINE_TICKS = np.log([0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 2.5, 3, 4]).tolist()
_POOLED_COLUMNS = (
    Column("under", "left", 0, "left", until=520),
    Column("study", "left", 104, "left"),
    Column("figures", "right", 112, needs=520),
)


@dataclass(frozen=True)
class _Scene:
    """`read` is as much of the step's text as the student has come to."""

    step: Step
    read: str
    now: Facts
    start: Facts
    goal: Facts

    @property
    def ends(self) -> tuple[Facts, Facts]:
        return self.start, self.goal

    @property
    def ghost(self) -> Analysis | None:
        return None if self.now.situation == self.start.situation else self.start.analysis

    def named(self, text: str) -> list[str]:
        """The studies that this text names, and any that are flagged as flawed."""
        studies = self.start.analysis.studies
        named = [label for label in studies.labels if re.search(rf"\b{re.escape(label)}(?!\w)", text)]
        return [*named, *compress(studies.labels, flagged(studies, self.start.scenario.study_bias))]

    def pooled(self, text: str) -> list[str]:
        """The results that stand beneath the pooled mean. A method that the text has not come to may be its answer."""
        quoted = re.findall(r"classical\[(\w+)\]\.(?:estimate|interval)", text)
        return ["new"] * (".new." in self.step.text) + list(dict.fromkeys(quoted))


def preview(name: str, step: Step, facts: Mapping[str, Facts]) -> Figure | str:
    """The step's start, with only what its question names."""
    scene = _Scene(step, step.asked, facts["before"], facts["before"], facts["after"])
    return _fitted(_draw(name, scene), is_last=name == (step.preview or step.charts)[-1])


def picture(name: str, step: Step, facts: Mapping[str, Facts]) -> Figure | str:
    scene = _Scene(step, step.text, facts["now"], facts["before"], facts["after"])
    figure, start = _draw(name, scene), _draw(name, replace(scene, now=scene.start))
    if isinstance(figure, Figure) and isinstance(start, Figure):
        ghosted = drawings.with_ghost(figure, start)
        # These two already show where each study was.
        figure = figure._replace(foot=ghosted.foot) if name in ("forest", "adjusted") else ghosted
        if step.dragged and "handles" in figure.data:
            figure = drawings.with_handle(figure, step.dragged)
    return _fitted(figure, is_last=name == step.charts[-1])


def _draw(name: str, scene: _Scene) -> Figure | str:
    if name not in _CHARTS:
        raise InputError(f"There is no chart named '{name}'.")
    return _CHARTS[name](scene)


def _fitted(figure: Figure | str, is_last: bool) -> Figure | str:
    """The last chart takes what is left of the window."""
    if isinstance(figure, str):
        return figure
    if not is_last:
        return figure._replace(heights=None)
    least, most = figure.heights or (min(figure.height, 260), 3 * figure.height)
    return figure._replace(heights=(least, max(least, min(2 * most, _TALLEST))))


def _forest(scene: _Scene, shrunk: bool = True, is_adjusted: bool = False) -> Figure:
    """A table that may run out of sight has the step's own studies first."""
    analysis, named = scene.now.analysis, scene.named(scene.step.text)
    rows = list(range(len(analysis.rows)))
    if len(rows) > _IN_SIGHT:
        rows.sort(key=lambda row: analysis.rows[row].study not in named)
    bounded = [end for end in scene.ends if end.new.width < _WIDEST] or scene.ends
    usual = Axis.for_forest(*(end.analysis for end in bounded))
    values = [usual.low, usual.high]
    for end in scene.ends:
        values += [row.effect or 0 for row in end.analysis.rows if row.study in named]
        if end in bounded and "new" in scene.pooled(""):
            values += bounds(end.analysis.bayes.prediction)
        if not shrunk and len(rows) <= _IN_SIGHT:
            drawn = ((row.effect, row.se) for row in end.analysis.rows)
            values += [limit for y, se in drawn if y and se for limit in end.analysis.normal_interval(y, se)]
    return forest(
        analysis,
        scene.ghost,
        _axis(values, analysis, margin=0.02),
        rows,
        highlight=scene.named(scene.read),
        counts=scene.step.control.startswith((SQUARE, "correction.")),
        shrunk=shrunk,
        adjusted=adjusted_estimates(analysis) if is_adjusted else None,
        real_counts={row.label: row.cells for row in scene.start.analysis.studies.rows if scene.step.dragged},
        beneath=scene.pooled(scene.read),
    )


def _densities(scene: _Scene) -> Figure:
    """The foot of the wide picture alone, on an axis that is no wider than it needs."""
    values = [0.0]
    for analysis in (end.analysis for end in scene.ends):
        results = {"new": analysis.bayes.prediction, **analysis.classical}
        for result in (analysis.bayes.mean, *map(results.get, scene.pooled(scene.step.text))):
            values += bounds(result) if result else ()
    rows = Rows(_axis(values, scene.now.analysis, margin=0.15), _POOLED_COLUMNS)
    return drawings.enlarged(foot(rows, scene.now.analysis, scene.ghost, scene.pooled(scene.read)))


def _axis(values: Sequence[float], analysis: Analysis, margin: float) -> Axis:
    measure, room = analysis.scenario.measure, margin * float(np.ptp(values))
    low, high = min(values) - room, max(values) + room
    ticks = [tick for tick in Axis.covering([low, high], measure, 9).ticks if low <= tick <= high]
    if analysis.scenario.is_ratio and len(ticks) < 5:
        ticks = [tick for tick in _FINE_TICKS if low <= tick <= high] if high - low < 1.5 else ticks
    return Axis(measure, tuple(ticks), (low, high))


def _funnel(scene: _Scene) -> Figure:
    analysis, published = scene.now.analysis, _under(scene.now, publication=None)
    effects, publication = small_study_effects(published), analysis.scenario.publication
    if publication is None or publication.ratio == 1:
        analysis, publication = published, None
    figure = funnel_chart(analysis, published, effects, with_filled=False)
    return drawings.with_unpublished(figure, effects.observed, publication)


def _bubbles(scene: _Scene) -> Figure:
    """Until there is a covariate, the line through the goal's studies is flat."""
    if scene.now.analysis.regression:
        figure = _regression(scene.now.analysis, scene)
        if ".regression.low." in scene.read:
            figure = drawings.with_ends(figure, scene.now)
    else:
        figure = drawings.with_flat_line(_regression(scene.goal.analysis, scene), scene.now.analysis)
    return drawings.with_names(figure, scene.named(scene.read))


def _sizes(scene: _Scene) -> Figure:
    figure, analysis = _regression(_under(scene.now, covariates=[STUDY_SIZE]), scene), scene.now.analysis
    with_line = drawings.with_trend if scene.now.situation.view.get("lesson.trend") else drawings.with_flat_line
    return drawings.with_names(with_line(figure, analysis), scene.named(scene.read))


def _regression(analysis: Analysis, scene: _Scene) -> Figure:
    """Without the regression page's marker, and without a new study's band unless the text quotes one."""
    if (fit := analysis.regression) is None:
        raise InputError("A bubble plot needs a covariate, at the step's start or at its goal.")
    at: dict[str, float | str] = {name: levels[0] for name, levels in fit.design.levels.items()}
    at = fit.design.means | at
    figure = bubble_plot(fit, None, scene.start.analysis, "bayes", next(iter(at)), at)
    unwanted = () if "new" in scene.pooled("") else (Ink.PREDICTED,)

    def is_wanted(mark: Mapping[str, object]) -> bool:
        return mark["ink"] not in unwanted and mark.get("dash") != "dotted" and mark.get("shape") != "diamond"

    return figure._replace(data={name: list(filter(is_wanted, marks)) for name, marks in figure.data.items()})


def _under(facts: Facts, **changes: object) -> Analysis:
    return Facts(replace(facts.situation, scenario=facts.scenario.replace(**changes))).analysis


def _measures(scene: _Scene, *measures: str) -> Figure:
    quoted = [measure for measure in measures if f".table.{measure}" in scene.step.text]
    return drawings.measures(scene.now, scene.ends, quoted or measures)


def _counts(scene: _Scene) -> str:
    """The table alone, for a question that any plot would answer."""
    studies, named, lines = scene.now.analysis.studies, scene.named(scene.read), []
    for row in studies.rows:
        a, b, c, d = row.cells
        lines.append(
            {
                "Study": f"► {row.label}" if row.label in named else row.label,
                f"{capitalized(studies.names.arm1)}: events": f"{a:,} of {a + b:,}",
                f"{capitalized(studies.names.arm0)}: events": f"{c:,} of {c + d:,}",
            }
        )
    return markup.table(lines)


def _flows(scene: _Scene) -> Figure:
    labels = scene.now.analysis.studies.labels
    return flow_chart(scene.now.analysis, labels.index(scene.step.study) if scene.step.study else 0)


def _three_estimates(scene: _Scene) -> Figure:
    analysis = scene.now.analysis
    return three_estimates(analysis, scene.start.analysis, range(len(analysis.rows)), scene.named(scene.read))


def _baseline(scene: _Scene) -> Figure:
    table = scene.now.table
    return one_table.baseline_chart(table.OR, table.risk0, reach=[1.1 * math.log(table.OR)])


_CHARTS: dict[str, Callable[[_Scene], Figure | str]] = {
    "forest": _forest,
    "observed": lambda scene: _forest(scene, shrunk=False),
    "adjusted": lambda scene: _forest(scene, is_adjusted=True),
    "counts": _counts,
    "densities": _densities,
    "sigma": lambda scene: drawings.sigma(scene.now, scene.ends, with_prior=scene.step.control.startswith("prior")),
    "funnel": _funnel,
    "bubbles": _bubbles,
    "sizes": _sizes,
    "flows": _flows,
    "methods": lambda scene: methods(scene.now.analysis, None, scene.start.analysis),
    "three_estimates": _three_estimates,
    "table": lambda scene: drawings.mosaic(scene.now, scene.ends),
    "ratios": lambda scene: _measures(scene, "OR", "RR"),
    "differences": lambda scene: _measures(scene, "RD", "PHI"),
    "baseline": _baseline,
}
