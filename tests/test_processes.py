"""The child processes: their order of starting, their time-outs, and what they keep when they are killed."""

import math
import sys
import time
from contextlib import closing
from dataclasses import dataclass

import pytest

from design.solver.processes import Pool

PROBE = """
import os, threading, time

THREADS_AT_IMPORT = threading.active_count()

def perform(parent, what):
    print("a banner")
    if what == "order":
        parent.report(said=(THREADS_AT_IMPORT, threading.active_count(), os.read(0, 1)))
    if what == "hang":
        parent.report(said="so far")
        time.sleep(3600)
    if what == "listen":
        parent.report(said="listening")
        parent.report(said=parent.stop.wait(60))
    if what == "pid":
        parent.report(said=os.getpid())
"""


@dataclass(frozen=True)
class Reply:
    said: object = None


@pytest.fixture
def pool(tmp_path, monkeypatch):
    (tmp_path / "probe.py").write_text(PROBE)
    (tmp_path / "broken.py").write_text("import no_such_library")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(Pool()) as pool:
        yield pool


def once_it_reports(pool, what):
    job = pool.submit("probe", (what,), Reply(), math.inf)
    while job.result.said is None and not job.ends_within(0.01):
        continue
    return job


def test_imports_come_before_the_listener_and_nothing_waits_on_standard_input(pool):
    """On Windows, loading NumPy hangs while another thread is blocked reading standard input."""
    assert pool.submit("probe", ("order",), Reply(), time.monotonic() + 60).wait().said == (1, 2, b"")


def test_a_path_object_may_be_among_the_folders_to_import_from(pool, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path, tmp_path / "more"])
    assert pool.submit("probe", ("pid",), Reply(), time.monotonic() + 60).wait().said > 0


def test_a_task_that_hangs_is_killed_at_its_deadline_and_keeps_its_reports(pool):
    job = once_it_reports(pool, "hang")
    job.until = time.monotonic()
    assert (job.wait().said, job.error) == ("so far", "")


def test_a_process_is_reused_unless_it_was_killed(pool):
    first, second = (pool.submit("probe", ("pid",), Reply(), math.inf).wait().said for _ in range(2))
    once_it_reports(pool, "hang").kill()
    assert first == second != pool.submit("probe", ("pid",), Reply(), math.inf).wait().said


def test_a_task_can_be_asked_to_stop(pool):
    job = once_it_reports(pool, "listen")
    job.ask_to_stop()
    assert job.wait().said is True


def test_a_failed_import_is_the_reason_given(pool):
    job = pool.submit("broken", (), Reply(), time.monotonic() + 60)
    job.wait()
    assert "No module named 'no_such_library'" in job.error
