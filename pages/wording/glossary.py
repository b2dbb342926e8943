"""One sentence for each statistical term and each control. To add one, edit glossary.toml."""

import re
import tomllib
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path

_ENTRIES = tomllib.loads(Path(__file__).with_name("glossary.toml").read_text(encoding="utf-8"))
TERMS: dict[str, str] = _ENTRIES["terms"]
_CONTROLS: dict[str, str] = _ENTRIES["controls"]
_BY_SPELLING = {term.casefold(): term for term in TERMS}
_ANY_TERM = re.compile(
    rf"(?<![^\W\d])({'|'.join(map(re.escape, sorted(TERMS, key=len, reverse=True)))})s?(?![^\W\d])", re.IGNORECASE
)


@lru_cache(maxsize=512)
def for_control(key: str) -> str:
    """The first pattern that fits the key decides. It gives a sentence, or the name of a term."""
    for pattern, text in _CONTROLS.items():
        if fnmatchcase(key, pattern):
            return TERMS.get(text, text)
    raise KeyError(f"glossary.toml explains no control '{key}'.")


def terms_in(text: str) -> dict[str, str]:
    found = (_BY_SPELLING.get(spelling.casefold()) for spelling in _ANY_TERM.findall(text))
    return {term: TERMS[term] for term in found if term}
