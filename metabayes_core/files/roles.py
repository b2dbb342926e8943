"""Which columns hold counts. Headings propose pairs of events and a size, and the values choose among the readings."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from metabayes_core.files import vocabulary as terms
from metabayes_core.files.headings import CASE_CONTROL, Clue, Heading, Tag, parse_headings, spelled_out
from metabayes_core.files.sample import Sample, mostly
from metabayes_core.files.vocabulary import evident_control, is_control, key, mentions

_NUMERATORS = ("events", "percent", "proportion")
_DENOMINATORS = ("total", "enrolled", "nonevents")
_MOST_READINGS = 64


class Block(NamedTuple):
    """The columns of one arm's counts of one outcome, by role. 'arm' is a column that names the arm in each row."""

    arm: str
    outcome: str
    columns: dict[str, int]


class Ambiguous(Exception):
    """Two readings survive. The arguments are why, with a place for each heading, and those headings' columns."""


class _Pair(NamedTuple):
    events: Heading
    size: Heading

    @property
    def beyond(self) -> Tag:
        """The words that only the events have, which name an outcome."""
        return tuple(word for word in self.events.rest if word not in self.size.rest)

    @property
    def arm(self) -> Tag:
        return tuple(word for word in self.size.rest if not terms.OUTCOMES.fullmatch(word))


def find_blocks(header: Sequence[str], sample: Sample, control: str, needs_repeats: bool) -> list[Block]:
    """Every arm and outcome that has counts, or nothing if they make no comparison.

    `control` is the user's answer. With `needs_repeats`, rows are taken for arms only if studies have several.
    """
    # Low numbers under A, B, C and D are grades, such as RevMan's of the risk of bias, if the counts are elsewhere.
    grades = [n for n, text in enumerate(header) if key(text) in [*"abcd"] and not np.any(sample.values(n) > 5)]
    ungraded = ["" if n in grades else text for n, text in enumerate(header)]
    if len(grades) == 4 and (blocks := find_blocks(ungraded, sample, control, needs_repeats)):
        return blocks
    header = spelled_out(header)
    numeric = [text if text and sample.is_numeric(n) else "" for n, text in enumerate(header)]
    cases, controls = ({text for text in numeric if mentions(text, word)} for word in (terms.CASES, terms.CONTROLS))
    # A column of the wrong kind is taken at its word last, so that its rows are told what is wrong with them.
    for texts, by_case in product((numeric, header), (True, False)):
        if by_case and not (cases and controls and cases.isdisjoint(controls)):
            continue
        headings = parse_headings(texts, sample, by_case)
        options = _best_pairs(headings, sample)
        readings = _side_by_side(options, headings, header, sample)
        if by_case and (not readings or {block.arm for block in readings[0]} != set(CASE_CONTROL)):
            continue
        arms = list({block.arm for blocks in readings for block in blocks})
        is_settled = bool(arms) and (any(map(str.isdecimal, arms)) or bool(evident_control(arms)) or by_case)
        column = None if is_settled else _arm_column(header, sample, options, control)
        if column is not None and (sample.varies(column) or not (arms or needs_repeats)):
            by_row = _one_row_each(options, headings, sample, column)
            readings = by_row if by_row and (not arms or any(map(is_control, sample.cells[column]))) else readings
        if readings:
            return _vouched_for(readings, header, sample)
    return []


def _best_pairs(headings: Sequence[Heading], sample: Sample) -> list[list[_Pair]]:
    """For each thing that is counted, the pairs of columns that have the best claim to it."""
    sizes = [heading for heading in headings if heading.role in _DENOMINATORS]
    claims: dict[frozenset[str], dict[_Pair, tuple[int, ...]]] = {}
    for events in (heading for heading in headings if heading.role in _NUMERATORS):
        partners = [size for size in sizes if size.column != events.column and set(size.rest) <= set(events.rest)]
        for pair in (_Pair(events, size) for size in partners or _opposites(events, headings)):
            if _is_possible(pair, partners, sample):
                claims.setdefault(frozenset(events.rest), {})[pair] = _merit(pair, sample)
    return [[pair for pair in merits if merits[pair] == max(merits.values())] for merits in claims.values()]


