"""People lost to follow-up, in words."""

import re

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import percent
from metabayes_core.likelihoods.missing import lost_people
from metabayes_core.measures import MEASURES, effect
from metabayes_core.scenario import Missing
from metabayes_core.sensitivity.maps import SPECIAL_CASES, ResultMap
from metabayes_core.studies import Names
from pages.wording import markup
from pages.wording.numbers import bounds, span, with_interval

LETTERS = dict(zip(SPECIAL_CASES.values(), "ABCDE", strict=True))


def assumed_result(analysis: Analysis) -> str:
    scenario, mean = analysis.scenario, analysis.bayes.mean
    if scenario.missing in (None, Missing()):
        condition = "If the people who were lost fared like those who were seen"
    else:
        condition = "With these odds among the people who were lost"
    measure, points = scenario.measure, " points" if scenario.measure == "RD" else ""
    return (
        f"{condition}, the pooled {MEASURES[measure].name} is {effect(mean.median, measure)}{points} "
        f"({percent(scenario.level)} credible interval {span(*bounds(mean), measure)})."
    )


def how_many(analysis: Analysis) -> str:
    studies, names = analysis.studies, analysis.studies.names
    copies, cells = np.where(analysis.included, studies.sets, 0), studies.cells
    lost, seen = lost_people(studies) @ copies, (cells[::2] + cells[1::2]) @ copies
    arm1, arm0 = (
        f"{count:,.0f} ({percent(round(count / max(count + others, 1), 3))})"
        for count, others in zip(lost, seen, strict=True)
    )
    return f"People lost to follow-up: {arm1} with {names.arm1}, and {arm0} with {names.arm0}."


def special_cases(surface: ResultMap, names: Names) -> str:
    """The usual ways to fill in the lost, as a Markdown table. A result stays on one line."""
    cases = {
        "at_random": "As often as those seen",
        "none": "Not one of them",
        "all": "All of them",
        "most_in_arm1": f"All with {names.arm1}, no one with {names.arm0}",
        "most_in_arm0": f"No one with {names.arm1}, all with {names.arm0}",
    }
    if names.event_is_bad is not None:
        cases["most_in_arm1"] += " (worst case)" if names.event_is_bad else " (best case)"
        cases["most_in_arm0"] += " (best case)" if names.event_is_bad else " (worst case)"
    rows = []
    for case, (across, up) in SPECIAL_CASES.items():
        at = surface.x.values.index(across), surface.y.values.index(up)
        median, low, high = (float(values[at]) for values in (surface.median, surface.lower, surface.upper))
        result = "no result" if np.isnan(median) else with_interval(median, low, high, surface.corner.measure)
        rows.append(
            {
                f"Who of the lost had {names.outcome}": f"{LETTERS[across, up]}. {cases[case]}",
                "Pooled": result,
            }
        )
    return re.sub(r"(?<=[\d,]) (?=\\?\(|[\d−])", "\N{NO-BREAK SPACE}", markup.table(rows))
