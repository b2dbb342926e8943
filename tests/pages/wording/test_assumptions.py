"""Every field of a scenario has a record, and a change to it shows wherever changes are shown."""

import typing

import pytest
from pydantic import BaseModel

from metabayes_core import Scenario, analyze
from metabayes_core.assumptions import ASSUMPTIONS, FIELDS, starting_values
from metabayes_core.files import Sheet
from metabayes_core.studies import Names
from pages.session import link
from pages.session.state import Workspace
from pages.wording.assumptions import departures, filled
from pages.wording.methods import methods_paragraph
from pages.wording.steps import steps_of

SHEET = Sheet(
    ("study", "events1", "total1", "events0", "total0", "design", "site", "dose", "missing1", "missing0"),
    tuple(
        (f"S{n}", str(a), "40", str(c), "40", "cohort", f"site {n % 6}", str(n % 4), "3", "2")
        for n, (a, c) in enumerate([(0, 3), (0, 0), *((4 + n % 3, 7 + n % 4) for n in range(8))])
    ),
)
# For the fields that have no slider and no fixed choices.
FREE_VALUES = {"measure": "RR", "exclude": ["S3"], "covariates": ["dose"], "groups.column": "dose"}
FREE_VALUES |= {"exclude_by.column": "dose", "exclude_by.values": ["site 2"]}
FREE_VALUES |= {"study_bias.column": "dose", "study_bias.values": ["site 2"]}
FREE_VALUES |= {"misclassification.points_from.column": "dose", "misclassification.points_from.values": ["site 2"]}
LEAVES = [
    record for record in ASSUMPTIONS if record.is_switch or not any(f.startswith(f"{record.field}.") for f in FIELDS)
]


def fields_of(annotation, prefix=""):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from fields_of(field.annotation, f"{prefix}{name}.")
    for argument in typing.get_args(annotation):
        yield from fields_of(argument, prefix)


def before_and_after(record):
    """Two scenarios that differ in this field, with its part of the scenario switched on in both."""
    top, (holder, _, name) = record.field.partition(".")[0], record.field.rpartition(".")
    before = Scenario()
    if top == "groups":
        before = Scenario(groups={"column": "site"})
    elif top in ("exclude_by", "study_bias"):
        before = Scenario(**{top: {"column": "site", "values": ["site 1", "1"]}})
    elif holder.endswith("points_from"):
        before = before.fitted(misclassification={"points_from": {"column": "site", "values": ["site 1", "1"]}})
    elif holder and getattr(before, top) is None:
        before = before.fitted(**{top: starting_values(top, 0.5)})
    if record.families:
        before = before.with_field(holder, starting_values(holder, 0.5, record.families[0]))
    if record.is_switch:
        return before, record.applied(before, starting_values(record.field, 0.5))
    if name == "family":
        return before, before.with_field(holder, {"family": "half_cauchy"})
    if record.field in FREE_VALUES:
        return before, record.applied(before, FREE_VALUES[record.field])
    values = list(record.choices or steps_of(record, 0.5))
    return before, record.applied(before, next(value for value in values[1:] + values if value != record.value(before)))


def test_every_field_has_a_record():
    assert set(fields_of(Scenario)) - {"version"} == FIELDS


@pytest.mark.parametrize("record", LEAVES, ids=lambda record: record.field)
def test_a_change_shows_in_the_list_the_methods_the_link_and_reset(record):
    before, after = before_and_after(record)
    space = Workspace("Mine", None, Names(), SHEET, before)
    space.scenario = after
    assert departures(after, before)
    assert methods_paragraph(analyze(space.studies, after)) != methods_paragraph(analyze(space.studies, before))
    assert link.decode(link.encode(space.project())).scenario == after != before
    space.return_to_reference()
    assert space.scenario == before

    assert record.help.format_map(vars(Names()))
    if record.sweep:
        assert filled(record.sweep.what_if, record, after, more_or_less="more").startswith("if ")


def test_a_choice_brings_what_it_needs_and_sets_aside_what_cannot_apply():
    adjusted = Scenario(measure="RR", variance="smoothed").fitted(misclassification={"denial_rate": 0.1})
    assert (adjusted.likelihood, adjusted.measure, adjusted.variance) == ("binomial", "OR", "smoothed")
    assert adjusted.fitted(measure="RD") == Scenario(measure="RD", prior=adjusted.prior)
