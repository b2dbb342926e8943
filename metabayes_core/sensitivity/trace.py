"""How the results depend on σ: Carlin (1992), Figures 1 and 6, for any model."""

from dataclasses import dataclass

import numpy as np

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.base.arrays import Floats, spline
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

STEPS = 24


@dataclass(frozen=True)
class Trace:
    """Results at each fixed σ = unit × p / (1 − p), for positions p from 0 (complete pooling) to nearly 1 (none).

    `studies` has a row for each input row, NaN if it is left out. A σ at which the posterior is improper is skipped.
    """

    unit: float
    position: Floats
    log_likelihood: Floats
    mean: Floats
    sd: Floats
    studies: Floats

    def tau(self, position: Floats) -> Floats:
        return self.unit * position / (1 - position)

    def position_of(self, tau: Floats) -> Floats:
        return tau / (tau + self.unit)

    def at(self, values: Floats, position: Floats) -> Floats:
        """Interpolate one of the results. They are smooth in the position until its last step."""
        smooth = spline(self.position[:-1], values[:-1])(position)
        return np.where(position <= self.position[-2], smooth, np.interp(position, self.position, values))


def trace(analysis: Analysis, unit: float) -> Trace:
    """Everything but the prior for σ² is the analysis's own. `unit` is the σ that lies half way."""
    return _trace(analysis.studies, analysis.scenario.replace(prior=None, covariates=()), unit)


@cached
def _trace(studies: Studies, scenario: Scenario, unit: float) -> Trace:
    columns = []
    for position in np.minimum(np.arange(STEPS + 1) / STEPS, 0.997):
        tau2 = float(unit * position / (1 - position)) ** 2
        try:
            analysis = analyze(studies, scenario.replace(prior={"family": "fixed", "tau2": tau2}))
        except InputError:
            continue
        fit, shrunk = analysis.bayes, [row.shrunk and row.shrunk.median for row in analysis.rows]
        columns.append([position, fit.log_evidence, fit.mean.median, fit.mean.sd, *shrunk])
    if len(columns) < 5:
        raise InputError("At most values of σ the posterior is improper. Give the mean a proper prior to see them.")
    table = np.array(columns, dtype=float).T
    return Trace(unit, table[0], table[1] - table[1].max(), table[2], table[3], table[4:])


def plug_in_narrowing(analysis: Analysis) -> float | None:
    """The mean ratio of a study's empirical Bayes SD to its fully Bayesian one."""
    ratios = [
        row.empirical_bayes[1] / row.shrunk.sd
        for row in analysis.rows
        if row.empirical_bayes and row.shrunk and row.shrunk.sd
    ]
    return float(np.mean(ratios)) if ratios else None
