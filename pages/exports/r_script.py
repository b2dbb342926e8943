"""An R script that repeats the classical part of an analysis. Users' text enters it only as escaped string literals."""

from collections.abc import Iterable

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base import VERSION
from metabayes_core.base.text import capitalized, percent
from metabayes_core.bayes.regression import Regression
from metabayes_core.classical.selection import Reason
from metabayes_core.measures import MEASURES
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies
from pages.exports.journal.options import Options
from pages.exports.r_effects import CELLS, r_effects
from pages.exports.r_forest import r_forest
from pages.exports.r_literals import r_text, r_vector
from pages.wording.assumptions import departures, describe
from pages.wording.remarks import remarks as noted

# The scenario's fields that the script repeats. It names any other that is in use as left out.
_REPEATED = (
    "measure",
    "correction",
    "variance",
    "exclude",
    "exclude_by",
    "outlier_z",
    "missing",
    "covariates",
    "interval",
    "level",
)


def r_script(analysis: Analysis, options: Options | None = None) -> str:
    """The classical estimates and the forest plot that `options` set up, by metafor. The script is plain ASCII, so it
    runs in any locale."""
    parts = [
        [
            f"# The classical part of an analysis made with metabayes {VERSION}.",
            "suppressPackageStartupMessages(library(metafor))",
            "options(width = 120)",
            f"writeLines(strwrap({r_vector(map(r_text, _remarks(analysis)))}, 110))",
        ],
        _r_data(analysis),
        r_effects(analysis.scenario) if analysis.studies.has_counts.any() else [],
        _r_observed(analysis),
        _r_fits(analysis),
        r_forest(analysis, options or Options()),
        _r_regression(analysis.regression, analysis.studies) if analysis.regression else [],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def _remarks(analysis: Analysis) -> list[str]:
    """What the script compares, what it cannot repeat, and what undermines the result."""
    scenario, names = analysis.scenario, analysis.studies.names
    measure = MEASURES[scenario.measure].name
    remarks = [
        f"{capitalized(measure)} of {names.outcome}, {names.arm1} against {names.arm0}, with {percent(scenario.level)} "
        "confidence intervals.",
        "metafor does not fit the Bayesian model, so these are the classical estimates only.",
    ]
    changed = departures(scenario, Scenario(measure=scenario.measure))
    phrases = describe(scenario).items()
    if left_out := [text for field, text in phrases if text in changed and field.partition(".")[0] not in _REPEATED]:
        remarks.append(f"NOT REPEATED HERE, as they act on the Bayesian model alone: {'; '.join(left_out)}.")
    if scenario.interval == "berkey":
        remarks.append("NOT REPEATED HERE: Berkey's t, which metafor lacks. These intervals use z, and are narrower.")
    if scenario.missing:
        remarks.append("Lost people are allowed for, except by MH and peto, which count only those who were seen.")
    remarks += noted(analysis)
    return [remark.replace("σ", "tau").replace("²", "^2") for remark in remarks]


def _r_data(analysis: Analysis) -> list[str]:
    studies = analysis.studies
    lines: list[str] = []
    columns: dict[str, Iterable[object]] = {"study": map(r_text, studies.labels)}
    if studies.has_counts.any():
        lines.append("# ai and bi are the events and non-events in arm 1, and ci and di those in arm 0.")
        for cell, name in enumerate(("ai", "bi", "ci", "di")):
            columns[name] = ["NA" if study.reported else study.cells[cell] for study in studies.rows]
    if not studies.has_counts.all():
        lines.append("# A study that was published without counts has a log ratio and its standard error.")
        if studies.from_smd.any():
            lines.append("# A standardized mean difference is given here as a log odds ratio: times pi / sqrt(3).")
        columns["log_ratio"] = [study.reported.estimate if study.reported else "NA" for study in studies.rows]
        columns["se"] = [study.reported.se if study.reported else "NA" for study in studies.rows]
    if analysis.scenario.missing:
        columns["lost1"], columns["lost0"] = np.nan_to_num(studies.missing).astype(int).tolist()
    vectors = ",\n".join(f"  {name} = {r_vector(values)}" for name, values in columns.items())
    lines.append(f"dat <- data.frame(\n{vectors}\n)")
    if set(copies := _copies(analysis)) != {1}:
        lines.append("# An excluded study counts 0 times, and a row of matched sets once for each set.")
        lines.append(f"dat <- dat[rep(seq_len(nrow(dat)), {r_vector(copies)}), ]")
    return lines


def _copies(analysis: Analysis) -> list[int]:
    pairs = zip(analysis.studies.rows, analysis.rows, strict=True)
    return [0 if row.reason is Reason.BY_HAND else study.sets for study, row in pairs]


def _r_observed(analysis: Analysis) -> list[str]:
    """Defines `observed`, from rows of `dat` to their effects, and makes `es` of the studies that stay."""
    has_counts, threshold = analysis.studies.has_counts, analysis.scenario.outlier_z
    published = "with(dat[!is.na(dat$se), ], data.frame(study, yi = log_ratio, vi = se^2))"
    lines = []
    if has_counts.any():
        lines.append("counted <- function(dat) dat[which(dat$ai + dat$bi > 0 & dat$ci + dat$di > 0), ]")
    if has_counts.all():
        lines.append("observed <- function(dat) effects(counted(dat))")
    elif has_counts.any():
        lines.append(f"observed <- function(dat) {{\n  es <- rbind(effects(counted(dat)), {published})")
        lines.append("  es[order(match(es$study, dat$study)), ]\n}")
    else:
        lines.append(f"observed <- function(dat) {published}")
    lines += ["es <- observed(dat)", "precise <- list(threshold = 1e-10, tol = 1e-12, maxiter = 10000, stepadj = 0.5)"]
    if threshold is not None and sum(_copies(analysis)) >= 3:
        lines += [
            "# Exclude outliers by their studentized deleted residuals, in one pass.",
            "residual <- if (NROW(es) >= 3) rstudent(rma(yi, vi, data = es, control = precise))$z else 0",
            f"dat <- dat[!dat$study %in% es$study[abs(residual) > {threshold!r}], ]",
            "es <- observed(dat)",
        ]
    return lines


def _r_fits(analysis: Analysis) -> list[str]:
    scenario = analysis.scenario
    # metafor reads a level below 1 as an error rate.
    level = f"level = {100 * scenario.level:.10g}"
    test = ', test = "knha"' if scenario.interval == "knapp_hartung" and analysis.heterogeneity.df else ""
    # The first of each pair is for metafor's list of studies, and the second for the pooled estimate.
    counts = f"{CELLS}, data = counted(dat), add = c(0.5, 0), drop00 = FALSE, {level}"
    fits = {
        "common": f'rma(yi, vi, data = observed(dat), method = "FE", {level})',
        "MH": f'rma.mh(measure = "{"OR" if scenario.measure == "PETO" else scenario.measure}", {counts})',
        "peto": f"rma.peto({counts})",
        **{name: f'random("{name}", observed(dat))' for name in ("DL", "ML", "REML", "PM")},
    }
    calls = ",\n".join(f"  {name} = function(dat) {call}" for name, call in fits.items() if analysis.classical[name])
    interval = "c(fit$beta[1], fit$ci.lb, fit$ci.ub)"
    columns = '"ratio", "lower", "upper", "se_of_log"' if scenario.is_ratio else '"estimate", "lower", "upper", "se"'
    return [
        "random <- function(method, es, ...)",
        f"  rma(yi, vi, data = es, slab = study, method = method{test}, {level}, control = precise, ...)",
        f"methods <- list(\n{calls}\n)",
        "fits <- lapply(methods, function(method) method(dat))",
        f"figures <- function(fit) c({f'exp({interval})' if scenario.is_ratio else interval}, fit$se, fit$tau2)",
        f'print(t(vapply(fits, figures, setNames(numeric(5), c({columns}, "tau2")))), digits = 8)',
    ]


def _r_regression(regression: Regression, studies: Studies) -> list[str]:
    labels = r_vector(r_text(studies.labels[row]) for row in regression.rows)
    matrix = regression.design.of_studies(regression.rows)[:, 1:]
    return [
        "# The regression, on the studies that have every covariate. Numbers are centred, and categories are 0 or 1.",
        f"used <- {labels}",
        f"x <- matrix({r_vector(f'{value:.15g}' for value in matrix.T.ravel())}, nrow = length(used))",
        f"colnames(x) <- {r_vector(map(r_text, regression.design.names[1:]))}",
        "es <- observed(dat[dat$study %in% used, ])",
        'for (method in c("PM", "REML")) print(coef(summary(random(method, es, mods = x))), digits = 8)',
    ]
