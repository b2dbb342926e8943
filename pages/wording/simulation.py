"""A simulation's result in words."""

from typing import NamedTuple

from metabayes_core.base.text import percent
from metabayes_core.sensitivity.simulation import RULES, Simulation


class Method(NamedTuple):
    name: str
    meaning: str


_PAULE_MANDEL = "Estimates the heterogeneity by Paule and Mandel's method, which Berkey calls Morris's."
_SMOOTHED = "Each study's variance comes from its size alone, so that a chance result does not alter its own weight."
_RULES = {
    "z": "The interval treats that estimate as known.",
    "knapp_hartung": "Knapp and Hartung's interval allows for the doubt about that estimate.",
    "berkey": "Berkey's interval is widened, by a t with few degrees of freedom, for the doubt about that estimate.",
}
# By the names that the core, links and saved projects know them by.
METHODS = {
    "Common effect": Method("Common effect", "Assumes that every study has the very same true effect."),
    "DerSimonian-Laird": Method(
        "DerSimonian-Laird",
        "The oldest random-effects method. It estimates the heterogeneity, then treats it as known.",
    ),
    "Bayesian": Method("Bayesian", "Averages over the heterogeneity, under the sidebar's prior."),
}
for _rule, _key in RULES.items():
    _with = "" if _rule == "z" else f", {_key}"
    METHODS[f"Morris, unsmoothed, {_key}"] = Method(f"Paule-Mandel{_with}", f"{_PAULE_MANDEL} {_RULES[_rule]}")
    METHODS[f"Morris, smoothed, {_key}"] = Method(
        f"Paule-Mandel by size{_with}", f"{_PAULE_MANDEL} {_RULES[_rule]} {_SMOOTHED}"
    )


def finding(simulation: Simulation, term: int) -> tuple[str, str]:
    coverage = {method: simulation.scores(method, term)[1].value for method in simulation.intervals}
    honest = sum(simulation.keeps_its_word(method, term) for method in coverage)
    closest = min(coverage, key=lambda method: abs(coverage[method] - simulation.level))
    runs = len(simulation.intervals[closest].estimate)
    return (
        f"In {runs:,} simulated meta-analyses, {honest} of {len(coverage)} methods' {percent(simulation.level)} "
        f"intervals cover the true {'slope' if term else 'average'} about as often as they claim, or more.",
        f"The common effect's coverage is {coverage['Common effect']:.1%}, and DerSimonian-Laird's "
        f"{coverage['DerSimonian-Laird']:.1%}. The closest is “{METHODS[closest].name}”, at {coverage[closest]:.1%}.",
    )


def about(simulation: Simulation, method: str) -> str:
    """What a method does and, if it estimates σ², how well."""
    if (tau2 := simulation.tau2.get(method)) is None:
        return METHODS[method].meaning
    return (
        f"{METHODS[method].meaning} Its σ² averages {tau2.value:.3f} ± {tau2.error:.3f}, for a true "
        f"{simulation.plan.tau2:.3g}."
    )


def key(simulation: Simulation, term: int) -> str:
    """What the columns mean."""
    last = (
        "Power is how often an interval excludes no effect."
        if simulation.truth(term)
        else "A false alarm is an interval that excludes no effect, when there is none."
    )
    return (
        "Coverage is how often an interval holds the truth, and ✚ marks one that falls short. Bias is how far the "
        f"estimated ratio lies from the true one, on average. {last} Each ± is the simulation's own standard error."
    )


def limits(simulation: Simulation) -> str:
    return " ".join(["No study is dropped, misclassified, unpublished or flawed in this world.", *simulation.notes])
