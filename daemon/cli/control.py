"""`swarmfolio pause`, `resume` and `skip`."""

from daemon.cli.books import (
    ByOption,
    DateArgument,
    PortfolioArgument,
    ReasonOption,
    actor,
    open_stores,
)
from daemon.cli.common import DEFAULT_CONFIG, ConfigOption


def pause(
    portfolio: PortfolioArgument,
    reason: ReasonOption = "paused",
    by: ByOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Stop trading. Valuations and alerts go on."""
    from daemon.usecases import control

    with open_stores(config) as stores:
        control.pause(stores.context, portfolio, actor(by), reason)
    print(f"{portfolio} is paused: month-ends are skipped, and no order is sent, until `resume`.")


def resume(
    portfolio: PortfolioArgument,
    reason: ReasonOption = "resumed",
    by: ByOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Trade again, from the next month-end."""
    from daemon.usecases import control

    with open_stores(config) as stores:
        control.resume(stores.context, portfolio, actor(by), reason)
    print(f"{portfolio} trades again.")


def skip(
    portfolio: PortfolioArgument,
    day: DateArgument,
    reason: ReasonOption,
    by: ByOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Give up on a month-end whose prices will never come."""
    from daemon.usecases import control

    with open_stores(config) as own:
        control.skip_date(own.context, own.market.load(), portfolio, day.date(), actor(by), reason)
    print(f"{portfolio} skips {day.date()}.")
