"""One table's measures and tests, in words."""

import math

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, listed, percent, probability
from metabayes_core.classical.counts import mantel_haenszel
from metabayes_core.classical.one_table import RESAMPLES, OneTable, matched_pairs, to_d, treated_risk
from metabayes_core.classical.pooled import Estimate
from metabayes_core.classical.selection import Reason
from metabayes_core.likelihoods.jeffreys import jeffreys_cdf, jeffreys_quantile
from metabayes_core.measures import MEASURES, effect
from metabayes_core.studies import Names
from pages.wording.numbers import number_needed, p_value, signed, span

DESIGNS = {"trial": "Trial", "cohort": "Cohort", "case-control": "Case-control", "cross-sectional": "Cross-sectional"}
_NOT_ESTIMABLE = "not estimable"


def headline(table: OneTable, design: str, names: Names) -> tuple[str, str]:
    a, b, c, d = table.cells.astype(int).tolist()
    if design != "case-control":
        first = (
            f"{capitalized(names.outcome)} occurred in {a / (a + b):.1%} with {names.arm1} ({a:,} of {a + b:,}) and "
            f"{c / (c + d):.1%} with {names.arm0} ({c:,} of {c + d:,})."
        )
    else:
        first = f"{a:,} of {a + c:,} cases and {b:,} of {b + d:,} controls were exposed ({names.arm1})."
    if table.exact is None:
        return first, "Everyone had the same outcome, so the arms cannot be told apart."
    return first, (
        f"Fisher's exact test gives {p_value(table.exact.p)}, and the exact {percent(table.level)} confidence interval "
        f"for the odds ratio is {_odds(table.exact.lower)} to {_odds(table.exact.upper)}."
    )


def measure_table(table: OneTable, design: str, names: Names) -> list[dict[str, str]]:
    lines = []
    for measure, row in table.estimates.items():
        name = capitalized(MEASURES[measure].name) + {"RD": ", % points", "PHI": " (φ)"}.get(measure, "")
        if measure == "PHI" and design != "cross-sectional":
            name += " ‡"
        if measure in table.corrected:
            name += " †"
        if measure in ("RD", "RR") and design == "case-control":
            lines.append((name, _NOT_ESTIMABLE, "", ""))
        elif row is None:
            lines.append((name, "undefined", "", ""))
        else:
            se = {"RD": f"{100 * row.se:.2f}", "PHI": f"{row.se:.4f}"}.get(measure, f"{row.se:.4f} (log)")
            lines.append((name, effect(row.estimate, measure, 3), se, span(row.lower, row.upper, measure)))
    risks = (None, None) if design == "case-control" else (table.estimates["RR"], table.estimates["RD"])
    gap = _NOT_ESTIMABLE if design == "case-control" else "undefined"
    lines += [_relative_change(risks[0], gap, names), _needed(risks[1], gap, names)]
    if exact := table.exact:
        lines.append(
            (
                "Odds ratio, exact conditional",
                _odds(exact.estimate, 3),
                "",
                f"{_odds(exact.lower)} to {_odds(exact.upper)}",
            )
        )
    headings = ("Measure", "Estimate", "SE", f"{percent(table.level)} confidence interval")
    return [dict(zip(headings, line, strict=True)) for line in lines]


def footnotes(table: OneTable, design: str) -> list[str]:
    notes = ["SE is the standard error."]
    if design == "case-control":
        notes.append("A case-control study chooses how many cases it holds, so it cannot give risks.")
    if table.cells.min() < 5:
        notes.append("With a count under 5, trust the exact interval. The others are rough, and can be impossible.")
    if table.corrected:
        notes.append("† With the sidebar's continuity correction, which for a difference enters its SE only.")
    if design != "cross-sectional":
        notes.append("‡ φ changes with the sampling ratio, so only a cross-sectional sample estimates it.")
    if None in table.estimates.values():
        notes.append("“Undefined” means that a zero cell leaves no finite estimate or variance.")
    if table.exact and not table.exact.enumerated:
        notes.append("With this many events, the exact results come from their large-sample form.")
    return notes


def tests(table: OneTable, seed: int) -> list[str]:
    pearson, yates = table.chi_square(), table.chi_square(yates=True)
    if pearson is None or yates is None:
        return []
    errors = [
        f"{se:.4f}" if se is not None else "undefined" for se in (table.phi_jackknife(), table.phi_bootstrap(seed))
    ]
    return [
        f"Chi-square is {pearson[0]:,.3f} on 1 df ({p_value(pearson[1])}), or {yates[0]:,.3f} with Yates's correction "
        f"({p_value(yates[1])}).",
        f"The SE of φ is {errors[0]} by the jackknife, and {errors[1]} by {RESAMPLES:,} bootstrap resamples.",
    ]


