"""The options that several commands share."""

from __future__ import annotations

import argparse
from typing import Any


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a folder, an .xlsx workbook or example:NAME")
    parser.add_argument(
        "--factors", metavar="FILE", action="append", help="your own factors; may be repeated, and a later file wins"
    )
    parser.add_argument("--scope", choices=("wtw", "ttw"), help="well-to-wheel (the default) or tank-to-wheel")


def add_limits(parser: argparse.ArgumentParser, covers: str, seconds: float = 60.0) -> None:
    parser.add_argument(
        "--time-limit", type=float, default=seconds, metavar="SECONDS", help=f"for {covers} (default {seconds:g})"
    )
    parser.add_argument("--gap", type=float, default=1e-4, help="the fraction that counts as optimal (default 0.0001)")
    parser.add_argument("--solver", default="HIGHS", metavar="NAME", help="an installed CVXPY solver (default HIGHS)")


def add_solving(parser: argparse.ArgumentParser, covers: str, seconds: float = 60.0) -> None:
    """The limits, and where to run many solves."""
    add_limits(parser, covers, seconds)
    parser.add_argument("--workers", type=int, metavar="N", help="solves at once (default: one for every two cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on a Dask cluster; needs greenfreight[dask]")


def solving(args: argparse.Namespace) -> dict[str, Any]:
    """What `add_solving` read, as keyword arguments."""
    names = ("time_limit", "gap", "solver", "workers", "scheduler")
    return {name: getattr(args, name) for name in names} | {"progress": True}
