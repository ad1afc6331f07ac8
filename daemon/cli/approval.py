"""`swarmfolio approve`, `reject` and `cancel`."""

from typing import Annotated

import typer

from daemon.cli.books import (
    ByOption,
    DateArgument,
    NamedOption,
    PortfolioArgument,
    ReasonOption,
    actor,
    open_stores,
)
from daemon.cli.common import DEFAULT_CONFIG, ConfigOption


def approve(
    portfolio: PortfolioArgument,
    day: DateArgument,
    by: NamedOption,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Release a date's proposed orders to the broker."""
    from daemon.usecases import approval
    from daemon.wiring import now

    with open_stores(config) as stores:
        draft = approval.approve(stores.context, portfolio, day.date(), by, now())
    print(f"Approved {len(draft.orders)} orders. The daemon, or `run --once`, delivers them.")


def reject(
    portfolio: PortfolioArgument,
    day: DateArgument,
    by: NamedOption,
    reason: ReasonOption,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Refuse a date's proposed orders."""
    from daemon.usecases import approval

    with open_stores(config) as stores:
        draft = approval.reject(stores.context, portfolio, day.date(), by, reason)
    print(f"Rejected {len(draft.orders)} orders.")


def cancel(
    portfolio: PortfolioArgument,
    reason: ReasonOption,
    order_ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ORDER_ID]...", help="Default: every open order.")
    ] = None,
    by: ByOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Record open orders as cancelled."""
    from daemon.usecases import approval

    with open_stores(config) as stores:
        draft = approval.cancel(stores.context, portfolio, order_ids or [], actor(by), reason)
    print(f"Cancelled {len(draft.orders)} orders. Cancel any that were sent at the broker too.")
