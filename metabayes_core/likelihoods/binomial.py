"""The adjusted binomial likelihood of a log odds ratio: Wolpert and Mengersen (2004), equations 13 and 16.

The integrands share one layout of `data`: the log odds ratio, the counts a, b, c and d, then the `Rates`.
"""

from functools import partial

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Flags, Floats, Indices, log_sum
from metabayes_core.base.cache import cached
from metabayes_core.likelihoods.curves import Likelihood, tabulate
from metabayes_core.likelihoods.misclassification import RARE, Cells, Rates, recorded_table, study_rates, true_table
from metabayes_core.likelihoods.nuisance import BELL, LONG, SHORT, Quadrature, find_peak, lattice, log_integral
from metabayes_core.scenario import Baseline, Misclassification
from metabayes_core.studies import Studies

_CASE_LOGIT_VARIANCE = 6  # the paper's three levels, each with precision 0.5
_BATCH = 3000  # integrals at a time, so that the arrays stay in the processor's cache
_TINY = 1e-300


@cached
def binomial_likelihoods(
    studies: Studies, errors: Misclassification | None, baseline: Baseline | None
) -> tuple[Likelihood, ...]:
    """Every row's likelihood. No prior or exclusion enters, so changing those reuses the result."""
    cells, case_control = studies.cells, studies.case_control
    rates, _ = study_rates(studies, errors or Misclassification())
    columns = np.concatenate([cells, rates])
    a, b, c, d = cells
    exposure_is_clear = _is_clear(a + b, c + d, rates.exposure_false, rates.exposure_missed)
    cases_are_clear = _is_clear(a + c, b + d, rates.case_false, rates.case_missed)
    if baseline:  # normal priors leave no slow tails, unless errors alone could give the cases
        outer_nodes = _exposure_nodes(cells, misclassified=errors is not None)
        is_short = case_control | cases_are_clear | (rates.case_false == 0)
    else:
        outer_nodes = np.where(exposure_is_clear, len(BELL.nodes), len(LONG.nodes))
        is_short = np.where(case_control, exposure_is_clear, cases_are_clear)
    outer_nodes[case_control] = 1

    def log_likelihood(rows: Indices, log_odds_ratios: Floats) -> Floats:
        row_of = np.repeat(rows, log_odds_ratios.shape[1])
        data = np.concatenate([[log_odds_ratios.ravel()], columns.take(row_of, axis=1)])
        result = np.empty(len(row_of))
        for size, short in set(zip(outer_nodes[rows].tolist(), is_short[rows].tolist(), strict=True)):
            points = np.flatnonzero((outer_nodes[row_of] == size) & (is_short[row_of] == short))
            rule = SHORT if short else LONG
            integrate = _case_control if size == 1 else partial(_cohort, size=size)
            for batch in np.array_split(points, 1 + len(points) // _BATCH):
                result[batch] = integrate(data.take(batch, axis=1), baseline, rule)
        return result.reshape(log_odds_ratios.shape)

    return tabulate(log_likelihood, cells)


def weighted_tables(data: Floats, is_case_control: bool, baseline: Baseline | None) -> tuple[Cells, Floats]:
    """The posterior of the true table at each column's log odds ratio, as nodes along the first axis with weights."""
    exposure_guess = _logit_guess(data[1] + data[2], data[3] + data[4])
    if is_case_control:
        exposure, log_weights = lattice(partial(_case_control_density, baseline=baseline), data, *exposure_guess)
        return _case_control_table(exposure, data, baseline), special.softmax(log_weights, axis=0)

    def over_cases(exposure_logit: Floats, data: Floats) -> tuple[Floats, Floats]:
        spread = np.vstack([np.tile(data, len(exposure_logit)), exposure_logit.ravel()])
        guess, width = _logit_guess(spread[1] + spread[3], spread[2] + spread[4])
        nodes = lattice(partial(_cohort_density, baseline=baseline), spread, _matching_case_logit(spread, guess), width)
        case_logit, log_weights = (values.reshape(-1, *exposure_logit.shape) for values in nodes)
        return case_logit, log_weights

    def marginal(exposure_logit: Floats, data: Floats) -> Floats:
        return special.logsumexp(over_cases(exposure_logit, data)[1], axis=0)

    exposure, outer = lattice(marginal, data, *exposure_guess)
    case, inner = over_cases(exposure, data)
    weights = special.softmax(inner, axis=0) * special.softmax(outer, axis=0)
    a, b, c, d = (cell.reshape(-1, len(data[0])) for cell in true_table(_expit(case), _expit(exposure), data[0]))
    return (a, b, c, d), weights.reshape(a.shape)


def _case_control(data: Floats, baseline: Baseline | None, rule: Quadrature) -> Floats:
    """Integrate over exposure. The study chose its numbers of cases and controls, so they inform nothing."""
    log_density = partial(_case_control_density, baseline=baseline)
    return log_integral(log_density, data, *_logit_guess(data[1] + data[2], data[3] + data[4]), rule)


def _case_control_density(exposure_logit: Floats, data: Floats, baseline: Baseline | None) -> Floats:
    a, b, c, d = _recorded(_case_control_table(exposure_logit, data, baseline), data)
    fit = _binomial(data[1], data[3], a, c) + _binomial(data[2], data[4], b, d)
    return fit + _exposure_prior(exposure_logit, baseline)


def _case_control_table(exposure_logit: Floats, data: Floats, baseline: Baseline | None) -> Cells:
    exposure = _expit(exposure_logit)
    if baseline:
        return true_table(np.array(baseline.case_rate), exposure, data[0])
    # The vague prior is on the exposure rate of the sample, not the population: there it does not pull on the odds
    # ratio of a small table.
    sampled = (data[1] + data[3] + 0.5) / (data[1:5].sum(axis=0) + 1)
    a, b, c, d = true_table(sampled, exposure, data[0])
    cases, others = RARE / sampled, (1 - RARE) / (1 - sampled)
    return a * cases, b * others, c * cases, d * others


def _cohort(data: Floats, baseline: Baseline | None, rule: Quadrature, size: int) -> Floats:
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
        nodes, weights = BELL if size == len(BELL.nodes) else LONG
        for _ in range(3):  # the two margins are nearly independent, so taking turns converges fast
            case, case_width = find_peak(over_cases, np.vstack([data, exposure]), case, case_width)
            before = exposure
            exposure, width = find_peak(over_exposure, np.vstack([data, case]), exposure, width)
            if (np.abs(exposure - before) < width).all():
                break
    inner = []
    for some in np.array_split(nodes, min(size, 1 + size * len(case) // _BATCH)):
        spread = np.vstack([np.tile(data, len(some)), (exposure + width * some).ravel()])
        start = np.tile(case, len(some))
        if baseline:
            start = _matching_case_logit(spread, start)
        inner.append(log_integral(over_cases, spread, start, np.tile(case_width, len(some)), rule))
    return log_sum(np.concatenate(inner).reshape(size, -1), weights) + np.log(width)


def _matching_case_logit(data: Floats, guess: Floats) -> Floats:
    """A guess moved toward the case rate at which the arms would be expected to record as many cases as they did."""
    a, b, c, d = _recorded(true_table(_expit(guess), _expit(data[-1]), data[0]), data)
    arm1, arm0 = (data[1] + data[2]) / (a + b + _TINY), (data[3] + data[4]) / (c + d + _TINY)
    expected, _ = _logit_guess(arm1 * a + arm0 * c, arm1 * b + arm0 * d)
    return 2 * guess - expected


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


def _is_clear(yes: Floats, no: Floats, false: Floats, missed: Floats) -> Flags:
    """Whether a margin pins its rate down, well clear of what errors alone give. Then a few nodes will do."""
    n = yes + no
    return np.minimum(yes - n * false, no - n * missed) > 4.5 * np.sqrt(yes * no / np.maximum(n, 1) + 1) + 5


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
