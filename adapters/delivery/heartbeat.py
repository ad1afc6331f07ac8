"""Calls to an outside monitor, which raises the alarm when they stop."""

import math
import time
from dataclasses import dataclass, field

import httpx
import structlog

from adapters.delivery.deadline import within
from adapters.secrets import public_url

log = structlog.get_logger()


@dataclass
class Heartbeat:
    url: str = field(repr=False)
    interval: float
    timeout: float
    _due: float = -math.inf
    _problem: str | None = None

    def send_if_due(self) -> None:
        """Never raises: a monitor that is away is no reason to stop trading."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self.interval
        try:
            status = within(self.timeout, self._get)
            problem = None if httpx.codes.is_success(status) else f"it answered {status}"
        except TimeoutError:
            problem = f"it did not answer within {self.timeout:g} s"
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            problem = f"it cannot be reached: {error}"
        if problem and problem != self._problem:
            log.warning("heartbeat_failed", url=public_url(self.url), reason=problem)
        self._problem = problem

    def _get(self) -> int:
        headers = {"user-agent": "Swarmfolio"}
        with httpx.stream("GET", self.url, headers=headers, timeout=2 * self.timeout) as response:
            return response.status_code
