"""The process that runs tasks. Whatever goes wrong in it costs one task, and not the whole study.

It reads pickled tasks, or STOP, from standard input. It writes READY, and then a pickled result for each task.
"""

from __future__ import annotations

import _thread
import os
import pickle
import queue
import signal
import sys
import threading
import warnings
from typing import BinaryIO

from design.studies.tasks import Result, Task
from emissions.errors import GreenfreightError, GreenfreightWarning

READY, STOP = "ready", "stop"


def send(pipe: BinaryIO, message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def perform(task: Task, stop: threading.Event) -> Result:
    """Solve. Only meanwhile does an interrupt count, so that one can never cut a result in half."""
    from design.solving.errors import INTERRUPTED, SolverError
    from design.solving.solve import solve

    plan, error = None, ""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GreenfreightWarning)
        try:
            try:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                plan = None if stop.is_set() else solve(task.scenario, **task.options)
            finally:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
        except KeyboardInterrupt:
            pass
        except SolverError as failure:
            plan, error = failure.plan, str(failure)
        except GreenfreightError as failure:
            error = str(failure)
        except Exception as failure:
            error = f"{type(failure).__name__}: {failure}"
    ours = tuple(str(warning.message) for warning in caught if issubclass(warning.category, GreenfreightWarning))
    return Result(plan, error, not error and (plan is None or INTERRUPTED in plan.notes), ours)


def main() -> None:
    """Serve tasks until standard input closes, which it also does when the parent is killed."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    stop = threading.Event()

    def listen() -> None:
        try:
            while True:
                message = pickle.load(sys.stdin.buffer)
                if message == STOP:
                    stop.set()
                    _thread.interrupt_main()
                else:
                    tasks.put(message)
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    import design.solving.solve  # noqa: F401  (it takes seconds, which should not count against a time limit)

    send(results, READY)
    while True:
        send(results, pickle.dumps(perform(pickle.loads(tasks.get()), stop), pickle.HIGHEST_PROTOCOL))


if __name__ == "__main__":
    main()
