"""The verdict on an analysis. It takes many analyses, so it is kept."""

from metabayes_core import Analysis, Scenario, Studies, analyze
from metabayes_core.base.cache import cached
from metabayes_core.sensitivity import Inquiry, appraise
from metabayes_core.sensitivity.appraisal import Appraisal, Finding, quick_appraisal
from pages.session import run_queue


def first_concern(analysis: Analysis) -> Finding | None:
    """The gravest that the data themselves raise, which takes only a few analyses."""
    return _first_concern(analysis.studies, analysis.scenario.replace(covariates=()))


@cached
def _first_concern(studies: Studies, scenario: Scenario) -> Finding | None:
    return quick_appraisal(Inquiry(analyze(studies, scenario))).gravest


def appraisal_of(analysis: Analysis) -> Appraisal:
    return _appraisal(analysis.studies, analysis.scenario.replace(covariates=()))


@cached
def _appraisal(studies: Studies, scenario: Scenario) -> Appraisal:
    return appraise(Inquiry(analyze(studies, scenario), progress=run_queue.give_way))
