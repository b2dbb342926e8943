"""The pooled result over a grid of any two fields of the scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metabayes_core.assumptions import assumption
from metabayes_core.base.arrays import Floats
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.model import overall_distribution
from metabayes_core.bayes.summary import interval_probabilities
from metabayes_core.likelihoods.missing import EVERYONE
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

# The usual ways to fill in lost people, as the odds ratios in arm 1 and in arm 0: the centre and corners of a map.
SPECIAL_CASES = {
    "at_random": (1, 1),
    "none": (0, 0),
    "all": (EVERYONE, EVERYONE),
    "most_in_arm1": (EVERYONE, 0),
    "most_in_arm0": (0, EVERYONE),
}


class MapSide(NamedTuple):
    """A field, by its dotted path, and the values that it takes along one side."""

    path: str
    values: tuple[float, ...]


LOST_SIDES = tuple(
    MapSide(f"missing.odds_ratio{arm}", (0, 0.1, 0.2, 0.33, 0.5, 1, 2, 3, 5, 10, EVERYONE)) for arm in (1, 0)
)


@dataclass(frozen=True, eq=False)
class ResultMap:
    """The pooled effect's median and interval, indexed [x, y]. They are NaN where the analysis is refused."""

    x: MapSide
    y: MapSide
    corner: Scenario
    median: Floats
    lower: Floats
    upper: Floats


def far_corner(scenario: Scenario, x: MapSide, y: MapSide) -> Scenario:
    """With both fields at their last values, and whatever that takes. An uncertain error rate is held at its middle."""
    for side in (x, y):
        scenario = assumption(side.path).applied(scenario, side.values[-1])
    return scenario.replace(misclassification=scenario.misclassification and scenario.misclassification.at({}))


def result_map(
    studies: Studies, scenario: Scenario, x: MapSide, y: MapSide, progress: Callable[[], None] = lambda: None
) -> ResultMap:
    """Fit the model at every point, calling `progress` after each. Raises the first refusal if all are refused."""
    corner, points = far_corner(scenario, x, y), []
    for across in x.values:
        column = corner.with_field(x.path, across)
        for up in y.values:
            points.append(pooled_quantiles(studies, column.with_field(y.path, up)))
            progress()
    if all(isinstance(point, str) for point in points):
        raise InputError(str(points[0]))
    quantiles = np.array([np.full(3, np.nan) if isinstance(point, str) else point for point in points])
    return ResultMap(x, y, corner, *quantiles.T.reshape(3, len(x.values), len(y.values)))


@cached
def pooled_quantiles(studies: Studies, scenario: Scenario) -> Floats | str:
    """The median and the interval, or why there are none."""
    try:
        return overall_distribution(studies, scenario, "mean").quantiles(interval_probabilities(scenario.level))
    except InputError as refusal:
        return str(refusal)
