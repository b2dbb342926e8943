"""Results as numbers at full precision, for a spreadsheet. Ratios are ratios, and differences percentage points."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import percent
from metabayes_core.bayes.regression import Regression
from metabayes_core.bayes.summary import Posterior
from metabayes_core.classical.pooled import RandomEffects
from metabayes_core.files import Project
from metabayes_core.measures import natural
from metabayes_core.sensitivity import appraise
from metabayes_core.sensitivity.scenarios import ScenarioResult
from metabayes_core.what_ifs import what_ifs_among
from pages.exports.findings import as_stated, direction, reasons, scenario_results, setting, summary_of_findings
from pages.exports.table_files import AnyRows, sheet_lines, with_notes, write_csv, write_xlsx
from pages.exports.tables import measure_heading
from pages.wording import regression, scenarios
from pages.wording.assumptions import describe
from pages.wording.numbers import METHODS
from pages.wording.remarks import remarks
from pages.wording.verdict import NOT_GRADE

Rows: TypeAlias = list[list[str | float | None]]


def workbook(project: Project, analysis: Analysis, other_outcomes: Sequence[Project] = ()) -> bytes:
    findings = summary_of_findings(analysis, other_outcomes)
    sheets: dict[str, AnyRows] = {"Studies": sheet_lines(project.sheet)} if project.sheet else {}
    sheets |= result_sheets(analysis)
    sheets["Sensitivity"] = _sensitivity(scenario_results(project.kept, analysis))
    sheets["Verdict"] = [*reasons(appraise(*as_stated(project.view, analysis))), [], [NOT_GRADE]]
    sheets["Summary of findings"] = [findings.header, *findings.rows, [], *([note] for note in findings.notes)]
    what_ifs = what_ifs_among(analysis.notes)  # any sheet may be copied out alone
    return write_xlsx({name: with_notes(lines, what_ifs) for name, lines in sheets.items()})


def result_sheets(analysis: Analysis) -> dict[str, Rows]:
    names, notes = analysis.studies.names, remarks(analysis)
    about = [f"Arm 1 is {names.arm1}, and arm 0 is {names.arm0}.", direction(names), setting(names)]
    lines = ["Assumptions and notes", *filter(None, about), *describe(analysis.scenario).values(), *notes]
    sheets = {"Pooled": _pooled(analysis), "Each study": _each_study(analysis)}
    if analysis.regression:
        sheets["Regression"] = _regression(analysis.regression)
    sheets["Assumptions"] = [[line] for line in lines]
    return sheets


def result_csv(analysis: Analysis, name: str) -> bytes:
    """One of the `result_sheets`, with a last column for the notes even if there are none."""
    return write_csv(with_notes(result_sheets(analysis)[name], remarks(analysis) or [""], "Notes"))


def _sensitivity(results: Sequence[ScenarioResult]) -> Rows:
    figures = ["Studies", "People", "Measure", "Estimate", "Lower", "Upper", "Interval", "σ"]
    lines: Rows = [["Scenario", "What differs", *figures, "New study, lower", "New study, upper"]]
    for result in results:
        lines.append([result.name, scenarios.what_differs(result, results[0])])
        if analysis := result.analysis:
            fit, interval = analysis.bayes, f"{percent(analysis.scenario.level)} credible"
            lines[-1] += [analysis.k, result.people, measure_heading(analysis), *_summary(analysis, fit.mean)]
            lines[-1] += [interval, fit.tau.median, *_summary(analysis, fit.prediction)[1:]]
    lines.append([])
    lines += [[note] for note in scenarios.footnotes(results)]
    return lines


def _pooled(analysis: Analysis) -> Rows:
    fit, level = analysis.bayes, percent(analysis.scenario.level)
    tau2 = None if fit.tau.median is None else fit.tau.median**2
    lines: Rows = [
        [
            "Method",
            measure_heading(analysis),
            "Lower",
            "Upper",
            "Interval",
            "σ²",
            "New study, lower",
            "New study, upper",
        ],
        ["Bayesian", *_summary(analysis, fit.mean), f"{level} credible", tau2, *_summary(analysis, fit.prediction)[1:]],
    ]
    for method, pooled in analysis.classical.items():
        if pooled is None:
            continue
        tau2 = pooled.tau2 if isinstance(pooled, RandomEffects) else None
        new_study = pooled.prediction if isinstance(pooled, RandomEffects) else None
        ends = _shown(analysis, new_study.lower, new_study.upper) if new_study else [None, None]
        estimate = _shown(analysis, pooled.estimate, pooled.lower, pooled.upper)
        lines.append([METHODS[method], *estimate, f"{level} confidence", tau2, *ends])
    return lines


def _each_study(analysis: Analysis) -> Rows:
    level = percent(analysis.scenario.level)
    ends = [f"{level} {kind}, {end}" for kind in ("confidence", "credible") for end in ("lower", "upper")]
    name = measure_heading(analysis)
    lines: Rows = [["Study", "Status", f"{name}, observed", *ends[:2], f"{name}, shrunk", *ends[2:], "Weight"]]
    for row in analysis.rows:
        interval = analysis.normal_interval(row.effect, row.se) if row.effect is not None and row.se else (None, None)
        observed = _shown(analysis, row.effect, *interval)
        lines.append([row.study, str(row.reason or "included"), *observed, *_summary(analysis, row.shrunk), row.weight])
    return lines


def _regression(fit: Regression) -> Rows:
    lines: Rows = [["Method", "Term", "Coefficient, on the log scale for ratios", "Lower", "Upper"]]
    methods = ["bayes", *fit.classical] if fit.bayes else list(fit.classical)
    for method in methods:
        band = np.array(fit.band(method, np.eye(len(fit.design.names)))[:3]).T.tolist()
        lines += [[regression.METHODS[method], name, *row] for name, row in zip(fit.design.names, band, strict=True)]
    return lines


def _summary(analysis: Analysis, summary: Posterior | None) -> list[float | None]:
    return _shown(analysis, summary.median, summary.lower, summary.upper) if summary else [None] * 3


def _shown(analysis: Analysis, *values: float | None) -> list[float | None]:
    measure = analysis.scenario.measure
    return [natural(value, measure) if value is not None and math.isfinite(value) else None for value in values]
