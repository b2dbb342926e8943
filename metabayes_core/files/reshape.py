"""From a table in any layout to a sheet in one of this program's two."""

import re
from collections.abc import Sequence
from dataclasses import replace

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.files.account import Account, Unmapped
from metabayes_core.files.arms import Arm, added, compare
from metabayes_core.files.grid import Lines
from metabayes_core.files.layouts import Layout, is_control, key, label_column
from metabayes_core.files.limits import at_most
from metabayes_core.files.numerals import with_plain_numbers
from metabayes_core.files.sheet import Sheet
from metabayes_core.files.table import FRACTION, Table
from metabayes_core.studies import CELLS_LAYOUT, MAX_STUDIES, NUMERIC_COLUMNS, TOTALS_LAYOUT, distinct

_OWN_COLUMNS = {key(name): name for name in ("design", "sets", *NUMERIC_COLUMNS)}
_MOST_TOTALS = 100
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|overall|pooled|all( studies| trials)?)\W*(\(.*\))?", re.IGNORECASE
)


def to_sheet(table: Table, account: Account) -> tuple[Sheet, dict[str, str]]:
    """Also the names that the file gives to 'arm1', 'arm0' and the 'outcome'."""
    table, label = _labelled(table, account)
    table, names = _one_outcome(table, label, account)
    layout = table.layouts[0]
    per_arm = "arm" in layout.columns or "arm 0" in layout.columns
    if not per_arm and len(table.rows) > MAX_STUDIES + _MOST_TOTALS:  # refuse before the slow work
        at_most(MAX_STUDIES, len(table.rows), "studies")
    if layout.name != "events and totals":
        used = listed((f"'{shortened(table.header[n])}'" for n in layout.columns.values() if n != label), 9)
        account.how.append(f"The layout is {layout.name}: {used}.")
    table = with_plain_numbers(_split_fractions(table), label, account)
    layout = table.layouts[0]
    taken = {label, *table.count_columns, *layout.columns.values()}
    extras = {
        _OWN_COLUMNS.get(key(heading), heading): n
        for n, heading in enumerate(table.header)
        if n not in taken and (heading != f"column {n + 1}" or any(row[n] for row in table.rows))
    }
    if per_arm:
        found = compare(_arms(table, label, extras), account)
        names |= {"arm1": found.treatment, "arm0": found.control}
        header, rows = [*TOTALS_LAYOUT, *found.rows[0][1]], [[*cells, *more.values()] for cells, more in found.rows]
        account.how.append(f"Arm 1 is {found.treatment}, and arm 0 is {found.control}.")
    else:
        own, counts, arms = _two_arms(table, account)
        names |= arms
        header = [*own, *extras]
        rows = [
            [row[label], *cells, *(row[n] for n in extras.values())]
            for row, cells in zip(table.rows, counts, strict=True)
        ]
    rows = _without_totals(rows, account)
    at_most(MAX_STUDIES, len(rows), "studies")
    return Sheet(tuple(distinct(["study", *header])), tuple(tuple(map(str, row)) for row in rows)), names


def _labelled(table: Table, account: Account) -> tuple[Table, int]:
    """With a column of labels. Another program's row numbers give way to author and year."""
    layout, keys, rows = table.layouts[0], [key(heading) for heading in table.header], table.rows
    label = layout.columns.get("study", label_column(table.header))
    if label in table.count_columns:
        label = None
    numbered = label is None or all(row[label].isdecimal() for row in rows)
    if numbered and "author" in keys and layout.name.startswith(("metafor", "meta's")):
        parts = [keys.index(name) for name in ("author", "year") if name in keys]
        labels = [" ".join(row[n] for n in parts).strip() for row in rows]
    elif label is not None:
        return table, label
    else:
        free = (n for n in range(len(keys)) if n not in layout.columns.values() and keys[n] not in _OWN_COLUMNS)
        label = next((n for n in free if any(re.search(r"[^\W\d]", row[n]) for row in rows)), None)
        if label is not None:
            account.how.append(f"Labels are taken from '{shortened(table.header[label])}'.")
            return table, label
        if "arm" in layout.columns:
            raise InputError("With one row for each arm, a column named 'study' must say which rows belong together.")
        labels = [""] * len(rows)
    rows = [[*row, text] for row, text in zip(rows, labels, strict=True)]
    return replace(table, header=[*table.header, ""], rows=rows), len(table.header)


