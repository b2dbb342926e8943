"""xlsx, xls and ods."""

import io
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from metabayes_core.base.errors import InputError
from metabayes_core.files.grid import Grid, grid_of
from metabayes_core.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINES, MAX_UNPACKED, MEGABYTE, at_most

SIZE_LIMITS = f"{MAX_LINES:,} rows, {MAX_COLUMNS} columns and {MAX_CELLS:,} cells"
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SECONDS = 15
_UNREADABLE = "The file is not a workbook that can be read: it is damaged, has a password, or is another kind of file."


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def workbook_grids(content: bytes) -> dict[str, Grid | None]:
    """Each sheet by its name, with None for one that is too large."""
    if content.startswith(_ZIP):
        at_most(MAX_UNPACKED // MEGABYTE, -(-_unpacked_size(content) // MEGABYTE), "MB once unpacked", "The workbook")
    worker = Path(__file__).with_name("workbook_worker.py")
    command = [sys.executable, "-P", str(worker), *map(str, (MAX_LINES, MAX_COLUMNS, MAX_CELLS))]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"The workbook takes over {_SECONDS} s to read. Copy the studies to a new one.") from None
    if done.returncode and re.search(rb"(?i)memory|limit exceeded", done.stderr):
        raise InputError(
            f"The workbook expands too far: the limits are {SIZE_LIMITS}. Is there a stray cell far from the table?"
        )
    if done.returncode:
        raise InputError(_UNREADABLE)
    return {name: None if rows is None else grid_of(rows) for name, rows in json.loads(done.stdout).items()}


def _unpacked_size(content: bytes) -> int:
    at_most(10_000, content.count(b"PK\x01\x02"), "parts", "The workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise InputError(_UNREADABLE) from None