def _is_possible(pair: _Pair, partners: Sequence[Heading], sample: Sample) -> bool:
    """The less a heading says, the more its values must look like counts of people."""
    (events, size), beyond = pair, " ".join(pair.beyond)
    part, whole = sample.values(events.column), sample.values(size.column)
    is_trait = mentions(beyond, terms.TRAITS) and not mentions(beyond, terms.OUTCOMES)
    if is_trait or mentions(beyond, terms.STATISTICS) or re.search(r"\bper \d", beyond):
        return False
    if size.clue <= Clue.NONE:
        # 'Total deaths, drug' is the size of its arm only if it comes near any other size that the arm has.
        others = [sample.values(other.column) for other in partners if other.rest and other.role != "nonevents"]
        is_near = size.role == "nonevents" or not any(mostly(2 * whole < other) for other in others)
        is_own = events.role == "events" and (size.clue == Clue.NONE or not beyond)
        if not (is_own and is_near and _fits(pair, sample) and sample.counts_people(size.column)):
            return False
    if not np.isfinite(part).any():
        return not beyond and events.clue >= Clue.LETTER
    if events.role != "events" or events.clue == Clue.WORD:
        return True
    cells = sample.cells[events.column]
    is_astray = np.abs(sample.numbers(events.column)[1] - 100 * part / np.fmax(whole, 1)) > 3
    if size.role == "total" and mostly(is_astray & [cell.endswith(")") and "%" not in cell for cell in cells]):
        return False  # '12 (3.5)' is a mean and its SD, unless that is its percentage
    if events.clue == Clue.LETTER:
        return mostly(part[np.isfinite(part)] % 1 == 0)
    is_narrower = mostly(part < whole) and (size.rest if beyond else size.role == "total")
    is_like = _looks_counted(pair, sample) and _fits(pair, sample)
    return is_like and bool(events.clue == Clue.NONE or is_narrower or "dropout" in beyond)


def _fits(pair: _Pair, sample: Sample) -> bool:
    return pair.size.role == "nonevents" or mostly(~(sample.values(pair[0].column) > sample.values(pair[1].column)))


def _looks_counted(pair: _Pair, sample: Sample) -> bool:
    """If no heading names the arm, the events must differ between a study's rows, and not merely number them."""
    n = pair.events.column
    return sample.is_whole(n) if pair.arm else sample.counts_people(n) and sample.varies(n)


def _merit(pair: _Pair, sample: Sample) -> tuple[int, ...]:
    """In order of weight. Counts go before shares, and people who were seen before those who were enrolled."""
    events, size = pair
    is_of_arm = bool(pair.arm) or sample.varies(size.column)
    rank = -_DENOMINATORS.index(size.role) if size.clue > Clue.DOUBTFUL else 0
    is_like = _looks_counted(pair, sample)
    return (
        events.role == "events",
        bool(pair.arm) or not sample.is_of_study(events.column),
        events.clue,
        is_like,
        len(size.rest),
        size.clue,
        _fits(pair, sample),
        is_of_arm,
        rank,
    )


def _opposites(events: Heading, headings: Sequence[Heading]) -> Iterator[Heading]:
    """With no total, the living complete the dead, and the failures the successes."""
    for (event, opposite), other in product(terms.OPPOSITES, headings):
        arm = tuple(word for word in other.rest if not opposite.fullmatch(word))
        is_same_arm = arm == tuple(word for word in events.rest if not event.fullmatch(word))
        if other.role == "events" and is_same_arm and arm not in (other.rest, events.rest):
            yield Heading(other.column, "nonevents", arm, Clue.WORD)


def _outcomes(options: Sequence[list[_Pair]], sample: Sample) -> list[list[_Pair]]:
    """Beside columns that are plainly called the events, only another outcome's own name makes it one."""
    if any(pairs[0].events.clue == Clue.WORD for pairs in options):
        options = [p for p in options if p[0].events.clue != Clue.LETTER or p[0].arm or _looks_counted(p[0], sample)]
    clues = [(pairs[0].events.clue, pairs[0].beyond) for pairs in options if pairs[0].events.role == "events"]
    has_plain = any(clue >= Clue.LETTER and not beyond for clue, beyond in clues)
    best = max((clue for clue, _ in clues), default=None)
    counted = (pairs[0] for pairs in options if pairs[0].events.role == "events")
    percents = [100 * sample.values(part.column) / np.fmax(sample.values(whole.column), 1) for part, whole in counted]

    def is_kept(pair: _Pair) -> bool:
        clue = pair.events.clue
        if pair.events.role != "events":
            if any(sample.holds(percent, 0.5, [pair.events.column]) for percent in percents):
                return False
            return best is None or (not has_plain and bool(pair.beyond) and (clue == Clue.WORD or bool(pair.arm)))
        if clue == Clue.DOUBTFUL:
            return best == clue
        if clue == Clue.WORD or (clue == Clue.LETTER and (pair.arm or not pair.beyond)):
            return True
        return not has_plain

    return [pairs for pairs in options if is_kept(pairs[0])]