def _one_outcome(table: Table, label: int, account: Account) -> tuple[Table, dict[str, str]]:
    """A column named 'outcome' holds a choice if studies come back under several of its values."""
    column = next((n for n, heading in enumerate(table.header) if key(heading) in ("outcome", "endpoint")), None)
    if column is None:
        return table, {}
    pairs = {(row[label], row[column]) for row in table.rows if row[label] and row[column]}
    if len(pairs) == len({study for study, _ in pairs}) and account.answers.get("outcome") is None:
        return table, {}
    outcome = account.pick("outcome", list(dict.fromkeys(row[column] or "(blank)" for row in table.rows)))
    account.how.append(f"The outcome is '{shortened(outcome, 80)}'.")
    rows = [row for row in table.rows if (row[column] or "(blank)") == outcome]
    return replace(table, rows=rows), {"outcome": outcome}


def _split_fractions(table: Table) -> Table:
    layout, width = table.layouts[0], len(table.header)
    if "fraction1" not in layout.columns:
        return table
    first, second = layout.columns["fraction1"], layout.columns["fraction0"]
    rows = []
    for row in table.rows:
        new = list(row)
        for column in (first, second):
            if re.match(r"\d{4}-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}$|[A-Z][a-z]{2}-\d\d$", row[column]):
                raise InputError(
                    f"'{shortened(row[column])}' under '{shortened(table.header[column])}' is a date: a spreadsheet "
                    "has taken events/total for one. Format the column as text, and type it again."
                )
            parts = FRACTION.fullmatch(row[column])
            new[column], total = (parts[1].strip(), parts[2].strip()) if parts else (row[column], "")
            new.append(total)
        rows.append(new)
    columns = dict(zip(TOTALS_LAYOUT, (first, width, second, width + 1), strict=True))
    header = [*table.header, table.header[first], table.header[second]]
    return replace(table, header=header, rows=rows, layouts=[layout._replace(columns=columns)])


def _counts(row: Sequence[str], layout: Layout, arm: str) -> list[str]:
    """One arm's events and total."""
    events = row[layout.columns[f"events{arm}"]]
    if f"total{arm}" in layout.columns:
        return [events, row[layout.columns[f"total{arm}"]]]
    return [events, added([events, row[layout.columns[f"nonevents{arm}"]]])]


def _two_arms(table: Table, account: Account) -> tuple[tuple[str, ...], Lines, dict[str, str]]:
    def four(row: Sequence[str], layout: Layout) -> list[str]:
        if "exposed_cases" in layout.columns:
            return [row[layout.columns[role]] for role in CELLS_LAYOUT]
        return _counts(row, layout, "1") + _counts(row, layout, "0")

    layout, *others = table.layouts
    counts = [four(row, layout) for row in table.rows]
    for other in others:
        if [four(row, other) for row in table.rows] != counts:
            preview = Sheet(tuple(table.header), tuple(map(tuple, table.rows[:8])))
            raise Unmapped(
                f"The counts are given twice, as {layout.name} and as {other.name}, and they differ.",
                preview,
                account.choices,
            )
    if "exposed_cases" in layout.columns:
        return CELLS_LAYOUT, counts, {}
    if [key(name) for name in layout.arms] == ["cases", "controls"]:
        account.notes.append("The counts were read as the exposed among cases and among controls.")
        return CELLS_LAYOUT, [[a, b, _less(cases, a), _less(rest, b)] for a, cases, b, rest in counts], {}
    order, arms = [0, 1], [name for name in dict.fromkeys(layout.arms) if name]
    if len(arms) == 2:
        wanted = str(account.answers.get("treatment")).casefold()
        if account.pick("control", arms, arms[wanted != arms[1].casefold()]) == arms[0]:
            order = [1, 0]
        account.pick("treatment", [arms[order[0]]])
    if layout.name != "events and totals":
        one, zero = (shortened(table.header[layout.columns[f"events{1 - place}"]]) for place in order)
        sure = not layout.arms or is_control(layout.arms[1]) or account.answers.get("control")
        (account.how if sure else account.notes).append(
            f"Arm 1 is the one under '{one}', and the control under '{zero}'."
        )
        if "design" not in map(key, table.header):
            account.how.append("With no 'design' column, the studies are taken to be trials.")
    names = (
        dict(zip(("arm1", "arm0"), (arms[place] for place in order), strict=True))
        if len(arms) == 2 and min(map(len, arms)) > 3
        else {}
    )
    return TOTALS_LAYOUT, counts if order == [0, 1] else [row[2:] + row[:2] for row in counts], names


