"""Binary files: workbooks, zips and Stata's .dta are opened, and other programs' files are named."""

import io
import json
import re
import subprocess
import sys
import time
import zipfile
import zlib
from itertools import zip_longest
from pathlib import Path

from metabayes_core.base.errors import InputError
from metabayes_core.files.limits import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_LINES,
    MAX_PARTS,
    MAX_UNPACKED,
    MEGABYTE,
    at_most,
)
from metabayes_core.files.worksheet import Worksheet, worksheet_of

_IN_R = 'In R, load it and save the table with write.csv(table, "studies.csv").'
_BY_START = {
    rb"RD[XAB]\d\n|X\n\0\0\0": f"an R data file (.rda or .rds), which is not read. {_IN_R}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": f"compressed, as R's .rda and .rds files are, and is not read. {_IN_R}",
    rb"\$FL[23]": "an SPSS file (.sav), which is not read. In SPSS, use File > Export > CSV Data.",
    rb"\0{12}\xc2\xea\x81\x60": "a SAS data set, which is not read. In SAS, write a CSV file with PROC EXPORT.",
    rb"%PDF": "a PDF, not a table. Copy the table into a spreadsheet, or paste it.",
}
_BY_MEMBER = {
    "analyses.json": "a JASP file (.jasp), which is not read. In JASP, use Export Data and choose CSV.",
    "xdata.json": "a jamovi file (.omv), which is not read. In jamovi, use Export and choose CSV.",
    "word/document.xml": "a Word document, not a workbook that can be read. Copy its table, and paste it.",
}
_TABLES = (".csv", ".tsv", ".txt", ".rm5", ".xlsx", ".xls", ".ods", ".dta")
_DAMAGED = "The file is not a workbook that can be read, or a zip: it is damaged, or has a password."
SIZE_LIMITS = f"{MAX_LINES:,} rows, {MAX_COLUMNS} columns, {MAX_CELLS:,} cells and 50 MB of text"
_SECONDS, _MOST_RESTARTS = 15, 5
_UNREADABLE = {
    "workbook": "The file is not a workbook that can be read: it is damaged, has a password, or is another kind.",
    "Stata file": "The Stata file is damaged or empty. In Stata, save it with 'export delimited'.",
}


def refuse_foreign(content: bytes) -> None:
    for start, what in _BY_START.items():
        if re.match(start, content):
            raise InputError(f"The file is {what}")


def unzipped(content: bytes, room: int = MAX_UNPACKED, is_nested: bool = False) -> dict[str, bytes] | None:
    """The files in a zip, and in the zips in it, that could hold studies. None if the zip is a workbook."""
    at_most(MAX_PARTS, content.count(b"PK\x01\x02"), "parts")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = set(archive.namelist())
            if what := next((what for name, what in _BY_MEMBER.items() if name in names), None):
                raise InputError(f"The file is {what}")
            is_workbook = any(name.startswith("xl/") for name in names) or "content.xml" in names
            endings = _TABLES if is_nested else (*_TABLES, ".zip")
            wanted = [
                member
                for member in archive.infolist()
                if is_workbook or (member.filename.lower().endswith(endings) and "__MACOSX" not in member.filename)
            ]
            room -= sum(member.file_size for member in wanted)
            at_most(MAX_UNPACKED // MEGABYTE, -((room - MAX_UNPACKED) // MEGABYTE), "MB once unpacked")
            if is_workbook:
                return None
            files = {member.filename: _unpacked(archive, member) for member in wanted}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, OverflowError, EOFError):
        raise InputError(_DAMAGED) from None
    nested = [name for name in files if name.lower().endswith(".zip")]
    at_most(20, len(nested), "zips in it")
    for name in nested:
        inner = unzipped(files.pop(name), room, is_nested=True) or {}
        room -= sum(map(len, inner.values()))
        files |= {f"{name}/{path}": part for path, part in inner.items()}
    return files


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    at_most(MAX_BYTES // MEGABYTE, -(-member.file_size // MEGABYTE), "MB in one of its files")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others can expand without bound
        raise InputError("The zip is packed in an unusual way. Unpack it, and open the file in it.")
    with archive.open(member) as file:
        return file.read(member.file_size)


def is_stata(content: bytes) -> bool:
    return bool(re.match(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", content))


def stata_worksheet(content: bytes) -> Worksheet:
    if worksheet := worksheets(content, "Stata file")["data"]:
        return worksheet
    raise InputError(f"The Stata file expands too far: the limits are {SIZE_LIMITS}.")


def worksheets(content: bytes, kind: str = "workbook") -> dict[str, Worksheet | None]:
    """Each sheet by its name, with None for one that is too large. One that ends the worker costs only itself."""
    worker = Path(__file__).with_name("workbook_worker.py")
    sheets: dict[str, Worksheet | None] = {}
    deadline, cells = time.monotonic() + _SECONDS, MAX_CELLS
    for _ in range(_MOST_RESTARTS):
        command = [sys.executable, "-P", str(worker), kind, *map(str, (MAX_LINES, MAX_COLUMNS, cells, len(sheets)))]
        try:
            seconds = deadline - time.monotonic()
            done = subprocess.run(command, input=content, capture_output=True, timeout=seconds, check=False)
        except subprocess.TimeoutExpired:
            raise InputError(f"The {kind} takes over {_SECONDS} s to read. Copy the studies to a new one.") from None
        if done.returncode and not re.search(rb"(?i)memory|limit exceeded", done.stderr):
            raise InputError(_UNREADABLE[kind])
        lines = done.stdout.split(b"\n")[:-1]
        for name, rows in zip_longest(map(json.loads, lines[::2]), map(json.loads, lines[1::2])):
            sheets[name] = None if rows is None else worksheet_of(rows)
            cells -= sum(map(len, rows or ()))
        if not done.returncode:
            return sheets
        if not lines:
            break
    raise InputError(f"The {kind} expands too far: the limits are {SIZE_LIMITS}.")