def _side_by_side(
    options: Sequence[list[_Pair]], headings: Sequence[Heading], header: Sequence[str], sample: Sample
) -> list[list[Block]]:
    """The readings in which each arm has columns of its own, with a column for its name if the arms are numbered."""
    options = _outcomes([pairs for pairs in options if pairs[0].arm], sample)
    options = [pairs for pairs in options if not _is_no_arm(pairs[0], [other[0] for other in options], sample)]
    meanings = _arms_and_outcomes(list(dict.fromkeys(pairs[0].arm for pairs in options)))
    slots = [[_block(pair, *meanings[pairs[0].arm], headings, sample) for pair in pairs] for pairs in options]
    said = [[word for word in terms.words(text) if word.casefold() != "name"] or [""] for text in header]
    numbered = {"".join(rest): n for n, (first, *rest) in enumerate(said) if terms.ARM.fullmatch(first)}
    arms, outcomes = {slot[0].arm for slot in slots}, Counter(slot[0].outcome for slot in slots)
    slots = [slot for slot in slots if outcomes[slot[0].outcome] > 1]
    if arms <= numbered.keys() and "0" not in arms and all(len(arm) == 1 for arm in arms):
        slots = [[block._replace(columns=block.columns | {"arm": numbered[block.arm]}) for block in s] for s in slots]
    return list(map(list, islice(product(*slots), _MOST_READINGS))) if slots else []


def _is_no_arm(pair: _Pair, pairs: Sequence[_Pair], sample: Sample) -> bool:
    """Beside two arms, the women are not a third, and nor is the sum of the arms."""
    others = [other for other in pairs if other.beyond == pair.beyond and other is not pair]
    if len(others) < 2:
        return False
    events, size = (np.nansum([sample.values(other[n].column) for other in others], axis=0) for n in (0, 1))
    is_sum = sample.holds(events, 0, [pair.events.column]) and sample.holds(size, 0, [pair.size.column])
    return is_sum or all(terms.TRAITS.fullmatch(word) for word in pair.arm)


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
        is_therapy = shared[:1] in (("plus",), ("+",))  # which both arms were given
        return {tag: (arm, () if is_therapy else shared) for tag, arm in arms.items()}
    return {tag: (tag, ()) for tag in tags}


def _arm_column(header: Sequence[str], sample: Sample, options: Sequence[list[_Pair]], control: str) -> int | None:
    """The column with the best claim to name each row's arm."""
    counts = {heading.column for pairs in options if pairs[0].events.clue > Clue.NONE for heading in pairs[0]}
    merits = {}
    for n in sorted(set(sample.columns) - counts) if options else ():
        first, *rest = terms.words(header[n]) or ("",)
        names = set(map(key, sample.cells[n])) - {""}
        has_control = len(names) > 1 and any(len(cell) > 4 and is_control(cell) for cell in set(sample.cells[n]))
        if has_control or terms.ARM.fullmatch(first):
            is_coded = all(map(str.isdecimal, names))
            merits[n] = (sample.varies(n), key(control) in names, has_control, not rest, "0" in names or not is_coded)
    return max(merits, key=merits.__getitem__, default=None)


def _one_row_each(
    options: Sequence[list[_Pair]], headings: Sequence[Heading], sample: Sample, column: int
) -> list[list[Block]]:
    """The readings in which each arm has a row. All the words of the events' heading then name the outcome."""
    options = [pairs for pairs in options if pairs[0].events.column != column]
    options = [pairs for pairs in options if not sample.is_of_study(pairs[0].events.column)] or options
    options = _outcomes([pairs for pairs in options if not pairs[0].arm], sample) or _outcomes(options, sample)
    slots = [[_block(pair, (), (), headings, sample) for pair in pairs] for pairs in options]
    slots = [[block._replace(columns=block.columns | {"arm": column}) for block in slot] for slot in slots]
    return list(map(list, islice(product(*slots), _MOST_READINGS))) if slots else []


