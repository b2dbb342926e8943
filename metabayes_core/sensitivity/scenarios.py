"""Scenarios side by side: a paper's sensitivity table, and the curve of every combination of a few choices."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.assumptions import assumption
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.text import listed
from metabayes_core.likelihoods.missing import lost_people
from metabayes_core.measures import usual_scale
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.dials import prior_options
from metabayes_core.sensitivity.flaws import flawed_rule
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome
from metabayes_core.studies import Studies


class ScenarioResult(NamedTuple):
    name: str
    scenario: Scenario
    analysis: Analysis | None = None
    refusal: str = ""
    people: int | None = None


def sensitivity_table(studies: Studies, scenarios: Mapping[str, Scenario]) -> list[ScenarioResult]:
    """Analyze the studies under each named scenario, such as those of `usual_scenarios` or a project's ``kept``.

    Returns
    -------
    list of ScenarioResult
        Each has its ``name``, ``scenario`` and ``analysis`` (with no regression), and the ``people`` in the included
        studies (None if one has no counts). If it cannot be analyzed it has no ``analysis``, and ``refusal`` says why.

    Examples
    --------
    >>> scenarios = {"All": Scenario(), "Without ISIS-4": Scenario(exclude=["ISIS-4 1995"])}
    >>> [(row.analysis.k, row.people) for row in sensitivity_table(load_example("magnesium"), scenarios)]
    [(16, 62607), (15, 4557)]
    """
    is_named = isinstance(scenarios, Mapping) and all(isinstance(value, Scenario) for value in scenarios.values())
    if not (isinstance(studies, Studies) and is_named):
        raise InputError("sensitivity_table needs Studies, and a mapping from names to Scenarios.")
    return [_result(studies, studies.notes, name, scenario) for name, scenario in scenarios.items()]


def usual_scenarios(studies: Studies, scenario: Scenario | None = None) -> dict[str, Scenario]:
    """The main analysis, then the checks that a reviewer expects. The data's kind decides which, never the results.

    Raises
    ------
    InputError
        If `scenario`, the main analysis, cannot be analyzed.

    Examples
    --------
    >>> list(usual_scenarios(load_example("beta_blockers")))[:2]
    ['Main analysis', 'Common effect']
    """
    main = analyze(studies, scenario)
    names = {main.scenario: "Main analysis"}
    for name, changes in _checks(main):
        names.setdefault(main.scenario.fitted(**changes), name)
    return {name: check for check, name in names.items()}


def _checks(main: Analysis) -> Iterator[tuple[str, dict[str, Any]]]:
    now, studies = main.scenario, main.studies
    included = [row for row, is_used in zip(studies.rows, main.included, strict=True) if is_used]
    are_counted = not any(row.reported for row in included)
    yield "Common effect", {"prior": {"family": "fixed", "tau2": 0}, "tail_df": None, "groups": None}
    yield "Vague prior for σ", {"prior": {"family": "half_cauchy", "scale": 2 * usual_scale(now.measure, studies)}}
    if now.misclassification:
        yield "No misclassification", {"misclassification": None}
    elif are_counted and now.is_ratio:
        if all(row.design != "case-control" for row in included):
            yield ("Odds ratio", {"measure": "OR"}) if now.measure == "RR" else ("Risk ratio", {"measure": "RR"})
        if now.is_odds_ratio and now.likelihood == "normal":
            yield "Exact likelihood", {"likelihood": "conditional"}
    if not assumption("correction.amount").why_not(studies, now):
        yield "Other correction", {"correction": {"method": "treatment_arm", "amount": 0.1, "double_zero": "keep"}}
    if len(included) >= 3:
        yield "Without outliers", {"outlier_z": now.outlier_z or 2.5}
        if are_counted:
            largest = max(included, key=lambda row: sum(row.cells))
            yield "Without the largest study", {"exclude": sorted({*now.exclude, largest.label})}
    if (flawed := flawed_rule(studies)) and flawed.values:
        yield "Low risk of bias only", {"exclude_by": flawed}
    if lost_people(studies).any() and now.likelihood == "normal":
        yield f"More events unseen with {studies.names.arm1}", {"missing": {"odds_ratio1": 2, "odds_ratio0": 0.5}}
        yield f"More events unseen with {studies.names.arm0}", {"missing": {"odds_ratio1": 0.5, "odds_ratio0": 2}}


@cached
def _result(studies: Studies, notes: tuple[str, ...], name: str, scenario: Scenario) -> ScenarioResult:
    """Equal studies may differ in their `notes`, so those are part of the cache's key."""
    absent = sorted(set(scenario.exclude).difference(studies.labels))
    scenario = scenario.for_labels(studies.labels).replace(covariates=())
    try:
        analysis = analyze(studies, scenario)
    except InputError as error:
        return ScenarioResult(name, scenario, refusal=str(error))
    if absent:
        caution = Caution(f"The table has no study named {listed(absent)}, so that exclusion does nothing.")
        analysis = replace(analysis, notes=(*analysis.notes, caution))
    sizes = (studies.cells.sum(axis=0) * studies.sets)[analysis.included]
    return ScenarioResult(name, scenario, analysis, people=int(sizes.sum()) if sizes.all() else None)


@dataclass(frozen=True)
class SpecificationCurve:
    """`outcomes` are in order of their estimates."""

    outcomes: list[Outcome]
    not_analyzed: int


def specification_curve(inquiry: Inquiry, reference: Scenario | None = None) -> SpecificationCurve:
    """Cross the prior, the treatment of the counts, the tails and the outlier rule, current choices included.

    Parameters
    ----------
    inquiry : Inquiry
    reference : Scenario, optional
        One more scenario to include.

    Returns
    -------
    SpecificationCurve
        `outcomes` in order of their estimates, and the number `not_analyzed`.

    Examples
    --------
    >>> inquiry = Inquiry(analyze(load_example("magnesium")))
    >>> specification_curve(inquiry).outcomes[-1].holds
    False
    """
    now, options = inquiry.analysis.scenario, prior_options(inquiry.analysis)
    bases = [now]
    if not assumption("correction.amount").why_not(inquiry.analysis.studies, now):
        bases.append(now.replace(correction={**dict(now.correction), "method": "treatment_arm", "amount": 0.1}))
    if now.misclassification:
        bases.append(now.replace(misclassification=None))
    elif now.is_odds_ratio:
        bases.append(now.fitted(likelihood="conditional" if now.likelihood == "normal" else "normal"))
    priors = [now.prior, *(options[name] for name in options if "flat" not in name)]
    thresholds = [now.outlier_z, None, 2.5] if len(inquiry.analysis.rows) >= 3 else [now.outlier_z]
    scenarios = [now, *filter(None, [reference])]
    for base, prior, tail_df, outlier_z in itertools.product(bases, priors, (now.tail_df, None, 4), thresholds):
        scenario = base.replace(prior=prior, tail_df=tail_df, outlier_z=outlier_z)
        if not (tail_df and dict(scenario.prior).get("tau2") == 0):  # with no spread there are no tails
            scenarios.append(scenario)
    outcomes = [inquiry.judge(scenario) for scenario in dict.fromkeys(scenarios)]
    return SpecificationCurve(sorted(filter(None, outcomes), key=lambda outcome: outcome.median), outcomes.count(None))
