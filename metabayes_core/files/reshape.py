"""From a table in any layout to a sheet in this program's own: a record for each arm, one outcome, one comparison."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.files import vocabulary as terms
from metabayes_core.files.arms import Arm, Comparison, compare
from metabayes_core.files.headings import CASE_CONTROL
from metabayes_core.files.labels import MOST_TOTALS, TOTAL, outcome_column, study_labels, without_totals
from metabayes_core.files.limits import MAX_ARMS, at_most
from metabayes_core.files.numerals import added, with_plain_numbers
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.ratios import reported_cells
from metabayes_core.files.roles import Block
from metabayes_core.files.sheet import Sheet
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
    design_of,
    distinct,
)

_OWN_COLUMNS = {key(name): name for name in ("design", "sets", *NUMERIC_COLUMNS)}
ALL_OUTCOMES = "all together"
_OUTCOME = re.compile("(primary)?(outcome|endpoint)s?(type|name|label|measured?)?|typeofoutcome")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}$|[A-Z][a-z]{2}-\d\d$")


def to_sheet(table: Table, dialogue: Dialogue) -> tuple[Sheet, dict[str, str]]:
    """Also the names that the file gives to 'arm1', 'arm0' and the 'outcome'."""
    used = {*table.split, *(n for block in table.blocks for n in block.columns.values())}
    of_ratios = {n for roles in table.ratios for n in roles.values()}
    free = [n for n in range(len(table.header)) if n not in used | of_ratios]
    label, labels = study_labels(table, free, dialogue)
    at_most(MAX_ARMS, len(table.rows) * len(table.blocks), "arms, over all its outcomes")
    if not any("arm" in block.columns for block in table.blocks):
        _limit_studies(len(set(labels)) if len(free) > 1 else len(labels))
    rows = with_plain_numbers(table.rows, table.count_columns, label, table.separator, dialogue)
    table, free = replace(table, rows=rows), [n for n in free if n != label]
    arms, outcome = _one_outcome(table, free, labels, list(_arms(table, labels, dialogue)), dialogue)
    comparison = Comparison("", "", [(arm, arm) for arm in arms])
    if table.blocks:
        # A table that this program saved must open as it was. It never saves a third arm's columns.
        could_be_saved = table.is_own_layout and len(table.blocks) == 2
        comparison = compare(arms, table.control, dialogue, keeps_rows=could_be_saved)
    _limit_studies(len(comparison.pairs))
    columns = _counts(comparison, dialogue)
    reported = _ratios(table, comparison, columns, dialogue)
    if not reported:
        free = sorted({*free, *of_ratios})
    columns |= reported
    extras = _extras(table, free, comparison)
    header = distinct([*columns, *extras])
    cells = [list(row) for row in zip(*columns.values(), *extras.values(), strict=True)]
    cells = without_totals(cells, dialogue)
    at_most(MAX_STUDIES, len(cells), "studies")
    sheet = _with_design(Sheet(tuple(header), tuple(tuple(map(str, row)) for row in cells)), table, dialogue)
    _explain(table, comparison, outcome, free, dialogue)
    names = {"arm1": comparison.treatment, "arm0": comparison.control} if "events1" in columns else {}
    names = {role: name for role, name in names.items() if not _is_shorthand(name)}
    return sheet, names | {"outcome": terms.as_noun(outcome)}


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
                yield Arm(line, study, block.outcome, name, *_arm_counts(cells, block, table, dialogue))
            elif not all(map(NOT_REPORTED.fullmatch, cells.values())) and not TOTAL.fullmatch(study):
                raise InputError(f"Row {line + 1} ({shortened(study)}): an arm has counts but no name.")


def _arm_counts(cells: Mapping[str, str], block: Block, table: Table, dialogue: Dialogue) -> tuple[str, str, str, str]:
    """Events, non-events, the total of people who were seen, and the people lost."""
    lost = "" if NOT_REPORTED.fullmatch(cells.get("lost", "")) else cells["lost"]
    total = cells.get("total", cells.get("enrolled", ""))
    if "total" not in cells and lost and total:
        total = added([total], less=lost)
    if "events" not in cells:
        events = _from_share(cells, block, table, total, dialogue)
        return events, added([total], less=events), total, lost
    events = cells["events"]
    if not cells.get("nonevents") and cells.keys() & {"total", "enrolled"}:
        return events, added([total], less=events), total, lost
    seen = added([events, cells["nonevents"]])
    if seen.isdecimal() and total.isdecimal() and total not in (seen, added([seen, lost])):
        cause = f"The counts are given twice, and differ: {events} with the event and {cells['nonevents']} without"
        raise table.unmapped(f"{cause} do not make the total of {total}.", dialogue)
    return events, cells["nonevents"], seen, lost


def _from_share(cells: Mapping[str, str], block: Block, table: Table, total: str, dialogue: Dialogue) -> str:
    role = "percent" if "percent" in cells else "proportion"
    column = block.columns[role]
    note = Caution(f"Events were worked out from the rounded shares under '{shortened(table.header[column])}'.")
    if note not in dialogue.notes:
        dialogue.notes.append(note)
        # A spreadsheet stores 12% as 0.12.
        is_small = all(float(row[column]) <= 1 for row in table.rows if NUMBER.fullmatch(row[column]))
        if is_small == (role == "percent"):
            cause = f"'{shortened(table.header[column])}' could hold percentages or proportions: give counts instead."
            raise table.unmapped(cause, dialogue)
    if not (NUMBER.fullmatch(cells[role]) and total.isdecimal() and float(cells[role]) * float(total) < 1e15):
        return cells[role] if total.isdecimal() else total
    return f"{float(cells[role]) * float(total) / (100 if role == 'percent' else 1):.0f}"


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


def _ratios(
    table: Table, comparison: Comparison, columns: dict[str, list[str]], dialogue: Dialogue
) -> dict[str, list[str]]:
    """The reported ratios of the rows that lack counts, whose remaining counts are then blanked."""
    lacking = [not (treated.is_reported and base.is_reported) for treated, base in comparison.pairs]
    if not table.ratios or not any(lacking) or len({block.outcome for block in table.blocks}) > 1:
        return {}
    groups = {table.header[roles.get("ratio", roles.get("log_ratio", 0))]: roles for roles in table.ratios}
    heading = dialogue.pick("ratio", list(groups))
    blank = [""] * len(table.header)
    rows = [table.rows[pair[0].line] if lacks else blank for pair, lacks in zip(comparison.pairs, lacking, strict=True)]
    cells = reported_cells(table.header, groups[heading], rows, dialogue)
    for n, row in enumerate(cells):
        if any(row):
            for name in list(columns)[1:5]:
                columns[name][n] = ""
    dialogue.how.append(f"Rows without counts use the ratio under '{shortened(heading)}'.")
    reported = {name: [row[n] for row in cells] for n, name in enumerate(REPORTED_COLUMNS)}
    return {name: column for name, column in reported.items() if any(column)}


def _extras(table: Table, free: Sequence[int], comparison: Comparison) -> dict[str, list[str]]:
    """The other columns. One that differs between a study's arms becomes two."""
    extras = {}
    if len({treated.name for treated, _ in comparison.pairs}) > 1:
        extras["treatment"] = [treated.name for treated, _ in comparison.pairs]

    def cell(arm: Arm, column: int) -> str:
        return " + ".join(dict.fromkeys(filter(None, (table.rows[n][column] for n in (arm.line, *arm.more_lines)))))

    for n in free:
        name = _OWN_COLUMNS.get(key(table.header[n]), table.header[n])
        cells = [(cell(treated, n), cell(base, n)) for treated, base in comparison.pairs]
        if table.has_line_each and any(all(both) and both[0] != both[1] for both in cells):
            extras |= {f"{name}, arm 1": [both[0] for both in cells], f"{name}, arm 0": [both[1] for both in cells]}
        elif name != f"column {n + 1}" or any(map(any, cells)):
            extras[name] = [treated or base for treated, base in cells]
    return extras


