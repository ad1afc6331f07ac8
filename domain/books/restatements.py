"""What a holder is owed when a vendor restates adjusted prices."""

import math
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.books.book import Book, Draft
from domain.books.ledger import Entry, cash_from, shares_from
from domain.books.marking import mark_of
from domain.books.records import Alert
from domain.books.valuation import Mark
from domain.market.history import History
from domain.money import amount, floor_to, to_price
from domain.trading.orders import Order

_NOISE = 1e-5  # Vendors recompute adjusted prices in single precision.
_ROUNDING = 2e-4  # ...and round them, which shows in their ratio to the tradable close.
_SPLITS = sorted(
    {Fraction(1, old) for old in range(1, 201)}
    | {Fraction(new) for new in range(1, 201)}
    | {Fraction(3, 2), Fraction(4, 3), Fraction(5, 4), Fraction(5, 2), Fraction(2, 3)}
)


def book_restatements(draft: Draft, history: History, day: date) -> None:
    """Adjusted prices hide splits and dividends in the history, so the holder is paid them here.

    A paper portfolio gets shares. A broker's gets shares for a split and cash for the rest.
    """
    book, mandate = draft.book, draft.book.mandate
    if book.valuation is None or mandate.market.basis != "adjusted":
        return
    separate_closes = mandate.is_broker and history.closes is not history.prices
    if history.data.version == book.valuation.data_version and not separate_closes:
        return
    shares = book.balances(day).shares
    for symbol, before in book.valuation.marks.items():
        now = mark_of(book, history, day, symbol, before)
        factor = _entitlement(history, symbol, before, now, mandate.is_broker)
        if abs(factor - 1) < (_ROUNDING if separate_closes else _NOISE):
            continue
        split = _split_within(factor)
        held = shares.get(symbol, Decimal(0)) - _bought_after(book, day, symbol, before, split)
        if held <= 0 or entered_split(book.entries_through(day), symbol, held, split):
            continue
        worth = after_split = held * split.numerator / split.denominator
        if abs(factor / split - 1) >= _ROUNDING or split == 1:
            worth = held * to_price(factor)
        kept = floor_to(after_split if mandate.is_broker else worth, mandate.whole())
        cash = amount(max(worth - kept, Decimal(0)) * now.price)
        memo = f"history restated by a factor of {factor:.6g}"
        postings = shares_from("income", symbol, kept - held) + cash_from("income", cash)
        key = f"restatement:{day}:{symbol}"
        if postings:
            draft.post(
                [Entry(key, day, "restatement", postings, symbol, held, now.price, memo=memo)]
            )
        if mandate.is_broker and abs(factor - 1) > 0.05:
            text = f"{symbol}: {memo}, booked as {kept} shares and {cash:.2f} in cash; reconcile"
            draft.alert(Alert(key, day, "restatement", text))


def entered_split(entries: Iterable[Entry], symbol: str, held: Decimal, split: Fraction) -> bool:
    """Whether the corrections among `entries` brought the shares to `held` as `split` would."""
    added = sum((e.shares(symbol) for e in entries if e.kind == "correction"), Decimal(0))
    expected = (held - added) * split.numerator / split.denominator
    return split != 1 and added != 0 and abs(expected - held) < 1


def missed_split(book: Book, history: History, order: Order, trade: Entry) -> list[Entry]:
    """For a fill that is reported only after its shares' split was booked from restated prices."""
    quote = history.quote(order.symbol, order.date, tradable=True)
    if quote is None or book.mandate.market.basis != "adjusted":
        return []
    split = _split_within(float(order.price) / quote.price)
    if split == 1 or _is_after(split, trade, order.price):
        return []
    shares = trade.quantity * split.numerator / split.denominator
    kept = floor_to(abs(shares), book.mandate.whole()).copy_sign(shares)
    postings = shares_from("income", order.symbol, kept - trade.quantity)
    postings += cash_from("income", amount((shares - kept) * to_price(quote.price)))
    key, memo = f"restatement:{trade.key}", f"split {split.numerator}:{split.denominator}"
    return [
        Entry(key, trade.date, "restatement", postings, order.symbol, trade.quantity, memo=memo)
    ]


def _entitlement(history: History, symbol: str, before: Mark, now: Mark, tradable: bool) -> float:
    """What one share at the last valuation is worth now, in shares."""
    then = history.quote(symbol, before.date, tradable=tradable)
    today = history.quote(symbol, now.date, tradable=tradable)
    if then is None or today is None or then.date != before.date:
        return 1.0
    booked = float(before.price)
    if before.prior and then.prior and math.isclose(before.prior, then.prior, rel_tol=1e-9):
        booked = then.price  # At most that one price was corrected, which is a real gain or loss.
    return (today.adjusted / then.adjusted) / (today.price / booked)


def _split_within(factor: float) -> Fraction:
    """The split that leaves of `factor` no more than a dividend could explain."""
    split = max((s for s in _SPLITS if s <= factor * (1 + _ROUNDING)), default=Fraction(1))
    return split if factor / split < 1.06 else Fraction(1)


def _bought_after(book: Book, day: date, symbol: str, before: Mark, split: Fraction) -> Decimal:
    """Shares traded since the last valuation at a price that is already in the new units."""
    trades = (e for e in book.entries_through(day) if e.kind == "trade" and e.symbol == symbol)
    return sum((e.quantity for e in trades if _is_after(split, e, before.price)), Decimal(0))


def _is_after(split: Fraction, trade: Entry, price_before: Decimal) -> bool:
    midway = float(price_before) / math.sqrt(split)
    return split != 1 and (float(trade.price or 0) < midway) == (split > 1)
