"""The ways out of a refusal. Each is tried on a copy of the workspace first, so one click always ends in a result."""

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from metabayes_core import InputError, Scenario
from metabayes_core.assumptions import assumption
from metabayes_core.base.errors import Remedy
from metabayes_core.base.text import uncapitalized
from metabayes_core.measures import measure_of
from pages.session import changes
from pages.session.results import regression, variation
from pages.session.state import Workspace

_MOST_STEPS = 4


class WayOut(NamedTuple):
    """A remedy, with those for any refusal that it would meet next."""

    steps: tuple[Remedy, ...]

    @property
    def label(self) -> str:
        first, *rest = dict.fromkeys(step.label for step in self.steps)
        return ", and ".join([first, *map(uncapitalized, rest)])

    def take(self) -> None:
        for step in self.steps:
            changes.apply(step.changes)


def ways_out(space: Workspace, error: InputError) -> list[WayOut]:
    """The error's own remedies or, failing those, the least that can be switched off."""
    own = [remedy for remedy in (error.remedy, error.remedy and error.remedy.otherwise) if remedy]
    # A page that shows the regression is refused by it too. A page's own analysis cannot be tried here.
    with_regression = _refusal(space, with_regression=False) is None
    if with_regression and _refusal(space, with_regression=True) is None:
        return [WayOut((remedy,)) for remedy in own[:1]]
    if ways := [way for remedy in own if (way := _followed(space, remedy, with_regression))]:
        return ways
    tried = (_followed(space, remedy, with_regression) for remedy in _resets(space))
    return next(([way] for way in tried if way), [])


def _followed(space: Workspace, first: Remedy, with_regression: bool) -> WayOut | None:
    trial, steps = copy(space), [first]
    while len(steps) <= _MOST_STEPS:
        try:
            changes.make(trial, steps[-1].changes)
        except InputError:
            return None
        if (refusal := _refusal(trial, with_regression)) is None:
            return WayOut(tuple(steps))
        if refusal.remedy is None or refusal.remedy in steps:
            return None
        steps.append(refusal.remedy)
    return None


def _refusal(space: Workspace, with_regression: bool) -> InputError | None:
    analysis = variation(space, space.scenario)
    outcome = regression(analysis) if with_regression and not isinstance(analysis, InputError) else analysis
    return outcome if isinstance(outcome, InputError) else None


def _resets(space: Workspace) -> Iterator[Remedy]:
    """Each setting by itself, from the most special to the most basic, and then all of them."""
    if space.studies is None:
        return
    usual = dict(Scenario(measure=measure_of(space.studies)))
    for name, value in reversed(list(space.scenario)):
        if name == "prior" and value != usual[name]:
            yield Remedy("Use a half-normal prior", {name: {"family": "half_normal"}})
        elif value != usual[name]:
            yield Remedy(f"Reset “{assumption(name).name}”", {name: usual[name]})
    yield Remedy("Use the usual settings", usual)
