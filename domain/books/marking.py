"""The price at which each holding is carried."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from domain.books.book import Book
from domain.books.valuation import Mark
from domain.errors import InputError
from domain.market.history import History, Quote
from domain.money import to_price


def mark_all(book: Book, history: History, day: date, symbols: Iterable[str]) -> dict[str, Mark]:
    before = book.valuation.marks if book.valuation else {}
    return {symbol: mark_of(book, history, day, symbol, before.get(symbol)) for symbol in symbols}


def _mark_at(quote: Quote) -> Mark:
    return Mark(to_price(quote.price), quote.date, to_price(quote.prior) if quote.prior else None)


def mark_of(book: Book, history: History, day: date, symbol: str, before: Mark | None) -> Mark:
    """A holding with no price, or with one under review, stays at its last good price."""
    tradable = book.mandate.is_broker
    quote = history.quote(symbol, day, tradable=tradable)
    if quote is None:
        return before or _unquoted(book, history, day, symbol)
    flag = None if quote.date == day else f"no price since {quote.date}"
    if before and (jump := history.open_jump(symbol, before.date, day)):
        flag = f"held for review: {jump.date} looks like {jump.looks_like}"
        eve = date.fromordinal(jump.date.toordinal() - 1)
        quote = history.quote(symbol, eve, tradable=tradable) or quote
    if flag:
        quote = replace(quote, price=quote.price / history.split_ratio(symbol, quote.date, day))
    return replace(_mark_at(quote), flag=flag)


def _unquoted(book: Book, history: History, day: date, symbol: str) -> Mark:
    flag = "no price in the market data"
    for entry in reversed(book.pending):
        if entry.price and entry.shares(symbol):
            return Mark(entry.price, entry.date, flag=flag)
    raise InputError(
        f"portfolio '{book.name}' holds '{symbol}', which has no price up to {day}; "
        "add its prices, or correct the symbol"
    )
