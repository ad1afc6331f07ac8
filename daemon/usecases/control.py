"""Pausing, resuming and skipping."""

from dataclasses import replace
from datetime import date

from daemon.usecases.context import Context
from daemon.usecases.rebalance import skip
from daemon.usecases.schedule import Step, next_step, opening_date
from domain.books.book import Draft
from domain.books.records import Event
from domain.errors import InputError
from domain.market.data import MarketData


def pause(context: Context, portfolio: str, actor: str, reason: str) -> Draft:
    def edit(draft: Draft) -> None:
        draft.set_controls(replace(draft.book.controls, paused=f"{reason}, by {actor}"))
        draft.events.append(Event("pause", actor, reason))

    return context.change(portfolio, edit)


def resume(context: Context, portfolio: str, actor: str, reason: str) -> Draft:
    def edit(draft: Draft) -> None:
        controls = replace(draft.book.controls, paused=None)
        if controls.halted:
            raise InputError(f"{controls.halted}; use `swarmfolio resolve`, or reconcile again")
        draft.set_controls(controls)
        draft.events.append(Event("resume", actor, reason))

    return context.change(portfolio, edit)


def skip_date(
    context: Context, data: MarketData, portfolio: str, day: date, actor: str, reason: str
) -> Draft:
    """Gives up on a month-end whose prices will never come."""

    def edit(draft: Draft) -> None:
        book = draft.book
        history, calendar = (
            context.history(data, book.mandate),
            context.calendar(book.mandate.calendar),
        )
        if next_step(book, history, calendar) != Step(day, True) or history.is_priced(day):
            raise InputError(
                f"'{portfolio}' is not waiting for the prices of {day}; see `swarmfolio status`, "
                "or use `swarmfolio pause` to keep it from trading"
            )
        draft.open(opening_date(book, calendar))
        skip(context, draft, history, day, f"{reason}, by {actor}")
        draft.events.append(Event("skip", actor, f"{day}: {reason}"))

    return context.change(portfolio, edit)
