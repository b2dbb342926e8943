"""A regression in words and figures."""

import numpy as np

from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, percent
from metabayes_core.bayes.regression import Regression
from metabayes_core.measures import MEASURES, Measure, is_ratio
from pages.wording.numbers import effect, figure, natural, signed, span

METHODS = {"bayes": "Fully Bayesian", "PM": "Morris (PM)", "REML": "REML", "common": "Fixed effects"}


def finding(found: Regression, method: str, measure: Measure) -> tuple[str, str]:
    """The clearest term, and how much of the heterogeneity the covariates explain."""
    names, band = found.design.names, found.band(method, np.eye(len(found.design.names)))
    clearest = 1 + int((np.abs(band.estimate) / np.maximum(band.upper - band.lower, 1e-300))[1:].argmax())
    name, (estimate, lower, upper) = names[clearest], (float(part[clearest]) for part in band[:3])
    steps = {variable: f"each unit of {variable}" for variable in found.design.means} | {
        f"{variable}[{level}]": f"a {variable} of {level}, against {levels[0]},"
        for variable, levels in found.design.levels.items()
        for level in levels
    }
    step = steps.get(name, f"the interaction {name}")
    step = f"The clearest of {len(names) - 1} terms is that {step}" if names[2:] else capitalized(step)
    change = "multiplies the {} by" if is_ratio(measure) else "changes the {} by"
    first = (
        f"{step} {change.format(MEASURES[measure].name)} {_change(estimate, measure)} ({_interval(found, method)} "
        f"{_change(lower, measure)} to {_change(upper, measure)})"
        + (", so no trend is clear." if lower <= 0 <= upper else ".")
    )
    if method == "common":
        rest = "Fixed effects assume that the covariates explain all the heterogeneity."
    elif (share := found.explained[method]) is None:
        rest = "By this method there was no heterogeneity to explain."
    else:
        tau2 = (found.bayes.tau.median or 0) ** 2 if method == "bayes" and found.bayes else found.classical[method].tau2
        rest = f"That explains {share:.0%} of the heterogeneity, and leaves σ² = {figure(float(tau2), 3)}."
        rest = (
            rest.replace("That explains", "Together the terms explain").replace("leaves", "leave")
            if names[2:]
            else rest
        )
    return first, f"{rest} It is a trend across studies, and need not hold for individuals."


def prediction(found: Regression, method: str, measure: Measure, row: Floats) -> str:
    estimate, lower, upper, new_lower, new_upper = (float(part[0]) for part in found.band(method, row))
    interval = f"{_interval(found, method)} {span(lower, upper, measure)}"
    text = f"{MEASURES[measure].name} {effect(estimate, measure)} ({interval})."
    return text + f" In a new study there, expect {span(new_lower, new_upper, measure)}." * (method != "common")


def coefficient_table(found: Regression, method: str, measure: Measure) -> list[dict[str, str]]:
    identity = np.eye(len(found.design.names))
    band = found.band(method, identity)
    if method == "bayes" and found.bayes and found.bayes.line:
        spread, errors = "SD", [term.sd for term in found.bayes.line(identity)[0]]
    else:
        spread, errors = "SE", [term.se for term in found.terms(method).values()]
    return [
        {
            "Term": name,
            "Log ratio" if is_ratio(measure) else "Coefficient": signed(estimate, 4),
            spread: "infinite" if error is None else signed(error, 3),
            _interval(found, method).removesuffix(" interval"): f"{signed(lower, 3)} to {signed(upper, 3)}",
        }
        for name, estimate, error, lower, upper in zip(
            found.design.names, band.estimate, errors, band.lower, band.upper, strict=True
        )
    ]


def _interval(found: Regression, method: str) -> str:
    return f"{percent(found.level)} {'credible' if method == 'bayes' else 'confidence'} interval"


def _change(value: float, measure: Measure) -> str:
    """A ratio near 1 gets the decimals that tell it from 1."""
    if not is_ratio(measure):
        return signed(natural(value, measure), 3) + " points" * (measure == "RD")
    return effect(value, measure, int(np.clip(1 - np.floor(np.log10(abs(value) + 1e-9)), 2, 8)))
