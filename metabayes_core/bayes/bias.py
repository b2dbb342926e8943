"""Biases that the counts do not show: studies that went unpublished, and studies that were flawed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from metabayes_core.base.arrays import Flags, Floats, Indices
from metabayes_core.base.errors import Idle, InputError
from metabayes_core.base.text import counted
from metabayes_core.bayes.carlin import NormalModel, Pooled, pool
from metabayes_core.bayes.summary import Distribution, Posterior
from metabayes_core.classical.selection import Selection, select, tables
from metabayes_core.measures import MEASURES, Measure, is_ratio
from metabayes_core.scenario import ColumnRule, Scenario, StudyBias
from metabayes_core.studies import Studies

SIGNIFICANT_Z = 1.96


class Biases(NamedTuple):
    """Each table's bias is `shift` + `shared_sd` × z + `own_sd` × its own z, for standard normal z: Welton et al. 2009.

    All three are 0 for a study that is not flagged.
    """

    shift: Floats
    shared_sd: Floats
    own_sd: Floats

    @classmethod
    def of(cls, flags: Flags, study_bias: StudyBias | None) -> Self:
        sizes = (study_bias.shift, study_bias.shared_sd, study_bias.own_sd) if study_bias else (0.0, 0.0, 0.0)
        return cls(*(np.where(flags, size, 0) for size in sizes))


@dataclass(frozen=True, kw_only=True)
class BiasedNormalModel(NormalModel):
    """Carlin's model as a regression whose slope is the shared z. `y` and `v` already allow for the other parts."""

    shared_sd: Floats

    @classmethod
    def of(cls, y: Floats, v: Floats, scenario: Scenario, biases: Biases) -> Self:
        return cls(y - biases.shift, v + biases.own_sd**2, scenario, shared_sd=biases.shared_sd)

    def given(self, tau: Floats) -> Pooled:
        """The prior of z enters as one more study, which observes 0 for it with a variance of 1."""
        variance = self.v + tau[:, None] ** 2
        design = np.vstack([np.column_stack([np.ones_like(self.y), self.shared_sd]), [0, 1]])
        variances = np.column_stack([variance, np.ones_like(tau)])
        pooled = pool(np.append(self.y, 0), variances, self.scenario.mean_prior, design)
        return pooled._replace(weights=discounted_shares(1 / variance, self.shared_sd))

    def targets(self, tau: Floats) -> Floats:
        """Equation 9 with the bias taken off y, which is the same as taking σ² / v times as much off μ."""
        slopes = -(tau[:, None] ** 2) / self.v * self.shared_sd
        return np.stack([np.ones_like(slopes), slopes], axis=-1)


class LargeStudy(NamedTuple):
    """The regression on 1/√n: its value at the largest study, and its slope, negative if small studies lie lower.

    `size` is 0 if that study has no counts. `overall` has the distributions of the 'mean' and the 'prediction' there.
    """

    size: int
    label: str
    estimate: Posterior
    slope: Posterior
    overall: Mapping[str, Distribution]


def discounted_shares(precisions: Floats, shared_sd: Floats) -> Floats:
    """Each study's share in the mean. However many share a bias, their joint precision stays below 1 / its variance."""
    discounted = precisions / (1 + shared_sd * (precisions @ shared_sd)[..., None])
    return discounted / discounted.sum(axis=-1, keepdims=True)


def flagged(studies: Studies, study_bias: StudyBias | None) -> Flags:
    """The rows that are taken to be biased."""
    if study_bias is None or study_bias.column is None:
        return np.full(len(studies), study_bias is not None)
    return np.isin(studies.labels, list(ColumnRule(column=study_bias.column, values=study_bias.values).labels(studies)))


def unpublished_studies(studies: Studies, scenario: Scenario) -> float:
    """About how many studies are missing: `ratio` − 1 for each published one that is not significant."""
    return _unpublished(studies, scenario, select(studies, scenario))


def study_sizes(studies: Studies, rows: Indices, variances: Floats) -> Floats:
    """The people in each of these rows. A ratio gets those that its precision takes in the rows that have counts."""
    people, is_counted = studies.cells[:, rows].sum(axis=0), studies.has_counts[rows]
    people_per_precision = np.median((people * variances)[is_counted]) if is_counted.any() else 1
    return np.where(is_counted, people, people_per_precision / variances)


def large_study_estimate(studies: Studies, scenario: Scenario) -> LargeStudy | None:
    """From the observed effects, under the scenario's priors, and with no adjustment.

    None if there are fewer than three, if all are the same size, or if the posterior is improper.
    """
    selection = select(studies, scenario)
    rows = tables(studies, selection.weighted)
    y, v = selection.effects.estimate[rows], selection.effects.variance[rows]
    smallness = study_sizes(studies, rows, v) ** -0.5
    if len(rows) < 3 or np.ptp(smallness) <= 1e-9 * smallness.max():
        return None
    design, largest = np.column_stack([np.ones_like(smallness), smallness - smallness.mean()]), smallness.argmin()
    model = NormalModel(y, v, scenario.replace(groups=None, tail_df=None), design)
    try:
        (estimate, slope), _ = model.line(np.array([design[largest], [0, 1]]))
    except InputError:
        return None
    row = studies.rows[rows[largest]]
    return LargeStudy(sum(row.cells), row.label, estimate, slope, model.overall(design[largest]))


def e_value(ratio: float, measure: Measure, baseline_risk: float | None = None) -> float:
    """The risk ratio that a confounder would need, with both exposure and outcome, to explain this ratio away.

    It is defined on the risk ratio, so an odds ratio is converted at the baseline risk. Without one, the outcome is
    taken to be rare.
    """
    if not is_ratio(measure):
        raise InputError(f"An E-value is for a ratio, not for the {MEASURES[measure].name}.")
    if baseline_risk and MEASURES[measure].is_odds_ratio:
        ratio /= 1 - baseline_risk + baseline_risk * ratio
    risk_ratio = max(ratio, 1 / ratio)
    return risk_ratio + math.sqrt(risk_ratio * (risk_ratio - 1))


def bias_notes(studies: Studies, scenario: Scenario, selection: Selection) -> list[str]:
    notes: list[str] = []
    if (publication := scenario.publication) and publication.ratio > 1:
        missing = counted(round(_unpublished(studies, scenario, selection)))
        notes.append(
            f"A result significantly {publication.favours} no effect is taken to be {publication.ratio:.3g} times as "
            f"likely to be published as any other, which leaves about {missing} unpublished. Only the Bayesian "
            "results are adjusted for that."
        )
    if (biased := flagged(studies, scenario.study_bias) & selection.included).any():
        which = "every study" if (biased == selection.included).all() else studies.named(biased)
        notes.append(
            f"A bias is assumed in {which}. Only the Bayesian results are adjusted for it, and a shrunk estimate is of "
            "the true effect, without the bias."
        )
    elif scenario.study_bias:
        notes.append(Idle("No study in use is flagged as flawed, so the bias assumed for them changes nothing."))
    return notes


def _unpublished(studies: Studies, scenario: Scenario, selection: Selection) -> float:
    if scenario.publication is None:
        return 0.0
    z = selection.effects.estimate / np.sqrt(selection.effects.variance)
    significant = z > SIGNIFICANT_Z if scenario.publication.favours == "above" else z < -SIGNIFICANT_Z
    return (scenario.publication.ratio - 1) * len(tables(studies, selection.included & ~significant))
