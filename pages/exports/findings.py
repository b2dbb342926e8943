"""The summary of findings, a row for each outcome, and what else the report and the workbook both say."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import capitalized, counted, percent
from metabayes_core.bayes.absolute import control_risks, typical_risk
from metabayes_core.classical.one_table import treated_risk
from metabayes_core.files import Project
from metabayes_core.files.project import View
from metabayes_core.measures import MEASURES, effect
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity import Inquiry, tornado
from metabayes_core.sensitivity.appraisal import Appraisal, quick_appraisal
from metabayes_core.sensitivity.scenarios import ScenarioResult, sensitivity_table, usual_scenarios
from metabayes_core.sensitivity.sweeps import Sweep
from metabayes_core.studies import Names
from pages.session.stated_conclusion import stated_conclusion, stated_spans
from pages.wording.numbers import bounds, span
from pages.wording.remarks import caveats, disclosed

_NONE = "–"


class Findings(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    notes: list[str]


def summary_of_findings(analysis: Analysis, other_outcomes: Sequence[Project] = ()) -> Findings:
    """The last column, the certainty of the evidence, is left empty: that is the author's judgement."""
    names = analysis.studies.names
    header = ["Outcome", "People (studies)", "Effect", f"Risk with {names.arm0}", f"Risk with {names.arm1}"]
    rows = [_row(analysis)]
    notes = [
        f"Effects are Bayesian random-effects estimates, with {percent(analysis.scenario.level)} credible intervals."
    ]
    for project in other_outcomes:
        outcome = capitalized(project.names.outcome)
        try:
            other = analyze(project.studies, project.scenario.replace(covariates=(), level=analysis.scenario.level))
        except InputError as error:
            rows.append([outcome, _NONE, "Not analyzed", _NONE, _NONE, _NONE])
            notes.append(f"{outcome}: {error}")
            continue
        rows.append(_row(other))
        notes += [
            f"{outcome}: {caution}"
            for caution in (gravest_concern(other), *caveats(disclosed(project, other)))
            if caution
        ]
    if other_outcomes:
        notes.insert(1, "Each outcome is analyzed under its own settings, and the rest of this report is of the first.")
    if any(row[3] != _NONE for row in rows):
        notes.append(
            f"The risk with {names.arm0} is the median of the studies' (their mean, if most have no events), and the "
            f"risk with {names.arm1} follows from it and the effect."
        )
    if any(row[3] == _NONE for row in rows):
        notes.append("No risks follow from case-control studies, ratios alone, phi, or controls without events.")
    notes.append("The certainty of the evidence is for the authors to judge and fill in.")
    return Findings([*header, "Difference", "Certainty"], [[*row, ""] for row in rows], notes)


def _row(analysis: Analysis) -> list[str]:
    names, measure, mean = analysis.studies.names, analysis.scenario.measure, analysis.bayes.mean
    unit = " percentage points" if measure == "RD" else ""
    return [
        capitalized(names.outcome) + (f" ({names.period})" if names.period else ""),
        _size(analysis),
        f"{capitalized(MEASURES[measure].name)} {effect(mean.median, measure)} ({span(*bounds(mean), measure)}){unit}",
        *_risks(analysis),
    ]


def _size(analysis: Analysis) -> str:
    studies = analysis.studies
    people = int((studies.cells.sum(axis=0) * studies.sets)[analysis.included].sum())
    number = counted(analysis.k, "set", "sets") if studies.sets.max() > 1 else counted(analysis.k)
    if not people:
        return f"Not reported ({number})"
    return f"{people:,} ({number})" if studies.has_counts[analysis.included].all() else f"Over {people:,} ({number})"


def _risks(analysis: Analysis) -> list[str]:
    """In whole people, out of enough for the rarer event to show. They are rounded first, so that they add up."""
    observed, measure, mean = (
        control_risks(analysis.studies, analysis.scenario),
        analysis.scenario.measure,
        analysis.bayes.mean,
    )
    if measure == "PHI" or not observed.any():
        return [_NONE] * 3
    baseline = typical_risk(observed)
    people = max(1000, 10 ** math.ceil(math.log10(10 / baseline)))
    risks = treated_risk(np.array([mean.median or 0, *bounds(mean)]), measure, baseline)
    before, (after, least, most) = round(people * baseline), (round(people * risk) for risk in risks.tolist())

    def change(count: int) -> str:
        return f"{abs(count - before):,} {'fewer' if count <= before else 'more'}"

    return [
        f"{before:,} per {people:,}",
        f"{after:,} per {people:,} ({least:,} to {most:,})",
        f"{change(after)} per {people:,} ({change(least)} to {change(most)})",
    ]


def as_stated(view: View, analysis: Analysis) -> tuple[Inquiry, list[Sweep]]:
    """The conclusion at stake and the sweeps that test it, as the author set them on the robustness page."""
    inquiry = Inquiry(analysis, stated_conclusion(view, analysis.scenario.measure))
    return inquiry, tornado(inquiry, stated_spans(view, analysis))


def reasons(appraisal: Appraisal) -> list[list[str]]:
    """The verdict as a table, with its header."""
    lines = [["Check", "Finding", "Reason"]]
    for finding in appraisal.findings:
        opening = f"{capitalized(finding.summary)}. " if finding.status == "concern" else ""
        reason = f"{opening}{finding.reason} {finding.advice}".strip()
        lines.append([finding.topic, capitalized(finding.status), reason])
    return lines


def gravest_concern(analysis: Analysis) -> str:
    """In a sentence, or '' if there is none. The modelling choices are not varied for this, which keeps it quick."""
    appraisal = quick_appraisal(Inquiry(analysis))
    return appraisal.headline if appraisal.gravest else ""


def setting(names: Names) -> str:
    """Who was studied and for how long, as far as the data set says."""
    parts = {"Population": names.population, "Period": names.period}
    return " ".join(f"{heading}: {text.rstrip('.')}." for heading, text in parts.items() if text)


def direction(names: Names) -> str:
    if names.event_is_bad is None:
        return f"The data do not say whether {names.outcome} is good or bad, so nothing is called a benefit or a harm."
    return f"{capitalized(names.outcome)} is taken to be {'bad' if names.event_is_bad else 'good'}."


def scenario_results(kept: Mapping[str, Scenario], analysis: Analysis) -> list[ScenarioResult]:
    """The sensitivity table: the scenarios that were kept, or else the usual ones."""
    return sensitivity_table(analysis.studies, kept or usual_scenarios(analysis.studies, analysis.scenario))
