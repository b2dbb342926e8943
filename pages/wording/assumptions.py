"""A scenario in words."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize, special

from metabayes_core.assumptions import ASSUMPTIONS, Assumption, assumption, parts_of
from metabayes_core.base.cache import cached
from metabayes_core.base.text import listed, uncapitalized
from metabayes_core.files import Project
from metabayes_core.measures import MEASURES, Measure, effect, is_ratio
from metabayes_core.priors import Fixed, Prior
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Names
from pages.wording.numbers import figure
from pages.wording.steps import value_text

_STOCK_NAMES = Names()


@lru_cache(maxsize=256)
def prior_spread(prior: Prior) -> float | None:
    """How far from the mean 95% of true effects lie under the prior, with σ integrated out. None if it is improper."""
    taus = prior.quantile((np.arange(500) + 0.5) / 500)
    if taus is None or not taus.any():
        return None if taus is None else 0.0
    taus = np.maximum(taus, 1e-100)
    return math.exp(
        optimize.brentq(lambda log_x: special.ndtr(math.exp(log_x) / taus).mean() - 0.975, -250, 300, xtol=1e-5)
    )


def prior_meaning(prior: Prior, measure: Measure) -> str:
    spread = prior_spread(prior)
    if spread is None:
        return "Any amount of heterogeneity is as likely as any other, however large."
    if spread == 0:
        return "Complete pooling: every study has the same true effect."
    if spread > (math.log(1000) if is_ratio(measure) else 1):
        if isinstance(prior, Fixed):
            return "Next to no pooling: each study stands on its own."
        return "Very vague: true effects could differ by any plausible amount."
    if measure == "RD":
        return f"95% of true risk differences within {effect(spread, measure, 1)} points of the average."
    if measure == "PHI":
        return f"95% of true phi coefficients within {effect(spread, measure)} of the average."
    factor = effect(spread, measure, 2 if spread < 0.4 or spread > 2.3 else 1)
    return f"95% of true {MEASURES[measure].compares} ratios within a factor of {factor} of the average."


def prior_name(prior: Prior) -> str:
    if isinstance(prior, Fixed):
        return f"fixed at {figure(prior.tau2, 3)}"
    family = value_text(assumption("prior.family"), prior.family)
    values = ", ".join(f"{value:g}" for name, value in prior if name != "family").replace("-", "−")
    return f"{family} ({values})" if values else family


@dataclass(frozen=True)
class _Placeholder:
    """In a template, a field's value in words. With a format, as in `{sd:.3g}`, it is the value itself."""

    record: Assumption
    value: Any
    measure: Measure

    def __format__(self, spec: str) -> str:
        record, value = self.record, self.value
        if record.field.endswith("prior") and hasattr(value, "family"):
            return f"prior {prior_name(value)}" if spec and not isinstance(value, Fixed) else prior_name(value)
        if spec:
            return format(value, spec)
        if record.field == "measure":
            return MEASURES[value].name
        if isinstance(value, tuple) and record.range:
            return " to ".join(value_text(record, end) for end in value)
        if record.field.endswith(".values"):
            return listed(value, 20, "or") or "(nothing chosen)"
        if isinstance(value, tuple):
            return listed(sorted(value), 3) if record.field == "exclude" else listed(value, 4)
        return value if isinstance(value, str) and not record.choices else value_text(record, value, self.measure)


def filled(template: str, record: Assumption, scenario: Scenario, names: Names = _STOCK_NAMES, **more: str) -> str:
    """One of a record's templates, with the scenario's values and the data's own names."""
    parts = {part.field.rpartition(".")[2]: part for part in parts_of(record.field)} | {"value": record}
    values = {key: _Placeholder(part, part.value(scenario), scenario.measure) for key, part in parts.items()}
    if record.field == "study_bias" and (bias := scenario.study_bias):
        where = "studies named {values}" if bias.column == "study" else "studies where {column} is {values}"
        more["flagged"] = where.format_map(values) if bias.column else "every study"
    return template.format_map(vars(names) | values | {"name": uncapitalized(record.name)} | more)


@cached
def describe(scenario: Scenario) -> dict[str, str]:
    """One short phrase for each assumption, by its field."""
    return {
        record.field: filled(record.phrase, record, scenario)
        if record.is_on(scenario) or not record.phrase_off
        else record.phrase_off
        for record in ASSUMPTIONS
        if record.phrase and record.is_in(scenario) and (record.phrase_off or record.value(scenario) is not None)
    }


def departures(scenario: Scenario, reference: Scenario, ignoring: Collection[str] = ()) -> list[str]:
    """The assumptions in which a scenario differs from the reference. Error rates are listed only if they are set."""
    before, now = _UNADJUSTED | describe(reference), describe(scenario)
    switched_off = {name: f"no {uncapitalized(assumption(name).name)}" for name in before if "." not in name}
    now |= {name: phrase for name, phrase in switched_off.items() if name not in now}
    differing = {name: phrase for name, phrase in now.items() if phrase != before.get(name)}
    return [phrase for name, phrase in differing.items() if name.partition(".")[0] not in ignoring]


def project_departures(project: Project) -> list[str]:
    changes = departures(project.settings, project.reference)
    return changes if project.sheet == project.reference_sheet else ["the table was edited", *changes]


_UNADJUSTED = describe(Scenario().fitted(misclassification={}))
