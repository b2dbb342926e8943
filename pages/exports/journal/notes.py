"""The sentences that are printed on the forest plot itself."""

from collections.abc import Mapping, Sequence

from metabayes_core.base.text import capitalized, listed, percent
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.subtotals import Pooling, Subtotals
from metabayes_core.studies import Studies
from pages.exports.journal.options import COMMON_EFFECT, MODELS, Options
from pages.exports.journal.plot import domain_letter, spread_text
from pages.exports.tables import CONVERTED, spoken
from pages.wording.numbers import p_value

_BIASES = {
    "misclassification": "misclassification",
    "publication": "unpublished studies",
    "study_bias": "flawed studies",
}


def model(scenario: Scenario, options: Options) -> list[str]:
    """Its name, and what sets the diamond apart from the squares, or the squares from the counts."""
    is_bayesian, credible = "bayes" in options.methods, f"{percent(scenario.level)} credible interval"
    if options.second:
        notes = [f"Weights: {MODELS[options.method]}." + (f" CrI: {credible}." if is_bayesian else "")]
    else:
        notes = [MODELS[options.method] + (f", with {credible}s (CrI)." if is_bayesian else ".")]
    if biases := [name for field, name in _BIASES.items() if getattr(scenario, field)]:
        done = "The pooled rows are" if is_bayesian else "This method is not"
        if options.second:
            done = "Only the Bayesian rows are" if is_bayesian else "Neither method is"
        notes.append(f"{done} adjusted for {listed(biases)}.")
    if scenario.missing:
        unable = "the common effect" if options.second else "this method"
        seen_only = f", but {unable} does not" if {"MH", "peto"} & set(options.methods) else ""
        notes.append(f"The studies' estimates allow for people lost to follow-up{seen_only}.")
    return notes


def statistics(poolings: Mapping[str, Pooling | None], tau2_decimals: int) -> list[str]:
    """Heterogeneity, and each classical method's test of no effect."""
    results, notes = {method: result for method, result in poolings.items() if result}, []
    spread = next((result.heterogeneity for result in results.values()), None)
    if spread and spread.I2 is not None and spread.p is not None:
        figures = [f"Q = {spread.Q:,.2f}, df = {spread.df:,} ({p_value(spread.p)})", f"I² = {spread.I2:.0%}"]
        for method, result in results.items():
            if result.tau2 is not None:
                tau2 = spread_text(result.tau2, tau2_decimals)
                figures.append(f"τ² = {tau2}{' (posterior median)' if method == 'bayes' else ''}")
        notes.append(f"Heterogeneity: {'; '.join(figures)}.")
    for method, result in results.items():
        if test := result.test:
            value = f"{test.statistic:z.2f}".replace("-", "−")
            statistic = f"t = {value}, df = {test.df:,}" if test.df else f"Z = {value}"
            notes.append(f"Test of overall effect{_which(method, poolings)}: {statistic} ({p_value(test.p)}).")
    return [note.replace(" = ", "\u00a0=\u00a0").replace(" < ", "\u00a0<\u00a0") for note in notes]


def between_subgroups(parts: Mapping[str, Subtotals]) -> list[str]:
    notes = [
        f"Test between subgroups{_which(method, parts)}: Q = {part.Q:,.2f}, df = {part.df} ({p_value(part.p)})."
        for method, part in parts.items()
        if part.Q is not None and part.p is not None
    ]
    return notes or ["A test between subgroups needs two of them with an estimate."]


def keys(studies: Studies, domains: Sequence[str]) -> list[str]:
    notes = [CONVERTED] if studies.from_smd.any() else []
    if domains:
        named = "; ".join(f"{domain_letter(n)}:\u00a0{capitalized(spoken(name))}" for n, name in enumerate(domains))
        notes.append(f"Risk of bias (+ low, ? unclear or some concerns, − high). {named}.")
    return notes


def _which(method: str, shown: Mapping[str, object]) -> str:
    return "" if len(shown) == 1 else ", common" if method in COMMON_EFFECT else ", random"
