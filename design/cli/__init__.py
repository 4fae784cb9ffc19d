"""The commands that `design` adds to the command line, through an entry point."""

from __future__ import annotations

import argparse

from design.cli import check, costs, design, example


def register(commands: argparse._SubParsersAction) -> None:
    for command in (example, costs, design, check):
        command.register(commands)
