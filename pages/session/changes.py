"""Changes to the scenario, including those that one choice forces on the others."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from metabayes_core import InputError
from metabayes_core.assumptions import starting_values
from metabayes_core.scenario import Misclassification
from pages.session import set_aside
from pages.session.set_aside import with_measure as with_measure
from pages.session.state import Workspace, stand_in, workspace
from pages.wording.assumptions import departures
from pages.wording.markup import plain


def set_field(path: str, value: Any) -> None:
    space = workspace()
    try:
        space.scenario = space.scenario.with_field(path, value)
    except KeyError:
        pass  # the control belonged to something that another change in the same moment has switched off
    except InputError as error:
        _refuse(error)


def apply(changes: Mapping[str, Any]) -> None:
    """Change top-level fields. Whatever no longer fits is set aside, whatever fits again returns, and both are said."""
    try:
        for remark in make(workspace(), changes):
            _tell(remark)
    except InputError as error:
        _refuse(error)


def make(space: Workspace, changes: Mapping[str, Any]) -> list[str]:
    """`apply` on any workspace, returning what there is to say. If it raises an InputError, nothing has changed."""
    before, aside = space.scenario, set_aside.still_waiting(space.set_aside, space.scenario)
    fields = dict(changes)
    if fields.get("prior") == {"family": "half_normal"}:
        fields["prior"] = {"family": "half_normal", "scale": space.usual_scale}
    for name in aside.keys() & fields.keys():
        old = aside.pop(name)
        if fields[name] == starting_values(name, space.usual_scale):  # it is merely switched on
            fields[name] = getattr(old, name)
    after = with_measure(before, before.fitted(**fields).measure, space.studies).fitted(**fields)
    aside |= set_aside.displaced(before, after, fields, space.studies)
    space.scenario = set_aside.brought_back(aside, after, fields)
    space.set_aside = set_aside.still_waiting(aside, space.scenario)

    returned = departures(space.scenario, after)
    forced = [phrase for phrase in departures(space.scenario, before, set(changes)) if phrase not in returned]
    remarks = {"In force again": returned, "To fit that choice, also changed": forced}
    return [f"{start}: {'; '.join(phrases)}." for start, phrases in remarks.items() if phrases]


def set_errors(fields: Mapping[str, Any]) -> None:
    """Misclassification has no switch. While its fields are as they start it is off, and the earlier model is back."""
    space = workspace()
    scenario, reference = space.scenario, space.reference
    errors = dict(scenario.misclassification or Misclassification()) | dict(fields)
    if errors != dict(Misclassification()) and scenario.misclassification:
        for name, value in fields.items():
            set_field(f"misclassification.{name}", value)
    elif errors != dict(Misclassification()):
        space.memory["unadjusted"] = {"likelihood": scenario.likelihood, "measure": scenario.measure}
        apply({"misclassification": errors})
    elif scenario.misclassification:
        before = space.memory.pop("unadjusted", {"likelihood": reference.likelihood, "measure": reference.measure})
        apply({"misclassification": None} | ({} if scenario.baseline else before))


def _refuse(error: InputError) -> None:
    if stand_in.get():
        raise error  # a frame shows the refusal itself
    _tell(str(error))


def _tell(news: str) -> None:
    if not stand_in.get():  # a frame is only a trial
        st.toast(plain(news))


def toggle_study(label: str) -> None:
    set_field("exclude", sorted({*workspace().scenario.exclude} ^ {label}))
