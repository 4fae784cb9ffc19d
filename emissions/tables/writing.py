"""Write tables so that text stays text, numbers read back exactly, and no file is ever half written."""

from __future__ import annotations

import math
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import printable
from emissions.tables.texts import FORMULA_LIKE

_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')  # a spreadsheet set to semicolons would start a cell after one
_UNSAFE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_CHUNK_ROWS = 50_000


def plain_cell(value: Any) -> str | float | int | bool | None:
    """A cell as a Python value, or None if it is blank. Control characters become visible escapes."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, int | float):
        return value
    return _UNSAFE.sub(lambda found: printable(found.group()), str(value)) or None


def _number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return "" if value != value else repr(value + 0.0).removesuffix(".0")


def _csv_cell(value: Any) -> str:
    value = plain_cell(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _number(value)
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = "'" + value if FORMULA_LIKE.match(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _csv_column(series: pd.Series) -> list[str]:
    values = series.tolist()
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "f":
        return [""] * len(values) if series.isna().all() else list(map(_number, values))
    if set(map(type, values)) == {str}:
        return list(map({text: _csv_cell(text) for text in set(values)}.__getitem__, values))
    return list(map(_csv_cell, values))


def csv_text(frame: pd.DataFrame) -> str:
    """CSV with commas and decimal points, without the index, that `read_table` reads back unchanged.

    Text that a spreadsheet would run as a formula is written after an apostrophe, which the reader takes off.
    """
    parts = [",".join(_csv_cell(str(name)) for name in frame.columns)]
    for start in range(0, len(frame), _CHUNK_ROWS):
        chunk = frame if len(frame) <= _CHUNK_ROWS else frame.iloc[start : start + _CHUNK_ROWS]
        columns = [_csv_column(series) for _, series in chunk.items()]
        parts.append("\n".join(map(",".join, zip(*columns, strict=True))))
    return "\n".join([*parts, ""])


def write_file(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Write a file whole or not at all, making its folder if need be. Text is written as UTF-8."""
    content = data.encode() if isinstance(data, str) else data
    if Path(path).exists() and not Path(path).is_file():  # a pipe cannot be replaced; a folder raises its own error
        Path(path).write_bytes(content)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _number_format(values: list[Any]) -> Callable[[float], str]:
    """One count of decimals for a column: four significant digits of its largest value, without idle zeros."""
    finite = [abs(value) for value in values if isinstance(value, float) and math.isfinite(value) and value]
    most = min(max(3 - math.floor(math.log10(max(finite))), 0), 12) if finite else 0
    decimals = next(n for n in range(most + 1) if all(round(value, n) == round(value, most) for value in finite))

    def formatted(value: float) -> str:
        too_coarse = value != 0 and abs(round(value, decimals) - value) > 0.05 * abs(value)
        return f"{value:.3g}" if too_coarse or abs(value) >= 1e15 else f"{value + 0.0:.{decimals}f}"

    return formatted


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def text_table(frame: pd.DataFrame) -> str:
    """Aligned columns for a terminal, numbers rounded and to the right, without the index or a final newline."""
    columns = []
    for title, series in frame.items():
        values = [plain_cell(value) for value in series.tolist()]
        formatted = _number_format(values)
        texts = [printable(title)]
        for value in values:
            shown = ("yes" if value else "no") if isinstance(value, bool) else "" if value is None else value
            texts.append(formatted(shown) if isinstance(shown, float) else printable(shown))
        widths = [_width(text) for text in texts]
        widest, left = max(widths), any(isinstance(value, str | bool) for value in values)
        pads = [" " * (widest - width) for width in widths]
        columns.append([text + pad if left else pad + text for text, pad in zip(texts, pads, strict=True)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
