"""Scripts that repeat an analysis. Users' text enters them only as escaped string literals."""

import pprint
import textwrap
from collections.abc import Iterable

from metabayes_core.analysis import Analysis
from metabayes_core.base.version import VERSION
from metabayes_core.classical.selection import Reason
from metabayes_core.scenario import Scenario
from metabayes_core.studies import TOTALS_LAYOUT


def python_script(analysis: Analysis) -> str:
    studies = analysis.studies
    # The mere presence of 'sets' allows an empty arm.
    matched = studies.sets.max() > 1 or any(0 in (sum(row.cells[:2]), sum(row.cells[2:])) for row in studies.rows)
    header = ["study", *TOTALS_LAYOUT, "design", *["sets"] * bool(matched), *studies.columns]
    extras = [studies.column(name) for name in studies.columns]
    rows = ""
    for n, row in enumerate(studies.rows):
        a, b, c, d = row.cells
        cells = [row.label, a, a + b, c, c + d, row.design, *[row.sets] * bool(matched), *(one[n] for one in extras)]
        rows += f"    {cells!r},\n"
    settings = pprint.pformat(analysis.scenario.to_dict(), width=100, sort_dicts=False).replace("\n", "\n" + " " * 11)
    return f'''"""Repeats an analysis made with metabayes {VERSION}. Ratios are printed on the log scale."""

import json

from metabayes_core import Scenario, Studies, analyze

columns = {header!r}
rows = [
{rows}]
settings = {settings}

analysis = analyze(Studies(dict(zip(columns, row)) for row in rows), Scenario.from_dict(settings))
print(json.dumps(analysis.to_dict(), indent=2))
'''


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
        row.sets * (found.reason is not Reason.BY_HAND) for row, found in zip(studies.rows, analysis.rows, strict=True)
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
    return "\n".join([*lines, "", *_r_fits(analysis), ""])


def _r_effects(scenario: Scenario) -> list[str]:
    measure, correction = scenario.measure, scenario.correction
    call = f'escalc("{measure}", ai = ai, bi = bi, ci = ci, di = di, data ='
    double_zero = {"OR": "dat$ai + dat$ci == 0 | dat$bi + dat$di == 0", "RR": "dat$ai + dat$ci == 0"}.get(measure)
    lines = [f"dat <- dat[!({double_zero}), ]"] * bool(double_zero and correction.double_zero == "drop")
    if scenario.needs_no_correction:
        return [f"{call} dat, add = 0, drop00 = TRUE)"]
    if correction.method == "constant" and correction.apply_to != "zero_arms" and scenario.variance == "study":
        to = "all" if correction.apply_to == "all" else "only0"
        return [*lines, f'{call} dat, add = {correction.amount!r}, to = "{to}"{", addyi = FALSE" * (measure == "RD")})']
    lines += ["zero1 <- dat$ai == 0 | dat$bi == 0", "zero0 <- dat$ci == 0 | dat$di == 0"]
    if correction.method == "empirical":
        ratio = "RR" if measure == "RR" else "OR"
        pooled = f'escalc("{ratio}", ai = ai, bi = bi, ci = ci, di = di, data = dat[!(zero1 | zero0), ])'
        lines += [f"ratio <- if (all(zero1 | zero0)) 1 else with({pooled}, exp(weighted.mean(yi, 1 / vi)))"]
    weight = {"treatment_arm": "(ai + bi)", "empirical": "ratio * (ai + bi)"}.get(correction.method)
    where = {"zero_tables": ("(zero1 | zero0)",) * 2, "zero_arms": ("zero1", "zero0"), "all": ("1", "1")}[
        correction.apply_to
    ]
    lines += [
        f"share <- with(dat, {weight} / ({weight} + ci + di))" if weight else "share <- 0.5",
        f"add1 <- {2 * correction.amount!r} * share * {where[0]}",
        f"add0 <- {2 * correction.amount!r} * (1 - share) * {where[1]}",
        f"es <- {call} transform(dat, ai = ai + add1, bi = bi + add1, ci = ci + add0, di = di + add0), add = 0)",
    ]
    if measure == "RD":
        lines += [f"es$yi <- {call} dat, add = 0)$yi  # only the variance is corrected"]
    if scenario.variance == "smoothed":
        formula = {
            "RR": "mean(bi / ai) / (ai + bi) + mean(di / ci) / (ci + di)",
            "OR": "(1 / mean(ai / (ai + ci)) + 1 / mean(ci / (ai + ci))) / (ai + ci) +\n"
            "    (1 / mean(bi / (bi + di)) + 1 / mean(di / (bi + di))) / (bi + di)",
        }[measure]
        lines += ["es <- finite(es)", f"es$vi <- with(es, {formula})  # Berkey's smoothed variances"]
    return [*lines, "es"]


def _r_fits(analysis: Analysis) -> list[str]:
    scenario = analysis.scenario
    # metafor reads a level below 1 as an error rate.
    level = f"level = {100 * scenario.level:.10g}"
    test = ', test = "knha"' * (scenario.interval == "knapp_hartung" and analysis.k > 1)
    counts = f"ai = ai, bi = bi, ci = ci, di = di, data = dat, add = 0, drop00 = FALSE, {level}"
    fits = {
        "common": f'rma(yi, vi, data = es, method = "FE", {level})',
        "MH": f'rma.mh(measure = "{"OR" if scenario.measure == "PETO" else scenario.measure}", {counts})',
        "peto": f"rma.peto({counts})",
        **{name: f'random("{name}")' for name in ("DL", "ML", "REML", "PM")},
    }
    berkey = "  # metafor has no t with k - r - 3 degrees of freedom, so these use z" * (scenario.interval == "berkey")
    return [
        f"random <- function(method, ...){berkey}\n  rma(yi, vi, data = es, method = method{test}, {level}, "
        "control = precise, ...)",
        "fits <- list(\n"
        + ",\n".join(f"  {name} = {call}" for name, call in fits.items() if analysis.classical[name])
        + "\n)",
        "figures <- function(fit)",
        "  c(estimate = fit$beta[1], se = fit$se, lower = fit$ci.lb, upper = fit$ci.ub, tau2 = fit$tau2)",
        "options(width = 120)",
        "print(t(sapply(fits, figures)), digits = 8)",
        *_r_regression(analysis),
    ]


def _r_regression(analysis: Analysis) -> list[str]:
    if (found := analysis.regression) is None:
        return []
    studies = _r_vector(_r_text(analysis.studies.labels[row]) for row in found.rows)
    matrix = found.design.of_studies(found.rows)[:, 1:]
    return [
        "",
        "# The regression, on the studies that have every covariate. Numbers are centred, and categories are 0 or 1.",
        f"used <- {studies}",
        f"x <- matrix({_r_vector(f'{value:.15g}' for value in matrix.T.ravel())}, nrow = length(used))",
        f"colnames(x) <- {_r_vector(map(_r_text, found.design.names[1:]))}",
        "es <- finite(effects(dat[dat$study %in% used, ]))",
        'for (method in c("PM", "REML")) print(coef(summary(random(method, mods = x))), digits = 8)',
    ]


def _r_text(text: str) -> str:
    return '"' + "".join(c if " " <= c <= "~" and c not in '"\\' else f"\\U{ord(c):08x}" for c in text) + '"'


def _r_vector(values: Iterable[object]) -> str:
    """Lines break between values only: spaces within one are hidden from the wrapper."""
    text = ", ".join(str(value).replace(" ", "\0") for value in values)
    lines = textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)
    return "c(" + "\n    ".join(lines).replace("\0", " ") + ")"
