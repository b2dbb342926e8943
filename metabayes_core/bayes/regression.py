"""Meta-regression (Berkey et al. 1995): the classical fits and Carlin's model, each with a design matrix."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from metabayes_core.base.arrays import Floats, Indices
from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.bayes.carlin import NormalModel
from metabayes_core.bayes.summary import Fit
from metabayes_core.classical import pooled
from metabayes_core.classical.design import STUDY_SIZE, Design, build_design, quoted, read_covariates
from metabayes_core.classical.pooled import Estimate, Fitted
from metabayes_core.classical.selection import select, tables
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

CLASSICAL = ("common", "PM", "REML")


class Band(NamedTuple):
    """The line at some covariate values, its interval, and the range for a new study there."""

    estimate: Floats
    lower: Floats
    upper: Floats
    new_lower: Floats
    new_upper: Floats


@dataclass(frozen=True)
class Regression:
    """`rows`, `y` and `v` have an entry for each table used. `bayes` is None if its posterior is improper.

    `explained` is, by method, the share of σ² that the covariates take away, or None if there was none.
    """

    design: Design
    rows: Indices
    y: Floats
    v: Floats
    level: float
    classical: dict[str, Fitted]
    bayes: Fit | None
    explained: dict[str, float | None]
    notes: tuple[str, ...]

    def band(self, method: str, rows: Floats) -> Band:
        """At rows of the design matrix, by a classical method or 'bayes'. An unbounded end is infinite."""
        if method == "bayes" and self.bayes and self.bayes.line:
            line, new = ([(p.median, p.lower, p.upper) for p in part] for part in self.bayes.line(rows))
            ends = np.column_stack([np.array(line, dtype=float), np.array(new, dtype=float)[:, 1:]])
            return Band(*np.where(np.isnan(ends), np.array([0, -1, 1, -1, 1]) * 1e9, ends).T)
        fit = self.classical[method]
        estimate, variance = fit.line.at(rows)
        margin, spread = (fit.multiplier(self.level) * np.sqrt(variance + more) for more in (0, fit.tau2))
        return Band(estimate, estimate - margin, estimate + margin, estimate - spread, estimate + spread)

    def terms(self, method: str) -> dict[str, Estimate]:
        """A classical method's coefficients."""
        identity = np.eye(len(self.design.names))
        band, errors = self.band(method, identity), np.sqrt(self.classical[method].line.at(identity)[1])
        figures = np.column_stack([band.estimate, errors, band.lower, band.upper]).tolist()
        return {name: Estimate(*row) for name, row in zip(self.design.names, figures, strict=True)}

    def to_dict(self, studies: Studies) -> dict[str, Any]:
        results: dict[str, Any] = {"k": len(self.rows), "centres": self.design.means, "bayes": None}
        for method, fit in self.classical.items():
            terms = {name: asdict(term) for name, term in self.terms(method).items()}
            results[method] = {"tau2": float(fit.tau2), "explained": self.explained.get(method), "terms": terms}
        if self.bayes and self.bayes.line:
            names, shrunk = self.design.names, zip(self.rows, self.bayes.studies, strict=True)
            coefficients, _ = self.bayes.line(np.eye(len(names)))
            results["bayes"] = {
                "tau": self.bayes.tau.to_dict(),
                "explained": self.explained["bayes"],
                "terms": {name: term.to_dict() for name, term in zip(names, coefficients, strict=True)},
                "shrunk": {studies.labels[row]: effect.to_dict() for row, effect in shrunk},
            }
        return results


def regress(studies: Studies, scenario: Scenario) -> Regression:
    """On the observed effects of the studies that have every covariate. Raises InputError if it cannot be fitted."""
    variables, terms = read_covariates(studies, scenario.covariates)
    excluded = scenario.excluded(studies)
    wanted = ~np.isin(studies.labels, list(excluded))
    gaps = {name: which for name, variable in variables.items() if (which := variable.missing & wanted).any()}
    notes = [
        f"Left out of the regression for a missing {quoted(name)}: {studies.named(which)}."
        for name, which in gaps.items()
    ]
    lacking = {studies.labels[row] for which in gaps.values() for row in np.flatnonzero(which)}
    try:
        if len(lacking) == wanted.sum():
            raise InputError("No study has a value for every covariate.")
        selection = select(studies, scenario.replace(exclude=sorted(excluded | lacking)))
        rows = tables(studies, selection.weighted)
        if (unused := wanted & ~selection.weighted & ~np.isin(studies.labels, list(lacking))).any():
            notes.append(f"Left out of the regression, as outlying or with no finite effect: {studies.named(unused)}.")
        design = build_design(variables, terms, rows)
        y, v, matrix = selection.effects.estimate[rows], selection.effects.variance[rows], design.of_studies(rows)
        classical = {method: pooled.fit_line(y, v, method, scenario.interval, matrix) for method in CLASSICAL}
    except InputError as error:
        raise InputError(" ".join([str(error), *notes]), error.remedy) from None

    explained = {
        method: _share(classical[method].tau2, pooled.fit_line(y, v, method, "z").tau2) for method in CLASSICAL[1:]
    }
    plain = Scenario(prior=scenario.prior, mean_prior=scenario.mean_prior, level=scenario.level)
    try:
        bayes = NormalModel(y, v, plain, matrix).fit()
        without = NormalModel(y, v, plain).fit()
        explained["bayes"] = _share((bayes.tau.median or 0) ** 2, (without.tau.median or 0) ** 2)
    except InputError as error:
        bayes = None
        notes.append(f"There is no Bayesian regression with {matrix.shape[1]} coefficients. {error}")
    if bayes and bayes.tau.sd is None:
        notes.append("With so few studies for its terms, some moments of the Bayesian regression are infinite.")
    if ignored := _ignored(scenario):
        notes.append(Caution(f"The regression uses the observed effects, and ignores {listed(ignored)}."))
    if None in explained.values():
        notes.append("Where a method finds no heterogeneity to begin with, the share explained is undefined.")
    origin = [
        f"a study of {10**mean:,.0f} people (the geometric mean size)"
        if name == STUDY_SIZE
        else f"{name} at its mean of {mean:.6g}"
        for name, mean in design.means.items()
    ]
    origin += [f"{name} at '{shortened(levels[0])}'" for name, levels in design.levels.items()]
    notes.append(f"The regression's intercept is the effect with {listed(origin)}.")
    return Regression(design, rows, y, v, scenario.level, classical, bayes, explained, tuple(notes))


def _ignored(scenario: Scenario) -> list[str]:
    in_force = {
        f"the {scenario.likelihood} likelihood": scenario.likelihood != "normal",
        "the adjustment for misclassification": scenario.misclassification,
        "publication bias": scenario.publication and scenario.publication.ratio > 1,
        "the bias of flawed studies": scenario.study_bias,
        "the t tails": scenario.tail_df,
        "the groups": scenario.groups,
    }
    return [name for name, setting in in_force.items() if setting]


def _share(left: Floats | float, before: Floats | float) -> float | None:
    return max(0.0, float(1 - left / before)) if before > 0 else None
