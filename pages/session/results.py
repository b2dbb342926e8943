"""The analyses that a page shows, computed from the visitor's workspace."""

from dataclasses import dataclass, replace

from metabayes_core import Analysis, InputError, Scenario, Studies, analyze
from metabayes_core.base.cache import table_cache
from metabayes_core.bayes.regression import Regression, regress
from metabayes_core.files import Sheet
from metabayes_core.studies import Names
from pages.session import changes
from pages.session.state import Workspace, table


@dataclass(frozen=True)
class Results:
    """`ghost` is the reference analysis, if it differs. `frame` sets the axes: no slider moves it."""

    analysis: Analysis
    ghost: Analysis | None
    frame: Analysis


def results(space: Workspace) -> Results | InputError:
    analysis = _analysis(space.sheet, space.names, space.scenario)
    if isinstance(analysis, InputError):
        return analysis
    reference = comparable_reference(space)
    ghost, frame = (_analysis(sheet, space.names, reference) for sheet in (space.reference_sheet, space.sheet))
    if isinstance(frame, InputError):
        frame = _analysis(space.sheet, space.names, Scenario(measure=space.scenario.measure))
    return Results(
        replace(analysis, notes=(*space.notes, *analysis.notes)) if space.notes else analysis,
        ghost
        if isinstance(ghost, Analysis) and (space.reference_sheet, reference) != (space.sheet, space.scenario)
        else None,
        frame if isinstance(frame, Analysis) else analysis,
    )


def variation(space: Workspace, scenario: Scenario) -> Analysis | InputError:
    """The current table under another scenario."""
    return _analysis(space.sheet, space.names, scenario)


def regression(analysis: Analysis) -> Regression | InputError | None:
    return _regression(analysis.studies, analysis.scenario) if analysis.scenario.covariates else None


def with_regression(analysis: Analysis) -> Analysis:
    """What `analyze` gives. A regression that cannot be fitted is dropped, with a note."""
    if isinstance(found := regression(analysis), InputError):
        notes = (*analysis.notes, f"The regression was left out. {found}")
        return replace(analysis, scenario=analysis.scenario.replace(covariates=()), notes=notes)
    return replace(analysis, regression=found)


def comparable_reference(space: Workspace) -> Scenario:
    """The reference on the current measure. An adjusted analysis is compared with its own likelihood, unadjusted,
    unless the reference is an adjusted one that the visitor chose to keep."""
    reference = changes.with_measure(space.reference, space.scenario.measure, space.studies)
    as_opened = space.example is not None and space.reference == space.example.opening
    if space.scenario.misclassification and (as_opened or not reference.misclassification):
        return reference.replace(likelihood="binomial", misclassification=None)
    return reference


@table_cache(96)
def _analysis(sheet: Sheet, names: Names, scenario: Scenario) -> Analysis | InputError:
    found = table(sheet, names)
    if found.studies is None:
        return InputError(found.error)
    # A study that was renamed, deleted or is still being typed keeps its exclusion, for when it comes back.
    scenario = scenario.for_labels(found.studies.labels)
    try:  # the regression is left to the pages that show it
        return replace(analyze(found.studies, scenario.replace(covariates=())), scenario=scenario)
    except InputError as error:
        return InputError(str(error), error.remedy)


@table_cache(32)
def _regression(studies: Studies, scenario: Scenario) -> Regression | InputError:
    try:
        return regress(studies, scenario)
    except InputError as error:
        return InputError(str(error), error.remedy)
