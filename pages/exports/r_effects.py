"""The part of the R script that turns counts into effects, as the scenario does."""

from metabayes_core.measures import Measure
from metabayes_core.scenario import Missing, Scenario

CELLS = "ai = ai, bi = bi, ci = ci, di = di"
_DOUBLE_ZERO = {"OR": "dat$ai + dat$ci == 0 | dat$bi + dat$di == 0", "RR": "dat$ai + dat$ci == 0"}
_CORRECTED_ARMS = {
    "zero_tables": ("(zero1 | zero0)", "(zero1 | zero0)"),
    "zero_arms": ("zero1", "zero0"),
    "all": ("1", "1"),
}
_SMOOTHED_VARIANCES = {
    "RR": "mean(bi / ai) / (ai + bi) + mean(di / ci) / (ci + di)",
    "OR": "(1 / mean(ai / (ai + ci)) + 1 / mean(ci / (ai + ci))) / (ai + ci) +\n"
    "    (1 / mean(bi / (bi + di)) + 1 / mean(di / (bi + di))) / (bi + di)",
}
# The scale of a risk, and the square of that function's derivative.
_LINKS = {"OR": ("qlogis(risk)", " / (risk * (1 - risk))^2"), "RR": ("log(risk)", " / risk^2"), "RD": ("risk", "")}


def r_effects(scenario: Scenario) -> list[str]:
    """The lines that define `effects`, an R function from a table of counts to each study's effect and variance."""
    lines = ["finite <- function(es) es[is.finite(es$yi) & is.finite(es$vi) & es$vi > 0, ]"]
    if scenario.missing:
        lines += _with_lost(scenario.measure, scenario.missing)
    body = []
    if scenario.measure in _DOUBLE_ZERO and scenario.correction.double_zero == "drop":
        body.append(f"dat <- dat[!({_DOUBLE_ZERO[scenario.measure]}), ]")
    body += ["if (nrow(dat) == 0) return(NULL)", *_estimates(scenario)]
    if scenario.variance == "smoothed":
        body.append("es <- finite(es)")
        body.append(f"es$vi <- with(es, {_SMOOTHED_VARIANCES[scenario.measure]})  # Berkey's smoothed variances")
    body.append("with(finite(es), data.frame(study, yi = c(yi), vi))")
    return [*lines, "effects <- function(dat) {", *(f"  {line}" for line in body), "}"]


def _estimates(scenario: Scenario) -> list[str]:
    measure, correction = scenario.measure, scenario.correction
    if scenario.needs_no_correction:
        return [f"es <- {_uncorrected(scenario, 'dat', options=', drop00 = TRUE')}"]
    is_metafors_own = correction.method == "constant" and correction.amount > 0 and correction.apply_to != "zero_arms"
    if is_metafors_own and scenario.variance == "study" and not scenario.missing:
        tables = "all" if correction.apply_to == "all" else "only0"
        options = f'add = {correction.amount!r}, to = "{tables}"'
        if measure == "RD":
            options += ", addyi = FALSE"
        return [f'es <- escalc("{measure}", {CELLS}, data = dat, {options})']

    lines = ["zero1 <- dat$ai == 0 | dat$bi == 0", "zero0 <- dat$ci == 0 | dat$di == 0"]
    if correction.method == "empirical":
        ratio = "RR" if measure == "RR" else "OR"
        without_zeros = f'escalc("{ratio}", {CELLS}, data = dat[!(zero1 | zero0), ])'
        lines.append(f"ratio <- if (all(zero1 | zero0)) 1 else with({without_zeros}, exp(weighted.mean(yi, 1 / vi)))")
        lines.append("share <- with(dat, ratio * (ai + bi) / (ratio * (ai + bi) + ci + di))")
    elif correction.method == "treatment_arm":
        lines.append("share <- with(dat, (ai + bi) / (ai + bi + ci + di))")
    else:
        lines.append("share <- 0.5")
    in_arm1, in_arm0 = _CORRECTED_ARMS[correction.apply_to]
    lines += [
        f"add1 <- {2 * correction.amount!r} * share * {in_arm1}",
        f"add0 <- {2 * correction.amount!r} * (1 - share) * {in_arm0}",
        "corrected <- transform(dat, ai = ai + add1, bi = bi + add1, ci = ci + add0, di = di + add0)",
        f"es <- {_uncorrected(scenario, 'corrected')}",
    ]
    if measure == "RD":
        lines.append(f"es$yi <- {_uncorrected(scenario, 'dat')}$yi  # only the variance is corrected")
    return lines


def _uncorrected(scenario: Scenario, table: str, options: str = "") -> str:
    """With nothing added, escalc warns of infinite effects. The script leaves those out on purpose."""
    if scenario.missing:
        return f"with_lost({table})"
    call = f'escalc("{scenario.measure}", {CELLS}, data = {table}, add = 0{options})'
    return f"suppressWarnings({call})" if scenario.correction.amount == 0 or scenario.needs_no_correction else call


def _with_lost(measure: Measure, missing: Missing) -> list[str]:
    link, slope = _LINKS[measure]
    return [
        "# The lost have `odds_ratio` times the odds of those who were seen: Higgins, White and Wood (2008).",
        "arm <- function(events, others, lost, odds_ratio) {",
        "  n <- events + others",
        "  p <- events / n",
        "  a <- lost / (n + lost)",
        "  d <- if (odds_ratio == 0) 1 else 1 - p + odds_ratio * p",
        "  q <- odds_ratio * p / d",
        "  risk <- (1 - a) * p + a * q",
        "  variance <- p * (1 - p) / n * (1 - a + a * odds_ratio / d^2)^2 + a * (1 - a) * (q - p)^2 / (n + lost)",
        f"  list(y = {link}, v = variance{slope})",
        "}",
        "with_lost <- function(dat) {",
        f"  arm1 <- with(dat, arm(ai, bi, lost1, {missing.odds_ratio1!r}))",
        f"  arm0 <- with(dat, arm(ci, di, lost0, {missing.odds_ratio0!r}))",
        "  transform(dat, yi = arm1$y - arm0$y, vi = arm1$v + arm0$v)",
        "}",
    ]
