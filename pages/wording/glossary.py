"""One sentence for each statistical term, in glossary.toml, and for each control that is not an assumption, in help/.

A file in help/ maps a control's key, or a pattern for several, to a sentence or to the name of a term.
"""

import re
import tomllib
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path

_FOLDER = Path(__file__).parent
TERMS: dict[str, str] = tomllib.loads((_FOLDER / "glossary.toml").read_text(encoding="utf-8"))
_CONTROLS: dict[str, str] = {
    pattern: text
    for file in sorted(_FOLDER.glob("help/*.toml"))
    for pattern, text in tomllib.loads(file.read_text(encoding="utf-8")).items()
}
_BY_SPELLING = {term.casefold(): term for term in TERMS}
_ANY_TERM = re.compile(
    rf"(?<![^\W\d])({'|'.join(map(re.escape, sorted(TERMS, key=len, reverse=True)))})s?(?![^\W\d])", re.IGNORECASE
)


def for_control(key: str) -> str:
    """The first pattern that fits the key decides. It gives a sentence, or the name of a term."""
    for pattern, text in _CONTROLS.items():
        if fnmatchcase(key, pattern):
            return TERMS.get(text, text)
    raise KeyError(f"No file in help/ explains the control '{key}'.")


def terms_in(text: str) -> dict[str, str]:
    terms = (_BY_SPELLING.get(spelling.casefold()) for spelling in _ANY_TERM.findall(text))
    return {term: TERMS[term] for term in terms if term}


def marked(text: str, mark: Callable[[str, str], str]) -> str:
    """With the first use of each term replaced by `mark(its spelling, its meaning)`."""
    waiting = dict(TERMS)

    def replaced(match: re.Match[str]) -> str:
        meaning = waiting.pop(_BY_SPELLING.get(match[1].casefold(), ""), None)
        return mark(match[0], meaning) if meaning else match[0]

    return _ANY_TERM.sub(replaced, text)
