"""Do the intervals cover the truth? Simulated meta-analyses, after Berkey et al. (1995), Tables II and III."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Flags, Floats, Indices, log_sum
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.carlin import NormalModel, Pooled, pool
from metabayes_core.bayes.mixture import quantiles
from metabayes_core.bayes.quadrature import place_rule
from metabayes_core.bayes.summary import interval_probabilities
from metabayes_core.classical.one_table import treated_risk
from metabayes_core.classical.pooled import fit_line
from metabayes_core.examples import load_example
from metabayes_core.likelihoods.effects import additions, effect_and_variance, has_empty_arm, smoothed_variance
from metabayes_core.scenario import Correction, IntervalRule, Scenario
from metabayes_core.studies import Studies

RUNS = 1000
MOST_STUDIES = 100
RULES: dict[IntervalRule, str] = {"z": "z", "knapp_hartung": "Knapp-Hartung", "berkey": "Berkey's t"}
_TABLES_AT_ONCE = 2500


@dataclass(frozen=True)
class Plan:
    """A study's true log ratio is `effect` + `slope` × x + a normal draw of variance `tau2`, with x standard normal.

    Its size is drawn from `sizes`, and split evenly between the arms. The defaults are Berkey's.
    """

    sizes: tuple[int, ...]
    measure: Literal["RR", "OR"] = "RR"
    effect: float = -0.8387
    tau2: float = 0.211
    slope: float = 0
    fit_slope: bool = False
    studies: int = 10
    baseline: float = 0.05
    correction: float = 0.5
    seed: int = 0


class Intervals(NamedTuple):
    """The axes are the run and the term: the intercept, then any slope."""

    estimate: Floats
    lower: Floats
    upper: Floats


class Score(NamedTuple):
    """A mean over the runs, and its Monte Carlo standard error."""

    value: float
    error: float

    @classmethod
    def of(cls, runs: Floats | Flags) -> "Score":
        return cls(float(runs.mean()), float(runs.std(ddof=1)) / math.sqrt(len(runs)))


@dataclass(frozen=True)
class Simulation:
    plan: Plan
    level: float
    intervals: dict[str, Intervals]
    notes: tuple[str, ...]
    tau2: dict[str, Score]  # the mean estimate of each method that makes one

    def truth(self, term: int) -> float:
        return (self.plan.effect, self.plan.slope)[term]

    def misses(self, method: str, term: int) -> Flags:
        _, lower, upper = self.intervals[method]
        return (lower[:, term] > self.truth(term)) | (upper[:, term] < self.truth(term))

    def scores(self, method: str, term: int) -> tuple[Score, Score, Score]:
        """Bias, coverage, and the share of intervals that exclude 0, which is the power."""
        estimate, lower, upper = (part[:, term] for part in self.intervals[method])
        covers, detects = ~self.misses(method, term), (lower > 0) | (upper < 0)
        return Score.of(estimate - self.truth(term)), Score.of(covers), Score.of(detects)

    def keeps_its_word(self, method: str, term: int) -> bool:
        """Whether its coverage is no more than two Monte Carlo errors short of its level."""
        coverage = self.scores(method, term)[1]
        return coverage.value + 2 * coverage.error >= self.level


def sizes_of(studies: Studies) -> tuple[int, ...]:
    return tuple(sum(row.cells) for row in studies.rows if any(row.cells))


@cache
def berkey_plans() -> dict[str, Plan]:
    """His pool of sizes is unpublished, so those of the 13 trials stand in for it."""
    plain = Plan(sizes_of(load_example("bcg")))
    sloped = replace(plain, slope=0.3, fit_slope=True)
    return {
        "No covariate": plain,
        "One covariate": sloped,
        "A real covariate, left out": replace(sloped, fit_slope=False),
        "A useless covariate, fitted": replace(plain, fit_slope=True),
        "A rarer disease": replace(sloped, baseline=0.025),
        "The 1/6 correction": replace(sloped, correction=1 / 6),
    }


def plan_like(analysis: Analysis) -> Plan:
    """A world like these studies, at their REML estimates. With one numeric covariate, its slope for each SD."""
    studies, measure, reml = analysis.studies, analysis.scenario.measure, analysis.classical["REML"]
    used = analysis.included & ~has_empty_arm(studies.cells)
    if not analysis.scenario.is_ratio or reml is None:
        raise InputError("The simulation needs a ratio with a classical estimate. Choose the odds or the risk ratio.")
    if not used.any():
        raise InputError("The simulation needs the studies' sizes and risks, and none of these studies has counts.")
    cells, effect, tau2, slope = studies.cells[:, used], reml.estimate, getattr(reml, "tau2", 0.0), 0.0
    if (regression := analysis.regression) and len(regression.design.names) == 2 and regression.design.means:
        fit = regression.classical["REML"]
        (effect, per_unit), tau2 = fit.line.coefficients.tolist(), float(fit.tau2)
        slope = per_unit * float(regression.design.of_studies(regression.rows)[:, 1].std(ddof=1))
    sizes, baseline = tuple(cells.sum(axis=0).astype(int).tolist()), float((cells[2] / cells[2:].sum(axis=0)).mean())
    ratio: Literal["RR", "OR"] = "RR" if measure == "RR" else "OR"
    return Plan(sizes, ratio, effect, tau2, slope, fit_slope=slope != 0, studies=analysis.k, baseline=baseline)


def draw_tables(plan: Plan, runs: int) -> tuple[Floats, Floats]:
    """The cells, with axes (4, run, study), and each study's covariate."""
    rng, shape = np.random.default_rng(plan.seed), (runs, plan.studies)
    arm = (rng.choice(plan.sizes, shape) + 1) // 2
    x, noise = rng.standard_normal((2, *shape))
    risk = treated_risk(plan.effect + plan.slope * x + math.sqrt(plan.tau2) * noise, plan.measure, plan.baseline)
    c, a = rng.binomial(arm, plan.baseline, shape), rng.binomial(arm, risk)
    return np.array([a, arm - a, c, arm - c], dtype=float), x


