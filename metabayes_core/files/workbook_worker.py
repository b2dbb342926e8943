"""Run as a script: a workbook on standard input becomes two lines of JSON for each sheet, its name and its rows.

A few bytes of workbook can ask the parser for gigabytes, and it then aborts its whole process. So it gets a process of
its own, with little memory. The arguments are the most lines, columns and cells, and how many sheets to skip.
"""

import contextlib
import io
import json
import sys

_MEMORY = 250 * 2**20


def main(most_lines: int, most_columns: int, most_cells: int, skipped: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = [about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    size = 0
    for name in names[skipped:]:
        print(json.dumps(name), flush=True)
        sheet = book.get_sheet_by_name(name)
        cells, rows = sheet.height * sheet.width, None
        if sheet.height <= most_lines and sheet.width <= most_columns and cells <= most_cells:
            most_cells, rows = most_cells - cells, sheet.to_python()
        for piece in json.JSONEncoder(default=str).iterencode(rows):
            if (size := size + len(piece)) > _MEMORY // 5:  # one long text can be shared by every cell
                sys.exit("memory")
            sys.stdout.write(piece)
        print(flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
