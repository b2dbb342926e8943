"""The summary of findings, a row for each outcome, and what else the report and the workbook both say."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import capitalized, counted, percent
from metabayes_core.bayes.absolute import Risks, absolute, baseline_doubt, control_risks, risks_at, typical_risk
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
from pages.wording.clinic import People, baseline_range
from pages.wording.clinic_answer import years
from pages.wording.numbers import bounds, span
from pages.wording.remarks import caveats, disclosed

_NONE = "–"


class Findings(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    notes: list[str]


def summary_of_findings(analysis: Analysis, other_outcomes: Sequence[Project] = ()) -> Findings:
    """The last column, the certainty of the evidence, is left empty: that is the author's judgement."""
    names = analysis.studies.names.short
    header = ["Outcome", "People (studies)", "Effect"]
    rows = _rows(analysis)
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
        rows += _rows(other)
        notes += [
            f"{outcome}: {caution}"
            for caution in (gravest_concern(other), *caveats(disclosed(project, other)))
            if caution
        ]
    if any(row[1] == _NONE and row[2] != "Not analyzed" for row in rows):
        notes.append(
            "A row that names some of the studies, or a condition, qualifies the pooled result above it and does not "
            "replace it. The largest studies, and a method for rare events, have a common effect and a confidence "
            "interval."
        )
    if other_outcomes:
        notes.insert(1, "Each outcome is analyzed under its own settings, and the rest of this report is of the first.")
    else:
        notes.append("One outcome is counted, and no other effect is weighed against it.")
    if any(row[3] != _NONE for row in rows):
        header += [f"Risk with {names.arm0}", f"Risk with {names.arm1}", "Difference"]
        notes.append(
            f"The risk with {names.arm0} is the median of the studies' (their mean, if most have no events), and the "
            f"risk with {names.arm1} follows from it and the effect. The difference's interval allows for the "
            "uncertainty of both."
        )
    if any(row[3] == _NONE for row in rows):
        notes.append("No risks follow from case-control studies, ratios alone, phi, or controls without events.")
    if (dates := years(analysis))[0]:
        notes.append(f"The studies of {names.outcome} date from {' to '.join(map(str, dict.fromkeys(dates)))}.")
    notes.append("The certainty of the evidence is for the authors to judge and fill in.")
    return Findings([*header, "Certainty"], [[*row[: len(header)], ""] for row in rows], notes)


def _rows(analysis: Analysis) -> list[list[str]]:
    """The pooled result, and under it whatever its concerns put beside it."""
    studies, scenario, mean = analysis.studies, analysis.scenario, analysis.bayes.mean
    outcome = capitalized(studies.names.outcome) + (f" ({studies.names.period})" if studies.names.period else "")
    besides = quick_appraisal(Inquiry(analysis)).besides
    rows = [[outcome, _size(analysis), _effect((mean.median or 0, *bounds(mean)), scenario)]]
    rows += [[f"{outcome}: {one.title}", _NONE, _effect(one.outcome.ends, one.outcome.scenario)] for one in besides]

    observed = control_risks(studies, scenario)
    if scenario.measure == "PHI" or not observed.any():
        return [[*row, _NONE, _NONE, _NONE] for row in rows]
    baseline = typical_risk(observed)
    doubt = baseline_doubt(studies, scenario, [row.weight or 0 for row in analysis.rows])
    results: list[Risks] = [absolute(analysis.bayes, studies, scenario, baseline, 0, doubt=doubt)]
    results += [
        risks_at(one.outcome.ends, one.outcome.scenario, baseline, one.doubt(doubt, analysis)) for one in besides
    ]
    people = People.of(results[0])
    per = f"per {people.crowd:,}"
    before = f"{people.shown(baseline)} {per}{baseline_range(people, doubt, scenario.level)}"
    return [
        [*row, before, f"{people.shown(one.median)} {per}", f"{people.change(one.median)} {per} ({people.range(one)})"]
        for row, one in zip(rows, results, strict=True)
    ]


def _effect(ends: tuple[float, float, float], scenario: Scenario) -> str:
    (median, lower, upper), measure = ends, scenario.measure
    unit = " percentage points" if measure == "RD" else ""
    return f"{capitalized(MEASURES[measure].name)} {effect(median, measure)} ({span(lower, upper, measure)}){unit}"


def _size(analysis: Analysis) -> str:
    studies = analysis.studies
    people = int((studies.cells.sum(axis=0) * studies.sets)[analysis.included].sum())
    number = counted(analysis.k, "set", "sets") if studies.sets.max() > 1 else counted(analysis.k)
    if not people:
        return f"Not reported ({number})"
    return f"{people:,} ({number})" if studies.has_counts[analysis.included].all() else f"Over {people:,} ({number})"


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
