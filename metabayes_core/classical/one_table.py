"""What one 2×2 table says, by every measure and test: Fleiss and Berlin (2009)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError
from metabayes_core.classical import counts
from metabayes_core.classical.pooled import Estimate, z_estimate
from metabayes_core.likelihoods.effects import effect_and_variance, has_empty_arm, study_effects
from metabayes_core.measures import Measure
from metabayes_core.scenario import Correction, Scenario
from metabayes_core.studies import LOG_ODDS_PER_SMD

_MEASURES_IN_ORDER: tuple[Measure, ...] = ("RD", "RR", "OR", "PETO", "PHI")
RESAMPLES = 4000


@dataclass(frozen=True)
class OneTable:
    """An estimate is None where the table cannot give it. `corrected` are those that a correction has entered."""

    cells: Floats
    level: float
    estimates: dict[Measure, Estimate | None]
    corrected: tuple[Measure, ...]
    exact: counts.Exact | None

    @property
    def odds_ratio(self) -> float:
        """1 if it is undefined."""
        return math.exp(odds_ratio.estimate) if (odds_ratio := self.estimates["OR"]) else 1.0

    @property
    def baseline(self) -> float:
        return float(self.cells[2] / self.cells[2:].sum())

    def chi_square(self, yates: bool = False) -> tuple[float, float] | None:
        """Pearson's statistic and its p-value."""
        a, b, c, d = self.cells.tolist()
        n, margins = a + b + c + d, (a + b) * (c + d) * (a + c) * (b + d)
        if not margins:
            return None
        statistic = n * max(abs(a * d - b * c) - (n / 2 if yates else 0), 0) ** 2 / margins
        return statistic, float(special.chdtrc(1, statistic))

    def phi_jackknife(self) -> float | None:
        """The SE of φ from leaving each person out in turn. None if that can empty a margin."""
        held, n = self.cells > 0, self.cells.sum()
        phis = effect_and_variance(self.cells[:, None] - np.eye(4)[:, held], "PHI")[0]
        if not np.isfinite(phis).all():
            return None
        return math.sqrt((n - 1) / n * (self.cells[held] @ (phis - self.cells[held] @ phis / n) ** 2))

    def phi_bootstrap(self, seed: int) -> float | None:
        """The SD of φ over resamples of the people, leaving out those with an empty margin."""
        n = self.cells.sum()
        resamples = np.random.default_rng(seed).multinomial(int(n), self.cells / n, RESAMPLES)
        phis = effect_and_variance(resamples.T.astype(float), "PHI")[0]
        return float(phis[np.isfinite(phis)].std(ddof=1)) if np.isfinite(phis).sum() > 1 else None


def one_table(cells: Floats, correction: Correction, level: float) -> OneTable:
    if has_empty_arm(cells):
        raise InputError(f"Arm {int(cells[0] + cells[1] == 0)} has no one in it, so there is nothing to compare.")
    estimates: dict[Measure, Estimate | None] = {}
    corrected = []
    for measure in _MEASURES_IN_ORDER:
        effect = study_effects(cells[:, None], Scenario(measure=measure, correction=correction), np.ones(1, np.intp))
        estimates[measure] = z_estimate(effect.estimate[0], effect.variance[0], level) if effect.defined[0] else None
        if effect.corrected[0]:
            corrected.append(measure)
    return OneTable(cells, level, estimates, tuple(corrected), counts.exact(cells[:, None], level))


def treated_risk(effect: Floats, measure: Measure, baseline: Floats | float) -> Floats:
    """The risk in arm 1 that an effect implies at a risk in arm 0, kept between 0 and 1.

    For a rate ratio both are rates, which have no upper limit.
    """
    if measure == "RD":
        return np.clip(baseline + effect, 0, 1)
    if measure == "HR":  # if hazards are proportional
        return 1 - (1 - baseline) ** np.exp(np.minimum(effect, 100))
    if measure in ("RR", "IRR"):
        return np.minimum(baseline * np.exp(np.minimum(effect, 100)), 1 if measure == "RR" else np.inf)
    return special.expit(special.logit(baseline) + effect)


def effect_between(risk: float, measure: Measure, baseline: float) -> float:
    """The inverse of `treated_risk`."""
    if measure == "RD":
        return risk - baseline
    if measure == "HR":
        return math.log(math.log1p(-risk) / math.log1p(-baseline))
    if measure in ("RR", "IRR"):
        return math.log(risk / baseline)
    return float(special.logit(risk) - special.logit(baseline))


def to_d(odds_ratio: float) -> float:
    """The standardized mean difference, if the outcome is a cut through two logistic distributions."""
    return math.log(odds_ratio) / LOG_ODDS_PER_SMD


def from_d(d: float) -> float:
    return math.exp(d * LOG_ODDS_PER_SMD)


def table_at(risk1: Floats, risk0: Floats | float, share: Floats | float, people: float = 1e6) -> Floats:
    """The expected cells when this share of the people is in arm 1."""
    cells = share * risk1, share * (1 - risk1), (1 - share) * risk0, (1 - share) * (1 - risk0)
    return people * np.array(np.broadcast_arrays(*cells))


def resampled(cells: Floats, share: Floats, by_outcome: bool) -> Floats:
    """The table expected if this share of the sample were drawn from arm 1 or, `by_outcome`, from the cases."""
    order = [0, 2, 1, 3] if by_outcome else [0, 1, 2, 3]
    a, b, c, d = cells[order]
    return table_at(np.array(a / (a + b)), c / (c + d), share, cells.sum())[order]


def matched_pairs(case_only: int, control_only: int) -> Floats:
    """A table for each pair in which only the case, or only the control, was exposed. The others say nothing."""
    return np.repeat(np.array([[1.0, 0], [0, 1], [0, 1], [1, 0]]), [case_only, control_only], axis=1)
