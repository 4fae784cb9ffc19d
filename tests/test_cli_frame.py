"""The command's frame, tried with a plug-in of the test's own."""

import os
import subprocess
from importlib import metadata
from types import SimpleNamespace

import pytest

from emissions.errors import Fault, GreenfreightError, InputError, warn


class NoPlan(GreenfreightError):
    exit_status = 3


@pytest.fixture
def plug_in(monkeypatch):
    def install(run):
        def register(commands):
            parser = commands.add_parser("probe")
            parser.add_argument("--time-limit")
            parser.set_defaults(run=run)

        entry = SimpleNamespace(name="probe", load=lambda: register)
        monkeypatch.setattr(metadata, "entry_points", lambda group: [entry])

    return install


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError(Fault("is empty", "a.csv", 2, "to")), 2, "error: a.csv, row 2, column 'to': is empty\n"),
        (PermissionError(13, "Permission denied", "out\x1b"), 2, "error: out\\x1b: Permission denied\n"),
        (NoPlan("no plan"), 3, "error: no plan\n"),
        (GreenfreightError("the solver crashed"), 1, "error: the solver crashed\n"),
        (KeyboardInterrupt(), 130, "interrupted\n"),
    ],
)
def test_errors_become_a_message_and_a_status(cli, plug_in, error, status, message):
    def run(_):
        raise error

    plug_in(run)
    result = cli("probe")
    assert (result.returncode, result.stdout, result.stderr) == (status, "", message)


def test_a_warning_is_printed_once(cli, plug_in):
    plug_in(lambda _: warn("look") or warn("look") or 0)
    result = cli("probe")
    assert (result.returncode, result.stderr) == (0, "warning: look\n")


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["prob"], "Did you mean 'probe'?"),
        (["probe", "--time-limt=3"], "Did you mean '--time-limit'?"),
        (["probe", "--time-limit", "3", "s"], "needs quotes"),
        ([], "usage: greenfreight"),
    ],
)
def test_a_slip_gets_advice(cli, plug_in, arguments, says):
    plug_in(lambda _: 0)
    result = cli(*arguments)
    assert result.returncode == 2
    assert says in result.stderr


def test_version(cli):
    assert cli("--version").stdout == f"greenfreight {metadata.version('greenfreight')}\n"


def test_an_ascii_console_shows_any_name(command):
    result = subprocess.run([*command, "Łódź"], capture_output=True, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert result.returncode == 2
    assert rb"\u0141" in result.stderr


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe as another error")
def test_a_closed_pipe_ends_quietly(command):
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([*command, "factors"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert result.returncode == 141
    assert b"BrokenPipe" not in result.stderr
