"""Read a file within the limits, and find its encoding."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Mapping
from pathlib import Path

from emissions.errors import Fault, InputError, did_you_mean
from emissions.tables import limits
from emissions.tables.files.codepages import choose_code_pages
from emissions.tables.grid import past_limit

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# An accented letter in UTF-8 beside a small letter. In a code page that would be Ã, Ä or Å and a symbol, mid-word.
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5\xc8][\x80-\xbf](?:(?<=[a-z]..)|(?=[a-z]))")
SAVE_AS_UTF8 = "Save it as 'CSV UTF-8' or as .xlsx."


def read_bytes(path: str | os.PathLike[str], label: str) -> bytes:
    """The content of a file. Raises InputError if it is missing, unreadable or too large."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limits.MAX_FILE_BYTES:
                raise past_limit(label, "the file's size", limits.MAX_FILE_BYTES, "bytes")
            blocks, total = [], 0
            while block := file.read(max(size, 1 << 20)):  # a pipe does not know its size
                blocks.append(block)
                total += len(block)
                if total > limits.MAX_FILE_BYTES:
                    raise past_limit(label, "the file's size", limits.MAX_FILE_BYTES, "bytes")
    except FileNotFoundError:
        others = [other.name for other in path.parent.glob("*") if other.suffix.lower() == path.suffix.lower()]
        raise InputError(Fault("no such file", label, remedy=did_you_mean(path.name, others) or None)) from None
    except (OSError, ValueError) as error:
        raise InputError(Fault(f"cannot be read: {getattr(error, 'strerror', None) or error}", label)) from None
    return b"".join(blocks)


def as_unicode(data: bytes, label: str) -> tuple[bytes, str] | None:
    """`data` as UTF-8 without a byte-order mark, and the encoding that it had. None if it is in a code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if encoding is None and len(start) > 1 and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(Fault("is not text, or is cut short", label, remedy=SAVE_AS_UTF8)) from None
    if b"\0" in data:
        raise InputError(Fault("is not a text file", label, remedy=SAVE_AS_UTF8))
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        if data.startswith(codecs.BOM_UTF8) or _UTF8_LETTER.search(data):
            row = data.count(b"\n", 0, error.start) + 1
            message = "has a byte that is not UTF-8, although other letters are: the file mixes encodings"
            raise InputError(Fault(message, label, row, remedy="Retype the accented letters in this row.")) from None
        return None
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    return data, (encoding or "utf-8").upper()


def decode_all(contents: Mapping[str, bytes], faults: list[Fault]) -> dict[str, tuple[bytes, str]]:
    """Files that belong together, by label, as UTF-8 with the encoding that they had. A bad one gives only a fault."""
    decoded, legacy = {}, {}
    for label, data in contents.items():
        try:
            text = as_unicode(data, label)
        except InputError as error:
            faults += error.faults
            continue
        if text is None:
            legacy[label] = data
        else:
            decoded[label] = text
    for label, code_page in choose_code_pages(legacy, [text for text, _ in decoded.values()]).items():
        try:
            decoded[label] = legacy[label].decode(code_page).encode(), f"Windows-{code_page[2:]}"
        except UnicodeDecodeError as error:
            row = legacy[label].count(b"\n", 0, error.start) + 1
            message = "is not in UTF-8, UTF-16, Windows-1252 or Windows-1250"
            faults.append(Fault(message, label, row, remedy=SAVE_AS_UTF8))
    return decoded


def read_text(path: str | os.PathLike[str], *, label: str | None = None) -> str:
    """The text of a file in any accepted encoding. Raises InputError."""
    label = label or Path(path).name
    faults: list[Fault] = []
    decoded = decode_all({label: read_bytes(path, label)}, faults)
    if faults:
        raise InputError(faults)
    return decoded[label][0].decode()