def _block(pair: _Pair, arm: Tag, outcome: Tag, headings: Sequence[Heading], sample: Sample) -> Block:
    """With the arm's people lost, and its non-events as a check on its total. Those of its own outcome go first."""
    events, size = pair
    columns = {events.role: events.column, size.role: size.column}
    for other in sorted(headings, key=lambda heading: -len(heading.rest)):
        if (
            other.role in ("lost", "nonevents")
            and {*arm} <= {*other.rest} <= {*events.rest}
            and other.clue >= Clue.NONE
        ):
            could_count = other.clue == Clue.WORD or sample.counts_people(other.column)
            if could_count and sample.is_numeric(other.column) and other.column not in columns.values():
                columns.setdefault(other.role, other.column)
    outcome += tuple(word for word in events.rest if word not in outcome + (pair.arm if arm else ()))
    name = " ".join(word.upper() if len(word) == 1 else word for word in arm)  # as in 'vitamin D'
    return Block(name, " ".join(outcome), columns)


def _vouched_for(readings: Sequence[list[Block]], header: Sequence[str], sample: Sample) -> list[Block]:
    """The reading that the rest of the row confirms best, unless another with other counts does as well."""
    support = [_support(blocks, sample) for blocks in readings]
    best, *rivals = (blocks for blocks, score in zip(readings, support, strict=True) if score == max(support))
    for blocks in readings:
        for block, other in zip(best, blocks, strict=True):
            for n, m in zip(block.columns.values(), other.columns.values(), strict=False):
                # Nothing can tell which of two columns with one heading is meant.
                if n != m and (header[n] == header[m] or (blocks in rivals and sample.cells[n] != sample.cells[m])):
                    raise Ambiguous("The columns {} and {} seem to hold the same thing.", n, m)
    sizes = {role: n for block in best for role, n in islice(block.columns.items(), 1, 2)}
    exchange = {"total": "nonevents", "nonevents": "total"}
    flipped = [block._replace(columns={exchange.get(r, r): n for r, n in block.columns.items()}) for block in best]
    # Under an arm's name, the N beside a Y or a 'Yes' may well be 'No'.
    pairs = (" ".join(header[n] for n in islice(block.columns.values(), 2)) for block in best if len(block.arm) > 1)
    may_be_no = any(re.search(r"\b(Y|Yes|YES)\b.*\bN\b", " ".join(terms.words(text))) for text in pairs)
    has_rival = any(block in rival for rival in rivals for block in flipped)
    if may_be_no or has_rival or ("events1" not in header and _support(flipped, sample) > max(support)):
        raise Ambiguous("It is not clear whether {} counts all of an arm, or those without the event.", *sizes.values())
    return best


def _support(blocks: Sequence[Block], sample: Sample) -> int:
    """How many kinds of figure that follow from these counts stand elsewhere in the row."""
    used = {n for block in blocks for n in block.columns.values()}
    free = [n for n in sample.columns if n not in used and np.isfinite(sample.values(n)).any()]
    arms, found = [], 0
    with np.errstate(all="ignore"):
        for block in (block for block in blocks[:12] if "events" in block.columns):
            (_, events), (role, size) = ((role, sample.values(n)) for role, n in islice(block.columns.items(), 2))
            total = size + events if role == "nonevents" else size
            arms.append((block.outcome, events, total))
            found += sample.holds(100 * events / total, np.minimum(0.5, 5 * events / total), free)
            found += sample.holds(total if role == "nonevents" else total - events, 0, free)
            if not block.arm:
                found += sample.holds(np.bincount(sample.studies, total).astype(float)[sample.studies], 0, free)
        for (outcome, a, n), (other, c, m) in combinations(arms, 2):
            ratios = [a / n / (c / m), a / (n - a) / (c / (m - c))] if outcome == other else []
            ratios += [1 / ratio for ratio in ratios]
            found += sample.holds(n + m, 0, free) + any(sample.holds(x, 0.006 + x / 200, free) for x in ratios)
    return found
