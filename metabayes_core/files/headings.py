"""What one heading says: the role of its column, and the words that are left to name an arm and an outcome."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from metabayes_core.files import vocabulary as terms
from metabayes_core.files.vocabulary import heading_words, key, mentions
from metabayes_core.files.worksheet import Lines

Words: TypeAlias = tuple[str, ...]
CASE_CONTROL = ("cases", "controls")
_SPELLINGS = ("(?i)(?<![a-z])treat(ed|ment)?(?![a-z])", "(?i)(?<![a-z])controls?(?![a-z])")
_SIZES = (terms.TOTALS, terms.PEOPLE)

# Letters that mean something only together, as metafor and the textbooks use them.
_CELLS = ("events treatment", "nonevents treatment", "events control", "nonevents control")
_TOTALS = ("events treatment", "total treatment", "events control", "total control")
_CONVENTIONS = {
    ("ai", "bi", "ci", "di"): _CELLS,
    ("a", "b", "c", "d"): _CELLS,
    ("ai", "n1i", "ci", "n2i"): _TOTALS,
    ("a", "n1", "c", "n2"): _TOTALS,
    ("a", "n1", "c", "n0"): _TOTALS,
}


class Heading(NamedTuple):
    """`role` is '' if no word gives one. `rest` are the other words, which name the arm and the outcome."""

    column: int
    role: str
    rest: Words


def parse_headings(header: Sequence[str], columns: Lines, by_case: bool) -> list[Heading]:
    """With `by_case`, the arms are cases and controls, and what is counted is exposure."""
    # 'Total deaths' counts events, unless 'Deaths, events' stands beside it.
    of_events = {_without(text, terms.EVENTS) for text in header if mentions(text, terms.EVENTS)}
    totals = [mentions(text, *_SIZES) and _without(text, terms.EVENTS, *_SIZES) in of_events for text in header]
    headings = [_parsed(n, text, columns[n], by_case, is_total=totals[n]) for n, text in enumerate(header) if text]
    return [heading for heading in headings if not _is_statistic(" ".join(heading.rest))]


def spelled_out(header: Sequence[str]) -> list[str]:
    """With conventional letters as words, and one spelling for each arm. Beside a capital N, a small n is events."""
    header = [heading[:100] for heading in header]
    for spelling in map(re.compile, _SPELLINGS):
        if first := spelling.search(" ".join(header)):
            header = [spelling.sub(first[0], heading) for heading in header]
    if any(re.match(r"(?i)no[ _](patients|pts|participants)", heading) for heading in header):  # 'No' is the number
        header = [re.sub(r"(?i)^no[ _]", "", heading) for heading in header]
    keys = [key(heading) for heading in header]
    meanings: dict[str, str] = {}
    for letters, spelled in _CONVENTIONS.items():
        if set(letters) <= set(keys):
            meanings |= zip(letters, spelled, strict=True)
    if any("N" in heading_words(heading) for heading in header):
        said = [[word for word in heading_words(heading) if word != "%"] for heading in header]
        header = [
            " ".join("events" if word == "n" else word for word in parts)
            if "n" in parts and ["N" if word == "n" else word for word in parts] in said
            else heading
            for heading, parts in zip(header, said, strict=True)
        ]
    return [meanings.get(name, heading) for name, heading in zip(keys, header, strict=True)]


def _parsed(column: int, heading: str, cells: Sequence[str], by_case: bool, is_total: bool) -> Heading:
    parts = [word if word.isupper() and len(word) > 2 else word.casefold() for word in heading_words(heading)]

    def take(vocabulary: re.Pattern[str]) -> bool:
        before = len(parts)
        parts[:] = [word for word in parts if not vocabulary.fullmatch(word)]
        return len(parts) < before

    group = [
        arm for arm, word in zip(CASE_CONTROL, (terms.CASES, terms.CONTROLS), strict=True) if by_case and take(word)
    ]
    events = (terms.EVENTS, terms.OUTCOMES, *([terms.EXPOSED] if by_case else []))
    take(terms.FILLER)
    negation = next((n for n, word in enumerate(parts) if terms.NEGATION.fullmatch(word)), None)
    is_negated = negation is not None and mentions(" ".join(parts[negation + 1 : negation + 2]), *events)
    has_event = mentions(" ".join(parts), *events)
    take(terms.EVENTS)
    people, total, enrolled = take(terms.PEOPLE), take(terms.TOTALS), take(terms.ENROLLED)
    percent, proportion = take(terms.PERCENT), take(terms.PROPORTION)
    if by_case:
        take(terms.EXPOSED)
    if take(terms.NON_EVENTS) or (by_case and take(terms.UNEXPOSED)):
        role = "nonevents"
    elif is_negated or (negation is not None and not (has_event or people or total or enrolled)):
        role = "nonevents"
        parts.remove(next(word for word in parts if terms.NEGATION.fullmatch(word)))
    elif take(terms.LOST):
        role = "lost"
    elif has_event and not is_total:
        role = "events"
    elif (people or total or enrolled or (group and not parts)) and not percent:
        role = "enrolled" if enrolled else "total"
    elif letter := next((letter for letter in terms.EVENT_LETTERS if letter in parts), None):
        role = "events"
        parts.remove(letter)
    else:
        role = ""
    is_beside_count = people or any(re.search(r"\d ?\(", cell) for cell in cells)  # as in '12 (8%)'
    if any(re.search(r"\d ?%$", cell) for cell in cells) or proportion or (percent and not is_beside_count):
        role = ("proportion" if proportion else "percent") if role in ("events", "") else "unusable"
    return Heading(column, role, (*parts, *group))


def _without(heading: str, *vocabularies: re.Pattern[str]) -> frozenset[str]:
    parts = map(str.casefold, heading_words(heading))
    return frozenset(word for word in parts if not any(words.fullmatch(word) for words in vocabularies))


def _is_statistic(text: str) -> bool:
    return mentions(text, terms.STATISTICS) or ("rate" in text.split() and text != "rate control")
