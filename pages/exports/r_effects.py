"""The part of the R script that turns counts into effects, as the scenario does."""

from metabayes_core.likelihoods.missing import EVERYONE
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
        return lines + _with_lost(scenario, scenario.missing)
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
    if is_metafors_own and scenario.variance == "study":
        tables = "all" if correction.apply_to == "all" else "only0"
        options = f'add = {correction.amount!r}, to = "{tables}"'
        if measure == "RD":
            options += ", addyi = FALSE"
        return [f'es <- escalc("{measure}", {CELLS}, data = dat, {options})']
    lines = [*_correction(scenario), f"es <- {_uncorrected(scenario, 'corrected')}"]
    if measure == "RD":
        lines.append(f"es$yi <- {_uncorrected(scenario, 'dat')}$yi  # only the variance is corrected")
    return lines


def _correction(scenario: Scenario) -> list[str]:
    """The lines that make `corrected` of `dat`."""
    measure, correction = scenario.measure, scenario.correction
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
    return [
        *lines,
        f"add1 <- {2 * correction.amount!r} * share * {in_arm1}",
        f"add0 <- {2 * correction.amount!r} * (1 - share) * {in_arm0}",
        "corrected <- transform(dat, ai = ai + add1, bi = bi + add1, ci = ci + add0, di = di + add0)",
    ]


def _uncorrected(scenario: Scenario, table: str, options: str = "") -> str:
    """With nothing added, escalc warns of infinite effects. The script leaves those out on purpose."""
    call = f'escalc("{scenario.measure}", {CELLS}, data = {table}, add = 0{options})'
    return f"suppressWarnings({call})" if scenario.correction.amount == 0 or scenario.needs_no_correction else call


def _with_lost(scenario: Scenario, missing: Missing) -> list[str]:
    """The same steps as `likelihoods/missing.py`."""
    measure, (link, slope) = scenario.measure, _LINKS[scenario.measure]
    is_dropped = measure in _DOUBLE_ZERO and scenario.correction.double_zero == "drop"
    if measure == "RD":
        estimate = ["yi <- rowSums(arms(cells(dat), leaning(cells(dat)))$y)  # only the variance is corrected"]
    elif scenario.correction.amount > 0:
        estimate = _TOWARD_THE_ENDS.splitlines()
    else:
        estimate = ["yi <- rowSums(arms(seen, lean)$y)"]
    return _WITH_LOST.format(
        odds=f"{missing.odds_ratio1!r}, {missing.odds_ratio0!r}",
        everyone=EVERYONE,
        correction="\n  ".join(_correction(scenario)),
        escalc=f'escalc("{measure}", {CELLS}, data = correct(dat), add = 0)',
        dropped=_DOUBLE_ZERO[measure] if is_dropped else "FALSE",
        link=link,
        slope=slope,
        estimate="\n  ".join(estimate),
    ).splitlines()


_WITH_LOST = """\
correct <- function(dat) {{
  {correction}
  corrected
}}
usual <- function(dat) {{
  es <- suppressWarnings({escalc})
  is_used <- is.finite(es$yi) & is.finite(es$vi) & es$vi > 0 & !({dropped})
  list(y = c(es$yi), weight = ifelse(is_used, 1 / es$vi, 0))
}}
# The lost have `odds` times the odds of those who were seen: Higgins, White and Wood (2008). A column is an arm.
effects <- function(dat) {{
  if (nrow(dat) == 0) return(NULL)
  odds <- matrix(c({odds}), nrow(dat), 2, byrow = TRUE)
  lost <- cbind(dat$lost1, dat$lost0)
  cells <- function(dat) with(dat, cbind(ai, ci, bi, di))
  # How far the lost lie from those who were seen (0) toward all or none having the event (1).
  leaning <- function(x) {{
    half <- 0.5 * (x[, 1:2] == 0 | x[, 3:4] == 0)
    p <- (x[, 1:2] + half) / (x[, 1:2] + x[, 3:4] + 2 * half)
    up <- odds * ({everyone:g} - 1)
    down <- {everyone:g} - odds
    ifelse(up > down, (up - down) * p, (down - up) * (1 - p)) / (up * p + down * (1 - p))
  }}
  arms <- function(x, lean) {{
    n <- x[, 1:2] + x[, 3:4]
    p <- x[, 1:2] / n
    a <- lost / (n + lost)
    q <- (1 - lean) * p + lean * (odds > 1)
    dq <- ifelse(lean < 1, (1 - lean)^2 * pmax(odds, 1 / odds), 0)
    risk <- (1 - a) * p + a * q
    variance <- p * (1 - p) / n * (1 - a + a * dq)^2 + a * (1 - a) * (q - p)^2 / (n + lost)
    list(y = sweep({link}, 2, c(1, -1), "*"), v = variance{slope})
  }}
  # The lost can fill a zero cell. The tables are: as seen, with arm 0 filled in, with arm 1, and with both.
  tables <- lapply(list(c(0, 0), c(0, 1), c(1, 0), c(1, 1)), function(filled) {{
    dat[c("ai", "ci", "bi", "di")] <- cells(dat) + sweep(cbind(lost * (odds > 1), lost * (odds <= 1)), 2, filled, "*")
    dat
  }})
  between <- function(x, s) {{
    (1 - s[, 1]) * ((1 - s[, 2]) * x[[1]] + s[, 2] * x[[2]]) + s[, 1] * ((1 - s[, 2]) * x[[3]] + s[, 2] * x[[4]])
  }}
  ends <- lapply(tables, usual)
  seen <- cells(correct(dat))
  lean <- leaning(seen)
  {estimate}
  added <- between(lapply(tables, function(table) cells(correct(table)) - cells(table)), lean^3)
  weight <- between(lapply(ends, function(end) end$weight), lean)
  vi <- ifelse(ends[[1]]$weight > 0, rowSums(arms(cells(dat) + added, lean)$v), ifelse(weight > 1e-9, 1 / weight, NA))
  finite(data.frame(study = dat$study, yi, vi))
}}"""
_TOWARD_THE_ENDS = """\
start <- arms(seen, 0 * lean)$y
change <- arms(seen, 0 * lean + 1)$y - start
gone <- ifelse(lost > 0, (arms(seen, lean)$y - start) / change, lean)
along <- function(arm, first, last) {
  bent <- first + gone[, arm] * change[, arm] + gone[, arm]^3 * (last - first - change[, arm])
  pmin(pmax(bent, pmin(first, last)), pmax(first, last))
}
yi <- along(1, along(2, ends[[1]]$y, ends[[2]]$y), along(2, ends[[3]]$y, ends[[4]]$y))"""
