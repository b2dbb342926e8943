"""What one heading says: the role of its column, and the words that are left to name an arm and an outcome.

A cell may hold two counts: an arm's events/total, or one quantity in both arms, as under 'Deaths (T/C)'.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from metabayes_core.files import vocabulary as terms
from metabayes_core.files.vocabulary import LABELS, heading_words, key, mentions, words
from metabayes_core.files.worksheet import Lines

Tag: TypeAlias = tuple[str, ...]  # the words that name an arm or an outcome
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
_FRACTION = re.compile(r"(\d[\d\s.,'’]{0,20}?) ?(?:/|⁄| of | vs\.? ) ?(\d[\d\s.,'’]{0,20}?[*†‡]?) ?(?:\(.*\))?")
_SLASH = r"(?: ?/ ?| vs\.? )"
_TWO_NAMES = (re.compile(rf"[(\[]([^()/]+){_SLASH}([^()/]+)[)\]]"), re.compile(rf"([^\W_]+){_SLASH}([^\W_]+)"))
_TOTAL_WORDS = (terms.PEOPLE, terms.TOTALS, terms.ENROLLED)


class Heading(NamedTuple):
    """`role` is '' if no word gives one. `rest` are the other words, which name the arm and the outcome."""

    column: int
    role: str
    rest: Tag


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


def fraction_columns(header: Sequence[str], rows: Lines) -> dict[int, tuple[str, str]]:
    """Each column of cells that hold two counts, with a heading for each part."""
    headings = {
        n: heading[:100]
        for n, heading in enumerate(header)
        if heading and key(heading) not in LABELS and any(_FRACTION.fullmatch(row[n]) for row in rows)
    }
    # Under a bare 'Patients', 100/98 can only be the sizes of the arms.
    by_arm = any(_is_bare_total(heading) for heading in headings.values())
    return {n: _two_headings(heading, by_arm) for n, heading in headings.items()}


def _is_bare_total(heading: str) -> bool:
    said = [word for word in words(heading) if not terms.FILLER.fullmatch(word)]
    return "/" not in heading and bool(said) and all(mentions(word, *_TOTAL_WORDS) for word in said)


def _two_headings(heading: str, by_arm: bool) -> tuple[str, str]:
    names = next(filter(None, (pattern.search(heading) for pattern in _TWO_NAMES)), None)
    if by_arm and not names:
        return f"{heading} first", f"{heading} second"
    is_counted = mentions(heading, terms.EVENTS, terms.OUTCOMES, *_TOTAL_WORDS)
    if names and not mentions(f"{names[2]} {heading[names.end() :]}", *_TOTAL_WORDS) and (is_counted or "(" in heading):
        before, after = heading[: names.start()], heading[names.end() :]
        return f"{before} {names[1]} {after}", f"{before} {names[2]} {after}"
    if mentions(heading, terms.TRAITS) and not is_counted:
        return "", ""
    dropped = (terms.PERCENT, re.compile("events?|r|x", re.IGNORECASE), *_TOTAL_WORDS)
    rest = " ".join(word for word in words(heading) if not any(pattern.fullmatch(word) for pattern in dropped))
    if names and terms.CASES.fullmatch(names[1]):
        rest = rest.replace(names[1], "")
    return f"events {rest}", f"total {rest}"


def with_parts(rows: Lines, columns: Sequence[int]) -> Lines:
    """With the two parts of each of these columns at the end. Another kind of cell is left whole, to be refused."""

    def parts(cell: str) -> list[str]:
        match = _FRACTION.fullmatch(cell)
        if match:
            return [match[1].strip(), match[2].strip()]
        halves = [half.strip() for half in cell.split("/")]
        return halves if len(halves) == 2 and len(cell) > 3 else [cell, cell]  # as in NR/120, but not n/a

    return [row + [part for n in columns for part in parts(row[n])] for row in rows]