def posterior_sentence(cells: Floats, level: float, names: Names) -> str:
    below = jeffreys_cdf(cells, 0)
    median, lower, upper = (jeffreys_quantile(cells, p) for p in (0.5, (1 - level) / 2, (1 + level) / 2))
    if names.event_is_bad is None:
        chance = f"{names.outcome} is more common with {names.arm1} is {probability(1 - below)}"
    else:
        chance = f"{names.arm1} is worse is {probability(1 - below if names.event_is_bad else below)}"
    return (
        f"With Jeffreys priors the odds ratio is {effect(median, 'OR')} ({percent(level)} credible interval "
        f"{span(lower, upper, 'OR')}). The probability that {chance}."
    )


def conversion(odds_ratio: float, baseline: float) -> str:
    risk = float(treated_risk(np.array(math.log(odds_ratio)), "OR", baseline))
    return (
        f"At a baseline risk of {baseline:.0%}, an odds ratio of {odds_ratio:.2f} means a risk of {risk:.1%}: a risk "
        f"ratio of {risk / baseline:.2f}, and a difference of {effect(risk - baseline, 'RD')} points. As a "
        f"standardized mean difference, d = {signed(to_d(odds_ratio), 3)}."
    )


def common_test(title: str, analysis: Analysis) -> str:
    left_out = [row.study for row in analysis.rows if row.reason in (Reason.BY_HAND, Reason.OUTLIER)]
    scope = f"“{title}”, without {listed(left_out, 3)}" if left_out else f"all of “{title}”"
    if (exact := analysis.common_odds_ratios()["exact"]) is None:
        test = "No table has both events and non-events, so there is no exact test."
    else:
        test = f"The exact test of no effect gives {p_value(exact['p'])}."
        if not exact["enumerated"]:
            test += " With this many events, it comes from its large-sample form."
    if not analysis.studies.has_counts.all():
        lacking = analysis.studies.named(~analysis.studies.has_counts)
        test += f" These methods need counts, and there are none for {lacking}."
    return f"One odds ratio for {scope}. {test}"


def pairs_sentence(case_only: int, control_only: int, level: float) -> str:
    pooled = mantel_haenszel(matched_pairs(case_only, control_only), "OR", level)
    if pooled is None:
        return "Mantel-Haenszel needs at least one pair of each kind."
    return (
        f"By Mantel-Haenszel these pairs give an odds ratio of {effect(pooled.estimate, 'OR')} ({percent(level)} "
        f"confidence interval {span(pooled.lower, pooled.upper, 'OR')}). Pairs that agree say nothing."
    )


def _odds(value: float, decimals: int = 2) -> str:
    return "infinity" if value == math.inf else "0" if value == -math.inf else effect(value, "OR", decimals)


def _relative_change(ratio: Estimate | None, gap: str, names: Names) -> tuple[str, str, str, str]:
    """Named after the way that the estimate points, so that only an end of its interval can be negative."""
    what = "benefit" if names.event_is_bad is False else "risk"
    if ratio is None:
        return f"Relative {what} reduction", gap, "", ""
    sign, change = (1, "increase") if ratio.estimate > 0 else (-1, "reduction")
    ends = sorted(sign * math.expm1(end) for end in (ratio.lower, ratio.upper))
    estimate, lower, upper = (
        f"{share:z,.0%}".replace("-", "−") for share in (sign * math.expm1(ratio.estimate), *ends)
    )
    return f"Relative {what} {change}", estimate, "", f"{lower} to {upper}"


def _needed(difference: Estimate | None, gap: str, names: Names) -> tuple[str, str, str, str]:
    if difference is None:
        return "Number needed to treat", gap, "", ""
    sign = -1 if names.event_is_bad else 1
    gain, loss = ("for one more event", "for one fewer") if names.event_is_bad is None else ("to benefit", "to harm")
    low, high = sorted((sign * difference.lower, sign * difference.upper))
    if low > 0 or high < 0:
        interval = " to ".join(number_needed(end) for end in sorted((low, high), key=abs, reverse=True))
    else:
        interval = f"{number_needed(high)} {gain}, through no effect, to {number_needed(low)} {loss}"
    if names.event_is_bad is None:
        name = f"People for one {'fewer' if difference.estimate < 0 else 'more'} event"
    else:
        name = f"Number needed to {'harm' if sign * difference.estimate < 0 else 'treat'}"
    return name, number_needed(difference.estimate), "", interval
