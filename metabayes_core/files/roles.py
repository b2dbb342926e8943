"""Which columns hold counts: the role, the arm and the outcome of each, from its heading's words and its values."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import NamedTuple, TypeAlias

from metabayes_core.files import vocabulary as terms
from metabayes_core.files.headings import CASE_CONTROL, Heading, Tag, parse_headings, spelled_out
from metabayes_core.files.vocabulary import is_control, is_number, key, mentions
from metabayes_core.files.worksheet import Lines

NUMERATORS = ("events", "percent", "proportion")
DENOMINATORS = ("total", "enrolled", "nonevents")
_COUNT = re.compile(r"\d+([, .]\d{3})*(\.0)?[*†‡]?( ?\(.*\))?")


class Block(NamedTuple):
    """The columns that give one arm's counts of one outcome, by role.

    The roles are those of NUMERATORS and DENOMINATORS, 'lost', and 'arm' for a column that names the arm in each row.
    """

    arm: str
    outcome: str
    columns: dict[str, int]


class Ambiguous(Exception):
    """Two columns claim one place."""


def find_blocks(header: Sequence[str], rows: Lines) -> list[Block]:
    """Every arm and outcome that has counts, or nothing if they do not make a comparison."""
    header = spelled_out(header)
    cases, controls = ({text for text in header if mentions(text, word)} for word in (terms.CASES, terms.CONTROLS))
    if cases and controls and cases.isdisjoint(controls):
        blocks = _blocks(header, rows, by_case=True)
        if {block.arm for block in blocks} == set(CASE_CONTROL):
            return blocks
    return _blocks(header, rows, by_case=False)


def _blocks(header: Sequence[str], rows: Lines, by_case: bool) -> list[Block]:
    columns = [[row[n] for row in rows if not terms.NOT_REPORTED.fullmatch(row[n])] for n in range(len(header))]
    headings = parse_headings(header, columns, by_case)
    pairs = list(_paired(headings, columns))
    if not pairs:
        pairs = list(_paired(_as_outcomes(headings, header), columns))
    # Where the arms have columns of their own, one without an arm holds their sum.
    if len({tag for tag, _, _ in pairs if tag}) > 1:
        pairs = [pair for pair in pairs if pair[0]]
    pairs = _most_explicit(pairs)
    meanings = _arms_and_outcomes(list(dict.fromkeys(tag for tag, _, _ in pairs)))
    blocks: dict[tuple[str, str], Block] = {}
    for tag, numerator, roles in pairs:
        arm, outcome = meanings[tag]
        outcome += tuple(word for word in numerator.rest if word not in tag)
        name = " ".join(word.upper() if len(word) == 1 else word for word in arm)  # as in 'vitamin D'
        block = Block(name, " ".join(outcome), roles)
        if (earlier := blocks.setdefault(block[:2], block)) is not block:
            raise Ambiguous(earlier.columns[numerator.role or "events"], numerator.column)
    return _with_arm_names(list(blocks.values()), header, columns)


_Pair: TypeAlias = tuple[Tag, Heading, dict[str, int]]


def _paired(headings: Sequence[Heading], columns: Lines) -> Iterator[_Pair]:
    """Each count of events with the denominator that shares most of its words, and those words."""
    for numerator in headings:
        cells, own = columns[numerator.column], set(numerator.rest)
        if numerator.role not in (*NUMERATORS, ""):
            continue
        partners = [other for other in headings if other.role in DENOMINATORS and set(other.rest) <= own]
        partners = partners or list(_opposites(numerator, headings))
        if not partners:
            continue
        tag = max((other.rest for other in partners), key=len)
        beyond = " ".join(own.difference(tag))
        if beyond and (not any(map(is_number, cells)) or _is_trait(beyond)):
            continue
        if not numerator.role and not _could_count(numerator, cells, has_arm=bool(tag)):
            continue
        roles = {numerator.role or "events": numerator.column}
        lost = [other for other in headings if other.role == "lost" and set(other.rest) == set(tag)]
        lost = [other for other in lost if tag or all(map(is_number, columns[other.column]))]
        for other in (*partners, *lost):
            is_same_arm = set(other.rest) == set(tag) or set(tag).difference(other.rest) <= _outcome_words(tag)
            earlier = roles.setdefault(other.role, other.column) if is_same_arm else other.column
            if other.rest == tag and earlier != other.column:
                raise Ambiguous(earlier, other.column)
        yield tuple(word for word in tag if word not in _outcome_words(tag)), numerator, roles


def _as_outcomes(headings: Sequence[Heading], header: Sequence[str]) -> list[Heading]:
    """With no other events, the dropouts are the outcome, and so is 'n nausea drug' beside 'n drug'."""
    totals = [set(heading.rest) for heading in headings if heading.role == "total" and heading.rest]

    def reread(heading: Heading) -> Heading:
        if heading.role == "lost" and "drop" in key(header[heading.column]):
            return heading._replace(role="events", rest=("dropout", *heading.rest))
        is_narrower = heading.role == "total" and any(total < set(heading.rest) for total in totals)
        return heading._replace(role="") if is_narrower else heading

    return list(map(reread, headings))


def _could_count(heading: Heading, cells: Sequence[str], has_arm: bool) -> bool:
    """Whole numbers that, where each arm has a row, do not name the arm or repeat for each arm of a study."""
    numbers = [cell for cell in cells if is_number(cell)]
    varies = 2 * len(list(groupby(cells))) > len(cells) and heading.rest and not terms.ARM.fullmatch(heading.rest[0])
    return bool(numbers and (has_arm or varies)) and all(map(_COUNT.fullmatch, numbers))


def _outcome_words(parts: Tag) -> set[str]:
    return {word for word in parts if terms.OUTCOMES.fullmatch(word)}


def _is_trait(text: str) -> bool:
    return mentions(text, terms.TRAITS) and not mentions(text, terms.OUTCOMES)


def _opposites(numerator: Heading, headings: Sequence[Heading]) -> Iterator[Heading]:
    """With no total, the living complete the dead, and the failures the successes."""
    for (event, opposite), other in product(terms.OPPOSITES, headings):
        arm = tuple(word for word in other.rest if not opposite.fullmatch(word))
        is_same_arm = arm == tuple(word for word in numerator.rest if not event.fullmatch(word))
        if other.role == "events" and is_same_arm and arm not in (other.rest, numerator.rest):
            yield Heading(other.column, "nonevents", arm)


def _most_explicit(pairs: list[_Pair]) -> list[_Pair]:
    """Counts go before percentages of the same thing. A column with no known word, such as 'nausea drug', is an
    outcome unless others are plainly called the events, or nothing else in a table of arms is known to be one."""
    named = [(tag, numerator) for tag, numerator, _ in pairs if numerator.role == "events"]
    counted = {frozenset(numerator.rest) for _, numerator, _ in pairs if numerator.role in ("events", "")}
    has_plain_events = any(set(numerator.rest) == set(tag) for tag, numerator in named)

    def is_kept(tag: Tag, numerator: Heading) -> bool:
        if numerator.role == "events":
            return True
        if numerator.role:
            is_bare = set(numerator.rest) == set(tag)
            return not (has_plain_events or frozenset(numerator.rest) in counted or (is_bare and counted))
        return not has_plain_events and bool(tag or named)

    return [pair for pair in pairs if is_kept(*pair[:2])]


def _arms_and_outcomes(tags: Sequence[Tag]) -> dict[Tag, tuple[Tag, Tag]]:
    """'nausea drug', 'nausea placebo', 'rash drug' and 'rash placebo' are two outcomes in two arms."""
    for cut in range(1, len(tags[0]) if len(tags) > 3 else 0):
        head, tail = tags[0][:cut], tags[0][cut:]
        heads = [tag[: -len(tail)] for tag in tags if tag[-len(tail) :] == tail]
        tails = [tag[cut:] for tag in tags if tag[:cut] == head]
        splits = {first + last: (first, last) for first, last in product(heads, tails)}
        if len(heads) > 1 and len(tails) > 1 and splits.keys() >= set(tags):
            arms_first = any(is_control(" ".join(first)) for first in heads)
            return {tag: (first, last) if arms_first else (last, first) for tag, (first, last) in splits.items()}
    # Words that every heading shares are the outcome, if a control's name is what remains. A 'standard dose' is an arm.
    shared = tuple(word for word in tags[0] if all(word in tag for tag in tags)) if tags else ()
    arms = {tag: tuple(word for word in tag if word not in shared) for tag in tags}
    if all(arms.values()) and any(is_control(" ".join(arm)) and arm != ("standard",) for arm in arms.values()):
        return {tag: (arm, shared) for tag, arm in arms.items()}
    return {tag: (tag, ()) for tag in tags}


def _with_arm_names(blocks: list[Block], header: Sequence[str], columns: Lines) -> list[Block]:
    """Add the columns that name the arms: one in all if each arm has a row, or one for each numbered arm."""
    arms = {block.arm for block in blocks}
    taken = {column for block in blocks for column in block.columns.values()}
    free = {n: terms.words(heading) for n, heading in enumerate(header) if n not in taken}
    named = {n: parts[1:] for n, parts in free.items() if parts and terms.ARM.fullmatch(parts[0])}
    if len(arms) == 1:
        with_control = [n for n in free if any(len(cell) > 4 and is_control(cell) for cell in columns[n])]
        candidates = [n for n in dict.fromkeys((*named, *with_control)) if len(set(columns[n])) > 1] or list(named)
        candidates.sort(key=lambda n: (n not in with_control, bool(named.get(n))))
        return [Block("", block.outcome, block.columns | {"arm": n}) for n in candidates[:1] for block in blocks]
    numbered = {"".join(word for word in rest if word.casefold() != "name"): n for n, rest in named.items()}
    if arms <= numbered.keys() and "0" not in arms:
        return [block._replace(columns=block.columns | {"arm": numbered[block.arm]}) for block in blocks]
    outcomes = [block.outcome for block in blocks]
    return [block for block in blocks if outcomes.count(block.outcome) > 1]
