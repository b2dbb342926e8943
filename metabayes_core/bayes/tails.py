"""Whether a posterior is proper, and which of its moments are finite.

Far out, each informative study divides the density of σ by σ once more, and a flat mean prior gives one of those
back. So the posterior's tail index is the prior's plus k, or plus k − 1.
Each slope of a regression gives back one more.
"""

import math
from dataclasses import dataclass

from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.priors import Fixed, Prior
from metabayes_core.scenario import Scenario

PROPER_PRIOR = Remedy("Use a half-normal prior", {"prior": {"family": "half_normal"}})


@dataclass(frozen=True)
class Tails:
    """Tail indices: moments of a lower order are finite."""

    tau: float
    group_tau: float
    mean: float
    prediction: float


def posterior_tails(scenario: Scenario, studies: int, groups: int = 1, slopes: int = 0) -> Tails:
    """The tails, given how many studies and groups bound their effect on both sides. Refuses an improper posterior."""
    flat = scenario.mean_prior is None
    given_back = 1 if flat else 0
    within = scenario.prior.tail_index
    between = scenario.groups.prior.tail_index if scenario.groups else math.inf
    tau, group_tau = within + studies - given_back - slopes, between + groups - given_back
    both = tau + between
    unit = "studies" if scenario.likelihood == "normal" else "studies without a zero cell"
    if tau <= 0:
        raise _improper(scenario.prior, "σ²", studies, tau, unit, PROPER_PRIOR)
    if scenario.groups and min(group_tau, both) <= 0:
        remedy = Remedy("Use a half-normal prior between groups", {"groups": {"column": scenario.groups.column}})
        if group_tau <= 0:
            raise _improper(scenario.groups.prior, "the variance between groups", groups, group_tau, "groups", remedy)
        raise _improper(scenario.groups.prior, "the variance between groups", studies, both, unit, remedy)
    least = min(tau, group_tau, both)
    df = scenario.tail_df if scenario.tail_df and scenario.prior != Fixed(tau2=0) else math.inf
    mean = min(least, max(studies, 1) * (df + 1) - 1) if flat else math.inf
    return Tails(min(tau, both), min(group_tau, both), mean, min(least, df))


def _improper(prior: Prior, what: str, count: int, index: float, unit: str, remedy: Remedy) -> InputError:
    return InputError(
        f"The posterior is improper: the {prior.family} prior for {what} needs at least "
        f"{count + math.floor(-index) + 1} {unit}, and there {'is' if count == 1 else 'are'} {count}. "
        "So few cannot rule out an infinite variance. Choose a proper prior, such as the half-normal.",
        remedy,
    )
