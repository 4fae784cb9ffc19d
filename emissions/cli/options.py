"""The options that several commands share, and the type that a command's `register` is given."""

from __future__ import annotations

import argparse
from typing import Any, Protocol

__all__ = ["Commands", "add_factor_options"]


class Commands(Protocol):
    """Where a command adds its parser: what `ArgumentParser.add_subparsers` returns."""

    def add_parser(self, name: str, **options: Any) -> argparse.ArgumentParser: ...


def add_factor_options(parser: argparse.ArgumentParser) -> None:
    """--factors and --scope, which are read as `Factors(args.factors, scope=args.scope)`."""
    parser.add_argument(
        "--factors", metavar="FILE", action="append", help="your own factors; may be repeated, and a later file wins"
    )
    parser.add_argument("--scope", choices=("wtw", "ttw"), help="well-to-wheel (the default) or tank-to-wheel")


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """--column and --strict. The frame gives them to every command, and acts on them."""
    parser.add_argument(
        "--column",
        metavar="OURS=YOURS",
        action="append",
        help='read your header as a column of ours, as in "load=Cargo", or dismiss it: "ignore=Tare"',
    )
    parser.add_argument("--strict", action="store_true", help="stop with an error at the first warning")
