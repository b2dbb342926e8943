"""A conclusion at stake, and the means to judge it under any scenario."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Literal, Self

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.mixture import Mixture
from metabayes_core.bayes.model import overall_distribution
from metabayes_core.bayes.summary import Distribution, interval_probabilities
from metabayes_core.classical.pooled import Estimate
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies


@dataclass(frozen=True, kw_only=True)
class Conclusion:
    """The claim that the target lies on one side of a threshold, with at least some probability.

    Parameters
    ----------
    side : {'below', 'above'}
    threshold : float, default 0
        On the analysis scale: 0 is no effect, and a ratio of 0.9 is log(0.9).
    probability : float, default 0.975
        From 0.5 to 0.9999.
    target : {'mean', 'prediction'}
        The average effect, or the true effect in a new study.

    Examples
    --------
    >>> Conclusion.of(analyze(load_example("beta_blockers")))
    Conclusion(side='below', threshold=0.0, probability=0.975, target='mean')
    """

    side: Literal["below", "above"]
    threshold: float = 0.0
    probability: float = 0.975
    target: Literal["mean", "prediction"] = "mean"

    def __post_init__(self) -> None:
        if self.side not in ("below", "above") or self.target not in ("mean", "prediction"):
            raise InputError("A conclusion's side is 'below' or 'above', and its target 'mean' or 'prediction'.")
        if not (isinstance(self.threshold, Real) and math.isfinite(self.threshold)):
            raise InputError(f"A conclusion's threshold should be a finite number, but is {self.threshold!r}.")
        if not (isinstance(self.probability, Real) and 0.5 <= self.probability <= 0.9999):
            raise InputError(f"A conclusion's probability should be from 0.5 to 0.9999, but is {self.probability!r}.")

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        """The direction that the analysis favours, at the usual bar of 97.5% whether or not it reaches that."""
        return cls(side="above" if analysis.bayes.mean.p_positive > 0.5 else "below")


@dataclass(frozen=True)
class Outcome:
    """The target under one scenario. The conclusion holds when `chance` reaches its probability, which is when
    `bound`, the quantile at that probability, lies on its side of the threshold."""

    scenario: Scenario
    median: float
    lower: float
    upper: float
    bound: float
    chance: float
    holds: bool

    @property
    def ends(self) -> tuple[float, float, float]:
        return self.median, self.lower, self.upper


class Inquiry:
    """An analysis, with a conclusion to put to the test.

    Parameters
    ----------
    analysis : Analysis
    conclusion : Conclusion, optional
        By default, the direction that the analysis favours, with probability 97.5%.
    progress : callable, optional
        Called with no arguments before each further analysis.

    Examples
    --------
    >>> inquiry = Inquiry(analyze(load_example("magnesium")))
    >>> inquiry.current.holds, inquiry.judge(Scenario(prior={"family": "fixed", "tau2": 0})).holds
    (True, False)
    """

    def __init__(
        self, analysis: Analysis, conclusion: Conclusion | None = None, progress: Callable[[], None] | None = None
    ) -> None:
        self.analysis, self.conclusion, self._progress = analysis, conclusion or Conclusion.of(analysis), progress
        current = self.judge(analysis.scenario)
        if current is None:
            raise InputError("The analysis itself cannot be repeated.")
        self.current = current

    def judge(self, scenario: Scenario, studies: Studies | None = None) -> Outcome | None:
        """None if that scenario cannot be analyzed: its posterior is improper, say, or no study is left."""
        if self._progress:
            self._progress()
        return _judge(studies or self.analysis.studies, scenario, self.conclusion)

    def judge_estimate(self, estimate: Estimate) -> Outcome:
        """A classical estimate of a common effect, read as a normal posterior."""
        normal = Mixture(np.ones(1), np.array([estimate.estimate]), np.array([estimate.se**2]))
        return _outcome(normal, self.analysis.scenario, self.conclusion)

    def without(self, labels: Iterable[str]) -> Outcome | None:
        scenario = self.analysis.scenario
        return self.judge(scenario.replace(exclude=sorted({*scenario.exclude, *labels})))

    def margin(self, outcome: Outcome) -> float:
        """How far an outcome's bound is from changing the current verdict. It is negative once it has."""
        return self.support(outcome) if self.current.holds else -self.support(outcome)

    def support(self, outcome: Outcome) -> float:
        """How far an outcome's bound lies on the conclusion's side of the threshold."""
        below = self.conclusion.threshold - outcome.bound
        return below if self.conclusion.side == "below" else -below


@cached
def _judge(studies: Studies, scenario: Scenario, conclusion: Conclusion) -> Outcome | None:
    try:
        distribution = overall_distribution(studies, scenario, conclusion.target)
    except InputError:
        return None
    return _outcome(distribution, scenario, conclusion)


def _outcome(distribution: Distribution, scenario: Scenario, conclusion: Conclusion) -> Outcome:
    below = conclusion.side == "below"
    decisive = conclusion.probability if below else 1 - conclusion.probability
    probabilities = np.r_[interval_probabilities(scenario.level), decisive]
    median, lower, upper, bound = distribution.quantiles(probabilities).tolist()
    chance = distribution.cdf(conclusion.threshold) if below else 1 - distribution.cdf(conclusion.threshold)
    return Outcome(scenario, median, lower, upper, bound, chance, chance >= conclusion.probability)
