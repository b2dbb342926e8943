"""What each row is about: its study and its outcome."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from metabayes_core.base.text import printable, shortened
from metabayes_core.files import vocabulary as terms
from metabayes_core.files.arms import Arm
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.table import Table
from metabayes_core.files.vocabulary import LABELS, NOT_REPORTED, key, mentions
from metabayes_core.files.worksheet import filled


def study_labels(table: Table, free: Sequence[int], dialogue: Dialogue) -> tuple[int | None, list[str]]:
    """The column of labels, and each row's. Row numbers give way to names, and a year tells namesakes apart."""
    keys = {key(table.header[n]): n for n in reversed(free)}
    cells = {n: [row[n] for row in table.rows] for n in free}
    named = [keys[name] for name in LABELS if name in keys]
    worded = [
        n
        for n in free
        if any(re.search(r"[^\W\d]", cell) for cell in cells[n])
        and not mentions(table.header[n], terms.OUTCOME_HEADING)
        and key(table.header[n]) not in ("design", "section")
    ]

    def numbers_rows(n: int) -> bool:
        return all(map(str.isdecimal, cells[n])) and len(set(cells[n])) == len(cells[n])

    column = keys.get("study") if table.label is None and table.is_own_layout else table.label
    if column is None:
        unnumbered = [n for n in named if not numbers_rows(n)]
        unnumbered.sort(key=lambda n: len({key(cell) for cell in cells[n] if not NOT_REPORTED.fullmatch(cell)}) < 2)
        candidates = [*unnumbered, *(n for n in named if n != keys.get("id")), *worded, *named]
        column = candidates[0] if candidates else None
        if column is not None and column not in named:
            dialogue.how.append(f"Labels are taken from '{shortened(table.header[column])}'.")
    if column is None:
        return None, [""] * len(table.rows)
    labels = [printable(cell).replace("\xa0", " ") for cell in cells[column]]
    year = next((keys[name] for name in ("year", "studyyear", "publicationyear", "yr") if name in keys), None)
    if year is not None and year != column:
        dated = {(label, text) for label, text in zip(labels, cells[year], strict=True) if label and text}
        replaces_numbers = table.label is None and column in named[1:] and "author" in key(table.header[column])
        if replaces_numbers or len(dated) > len({label for label, _ in dated}):
            years = dict(sorted(dated))
            labels = [
                f"{label} {text or years.get(label, '')}".strip() if label and not (text and text in label) else label
                for label, text in zip(labels, cells[year], strict=True)
            ]
    return column, labels


def outcome_column(table: Table, free: Sequence[int], labels: Sequence[str], arms: Sequence[Arm]) -> int | None:
    """The column that tells apart the rows in which a study's people come back, whatever its heading."""
    studies = filled(labels)
    repeats: dict[tuple[str, str, str], list[Arm]] = defaultdict(list)
    for arm in arms:
        repeats[studies[arm.line], arm.outcome, arm.name].append(arm)
    # If one of a study's arms stays the same, its rows are treatments that share a control.
    steady = {study for (study, _, _), group in repeats.items() if len({arm.counts for arm in group}) == 1}
    recurring = [group for (study, _, _), group in repeats.items() if study and len(group) > 1]
    changing = [group for group in recurring if studies[group[0].line] not in steady]
    same_people = any(len({arm.total for arm in group}) == 1 and group[0].total for group in changing)
    ranks = {}
    for n in free:
        heading, cells = table.header[n], filled([row[n] for row in table.rows])
        is_named = mentions(heading, terms.OUTCOME_HEADING) or any(
            mentions(cell, terms.OUTCOMES) for cell in set(cells[:200]) if len(cell) < 40
        )
        groups = recurring if is_named else changing
        varied = {studies[group[0].line]: {cells[arm.line] for arm in group} for group in groups}
        varied = {study: values for study, values in varied.items() if len(values) > 1}
        in_several = sum(times > 1 for times in Counter(value for some in varied.values() for value in some).values())
        is_text = not all(map(terms.is_number, filter(None, cells)))
        is_shared = (
            in_several > 1 and not mentions(heading, terms.SUBGROUP_HEADING) and (is_text or "." not in "".join(cells))
        )
        if varied and (is_named or is_shared or (same_people and is_text)):
            ranks[n] = (not re.search("outcome|endpoint", key(heading)), not is_named, not is_text, len(set(cells)))
    return min(ranks, key=ranks.__getitem__, default=None)
