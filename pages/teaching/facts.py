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
class Setting:
    example: str
    sheet: Sheet
    scenario: Scenario
    view: Mapping[str, Any]

    def value(self, control: str) -> Any:
        return (
            self.view.get(control)
            if control.startswith("table.")
            else reduce(getattr, control.split("."), self.scenario)
        )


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

    def __init__(self, setting: Setting) -> None:
        self.setting, self.measure = setting, setting.scenario.measure

    @property
    def analysis(self) -> Analysis:
        return _analysis(self.setting.example, self.setting.sheet, self.setting.scenario)

    @property
    def scenario(self) -> Scenario:
        return self.setting.scenario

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
            name: self._interval(one.estimate, one.lower, one.upper, tau2=Quantity(tau2, figure(tau2)))
            for name, one in self.analysis.classical.items()
            if one
            for tau2 in [getattr(one, "tau2", 0.0)]
        }

    @property
    def sigma(self) -> Quantity:
        return Quantity(median := self.analysis.bayes.tau.median or 0, figure(median))

    @property
    def plug_in(self) -> Quantity:
        """How much smaller empirical Bayes makes a study's SD."""
        return _share(1 - (plug_in_narrowing(self.analysis) or 1))

    @property
    def study(self) -> dict[str, SimpleNamespace]:
        return _each_study(self.setting.example, self.setting.sheet, self.scenario)

    @property
    def regression(self) -> SimpleNamespace:
        """The Bayesian fit on one numeric covariate, at the lowest and highest of its values."""
        found = self.analysis.regression
        if found is None or found.bayes is None:
            raise AttributeError("this step has no regression")
        name, values = next((name, np.array(one.values, dtype=float)) for name, one in found.design.variables.items())
        ends = [float(np.nanmin(values)), float(np.nanmax(values))]
        rows = np.vstack([[0, 1], found.design.rows({name: ends})])
        slope, low, high = (self._interval(*row) for row in np.array(found.band("bayes", rows)[:3]).T)
        tau = found.bayes.tau.median or 0
        sizes = {
            name: Quantity(x, figure(x)) for name, x in (("lowest", ends[0]), ("highest", ends[1]), ("sigma", tau))
        }
        return SimpleNamespace(
            slope=slope, low=low, high=high, explained=_share(found.explained["bayes"] or 0), **sizes
        )

    @property
    def source(self) -> Floats:
        return np.array(TABLES[self.setting.view["table.source"]].cells, dtype=float)

    @property
    def table(self) -> SimpleNamespace:
        """The lesson's one table, after the step's changes to its baseline risk, its sampling and its event."""
        view, cells = self.setting.view, self.source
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


def _share(value: float) -> Quantity:
    return Quantity(
        value,
        f"{value:z.0%}"
        if abs(value) >= 0.095 or math.isclose(100 * value, round(100 * value), abs_tol=0.05)
        else f"{value:z.1%}",
    )


@table_cache(128)
def _analysis(example: str, sheet: Sheet, scenario: Scenario) -> Analysis:
    return analyze(Studies(sheet.check()[0], names=examples()[example].names), scenario)


@table_cache(128)
def _each_study(example: str, sheet: Sheet, scenario: Scenario) -> dict[str, SimpleNamespace]:
    """By label. `moved` is the share of the way from the observed effect to the pooled mean."""
    analysis, found = _analysis(example, sheet, scenario), {}
    observed, centre = observed_effects(analysis, with_outliers=True), analysis.bayes.mean.median or 0
    for row, y, residual in zip(observed.rows, observed.y, deleted_residuals(observed.y, observed.v), strict=True):
        one, people = analysis.rows[row], sum(analysis.studies.rows[row].cells)
        shrunk = one.shrunk.median or 0 if one.shrunk else y
        found[one.study] = SimpleNamespace(
            people=Quantity(people, f"{people:,}"),
            observed=_shown(y, scenario.measure),
            shrunk=_shown(shrunk, scenario.measure),
            moved=_share((y - shrunk) / (y - centre)),
            weight=_share(one.weight or 0),
            residual=Quantity(residual, signed(residual, 2)),
        )
    return found
