"""What is stored beside the ledger."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from domain.optimization.problem import FrontierPoint
from domain.optimization.solution import relative_gap
from domain.trading.holdings import Holdings

Channel = Literal["alert", "order-file", "order-webhook", "order-notice"]


@dataclass(frozen=True)
class Rebalance:
    """A month-end's decision, with all that it takes to make it again.

    `turnover` is that of the orders as rounded. `objective` is that of the target weights.
    """

    date: date
    status: str
    solver: str
    seed: int
    mandate_version: int
    data_version: int
    code_version: str
    note: str = ""
    objective: float | None = None
    bound: float | None = None
    turnover: float = 0.0
    turnover_limit: float | None = None
    seconds: float = 0.0
    timed_out: bool = False
    holdings: Holdings | None = None
    targets: dict[str, float] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    frontier: tuple[FrontierPoint, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Alert:
    """Raised once for each portfolio and `key`."""

    key: str
    date: date
    kind: str
    message: str
    threshold: Decimal | None = None
    value: Decimal | None = None


@dataclass(frozen=True)
class Message:
    """Something to send. `subject` is an alert's key, or the date of a set of orders."""

    channel: Channel
    subject: str
    expires_at: datetime | None = None


@dataclass(frozen=True)
class Event:
    """Who did what to a portfolio, and why."""

    kind: str
    actor: str | None
    detail: str