def simulate(plan: Plan, scenario: Scenario, runs: int = RUNS) -> Simulation:
    """The scenario gives the level, and the priors of the Bayesian interval."""
    fewest = 3 if plan.fit_slope else 2
    if not (fewest <= plan.studies <= MOST_STUDIES and plan.correction > 0):
        raise InputError(f"The simulation needs from {fewest} to {MOST_STUDIES} studies, and a correction above 0.")
    priors = {"prior": scenario.prior, "mean_prior": scenario.mean_prior} if scenario.is_ratio else {}
    return _simulate(plan, Scenario(level=scenario.level, **priors), runs)


@lru_cache(maxsize=32)
def _simulate(plan: Plan, scenario: Scenario, runs: int) -> Simulation:
    raw, x = draw_tables(plan, runs)
    cells = raw + additions(raw, Correction(amount=plan.correction, apply_to="zero_arms"))
    y, v = effect_and_variance(cells, plan.measure)
    design = np.stack([np.ones_like(x), x], axis=-1) if plan.fit_slope else None
    intervals, notes, tau2 = {}, [], {}
    for name, method, rule, smoothed in _classical_methods():
        try:
            fit = fit_line(y, smoothed_variance(cells, plan.measure) if smoothed else v, method, rule, design)
        except InputError as error:
            notes.append(str(error))
            continue
        margin = fit.multiplier(scenario.level) * np.sqrt(fit.line.covariance.diagonal(axis1=-2, axis2=-1))
        estimate = fit.line.coefficients
        intervals[name] = Intervals(estimate, estimate - margin, estimate + margin)
        if method != "common":
            tau2[name] = Score.of(fit.tau2)
    try:
        intervals["Bayesian"] = _bayesian_intervals(y, v, scenario, design)
    except InputError as error:
        notes.append(f"There is no Bayesian interval. {error}")
    if plan.measure == "RR" and (raw[1] == 0).mean() > 0.01:
        notes.append("A risk cannot pass 1, so many studies have less than the stated effect. That shows as bias.")
    return Simulation(plan, scenario.level, intervals, tuple(dict.fromkeys(notes)), tau2)


def _bayesian_intervals(y: Floats, v: Floats, scenario: Scenario, design: Floats | None) -> Intervals:
    """All runs share one rule in σ, placed on the average of a few posteriors, and finer and longer than any needs."""

    def given(runs: slice | Indices, tau: Floats) -> Pooled:
        matrices = None if design is None else design[runs, None]
        return pool(y[runs, None], v[runs, None] + tau[:, None] ** 2, scenario.mean_prior, matrices)

    def pilot_log_marginal(tau: Floats) -> Floats:
        return log_sum(given(pilots, tau).log_marginal - log_evidence)

    pilots = np.var(y, axis=1).argsort()[np.linspace(0, len(y) - 1, 7).astype(int)]
    models = [NormalModel(y[run], v[run], scenario, None if design is None else design[run]) for run in pilots]
    log_evidence = np.array([[model.log_evidence] for model in models])
    rule = place_rule(scenario.prior, pilot_log_marginal, models[0].tails.tau, step=0.06, depth=25)
    at_once, probabilities, batches = _TABLES_AT_ONCE // y.shape[1], interval_probabilities(scenario.level), []
    for start in range(0, len(y), at_once):
        line, _, log_marginal = given(slice(start, start + at_once), rule.tau)
        mass = special.softmax(rule.log_weights + log_marginal, axis=-1)
        by_term = [
            quantiles(mass, line.coefficients[..., term], np.sqrt(line.covariance[..., term, term]), probabilities)
            for term in range(line.coefficients.shape[-1])
        ]
        batches.append(np.stack(by_term, axis=-1))
    return Intervals(*np.concatenate(batches, axis=1))


def _classical_methods() -> Iterator[tuple[str, str, IntervalRule, bool]]:
    yield "Common effect", "common", "z", False
    yield "DerSimonian-Laird", "DL", "z", False
    for smoothed in (False, True):
        for rule, name in RULES.items():
            yield f"Morris, {'smoothed' if smoothed else 'unsmoothed'}, {name}", "PM", rule, smoothed
