"""From the recorded table back to the true one: Wolpert and Mengersen (2004), sections 3.2.3 and 4.3."""

from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.base.cache import table_cache
from metabayes_core.base.errors import InputError
from metabayes_core.likelihoods.misclassification import RARE, Rates, recorded_table, study_rates, true_table
from metabayes_core.scenario import Baseline, Misclassification
from metabayes_core.studies import Studies


class ExposureErrors(NamedTuple):
    exposed: float
    missed: float
    false: float


class Inversion(NamedTuple):
    """The likeliest true tables of eligible people, and the counts they would be `expected` to give, with shape
    (4, studies). The `deviance` of the recorded counts is 0 unless a true cell would have to be negative."""

    population: Floats
    expected: Floats
    deviance: Floats


def exposure_errors(recorded_exposed: float, wrongly_exposed: float, wrongly_unexposed: float) -> ExposureErrors:
    """Bayes' theorem, from the shares of each recorded group that are wrong to the error rates of each true group."""
    missed, false = (1 - recorded_exposed) * wrongly_unexposed, recorded_exposed * wrongly_exposed
    exposed = recorded_exposed - false + missed
    if not 0 < exposed < 1:
        raise InputError("With these values everyone, or no one, is truly exposed, so the error rates are undefined.")
    return ExposureErrors(exposed, missed / exposed, false / (1 - exposed))


@table_cache(128)
def invert(studies: Studies, errors: Misclassification, baseline: Baseline | None) -> Inversion:
    """Maximum likelihood by Fisher scoring, with no cell below 0. A step that does not help is halved."""
    cells, (rates, _) = studies.cells, study_rates(studies, errors)
    sampling = _sampling(studies, rates, baseline)
    nudges = 1e-7 * np.tile(cells[:2] + cells[2:] + 1, (2, 1))

    def expect(people: Floats) -> tuple[Floats, Floats, Floats]:
        """The expected counts, their deviance, and their derivatives by study, recorded cell and true cell."""
        nudged = people[:, None] + np.eye(4, 5)[:, :, None] * nudges[:, None]
        counts = sampling[:, None] * _recorded(nudged / sampling[:, None], rates)
        expected, slopes = counts[:, 4], (counts[:, :4] - counts[:, 4:]) / nudges
        return expected, 2 * special.kl_div(cells, expected + 1e-12).sum(axis=0), slopes.transpose(2, 0, 1)

    people, length = cells, np.ones(len(studies))
    expected, deviance, slopes = expect(people)
    for _ in range(60):
        weighted = slopes / (expected.T[:, :, None] + 1e-3)
        score = np.einsum("kij,ik->kj", slopes, cells / (expected + 1e-12) - 1)
        free = (people.T > 0) | (score > 0)
        information = np.where(free[:, :, None] & free[:, None], weighted.mT @ slopes, 0)
        ridge = np.eye(4) * (1e-9 * information + 1e-30)
        step = np.linalg.solve(information + ridge, np.where(free, score, 0)[..., None])[..., 0]
        if (length * (step * score).sum(axis=1) < 1e-5 * deviance + 1e-8).all():
            break
        proposed = np.maximum(people + length * step.T, 0)
        new_expected, new_deviance, new_slopes = expect(proposed)
        better = new_deviance < deviance
        people, expected = np.where(better, proposed, people), np.where(better, new_expected, expected)
        deviance, slopes = np.where(better, new_deviance, deviance), np.where(better[:, None, None], new_slopes, slopes)
        length = np.where(better, np.minimum(2 * length, 1), length / 4)
    return Inversion(people / sampling, expected, np.maximum(deviance, 0))


def _sampling(studies: Studies, rates: Rates, baseline: Baseline | None) -> Floats:
    """From the population's cells to the study's. A case-control study takes more of the cases than of the others."""
    cells, even = studies.cells, np.full(len(studies), 0.5)
    a, b, c, d = recorded_table(true_table(np.array(baseline.case_rate if baseline else RARE), even, 0 * even), rates)
    by_outcome = cells[:2] + cells[2:] + 1e-9
    shares = np.where(studies.case_control, np.array([a + c, b + d]) + 1e-30, by_outcome)
    return np.tile(by_outcome * shares.sum(axis=0) / shares, (2, 1))


def flows(studies: Studies, errors: Misclassification, baseline: Baseline | None, row: int) -> Floats:
    """The expected number of people by source (true a, b, c, d, then ineligible) and recorded cell, shape (5, 4).

    The columns add up to the recorded counts.
    """
    table = invert(studies, errors, baseline).population[:, row]
    rates = Rates(*np.array(study_rates(studies, errors)[0])[:, row])
    honest = Rates(*np.r_[np.zeros(4), rates[4:]])
    a, b, c, d = np.diag(table)
    eligible = np.array(recorded_table((a, b, c, d), honest)).T
    sources = np.vstack([eligible, np.maximum(_recorded(table, rates) - _recorded(table, honest), 0)])
    return studies.cells[:, row] * sources / np.maximum(sources.sum(axis=0), 1e-300)


def _recorded(table: Floats, rates: Rates) -> Floats:
    table = table + 1e-100
    total = table.sum(axis=0)
    a, b, c, d = table / total
    return total * np.array(recorded_table((a, b, c, d), rates))
