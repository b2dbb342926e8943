"""The analyses that a page shows, computed from the visitor's workspace."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

from metabayes_core import Analysis, InputError, Scenario, Studies, analyze
from metabayes_core.base.cache import cached
from metabayes_core.bayes.regression import Regression, regress
from metabayes_core.files import Sheet
from metabayes_core.studies import Names
from metabayes_core.what_ifs import what_if_cautions
from pages.session.set_aside import with_measure
from pages.session.state import Workspace, table

SLOW = 0.4  # seconds of processor time, beyond which an analysis is made only when someone waits for it


@dataclass(frozen=True)
class Results:
    """`ghost` is the reference analysis, if it differs. `frame` sets the axes: no slider and no count moves it."""

    analysis: Analysis
    ghost: Analysis | None
    frame: Analysis


def results(space: Workspace) -> Results | InputError:
    analysis = variation(space, space.scenario)
    if isinstance(analysis, InputError):
        return analysis
    reference = comparable_reference(space)
    is_changed = (space.reference_sheet, reference) != (space.sheet, space.scenario)
    ghost = outcome(space.reference_sheet, space.names, reference) if is_changed else None
    notes = (*space.notes, *what_if_cautions(space.what_ifs, space.real_counts))
    return Results(
        replace(analysis, notes=(*notes, *analysis.notes)) if notes else analysis,
        ghost if isinstance(ghost, Analysis) else None,
        _frame(space, analysis),
    )


def _frame(space: Workspace, analysis: Analysis) -> Analysis:
    """The first that can be analyzed of the earlier tables with these studies, under the reference's settings."""
    for sheet in filter(None, (space.reference_sheet, space.framing_sheet, space.sheet)):
        studies = table(sheet, space.names).studies
        if studies and studies.labels == analysis.studies.labels:
            frame = outcome(sheet, space.names, _on_current_measure(space))
            if isinstance(frame, InputError):
                frame = outcome(sheet, space.names, Scenario(measure=space.scenario.measure))
            if isinstance(frame, Analysis):
                return frame
    return analysis


def _on_current_measure(space: Workspace) -> Scenario:
    if space.reference.measure == space.scenario.measure:
        return space.reference
    return with_measure(space.reference, space.scenario.measure, space.studies)


def analyzed(space: Workspace) -> Results:
    """For a part of a frame: the player shows a refusal."""
    if isinstance(now := results(space), InputError):
        raise InputError(str(now), now.remedy)  # a new one, or the cached one would collect tracebacks
    return now


def is_slow(space: Workspace) -> bool:
    """Whether the table is large, or its analysis took long."""
    return space.sheet.size > 500 or took_long(space)


def took_long(space: Workspace) -> bool:
    return _kept(space.sheet, space.names, space.scenario).seconds > SLOW


def variation(space: Workspace, scenario: Scenario) -> Analysis | InputError:
    """The current table under another scenario."""
    return outcome(space.sheet, space.names, scenario)


def outcome(sheet: Sheet, names: Names, scenario: Scenario) -> Analysis | InputError:
    return _kept(sheet, names, scenario).outcome


def regression(analysis: Analysis) -> Regression | InputError | None:
    return _regression(analysis.studies, analysis.scenario) if analysis.scenario.covariates else None


def with_regression(analysis: Analysis) -> Analysis:
    """What `analyze` gives. A regression that cannot be fitted is dropped, with a note."""
    if isinstance(fit := regression(analysis), InputError):
        notes = (*analysis.notes, f"The regression was left out. {fit}")
        return replace(analysis, scenario=analysis.scenario.replace(covariates=()), notes=notes)
    return replace(analysis, regression=fit)


def comparable_reference(space: Workspace) -> Scenario:
    """The reference on the current measure. An adjusted analysis is compared with its own likelihood, unadjusted,
    unless the reference is an adjusted one that the visitor chose to keep."""
    reference = _on_current_measure(space)
    as_opened = space.example is not None and space.reference == space.example.opening
    if space.scenario.misclassification and (as_opened or not reference.misclassification):
        return _unadjusted(reference)
    return reference


@cached
def _unadjusted(scenario: Scenario) -> Scenario:
    """Every part of every frame asks for it."""
    return scenario.replace(likelihood="binomial", misclassification=None)


class _Timed(NamedTuple):
    outcome: Analysis | InputError
    seconds: float


@cached
def _kept(sheet: Sheet, names: Names, scenario: Scenario) -> _Timed:
    start = time.thread_time()
    return _Timed(_analysis(sheet, names, scenario), time.thread_time() - start)


def _analysis(sheet: Sheet, names: Names, scenario: Scenario) -> Analysis | InputError:
    checked = table(sheet, names)
    if checked.studies is None:
        return InputError(checked.error)
    # A study that was renamed, deleted or is still being typed keeps its exclusion, for when it comes back.
    scenario = scenario.for_labels(checked.studies.labels)
    try:  # the regression is left to the pages that show it
        return replace(analyze(checked.studies, scenario.replace(covariates=())), scenario=scenario)
    except InputError as error:
        return InputError(str(error), error.remedy)


@cached
def _regression(studies: Studies, scenario: Scenario) -> Regression | InputError:
    try:
        return regress(studies, scenario)
    except InputError as error:
        return InputError(str(error), error.remedy)
