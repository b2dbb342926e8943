"""The verdict on an analysis, and the changes that do most to weaken it. Each takes many analyses, so they are kept."""

from collections.abc import Sequence
from typing import NamedTuple

from metabayes_core import Analysis, Scenario, Studies, analyze
from metabayes_core.base.cache import table_cache
from metabayes_core.sensitivity import Inquiry, appraise, tornado
from metabayes_core.sensitivity.appraisal import Appraisal, Finding, quick_appraisal
from metabayes_core.sensitivity.sweeps import Sweep, what_if
from pages.session import run_queue


class Judgement(NamedTuple):
    """`doubts` maps a condition in plain words to its scenario."""

    appraisal: Appraisal
    doubts: dict[str, Scenario]


def first_concern(analysis: Analysis) -> Finding | None:
    """The gravest that the data themselves raise, which takes only a few analyses."""
    return _first_concern(analysis.studies, analysis.scenario.replace(covariates=()), analysis.studies.notes)


@table_cache(1024)
def _first_concern(studies: Studies, scenario: Scenario, notes: tuple[str, ...]) -> Finding | None:
    """Equal studies may differ in their `notes`, which a finding can quote, so those are part of the key."""
    return quick_appraisal(Inquiry(analyze(studies, scenario))).gravest


def judgement(analysis: Analysis) -> Judgement:
    return _judgement(analysis.studies, analysis.scenario.replace(covariates=()), analysis.studies.notes)


@table_cache(64)
def _judgement(studies: Studies, scenario: Scenario, notes: tuple[str, ...]) -> Judgement:
    inquiry = Inquiry(analyze(studies, scenario), progress=run_queue.give_way)
    sweeps = tornado(inquiry)
    return Judgement(appraise(inquiry, sweeps), weakest(inquiry, sweeps))


def weakest(inquiry: Inquiry, sweeps: Sequence[Sweep]) -> dict[str, Scenario]:
    """The two changes, of different kinds, that do most to weaken the conclusion, by their conditions."""
    points = [(sweep.dial, label, outcome) for sweep in sweeps for label, outcome in sweep.outcomes.items() if outcome]
    worst: dict[str, tuple[str, Scenario]] = {}
    for dial, label, outcome in sorted(points, key=lambda point: inquiry.support(point[2])):
        if inquiry.support(outcome) < inquiry.support(inquiry.current) - 1e-6:
            worst.setdefault(dial.name.partition("_")[0], (what_if(inquiry, dial, label, outcome), outcome.scenario))
    return dict(list(worst.values())[:2])