def _with_design(sheet: Sheet, table: Table, dialogue: Dialogue) -> Sheet:
    """Studies are trials unless the file says otherwise, if only by speaking of exposure or adjustment."""
    for n, heading in enumerate(sheet.header):
        is_about_design = "design" not in sheet.header and re.search("design|type", key(heading))
        if is_about_design and all(design_of(row[n]) for row in sheet.rows):
            dialogue.how.append(f"Each study's design is taken from '{shortened(heading)}'.")
            sheet = Sheet((*sheet.header, "design"), tuple((*row, row[n]) for row in sheet.rows))
    if "design" in sheet.header:
        if any("sectional" in row[sheet.header.index("design")].casefold() for row in sheet.rows):
            dialogue.notes.append("Cross-sectional studies are analyzed as cohorts are.")
        return sheet
    if "events1" not in sheet.header:
        return sheet
    signs = [table.header[n] for roles in table.ratios for n in roles.values() if "measure" in sheet.header]
    if re.search(r"(?i)adj|\ba(or|rr)\b|unexposed", " ".join(signs + [block.arm for block in table.blocks])):
        dialogue.notes.append("With no 'design' column, the headings suggest observational studies: taken as cohorts.")
        return Sheet((*sheet.header, "design"), tuple((*row, "cohort") for row in sheet.rows))
    dialogue.how.append("With no 'design' column, the studies are taken to be trials.")
    return sheet


def _explain(table: Table, comparison: Comparison, outcome: str, free: Sequence[int], dialogue: Dialogue) -> None:
    blocks = [block for block in table.blocks if outcome.endswith(block.outcome)] or table.blocks
    meanings = {n: role for block in blocks for role, n in block.columns.items()}
    if {table.header[n] for n in meanings} <= {*TOTALS_LAYOUT, *CELLS_LAYOUT, *MISSING_COLUMNS}:
        return
    roles = {
        role: [f"'{shortened(table.header[n])}'" for n in meanings if meanings[n] == role] for role in meanings.values()
    }
    dialogue.how.append(f"The columns are {'; '.join(f'{role}: {listed(names)}' for role, names in roles.items())}.")
    dialogue.how.append(f"Arm 1 is {comparison.treatment}, and arm 0 is {comparison.control}.")
    if "lost" in roles and "total" in roles and "nonevents" not in roles:
        dialogue.notes.append("The totals were taken to count only people who were seen, and not those who were lost.")
    numeric = [table.header[n] for n in free if any(row[n].isdecimal() for row in table.rows)]
    unused = [
        f"'{shortened(text)}'" for text in numeric if mentions(text, terms.EVENTS) and not mentions(text, terms.TOTALS)
    ]
    if unused and dialogue.answers.get("columns") is None:
        dialogue.notes.append(f"These columns may hold events too, but are not used: {listed(unused)}.")


def _is_shorthand(name: str) -> bool:
    """Such as 'c' or 'trt', which would not do in a sentence."""
    stock = re.fullmatch(r"(?i)c|p|ctrl|ctl|con|cont|(un)?exposed|unexp|first|second|yes|no|true|false", name)
    return bool(stock or terms.TREATED.fullmatch(name))
