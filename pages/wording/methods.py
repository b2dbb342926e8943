"""An analysis as the methods paragraph of a paper."""

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import counted, listed, percent
from metabayes_core.base.version import VERSION
from metabayes_core.classical.selection import Reason
from metabayes_core.likelihoods.corrections import has_zero
from metabayes_core.measures import MEASURES
from metabayes_core.priors import Fixed, HalfCauchy, HalfNormal, InverseGamma, LogNormal, Prior
from pages.wording.assumptions import CORRECTION_TARGETS, CORRECTIONS, INTERVALS, departures

_LIKELIHOODS = {
    "normal": "Each study's estimate was taken to be normal with a known variance",
    "conditional": "Each study contributed its exact conditional (noncentral hypergeometric) likelihood",
    "binomial": "Each study contributed its binomial likelihood, with the nuisance rates integrated out",
}


def methods_paragraph(analysis: Analysis) -> str:
    scenario, names = analysis.scenario, analysis.studies.names
    scale = "log " * scenario.is_ratio
    spread = (
        f"a t distribution with {scenario.tail_df:g} degrees of freedom"
        if scenario.tail_df
        else "a normal distribution"
    )
    mean = scenario.mean_prior
    units = ("matched set", "matched sets") if analysis.studies.sets.max() > 1 else ("study", "studies")
    sentences = [
        f"We pooled the {scale}{MEASURES[scenario.measure].name} of {names.outcome} ({names.arm1} against "
        f"{names.arm0}) from "
        f"{counted(analysis.k, *units)} with a "
        "Bayesian random-effects model (Carlin 1992).",
        f"{_LIKELIHOODS[scenario.likelihood]}, and true effects were taken to follow {spread}.",
        "Variances were smoothed across studies (Berkey et al. 1995)." * (scenario.variance == "smoothed"),
        _prior("between studies", scenario.prior),
        f"The mean had a normal prior with mean {mean.mean:g} and standard deviation {mean.sd:.3g}."
        if mean
        else "The mean had a flat prior.",
        f"Studies were grouped by {scenario.groups.column}. {_prior('between groups', scenario.groups.prior)}"
        if scenario.groups
        else "",
        _misclassification(analysis),
        _zeros(analysis),
        *_exclusions(analysis),
        "Posterior distributions were computed by numerical integration, without simulation. We report posterior "
        f"medians with central {percent(scenario.level)} credible intervals, and the posterior predictive interval for "
        "the true effect in a new study.",
        "For comparison we give common-effect estimates and classical random-effects estimates (DerSimonian-Laird, "
        "maximum likelihood, restricted maximum likelihood and Paule-Mandel)"
        + ("." if scenario.interval == "z" else f", the latter with {INTERVALS[scenario.interval]} intervals."),
        f"We also fitted a random-effects regression on {listed(scenario.covariates, 20)} (Berkey et al. 1995), "
        "with numeric covariates centred and flat priors on the slopes." * bool(scenario.covariates),
        f"All analyses used metabayes {VERSION}.",
    ]
    return " ".join(filter(None, sentences))


def _prior(where: str, prior: Prior) -> str:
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
    if scenario.needs_no_correction or not (correction.apply_to == "all" or has_zero(analysis.studies.cells).any()):
        return "No continuity correction was needed."
    if correction.amount == 0:
        return "No continuity correction was made."
    use = "For the classical inverse-variance methods only, the" if scenario.likelihood != "normal" else "The"
    variance = ", in the variance only" * (scenario.measure == "RD")
    return (
        f"{use} {CORRECTIONS[correction.method]} continuity correction of {correction.amount:g} was applied to "
        f"{CORRECTION_TARGETS[correction.apply_to]}{variance}."
    )


def _exclusions(analysis: Analysis) -> list[str]:
    def named(reason: Reason) -> str:
        return listed((row.study for row in analysis.rows if row.reason is reason), 10)

    rule = analysis.scenario.outlier_z
    return [
        f"We excluded {named(Reason.BY_HAND)}." * bool(named(Reason.BY_HAND)),
        f"Studies with a studentized deleted residual beyond ±{rule:g} were excluded "
        f"({named(Reason.OUTLIER) or 'none'})."
        if rule
        else "",
        f"No effect could be estimated from {named(Reason.UNDEFINED)}." * bool(named(Reason.UNDEFINED)),
    ]
