"""Progress lines on standard error, for solves that last long enough to wonder about."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from math import inf, isfinite

QUIET_SECONDS = 2.0
SECONDS_BETWEEN_NEWS = 2.0
SECONDS_BETWEEN_REPEATS = 10.0


class Progress:
    """Prints the stage, the best value and the bound when they change, and now and then when they do not."""

    def __init__(self, shown: bool) -> None:
        self.shown = shown
        self.started = time.monotonic()
        self._printed = "", self.started + QUIET_SECONDS - SECONDS_BETWEEN_NEWS
        self.follow("starting", lambda: (inf, -inf))

    def follow(self, stage: str, figures: Callable[[], tuple[float, float]]) -> None:
        """From now on, report this stage with the best value and bound that `figures` gives."""
        self._stage, self._figures, self._glimpse = stage, figures, (inf, -inf)

    def refocus(self, figures: Callable[[], tuple[float, float]]) -> None:
        self.follow(self._stage, figures)

    def glimpse(self, value: float, bound: float) -> None:
        """Show figures that a running solver has reached but not yet handed over."""
        self._glimpse = min(value, self._glimpse[0]), max(bound, self._glimpse[1])

    def tick(self) -> None:
        if not self.shown:
            return
        value, bound = self._figures()
        value, bound = min(value, self._glimpse[0]), max(bound, self._glimpse[1])
        line = f"{self._stage}: " + (f"best {value:,.1f}" if isfinite(value) else "no plan yet")
        if isfinite(bound) and bound > 0:
            line += f", bound {bound:,.1f}" + (f", gap {max(1 - bound / value, 0):.2%}" if 0 < value < inf else "")
        now, (last_line, last_time) = time.monotonic(), self._printed
        if now - last_time >= (SECONDS_BETWEEN_REPEATS if line == last_line else SECONDS_BETWEEN_NEWS):
            print(f"{now - self.started:5.0f} s  {line}", file=sys.stderr, flush=True)
            self._printed = line, now
