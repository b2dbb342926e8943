"""A regression in words and figures."""

import numpy as np

from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, percent
from metabayes_core.bayes.regression import Regression
from metabayes_core.classical.design import STUDY_SIZE
from metabayes_core.measures import MEASURES, Measure, effect, is_ratio, natural
from pages.wording.numbers import figure, signed, span

METHODS = {"bayes": "Fully Bayesian", "PM": "Paule-Mandel", "REML": "REML", "common": "Fixed effects"}


def in_words(text: str) -> str:
    """With the size covariate under its everyday name."""
    return text.replace(STUDY_SIZE, "study size")


def covariate_value(name: str, value: float) -> str:
    return f"{10**value:,.0f} people" if name == STUDY_SIZE else signed(value, 9)


def finding(fit: Regression, method: str, measure: Measure) -> tuple[str, str]:
    """The clearest term, and how much of the heterogeneity the covariates explain."""
    names, band = fit.design.names, fit.band(method, np.eye(len(fit.design.names)))
    clearest = 1 + int((np.abs(band.estimate) / np.maximum(band.upper - band.lower, 1e-300))[1:].argmax())
    name, (estimate, lower, upper) = names[clearest], (float(part[clearest]) for part in band[:3])
    steps = {variable: f"each unit of {variable}" for variable in fit.design.means} | {
        f"{variable}[{level}]": f"a {variable} of {level}, against {levels[0]},"
        for variable, levels in fit.design.levels.items()
        for level in levels
    }
    steps[STUDY_SIZE] = "each tenfold rise in a study's size"
    step = steps.get(name, f"the interaction {in_words(name)}")
    terms = len(names) - 1
    step = f"The clearest of {terms} terms is that {step}" if terms > 1 else capitalized(step)
    change = "multiplies the {} by" if is_ratio(measure) else "changes the {} by"
    trend = (
        f"{step} {change.format(MEASURES[measure].name)} {_change(estimate, measure)} ({_interval(fit, method)} "
        f"{_change(lower, measure)} to {_change(upper, measure)})"
    )
    if lower <= 0 <= upper:
        if names[1:] == [STUDY_SIZE] and np.ptp(fit.design.of_studies(fit.rows)[:, 1]) < np.log10(2):
            return "These studies are too alike in size to show a trend.", "The largest is under twice the smallest."
        return f"{trend}, so no trend is clear.", _explained(fit, method)
    if name == STUDY_SIZE:
        warning = "Small studies can differ because some went unpublished, or in their methods or their patients."
    else:
        warning = "It is a trend across studies, and need not hold for individuals."
    return f"{trend}.", f"{_explained(fit, method)} {warning}"


def _explained(fit: Regression, method: str) -> str:
    if method == "common":
        return "Fixed effects assume that the covariates explain all the heterogeneity."
    if method == "bayes" and fit.bayes and fit.bayes.tau.lower == fit.bayes.tau.upper:
        return "The prior fixes σ², so this cannot say how much of the heterogeneity is explained."
    share = fit.explained[method]
    if share is None:
        return "By this method there was no heterogeneity to explain."
    tau2 = (fit.bayes.tau.median or 0) ** 2 if method == "bayes" and fit.bayes else fit.classical[method].tau2
    left = figure(float(tau2), 3)
    if len(fit.design.names) > 2:
        return f"Together the terms explain {share:.0%} of the heterogeneity, and leave σ² = {left}."
    return f"That explains {share:.0%} of the heterogeneity, and leaves σ² = {left}."


def prediction(fit: Regression, method: str, measure: Measure, row: Floats) -> str:
    estimate, lower, upper, new_lower, new_upper = (float(part[0]) for part in fit.band(method, row))
    interval = f"{_interval(fit, method)} {span(lower, upper, measure)}"
    text = f"{MEASURES[measure].name} {effect(estimate, measure)} ({interval})."
    if method == "common":
        return text
    return f"{text} In a new study there, expect {span(new_lower, new_upper, measure)}."


def coefficient_table(fit: Regression, method: str, measure: Measure) -> list[dict[str, str]]:
    identity = np.eye(len(fit.design.names))
    band = fit.band(method, identity)
    if method == "bayes" and fit.bayes and fit.bayes.line:
        spread, errors = "SD", [term.sd for term in fit.bayes.line(identity)[0]]
    else:
        spread, errors = "SE", [term.se for term in fit.terms(method).values()]
    return [
        {
            "Term": name.replace(STUDY_SIZE, "study size, per tenfold"),
            "Log ratio" if is_ratio(measure) else "Coefficient": signed(estimate, 4),
            spread: "infinite" if error is None else signed(error, 3),
            _interval(fit, method).removesuffix(" interval"): f"{signed(lower, 3)} to {signed(upper, 3)}",
        }
        for name, estimate, error, lower, upper in zip(
            fit.design.names, band.estimate, errors, band.lower, band.upper, strict=True
        )
    ]


def table_key(method: str, measure: Measure) -> str:
    spread = "SD is its posterior standard deviation" if method == "bayes" else "SE is its standard error"
    if is_ratio(measure):
        return f"A log ratio is a ratio's natural logarithm, so 0 is no effect. {spread}."
    return f"A coefficient is on the scale of the {MEASURES[measure].name}, as a proportion. {spread}."


def _interval(fit: Regression, method: str) -> str:
    return f"{percent(fit.level)} {'credible' if method == 'bayes' else 'confidence'} interval"


def _change(value: float, measure: Measure) -> str:
    """A ratio near 1 gets the decimals that tell it from 1."""
    if measure == "RD":
        return f"{signed(natural(value, measure), 3)} points"
    if not is_ratio(measure):
        return signed(value, 3)
    return effect(value, measure, int(np.clip(1 - np.floor(np.log10(abs(value) + 1e-9)), 2, 8)))
