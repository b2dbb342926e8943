"""What one heading may mean: a role for its column, and the words that are left to name an arm and an outcome.

A cell may hold two counts: an arm's events/total, or one quantity in both arms, as under 'Deaths (T/C)'.
"""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from metabayes_core.files import vocabulary as terms
from metabayes_core.files.sample import Sample, mostly
from metabayes_core.files.vocabulary import LABELS, heading_words, key, mentions, words
from metabayes_core.files.worksheet import Lines
from metabayes_core.studies import CELLS_LAYOUT, TOTALS_LAYOUT

Tag: TypeAlias = tuple[str, ...]  # the words that name an arm or an outcome
CASE_CONTROL = ("cases", "controls")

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
_NO = re.compile(r"(?i)no[ _]")
_TOTAL_WORDS = (terms.PEOPLE, terms.TOTALS, terms.ENROLLED)


class Clue(IntEnum):
    """How plainly a heading gives its role: as a second meaning, by no word, by a letter such as r, or by a word."""

    DOUBTFUL, NONE, LETTER, WORD = range(4)


class Heading(NamedTuple):
    """One meaning of a heading. `rest` are its other words, which name the arm and the outcome."""

    column: int
    role: str
    rest: Tag
    clue: Clue


def parse_headings(header: Sequence[str], sample: Sample, by_case: bool) -> list[Heading]:
    """With `by_case`, the arms are cases and controls, and what is counted is exposure."""
    headings = [meaning for n, text in enumerate(header) if text for meaning in _meanings(n, header, sample, by_case)]
    arms = [heading.rest for heading in headings if heading.role in ("total", "enrolled") and heading.rest]

    def respelled(heading: Heading) -> Heading:
        """'events ctrl' belongs with 'n control'."""
        if any(set(arm) <= set(heading.rest) for arm in arms):
            return heading
        rest = (next((arm[0] for arm in arms if arm[1:] == () and _alike(word, arm[0])), word) for word in heading.rest)
        return heading._replace(rest=tuple(rest))

    return list(map(respelled, headings))


def _alike(*spellings: str) -> bool:
    short, long = sorted(spellings, key=len)
    return len(short) > 2 and (short[:5] == long[:5] or bool(re.match(".*".join(map(re.escape, short[:5])), long)))


def spelled_out(header: Sequence[str]) -> list[str]:
    """With conventional letters as words. Beside a complete known layout, other columns are not counts."""
    header, keys = [heading[:100] for heading in header], [key(heading) for heading in header]
    meanings: dict[str, str] = {}
    for letters, spelled in _CONVENTIONS.items():
        if set(letters) <= set(keys):
            meanings |= zip(letters, spelled, strict=True)
    if meanings or any(set(map(key, layout)) <= set(keys) for layout in (TOTALS_LAYOUT, CELLS_LAYOUT)):
        belongs = re.compile(r"(events|total|deaths)\d|(un)?exposedc.*|treat(ment)?\d")
        kept = [text if belongs.fullmatch(key(text)) or mentions(text, terms.LOST) else "" for text in header]
        return [meanings.get(name, text) for name, text in zip(keys, kept, strict=True)]
    # Beside 'No patients', 'No deaths' is their number, unless the deaths have a column too.
    sizes = [text for text in header if _NO.match(text) and mentions(" ".join(words(text)[1:2]), *_TOTAL_WORDS)]
    return [
        text[3:] if text in sizes or (sizes and _NO.match(text) and key(text[3:]) not in keys) else text
        for text in header
    ]


