"""From a table in any layout to a sheet in this program's own: a record for each arm, one outcome, one comparison."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.files import vocabulary as terms
from metabayes_core.files.arms import Arm, Comparison, compare
from metabayes_core.files.designs import designs
from metabayes_core.files.headings import CASE_CONTROL
from metabayes_core.files.labels import outcome_column, study_labels
from metabayes_core.files.limits import MAX_ARMS, at_most
from metabayes_core.files.mapping import roles_of
from metabayes_core.files.numerals import added, with_plain_numbers
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.ratios import Effect
from metabayes_core.files.reported import add_reported
from metabayes_core.files.roles import Block
from metabayes_core.files.sheet import Sheet
from metabayes_core.files.summaries import MOST_TOTALS, TOTAL, summary_rows
from metabayes_core.files.table import Table
from metabayes_core.files.vocabulary import NOT_REPORTED, key, mentions, spelled_alike
from metabayes_core.files.worksheet import filled
from metabayes_core.studies import (
    BLANK,
    CELLS_LAYOUT,
    MAX_STUDIES,
    MISSING_COLUMNS,
    NUMBER,
    NUMERIC_COLUMNS,
    REPORTED_COLUMNS,
    TOTALS_LAYOUT,
    distinct,
)

_OWN_COLUMNS = {key(name): name for name in ("design", "sets", *NUMERIC_COLUMNS)}
ALL_OUTCOMES, COLUMNS_USED = "all together", "The columns are"
_OUTCOME = re.compile("(primary)?(outcome|endpoint)s?(type|name|label|measured?)?|typeofoutcome")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}$|[A-Z][a-z]{2}-\d\d$")


class Reshaped(NamedTuple):
    """`names` are the file's for 'arm1', 'arm0' and the 'outcome'. `roles` has the file's heading for each role."""

    sheet: Sheet
    names: dict[str, str]
    roles: dict[str, str]


def to_sheet(table: Table, dialogue: Dialogue) -> Reshaped:
    used = {*table.split, *(n for block in table.blocks for n in block.columns.values())}
    of_ratios = {n for effect in table.ratios for n in effect.values()}
    free = [n for n in range(len(table.header)) if n not in used | of_ratios]
    label, labels = study_labels(table, free, dialogue)
    at_most(MAX_ARMS, len(table.rows) * len(table.blocks), "arms, over all its outcomes")
    if not any("arm" in block.columns for block in table.blocks):
        _limit_studies(len(set(labels)) if len(free) > 1 else len(labels))
    rows = with_plain_numbers(table.rows, table.count_columns, label, table.separator, dialogue)
    table, free = replace(table, rows=rows), [n for n in free if n != label]
    arms, outcome = _one_outcome(table, free, labels, list(_arms(table, labels, dialogue)), dialogue)
    blocks = [block for block in table.blocks if outcome.endswith(block.outcome)] or table.blocks
    blocks = [block for block in blocks if len(block.outcome) == max(len(other.outcome) for other in blocks)]
    _check_shares(table, [block for block in blocks if "events" not in block.columns], dialogue)
    comparison = Comparison("", "", [(arm, arm) for arm in arms])
    if table.blocks:
        # A table that this program saved must open as it was. It never saves a third arm's columns.
        could_be_saved = table.is_own_layout and len(table.blocks) == 2
        comparison = compare(arms, table.control, dialogue, could_be_saved, _treatments(table, free, arms, dialogue))
    _limit_studies(len(comparison.pairs))
    columns = _counts(comparison, dialogue)
    effects = add_reported(table, comparison, outcome, columns, dialogue)
    if not effects:
        free = sorted({*free, *of_ratios})
    extras = _extras(table, free, comparison)
    columns = dict(zip(distinct([*columns, *extras]), [*columns.values(), *extras.values()], strict=True))
    summaries = summary_rows(columns, dialogue)
    columns = {name: [cell for n, cell in enumerate(cells) if n not in summaries] for name, cells in columns.items()}
    at_most(MAX_STUDIES, len(columns["study"]), "studies")
    if effects and not any(columns["measure"]):  # only the summaries had used them
        effects = []
        columns = {name: cells for name, cells in columns.items() if any(cells) or name not in REPORTED_COLUMNS}
    ratio_headings = " ".join(table.header[n] for effect in effects[:1] for n in effect.values())
    columns |= designs(columns, " ".join(block.arm for block in table.blocks), ratio_headings, dialogue)
    roles = _explain(table, comparison, blocks, effects, dialogue)
    if blocks and not table.is_own_layout and dialogue.answers.get("columns") is None:
        _note_unused_events(table, free, dialogue)
    names = {"arm1": comparison.treatment, "arm0": comparison.control, "outcome": terms.as_noun(outcome)}
    if "events1" not in columns:  # the arms were cases and controls, and what their headings count is the exposure
        names = {} if outcome in (block.outcome for block in table.blocks) else {"outcome": names["outcome"]}
    return Reshaped(
        Sheet(tuple(columns), tuple(tuple(map(str, row)) for row in zip(*columns.values(), strict=True))),
        {role: name for role, name in names.items() if not _is_shorthand(name)},
        roles | ({} if label is None else {"study": table.header[label]}),
    )


def _treatments(table: Table, free: Sequence[int], arms: Sequence[Arm], dialogue: Dialogue) -> list[str]:
    """The cells of the column that holds the treatment asked for, if no arm has that name."""
    wanted = key(str(dialogue.answers.get("treatment") or "all"))
    if wanted in ("all", "separate") or any(
        wanted in map(key, (name, *name.split())) for name in {a.name for a in arms}
    ):
        return []
    columns = (spelled_alike([row[n] for row in table.rows]) for n in free if mentions(table.header[n], terms.ARM))
    return next((cells for cells in columns if wanted in map(key, cells)), [])


def _limit_studies(number: int) -> None:
    """Before the slow work, when some of the rows may still turn out to be totals."""
    if number > MAX_STUDIES + MOST_TOTALS:
        at_most(MAX_STUDIES, number, "studies")


def _arms(table: Table, labels: Sequence[str], dialogue: Dialogue) -> Iterator[Arm]:
    if table.has_line_each and not any(labels):
        raise InputError("With one row for each arm, a column named 'study' must say which rows belong together.")
    studies = filled(spelled_alike(labels)) if table.has_line_each else labels
    for line, (study, row) in enumerate(zip(studies, table.rows, strict=True)):
        if not table.blocks:
            yield Arm(line, study, "", "", str(row), "", "", "")  # no counts, but its row tells it from others
        for block in table.blocks:
            cells = {role: row[n] for role, n in block.columns.items()}
            name = cells.pop("arm", block.arm)
            if date := next((cell for cell in cells.values() if table.split and _DATE.match(cell)), None):
                raise InputError(
                    f"Row {line + 1}: '{shortened(date)}' is a date: a spreadsheet has taken events/total for one. "
                    "Format the column as text, and type it again."
                )
            if name not in ("", "NA"):
                yield Arm(line, study, block.outcome, name, *_arm_counts(cells, table, dialogue))
            elif not all(map(NOT_REPORTED.fullmatch, cells.values())) and not TOTAL.fullmatch(study):
                raise InputError(f"Row {line + 1} ({shortened(study)}): an arm has counts but no name.")


def _arm_counts(cells: Mapping[str, str], table: Table, dialogue: Dialogue) -> tuple[str, str, str, str]:
    """Events, non-events, the total of people who were seen, and the people lost."""
    lost = "" if NOT_REPORTED.fullmatch(cells.get("lost", "")) else cells["lost"]
    total = cells.get("total", cells.get("enrolled", ""))
    if "total" not in cells and lost and total:
        total = added([total], less=lost)
    if "events" not in cells:
        events = _from_share(cells, total)
        return events, added([total], less=events), total, lost
    events = cells["events"]
    if not cells.get("nonevents") and cells.keys() & {"total", "enrolled"}:
        return events, added([total], less=events), total, lost
    seen = added([events, cells["nonevents"]])
    if seen.isdecimal() and total.isdecimal() and total not in (seen, added([seen, lost])):
        cause = f"The counts are given twice, and differ: {events} with the event and {cells['nonevents']} without"
        raise table.unmapped(f"{cause} do not make the total of {total}.", dialogue)
    return events, cells["nonevents"], seen, lost


def _from_share(cells: Mapping[str, str], total: str) -> str:
    share, whole = (cells["percent"], 100) if "percent" in cells else (cells["proportion"], 1)
    if not (NUMBER.fullmatch(share) and total.isdecimal() and float(share) * float(total) < 1e15):
        return share if total.isdecimal() else total
    return f"{float(share) * float(total) / whole:.0f}"


def _check_shares(table: Table, blocks: Sequence[Block], dialogue: Dialogue) -> None:
    shares = {n: role for block in blocks for role, n in block.columns.items() if role in ("percent", "proportion")}
    headings = {n: f"'{shortened(table.header[n])}'" for n in shares}
    for n, role in shares.items():
        # A spreadsheet stores 12% as 0.12.
        if all(float(row[n]) <= 1 for row in table.rows if NUMBER.fullmatch(row[n])) == (role == "percent"):
            raise table.unmapped(f"{headings[n]} could hold percentages or proportions: give counts instead.", dialogue)
    if shares:
        note = f"Events were worked out from the rounded shares under {listed(headings.values())}."
        dialogue.notes.append(Caution(note))


def _one_outcome(
    table: Table, free: Sequence[int], labels: Sequence[str], arms: list[Arm], dialogue: Dialogue
) -> tuple[list[Arm], str]:
    """An outcome is named by a block of columns, by a cell in the row, or by both."""
    if "outcome" in dialogue.choices:  # a review's, which was chosen already
        return arms, ""
    column, default = outcome_column(table, free, labels, arms), None
    if column is None:
        column = next((n for n in free if _OUTCOME.fullmatch(key(table.header[n]))), None)
        # Where each study has its own wording of it, the outcome is most likely one.
        times = Counter(row[column].casefold() for row in table.rows if column is not None and row[column])
        default = ALL_OUTCOMES if sum(number > 1 for number in times.values()) < 2 else None
    if column is not None and any(row[column] for row in table.rows):
        cells = filled(spelled_alike([row[column] for row in table.rows]))
        studies = filled(labels)
        arms = [
            arm._replace(
                study=arm.study or (studies[arm.line] if table.rows[arm.line][column] and not default else ""),
                outcome=": ".join(filter(None, (cells[arm.line], arm.outcome))) or BLANK,
            )
            for arm in arms
        ]
    outcomes = list(dict.fromkeys(arm.outcome or "events" for arm in arms))
    if len(outcomes) < 2 and dialogue.answers.get("outcome") is None:
        return arms, arms[0].outcome if arms else ""
    if len({block.outcome for block in table.blocks}) > 1 or len(outcomes) < 2:
        outcome = dialogue.pick("outcome", outcomes)
    else:
        outcome = dialogue.pick("outcome", [*outcomes, ALL_OUTCOMES], default)
    if outcome == ALL_OUTCOMES:
        dialogue.notes.append(Caution(f"Different outcomes are pooled: {listed(map(shortened, outcomes))}."))
        return arms, ""
    dialogue.how.append(f"The outcome is '{shortened(outcome, 80)}'.")
    return [arm for arm in arms if (arm.outcome or "events") == outcome], outcome


def _counts(comparison: Comparison, dialogue: Dialogue) -> dict[str, list[str]]:
    """The sheet's first five columns, and the people lost."""
    pairs = comparison.pairs
    if {f"{key(name).removesuffix('s')}s" for name in (comparison.treatment, comparison.control)} == set(CASE_CONTROL):
        layout = CELLS_LAYOUT
        rows = [(cases.events, controls.events, cases.nonevents, controls.nonevents) for cases, controls in pairs]
        dialogue.how.append("The counts are the exposed and unexposed among cases and among controls.")
    else:
        layout = TOTALS_LAYOUT
        rows = [(*treated.counts, *base.counts) if treated.name else ("",) * 4 for treated, base in pairs]
    columns = {"study": [treated.study for treated, _ in pairs]}
    columns |= {name: [row[n] for row in rows] for n, name in enumerate(layout)}
    if any(arm.lost for pair in pairs for arm in pair):
        columns |= {name: [pair[n].lost for pair in pairs] for n, name in enumerate(MISSING_COLUMNS)}
    return columns


