"""Cells that hold two counts: an arm's events/total, or one quantity in both arms, as under 'Deaths (T/C)'."""

import re
from collections.abc import Sequence

from metabayes_core.files import vocabulary as terms
from metabayes_core.files.vocabulary import LABELS, key, mentions, words
from metabayes_core.files.worksheet import Lines

_FRACTION = re.compile(r"(\d[\d\s.,'’]{0,20}?) ?(?:/|⁄| of | vs\.? ) ?(\d[\d\s.,'’]{0,20}?[*†‡]?) ?(?:\(.*\))?")
_SLASH = r"(?: ?/ ?| vs\.? )"
_TWO_NAMES = (re.compile(rf"[(\[]([^()/]+){_SLASH}([^()/]+)[)\]]"), re.compile(rf"([^\W_]+){_SLASH}([^\W_]+)"))
_TOTAL_WORDS = (terms.PEOPLE, terms.TOTALS, terms.ENROLLED)


def fraction_columns(header: Sequence[str], rows: Lines) -> dict[int, tuple[str, str]]:
    """Each column of such cells, with a heading for each part."""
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
