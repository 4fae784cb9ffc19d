"""--out and --bom, for a command whose result is one table."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emissions.errors import Fault, InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["add_output_options", "check_output", "write_output"]


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="FILE", help="write the table to a .csv or .xlsx file instead of printing it")
    parser.add_argument("--bom", action="store_true", help="mark the CSV as UTF-8, so that Excel keeps its accents")


def check_output(args: argparse.Namespace, inputs: Iterable[Any]) -> None:
    """Raise InputError if --out cannot be written, or is one of the `inputs` (paths, or None). Call it first."""
    from emissions.tables import check_writable

    if args.out is None:
        return
    target = Path(args.out).expanduser()
    if target.is_dir() or target.suffix.lower() not in (".csv", ".txt", ".xlsx"):
        raise InputError(Fault("must name a .csv or .xlsx file", column="--out", value=args.out))
    if target.exists() and any(Path(path).exists() and target.samefile(path) for path in inputs if path):
        raise InputError(Fault("this is an input, and would be lost", args.out, remedy="Give --out another name."))
    check_writable(target)


def write_output(args: argparse.Namespace, table: pd.DataFrame, sheet: str, **beside: pd.DataFrame) -> None:
    """Print the table as CSV, or write it to --out. A workbook that has other sheets is never replaced.

    `beside` are further sheets, which only a workbook gets.
    """
    from emissions.tables import csv_text, sheet_names, workbook_bytes, write_file

    target = None if args.out is None else Path(args.out).expanduser()
    if target and target.suffix.lower() == ".xlsx":
        if target.exists() and (others := [name for name in sheet_names(target) if name not in (sheet, *beside)]):
            raise InputError(Fault(f"its sheet '{others[0]}' would be lost", args.out, remedy="Give --out a new name."))
        write_file(target, workbook_bytes({sheet: table, **beside}))
    elif target:
        write_file(target, "\ufeff" * args.bom + csv_text(table))
    else:
        sys.stdout.write("\ufeff" * args.bom + csv_text(table))
