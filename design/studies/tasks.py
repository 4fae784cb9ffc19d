"""One solve as a piece of work for another process, and what comes back."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from design.plan import Plan
    from design.scenario import Scenario

POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Task:
    """The arguments of one call to `design.solve`."""

    scenario: Scenario
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Result:
    """What a task gave. After an `error` or an interruption, `plan` is the best until then, or None."""

    plan: Plan | None = None
    error: str = ""
    interrupted: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Signals:
    """`stop` asks every solve for its best plan so far, and `abandon` ends it at once."""

    stop: threading.Event = field(default_factory=threading.Event)
    abandon: threading.Event = field(default_factory=threading.Event)
