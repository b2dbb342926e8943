"""What misclassification does, and each study's own error rates, in words."""

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import percent, probability
from metabayes_core.examples import Example
from metabayes_core.likelihoods.misclassification import (
    POINTS,
    is_effect_of_taking,
    non_compliance,
    study_points,
    study_rates,
)
from metabayes_core.measures import effect
from metabayes_core.scenario import NON_COMPLIANCE, Misclassification, Scenario
from metabayes_core.sensitivity.adjustment import stage_scenarios
from metabayes_core.sensitivity.maps import pooled_quantiles
from metabayes_core.studies import Studies
from pages.wording.assumptions import prior_name
from pages.wording.numbers import bounds, span


def before_errors(analysis: Analysis) -> tuple[str, str]:
    question = (
        "What if some people did not take their treatment, or took the other?"
        if analysis.is_randomized
        else "What if some people were counted in the wrong cell?"
    )
    invitation = "Move an error rate to see each study without that error."
    if analysis.scenario.likelihood == "binomial":
        return question, invitation
    return question, f"{invitation} This page pools odds ratios by the binomial likelihood, so its figures can differ."


def effect_of_errors(recorded: Analysis, adjusted: Analysis) -> tuple[str, str]:
    before, after = recorded.bayes.mean, adjusted.bayes.mean
    was, now = effect(before.median, "OR"), effect(after.median, "OR")
    moves = (
        f"leaves the pooled odds ratio at {now}" if was == now else f"takes the pooled odds ratio from {was} to {now}"
    )
    interval = f"{percent(adjusted.scenario.level)} credible interval {span(*bounds(after), 'OR')}"
    errors = adjusted.scenario.misclassification or Misclassification()
    if is_effect_of_taking(adjusted.studies, errors, adjusted.included):
        meaning = "That" if adjusted.is_randomized else "In the trials, that"
        return (
            f"Adjusting {moves} ({interval}).",
            f"{meaning} is the effect of taking the treatment, if those who switched were at the same risk as the "
            "rest, which randomization does not ensure.",
        )
    side = "above" if after.p_positive > 0.5 else "below"
    chance, earlier = (
        probability(mean.p_positive if side == "above" else 1 - mean.p_positive) for mean in (after, before)
    )
    return f"Adjusting {moves} ({interval}).", f"The chance that it is {side} 1 goes from {earlier} to {chance}."


def beside_the_paper(example: Example) -> list[dict[str, str]]:
    """The preset's results, whatever the sliders say now."""
    return [
        {"Preset": stage, "Here": effect(_preset_median(example, scenario), "OR", 3), "Paper": printed}
        for (stage, scenario), printed in zip(stage_scenarios(example.preset).items(), example.printed, strict=True)
    ]


def hangs_on_the_risk(example: Example) -> str:
    lowest, highest = example.relative_risks
    ends = (example.preset.with_field("misclassification.ineligible_relative_risk", risk) for risk in (lowest, highest))
    first, last = (effect(_preset_median(example, scenario), "OR") for scenario in ends)
    return f"The paper's relative risks, {lowest:g} to {highest:g}, give {first} to {last}."


def pooling_models(scenario: Scenario) -> str:
    """The curves share their names with Wolpert and Mengersen's Figure 4, but not their models."""
    adjusted = ", adjusted for the errors" if scenario.misclassification else ""
    return (
        f"The fixed and random effects are Bayesian, with the current {scenario.likelihood} likelihood{adjusted}, the "
        f"current priors and no groups. For the first σ² is 0, and for the second it is {prior_name(scenario.prior)}. "
        "Wolpert and Mengersen's are unadjusted, with Jeffreys priors, and their random effects fit a σ² of 1."
    )


def own_rates(studies: Studies, errors: Misclassification) -> dict[str, list[str]]:
    """As columns: any points that are assumed, and each study's rates. An interval counts as its middle."""
    points = {
        f"{name.removesuffix('_penalty').capitalize()} points used": [
            "" if np.isnan(value) else f"{value:.2g}".replace("-", "−") for value in study_points(studies, errors, name)
        ]
        for name in (POINTS if errors.points_from else ())
    }
    rates, _ = study_rates(studies, errors.model_copy(update=dict.fromkeys(NON_COMPLIANCE, 0.0)))
    skipped, treated = np.minimum(non_compliance(studies, errors), 1)
    columns = {
        "Denial": rates.denial_b,
        "Treatment skipped": skipped,
        "Controls treated": treated,
        "Exposure missed": rates.exposure_missed,
        "Exposure false": rates.exposure_false,
        "Cases missed": rates.case_missed,
        "False cases": rates.case_false,
    }
    return points | {name: [_rate(value) for value in values] for name, values in columns.items() if values.any()}


def _preset_median(example: Example, scenario: Scenario) -> float:
    return float(pooled_quantiles(Studies(example.sheet.check()[0]), scenario)[0])


def _rate(value: float) -> str:
    return f"{100 * value:.{1 if value >= 0.01 else 3}f}%"
