"""Run as a script: a workbook or a Stata file on standard input becomes two lines of JSON a sheet: its name, its rows.

A few bytes of either can ask the parser for gigabytes, and it may then abort its whole process. So it gets a process of
its own, with little memory. The arguments are the kind, the most lines, columns and cells, and how many sheets to skip.
"""

import contextlib
import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path

_MEMORY = 250 * 2**20


def _workbook(most_lines: int, most_columns: int, most_cells: int, skipped: int) -> Iterator[object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(_guarded_input())
    for name in [about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet][skipped:]:
        yield name
        sheet = book.get_sheet_by_name(name)
        cells, rows = sheet.height * sheet.width, None
        if sheet.height <= most_lines and sheet.width <= most_columns and cells <= most_cells:
            most_cells, rows = most_cells - cells, sheet.to_python()
        yield rows


def _stata(most_lines: int, most_columns: int, most_cells: int, skipped: int) -> Iterator[object]:
    import pandas as pd

    if skipped:
        return
    pd.set_option("future.infer_string", False)  # or a text that rows share is copied into each
    yield "data"
    with pd.read_stata(_guarded_input(), iterator=True, convert_categoricals=False) as file:
        frame, labels = file.read(most_lines + 1), file.value_labels()
    if len(frame) > most_lines or len(frame.columns) > most_columns or frame.size > most_cells:
        yield None
        return
    columns = []
    # pandas would refuse two codes with one label, and has no public way to tell a column's labels.
    for (name, column), labelling in zip(frame.items(), vars(file)["_lbllist"], strict=True):
        exact = column.astype(str).astype(float) if column.dtype == "float32" else column  # 0.44, not 0.4399999976
        columns.append([name, *(None if pd.isna(v) else labels.get(labelling, {}).get(v, v) for v in exact.tolist())])
    yield list(zip(*columns, strict=True))


def _guarded_input() -> io.BytesIO:
    """From here on, the process may grow by _MEMORY, where the system has such a limit."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        most = _MEMORY + int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    return io.BytesIO(sys.stdin.buffer.read())


if __name__ == "__main__":
    size = 0
    for line in {"workbook": _workbook, "Stata file": _stata}[sys.argv[1]](*map(int, sys.argv[2:])):
        for piece in json.JSONEncoder(default=str).iterencode(line):
            if (size := size + len(piece)) > _MEMORY // 5:  # one long text can be shared by every cell
                sys.exit("memory")
            sys.stdout.write(piece)
        print(flush=True)
