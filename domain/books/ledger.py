"""Double-entry bookkeeping. Each entry sums to zero in money and in every symbol's shares."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from domain.money import ZERO, amount, plain

Account = Literal["cash", "holdings", "market", "fees", "capital", "income", "corrections"]
EntryKind = Literal[
    "opening",
    "trade",
    "flow",
    "split",
    "dividend",
    "rename",
    "delist",
    "write-off",
    "restatement",
    "correction",
]
GENESIS = "0" * 64


@dataclass(frozen=True)
class Posting:
    """Shares of `symbol`, or money where that is None."""

    account: Account
    symbol: str | None
    amount: Decimal


@dataclass(frozen=True)
class Entry:
    """`key` is unique within a portfolio, so that no event is booked twice.

    `quantity` is the shares bought (negative: sold), or those that an action was applied to.
    `seq` and `hash` are set when the entry joins the chain.
    """

    key: str
    date: date
    kind: EntryKind
    postings: tuple[Posting, ...]
    symbol: str | None = None
    quantity: Decimal = ZERO
    price: Decimal | None = None
    fee: Decimal = ZERO
    order_id: str | None = None
    memo: str = ""
    actor: str | None = None
    seq: int = 0
    hash: str = ""

    @property
    def cash(self) -> Decimal:
        return sum((p.amount for p in self.postings if p.account == "cash"), ZERO)

    def shares(self, symbol: str) -> Decimal:
        own = (p for p in self.postings if p.account == "holdings" and p.symbol == symbol)
        return sum((posting.amount for posting in own), ZERO)

    def is_balanced(self) -> bool:
        totals: dict[str | None, Decimal] = defaultdict(Decimal)
        for posting in self.postings:
            totals[posting.symbol] += posting.amount
        return not any(totals.values())

    def digest(self, portfolio: str, previous: str) -> str:
        head = [self.seq, self.key, self.date, self.kind, self.symbol, self.quantity, self.price]
        tail = [self.fee, self.order_id, self.memo, self.actor]
        lines = [[p.account, p.symbol, p.amount] for p in self.postings]
        return chain_hash([portfolio, previous, *head, *tail, lines])


def chain_hash(fields: list[object]) -> str:
    """SHA-256 of compact JSON, with decimals and dates as plain text. Stored: never change it."""
    text = json.dumps(
        fields, separators=(",", ":"), default=lambda v: plain(v) if type(v) is Decimal else str(v)
    )
    return hashlib.sha256(text.encode()).hexdigest()


def floats(*numbers: float | None) -> list[float | None]:
    """As the database gives them back, so that 1 and 1.0 hash alike."""
    return [None if number is None else float(number) for number in numbers]


def cash_from(account: Account, money: Decimal) -> tuple[Posting, ...]:
    if not money:
        return ()
    return Posting("cash", None, money), Posting(account, None, -money)


def shares_from(account: Account, symbol: str, quantity: Decimal) -> tuple[Posting, ...]:
    if not quantity:
        return ()
    return Posting("holdings", symbol, quantity), Posting(account, symbol, -quantity)


def trade_postings(
    symbol: str, quantity: Decimal, price: Decimal, fee: Decimal
) -> tuple[Posting, ...]:
    paid = cash_from("market", -amount(quantity * price)) + cash_from("fees", -fee)
    return shares_from("market", symbol, quantity) + paid


@dataclass(frozen=True)
class Balances:
    cash: Decimal = ZERO
    shares: dict[str, Decimal] = field(default_factory=dict)

    def after(self, entries: Iterable[Entry]) -> "Balances":
        cash, shares = self.cash, dict(self.shares)
        for entry in entries:
            for posting in entry.postings:
                if posting.account == "cash":
                    cash += posting.amount
                elif posting.account == "holdings" and posting.symbol is not None:
                    shares[posting.symbol] = shares.get(posting.symbol, ZERO) + posting.amount
        return Balances(cash, {symbol: held for symbol, held in sorted(shares.items()) if held})
