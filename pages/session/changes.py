"""Changes to the scenario, including those that one choice forces on the others."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from metabayes_core import InputError, Studies
from metabayes_core.assumptions import starting_values
from metabayes_core.measures import MEASURES, Measure, usual_scale
from metabayes_core.scenario import Scenario
from pages.session.state import workspace
from pages.wording.assumptions import departures
from pages.wording.markup import plain


def set_field(path: str, value: Any) -> None:
    space = workspace()
    try:
        space.scenario = space.scenario.with_field(path, value)
    except KeyError:
        pass  # the control belonged to something that another change in the same moment has switched off
    except InputError as error:
        st.toast(plain(str(error)))


def apply(changes: Mapping[str, Any]) -> None:
    """Change top-level fields, adjust whatever else no longer fits, and say what that was."""
    space = workspace()
    fields = dict(changes)
    if fields.get("prior") == {"family": "half_normal"}:
        fields["prior"] = {"family": "half_normal", "scale": space.usual_scale}
    before = space.scenario
    measure = before.fitted(**fields).measure
    space.scenario = with_measure(before, measure, space.studies).fitted(**fields)
    if forced := departures(space.scenario, before, ignoring=set(changes)):
        st.toast(plain(f"To fit that choice, also changed: {'; '.join(forced)}."))


def with_measure(scenario: Scenario, measure: Measure, studies: Studies | None) -> Scenario:
    """The scenario on another measure, without what has no meaning there."""
    if MEASURES[measure].scale == MEASURES[scenario.measure].scale:
        return scenario.fitted(measure=measure)
    # Priors are on the measure's own scale.
    prior = starting_values("prior", usual_scale(measure, studies), "half_normal")
    groups = scenario.groups and {"column": scenario.groups.column, "prior": prior}
    return scenario.fitted(measure=measure, prior=prior, mean_prior=None, groups=groups)


def toggle_study(label: str) -> None:
    set_field("exclude", sorted({*workspace().scenario.exclude} ^ {label}))
