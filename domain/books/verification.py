"""Checks stored books against themselves, from the first entry on."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.books.book import Book
from domain.books.ledger import GENESIS, Balances, Entry
from domain.books.records import Rebalance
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
    rebalances: Iterable[Rebalance]
    orders: Sequence[Order]


def faults(stored: Snapshot, calendar: Calendar) -> Iterator[str]:
    """Stop at the first: later checks rely on the earlier ones."""
    yield from _chain_faults(stored.book, stored.entries)
    yield from _valuation_faults(stored.book, stored.entries, stored.valuations, calendar)
    yield from _rebalance_faults(stored.book, stored.rebalances, stored.orders)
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
    opening = Balances().after(entries[:1])
    if entries and opening != Balances(book.mandate.capital, book.mandate.positions):
        yield "the stored settings have other capital or positions than the opening entry"
    if book.balances() != Balances().after(entries):
        yield "the ledger has postings that belong to no entry"


def _valuation_faults(
    book: Book, entries: Sequence[Entry], valuations: Iterable[Valuation], calendar: Calendar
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
    if (previous.hash if previous else GENESIS) != book.valuation_head:
        yield f"the valuations after {previous.date if previous else 'the start'} are missing"


def _rebalance_faults(
    book: Book, rebalances: Iterable[Rebalance], orders: Iterable[Order]
) -> Iterator[str]:
    by_date: dict[date, list[Order]] = defaultdict(list)
    for order in orders:
        by_date[order.date].append(order)
    head, last = GENESIS, "the start"
    for rebalance in rebalances:
        if rebalance.digest(book.name, head, by_date.pop(rebalance.date, [])) != rebalance.hash:
            yield (
                f"the rebalance of {rebalance.date} does not match its hash: it or one of its "
                "orders was altered, or the rebalance before it removed"
            )
        head, last = rebalance.hash, str(rebalance.date)
    if head != book.rebalance_head:
        yield f"the rebalances after {last} are missing"
    for day, strays in by_date.items():
        yield f"order {strays[0].order_id} belongs to no rebalance: there is none on {day}"


def _order_faults(entries: Sequence[Entry], orders: Iterable[Order]) -> Iterator[str]:
    traded: dict[str, Decimal] = defaultdict(Decimal)
    for entry in entries:
        if entry.order_id:
            traded[entry.order_id] += abs(entry.quantity)
    for order in orders:
        if (booked := traded.pop(order.order_id, 0)) != order.filled:
            yield f"order {order.order_id} shows {order.filled} filled, but its trades {booked}"
        if not _status_fits(order):
            yield f"order {order.order_id} cannot be {order.status} with {order.filled} filled"
    for order_id in traded:
        yield f"order {order_id} has trades but is missing"


def _status_fits(order: Order) -> bool:
    if order.filled >= order.quantity:
        return order.status == "filled"
    return order.status not in ("filled", "open" if order.filled else "partial")
