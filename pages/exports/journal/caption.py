"""A caption that explains every mark on the plot, and whatever its figures would otherwise hide."""

from metabayes_core.base.text import listed, percent
from metabayes_core.measures import MEASURES
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.flaws import risk_columns
from pages.exports.findings import setting
from pages.exports.journal.content import MOST_DOMAINS, Content, kept_rows
from pages.exports.journal.options import BY_COLUMN
from pages.exports.tables import spoken
from pages.wording.assumptions import departures, describe
from pages.wording.methods import prior_sentence
from pages.wording.remarks import caveats

_MODELS = {
    "bayes": "a Bayesian random-effects model",
    "REML": "a random-effects model, with τ² by restricted maximum likelihood (REML)",
    "DL": "a random-effects model, with τ² by the DerSimonian-Laird method",
    "PM": "a random-effects model, with τ² by the Paule-Mandel method",
    "ML": "a random-effects model, with τ² by maximum likelihood",
    "common": "a common-effect model with inverse-variance weights",
    "MH": "the Mantel-Haenszel common-effect method, from the counts as recorded",
    "peto": "Peto's common-effect method, from the counts as recorded",
}
# The fields that change the studies' own estimates, and so every method's plot.
_OBSERVED_FIELDS = ("correction", "variance", "missing", "outlier_z", "exclude_by")


def caption(content: Content) -> str:
    analysis, options = content.analysis, content.options
    names, measure = analysis.studies.names, MEASURES[analysis.scenario.measure].name
    arm1, arm0 = (
        f"{full} ({short})" if short and short.casefold() not in full.casefold() else full
        for full, short in ((names.arm1, names.short1), (names.arm0, names.short0))
    )
    second = _MODELS.get(options.second)
    sentences = [
        f"Forest plot of the {measure} of {names.outcome}, {arm1} against {arm0}.",
        setting(names),
        f"Studies were pooled by {_MODELS[options.method]}.",
        f"The weights and the filled diamond are from that, and the open diamond from {second}." if second else "",
        *_assumptions(content),
        *_marks(content),
        *_arrangement(content),
        *_exceptions(content),
        *_statistics(content),
        *caveats(analysis),
    ]
    return " ".join(filter(None, sentences))


def _assumptions(content: Content) -> list[str]:
    """Those that act on this method. Exclusions are left to the grey rows."""
    scenario, is_bayesian = content.analysis.scenario, "bayes" in content.poolings
    is_random = any(result.tau2 is not None for method, result in content.poolings.items() if method != "bayes")
    changed, named = departures(scenario, Scenario(measure=scenario.measure)), []
    for field, phrase in describe(scenario).items():
        part = field.partition(".")[0]
        if is_bayesian:
            applies = part not in ("prior", "exclude", "covariates", "interval", "level")
        else:
            applies = part in _OBSERVED_FIELDS or (part == "interval" and is_random)
        if applies and phrase in changed:
            named.append(phrase.replace("σ", "τ"))
    sentences = [prior_sentence("between studies", scenario.prior)] if is_bayesian else []
    return [*sentences, f"Other assumptions: {'; '.join(named)}."] if named else sentences


def _marks(content: Content) -> list[str]:
    level, is_bayesian = percent(content.analysis.scenario.level), content.options.method == "bayes"
    sentences = [
        f"Squares are the studies' estimates, larger for more weight, and lines their {level} confidence intervals "
        "(CI). An interval that leaves the axis ends in an arrow."
    ]
    if content.options.shrinkage:
        sentences.append(
            "Circles are the posterior medians of the studies' true effects, shrunk toward the pooled mean, with "
            f"{level} credible intervals."
        )
    pooled = (
        f"posterior median with its {level} credible interval (CrI)" if is_bayesian else f"estimate with its {level} CI"
    )
    which = ("last " if content.parts else "") + ("filled " if content.options.second else "")
    sentences.append(f"The {which}diamond and the dashed line mark the pooled {pooled}.")
    if any(result.prediction for result in content.poolings.values()):
        kind = "posterior predictive" if "bayes" in content.poolings else "prediction"
        sentences.append(f"The bar is the {level} {kind} interval for the true effect in a new study.")
    return sentences


def _arrangement(content: Content) -> list[str]:
    options, sentences = content.options, []
    if options.order != "table":
        sentences.append(f"Studies are in order of {spoken(options.order.removeprefix(BY_COLUMN))}.")
    if content.parts:
        compared = "REML estimates" if options.method == "bayes" else "estimates"
        sentences.append(
            f"Each subgroup by {spoken(options.subgroups)} was analyzed by itself for its subtotal, while weights are "
            f"shares of the total. The test between subgroups compares their {compared}."
        )
    return sentences


def _statistics(content: Content) -> list[str]:
    if content.pooling.heterogeneity.I2 is None:
        return []
    sentences = ["Q is Cochran's test of heterogeneity, and I² the share of the variation that is beyond chance."]
    if any(result.tau2 is not None for result in content.poolings.values()):
        scale = {"RD": ", as proportions", "PHI": ""}.get(content.analysis.scenario.measure, ", on the log scale")
        sentences.append(f"τ² is the variance of the true effects{scale}.")
    return sentences


def _exceptions(content: Content) -> list[str]:
    analysis, studies, weights = content.analysis, content.analysis.studies, content.pooling.weights
    kept, sentences = kept_rows(analysis), []

    def named(rows: list[int]) -> str:
        return listed(studies.labels[row] for row in rows)

    if len(kept) < len(studies):
        sentences.append("Studies in grey were left out of the analysis and of the totals.")
    if weightless := [row for row in kept if weights[row] == 0]:
        sentences.append(f"This method gives no weight to {named(weightless)}, whose people are still in the totals.")
    if reported := [row for row in kept if studies.rows[row].reported]:
        totals = ", and the totals of events and people leave them out" if len(reported) < len(kept) else ""
        taken = "Effects" if studies.from_smd[reported].any() else "Ratios"
        sentences.append(f"{taken} were taken as published, without counts, for {named(reported)}{totals}.")
    correction = analysis.scenario.correction
    has_zeros = any(0 in studies.rows[row].cells and analysis.rows[row].se for row in set(kept).difference(reported))
    if has_zeros and correction.amount and not analysis.scenario.needs_no_correction:
        sentences.append(f"Studies with a zero cell are drawn with a continuity correction of {correction.amount:g}.")
    if analysis.scenario.missing:
        sentences.append("The counts are of the people who were seen.")
    if "peto" in content.poolings and analysis.scenario.measure != "PETO":
        sentences.append("The studies' own estimates are ordinary odds ratios, not Peto's.")
    if content.domains and len(risk_columns(studies)) > MOST_DOMAINS:
        sentences.append(f"Only the first {MOST_DOMAINS} domains of the risk of bias are shown.")
    if studies.sets.max() > 1:
        sentences.append("A row marked × stands for that many matched sets.")
    return sentences
