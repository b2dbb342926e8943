"""One table of studies and one scenario in; one analysis out."""

import math
from dataclasses import asdict, dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from metabayes_core.base.arrays import Flags, Floats, Indices
from metabayes_core.base.errors import Caution, InputError
from metabayes_core.bayes.carlin import shrink
from metabayes_core.bayes.model import fit_model
from metabayes_core.bayes.regression import Regression, regress
from metabayes_core.bayes.summary import Fit, Posterior
from metabayes_core.classical import counts, pooled
from metabayes_core.classical.frequentist import frequentist
from metabayes_core.classical.least_squares import least_squares
from metabayes_core.classical.pooled import Estimate, Heterogeneity, RandomEffects
from metabayes_core.classical.selection import Reason, Selection, tables
from metabayes_core.measures import measure_of
from metabayes_core.readable import study_frame, summary
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

if TYPE_CHECKING:
    import pandas as pd

MAX_DRAWN = 20_000_000


@dataclass(frozen=True)
class Row:
    """What became of one input row. `weight` is its share in the posterior mean."""

    study: str
    reason: Reason | None
    effect: float | None
    se: float | None
    weight: float | None
    shrunk: Posterior | None
    empirical_bayes: tuple[float, float] | None


@dataclass(frozen=True)
class Analysis:
    """The result of `analyze`, which prints as a short table. docs/results.md lists its stable interface.

    Attributes
    ----------
    studies, scenario
        What was analyzed.
    k : int
        The number of tables in the Bayesian model.
    notes : tuple of str
        What was dropped, corrected or assumed. Those that undermine the result are also in `cautions`.

    Examples
    --------
    >>> analysis = analyze(load_example("catheters"))
    >>> analysis.k, len(analysis.to_dict()["studies"])
    (17, 18)
    >>> analysis.draws(size=100)["mean"].shape
    (100,)
    """

    studies: Studies
    scenario: Scenario
    k: int
    notes: tuple[str, ...]
    rows: tuple[Row, ...]
    classical: dict[str, Estimate | None]
    heterogeneity: Heterogeneity
    bayes: Fit = field(compare=False)
    regression: Regression | None = field(compare=False)

    def __repr__(self) -> str:
        return summary(self).as_text()

    def _repr_html_(self) -> str:
        return summary(self).as_html()

    @property
    def included(self) -> Flags:
        return np.array([row.reason is None for row in self.rows])

    @property
    def is_randomized(self) -> bool:
        """Whether every study that is pooled is a trial."""
        return all(row.design == "trial" for row, used in zip(self.studies.rows, self.included, strict=True) if used)

    @property
    def all_notes(self) -> tuple[str, ...]:
        return (*self.notes, *(self.regression.notes if self.regression else ()))

    @property
    def cautions(self) -> tuple[str, ...]:
        """The notes that undermine the pooled result."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    def normal_interval(self, estimate: float, se: float) -> tuple[float, float]:
        """The z interval at this analysis's level."""
        interval = pooled.z_estimate(estimate, se**2, self.scenario.level)
        return interval.lower, interval.upper

    def draws(self, size: int = 4000, seed: int = 0) -> dict[str, Floats]:
        """Independent draws from the joint posterior, as columns. The same seed gives the same draws.

        The keys are 'mean', 'tau', 'prediction' and 'study[LABEL]' and, with groups, 'group_tau' and 'group[NAME]'.
        """
        if not (isinstance(size, Integral) and isinstance(seed, Integral) and size >= 1 and seed >= 0):
            raise InputError(f"draws needs a whole size from 1 and a whole seed from 0, but got {size!r} and {seed!r}.")
        if size * self.k > MAX_DRAWN:
            raise InputError(f"With {self.k:,} studies, at most {MAX_DRAWN // self.k:,} draws can be made at a time.")
        joint = self.bayes.draw(np.random.default_rng(seed), size)
        columns = {"mean": joint.mean, "tau": joint.tau, "prediction": joint.prediction}
        if self.bayes.groups:
            columns["group_tau"] = joint.group_tau
            columns |= {f"group[{name}]": draws for name, draws in zip(self.bayes.groups, joint.groups, strict=True)}
        used = tables(self.studies, self.included)
        return columns | {
            f"study[{self.rows[row].study}]": draws for row, draws in zip(used, joint.studies, strict=True)
        }

    def compare_groups(self) -> dict[str, Any]:
        """'highest' maps each group to the probability that its effect is the highest, and 'exceeds'[A][B] is the
        probability that A's is above B's. Both are integrated, not sampled."""
        if self.bayes.group_order is None:
            raise InputError("There are no groups to compare: set the scenario field 'groups'.")
        if self.bayes.group_tau and self.bayes.group_tau.upper == 0:
            raise InputError("The variance between groups is fixed at 0, so every group has the same effect.")
        names, (highest, exceeds) = list(self.bayes.groups), self.bayes.group_order()
        return {
            "highest": dict(zip(names, highest.tolist(), strict=True)),
            "exceeds": {
                name: {other: p for other, p in zip(names, row, strict=True) if other != name}
                for name, row in zip(names, exceeds.tolist(), strict=True)
            },
        }

    def common_odds_ratios(self) -> dict[str, dict[str, Any] | None]:
        """Three more log odds ratios from the raw counts: 'exact', 'logistic' and 'naive'. See docs/results.md."""
        kept = np.array([row.reason in (None, Reason.UNDEFINED) for row in self.rows])
        if not self.studies.has_counts[kept].all():  # an estimate from some of the studies would mislead
            return dict.fromkeys(("exact", "logistic", "naive"))
        cells, level = self.studies.cells[:, tables(self.studies, kept)], self.scenario.level
        estimates = {
            "exact": counts.exact(cells, level),
            "logistic": counts.logistic(cells, level),
            "naive": counts.naive(cells, level),
        }
        return {name: None if estimate is None else asdict(estimate) for name, estimate in estimates.items()}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each study, with ratios as ratios and risk differences in percentage points.

        Returns
        -------
        pandas.DataFrame
            `study` and its four counts; the observed `estimate`, with confidence limits `lower` and `upper`; the
            posterior median `shrunk`, with credible limits `shrunk_lower` and `shrunk_upper`; its `weight`, as a share
            of 1; and why it was `left_out`, or ''. What a study lacks is missing.

        Examples
        --------
        >>> analyze(load_example("beta_blockers")).to_frame()[["estimate", "shrunk"]].round(2).head(2)
           estimate  shrunk
        0      1.03    0.78
        1      0.48    0.76
        """
        return study_frame(self)

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON data, with ratios on the log scale. docs/results.md lists the keys."""
        fit, notes = self.bayes, list(self.all_notes)
        if not self.scenario.is_odds_ratio:
            notes.append("Peto's method estimates an odds ratio, so it is not given for this measure.")
        if self.regression is None:
            notes.append("There are no covariates, so there is no regression.")
        return {
            "k": self.k,
            "event_is_bad": self.studies.names.event_is_bad,
            "scenario": self.scenario.to_dict(),
            "studies": [_row_dict(row) for row in self.rows],
            "classical": {name: result and asdict(result) for name, result in self.classical.items()},
            "heterogeneity": asdict(self.heterogeneity),
            "bayes": {
                "mean": fit.mean.to_dict(),
                "tau": fit.tau.to_dict(),
                "prediction": fit.prediction.to_dict(),
                "groups": {name: group.to_dict() for name, group in fit.groups.items()},
                **({"group_tau": fit.group_tau.to_dict()} if fit.group_tau else {}),
            },
            "regression": self.regression and self.regression.to_dict(self.studies),
            "notes": notes,
        }


