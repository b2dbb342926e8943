"""The figures that a lesson's text can quote and its claims can compare. docs/teaching.md lists them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.assumptions import assumption
from metabayes_core.base.arrays import Floats
from metabayes_core.base.cache import cached
from metabayes_core.base.text import probability
from metabayes_core.bayes.bias import flagged, unpublished_studies
from metabayes_core.classical.one_table import resampled, table_at, treated_risk
from metabayes_core.classical.outliers import deleted_residuals
from metabayes_core.examples import examples
from metabayes_core.files import Sheet
from metabayes_core.likelihoods.effects import effect_and_variance, has_zero
from metabayes_core.likelihoods.misclassification import study_rates
from metabayes_core.likelihoods.missing import lost_people
from metabayes_core.measures import MEASURES, Measure, effect, natural
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.adjustment import adjusted_estimates
from metabayes_core.sensitivity.checks.size import large_studies
from metabayes_core.sensitivity.observed import observed_effects
from metabayes_core.sensitivity.trace import plug_in_narrowing
from metabayes_core.studies import Names, Studies, find_layout
from pages.teaching.published_tables import PERSON_YEARS, RATES, TABLES
from pages.wording.numbers import bounds, figure, p_value, signed

# Controls that set something in a view, not in the scenario.
VIEW_CONTROLS = ("table.", "lesson.")
# A study's square, as in 'events.Trial 10'. Its value is the events in arm 1.
SQUARE = "events."


@dataclass(frozen=True)
class Situation:
    """A table and its settings, at one moment of a step."""

    example: str
    sheet: Sheet
    scenario: Scenario
    view: Mapping[str, Any]

    def value(self, control: str) -> Any:
        if control.startswith(VIEW_CONTROLS):
            return self.view.get(control)
        if control.startswith(SQUARE):
            row, column = self._cell(control)
            return float(self.sheet.rows[row][column])
        *holders, name = control.split(".")
        holder = reduce(getattr, holders, self.scenario)
        return assumption(control).neutral if holder is None else getattr(holder, name)  # a bias that is slid off

    def moved(self, control: str, value: Any) -> Self:
        """KeyError if there is no such control."""
        if control.startswith(VIEW_CONTROLS):
            return replace(self, view={**self.view, control: value})
        if control.startswith(SQUARE):
            (row, column), rows = self._cell(control), list(self.sheet.rows)
            rows[row] = (*rows[row][:column], f"{value:.0f}", *rows[row][column + 1 :])
            return replace(self, sheet=Sheet(self.sheet.header, tuple(rows)))
        return replace(self, scenario=self.scenario.with_field(control, value))

    def _cell(self, control: str) -> tuple[int, int]:
        header = self.sheet.header
        rows = {row[header.index("study")]: number for number, row in enumerate(self.sheet.rows)}
        return rows[control.removeprefix(SQUARE)], header.index(find_layout(header)[0])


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
        return _analysis(self.situation.example, self._sheet, self.scenario)

    @property
    def scenario(self) -> Scenario:
        return self.situation.scenario

    @property
    def published(self) -> Scenario:
        """The settings of the example's source."""
        return examples()[self.situation.example].preset

    @property
    def k(self) -> int:
        return self.analysis.k

    @property
    def zeros(self) -> int:
        return int(has_zero(self.analysis.studies.cells).sum())

    @property
    def significant(self) -> int:
        """The studies whose own interval is clear of no effect."""
        return sum(not study.lower < natural(0, self.measure) < study.upper for study in self.study.values())

    @property
    def unpublished(self) -> Quantity:
        count = unpublished_studies(self.analysis.studies, self.scenario)
        return Quantity(count, f"{count:,.0f}")

    @property
    def flagged_weight(self) -> Quantity:
        if self.scenario.study_bias is None:
            raise AttributeError("this step flags no studies")
        weights = np.array([row.weight or 0 for row in self.analysis.rows])
        return _share(weights[flagged(self.analysis.studies, self.scenario.study_bias)].sum())

    @property
    def scatter(self) -> SimpleNamespace:
        test = self.analysis.heterogeneity
        if test.Q is None or test.p is None or test.I2 is None:
            raise AttributeError("this step has too few studies for Q")
        return SimpleNamespace(
            Q=Quantity(test.Q, figure(test.Q, 3)), df=test.df, p=Quantity(test.p, p_value(test.p)), I2=_share(test.I2)
        )

    @property
    def errors(self) -> dict[str, SimpleNamespace]:
        """By label: each study's penalty points, the error rates that follow from them, and its adjusted estimate."""
        studies, errors = self.analysis.studies, self.scenario.misclassification
        if errors is None:
            raise AttributeError("this step has no misclassification")
        rates, adjusted = study_rates(studies, errors)[0], adjusted_estimates(self.analysis)
        eligibility, exposure = studies.column("eligibility_penalty"), studies.column("exposure_penalty")
        return {
            label: SimpleNamespace(
                adjusted=(moved := adjusted[row]) and _shown(moved.estimate, self.measure),
                eligibility_points=_points(eligibility[row]),
                exposure_points=_points(exposure[row]),
                denial_rate=_share(rates.denial_b[row]),
                exposure_missed=_share(rates.exposure_missed[row]),
            )
            for row, label in enumerate(studies.labels)
        }

    @property
    def arrows(self) -> SimpleNamespace:
        """How many studies the adjustment for errors moves `left`, `right`, and `inward` toward no effect."""
        pairs = zip(self.analysis.rows, adjusted_estimates(self.analysis), strict=True)
        start, end = np.array([(row.effect, moved.estimate) for row, moved in pairs if moved]).T
        moves = {"left": end < start, "right": end > start, "inward": (end - start) * start < 0}
        return SimpleNamespace(**{name: int(flags.sum()) for name, flags in moves.items()})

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
        return _each_study(self.situation.example, self._sheet, self.scenario)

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
    def large(self) -> SimpleNamespace:
        """The bias page's trend with size: at the largest study, and the chance that small ones lie `lower`."""
        if (trend := large_studies(self.analysis)) is None:
            raise AttributeError("this step has no trend with size")
        lower = 1 - trend.slope.p_positive
        return SimpleNamespace(**vars(self._posterior(trend.estimate)), small_lower=Quantity(lower, probability(lower)))

    @property
    def is_rates(self) -> bool:
        return self.situation.view["table.source"] in RATES

    @property
    def table_names(self) -> Names:
        name = self.situation.view["table.source"]
        return RATES[name][2] if self.is_rates else TABLES[name].names

    @property
    def source(self) -> Floats:
        name = self.situation.view["table.source"]
        if self.is_rates:
            exposed, unexposed, _ = RATES[name]
            return np.array([exposed, PERSON_YEARS - exposed, unexposed, PERSON_YEARS - unexposed])
        return np.array(TABLES[name].cells, dtype=float)

    @property
    def cells(self) -> Floats:
        """The lesson's one table, after the step's changes to its baseline risk, its sampling and its event."""
        view, cells = self.situation.view, self.source
        if "table.baseline" in view:
            risk = treated_risk(effect_and_variance(cells, "OR")[0], "OR", view["table.baseline"])
            cells = table_at(risk, view["table.baseline"], 0.5)
        if view.get("table.swapped"):
            cells = cells[[1, 0, 3, 2]]
        if "table.share" in view:
            cells = resampled(cells, np.array(view["table.share"]), view.get("table.sampling") == "outcome")
        return cells

    @property
    def table(self) -> SimpleNamespace:
        cells = self.cells
        measures = {measure: _shown(float(effect_and_variance(cells, measure)[0]), measure) for measure in MEASURES}
        a, b, c, d = cells.tolist()
        shares = {
            "risk1": a / (a + b),
            "risk0": c / (c + d),
            "in_arm1": (a + b) / cells.sum(),
            "cases": (a + c) / cells.sum(),
        }
        figures = {str(measure): value for measure, value in measures.items()}
        figures |= {name: _share(value) for name, value in shares.items()}
        if self.is_rates:
            figures |= {"risk1": Quantity(a, f"{a:g}"), "risk0": Quantity(c, f"{c:g}")}
            figures["RD"] = Quantity(a - c, f"{a - c:.0f}")
        return SimpleNamespace(**figures)

    @property
    def _sheet(self) -> Sheet:
        """With every count multiplied, if the step asks what larger studies would have shown."""
        sheet, times = self.situation.sheet, int(self.situation.view.get("lesson.times", 1))
        if times == 1:
            return sheet
        counts = {sheet.header.index(name) for name in find_layout(sheet.header)}
        rows = (
            tuple(str(int(cell) * times) if column in counts else cell for column, cell in enumerate(row))
            for row in sheet.rows
        )
        return Sheet(sheet.header, tuple(rows))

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


