"""The one error that bad input raises, and the kind of note that undermines a result."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Remedy(NamedTuple):
    """A change of scenario that would get past an error, for the dashboard to offer as a button.

    `otherwise` is a second way, where only the user can say which is better.
    """

    label: str
    changes: Mapping[str, Any]
    otherwise: "Remedy | None" = None


class InputError(ValueError):
    """The studies or the scenario cannot be analyzed. The message names the place and the cause.

    Examples
    --------
    >>> try:
    ...     Scenario(colour="red")
    ... except InputError as error:
    ...     print(error)
    Scenario field 'colour' is unknown.
    """

    def __init__(self, message: str, remedy: Remedy | None = None) -> None:
        super().__init__(message)
        self.remedy = remedy


class Caution(str):
    """A note that a reader must see beside the result, and not only in the list of what was assumed."""


class Idle(Caution):
    """A caution that a setting does nothing here. It is no reason to doubt the result."""