def _extras(table: Table, free: Sequence[int], comparison: Comparison) -> dict[str, list[str]]:
    """The other columns. One that differs between a study's arms becomes two."""
    extras = {}
    if len({treated.name for treated, _ in comparison.pairs}) > 1:
        extras["treatment"] = [treated.name for treated, _ in comparison.pairs]

    def cell(arm: Arm, column: int) -> str:
        return " + ".join(dict.fromkeys(filter(None, (table.rows[n][column] for n in (arm.line, *arm.more_lines)))))

    for n in free:
        name = _OWN_COLUMNS.get(key(table.header[n]), table.header[n])
        is_saved = table.is_own_layout and table.header[n] == "sets"
        if name == "sets" and not (is_saved or all(min(len(a.total), len(b.total)) == 1 for a, b in comparison.pairs)):
            name = "sets as written"  # matched sets are small, so these are of something else
        cells = [(cell(treated, n), cell(base, n)) for treated, base in comparison.pairs]
        if table.has_line_each and any(all(both) and both[0] != both[1] for both in cells):
            extras |= {f"{name}, arm 1": [both[0] for both in cells], f"{name}, arm 0": [both[1] for both in cells]}
        elif name != f"column {n + 1}" or any(map(any, cells)):
            extras[name] = [treated or base for treated, base in cells]
    return extras


