"""The base of every part of a scenario: frozen, strict, and with errors in plain words."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby, islice
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, printable, shortened

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# Wide enough for any real use, and narrow enough that squares and products stay within floating point.
Positive = Annotated[Number, Field(ge=1e-6, le=1e6)]
Printable = Annotated[str, AfterValidator(printable)]
Phrase = Annotated[str, Field(max_length=200), AfterValidator(printable)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(printable)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


# What a value should have been, by the kind of fault. None of pydantic's own words reach a user.
_RULES = {
    "be an object with named fields": "model_type model_attributes_type dataclass_type dict_type arguments_type",
    "be a list": "tuple_type list_type",
    "be text": "string_type string_unicode",
    "be true or false": "bool_type bool_parsing",
    "be a valid number": "float_type float_parsing",
    "be a finite number": "finite_number",
    "be a whole number": "int_type int_parsing int_from_float",
    "be {expected}": "literal_error enum",
    "be greater than {gt:,.10g}": "greater_than",
    "be greater than or equal to {ge:,.10g}": "greater_than_equal",
    "be less than {lt:,.10g}": "less_than",
    "be less than or equal to {le:,.12g}": "less_than_equal",
    "have at most {max_length:,} items": "too_long",
    "have at least {min_length:,} items": "too_short",
    "have at most {max_length:,} characters": "string_too_long",
    "have a 'family' of {expected_tags}": "union_tag_invalid",
    "name its 'family', such as 'half_normal'": "union_tag_not_found",
    "{error}": "value_error",
}
_UNKNOWN = ("extra_forbidden", "unexpected_keyword_argument", "unexpected_positional_argument")
_RULE_OF = {fault: rule for rule, faults in _RULES.items() for fault in faults.split()}
# pydantic adds the type that it tried to the place, where a field can have several.
_TYPE_TRIED = re.compile(r"bool|str|int|float|constrained-\w+|(function-\w+|tuple|list|dict|literal)?\[.*\]")


@contextmanager
def plain_errors(owner: str = "Scenario") -> Iterator[None]:
    """Turn pydantic's report into an InputError with one sentence for each bad field."""
    try:
        yield
    except ValidationError as error:
        problems = error.errors()
        if isinstance(cause := problems[0].get("ctx", {}).get("error"), InputError):
            raise cause from None
        by_place = groupby(problems, lambda problem: _place(problem, owner))
        sentences = (f"{place} {_fault(list(faults))}." for place, faults in by_place)
        raise InputError(" ".join(islice(sentences, 5))) from None


def _place(problem: ErrorDetails, owner: str) -> str:
    path = list(problem["loc"])
    if "prior" in path[:-1]:  # pydantic puts the family between a prior and its fields
        del path[path.index("prior") + 1]
    if len(path) > 1 and problem["type"] not in _UNKNOWN and _TYPE_TRIED.fullmatch(str(path[-1])):
        path.pop()
    parts = [
        f"item {int(next(steps)) + 1:,}"
        if is_item
        else f"'{shortened('.'.join(str(step) or '(blank)' for step in steps), 80)}'"
        for is_item, steps in groupby(path, lambda step: isinstance(step, int))
    ]
    return f"{owner} field {', '.join(parts)}{',' * (len(parts) > 1)}" if parts else f"The {owner.lower()}"


def _fault(problems: Sequence[ErrorDetails]) -> str:
    kind, given = problems[0]["type"], problems[0]["input"]
    if kind in _UNKNOWN:
        return "is unknown"
    if kind.startswith("missing"):
        return "is required"
    if kind == "string_too_short":
        return "should not be empty"
    if kind == "union_tag_invalid":
        given = given["family"]
    rules = (_RULE_OF.get(one["type"], "be something else").format_map(one.get("ctx", {})) for one in problems)
    should = listed(dict.fromkeys(rule.removeprefix("should ") for rule in rules), conjunction="or")
    should = re.sub(r"(?<=, )be |(?<= or )be ", "", should)
    if kind in ("too_long", "too_short", "string_too_long"):
        return f"should {should}, but has {len(given):,}"
    return f"should {should}, but is {'empty' if given is None or given == '' else shortened(repr(given))}"