def _meanings(column: int, header: Sequence[str], sample: Sample, by_case: bool) -> Iterator[Heading]:
    said = heading_words(header[column])
    parts = [word if word.isupper() and len(word) > 2 else word.casefold() for word in said]
    name = set() if by_case else _arm_name(column, header)

    def take(vocabulary: re.Pattern[str]) -> bool:
        before = len(parts)
        parts[:] = [word for word in parts if word in name or not vocabulary.fullmatch(word)]
        return len(parts) < before

    def meaning(role: str, clue: Clue, without: str = "") -> Heading:
        cut = parts.index(without) if without in parts else len(parts)
        return Heading(column, role, (*parts[:cut], *parts[cut + 1 :], *group), clue)

    kinds = zip(CASE_CONTROL, (terms.CASES, terms.CONTROLS), strict=True)
    group = [arm for arm, word in kinds if by_case and take(word)]
    events = (terms.EVENTS, terms.OUTCOMES, *([terms.EXPOSED] if by_case else []))
    number, _ = take(terms.NUMBER_OF), take(terms.FILLER)
    negation = next((word for word in parts if terms.NEGATION.fullmatch(word)), "")
    is_negated = bool(negation) and mentions(" ".join(parts[parts.index(negation) + 1 :][:1]), *events)
    has_event, _ = mentions(" ".join(w for w in parts if w not in name), *events), take(terms.EVENTS)
    people, total, enrolled = take(terms.PEOPLE), take(terms.TOTALS), take(terms.ENROLLED)
    percent, proportion = take(terms.PERCENT), take(terms.PROPORTION)
    has_size, cells = people or total or enrolled, sample.cells[column]
    if by_case:
        take(terms.EXPOSED)
    letter = next((letter for letter in terms.EVENT_LETTERS if letter in parts), "")
    is_beside_count = people or any(re.search(r"\d ?\(", cell) for cell in cells)  # as in '12 (8%)'
    is_share = any(cell.endswith("%") for cell in cells) or proportion or (percent and not is_beside_count)
    if is_share:
        take(terms.RATE)
    counted = ("proportion" if proportion else "percent") if is_share else "events"
    if take(terms.NON_EVENTS) or (by_case and take(terms.UNEXPOSED)) or is_negated:
        found = [meaning("nonevents", Clue.WORD, negation)]
    elif negation and not (has_event or has_size):
        # With no 'yes' beside it, a bare 'No' could as well be the number.
        if negation.casefold() != "no" or len(parts) > 2 or any(mentions(text, terms.YES) for text in header):
            found = [meaning("nonevents", Clue.LETTER, negation)]
        else:
            found = [meaning(role, Clue.DOUBTFUL, negation) for role in ("nonevents", "total")]
    elif take(terms.LOST):
        found = [meaning("lost", Clue.WORD)]
        if "drop" in key(header[column]):
            found.append(Heading(column, counted, ("dropout", *found[0].rest), Clue.DOUBTFUL))
    elif has_event:
        found = [meaning(counted, Clue.WORD), *([meaning("total", Clue.DOUBTFUL)] if has_size else [])]
    elif (has_size or (group and not parts)) and not percent:
        found = [meaning("enrolled" if enrolled else "total", Clue.WORD)]
        if people and not (total or enrolled):  # as in 'n nausea drug'; beside a capital N, a small n is events
            capital = tuple("N" if word == "n" else word for word in said if word != "%")
            has_capital = "n" in said and capital in map(heading_words, header)
            found.append(meaning(counted, Clue.LETTER if has_capital else Clue.DOUBTFUL))
    elif re.search(r"(?i)(?<![a-z])(sd|iqr)", "".join(sample.header[column + 1 : column + 2])) and letter in (
        "",
        "x",
        "y",
    ):
        found = []  # a mean or a median
    else:
        found = [meaning(counted, Clue.NONE), *([meaning(counted, Clue.LETTER, letter)] if letter else [])]
        found += [meaning("total", Clue.NONE)] if number else []
    return (heading for heading in found if heading.role == counted or not is_share)


def _arm_name(column: int, header: Sequence[str]) -> set[str]:
    """A word that stands both in an arm's total and in its events beside it gives neither of them a role."""
    own = set(terms.said(header[column]).split())
    for other in (set(terms.said(text).split()) for text in header[max(column - 1, 0) : column + 2]):
        sizes = [word for word in own ^ other if mentions(word, *_TOTAL_WORDS, terms.PERCENT)]
        if len(own - other) == len(other - own) == len(sizes) == 1:
            return set(filter(terms.IN_NAMES.fullmatch, own & other))
    return set()


def fraction_columns(header: Sequence[str], rows: Lines) -> dict[int, tuple[str, str]]:
    """Each column of cells that hold two counts, with a heading for each part."""
    headings = {
        n: heading[:100]
        for n, heading in enumerate(header)
        if heading
        and key(heading) not in LABELS
        and mostly([bool(_FRACTION.fullmatch(row[n])) for row in rows if not terms.NOT_REPORTED.fullmatch(row[n])], 0.3)
    }
    # Under a bare 'Patients', 100/98 can only be the sizes of the arms.
    by_arm = any(_is_bare_total(heading) for heading in headings.values())
    return {n: both for n, heading in headings.items() if all(both := _two_headings(heading, by_arm))}


def _is_bare_total(heading: str) -> bool:
    said = [word for word in words(heading) if not mentions(word, terms.FILLER, terms.NUMBER_OF)]
    return "/" not in heading and bool(said) and all(mentions(word, *_TOTAL_WORDS) for word in said)


def _two_headings(heading: str, by_arm: bool) -> tuple[str, str]:
    names = next(filter(None, (pattern.search(heading) for pattern in _TWO_NAMES)), None)
    if by_arm and not names:
        return f"{heading} first", f"{heading} second"
    is_counted = mentions(heading, terms.EVENTS, terms.OUTCOMES, *_TOTAL_WORDS)
    if names and re.search(r"\d ?(%|[mµ]?g\b)", names[0]):  # a dose, such as 5 mg/kg
        names = None
    if names and not mentions(f"{names[2]} {heading[names.end() :]}", *_TOTAL_WORDS) and (is_counted or "(" in heading):
        before, after = heading[: names.start()], heading[names.end() :]
        return f"{before} {names[1]} {after}", f"{before} {names[2]} {after}"
    if mentions(re.sub(r"\d ?[a-zµ]+", "", heading), terms.TRAITS) and not is_counted:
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
