"""Small pieces of English."""

import re
import unicodedata
from collections.abc import Iterable

_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without control codes, and with accents composed, so that text which looks the same is the same."""
    return text if text.isascii() and text.isprintable() else unicodedata.normalize("NFC", _UNPRINTABLE.sub("", text))


def listed(items: Iterable[str], limit: int = 5, conjunction: str = "and") -> str:
    """'A, B and C', or 'A, B and 7 more' past the limit."""
    names = list(items)
    if len(names) > limit + 1:
        names = [*names[:limit], f"{len(names) - limit} more"]
    return "".join(names) if len(names) < 2 else f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def counted(number: int, singular: str = "study", plural: str = "studies") -> str:
    return f"{number:,} {singular if number == 1 else plural}"


def shortened(text: str, length: int = 40) -> str:
    return printable(text if len(text) <= length else text[: length - 1] + "…")


def capitalized(text: str) -> str:
    """Upper-case the first letter, and leave the rest ('BCG') alone."""
    return text[:1].upper() + text[1:]


def percent(value: float) -> str:
    return f"{100 * value:.4g}%"


def uncapitalized(text: str) -> str:
    """An abbreviation such as BCG keeps its capitals."""
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


def probability(value: float) -> str:
    """A percentage that never claims certainty."""
    if not 0.001 <= value <= 0.999:
        return ">99.9%" if value > 0.5 else "<0.1%"
    return f"{value:.0%}" if 0.1 <= value <= 0.9 else f"{value:.1%}"
