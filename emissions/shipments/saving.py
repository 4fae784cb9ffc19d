"""The folder of statements. It is written whole or not at all, and replaces nothing but an earlier one's files."""

from __future__ import annotations

import hashlib
import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from emissions.errors import Fault, InputError
from emissions.folders import staged_folder
from emissions.shipments.statements import Statement
from emissions.tables import is_clutter, workbook_bytes

INDEX, WORKBOOK, WORKBOOKS = "statements.json", "all-customers.xlsx", "workbooks"
LONGEST_NAME_BYTES = 100
_RESERVED = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?", re.IGNORECASE)


def file_stems(names: Sequence[str]) -> list[str]:
    """A file name for each name that is safe and distinct on Windows, macOS and Linux.

    One that had to be changed, or that another has in other letter case, ends in a code that follows from the name.
    """

    def folded(text: str) -> str:
        return unicodedata.normalize("NFKC", text).upper().casefold()

    def plain(name: str) -> str:
        kept = "".join(c if unicodedata.category(c)[0] in "LMN" or c in " .,&+-_()'" else "_" for c in name)
        stem = kept.encode()[:LONGEST_NAME_BYTES].decode(errors="ignore").lstrip(" .-+_'").rstrip(" .")
        return f"_{stem}" if _RESERVED.fullmatch(stem) else re.sub(r"\.\.+", ".", stem)

    counts = Counter(map(folded, names))
    return [
        name
        if plain(name) == name and counts[folded(name)] == 1
        else f"{plain(name) or 'customer'}~{hashlib.sha256(name.encode()).hexdigest()[:10]}"
        for name in names
    ]


def save(folder: str | os.PathLike[str], sheets: Mapping[str, pd.DataFrame], statements: Sequence[Statement]) -> None:
    """Write the workbook of `sheets`, and each statement's page and workbook."""
    target = Path(folder).expanduser()
    if not os.fspath(folder) or target.is_file() or target.suffix.lower() in (".csv", ".xlsx", ".html"):
        raise InputError(Fault("must be a folder", os.fspath(folder), remedy="Give a name such as statements."))
    stems = file_stems([each.customer for each in statements])
    customers = {
        each.customer: [f"{stem}.html", f"{WORKBOOKS}/{stem}.xlsx"]
        for each, stem in zip(statements, stems, strict=True)
    }
    files, earlier = [WORKBOOK, *(name for pair in customers.values() for name in pair)], _earlier_files(target)
    entries = {name.partition("/")[0] for name in (*files, *earlier)}
    present = [path for name in sorted(entries) if os.path.lexists(path := target / name)]
    inner = [
        each
        for path in present
        for each in (path.iterdir() if path == target / WORKBOOKS and path.is_dir() else [path])
    ]
    if foreign := [
        p for p in inner if p.is_dir() or not (p.relative_to(target).as_posix() in earlier or is_clutter(p))
    ]:
        message = "is not from an earlier run, and would be lost"
        raise InputError(Fault(message, os.fspath(foreign[0]), remedy="Move it, or choose another folder."))

    def index(names: Sequence[str], **more: object) -> str:
        return json.dumps({"greenfreight": "statements", "files": names, **more}, indent=2, ensure_ascii=False) + "\n"

    with staged_folder(target, INDEX, entries, lambda _: index(sorted({*files, *earlier}), unfinished=True)) as new:
        (new / WORKBOOK).write_bytes(workbook_bytes(sheets))
        for each in statements:
            page, workbook = (new / name for name in customers[each.customer])
            workbook.parent.mkdir(exist_ok=True)
            page.write_text(each.page(), encoding="utf-8")
            workbook.write_bytes(workbook_bytes(each.sheets()))
        (new / INDEX).write_text(index(files, customers=customers), encoding="utf-8")


def _earlier_files(folder: Path) -> set[str]:
    """The files that the folder's index lists. Raises InputError if the index is not one of ours."""
    if not (folder / INDEX).exists():
        return set()
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        index = json.loads((folder / INDEX).read_bytes())
        if index["greenfreight"] == "statements":
            return {name for name in index["files"] if re.fullmatch(rf"({WORKBOOKS}/)?[^/\\:]+\.(html|xlsx)", name)}
    raise InputError(Fault("is not an index of statements", os.fspath(folder / INDEX), remedy="Choose another folder."))
