"""An analysis as the methods paragraph of a paper."""

from collections.abc import Iterator

from metabayes_core.analysis import Analysis
from metabayes_core.assumptions import ASSUMPTIONS, assumption, count_zero_tables
from metabayes_core.base import VERSION
from metabayes_core.base.text import counted, listed, percent
from metabayes_core.classical.selection import Reason
from metabayes_core.measures import MEASURES
from metabayes_core.priors import Fixed, HalfCauchy, HalfNormal, InverseGamma, LogNormal, Prior
from pages.wording.assumptions import departures, filled
from pages.wording.steps import value_text

_LIKELIHOODS = {
    "normal": "Each study's estimate was taken to be normal with a known variance",
    "conditional": "Each study contributed its exact conditional (noncentral hypergeometric) likelihood",
    "binomial": "Each study contributed its binomial likelihood, with the nuisance rates integrated out",
}


def methods_paragraph(analysis: Analysis) -> str:
    """The model in prose. Any assumption whose record has a sentence of its own adds that."""
    scenario, names = analysis.scenario, analysis.studies.names
    measure = MEASURES[scenario.measure].name
    units = ("matched set", "matched sets") if analysis.studies.sets.max() > 1 else ("study", "studies")
    spread = "a normal distribution"
    if scenario.tail_df:
        spread = f"a t distribution with {scenario.tail_df:g} degrees of freedom"
    sentences = [
        f"We pooled the {f'log {measure}' if scenario.is_ratio else measure} of {names.outcome} ({names.arm1} against "
        f"{names.arm0}) from {counted(analysis.k, *units)} with a Bayesian random-effects model (Carlin 1992).",
        f"{_LIKELIHOODS[scenario.likelihood]}, and true effects were taken to follow {spread}.",
    ]
    sentences += _without_counts(analysis)
    if scenario.variance == "smoothed":
        sentences.append("Variances were smoothed across studies (Berkey et al. 1995).")
    sentences.append(prior_sentence("between studies", scenario.prior))
    for record in ASSUMPTIONS:
        sentences.append(
            filled(record.method if record.is_on(scenario) else record.method_off, record, scenario, names)
        )
    if groups := scenario.groups:
        sentences.append(f"Studies were grouped by {groups.column}. {prior_sentence('between groups', groups.prior)}")
    sentences += [_misclassification(analysis), _zeros(analysis), *_exclusions(analysis)]

    intervals = "" if scenario.interval == "z" else f", the latter with {_chosen('interval', analysis)} intervals"
    sentences += [
        "Posterior distributions were computed by numerical integration, without simulation. We report posterior "
        f"medians with central {percent(scenario.level)} credible intervals, and the posterior predictive interval for "
        "the true effect in a new study.",
        "For comparison we give common-effect estimates and classical random-effects estimates (DerSimonian-Laird, "
        f"maximum likelihood, restricted maximum likelihood and Paule-Mandel){intervals}.",
    ]
    if scenario.covariates:
        sentences.append(
            f"We also fitted a random-effects regression on {listed(scenario.covariates, 20)} (Berkey et al. 1995), "
            "with numeric covariates centred and flat priors on the slopes."
        )
    sentences.append(f"All analyses used metabayes {VERSION}.")
    return " ".join(filter(None, sentences))


def _without_counts(analysis: Analysis) -> Iterator[str]:
    studies = analysis.studies
    if published := int((analysis.included & ~studies.has_counts & ~studies.from_smd).sum()):
        yield f"For {counted(published)}, the ratio and its standard error were taken as published."
    if converted := int((analysis.included & studies.from_smd).sum()):
        yield (
            f"For {counted(converted)}, a standardized mean difference and its standard error were multiplied by π/√3 "
            "to give a log odds ratio (Hasselblad and Hedges 1995)."
        )


def _chosen(field: str, analysis: Analysis) -> str:
    record = assumption(field)
    return value_text(record, record.value(analysis.scenario))


def prior_sentence(where: str, prior: Prior) -> str:
    match prior:
        case Fixed():
            return f"The variance {where} was fixed at {prior.tau2:g}."
        case HalfNormal() | HalfCauchy():
            family = "half-normal" if isinstance(prior, HalfNormal) else "half-Cauchy"
            return f"The standard deviation {where} had a {family} prior with scale {prior.scale:g}."
        case LogNormal():
            return (
                f"The log of the variance {where} had a normal prior with mean {prior.meanlog:g} and standard "
                f"deviation {prior.sdlog:g}."
            )
        case InverseGamma():
            return (
                f"The variance {where} had an inverse gamma prior with shape {prior.shape:g} and scale {prior.scale:g}."
            )
    return f"The {'variance' if prior.family == 'flat_variance' else 'standard deviation'} {where} had a flat prior."


def _misclassification(analysis: Analysis) -> str:
    scenario = analysis.scenario
    margins = ""
    if base := scenario.baseline:
        margins = (
            f" The log odds of exposure had a normal prior with mean {base.exposure_logit_mean:g} and standard "
            f"deviation {base.exposure_logit_sd:g}, and the case rate was taken to be about {percent(base.case_rate)}."
        )
    if scenario.misclassification is None:
        return margins.strip()
    rates = departures(scenario, scenario.replace(misclassification={})) or ["all error rates at zero"]
    return (
        "The likelihoods were adjusted for misclassification (Wolpert and Mengersen 2004), with "
        f"{listed(rates, 20)}.{margins}"
    )


def _zeros(analysis: Analysis) -> str:
    scenario, correction = analysis.scenario, analysis.scenario.correction
    if scenario.needs_no_correction or not (correction.apply_to == "all" or count_zero_tables(analysis.studies)):
        return "No continuity correction was needed."
    if correction.amount == 0:
        return "No continuity correction was made."
    use = "For the classical inverse-variance methods only, the" if scenario.likelihood != "normal" else "The"
    variance = ", in the variance only" if scenario.measure == "RD" else ""
    return (
        f"{use} {_chosen('correction.method', analysis)} continuity correction of {correction.amount:g} was applied "
        f"to {_chosen('correction.apply_to', analysis)}{variance}."
    )


def _exclusions(analysis: Analysis) -> Iterator[str]:
    def named(reason: Reason) -> str:
        return listed((row.study for row in analysis.rows if row.reason is reason), 10)

    if by_hand := named(Reason.BY_HAND):
        yield f"We excluded {by_hand}."
    if threshold := analysis.scenario.outlier_z:
        outliers = named(Reason.OUTLIER) or "none"
        yield f"Studies with a studentized deleted residual beyond ±{threshold:g} were excluded ({outliers})."
    if undefined := named(Reason.UNDEFINED):
        yield f"No effect could be estimated from {undefined}."
