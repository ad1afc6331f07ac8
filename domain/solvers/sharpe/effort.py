"""The work that a search may do."""

import time

from domain.optimization.options.search import SearchOptions


class OutOfWorkError(Exception):
    """Ends a search, which keeps the best that it has."""


class Effort:
    """Counts convex solves. The clock can only end the count early, so any run can be repeated."""

    def __init__(self, options: SearchOptions) -> None:
        self.work, self.timed_out = 0, False
        self._most = options.work
        self._deadline = time.monotonic() + options.time_limit

    def spend(self) -> None:
        if 0 < self.work < self._most and time.monotonic() > self._deadline:
            self._most, self.timed_out = self.work, True
        if self.work >= self._most:
            raise OutOfWorkError
        self.work += 1
