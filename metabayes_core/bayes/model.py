"""From a scenario to its fitted Bayesian model, with notes on what that model assumes."""

import numpy as np

from metabayes_core.base.errors import Caution, InputError, Remedy
from metabayes_core.base.text import listed, shortened
from metabayes_core.bayes.bias import BiasedNormalModel, Biases, bias_notes, flagged
from metabayes_core.bayes.carlin import NormalModel
from metabayes_core.bayes.grid.evidence import NEVER_SIGNIFICANT, Evidence
from metabayes_core.bayes.grid.fitting import GridModel
from metabayes_core.bayes.summary import Distribution, Fit
from metabayes_core.classical.selection import Selection, select, tables
from metabayes_core.likelihoods.curves import normal_likelihood
from metabayes_core.likelihoods.exact import exact_likelihoods
from metabayes_core.priors import Fixed
from metabayes_core.scenario import Scenario
from metabayes_core.studies import BLANK, Studies

_ENOUGH_STUDIES = 5


def fit_model(studies: Studies, scenario: Scenario, selection: Selection) -> tuple[Fit, list[str]]:
    model, notes = _model(studies, scenario, selection)
    fit = model.fit()
    notes += bias_notes(studies, scenario, selection)
    if fit.mean_limit:
        notes.append(
            "Under this likelihood the studies cannot quite rule out an infinite odds ratio, so the flat prior for the "
            f"mean stops at log odds ratios of ±{fit.mean_limit:g}. Twice that would add under 1% to the posterior."
        )
    informative = np.count_nonzero(fit.weights)
    if informative < _ENOUGH_STUDIES and not isinstance(scenario.prior, Fixed):
        which = "studies" if informative == len(fit.weights) else "informative studies"
        notes.append(Caution(f"With fewer than five {which}, how much their effects vary rests mostly on the prior."))
    return fit, notes + _infinite_notes(fit)


def overall_distribution(studies: Studies, scenario: Scenario, target: str) -> Distribution:
    """The posterior of the 'mean' or of the 'prediction' as `analyze` gives it, without the work it does not need."""
    model, _ = _model(studies, scenario, select(studies, scenario))
    return model.overall()[target]


def has_closed_form(scenario: Scenario) -> bool:
    selective = scenario.publication and scenario.publication.ratio > 1
    return scenario.likelihood == "normal" and not (scenario.groups or scenario.tail_df or selective)


def _model(studies: Studies, scenario: Scenario, selection: Selection) -> tuple[NormalModel | GridModel, list[str]]:
    used = tables(studies, selection.included)
    y, v = selection.effects.estimate[used], selection.effects.variance[used]
    biases = Biases.of(flagged(studies, scenario.study_bias)[used], scenario.study_bias)
    if has_closed_form(scenario):
        return BiasedNormalModel.of(y, v, scenario, biases) if scenario.study_bias else NormalModel(y, v, scenario), []
    groups, notes = _group_names(studies, scenario, selection)
    se = np.nan_to_num(np.sqrt(v), nan=NEVER_SIGNIFICANT)
    if scenario.likelihood == "normal":
        weighted = [(1.0, [normal_likelihood(*pair) for pair in zip(y, se, strict=True)])]
    else:
        by_row, likelihood_notes = exact_likelihoods(studies, scenario, selection.included)
        weighted = [(version.weight, [version.likelihoods[row] for row in used]) for version in by_row]
        notes += [*likelihood_notes, f"The Bayesian model uses the {scenario.likelihood} likelihood of the raw counts."]
    versions = [
        version
        for weight, likelihoods in weighted
        for version in Evidence(weight, likelihoods, biases, se, scenario.publication).over_shared_bias(scenario)
    ]
    if scenario.tail_df:
        notes.append(
            f"True effects follow a t distribution with {scenario.tail_df:g} degrees of freedom, which discounts an "
            "outlier. σ is its scale, not its SD."
        )
    if scenario.likelihood != "normal" or scenario.tail_df or scenario.publication or scenario.study_bias:
        notes.append("In this model the studies' weights are approximate.")
    return GridModel(versions, [groups[row] for row in used], scenario), notes


def _group_names(studies: Studies, scenario: Scenario, selection: Selection) -> tuple[list[str], list[str]]:
    if scenario.groups is None:
        return [""] * len(studies), []
    column = scenario.groups.column
    if column not in studies.category_columns:
        raise InputError(
            f"Scenario field 'groups.column' names '{shortened(column)}', but the columns to group by are "
            f"{listed(studies.category_columns, 10)}.",
            Remedy("Do not group the studies", {"groups": None}),
        )
    names = studies.categories(column)
    blank = selection.included & (np.array(names) == BLANK)
    notes = [f"Studies with a blank {column} form a group of their own: {studies.named(blank)}."] if blank.any() else []
    notes.append(
        f"The Bayesian model groups studies by {column}: σ² is within groups, and a new study is in a new one."
    )
    return names, notes


def _infinite_notes(fit: Fit) -> list[str]:
    named = {"the mean effect": [fit.mean], "σ": [fit.tau], "a new study": [fit.prediction]}
    named |= {"σ between groups": [fit.group_tau] if fit.group_tau else [], "a group": list(fit.groups.values())}
    named |= {"a study with a zero cell": fit.studies}
    notes = []
    for missing, what in (("sd", "SD is infinite"), ("mean", "mean is undefined"), ("upper", "interval is unbounded")):
        if which := [name for name, parts in named.items() if any(getattr(part, missing) is None for part in parts)]:
            notes.append(f"With tails this heavy and so few studies, the posterior {what} for {listed(which)}.")
    return notes