def _explain(
    table: Table, comparison: Comparison, blocks: list[Block], effects: list[Effect], dialogue: Dialogue
) -> dict[str, str]:
    """Say which headings were used, and return the one for each role."""
    if not any("arm" in block.columns for block in blocks):
        treated = " + ".join({arm.name for arm, _ in comparison.pairs}).split(" + ")
        arms = [comparison.control, *(block.arm for block in blocks if block.arm in treated)][:10]
        blocks = [block for block in blocks if block.arm in arms]
        ends = [f"_{block.arm}" if block.arm in CASE_CONTROL else str(arms.index(block.arm)) for block in blocks]
    else:
        ends = [str(number) if block.arm.isalpha() else block.arm for number, block in enumerate(blocks, 1)]
    columns = roles_of(dict(zip(ends, blocks, strict=True)), effects)
    roles: dict[str, list[str]] = {}
    for role, n in (item for part in (*(block.columns for block in blocks), *effects) for item in part.items()):
        roles.setdefault(role.replace("_", " "), []).append(f"'{shortened(table.header[n], 80)}'")
    if any(role != table.header[n] for role, n in columns.items()):
        used = "; ".join(f"{role}: {listed(names)}" for role, names in roles.items())
        which = f" Arm 1 is {comparison.treatment}, and arm 0 is {comparison.control}." if blocks else ""
        dialogue.how.append(f"{COLUMNS_USED} {used}.{which}")
    if "lost" in roles and "total" in roles and "nonevents" not in roles:
        dialogue.notes.append("The totals were taken to count only people who were seen, and not those who were lost.")
    headings = {role: table.header[table.source(n)] for role, n in columns.items()}
    for arm in [role.removeprefix("events") for role in headings if role.startswith("events")]:
        if headings[f"events{arm}"] == headings.get(f"total{arm}"):
            headings[f"fraction{arm}"] = headings.pop(f"events{arm}")
            del headings[f"total{arm}"]
    return headings


def _note_unused_events(table: Table, free: Sequence[int], dialogue: Dialogue) -> None:
    numeric = [table.header[n] for n in free if any(row[n].isdecimal() for row in table.rows)]
    if unused := [text for text in numeric if mentions(text, terms.EVENTS) and not mentions(text, terms.TOTALS)]:
        headings = listed(f"'{shortened(text)}'" for text in unused)
        dialogue.notes.append(f"These columns may hold events too, but are not used: {headings}.")


def _is_shorthand(name: str) -> bool:
    """Such as 'c' or 'trt', which would not do in a sentence."""
    stock = re.fullmatch(
        r"(?i)c|p|ctrl|ctl|con|cont|(un)?exposed|unexp|first|second|yes|no|true|false|(\d |[tce])i", name
    )
    return bool(stock or terms.TREATED.fullmatch(name))
