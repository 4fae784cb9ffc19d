"""Read keys and values from scenario.toml, or from a workbook's `scenario` sheet."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path

from design.scenario.schema import LARGEST_SETTINGS_BYTES, SETTINGS
from design.scenario.settings import Entry
from emissions.errors import Fault, InputError, did_you_mean
from emissions.tables import read_text, sheet_rows

_KEY_WITH_UNIT = re.compile(r"([^\[(]*)[\[(]([^\])]*)[\])]")
_HEADINGS = ("key", "keys", "setting", "settings", "parameter")


def toml_entries(path: Path, faults: list[Fault]) -> list[Entry] | None:
    """The keys of a TOML file, or None after a fault."""
    try:
        if path.stat().st_size > LARGEST_SETTINGS_BYTES:
            raise InputError(Fault(f"is larger than the limit of {LARGEST_SETTINGS_BYTES:,} bytes", path.name))
        lines = re.split(r"\r\n?|\n", read_text(path).replace("\xa0", " "))
        values = tomllib.loads("\n".join(lines))
    except InputError as error:
        faults += error.faults
    except OSError as error:
        faults.append(Fault(f"cannot be read: {error.strerror}", path.name))
    except (ValueError, RecursionError) as error:
        remedy = 'Write one key a line, with text in straight quotes, as in horizon = "168 h".'
        faults.append(Fault(f"is not valid TOML: {error}", path.name, remedy=remedy))
    else:
        rows = {line.partition("=")[0].strip(" \t\"'[]"): row for row, line in enumerate(lines, 1)}
        return [Entry(key, value, path.name, rows.get(key)) for key, value in values.items()]
    return None


def sheet_entries(path: Path, sheet: str, label: str, faults: list[Fault]) -> list[Entry] | None:
    """The keys of a sheet, or None after a fault. They run down a column beside their values, or along a row above."""
    try:
        cells = sheet_rows(path, sheet)
    except InputError as error:
        faults += error.faults
        return None
    texts = {row: ["" if cell is None else str(cell).strip() for cell in line] for row, line in cells.items()}
    lines = [(row, line) for row, line in texts.items() if any(line)]
    while lines and _is_heading([text for text in lines[0][1] if text]):
        heading = [text.casefold() for text in lines.pop(0)[1] if text]
        if heading[0] == "value":
            lines = [(row, line[::-1]) for row, line in lines]
    if len(lines) == 2 and sum(_split(text)[0].casefold() in SETTINGS for text in lines[0][1]) > 1:
        (_, keys), (row, values) = lines
        lines = [(row, [key, value]) for key, value in zip(keys, values, strict=False) if key]
    return [_entry(line, label, row) for row, line in lines]


def _is_heading(texts: list[str]) -> bool:
    is_title = len(texts) == 1 and not did_you_mean(texts[0], SETTINGS)
    return is_title or texts[0].casefold() in _HEADINGS or "value" in [text.casefold() for text in texts[:2]]


def _split(key: str) -> tuple[str, str]:
    match = _KEY_WITH_UNIT.fullmatch(key)
    return (match[1].strip(), match[2].strip()) if match else (key, "")


def _entry(line: list[str], label: str, row: int) -> Entry:
    """A bare number takes its unit from the key, as in `horizon [h]`, or from the next cell."""
    start = next(place for place, text in enumerate(line) if text)
    written, value, beside = [*line[start:], "", ""][:3]
    key, unit = _split(written)
    if key.casefold() in ("horizon", "period") and re.fullmatch(r"[\d.,]+", value):
        value = f"{value} {unit or beside}".strip()
    return Entry(key, value, label, row)
