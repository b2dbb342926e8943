"""An R script that repeats the classical part of an analysis. Users' text enters it only as escaped string literals."""

import re
import textwrap
from collections.abc import Iterable

from metabayes_core.analysis import Analysis
from metabayes_core.base.version import VERSION
from metabayes_core.bayes.regression import Regression
from metabayes_core.classical.selection import Reason
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

_CELLS = "ai = ai, bi = bi, ci = ci, di = di"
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


def r_script(analysis: Analysis) -> str:
    """The classical estimates, by metafor. The script is plain ASCII, so it runs in any locale."""
    scenario, studies = analysis.scenario, analysis.studies
    a, b, c, d = studies.cells.astype(int).tolist()
    columns = {"study": map(_r_text, studies.labels), "ai": a, "bi": b, "ci": c, "di": d}
    lines = [
        f"# The classical part of an analysis made with metabayes {VERSION}. metafor does not fit its Bayesian model.",
        "# Ratios are on the log scale. ai and bi are events and non-events in arm 1; ci and di are those in arm 0.",
        "library(metafor)",
        "",
        "dat <- data.frame(\n"
        + ",\n".join(f"  {name} = {_r_vector(values)}" for name, values in columns.items())
        + "\n)",
    ]
    copies = [
        0 if row.reason is Reason.BY_HAND else study.sets
        for study, row in zip(studies.rows, analysis.rows, strict=True)
    ]
    if set(copies) != {1}:
        lines += ["# An excluded study counts 0 times, and a row of matched sets once for each set."]
        lines += [f"dat <- dat[rep(seq_len(nrow(dat)), {_r_vector(copies)}), ]"]
    lines += [
        "dat <- dat[dat$ai + dat$bi > 0 & dat$ci + dat$di > 0, ]",
        "",
        "effects <- function(dat) {",
        *(f"  {line}" for line in _r_effects(scenario)),
        "}",
        "finite <- function(es) es[is.finite(es$yi) & is.finite(es$vi) & es$vi > 0, ]",
        "precise <- list(threshold = 1e-10, tol = 1e-12, maxiter = 10000, stepadj = 0.5)",
        "es <- finite(effects(dat))",
    ]
    if scenario.outlier_z is not None and sum(copies) >= 3:
        lines += [
            "",
            "# Exclude outliers by their studentized deleted residuals, in one pass.",
            "residual <- rstudent(rma(yi, vi, data = es, control = precise))$z",
            f"dat <- dat[!dat$study %in% es$study[abs(residual) > {scenario.outlier_z!r}], ]",
            "es <- finite(effects(dat))",
        ]
    lines += ["", *_r_fits(analysis)]
    if analysis.regression:
        lines += ["", *_r_regression(analysis.regression, studies)]
    return "\n".join(lines) + "\n"


def _r_effects(scenario: Scenario) -> list[str]:
    """The body of an R function from the counts, `dat`, to each study's effect and variance."""
    measure, correction = scenario.measure, scenario.correction
    if scenario.needs_no_correction:
        return [f'escalc("{measure}", {_CELLS}, data = dat, add = 0, drop00 = TRUE)']
    lines = []
    if measure in _DOUBLE_ZERO and correction.double_zero == "drop":
        lines.append(f"dat <- dat[!({_DOUBLE_ZERO[measure]}), ]")
    if correction.method == "constant" and correction.apply_to != "zero_arms" and scenario.variance == "study":
        tables = "all" if correction.apply_to == "all" else "only0"
        options = f'add = {correction.amount!r}, to = "{tables}"'
        if measure == "RD":
            options += ", addyi = FALSE"
        return [*lines, f'escalc("{measure}", {_CELLS}, data = dat, {options})']
    lines += _r_correction(scenario)
    if scenario.variance == "smoothed":
        lines.append("es <- finite(es)")
        lines.append(f"es$vi <- with(es, {_SMOOTHED_VARIANCES[measure]})  # Berkey's smoothed variances")
    return [*lines, "es"]


