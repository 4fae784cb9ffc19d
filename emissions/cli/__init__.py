"""The `greenfreight` command: finds the subcommands, runs one, and turns errors into messages and exit statuses.

A command module has `register(commands)`, which adds its parser with `set_defaults(run=run)`. Other packages add
theirs through the entry-point group `greenfreight.commands`.
"""

from __future__ import annotations

import argparse
import io
import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module, metadata
from typing import Any, NoReturn

from emissions.cli.options import Commands, add_reading_options
from emissions.errors import (
    Fault,
    GreenfreightError,
    GreenfreightNote,
    GreenfreightWarning,
    InputError,
    did_you_mean,
    printable,
)

__all__ = ["Commands", "main"]

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
_INVALID_CHOICE = re.compile(r"(.*?)invalid choice: ['\"]?(.*?)['\"]?(?:, maybe you meant .*)? \(choose from (.*)\)")


class _Parser(argparse.ArgumentParser):
    """Suggests the nearest spelling. Abbreviations are off, so that a new option cannot break a user's script."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"allow_abbrev": False, **options})

    def error(self, message: str) -> NoReturn:
        if found := _INVALID_CHOICE.fullmatch(message):
            place, value, choices = found[1], found[2], re.findall(r"[^\s',]+", found[3])
            hint = did_you_mean(value, choices)
            message = f"{place}invalid choice '{value}': choose from {', '.join(choices)}. {hint}".strip()
        self.print_usage(sys.stderr)
        self.exit(BAD_INPUT, f"error: {printable(message)}\n")


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="greenfreight",
        description="CO2 cost tables from vehicle physics or fuel records, and the freight timetable that emits least.",
        epilog="Exit status: 0 done, 2 bad input, 3 infeasible or a failed check, 4 no solution within the limit.",
    )
    parser.add_argument("--version", action="version", version=f"greenfreight {metadata.version('greenfreight')}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for entry in sorted(metadata.entry_points(group="greenfreight.commands"), key=lambda entry: entry.name):
        try:
            entry.load()(commands)
        except (ImportError, AttributeError) as error:
            print(f"warning: the commands of '{entry.name}' are not available: {error}", file=sys.stderr)
    for module in pkgutil.iter_modules(__path__):
        if register := getattr(import_module(f"{__name__}.{module.name}"), "register", None):
            register(commands)
    for command in set(commands.choices.values()):
        add_reading_options(command)

    args, unknown = parser.parse_known_args(argv)
    if unknown:
        chosen = commands.choices.get(args.command, parser)
        option = next((word.partition("=")[0] for word in unknown if word.startswith("-")), None)
        remedy = (
            did_you_mean(option, re.findall(r"--\w[\w-]*", chosen.format_help()))
            if option
            else 'A value with a space needs quotes, as in "25 t".'
        )
        chosen.error(f"unrecognised arguments: {' '.join(unknown)}. {remedy}".strip())
    if args.command is None:
        parser.print_help(sys.stderr)
        parser.exit(BAD_INPUT)
    return args


def _prepare_streams() -> None:
    """Redirected results are UTF-8 like our files. A console that lacks a letter shows its code and carries on."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            redirected = stream is sys.stdout and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if redirected else stream.encoding, errors="backslashreplace")


def _column_names(pairs: list[str] | None) -> AbstractContextManager[None]:
    if not pairs:
        return nullcontext()
    from emissions.tables import column_names

    for pair in (pair for pair in pairs if "=" not in pair):
        remedy = 'Write our name, then your header, as in --column "consumption=Fuel used".'
        raise InputError(Fault("has no '='", column="--column", value=pair, remedy=remedy))
    columns: dict[str, list[str]] = {}
    for ours, _, theirs in (pair.partition("=") for pair in pairs):
        columns.setdefault(ours.strip(), []).append(theirs)
    return column_names(columns)


def _run(args: argparse.Namespace) -> int:
    """Run the command, printing each of our warnings and notes once. With --strict, a warning ends it."""
    shown: set[str] = set()
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
            if not issubclass(category, GreenfreightWarning | GreenfreightNote):
                show_other(message, category, *place, **options)
            elif str(message) not in shown:
                shown.add(str(message))
                print(f"{'note' if category is GreenfreightNote else 'warning'}: {message}", file=sys.stderr)

        warnings.simplefilter("error" if args.strict else "always", GreenfreightWarning)
        warnings.simplefilter("always", GreenfreightNote)
        warnings.showwarning = show
        with _column_names(args.column):
            status = args.run(args)
    sys.stdout.flush()
    return status or 0


def _fail(message: object, status: int) -> int:
    print("error: " + "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    _prepare_streams()
    try:
        return _run(_parse(argv))
    except BrokenPipeError:  # as in `greenfreight factors | head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except InputError as error:
        return _fail(error, BAD_INPUT)
    except GreenfreightWarning as warning:
        return _fail(f"{warning} (a warning, which --strict makes an error)", BAD_INPUT)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error, BAD_INPUT)
    except GreenfreightError as error:
        return _fail(error, getattr(error, "exit_status", 1))
    except MemoryError:
        return _fail("out of memory", 1)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
