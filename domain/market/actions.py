"""Corporate actions."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

ActionKind = Literal["split", "dividend", "rename", "delist"]


@dataclass(frozen=True)
class Action:
    """Takes effect before the open of `date`, the ex-date.

    `value` is new shares per old share for a split, cash per share (after a split of the same day)
    for a dividend, and cash per share for a delisting, where None means the last price.
    """

    date: date
    symbol: str
    kind: ActionKind
    value: Decimal | None = None
    new_symbol: str | None = None


def exact_ratio(factor: Decimal | float) -> Fraction:
    """The split that a vendor's rounded factor stands for: 7.00000700001 is 7, 0.3333 is 1/3."""
    given = Fraction(factor)
    for largest_denominator in (10, 100, 1_000, 10_000):
        ratio = given.limit_denominator(largest_denominator)
        if abs(ratio - given) <= given * Fraction(2, 10_000):
            return ratio
    return given.limit_denominator(10**9)
