"""The verdict on an analysis, and the changes that do most to weaken it. Each takes many analyses, so they are kept."""

from typing import NamedTuple

from metabayes_core import Analysis, Scenario, Studies, analyze
from metabayes_core.base.cache import table_cache
from metabayes_core.sensitivity import Inquiry, appraise, tornado
from metabayes_core.sensitivity.appraisal import Appraisal
from metabayes_core.sensitivity.sweeps import weakest
from pages.session import run_queue


class Judgement(NamedTuple):
    """`doubts` maps a condition in plain words to its scenario."""

    appraisal: Appraisal
    doubts: dict[str, Scenario]


def judgement(analysis: Analysis) -> Judgement:
    return _judgement(analysis.studies, analysis.scenario.replace(covariates=()))


@table_cache(64)
def _judgement(studies: Studies, scenario: Scenario) -> Judgement:
    inquiry = Inquiry(analyze(studies, scenario), progress=run_queue.give_way)
    sweeps = tornado(inquiry)
    return Judgement(appraise(inquiry, sweeps), weakest(inquiry, sweeps))