def analyze(studies: Studies, scenario: Scenario | None = None) -> Analysis:
    """Pool the studies by every classical method and by the scenario's Bayesian model.

    Nothing is sampled, so the same input always gives the same result.

    Parameters
    ----------
    studies : Studies
    scenario : Scenario, optional
        By default, a half-normal prior for σ, and 0.5 added to each cell of a table with a zero. The measure is then
        the one that the table's ratios are reported in, or else the odds ratio.

    Returns
    -------
    Analysis

    Raises
    ------
    InputError
        If there is nothing to pool, the posterior is improper, or the counts rule out the error rates.

    References
    ----------
    Carlin, J. B. (1992). Meta-analysis for 2×2 tables: a Bayesian approach.

    Examples
    --------
    >>> analysis = analyze(load_example("beta_blockers"), Scenario(measure="PETO", prior={"family": "flat_variance"}))
    >>> round(analysis.to_dict()["bayes"]["mean"]["mean"], 3)
    -0.243
    """
    if scenario is None and isinstance(studies, Studies):
        scenario = Scenario(measure=measure_of(studies))
    if not isinstance(studies, Studies) or not isinstance(scenario, Scenario):
        raise InputError("analyze needs Studies and a Scenario: see read_studies and Scenario.from_dict.")
    selection, classical, heterogeneity, classical_notes = frequentist(studies, scenario)
    fit, model_notes = fit_model(studies, scenario, selection)
    notes = (*studies.notes, *selection.notes, *model_notes, *classical_notes)
    used = tables(studies, selection.included)
    rows = _rows(studies, selection, used, fit, classical["REML"])
    regression = regress(studies, scenario) if scenario.covariates else None
    return Analysis(studies, scenario, len(used), notes, rows, dict(classical), heterogeneity, fit, regression)


def _rows(studies: Studies, selection: Selection, used: Indices, fit: Fit, reml: Estimate | None) -> tuple[Row, ...]:
    effects, size = selection.effects, len(studies)
    shrunk = dict(zip(used.tolist(), fit.studies, strict=True))
    weights = np.bincount(used, fit.weights, size)
    plug_in = np.full((2, size), np.nan)
    if isinstance(reml, RandomEffects):
        rows = tables(studies, selection.weighted)
        y, v = effects.estimate[rows], effects.variance[rows]
        line = least_squares(y, 1 / (v + reml.tau2))
        plug_in[:, rows] = shrink(y, v, np.array(reml.tau2), line.mean, line.variance)
    return tuple(
        Row(
            label,
            selection.reasons[i],
            float(effects.estimate[i]) if effects.defined[i] else None,
            float(effects.variance[i]) ** 0.5 if effects.defined[i] else None,
            float(weights[i]) if i in shrunk else None,
            shrunk.get(i),
            (float(plug_in[0, i]), math.sqrt(plug_in[1, i])) if selection.weighted[i] else None,
        )
        for i, label in enumerate(studies.labels)
    )


def _row_dict(row: Row) -> dict[str, Any]:
    return {
        "study": row.study,
        "included": row.reason is None,
        "effect": row.effect,
        "se": row.se,
        "weight": row.weight,
        "shrunk": row.shrunk and row.shrunk.to_dict(),
        "empirical_bayes": row.empirical_bayes and dict(zip(("mean", "sd"), row.empirical_bayes, strict=True)),
    }
