"""`swarmfolio review`."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated

import typer

from daemon.cli.books import ByOption, actor, exact, open_stores
from daemon.cli.common import DEFAULT_CONFIG, ConfigOption, print_table
from domain.errors import InputError


def review(
    symbol: Annotated[str | None, typer.Argument(metavar="[SYMBOL]")] = None,
    day: Annotated[datetime | None, typer.Argument(metavar="[DATE]", formats=["%Y-%m-%d"])] = None,
    accept: Annotated[bool, typer.Option("--accept", help="The move is real.")] = False,
    split: Annotated[str | None, typer.Option(metavar="NEW:OLD", help="It is a split.")] = None,
    scale: Annotated[
        str | None, typer.Option(metavar="FACTOR", help="Multiply the prices from that date on.")
    ] = None,
    reason: Annotated[str, typer.Option(help="Why, for the audit trail.")] = "",
    by: ByOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """List the price jumps that are held for review, or rule on one."""
    from daemon.usecases import review as use_case
    from domain.market.data import Review, Ruling

    ruling = None
    if symbol or accept or split or scale:
        if not (symbol and day) or accept + bool(split) + bool(scale) != 1:
            raise InputError("give SYMBOL, DATE and one of --accept, --split and --scale")
        value = _ratio(split) if split else exact(scale, "--scale") if scale else None
        kind: Ruling = "split" if split else "scale" if scale else "accept"
        ruling = Review(symbol, day.date(), kind, value, actor(by), reason)
    with open_stores(config) as own:
        books = [own.context.book(name) for name in own.archive.portfolios()]
        mandates = [book.mandate for book in books]
        if ruling:
            use_case.rule(own.context, own.market, mandates, ruling)
            print(f"Recorded. {symbol} is priced and traded again from the next valuation.")
            return
        jumps = use_case.open_jumps(own.context, own.market.load(), mandates)
    held = {book.name: book.balances().shares for book in books}
    print_table(
        f"{len(jumps)} jumps await review",
        ["Symbol", "Date", ">Move", "Looks like", "Held by"],
        [
            (
                jump.symbol,
                jump.date,
                f"{jump.ratio - 1:+.1%}",
                jump.looks_like,
                ", ".join(name for name, shares in held.items() if jump.symbol in shares),
            )
            for jump in jumps
        ],
    )


def _ratio(text: str) -> Decimal:
    new, _, old = text.partition(":")
    return exact(new, "--split") / exact(old or "1", "--split")
