"""The adjusted binomial likelihood of a log odds ratio: Wolpert and Mengersen (2004), equations 13 and 16.

The integrands share one layout of `data`: the log odds ratio, the counts a, b, c and d, then the `Rates`.
"""

from functools import partial

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats, Indices, log_sum
from metabayes_core.base.cache import table_cache
from metabayes_core.likelihoods import nuisance
from metabayes_core.likelihoods.curves import Likelihood, tabulate
from metabayes_core.likelihoods.misclassification import RARE, Cells, Rates, recorded_table, study_rates, true_table
from metabayes_core.scenario import Baseline, Misclassification
from metabayes_core.studies import Studies

_CASE_LOGIT_VARIANCE = 6  # the paper's three levels, each with precision 0.5
_BATCH = 1500  # integrals at a time, so that the arrays stay in the processor's cache
_TINY = 1e-300


@table_cache(32)
def binomial_likelihoods(
    studies: Studies, errors: Misclassification | None, baseline: Baseline | None
) -> tuple[Likelihood, ...]:
    """Every row's likelihood. No prior or exclusion enters, so changing those reuses the result."""
    cells, case_control = studies.cells, studies.case_control
    rates, _ = study_rates(studies, errors or Misclassification())
    columns = np.concatenate([cells, rates])
    nodes = _exposure_nodes(cells, misclassified=errors is not None) if baseline else _margin_nodes(cells, rates)
    nodes[case_control] = 1

    def log_likelihood(rows: Indices, log_odds_ratios: Floats) -> Floats:
        row_of = np.repeat(rows, log_odds_ratios.shape[1])
        data = np.concatenate([[log_odds_ratios.ravel()], columns[:, row_of]])
        result = np.empty(len(row_of))
        for size in np.unique(nodes[rows]):
            points = np.flatnonzero(nodes[row_of] == size)
            for batch in np.array_split(points, min(len(points), 1 + len(points) * size // _BATCH)):
                part = data[:, batch]
                result[batch] = _case_control(part, baseline) if size == 1 else _cohort(part, baseline, size)
        return result.reshape(log_odds_ratios.shape)

    return tabulate(log_likelihood, cells)


def _case_control(data: Floats, baseline: Baseline | None) -> Floats:
    """Integrate over exposure. The study chose its numbers of cases and controls, so they inform nothing."""

    def log_density(exposure_logit: Floats, data: Floats) -> Floats:
        exposure = _expit(exposure_logit)
        if baseline:
            table = true_table(np.array(baseline.case_rate), exposure, data[0])
        else:
            # The vague prior is on the exposure rate of the sample, not the population: there it does not pull on
            # the odds ratio of a small table.
            sampled = (data[1] + data[3] + 0.5) / (data[1:5].sum(axis=0) + 1)
            a, b, c, d = true_table(sampled, exposure, data[0])
            cases, others = RARE / sampled, (1 - RARE) / (1 - sampled)
            table = a * cases, b * others, c * cases, d * others
        a, b, c, d = _recorded(table, data)
        fit = _binomial(data[1], data[3], a, c) + _binomial(data[2], data[4], b, d)
        return fit + _exposure_prior(exposure_logit, baseline)

    return nuisance.log_integral(log_density, data, *_logit_guess(data[1] + data[2], data[3] + data[4]))


def _cohort(data: Floats, baseline: Baseline | None, size: int) -> Floats:
    """Integrate over the case rate within an integral over exposure. A trial is a cohort here."""
    over_cases = partial(_cohort_density, baseline=baseline)

    def over_exposure(exposure_logit: Floats, data: Floats) -> Floats:
        return _cohort_density(data[-1], data, baseline, exposure_logit)

    case, case_width = _logit_guess(data[1] + data[3], data[2] + data[4])
    if baseline:
        exposure = np.full_like(case, baseline.exposure_logit_mean)
        width = np.full_like(case, baseline.exposure_logit_sd)
        nodes, weights = np.linspace(-5, 5, size)[:, None], np.array(1.0)
    else:
        exposure, width = _logit_guess(data[1] + data[2], data[3] + data[4])
        nodes, weights = nuisance.BELL_RULE if size < len(nuisance.NODES) else (nuisance.NODES, nuisance.WEIGHTS)
        for _ in range(3):  # the two margins are nearly independent, so taking turns converges fast
            case, case_width = nuisance.find_peak(over_cases, np.vstack([data, exposure]), case, case_width)
            before, (exposure, width) = (
                exposure,
                nuisance.find_peak(over_exposure, np.vstack([data, case]), exposure, width),
            )
            if (np.abs(exposure - before) < width).all():
                break
    spread = np.vstack([np.tile(data, size), (exposure + width * nodes).ravel()])
    inner = nuisance.log_integral(over_cases, spread, np.tile(case, size), np.tile(case_width, size))
    return log_sum(inner.reshape(size, -1), weights) + np.log(width)


def _cohort_density(
    case_logit: Floats, data: Floats, baseline: Baseline | None, exposure_logit: Floats | None = None
) -> Floats:
    """The last row of `data` holds the exposure logit, unless it is given."""
    exposure_logit = data[-1] if exposure_logit is None else exposure_logit
    case_rate = _expit(case_logit)
    a, b, c, d = _recorded(true_table(case_rate, _expit(exposure_logit), data[0]), data)
    if baseline:
        fit = _binomial(data[1], data[2], a, b) + _binomial(data[3], data[4], c, d)
        fit -= (case_logit - special.logit(baseline.case_rate)) ** 2 / (2 * _CASE_LOGIT_VARIANCE)
    else:  # the study's own arm sizes inform the exposure rate, which makes the table multinomial
        scale = 1 / (a + b + c + d)
        fit = _jeffreys(case_rate) + sum(data[i] * np.log(p * scale + _TINY) for i, p in enumerate((a, b, c, d), 1))
    return fit + _exposure_prior(exposure_logit, baseline)


def _margin_nodes(cells: Floats, rates: Rates) -> Indices:
    """A few nodes will do if a cohort's arm sizes pin its exposure rate down, well clear of what errors alone give."""
    n, exposed = cells.sum(axis=0), cells[:2].sum(axis=0)
    spare = np.minimum(exposed - n * rates.exposure_false, n - exposed - n * rates.exposure_missed)
    clear = spare > 4.5 * np.sqrt(exposed * (1 - exposed / np.maximum(n, 1)) + 1) + 5
    return np.where(clear, len(nuisance.BELL_RULE[0]), len(nuisance.NODES))


def _exposure_nodes(cells: Floats, misclassified: bool) -> Indices:
    """How finely to integrate a cohort over its exposure prior.

    Errors blur an odds ratio by an amount that depends on the exposure rate, so the more standard errors a study
    lies from no effect, the sharper the integrand.
    """
    a, b, c, d = cells + 0.5
    distance = np.abs(np.log(a * d / (b * c))) / np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
    return 16 * np.clip(np.ceil(distance / 4), 1, 128 if misclassified else 1).astype(np.intp) + 1


def _recorded(table: Cells, data: Floats) -> Cells:
    return recorded_table(table, Rates(*data[5 : 5 + len(Rates._fields)]))


def _binomial(yes: Floats, no: Floats, p_yes: Floats, p_no: Floats) -> Floats:
    scale = 1 / (p_yes + p_no + _TINY)
    return yes * np.log(p_yes * scale + _TINY) + no * np.log(p_no * scale + _TINY)


def _exposure_prior(logit: Floats, baseline: Baseline | None) -> Floats:
    if baseline:
        return -(((logit - baseline.exposure_logit_mean) / baseline.exposure_logit_sd) ** 2) / 2
    return _jeffreys(_expit(logit))


def _jeffreys(rate: Floats) -> Floats:
    """Beta(½, ½), as a log density of the logit."""
    return np.log(rate * (1 - rate) + _TINY) / 2


def _expit(logit: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.maximum(logit, -700)))


def _logit_guess(yes: Floats, no: Floats) -> tuple[Floats, Floats]:
    return np.log((yes + 0.5) / (no + 0.5)), np.sqrt(1 / (yes + 0.5) + 1 / (no + 0.5))
