"""`swarmfolio deposit` and `withdraw`."""

from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.books import ByOption, PortfolioArgument, actor, exact, open_stores
from daemon.cli.common import DEFAULT_CONFIG, ConfigOption, date_option, money

AmountArgument = Annotated[str, typer.Argument(metavar="AMOUNT")]
DateOption = Annotated[
    datetime | None, date_option("--date", "Default: the day after the last valuation.")
]
IdOption = Annotated[
    str | None, typer.Option("--id", help="Your reference. With it, a repeat changes nothing.")
]
MemoOption = Annotated[str, typer.Option("--reason", help="For the audit trail.")]


def deposit(
    portfolio: PortfolioArgument,
    amount: AmountArgument,
    day: DateOption = None,
    reference: IdOption = None,
    reason: MemoOption = "",
    by: ByOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Add cash, which the next rebalance invests outside the turnover limit."""
    _move(config, portfolio, exact(amount, "AMOUNT"), day, reference, reason, by)


def withdraw(
    portfolio: PortfolioArgument,
    amount: AmountArgument,
    day: DateOption = None,
    reference: IdOption = None,
    reason: MemoOption = "",
    by: ByOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Take cash out: now if there is enough, or else once the next rebalance has raised it."""
    _move(config, portfolio, -exact(amount, "AMOUNT"), day, reference, reason, by)


def _move(
    config: Path,
    portfolio: str,
    amount: Decimal,
    day: datetime | None,
    reference: str | None,
    memo: str,
    by: str | None,
) -> None:
    from daemon.usecases.flows import move_money

    with open_stores(config) as stores:
        draft = move_money(
            stores.context,
            portfolio,
            amount,
            day=day.date() if day else None,
            reference=reference,
            actor=actor(by),
            memo=memo,
        )
    if draft.entries:
        cash = money(draft.book.balances().cash)
        print(f"Booked {money(amount)} on {draft.entries[-1].date}. Cash is {cash}.")
    elif draft.events:
        print(
            f"The next rebalance will raise {money(-amount)}; it is booked once the cash is there."
        )
    else:
        print(f"{reference} was already entered; nothing changed.")
