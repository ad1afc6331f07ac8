"""Compares the books with a broker's statement, and corrects them."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from daemon.usecases.context import Context
from domain.books.book import Book, Controls, Draft
from domain.books.ledger import Entry, cash_from, shares_from
from domain.books.records import Alert, Event
from domain.errors import InputError
from domain.market.data import MarketData
from domain.money import ZERO, plain
from domain.trading.fills import Statement


def reconcile(
    context: Context,
    portfolio: str,
    statement: Statement,
    *,
    cash_tolerance: Decimal,
    actor: str,
    today: date,
) -> Draft:
    """A break pauses trading. A later statement that agrees, as after missing fills, ends it."""

    def edit(draft: Draft) -> None:
        book = draft.book
        balances, stated = book.balances(max(today, _next_open_date(book))), statement.positions
        differences = {
            symbol: stated.get(symbol, ZERO) - balances.shares.get(symbol, ZERO)
            for symbol in sorted({*stated, *balances.shares})
        }
        cash = (
            book.controls.cash_break if statement.cash is None else statement.cash - balances.cash
        )
        controls = replace(
            book.controls,
            breaks={symbol: shares for symbol, shares in differences.items() if shares},
            cash_break=cash if abs(cash) > cash_tolerance else ZERO,
            break_seq=book.seq,
        )
        draft.set_controls(controls)
        found = describe_breaks(controls)
        draft.events.append(Event("reconcile", actor, found or "the statement agrees"))
        if found and found != describe_breaks(book.controls):
            text = f"the broker's statement less the books is {found}; trading is paused"
            draft.alert(Alert(f"break:{book.revision}", today, "reconciliation", text))

    return context.change(portfolio, edit)


def resolve(context: Context, data: MarketData, portfolio: str, actor: str, reason: str) -> Draft:
    """Books the entry that makes the books agree with the last statement."""

    def edit(draft: Draft) -> None:
        book, controls = draft.book, draft.book.controls
        if not describe_breaks(controls):
            raise InputError(f"'{portfolio}' has no break to resolve")
        if controls.break_seq != book.seq:
            raise InputError(
                "the books have moved since the break was found; reconcile again first"
            )
        day, held = _next_open_date(book), book.balances().shares
        history = context.history(data, book.mandate)
        postings = cash_from("corrections", controls.cash_break)
        for symbol, shares in controls.breaks.items():
            if held.get(symbol, ZERO) + shares < 0:
                raise InputError(f"the statement is short in {symbol}, which the books cannot be")
            if symbol not in held and not history.quote(symbol, day, tradable=True):
                raise InputError(f"{symbol} has no price up to {day}; add its prices first")
            mark = book.valuation.marks.get(symbol) if book.valuation else None
            if mark and history.open_jump(symbol, mark.date, date.max):
                raise InputError(
                    f"{symbol} stays at its price from before a jump; rule on that with "
                    "`swarmfolio review` first"
                )
            postings += shares_from("corrections", symbol, shares)
        key = f"correction:{book.seq + 1}"
        draft.post([Entry(key, day, "correction", postings, memo=reason, actor=actor)])
        draft.set_controls(replace(controls, breaks={}, cash_break=ZERO))
        draft.events.append(Event("resolve", actor, f"{describe_breaks(controls)}: {reason}"))

    return context.change(portfolio, edit)


def describe_breaks(controls: Controls) -> str:
    parts = [f"{symbol} {plain(shares)}" for symbol, shares in controls.breaks.items()]
    return ", ".join(parts + ([f"cash {controls.cash_break:.2f}"] if controls.cash_break else []))


def _next_open_date(book: Book) -> date:
    """After all that the statement was compared with. A flow may be dated well ahead of it."""
    if book.valuation is None:
        raise InputError(f"'{book.name}' has no valuation yet; start `swarmfolio run` first")
    happened = (entry.date for entry in book.pending if entry.kind != "flow")
    return max([book.valuation.date + timedelta(days=1), *happened])
