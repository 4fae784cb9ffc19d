"""Open an .xlsx, .xls or .ods workbook, and refuse one that unpacks past the limits."""

from __future__ import annotations

import io
import os
import re
import zipfile
from pathlib import Path
from typing import Any

from emissions.tables import limits
from emissions.tables.files.books import Book, reading
from emissions.tables.files.decoding import read_bytes
from emissions.tables.files.ods import CONTENT, OpenDocument
from emissions.tables.files.xls import OldExcel
from emissions.tables.files.xlsx import Excel
from emissions.tables.grid import past_limit

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_SMALL_PART = 2_000_000
_STREAMED_OR_UNOPENED = re.compile(
    r"xl/(worksheets/[^/]*|(media|pivotcache|embeddings|externallinks)/.*|calcchain.xml)|pictures/.*"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def _check_parts(archive: zipfile.ZipFile, label: str) -> None:
    """zipfile stops at the size that a part declares, so the declared sizes can be trusted."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
        raise past_limit(label, "the workbook's unpacked size", limits.MAX_UNPACKED_BYTES, "bytes")
    for part in (part for part in parts if part.file_size > _SMALL_PART):
        name = part.filename.lower()
        ratio = limits.MAX_ODS_PACKING_RATIO if part.filename == CONTENT else limits.MAX_PACKING_RATIO
        if part.file_size > ratio * part.compress_size:
            raise past_limit(label, f"the packing ratio of its part {part.filename}", ratio)
        if name == CONTENT or _STREAMED_OR_UNOPENED.fullmatch(name):
            continue
        limit = limits.MAX_STRINGS_BYTES if "sharedstrings" in name else limits.MAX_PART_BYTES
        if part.file_size > limit:
            raise past_limit(label, f"the unpacked size of its part {part.filename}", limit, "bytes")


def read_workbook(data: bytes, label: str) -> Book:
    """The workbook in `data`, whatever its file's name says. Raises InputError."""
    if data.startswith(_OLD_EXCEL):
        return OldExcel(data, label)
    with reading(label):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_parts(archive, label)
    return OpenDocument(archive, label) if CONTENT in archive.namelist() else Excel(data, archive, label)


def open_workbook(path: str | os.PathLike[str]) -> Book:
    label = Path(path).name
    return read_workbook(read_bytes(path, label), label)


def sheet_names(path: str | os.PathLike[str]) -> list[str]:
    """The names of a workbook's sheets. Raises InputError."""
    return open_workbook(path).names


def sheet_rows(path: str | os.PathLike[str], sheet: str) -> dict[int, list[Any]]:
    """The filled rows of a sheet that is not a table, by row number. `str(cell)` of a time cell is like "2 h"."""
    workbook = open_workbook(path)
    return workbook.rows(workbook.find(sheet))
