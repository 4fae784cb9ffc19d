"""The one reader of every table, from a text file, a workbook or a DataFrame."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from emissions.errors import Fault, InputError
from emissions.tables.building import build, empty_table
from emissions.tables.decoding import decode_all, read_bytes
from emissions.tables.delimited import text_grid
from emissions.tables.frames import frame_grid
from emissions.tables.grid import Grid
from emissions.tables.headers import Matcher
from emissions.tables.spec import TableSpec
from emissions.tables.workbook import Workbook, is_workbook


@dataclass(frozen=True)
class _Request:
    source: Any
    sheet: str | None
    spec: TableSpec
    label: str

    @property
    def path(self) -> Path | None:
        return Path(self.source) if isinstance(self.source, str | os.PathLike) else None


def _request(source: Any, spec: TableSpec, sheet: str | None = None, label: str | None = None) -> _Request:
    if isinstance(source, tuple) and len(source) == 2:
        source, sheet = source
    if label is None and isinstance(source, str | os.PathLike):
        label = (Path(source).name or os.fspath(source)) + (f", sheet '{sheet}'" if sheet else "")
    return _Request(source, sheet, spec, label or spec.name)


def _open(requests: list[_Request], faults: list[Fault]) -> dict[Path, bytes | Workbook]:
    """Each file once: a workbook, or text as UTF-8. One that cannot be opened is left out, with a fault."""
    opened: dict[Path, bytes | Workbook] = {}
    texts, paths = dict[str, bytes](), dict[str, Path]()
    for path, request in {request.path: request for request in requests if request.path is not None}.items():
        label = path.name if request.sheet else request.label
        try:
            data = read_bytes(path, label)
            if is_workbook(data) or request.sheet:
                opened[path] = Workbook(data, label)
            else:
                label = str(path) if label in texts else label
                texts[label], paths[label] = data, path
        except InputError as error:
            faults += error.faults
    return opened | {paths[label]: data for label, data in decode_all(texts, faults).items()}


def _grid(request: _Request, content: bytes | Workbook | None, matcher: Matcher) -> Grid:
    if isinstance(content, Workbook):
        return content.grid(content.find(request.sheet, request.spec.name), matcher, request.label)
    if content is not None:
        return text_grid(content, matcher, request.label)
    if isinstance(request.source, pd.DataFrame):
        return frame_grid(request.source, request.label)
    raise InputError(Fault(f"must be a path or a DataFrame, not {type(request.source).__name__}", request.label))


def _read(requests: list[_Request], faults: list[Fault] | None) -> list[pd.DataFrame]:
    found: list[Fault] = []
    opened, frames = _open(requests, found), []
    for request in requests:
        frame, path = None, request.path
        if path is None or path in opened:
            matcher = Matcher(request.spec)
            try:
                frame, own = build(_grid(request, opened[path] if path else None, matcher), matcher, request.label)
                found += own
            except InputError as error:
                found += error.faults
        frames.append(empty_table(request.spec, request.label) if frame is None else frame)
    if faults is not None:
        faults += found
    elif found:
        raise InputError(found)
    return frames


def read_table(
    source: Any,
    spec: TableSpec,
    *,
    sheet: str | None = None,
    label: str | None = None,
    faults: list[Fault] | None = None,
) -> pd.DataFrame:
    """Read a text file, a sheet or a DataFrame, and check it against `spec`.

    The result has every declared column under its canonical header, as plain floats in that unit (NaN if blank),
    text ("" if blank) or booleans. A column with several possible units has a header for each that occurs. The index
    is the row number that the user sees. `attrs` holds "file" (the label in faults), "given" (the names of the
    columns present), "units" (as written, by name) and "readable" (whether all required columns were found).

    Raises InputError with all the faults. Given a list `faults`, it appends them there and leaves bad cells blank.
    """
    return _read([_request(source, spec, sheet, label)], faults)[0]


def read_tables(
    tables: Mapping[str, tuple[Any, TableSpec]], faults: list[Fault] | None = None
) -> dict[str, pd.DataFrame]:
    """`read_table` for {name: (source, spec)}, where a source may also be (path, sheet).

    A workbook is opened once, and files in a Windows code page are decoded so that their names agree.
    """
    frames = _read([_request(source, spec) for source, spec in tables.values()], faults)
    return dict(zip(tables, frames, strict=True))
