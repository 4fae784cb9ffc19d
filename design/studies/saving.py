"""A trade-off as a folder. Its tables arrive all at once or not at all, and the reports follow."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from design.output.saving import add_view, add_views, save_tables, strike_missing, view_names, warn_of
from design.studies.folder import PLANS, check_folder, index_text, read_index, refusal, slug
from emissions.folders import staged_folder
from emissions.tables import csv_text, is_clutter, write_file

if TYPE_CHECKING:
    from design.scenario import Scenario
    from design.studies.curve import Curve

INDEX, TABLE, REPORT = "tradeoff.json", "tradeoff.csv", "report.html"
ENTRIES = (TABLE, REPORT, PLANS)


def check_destination(path: str | os.PathLike[str], scenario: Scenario) -> Path:
    """Raise InputError if saving here would overwrite anything but an earlier trade-off. Writes nothing."""
    folder = check_folder(path, INDEX, ENTRIES, scenario.paths)
    if added := sorted(set(_files(folder)) - set(_listed(folder))):
        raise refusal(folder / added[0], "this file was added to the trade-off, and would be lost")
    return folder


def save_tradeoff(result: Curve, path: str | os.PathLike[str]) -> None:
    folder, table = check_destination(path, result.scenario), result.table
    homes = [f"{PLANS}/{place}-{slug(name)}" for place, name in enumerate(table["point"], 1)]
    plans = dict(zip(homes, result.plans, strict=True))
    views = [REPORT, *(f"{home}/{name}" for home, plan in plans.items() for name in view_names(plan))]

    def marker(new: Path) -> str:
        return index_text({"incomplete": True, "files": sorted({*_listed(folder), *_listed(new)})})

    def report() -> str:
        from design.studies.report import tradeoff_report

        return tradeoff_report(result, homes)

    with staged_folder(folder, INDEX, ENTRIES, marker) as new:
        for home, plan in plans.items():
            save_tables(plan, new / home, plan.summary())
        write_file(new / TABLE, csv_text(table.assign(plan=homes)))
        write_file(new / INDEX, index_text(result.summary() | {"files": sorted([*_files(new), *views])}))
    failures = add_view(folder / REPORT, report)
    for home, plan in plans.items():
        failures += add_views(plan, folder / home, plan.summary())
    if failures:
        warn_of(failures + strike_missing(folder / INDEX))


def _files(folder: Path) -> list[str]:
    found = [*(folder / name for name in ENTRIES), *(folder / PLANS).rglob("*")]
    files = (file for file in found if (file.is_file() or file.is_symlink()) and not is_clutter(file))
    return sorted(file.relative_to(folder).as_posix() for file in files)


def _listed(folder: Path) -> list[str]:
    listed = (read_index(folder / INDEX) or {}).get("files")
    return [name for name in listed if isinstance(name, str)] if isinstance(listed, list) else []
