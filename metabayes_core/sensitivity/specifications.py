"""Every combination of a few choices."""

import itertools
from dataclasses import dataclass

from metabayes_core.assumptions import assumption
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.dials import prior_options
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome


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
