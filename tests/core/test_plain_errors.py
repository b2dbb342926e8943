"""Whatever is wrong in a saved file, the message is in our words and not the validator's."""

import json
import re
from pathlib import Path

import pytest

from metabayes_core import InputError, Scenario
from metabayes_core.files import Project
from metabayes_core.files.project import sheet_from_dict

PROJECT = json.loads((Path(__file__).parents[1] / "saved" / "project_3_what_if.json").read_text(encoding="utf-8"))
PROJECT |= {
    "view": {"a": 1},
    "notes": [{"text": "a", "caution": True}],
    "kept": [{"name": "a", "scenario": {}}],
    "set_aside": {"ratio": {}},
    "scenario": Scenario(groups={"column": "a"}, likelihood="binomial", misclassification={}, study_bias={}).to_dict(),
}
WRONG = [None, "", "x" * 300, -1e11, 1.5, True, [], [[0]] * 600, {}, {"a": []}]
JARGON = re.compile(
    r"\.(bool|str|int|float)\b|constrained|function-|\[key\]|field ''|Input |instance|validation|tuple|dictionary"
    r"|string|integer|boolean|Value error|argument|something else|\bNone\b|[a-z]\.\d+[.']"
)


def damaged(value):
    """Copies with one part, at any depth, replaced by something wrong."""
    yield from WRONG
    if isinstance(value, dict):
        yield value | {"": 1}
        for key, part in value.items():
            yield from (value | {key: other} for other in damaged(part))
    elif isinstance(value, list) and value:
        yield from ([other, *value[1:]] for other in damaged(value[0]))


def test_no_damage_to_a_project_brings_out_the_validators_words():
    messages = set()
    for fields in damaged(PROJECT):
        try:
            Project.from_dict(fields)
        except InputError as error:
            messages.add(str(error))
    assert len(messages) > 500
    assert [message for message in messages if JARGON.search(message)] == []


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"view": {"a": []}}, "Project field 'view.a' should be true or false, a valid number or text, but is []."),
        ({"kept": [{"name": "", "scenario": {}}]}, "Project field 'kept', item 1, 'name', should not be empty."),
        ({"title": "x" * 201}, "Project field 'title' should have at most 200 characters, but has 201."),
    ],
)
def test_a_fault_is_told_by_its_place(fields, message):
    with pytest.raises(InputError, match=f"^{re.escape(message)}$"):
        Project.from_dict(PROJECT | fields)


def test_a_whole_that_is_wrong_names_no_field():
    with pytest.raises(InputError, match=r"^The table should be an object with named fields, but is \[\]\.$"):
        sheet_from_dict([])
