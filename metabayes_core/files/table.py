"""Finding the table in a worksheet: its header, what its columns are, and the lines that are not studies."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files import vocabulary as terms
from metabayes_core.files.delimited import mend_spaced
from metabayes_core.files.headings import fraction_columns, with_parts
from metabayes_core.files.limits import MAX_CELLS, MAX_COLUMNS, at_most
from metabayes_core.files.mapping import mapped
from metabayes_core.files.questions import Dialogue, Unmapped
from metabayes_core.files.ratios import CONTINUOUS, Effect, find_ratios
from metabayes_core.files.roles import Ambiguous, Block, find_blocks
from metabayes_core.files.sample import Sample
from metabayes_core.files.sheet import Sheet
from metabayes_core.files.vocabulary import NOT_REPORTED, is_number, key, measure_in, mentions
from metabayes_core.files.worksheet import Lines, Worksheet, filled
from metabayes_core.studies import REPORTED_MEASURES, TOTALS_LAYOUT, distinct

_FOOTNOTE = re.compile(r"[*†‡§¶#¹²³ᵃᵇ]|(notes?|sources?|abbreviations?|legend)\b", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|n|n/n|no\.?|#|%|percent|count|number|people|patients|events|total", re.IGNORECASE)
_MOST_ABOVE, _SAMPLE, _SAMPLE_CELLS = 50, 60, 50_000


@dataclass(frozen=True)
class Table:
    """Rows as long as the header, and what the columns are.

    Each of `ratios` gives the columns of a reported ratio, by role. `split` are the columns of cells such as 12/150,
    whose two parts follow the file's `own_width` columns. `control` is the arm that the kind of file makes the control.
    """

    header: list[str]
    rows: Lines
    blocks: list[Block] = field(default_factory=list)
    ratios: list[Effect] = field(default_factory=list)
    split: Sequence[int] = ()
    label: int | None = None
    control: str | None = None
    separator: str = ""
    own_width: int = 0

    @property
    def is_own_layout(self) -> bool:
        return "events1" in self.header or "exposed_cases" in self.header

    @property
    def count_columns(self) -> list[int]:
        return sorted({n for block in self.blocks for role, n in block.columns.items() if role != "arm"})

    @property
    def has_line_each(self) -> bool:
        """Whether each arm has a row of its own."""
        return any(not block.arm for block in self.blocks)

    @property
    def number_columns(self) -> list[int]:
        """Where a study's row holds numbers."""
        return self.count_columns + [n for roles in self.ratios for role, n in roles.items() if role != "measure"]

    @property
    def preview(self) -> Sheet:
        """The top of the table, as the file has it."""
        width = self.own_width or len(self.header)
        return Sheet(tuple(_headings(self.header[:width])), tuple(tuple(row[:width]) for row in self.rows[:8]))

    def source(self, column: int) -> int:
        """The file's own column: the same, unless this is a part of one such as 12/150."""
        return self.split[(column - self.own_width) // 2] if self.split and column >= self.own_width else column

    def unmapped(self, cause: str, dialogue: Dialogue) -> Unmapped:
        return Unmapped(cause, self.preview, dialogue.choices)


def has_header(lines: Lines) -> bool:
    return _known_header(lines) is not None


def find_table(worksheet: Worksheet, dialogue: Dialogue) -> Table:
    top, header = _known_header(worksheet.lines) or _likeliest_header(worksheet.lines)
    lines = worksheet.lines[top + 1 :]
    if worksheet.separator == " ":
        lines = mend_spaced(header, lines)
    is_fragile = worksheet.separator in (",", " ")  # these also occur inside cells
    width = len(header) if is_fragile else max([len(header), *map(len, lines)])
    at_most(2 * MAX_CELLS, width * len(lines), "cells, with the blank ones")
    header, named = _padded(header, width), max((n for n, heading in enumerate(header, 1) if heading), default=0)
    table = Table(
        header, [_padded(line, width) for line in lines if any(line)], separator=worksheet.separator, own_width=width
    )
    if (mapping := dialogue.answers.get("columns")) is not None:
        table = _mapped(table, *mapped(_headings(header), mapping))
    else:
        try:
            table = with_roles(table, str(dialogue.answers.get("control", "")))
        except Ambiguous as error:
            why, *columns = error.args
            names = [f"'{shortened(header[n], 80)}'" if n < width else "n/N" for n in columns]
            is_repeated = names[1:2] == names[:1]
            raise table.unmapped(_what_it_seems(header) if is_repeated else why.format(*names), dialogue) from None
        if not table.blocks and all("smd" in effect for effect in table.ratios):
            raise table.unmapped(_what_it_seems(header), dialogue)
    named = max([named, *(table.source(n) + 1 for n in table.number_columns)])
    for number, line in enumerate(filter(any, lines), 1):
        if is_fragile and sum(map(is_number, line)) > 1 and (any(line[width:]) or any(map(is_number, line[named:]))):
            raise InputError(
                f"Row {number} has {len(line)} cells, but the header has {named}. Put quotes around text and numbers "
                f"that hold a {'comma' if worksheet.separator == ',' else 'space'}."
            )
    if above := [line for line in worksheet.lines[:top] if any(line)]:
        dialogue.how.append(f"The header comes after {counted(len(above), 'other line', 'other lines')}.")
    table = _without_remarks(table, worksheet.lines[top] if top >= 0 else [], above[-1] if above else [], dialogue)
    if not table.rows:
        raise InputError("There are no studies: the file has a header but no rows.")
    # Of the numbered layouts, only RevMan's has a convention.
    is_revman = {"Events 1", "Total 1", "Events 2", "Total 2"} <= set(header) and len(table.blocks) == 2
    return replace(table, header=_headings(table.header), control="2" if is_revman else None)


def with_roles(table: Table, control: str = "") -> Table:
    """Cells such as 12/150 are taken apart only if the other columns make no table, as a label can look like that."""
    header, rows = table.header, table.rows[: _SAMPLE_CELLS // len(table.header)]
    sample = Sample(header, rows)
    ratios = find_ratios(header, sample)
    parts = fraction_columns(header, rows)
    blocks = find_blocks(header, sample, control, needs_repeats=bool(ratios or parts))
    counts = {n for block in blocks for n in block.columns.values()}
    table = replace(table, blocks=blocks, ratios=[effect for effect in ratios if counts.isdisjoint(effect.values())])
    if blocks or not parts:
        return table
    both = [heading for pair in parts.values() for heading in pair]
    unsplit = ["" if n in parts else heading for n, heading in enumerate(header)]
    blocks = find_blocks(unsplit + both, Sample(unsplit + both, with_parts(rows, list(parts))), control, bool(ratios))
    rows = with_parts(table.rows, list(parts))
    return replace(table, header=header + both, rows=rows, blocks=blocks, split=list(parts)) if blocks else table


def _known_header(lines: Lines) -> tuple[int, list[str]] | None:
    """The first line that gives the columns roles, with the least help from the lines above it."""
    top = list(islice(((n, line) for n, line in enumerate(lines) if any(line)), _MOST_ABOVE + _SAMPLE))
    of_ratios = None  # counts go first
    for place, (n, line) in enumerate(top[:_MOST_ABOVE]):
        if of_ratios and n > of_ratios[0] + 2:
            break
        if sum(map(bool, line)) < 2 or len(line) > MAX_COLUMNS or sum(is_number(x) and "%" not in x for x in line) > 1:
            continue
        if not any(is_number(cell) for _, row in top[place + 1 : place + 9] for cell in row[:MAX_COLUMNS]):
            continue
        width = max(len(line), len(lines[n - 1]) if n else 0)
        rows = [_padded(row, width) for _, row in top[place + 1 : place + 1 + _SAMPLE]]
        units = rows.pop(0) if rows and _is_units(rows[0]) else [""] * width
        doubtful = None
        for stacked in _stacked(_padded(line, width), lines[max(n - 2, 0) : n]):
            header = [
                f"{heading} (%)" if mentions(unit, terms.PERCENT) and not mentions(unit, terms.PEOPLE) else heading
                for heading, unit in zip(stacked, units, strict=True)
            ]
            while len(header) > len(line) and not header[-1]:
                header.pop()
            try:
                table = with_roles(Table(_padded(header, width), rows))
            except Ambiguous:
                doubtful = n, header
                continue
            below = table.rows[0] if rows else []
            worded = [n for n in table.number_columns if below and re.search(r"^[^\W\d]", below[n])]
            worded = [n for n in worded if not NOT_REPORTED.fullmatch(below[n])]
            is_upper_line = len(worded) >= min(2, len(table.number_columns))
            if table.blocks and not is_upper_line:
                return n, header
            if table.ratios and not is_upper_line:
                of_ratios = of_ratios or (n, header)
        if doubtful:
            return doubtful
    return of_ratios


def _stacked(line: list[str], above: Lines) -> Iterator[list[str]]:
    """The line alone, then under one and two lines of merged cells, whose text stands in their first column only."""
    yield line
    for upper in (_padded(cells, len(line)) for cells in reversed(above)):
        spread = [upper[0], *filled(upper[1:])]
        times = Counter(line)
        # What tells nothing without an arm or an outcome takes that of the merged cell.
        is_part = {text: times[text] > 1 or _UNIT.fullmatch(text) for text in line}
        lost = [text for text in line if mentions(text, terms.LOST)]
        is_part |= dict.fromkeys([*filter(measure_in, line), *(lost if len(lost) > 1 else ())], True)
        line = [
            f"{merged} {lower}".strip() if lower and is_part[lower] else lower or own
            for merged, own, lower in zip(spread, upper, line, strict=True)
        ]
        yield line


def _likeliest_header(lines: Lines) -> tuple[int, list[str]]:
    """The fullest line above the first that holds numbers. If there is none, the columns have no names."""
    top = list(islice(((n, line) for n, line in enumerate(lines) if any(line)), _MOST_ABOVE))
    if not top:
        raise InputError("The file is empty.")
    data = next((place for place, (_, line) in enumerate(top) if sum(map(is_number, line)) > 1), len(top))
    if data == 0:
        return top[0][0] - 1, [f"column {n}" for n in range(1, len(top[0][1]) + 1)]
    return max(top[:data], key=lambda entry: sum(map(bool, entry[1])))


def _what_it_seems(header: Sequence[str]) -> str:
    keys, said = [key(heading) for heading in header], " ".join(map(terms.said, header))
    if repeated := [heading for heading, name in zip(header, keys, strict=True) if name and keys.count(name) > 1]:
        return f"The header has {keys.count(key(repeated[0]))} columns named '{shortened(repeated[0])}'."
    if len(absent := [name for name in TOTALS_LAYOUT if name not in keys]) < 2:
        return f"The header has no column named {listed(absent)}."
    if re.search(r"\b(se|std? err\w*|standard error)\b", said) and {*map(measure_in, header)} & {*REPORTED_MEASURES}:
        return "A ratio's standard error may be its own or its log's, and only its log's can be used."
    if re.search(r"\b(py|(person|patient|catheter) (years?|days|months|time))\b", said):
        return "Events in person-time are not read as counts. Give each study's rate ratio (IRR) and its limits."
    if re.search(r"\b(sd|smd|md|mean difference)\b", said):
        return f"The file seems to hold continuous data, and no columns were recognized as counts. {CONTINUOUS}"
    return "The header does not make clear which columns hold each arm's events and total, or a ratio and its limits."


def _mapped(table: Table, label: int | None, blocks: list[Block], ratios: list[Effect]) -> Table:
    header, split = _headings(table.header), []
    for block in (block for block in blocks if "fraction" in block.columns):
        split.append(block.columns.pop("fraction"))
        block.columns.update(events=len(header), total=len(header) + 1)
        header += [f"{header[split[-1]]}, {part}" for part in ("events", "total")]
    rows = with_parts(table.rows, split)
    return replace(table, header=header, rows=rows, blocks=blocks, ratios=ratios, split=split, label=label)


def _without_remarks(table: Table, header: list[str], title: list[str], dialogue: Dialogue) -> Table:
    """Drop a line of units, repeats of the header and footnotes. Lines that head sections become a column."""
    columns = table.number_columns
    enough = [2 if _FOOTNOTE.match(row[0]) else 1 for row in table.rows]
    has_numbers = [sum(is_number(row[n]) for n in columns) >= k for row, k in zip(table.rows, enough, strict=True)]
    last = max((n for n, filled in enumerate(has_numbers) if filled), default=len(table.rows))
    rows, remarks, sections = [], [], []
    section = " ".join(filter(None, title))
    for n, row in enumerate(table.rows):
        text = " ".join(filter(None, row))
        is_alone = text in row and not re.search(r"(19|20)\d\d", text)  # one cell, and not a study's name and year
        is_footer = n > last and (is_alone or re.search(r"[:=]|\.$|[a-z]{2} \S+ [a-z]{2}", text))
        is_footer = is_footer and not any(row[column] and NOT_REPORTED.fullmatch(row[column]) for column in columns)
        is_heading = row[: len(header)] == header or (n == 0 and _is_units(row))
        if has_numbers[n] or not (is_alone or is_footer or is_heading or _FOOTNOTE.match(text)):
            rows.append(row)
            sections.append(section)
        else:
            remarks.append(f"“{shortened(text)}”")
            if is_alone and not _FOOTNOTE.match(text) and (section or not rows):
                section = text
    if remarks:
        dialogue.notes.append(f"These lines of the file hold no study, and were left out: {listed(remarks)}.")
    if len(set(sections)) > 1:
        rows = [[*row, name] for row, name in zip(rows, sections, strict=True)]
        table = replace(table, header=[*table.header, "section"])
    return replace(table, rows=rows)


def _is_units(line: list[str]) -> bool:
    """Such as ',(%),(n),(%),(n)', or ',(years),n,n'."""
    cells, units = list(filter(None, line)), list(filter(_UNIT.fullmatch, line))
    return not any(map(is_number, cells)) and 2 * len(units) > len(cells)


def _headings(header: Sequence[str]) -> list[str]:
    return distinct([" ".join(heading.split()) or f"column {n}" for n, heading in enumerate(header, 1)])


def _padded(line: list[str], width: int) -> list[str]:
    return line[:width] + [""] * (width - len(line))
