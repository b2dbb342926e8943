"""Tables as CSV and xlsx. In both, text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from metabayes_core.files.delimited import FORMULA
from metabayes_core.files.sheet import Sheet
from metabayes_core.studies import distinct

AnyRows: TypeAlias = Iterable[Sequence[str | float | None]]


def write_csv(lines: AnyRows) -> bytes:
    """With the byte-order mark that tells Excel it is UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in line] for line in lines
    )
    return text.getvalue().encode("utf-8-sig", "replace")


def write_xlsx(sheets: Mapping[str, AnyRows]) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(lines):
                for column, cell in enumerate(line):
                    if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
                        sheet.write_rich_string(row, column, cell[:1], bold, cell[1:])  # or it would be written as XML
                    elif isinstance(cell, str) and cell:
                        sheet.write_string(row, column, cell, None if row else bold)
                    elif isinstance(cell, int | float):
                        sheet.write_number(row, column, cell)
            sheet.freeze_panes(1, 1)
            sheet.autofit()
    return file.getvalue()


def with_notes(lines: AnyRows, notes: Sequence[str], heading: str = "Caution") -> AnyRows:
    """Any notes fill one cell of a last column, so that programs can still read the table."""
    if not notes:
        return lines
    header, *rows = lines
    cells = [" ".join(notes), *[""] * len(rows)]
    width, heading = len(header), distinct([*map(str, header), heading])[-1]
    padded = ([*row, *[""] * (width - len(row)), cell] for row, cell in zip(rows, cells, strict=False))
    return [[*header, heading], *padded]


def sheet_lines(sheet: Sheet) -> AnyRows:
    """The header and the rows. A cell that a number would spell the same way becomes that number."""
    is_label = [name == "study" for name in sheet.header]
    rows = ([cell if text else _typed(cell) for cell, text in zip(row, is_label, strict=True)] for row in sheet.rows)
    return [sheet.header, *rows]


def _typed(cell: str) -> str | float:
    if not re.fullmatch(r"0|-?[1-9][0-9]{0,10}|-?(0|[1-9][0-9]{0,8})\.[0-9]{0,3}[1-9]", cell):
        return cell
    return float(cell) if "." in cell else int(cell)
