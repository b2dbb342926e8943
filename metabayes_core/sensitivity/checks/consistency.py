"""Do the studies agree, and if not, what goes with the difference?"""

import contextlib
import re
from itertools import compress
from typing import NamedTuple

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import shortened
from metabayes_core.bayes.regression import Regression, regress
from metabayes_core.likelihoods.effects import effect_and_variance, has_zero
from metabayes_core.measures import MEASURES, effect, unit_of
from metabayes_core.sensitivity.checks.finding import Finding, benefit_or_harm, too_few, units
from metabayes_core.studies import NUMBER, NUMERIC_COLUMNS

FEWEST_FOR_SPREAD = 5
HIGH_I2, VERY_HIGH_I2, Q_LEVEL = 0.5, 0.75, 0.1
_MOST_COLUMNS, _LEAST_EXPLAINED = 20, 0.25
_RESULT_WORD = re.compile(
    r"lower|upper|limit|bound|conf|confidence|interval|[lu]?c[il]|[lu][lb]|a?or|rr|rd|hr|irr|odds|risk|ratio|log|ln"
    r"|effect|size|estimate|adjusted|crude|sei?|yi|vi|variance|weight|p|z|value"
)


class Explanation(NamedTuple):
    share: float
    column: str
    where_stronger: str


def consistency(analysis: Analysis) -> Finding:
    spread, new, measure = analysis.heterogeneity, analysis.bayes.prediction, analysis.scenario.measure
    if analysis.studies.sets.max() > 1:
        return Finding("not assessed", "needs larger tables", "Matched sets are too small to compare with each other.")
    if spread.I2 is None or spread.p is None:
        return too_few(analysis, FEWEST_FOR_SPREAD)
    ends = f"{effect(new.lower, measure)} to {effect(new.upper, measure)}{unit_of(measure)}"
    reason = f"In a new place the true {MEASURES[measure].name} could be {ends}. I² is {spread.I2:.0%}."
    if spread.I2 < HIGH_I2 or spread.p >= Q_LEVEL:
        if analysis.k < FEWEST_FOR_SPREAD:
            return too_few(analysis, FEWEST_FOR_SPREAD)
        return Finding("no concern found", f"I² is {spread.I2:.0%}", reason)

    kind = benefit_or_harm(analysis, analysis.bayes.mean.p_positive < 0.5)
    varies = "varies greatly" if spread.I2 >= VERY_HIGH_I2 else "varies"
    brief = f"the effect {varies} from place to place"
    if is_one_sided(analysis):
        brief = f"{kind or 'same direction'} expected elsewhere too, but its size varies"
        summary = f"{kind or 'the same direction'} is expected in a new place too, but its size {varies}"
    else:
        summary = brief
    if (best := _best_explanation(analysis)) is None:
        return Finding("concern", summary, reason, brief=brief)
    summary += f", with {f'more {kind}' if kind else 'a stronger effect'} {best.where_stronger}"
    reason += f" About {best.share:.0%} of the variation follows that pattern, which need not be its cause."
    return Finding("concern", summary, reason, column=best.column, brief=brief)


def is_one_sided(analysis: Analysis) -> bool:
    """Whether the whole range for a new place lies on one side of no effect."""
    new = analysis.bayes.prediction
    return (new.lower or 0) > 0 or (new.upper or 0) < 0


def _best_explanation(analysis: Analysis) -> Explanation | None:
    """The column that explains most, among those whose slope survives a correction for the number tried."""
    results, found = _own_results(analysis), []
    columns = [name for name in analysis.studies.columns if _is_feature(analysis, name, results)][:_MOST_COLUMNS]
    for column in columns:
        level = 1 - 0.05 / len(columns)
        scenario = analysis.scenario.replace(covariates=[column], interval="knapp_hartung", level=level)
        with contextlib.suppress(InputError):
            fit = regress(analysis.studies, scenario)
            _, *slopes = fit.terms("REML").values()
            share = fit.explained["REML"] or 0
            if len(slopes) <= 2 and share >= _LEAST_EXPLAINED and any(s.lower > 0 or s.upper < 0 for s in slopes):
                found.append(Explanation(share, column.replace("_", " "), _where_stronger(analysis, fit, column)))
    return max(found, default=None)


def _where_stronger(analysis: Analysis, fit: Regression, column: str) -> str:
    sign = 1 if analysis.bayes.mean.p_positive > 0.5 else -1
    _, *slopes = (sign * term.estimate for term in fit.terms("REML").values())
    name = shortened(column.replace("_", " "))
    if column in fit.design.levels:
        return f"where {name} is {shortened(fit.design.levels[column][int(np.argmax([0, *slopes]))])}"
    rises = slopes[0] > 0
    if re.search("latitude|^ab?s?lat$", name.casefold()) and np.nanmin(_numbers(analysis, column)) >= 0:
        return "farther from the equator" if rises else "nearer the equator"
    if name.casefold() == "year":
        return f"in {'later' if rises else 'earlier'} {units(analysis)}"
    return f"where {name} is {'higher' if rises else 'lower'}"


def _is_feature(analysis: Analysis, column: str, results: Floats) -> bool:
    """A column that restates a study's result, by its heading or by its values, cannot explain that result."""
    words = re.findall(r"[^\W\d_]+", column.casefold())
    if column in NUMERIC_COLUMNS or column.startswith("missing") or (words and all(map(_RESULT_WORD.fullmatch, words))):
        return False
    if len(set(compress(analysis.studies.column(column), analysis.included))) == 1:
        return False
    values = _numbers(analysis, column)
    given = ~np.isnan(values)
    if not given.any():
        return True
    decimals = max(len(text.partition(".")[2]) for text in analysis.studies.column(column))
    rounding = min(0.5 * 10.0**-decimals, float(np.ptp(values[given])) / 10)
    agree = np.isclose(results[:, given], values[given], rtol=0.03, atol=rounding)
    return bool(agree.mean(axis=1).max() < 0.75)


def _numbers(analysis: Analysis, column: str) -> Floats:
    return np.array([float(text) if NUMBER.fullmatch(text) else np.nan for text in analysis.studies.column(column)])


def _own_results(analysis: Analysis) -> Floats:
    """What an extraction sheet may have worked out from each study's outcome, with a row for each quantity."""
    a, b, c, d = cells = analysis.studies.cells + 0.5 * has_zero(analysis.studies.cells)
    effects = [effect_and_variance(cells, measure) for measure in ("OR", "RR", "RD")]
    y, se = np.array([(row.effect, row.se) for row in analysis.rows], dtype=float).T
    with np.errstate(all="ignore"):
        results = [a / (a + b), c / (c + d), y / se]
        for estimate, variance in [*effects, (y, se**2)]:
            results += [estimate + z * np.sqrt(variance) for z in (-1.96, 0, 1.96)]
        plain = np.array(results)
        return np.vstack([plain, -plain, 100 * plain, np.exp(plain), np.exp(-plain), 100 * (1 - np.exp(plain))])
