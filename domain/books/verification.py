"""Checks stored books against themselves, from the first entry on."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from domain.books.book import Book
from domain.books.ledger import GENESIS, Entry
from domain.books.valuation import Valuation, value
from domain.market.sessions import Calendar
from domain.trading.orders import Order

_EXACT = ("wealth", "units", "growth", "peak", "drawdown", "costs", "flow")


@dataclass(frozen=True)
class Snapshot:
    """All of a portfolio's books at one moment."""

    book: Book
    entries: Sequence[Entry]
    valuations: Iterable[Valuation]
    orders: Sequence[Order]


def faults(stored: Snapshot, calendar: Calendar) -> Iterator[str]:
    """Stop at the first: later checks rely on the earlier ones."""
    yield from _chain_faults(stored.book, stored.entries)
    yield from _valuation_faults(stored.entries, stored.valuations, calendar)
    yield from _order_faults(stored.entries, stored.orders)


def _chain_faults(book: Book, entries: Sequence[Entry]) -> Iterator[str]:
    head = GENESIS
    for seq, entry in enumerate(entries, start=1):
        where = f"ledger entry {seq} ({entry.kind}, {entry.date})"
        if entry.seq != seq:
            yield f"ledger entry {seq} is missing"
        if not entry.is_balanced():
            yield f"{where} does not balance"
        if entry.digest(book.name, head) != entry.hash:
            yield f"{where} does not match its hash: it was altered"
        head = entry.hash
    if (len(entries), head) != (book.seq, book.head):
        yield f"the ledger ends at entry {len(entries)}, not at its recorded head, entry {book.seq}"


def _valuation_faults(
    entries: Sequence[Entry], valuations: Iterable[Valuation], calendar: Calendar
) -> Iterator[str]:
    previous: Valuation | None = None
    waiting: list[Entry] = []
    for stored in valuations:
        where = f"the valuation of {stored.date}"
        if not 0 < stored.ledger_seq <= len(entries):
            yield f"{where} rests on ledger entry {stored.ledger_seq}, which is missing"
        waiting += entries[previous.ledger_seq if previous else 0 : stored.ledger_seq]
        covered = [entry for entry in waiting if entry.date <= stored.date]
        waiting = [entry for entry in waiting if entry.date > stored.date]
        try:
            fresh = value(stored.date, previous, covered, stored.marks, calendar)
        except KeyError as symbol:
            yield f"{where} lacks the position in {symbol}"
            return
        if fresh.balances != stored.balances:
            yield f"{where} has other cash or shares than the ledger"
        for name in _EXACT:
            if getattr(fresh, name) != getattr(stored, name):
                yield f"{where} has {name} {getattr(stored, name)}, not {getattr(fresh, name)}"
        if not math.isclose(fresh.cagr or 0, stored.cagr or 0, rel_tol=1e-9, abs_tol=1e-12):
            yield f"{where} has cagr {stored.cagr}, not {fresh.cagr}"
        ledger_hash = entries[stored.ledger_seq - 1].hash
        if stored.digest(ledger_hash, previous.hash if previous else GENESIS) != stored.hash:
            yield f"{where} does not match its hash: it or an earlier one was altered"
        previous = stored


def _order_faults(entries: Sequence[Entry], orders: Iterable[Order]) -> Iterator[str]:
    traded: dict[str, Decimal] = defaultdict(Decimal)
    for entry in entries:
        if entry.order_id:
            traded[entry.order_id] += abs(entry.quantity)
    for order in orders:
        if (booked := traded.pop(order.order_id, 0)) != order.filled:
            yield f"order {order.order_id} shows {order.filled} filled, but its trades {booked}"
    for order_id in traded:
        yield f"order {order_id} has trades but is missing"
