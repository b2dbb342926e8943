"""A scenario in words."""

import math
from collections.abc import Collection
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from metabayes_core.base.text import listed, percent
from metabayes_core.files import Project
from metabayes_core.measures import MEASURES, Measure, is_ratio
from metabayes_core.priors import Fixed, Prior
from metabayes_core.scenario import RATES, Misclassification, Scenario
from pages.wording.numbers import effect, figure

FAMILIES = {
    "half_normal": "half-normal",
    "half_cauchy": "half-Cauchy",
    "log_normal": "log-normal",
    "inverse_gamma": "inverse gamma",
    "flat_sd": "flat on σ",
    "flat_variance": "flat on σ²",
    "fixed": "fixed",
}
CORRECTIONS = {"constant": "constant", "treatment_arm": "treatment-arm", "empirical": "empirical"}
CORRECTION_TARGETS = {"zero_tables": "tables with a zero", "zero_arms": "arms with a zero", "all": "every table"}
VARIANCES = {"study": "each study's own", "smoothed": "smoothed (Berkey)"}
INTERVALS = {"z": "normal (z)", "knapp_hartung": "Knapp-Hartung", "berkey": "Berkey's t"}


@lru_cache(maxsize=256)
def prior_spread(prior: Prior) -> float | None:
    """How far from the mean 95% of true effects lie under the prior, with σ integrated out. None if it is improper."""
    taus = prior.quantile((np.arange(500) + 0.5) / 500)
    if taus is None or not taus.any():
        return None if taus is None else 0.0
    taus = np.maximum(taus, 1e-100)
    return math.exp(
        optimize.brentq(lambda log_x: special.ndtr(math.exp(log_x) / taus).mean() - 0.975, -250, 300, xtol=1e-5)
    )


def prior_meaning(prior: Prior, measure: Measure) -> str:
    spread = prior_spread(prior)
    if spread is None:
        return "Any amount of heterogeneity is as likely as any other, however large."
    if spread == 0:
        return "Complete pooling: every study has the same true effect."
    if spread > (math.log(1000) if is_ratio(measure) else 1):
        if isinstance(prior, Fixed):
            return "Next to no pooling: each study stands on its own."
        return "Very vague: true effects could differ by any plausible amount."
    if measure == "RD":
        return f"95% of true risk differences within {effect(spread, measure, 1)} points of the average."
    if measure == "PHI":
        return f"95% of true phi coefficients within {effect(spread, measure)} of the average."
    factor = effect(spread, measure, 2 if spread < 0.4 or spread > 2.3 else 1)
    return f"95% of true {'risk' if measure == 'RR' else 'odds'} ratios within a factor of {factor} of the average."


def prior_name(prior: Prior) -> str:
    if isinstance(prior, Fixed):
        return f"fixed at {figure(prior.tau2, 3)}"
    values = ", ".join(f"{value:g}" for name, value in prior if name != "family").replace("-", "−")
    return FAMILIES[prior.family] + (f" ({values})" if values else "")


def describe(scenario: Scenario) -> dict[str, str]:
    """One short phrase for each assumption, by its place in the scenario."""
    correction, mean, groups = scenario.correction, scenario.mean_prior, scenario.groups
    errors = scenario.misclassification
    phrases = {
        "measure": MEASURES[scenario.measure].name,
        "prior": f"σ² {'' if isinstance(scenario.prior, Fixed) else 'prior '}{prior_name(scenario.prior)}",
        "mean_prior": f"normal ({mean.mean:g}, SD {mean.sd:.3g}) prior for the mean"
        if mean
        else "flat prior for the mean",
        "likelihood": f"{scenario.likelihood} likelihood",
        "tail_df": f"t tails ({scenario.tail_df:g} df)" if scenario.tail_df else "normal tails",
        "correction": f"{CORRECTIONS[correction.method]} correction of {correction.amount:g} "
        f"for {CORRECTION_TARGETS[correction.apply_to]}",
        "double_zero": f"double-zero tables {'kept' if correction.double_zero == 'keep' else 'dropped'}",
        "variance": "smoothed variances" if scenario.variance == "smoothed" else "each study's own variance",
        "exclude": f"without {listed(sorted(scenario.exclude), 3)}" if scenario.exclude else "none excluded by hand",
        "outlier_z": f"outliers beyond {scenario.outlier_z:g} excluded" if scenario.outlier_z else "no outlier rule",
        "groups": f"grouped by {groups.column} (variance {prior_name(groups.prior)})" if groups else "no groups",
        "covariates": f"regression on {listed(scenario.covariates, 4)}" if scenario.covariates else "no covariates",
        "baseline": f"informed priors for the margins ({', '.join(f'{value:.3g}' for _, value in scenario.baseline)})"
        if scenario.baseline
        else "vague priors for the margins",
        "interval": f"{INTERVALS[scenario.interval]} confidence intervals",
        "level": f"{percent(scenario.level)} intervals",
        "misclassification": "adjusted for misclassification" if errors else "no misclassification",
    }
    return phrases | {name: _error_phrase(name, value) for name, value in errors or ()}


def departures(scenario: Scenario, reference: Scenario, ignoring: Collection[str] = ()) -> list[str]:
    """The assumptions in which a scenario differs from the reference."""
    before = {name: _error_phrase(name, value) for name, value in Misclassification()} | describe(reference)
    return [phrase for name, phrase in describe(scenario).items() if phrase != before[name] and name not in ignoring]


def project_departures(project: Project) -> list[str]:
    edited = ["the table was edited"] * (project.sheet != project.reference_sheet)
    return edited + departures(project.settings, project.reference)


def _error_phrase(name: str, value: float | tuple[float, float] | str) -> str:
    if isinstance(value, str):
        return (
            "uncertain rates shared by all studies" if value == "shared" else "each study with its own uncertain rates"
        )
    is_rate = name in RATES or name == "ineligible_prevalence"
    ends = value if isinstance(value, tuple) else (value,)
    return f"{name.replace('_', ' ')} {' to '.join(percent(end) if is_rate else f'{end:g}' for end in ends)}"
