"""Changes to the scenarios that are kept for the sensitivity table. The first of them is the main analysis."""

import streamlit as st

from metabayes_core import InputError, Scenario
from metabayes_core.base.cache import cached
from metabayes_core.base.text import printable, shortened
from metabayes_core.files.project import MAX_KEPT
from metabayes_core.sensitivity.scenarios import usual_scenarios
from pages.session.state import Workspace, unused, workspace
from pages.wording.markup import plain
from pages.wording.scenarios import MAIN, suggested_name

LONGEST_NAME = 60
_LEFT = "scenario that was left"
_usual_scenarios = cached(usual_scenarios)


def name_of(space: Workspace, scenario: Scenario) -> str | None:
    return next((name for name, kept in space.kept.items() if kept == scenario), None)


def main_scenario(space: Workspace) -> Scenario:
    return next(iter(space.kept.values()), space.reference)


def unkept(space: Workspace) -> Scenario | None:
    """The current scenario or else the one that was last left for a kept one, unless that is kept too."""
    candidates = (space.scenario, space.memory.get(_LEFT))
    return next((scenario for scenario in candidates if scenario and not name_of(space, scenario)), None)


def keep(name: str) -> None:
    """A table starts with the reference analysis, so that there is something to compare with."""
    space = workspace()
    name = _tidy(name) or suggested_name(space.scenario, main_scenario(space))
    if not space.kept and space.scenario != space.reference and name != MAIN:
        space.kept[MAIN] = space.reference
    if _add(space, name, space.scenario):
        st.toast(plain(f"Kept as “{name_of(space, space.scenario)}”, on the page Sensitivity table."))


def usual(space: Workspace) -> dict[str, Scenario]:
    """Those of the usual set that the table lacks. In an empty table the main analysis is the current scenario."""
    if space.studies is None:
        return {}
    main = main_scenario(space) if space.kept else space.scenario
    try:
        _, *checks = _usual_scenarios(space.studies, main.for_labels(space.studies.labels)).items()
    except InputError:  # the main analysis's own row says why
        checks = []
    return {name: scenario for name, scenario in [(MAIN, main), *checks] if not name_of(space, scenario)}


def add_usual() -> None:
    space = workspace()
    for name, scenario in usual(space).items():
        if not _add(space, name, scenario):
            break


def return_to(name: str) -> None:
    """Any other name stands for the scenario that is not kept. Leaving that one does not lose it.

    An empty table shows the usual set, so going to one of those keeps them all.
    """
    space = workspace()
    if not space.kept:
        add_usual()
    space.memory[_LEFT] = left = unkept(space)
    space.scenario = space.kept.get(name) or left or space.scenario


def rename(old: str, new: str) -> None:
    space = workspace()
    new = unused(_tidy(new) or old, space.kept.keys() - {old})
    space.kept = {new if name == old else name: scenario for name, scenario in space.kept.items()}


def make_main(name: str) -> None:
    space = workspace()
    if name in space.kept:
        space.kept = {name: space.kept[name], **space.kept}


def remove(name: str) -> None:
    workspace().kept.pop(name, None)


def _add(space: Workspace, name: str, scenario: Scenario) -> bool:
    if name_of(space, scenario):
        return True
    if len(space.kept) >= MAX_KEPT:
        st.toast(f"The table is full, at {MAX_KEPT} scenarios. Remove one to keep another.")
        return False
    space.kept[unused(name, space.kept)] = scenario
    return True


def _tidy(name: str) -> str:
    return shortened(" ".join(printable(name).split()), LONGEST_NAME)
