"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

from metabayes_core.base.errors import InputError
from metabayes_core.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINES, at_most
from metabayes_core.files.worksheet import Lines, Worksheet

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "  ": "spaces", " ": "spaces"}
# A spreadsheet would run these as formulas, so a saved table has an apostrophe before each, and before its own escapes.
FORMULA = re.compile(r"'*\s*(?![+-](\d+\.)?\d+\Z)[=+\-@]")
_YEAR_OR_WORD = re.compile(r"(19|20)\d\d|.*[^\d.,].*")


def text_worksheet(text: str, has_header: Callable[[Lines], bool]) -> Worksheet:
    """The separator is the first one that reveals a known header, or else the one that gives the most even table."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip(" \t\n,;")
    at_most(MAX_LINES, text.count("\n") + 1, "lines")
    if stated := re.match(r'\s*"?sep=([\t;,|])"?[\t;,]*\n', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        head = "".join(line[:5000] + "\n" for line in text[:100_000].split("\n", 80)[:80])
        tried = {separator: _split(head, separator, strict=False) for separator in SEPARATORS}
        for spaces in (" ", "  "):  # a header with many marks in it is not one of words between spaces
            tried[spaces] = [line for line in tried[spaces] if len(re.findall(r"[^\d][,;][^\d ]", " ".join(line))) < 3]
        known = [separator for separator, lines in tried.items() if has_header(lines)]
        even = [separator for separator in known if _evenness(tried[separator]) > 2]
        marked = [separator for separator in "\t;,|" if _evenness(tried[separator]) > 2]
        # Decimal commas split the rows evenly too, but not the header.
        widths = {mark: {len(line) for line in tried[mark] if any(line)} for mark in "\t;,|"}
        marked = [mark for mark, seen in widths.items() if len(seen) == 1 and seen != {1}] or marked
        separator = (even or known or [max(marked or tried, key=lambda mark: _evenness(tried[mark]))])[0]
    at_most(MAX_CELLS, _count_cells(text, separator), "cells or more")
    lines = _split(text, separator, strict=True)
    at_most(MAX_CELLS, sum(map(len, lines)), "cells")
    at_most(MAX_COLUMNS, max(map(len, lines), default=0), "columns")
    return Worksheet(lines, separator)


def mend_spaced(header: list[str], lines: Lines) -> Lines:
    """Between single spaces, a label such as 'Smith 1999' falls apart."""

    def joined(line: list[str]) -> list[str]:
        words = len(line) - len(header) + 1
        is_label = words > 1 and all(_YEAR_OR_WORD.fullmatch(word) for word in line[:words])
        return [" ".join(line[:words]), *line[words:]] if is_label else line

    return [joined(line) for line in lines]


def _split(text: str, separator: str, strict: bool) -> Lines:
    if separator == "|":  # a Markdown table
        text = re.sub(r"(?m)^[ |:]*-[-|: ]*$", "", text)
    if separator == "  ":
        text = "\n".join(re.sub(r"[ \t]{2,}|\t", "\t", line.strip()) for line in text.split("\n"))
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    delimiter = "\t" if separator == "  " else separator
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))  # a StringIO would take four bytes a character
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        cells = [[_unescaped(cell).strip() for cell in line] for line in islice(reader, MAX_LINES)]
    except csv.Error as error:
        if not strict:
            return []
        if "expected after" in str(error):  # such as "Big" trial, typed by hand: the quotes can only be text
            return _split(text, separator, strict=False)
        raise InputError(
            f"Line {reader.line_num} of the file is not valid CSV: {error}. Is a quote left open?"
        ) from None
    # R gives its row names no heading. A stray comma looks the same, so between commas they must be quoted.
    header, *rows = [line for line in cells if line] or [[]]
    if rows and all(len(row) == len(header) + 1 and row[-1] for row in rows[:-1] or rows):
        are_quoted = text.startswith('"') and '\n"' in text
        if all(row[0].isdecimal() for row in rows) and (are_quoted or separator != ","):
            return [header, *(row[1:] for row in rows)]
        return [["", *header], *rows] if are_quoted else cells
    return cells


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell[1:]) else cell


def _evenness(lines: Lines) -> float:
    """The commonest number of cells on a line, times the share of lines that have it."""
    widths = Counter(len(line) for line in lines if any(line))
    return max((width * times / widths.total() for width, times in widths.items() if width > 2), default=0)


def _count_cells(text: str, separator: str) -> int:
    """Quickly, before the text is split."""
    if not separator.strip(" "):
        return sum(1 for _ in islice(re.finditer(r"\S+", text), MAX_CELLS + 1))
    unquoted = "".join(text.split('"', 2 * MAX_CELLS)[::2]) if text.count('"') <= 2 * MAX_CELLS else text
    return unquoted.count(separator) + sum(1 for line in unquoted.split("\n") if line)
