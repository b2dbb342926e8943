"""xlsx, xls and ods."""

import json
import re
import subprocess
import sys
import time
from itertools import zip_longest
from pathlib import Path

from metabayes_core.base.errors import InputError
from metabayes_core.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINES
from metabayes_core.files.worksheet import Worksheet, worksheet_of

SIZE_LIMITS = f"{MAX_LINES:,} rows, {MAX_COLUMNS} columns and {MAX_CELLS:,} cells"
_SECONDS, _MOST_RESTARTS = 15, 5
_UNREADABLE = "The file is not a workbook that can be read: it is damaged, has a password, or is another kind of file."


def worksheets(content: bytes) -> dict[str, Worksheet | None]:
    """Each sheet by its name, with None for one that is too large. One that ends the worker costs only itself."""
    worker = Path(__file__).with_name("workbook_worker.py")
    sheets: dict[str, Worksheet | None] = {}
    deadline, cells = time.monotonic() + _SECONDS, MAX_CELLS
    for _ in range(_MOST_RESTARTS):
        command = [sys.executable, "-P", str(worker), *map(str, (MAX_LINES, MAX_COLUMNS, cells, len(sheets)))]
        try:
            seconds = deadline - time.monotonic()
            done = subprocess.run(command, input=content, capture_output=True, timeout=seconds, check=False)
        except subprocess.TimeoutExpired:
            raise InputError(f"The workbook takes over {_SECONDS} s to read. Copy the studies to a new one.") from None
        if done.returncode and not re.search(rb"(?i)memory|limit exceeded", done.stderr):
            raise InputError(_UNREADABLE)
        lines = done.stdout.split(b"\n")[:-1]
        for name, rows in zip_longest(map(json.loads, lines[::2]), map(json.loads, lines[1::2])):
            sheets[name] = None if rows is None else worksheet_of(rows)
            cells -= sum(map(len, rows or ()))
        if not done.returncode:
            return sheets
        if not lines:
            break
    raise InputError(f"The workbook expands too far: the limits are {SIZE_LIMITS}.")
