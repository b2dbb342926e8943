"""The base of every part of a scenario: frozen, strict, and with errors in plain words."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import printable, shortened

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# Wide enough for any real use, and narrow enough that squares and products stay within floating point.
Positive = Annotated[Number, Field(ge=1e-6, le=1e6)]
Printable = Annotated[str, AfterValidator(printable)]
Phrase = Annotated[str, Field(max_length=200), AfterValidator(printable)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(printable)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


@contextmanager
def plain_errors(owner: str = "Scenario") -> Iterator[None]:
    """Turn pydantic's report into an InputError with one sentence for each bad field."""
    try:
        yield
    except ValidationError as error:
        problems = error.errors()
        if isinstance(cause := problems[0].get("ctx", {}).get("error"), InputError):
            raise cause from None
        raise InputError(" ".join(_sentence(problem, owner) for problem in problems[:5])) from None


def _sentence(problem: Mapping[str, Any], owner: str) -> str:
    path = [str(part) for part in problem["loc"]]
    if "prior" in path[:-1]:  # pydantic puts the family between a prior and its fields
        del path[path.index("prior") + 1]
    place = f"{owner} field '{shortened('.'.join(path), 80)}'"
    given = shortened(repr(problem["input"]))
    match problem["type"]:
        case "extra_forbidden" | "unexpected_keyword_argument":
            return f"{place} is unknown."
        case "missing":
            return f"{place} is required."
        case "union_tag_invalid" | "union_tag_not_found":
            families = problem["ctx"].get("expected_tags", "'half_normal' or another family")
            return f"{place} should have a 'family' of {families}, but is {given}."
        case "model_type" | "model_attributes_type" | "dataclass_type":
            return f"{place} should be an object with named fields, but is {given}."
        case "tuple_type":
            return f"{place} should be a list, but is {given}."
    return (
        f"{place} {problem['msg'].removeprefix('Input ').removeprefix('String ').removeprefix('Value error, ')}, "
        f"but is {given}."
    )
