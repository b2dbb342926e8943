"""Finding the table in a grid: its header, its layout, and the lines that are not studies."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, islice

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.files.account import Account, Unmapped
from metabayes_core.files.delimited import mend_spaced
from metabayes_core.files.grid import Grid, Lines
from metabayes_core.files.layouts import FRACTIONS, SHAPES, Layout, is_control, key, known_layouts, what_it_seems
from metabayes_core.files.sheet import Sheet
from metabayes_core.studies import distinct

FRACTION = re.compile(r"(\d[\d\s.,'’]{0,20}?) ?(?:/|⁄| of ) ?(\d[\d\s.,'’]{0,20}?[*†‡]?) ?(?:\(.*%\))?")
_NUMERIC = re.compile(r"[-+]?[\d.,'’\s/]*\d.{0,12}")
_FOOTNOTE = re.compile(r"[*†‡§¶#¹²³ᵃᵇ]|(notes?|sources?|abbreviations?|legend)\b", re.IGNORECASE)
_MOST_ABOVE = 50


@dataclass(frozen=True)
class Table:
    """Rows as long as the header, whose headings are distinct. Several `layouts` mean the counts are given twice."""

    header: list[str]
    rows: Lines
    layouts: list[Layout]
    separator: str = ""

    @property
    def count_columns(self) -> list[int]:
        roles = (item for layout in self.layouts for item in layout.columns.items())
        return sorted({column for role, column in roles if not role.startswith(("arm", "study"))})


def has_header(lines: Lines) -> bool:
    return any(layouts for _, _, layouts in _headers(lines))


def find_table(grid: Grid, account: Account) -> Table:
    mapping = account.answers.get("columns")
    found = next(((n, header, layouts) for n, header, layouts in _headers(grid.lines) if layouts), None)
    top, header, layouts = found or (*_likeliest_header(grid.lines), [])
    lines = grid.lines[top + 1 :]
    if grid.separator == " ":
        header, lines = mend_spaced(header, lines)
    named = max((n for n, heading in enumerate(header, 1) if heading), default=0)
    width = len(header) if grid.separator in (",", " ") else max([len(header), *map(len, lines)])
    headings = [" ".join(heading.split()) or f"column {n}" for n, heading in enumerate(_padded(header, width), 1)]
    table = Table(distinct(headings), [], layouts, grid.separator)

    def unmapped(cause: str) -> Unmapped:
        top_rows = islice((tuple(_padded(line, width)) for line in lines if any(line)), 8)
        return Unmapped(cause, Sheet(tuple(table.header), tuple(top_rows)), account.choices)

    if mapping is not None:
        table = replace(table, layouts=[_mapped(mapping, table.header)])
    elif not layouts:
        found_names = listed((f"'{shortened(heading)}'" for heading in header if heading), 8) or "no headings"
        raise unmapped(f"{what_it_seems(header)} It has {found_names}.")
    else:
        times = Counter(map(key, headings))
        for column in table.count_columns:
            if times[key(headings[column])] > 1:
                raise unmapped(f"The header has {times[key(headings[column])]} columns named '{headings[column]}'.")
    if above := [line for line in grid.lines[:top] if any(line)]:
        account.how.append(f"The header comes after {counted(len(above), 'other line', 'other lines')}.")
    rows = _without_remarks(lines, header, table.count_columns, account)
    for number, row in enumerate(rows, 1):
        if grid.separator in (",", " ") and (any(row[width:]) or any(map(_NUMERIC.fullmatch, row[named:]))):
            raise InputError(
                f"Row {number} has {len(row)} cells, but the header has {named}. Put quotes around text and numbers "
                f"that hold a {'comma' if grid.separator == ',' else 'space'}."
            )
    if not rows:
        raise InputError("There are no studies: the file has a header but no rows.")
    return replace(table, rows=[_padded(row, width) for row in rows])


def _headers(lines: Lines) -> Iterator[tuple[int, list[str], list[Layout]]]:
    """Each line near the top as a header: alone, then under the names of the arms in the line above."""
    top = list(islice(((n, line) for n, line in enumerate(lines) if any(line)), _MOST_ABOVE))
    for place, (n, line) in enumerate(top):
        if any(map(FRACTION.fullmatch, line)):
            continue
        yield n, line, known_layouts(line)
        both = line
        if place and top[place - 1][0] == n - 1:
            spread = accumulate(_padded(lines[n - 1], len(line)), _carried_over)
            counts = [
                key(cell) in ("events", "event", "total", "n", "nn", "nonevents", "noevents", "cases") for cell in line
            ]
            both = [
                f"{upper} {lower}" if is_count else lower or own
                for upper, own, lower, is_count in zip(
                    spread, _padded(lines[n - 1], len(line)), line, counts, strict=True
                )
            ]
            yield n, both, known_layouts(both)
        below = top[place + 1][1] if place + 1 < len(top) else []
        columns = [column for column, cell in enumerate(below[: len(line)]) if FRACTION.fullmatch(cell)]
        if len(columns) == 2 and not any(_NUMERIC.fullmatch(line[column]) for column in columns):
            columns.sort(key=lambda column: is_control(both[column]))
            arms = tuple(re.sub(r"(?i)[\s,(]*\b(n|events)/(n|total)\)?", "", both[column]) for column in columns)
            yield n, both, [Layout("events/total in one cell", dict(zip(FRACTIONS, columns, strict=True)), arms)]


def _carried_over(left: str, cell: str) -> str:
    """A merged cell's text stands in its first column only."""
    return cell or left


