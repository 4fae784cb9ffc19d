"""The commands that `design` adds to the command line, through an entry point."""

from __future__ import annotations

import argparse

from design.cli import check, costs, design, example, study, sweep, tradeoff


def register(commands: argparse._SubParsersAction) -> None:
    for command in (example, costs, design, check, tradeoff, sweep, study):
        command.register(commands)
