"""The answers of the heterogeneity page."""

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import percent
from metabayes_core.measures import MEASURES, effect
from metabayes_core.sensitivity.trace import Trace, plug_in_narrowing
from pages.wording.numbers import bounds, figure


def dependence_on_tau(analysis: Analysis, trace: Trace) -> tuple[str, str]:
    """What σ is, and what it does to the pooled result."""
    tau, measure = analysis.bayes.tau, analysis.scenario.measure
    what = "the t scale of true effects" if analysis.scenario.tail_df else "the SD of true effects"
    if analysis.scenario.groups:
        what += " within groups"
    if tau.density:
        ends, over = np.minimum(bounds(tau), 1e9), "Across that range"
        first = (
            f"σ, {what}, is about {figure(tau.median)} ({percent(analysis.scenario.level)} credible interval "
            f"{figure(tau.lower)} to {figure(tau.upper)})."
        )
    else:
        ends, over = np.array([0, tau.median or 0]), "From complete pooling to that value"
        first = f"σ, {what}, is fixed at {figure(tau.median)}."
        if not tau.median:
            ends[1], over = trace.unit, f"If it were to rise to {figure(trace.unit)}"
    mean, sd = (trace.at(values, trace.position_of(ends)) for values in (trace.mean, trace.sd))
    doubt = (
        f", and its uncertainty (SD) grows {sd[1] / sd[0]:,.1f}-fold"
        if np.isfinite(sd).all() and sd[1] >= sd[0]
        else ""
    )
    start, end = effect(mean[0], measure), effect(mean[1], measure)
    moves = f"stays at {start}" if start == end else f"goes from {start} to {end}"
    return first, f"{over}, the pooled {MEASURES[measure].name} {moves}{doubt}."


def plug_in_sentence(analysis: Analysis) -> str:
    ratio = plug_in_narrowing(analysis)
    if ratio is None:
        return "No study has a finite observed effect, so there is no empirical Bayes estimate to compare."
    size = f"{abs(ratio - 1):.0%} {'smaller' if ratio < 1 else 'larger'}" if abs(ratio - 1) > 0.005 else "no smaller"
    scenario = analysis.scenario
    same_model = scenario.likelihood == "normal" and not (scenario.groups or scenario.tail_df or scenario.mean_prior)
    return (
        "Empirical Bayes plugs in the REML estimate of σ² as if it were known. Here that makes a study's SD "
        f"{size} on average than the fully Bayesian one."
        + ("" if same_model else " It always uses the plain normal model, so part of that gap is the change of model.")
    )