def _points(cell: str) -> Quantity:
    return Quantity(float(cell), signed(float(cell), 2))


def _share(value: float) -> Quantity:
    is_whole = abs(value) >= 0.095 or math.isclose(100 * value, round(100 * value), abs_tol=0.05)
    return Quantity(value, f"{value:z.0%}" if is_whole else f"{value:z.1%}")


@cached
def _analysis(example: str, sheet: Sheet, scenario: Scenario) -> Analysis:
    return analyze(Studies(sheet.check()[0], names=examples()[example].names), scenario)


@cached
def _each_study(example: str, sheet: Sheet, scenario: Scenario) -> dict[str, SimpleNamespace]:
    """By label. `moved` is the share of the way from the observed effect to the pooled mean."""
    analysis, by_label = _analysis(example, sheet, scenario), {}
    observed, centre = observed_effects(analysis, with_outliers=True), analysis.bayes.mean.median or 0
    residuals, lost = deleted_residuals(observed.y, observed.v), lost_people(analysis.studies)
    for row, y, v, residual in zip(observed.rows, observed.y, observed.v, residuals, strict=True):
        study, (a, b, c, d) = analysis.rows[row], analysis.studies.rows[row].cells
        shrunk = study.shrunk.median or 0 if study.shrunk else y
        lower, upper = analysis.normal_interval(y, math.sqrt(v))
        lost1, lost0 = lost[:, row].tolist()
        by_label[study.study] = SimpleNamespace(
            people=Quantity(a + b + c + d, f"{a + b + c + d:,}"),
            events=Quantity(a + c, f"{a + c:,}"),
            lost=_share((lost1 + lost0) / (a + b + c + d + lost1 + lost0)),
            lost1=_share(lost1 / (a + b + lost1)),
            lost0=_share(lost0 / (c + d + lost0)),
            events1=Quantity(a, f"{a:,}"),
            total1=Quantity(a + b, f"{a + b:,}"),
            total0=Quantity(c + d, f"{c + d:,}"),
            observed=_shown(y, scenario.measure),
            lower=_shown(lower, scenario.measure),
            upper=_shown(upper, scenario.measure),
            shrunk=_shown(shrunk, scenario.measure),
            moved=_share((y - shrunk) / (y - centre)),
            weight=_share(study.weight or 0),
            residual=Quantity(residual, signed(residual, 2)),
        )
    return by_label