def _r_correction(scenario: Scenario) -> list[str]:
    """A continuity correction that metafor does not offer, written out."""
    measure, correction = scenario.measure, scenario.correction
    lines = ["zero1 <- dat$ai == 0 | dat$bi == 0", "zero0 <- dat$ci == 0 | dat$di == 0"]
    if correction.method == "empirical":
        ratio = "RR" if measure == "RR" else "OR"
        without_zeros = f'escalc("{ratio}", {_CELLS}, data = dat[!(zero1 | zero0), ])'
        lines.append(f"ratio <- if (all(zero1 | zero0)) 1 else with({without_zeros}, exp(weighted.mean(yi, 1 / vi)))")
        lines.append("share <- with(dat, ratio * (ai + bi) / (ratio * (ai + bi) + ci + di))")
    elif correction.method == "treatment_arm":
        lines.append("share <- with(dat, (ai + bi) / ((ai + bi) + ci + di))")
    else:
        lines.append("share <- 0.5")
    in_arm1, in_arm0 = _CORRECTED_ARMS[correction.apply_to]
    corrected = "transform(dat, ai = ai + add1, bi = bi + add1, ci = ci + add0, di = di + add0)"
    lines += [
        f"add1 <- {2 * correction.amount!r} * share * {in_arm1}",
        f"add0 <- {2 * correction.amount!r} * (1 - share) * {in_arm0}",
        f'es <- escalc("{measure}", {_CELLS}, data = {corrected}, add = 0)',
    ]
    if measure == "RD":
        lines.append(f'es$yi <- escalc("RD", {_CELLS}, data = dat, add = 0)$yi  # only the variance is corrected')
    return lines


def _r_fits(analysis: Analysis) -> list[str]:
    scenario = analysis.scenario
    # metafor reads a level below 1 as an error rate.
    level = f"level = {100 * scenario.level:.10g}"
    test = ', test = "knha"' if scenario.interval == "knapp_hartung" and analysis.k > 1 else ""
    counts = f"{_CELLS}, data = dat, add = 0, drop00 = FALSE, {level}"
    fits = {
        "common": f'rma(yi, vi, data = es, method = "FE", {level})',
        "MH": f'rma.mh(measure = "{"OR" if scenario.measure == "PETO" else scenario.measure}", {counts})',
        "peto": f"rma.peto({counts})",
        **{name: f'random("{name}")' for name in ("DL", "ML", "REML", "PM")},
    }
    remark = ""
    if scenario.interval == "berkey":
        remark = "  # metafor has no t with k - r - 3 degrees of freedom, so these use z"
    return [
        f"random <- function(method, ...){remark}\n  rma(yi, vi, data = es, method = method{test}, {level}, "
        "control = precise, ...)",
        "fits <- list(\n"
        + ",\n".join(f"  {name} = {call}" for name, call in fits.items() if analysis.classical[name])
        + "\n)",
        "figures <- function(fit)",
        "  c(estimate = fit$beta[1], se = fit$se, lower = fit$ci.lb, upper = fit$ci.ub, tau2 = fit$tau2)",
        "options(width = 120)",
        "print(t(sapply(fits, figures)), digits = 8)",
    ]


def _r_regression(regression: Regression, studies: Studies) -> list[str]:
    labels = _r_vector(_r_text(studies.labels[row]) for row in regression.rows)
    matrix = regression.design.of_studies(regression.rows)[:, 1:]
    return [
        "# The regression, on the studies that have every covariate. Numbers are centred, and categories are 0 or 1.",
        f"used <- {labels}",
        f"x <- matrix({_r_vector(f'{value:.15g}' for value in matrix.T.ravel())}, nrow = length(used))",
        f"colnames(x) <- {_r_vector(map(_r_text, regression.design.names[1:]))}",
        "es <- finite(effects(dat[dat$study %in% used, ]))",
        'for (method in c("PM", "REML")) print(coef(summary(random(method, mods = x))), digits = 8)',
    ]


def _r_text(text: str) -> str:
    """A string literal in which quotes, backslashes and all that is not ASCII are escaped."""
    escaped = re.sub(r'["\\]|[^ -~]', lambda match: f"\\U{ord(match[0]):08x}", text)
    return f'"{escaped}"'


def _r_vector(values: Iterable[object]) -> str:
    """Lines break between values only: spaces within one are hidden from the wrapper."""
    text = ", ".join(str(value).replace(" ", "\0") for value in values)
    lines = textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)
    return "c(" + "\n    ".join(lines).replace("\0", " ") + ")"
