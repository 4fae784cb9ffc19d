"""A trade-off as a folder, written all at once or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from design.studies.folder import PLANS, check_folder, read_index, refusal, slug, write_index
from emissions.tables import csv_text, write_file

if TYPE_CHECKING:
    from design.scenario import Scenario
    from design.studies.result import Tradeoff

INDEX, TABLE, REPORT = "tradeoff.json", "tradeoff.csv", "report.html"
ENTRIES = (TABLE, REPORT, PLANS)


def check_destination(path: str | os.PathLike[str], scenario: Scenario) -> Path:
    """Raise InputError if saving here would overwrite anything but an earlier trade-off. Writes nothing."""
    folder = check_folder(path, INDEX, ENTRIES, scenario.paths)
    if added := sorted(set(_files(folder)) - set(_listed(folder))):
        raise refusal(folder / added[0], "this file was added to the trade-off, and would be lost")
    return folder


def save_tradeoff(result: Tradeoff, path: str | os.PathLike[str]) -> None:
    from design.studies.report import tradeoff_report

    folder, table = check_destination(path, result.scenario), result.table
    exists = folder.is_dir()
    folder.parent.mkdir(parents=True, exist_ok=True)
    staging = Path(tempfile.mkdtemp(prefix=".greenfreight-", dir=folder if exists else folder.parent))
    try:
        new = staging / "new"
        homes = [f"{PLANS}/{place}-{slug(name)}" for place, name in enumerate(table["point"], 1)]
        for plan, home in zip(result.plans, homes, strict=True):
            plan.save(new / home)
        write_file(new / TABLE, csv_text(table.assign(plan=homes)))
        write_file(new / REPORT, tradeoff_report(result, homes))
        write_index(new / INDEX, result.summary() | {"files": _files(new)})
        if exists:
            _swap(folder, new, staging)
        else:
            new.rename(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _files(folder: Path) -> list[str]:
    found = [*(folder / name for name in ENTRIES), *(folder / PLANS).rglob("*")]
    return sorted(file.relative_to(folder).as_posix() for file in found if file.is_file() or file.is_symlink())


def _listed(folder: Path) -> list[str]:
    listed = (read_index(folder / INDEX) or {}).get("files")
    return [name for name in listed if isinstance(name, str)] if isinstance(listed, list) else []


def _swap(folder: Path, new: Path, aside: Path) -> None:
    """Meanwhile the index says "incomplete" and lists the files of both, so that a kill leaves no false result."""
    write_index(aside / "marker", {"incomplete": True, "files": sorted({*_listed(folder), *_listed(new)})})
    earlier = (folder / INDEX).read_bytes() if (folder / INDEX).exists() else None
    moves = [(home / name, to / name) for home, to in ((folder, aside), (new, folder)) for name in ENTRIES]
    done = []
    try:
        os.replace(aside / "marker", folder / INDEX)
        for source, target in moves:
            if source.exists():
                os.replace(source, target)
                done.append((source, target))
        os.replace(new / INDEX, folder / INDEX)
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        if earlier is None:
            (folder / INDEX).unlink(missing_ok=True)
        else:
            write_file(folder / INDEX, earlier)
        raise
