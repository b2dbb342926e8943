"""The figures that a lesson's text can quote and its claims can compare. docs/teaching.md lists them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.base.arrays import Floats
from metabayes_core.base.cache import table_cache
from metabayes_core.classical.one_table import MEASURES, resampled, table_at, treated_risk
from metabayes_core.classical.residuals import deleted_residuals
from metabayes_core.examples import TABLES, examples
from metabayes_core.files import Sheet
from metabayes_core.likelihoods.corrections import has_zero
from metabayes_core.likelihoods.effects import effect_and_variance
from metabayes_core.measures import Measure
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.observed import observed_effects
from metabayes_core.sensitivity.trace import plug_in_narrowing
from metabayes_core.studies import Studies
from pages.wording.numbers import bounds, effect, figure, natural, probability, signed


@dataclass(frozen=True)
class Situation:
    """A table and its settings, at one moment of a step."""

    example: str
    sheet: Sheet
    scenario: Scenario
    view: Mapping[str, Any]

    def value(self, control: str) -> Any:
        if control.startswith("table."):
            return self.view.get(control)
        return reduce(getattr, control.split("."), self.scenario)


class Quantity(float):
    """A number that prints as the dashboard would show it, unless it is given a format."""

    text: str

    def __new__(cls, value: float, text: str) -> Self:
        quantity = super().__new__(cls, value)
        quantity.text = text
        return quantity

    def __format__(self, spec: str) -> str:
        return float(self).__format__(spec) if spec else self.text


class Facts:
    """`mean`, `new` and each of `classical` have an estimate, lower, upper, interval and width."""

    def __init__(self, situation: Situation) -> None:
        self.situation, self.measure = situation, situation.scenario.measure

    @property
    def analysis(self) -> Analysis:
        return _analysis(self.situation.example, self.situation.sheet, self.situation.scenario)

    @property
    def scenario(self) -> Scenario:
        return self.situation.scenario

    @property
    def k(self) -> int:
        return self.analysis.k

    @property
    def zeros(self) -> int:
        return int(has_zero(self.analysis.studies.cells).sum())

    @property
    def mean(self) -> SimpleNamespace:
        return self._posterior(self.analysis.bayes.mean)

    @property
    def new(self) -> SimpleNamespace:
        return self._posterior(self.analysis.bayes.prediction)

    @property
    def classical(self) -> dict[str, SimpleNamespace]:
        return {
            name: self._interval(pooled.estimate, pooled.lower, pooled.upper, tau2=_size(getattr(pooled, "tau2", 0.0)))
            for name, pooled in self.analysis.classical.items()
            if pooled
        }

    @property
    def sigma(self) -> Quantity:
        return _size(self.analysis.bayes.tau.median or 0)

    @property
    def plug_in(self) -> Quantity:
        """How much smaller empirical Bayes makes a study's SD."""
        return _share(1 - (plug_in_narrowing(self.analysis) or 1))

    @property
    def study(self) -> dict[str, SimpleNamespace]:
        return _each_study(self.situation.example, self.situation.sheet, self.scenario)

    @property
    def regression(self) -> SimpleNamespace:
        """The Bayesian fit on one numeric covariate, at the lowest and highest of its values."""
        fit = self.analysis.regression
        if fit is None or fit.bayes is None:
            raise AttributeError("this step has no regression")
        name, covariate = next(iter(fit.design.variables.items()))
        values = np.array(covariate.values, dtype=float)
        lowest, highest = float(np.nanmin(values)), float(np.nanmax(values))
        rows = np.vstack([[0, 1], fit.design.rows({name: [lowest, highest]})])
        slope, low, high = (self._interval(*row) for row in np.array(fit.band("bayes", rows)[:3]).T)
        return SimpleNamespace(
            slope=slope,
            low=low,
            high=high,
            lowest=_size(lowest),
            highest=_size(highest),
            sigma=_size(fit.bayes.tau.median or 0),
            explained=_share(fit.explained["bayes"] or 0),
        )

    @property
    def source(self) -> Floats:
        return np.array(TABLES[self.situation.view["table.source"]].cells, dtype=float)

    @property
    def table(self) -> SimpleNamespace:
        """The lesson's one table, after the step's changes to its baseline risk, its sampling and its event."""
        view, cells = self.situation.view, self.source
        if "table.baseline" in view:
            risk = treated_risk(effect_and_variance(cells, "OR")[0], "OR", view["table.baseline"])
            cells = table_at(risk, view["table.baseline"], 0.5)
        if view.get("table.swapped"):
            cells = cells[[1, 0, 3, 2]]
        if "table.share" in view:
            cells = resampled(cells, np.array(view["table.share"]), view.get("table.sampling") == "outcome")
        measures = {measure: _shown(float(effect_and_variance(cells, measure)[0]), measure) for measure in MEASURES}
        a, b, c, d = cells.tolist()
        shares = {
            "risk1": a / (a + b),
            "risk0": c / (c + d),
            "in_arm1": (a + b) / cells.sum(),
            "cases": (a + c) / cells.sum(),
        }
        return SimpleNamespace(**measures, **{name: _share(value) for name, value in shares.items()})

    def _posterior(self, summary: Any) -> SimpleNamespace:
        above = summary.p_positive
        chances = {"above": Quantity(above, probability(above)), "below": Quantity(1 - above, probability(1 - above))}
        return self._interval(summary.median or 0, *bounds(summary), **chances)

    def _interval(self, estimate: float, lower: float, upper: float, **more: Quantity) -> SimpleNamespace:
        shown = {
            name: _shown(value, self.measure)
            for name, value in (("estimate", estimate), ("lower", lower), ("upper", upper))
        }
        return SimpleNamespace(**shown, interval=f"{shown['lower']}–{shown['upper']}", width=upper - lower, **more)


def _shown(value: float, measure: Measure) -> Quantity:
    return Quantity(natural(value, measure), effect(value, measure))


def _size(value: float) -> Quantity:
    return Quantity(value, figure(value))


def _share(value: float) -> Quantity:
    is_whole = abs(value) >= 0.095 or math.isclose(100 * value, round(100 * value), abs_tol=0.05)
    return Quantity(value, f"{value:z.0%}" if is_whole else f"{value:z.1%}")


@table_cache(128)
def _analysis(example: str, sheet: Sheet, scenario: Scenario) -> Analysis:
    return analyze(Studies(sheet.check()[0], names=examples()[example].names), scenario)


@table_cache(128)
def _each_study(example: str, sheet: Sheet, scenario: Scenario) -> dict[str, SimpleNamespace]:
    """By label. `moved` is the share of the way from the observed effect to the pooled mean."""
    analysis, by_label = _analysis(example, sheet, scenario), {}
    observed, centre = observed_effects(analysis, with_outliers=True), analysis.bayes.mean.median or 0
    for row, y, residual in zip(observed.rows, observed.y, deleted_residuals(observed.y, observed.v), strict=True):
        study, people = analysis.rows[row], sum(analysis.studies.rows[row].cells)
        shrunk = study.shrunk.median or 0 if study.shrunk else y
        by_label[study.study] = SimpleNamespace(
            people=Quantity(people, f"{people:,}"),
            observed=_shown(y, scenario.measure),
            shrunk=_shown(shrunk, scenario.measure),
            moved=_share((y - shrunk) / (y - centre)),
            weight=_share(study.weight or 0),
            residual=Quantity(residual, signed(residual, 2)),
        )
    return by_label