def _less(total: str, part: str) -> str:
    return (
        str(int(total) - int(part))
        if added([total, part]).isdecimal() and "." not in total + part
        else f"{total} - {part}"
    )


def _arms(table: Table, label: int, extras: dict[str, int]) -> list[tuple[str, list[Arm]]]:
    """Each study's arms. In rows, a blank label continues the study above, as merged cells do."""
    layout = table.layouts[0]
    suffixes = [role.removeprefix("arm") for role in layout.columns if role.startswith("arm")]
    studies: dict[object, tuple[str, list[Arm]]] = {}
    study = ""
    for number, row in enumerate(table.rows):
        study = row[label] or study * (suffixes == [""])
        more = {name: row[n] for name, n in extras.items()}
        arms = studies.setdefault(study if suffixes == [""] else number, (study, []))[1]
        for suffix in suffixes:
            name, (events, total) = row[layout.columns[f"arm{suffix}"]], _counts(row, layout, suffix)
            if name not in ("", "NA"):
                arms.append(Arm(name, events, total, more))
            elif {events, total} - {"", "NA"} and not _TOTAL.fullmatch(study):
                raise InputError(f"Row {number + 1} ({shortened(study)}): an arm has counts but no name.")
    return list(studies.values())


def _without_totals(rows: Lines, account: Account) -> Lines:
    """A totals row is known by its sums, since TOTAL is also the name of a trial."""
    values = [[float(cell) if re.fullmatch(r"[0-9]{1,15}(\.0+)?", cell) else None for cell in row[1:5]] for row in rows]
    kept: list[int] = []
    dropped: list[str] = []
    section = 0

    def is_sum(n: int, parts: Sequence[int]) -> bool:
        sums = [sum(values[part][column] or 0 for part in parts) for column in range(4)]
        return bool(parts) and all(
            not cell or value == total for cell, value, total in zip(rows[n][1:5], values[n], sums, strict=True)
        )

    for n, row in enumerate(rows):
        called_total, last = bool(_TOTAL.fullmatch(row[0])), n == len(rows) - 1
        unnamed = (
            last
            and len(kept) > 1
            and all(row[1:5])
            and (len(kept) > 2 if row[0] else bool(rows[0][0]))
            and not re.search(r"\d", row[0])
        )
        below = range(1, len(rows)) if n == 0 else ()
        if (
            (called_total or unnamed)
            and len(dropped) < _MOST_TOTALS
            and any(is_sum(n, parts) for parts in (kept, kept[section:], below))
        ):
            dropped.append(f"“{shortened(row[0])}”" if row[0] else "the last row")
            section = len(kept)
            continue
        if called_total and last and len(kept) > 1 and all((values[n][1] or 0) > (values[k][1] or 0) for k in kept):
            raise InputError(
                f"Row {n + 1} ({row[0]}) looks like a totals row, but is not the sum of the rows above. Delete it or, "
                "if it is a study, add a word or its year to the label."
            )
        kept.append(n)
    if dropped:
        account.notes.append(f"Left out as the sum of other rows: {listed(dropped)}.")
    return [rows[n] for n in kept]