def _likeliest_header(lines: Lines) -> tuple[int, list[str]]:
    """The fullest line above the first that holds numbers. If there is none, the columns have no names."""
    top = list(islice(((n, line) for n, line in enumerate(lines) if any(line)), _MOST_ABOVE))
    if not top:
        raise InputError("The file is empty.")
    data = next((place for place, (_, line) in enumerate(top) if sum(map(_is_numeric, line)) > 1), len(top))
    if data == 0:
        return top[0][0] - 1, [f"column {n}" for n in range(1, len(top[0][1]) + 1)]
    return max(top[:data], key=lambda entry: sum(map(bool, entry[1])))


def _mapped(mapping: Mapping[str, str], header: list[str]) -> Layout:
    if not isinstance(mapping, Mapping) or not any(set(mapping) - {"study"} == set(roles) for roles in SHAPES.values()):
        shapes = "; or ".join(", ".join(roles) for roles in SHAPES.values())
        raise InputError(f"'columns' should give a heading for each of: {shapes}. It may also give one for study.")
    places = {key(heading): n for n, heading in enumerate(header)} | {name: n for n, name in enumerate(header)}
    columns: dict[str, int] = {}
    for role, heading in mapping.items():
        if (column := places.get(str(heading), places.get(key(str(heading))))) is None:
            raise InputError(f"There is no column '{shortened(str(heading))}' for {role}, only {listed(header, 12)}.")
        if column in columns.values():
            raise InputError(f"The column '{shortened(header[column])}' is chosen twice.")
        columns[role] = column
    return Layout("the columns that you chose", columns)


def _without_remarks(lines: Lines, header: list[str], counts: list[int], account: Account) -> Lines:
    """Drop blank lines, a line of units, repeats of the header and footnotes. A study that lacks counts stays."""

    def numbers(line: list[str]) -> int:
        return sum(_is_numeric(line[column]) for column in counts if column < len(line))

    last = next((n for n in reversed(range(len(lines))) if numbers(lines[n]) > 1), len(lines))
    rows, remarks, in_footer = [], [], False
    for n, line in enumerate(lines):
        if not any(line):
            in_footer = n > last
        elif numbers(line) > 1:
            rows.append(line)
        else:
            text = " ".join(filter(None, line))
            in_footer |= n > last and bool(re.search(r"[:=]|\.$|[a-z]{2} \S+ [a-z]{2}", text))
            units = not rows and n < last < len(lines) and _is_units(_padded(line, len(header)), counts)
            is_remark = in_footer or units or line == header or _FOOTNOTE.match(text)
            remarks.append(f"“{shortened(text)}”") if is_remark else rows.append(line)
    if remarks:
        account.notes.append(f"These lines of the file hold no study, and were left out: {listed(remarks)}.")
    return rows


def _is_units(line: list[str], counts: list[int]) -> bool:
    unit = re.compile(r"[(\[].*[)\]]|n|no\.?|#|-|count|number|people|patients|events|total|", re.IGNORECASE)
    filled = [line[column] for column in counts if column < len(line) and line[column]]
    return bool(filled) and not any(map(_is_numeric, line)) and (not line[0] or all(map(unit.fullmatch, filled)))


def _is_numeric(cell: str) -> bool:
    return len(cell) < 50 and bool(_NUMERIC.fullmatch(cell))


def _padded(line: list[str], width: int) -> list[str]:
    return line[:width] + [""] * (width - len(line))
