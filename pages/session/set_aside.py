"""Settings that cannot apply are set aside, and return when they can.

`Workspace.set_aside` holds the last scenario in which each applied. It is listed under the setting's field or, for the
settings that are in the units of an effect, under the measure's scale.
"""

from collections.abc import Collection, Mapping
from typing import Any

from metabayes_core import InputError, Scenario, Studies
from metabayes_core.assumptions import starting_values
from metabayes_core.measures import MEASURES, Measure, usual_scale
from pages.wording.assumptions import departures

_DEFAULTS = {name: value for name, value in Scenario() if name not in ("measure", "prior")}
_SCALES = {record.scale for record in MEASURES.values()}


def with_measure(scenario: Scenario, measure: Measure, studies: Studies | None) -> Scenario:
    """The scenario on another measure, without what has no meaning there."""
    if MEASURES[measure].scale == _scale(scenario):
        return scenario.fitted(measure=measure)
    return scenario.fitted(measure=measure, **_fresh_units(scenario, measure, studies))


def still_waiting(aside: Mapping[str, Scenario], now: Scenario) -> dict[str, Scenario]:
    """Without settings that have been overtaken, by a preset for example: they could apply, and were not chosen."""
    return {
        name: old
        for name, old in aside.items()
        if (name in _SCALES and name != _scale(now)) or (_is_unset(name, now) and _with(name, old, now) is None)
    }


def displaced(
    before: Scenario, after: Scenario, chosen: Collection[str], studies: Studies | None
) -> dict[str, Scenario]:
    """What a choice has switched off without being asked to."""
    names = [name for name in _DEFAULTS if name not in chosen and _is_unset(name, after)]
    names = [name for name in names if not _is_unset(name, before)]
    if _scale(before) != _scale(after):
        units = _fresh_units(before, before.measure, studies)
        names = [name for name in names if name not in units]
        if before.replace(**units) != before:
            names.append(_scale(before))
    return dict.fromkeys(names, before)


def brought_back(aside: Mapping[str, Scenario], now: Scenario, chosen: Collection[str]) -> Scenario:
    if old := aside.get(_scale(now)):
        units: dict[str, Any] = {"prior": old.prior, "mean_prior": old.mean_prior, "study_bias": old.study_bias}
        if old.groups and now.groups:
            units["groups"] = {"column": now.groups.column, "prior": old.groups.prior}
        for name in units.keys() - chosen:
            now = _replaced(now, name, units[name]) or now
    for name, old in aside.items():
        # One setting's return can make room for another's, as the likelihood's does for the error rates.
        if _is_unset(name, now) and (fuller := _with(name, old, now)) and fuller != now:
            return brought_back({other: aside[other] for other in aside if other != name}, fuller, chosen)
    return now


def in_words(aside: Mapping[str, Scenario], now: Scenario, studies: Studies | None) -> list[str]:
    phrases = []
    for name, old in still_waiting(aside, now).items():
        if name in _SCALES:
            changes = departures(old, old.replace(**_fresh_units(old, old.measure, studies)))
            phrases += [f"{change} for the {MEASURES[old.measure].name}" for change in changes]
        else:
            phrases += departures(old, old.fitted(**{name: _DEFAULTS[name]}))
    return list(dict.fromkeys(phrases))


def _fresh_units(scenario: Scenario, measure: Measure, studies: Studies | None) -> dict[str, Any]:
    """The settings that are in the units of an effect, as they start on this measure."""
    prior = starting_values("prior", usual_scale(measure, studies), "half_normal")
    groups = scenario.groups and {"column": scenario.groups.column, "prior": prior}
    return {"prior": prior, "mean_prior": None, "study_bias": None, "groups": groups}


def _scale(scenario: Scenario) -> str:
    return MEASURES[scenario.measure].scale


def _is_unset(name: str, scenario: Scenario) -> bool:
    return name in _DEFAULTS and getattr(scenario, name) == _DEFAULTS[name]


def _with(name: str, old: Scenario, now: Scenario) -> Scenario | None:
    return _replaced(now, name, getattr(old, name))


def _replaced(scenario: Scenario, name: str, value: Any) -> Scenario | None:
    """None if that cannot apply."""
    try:
        return scenario.replace(**{name: value})
    except InputError:
        return None
