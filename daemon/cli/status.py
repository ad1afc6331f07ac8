"""`swarmfolio status`."""

from typing import TYPE_CHECKING, Any

from daemon.cli.books import open_books
from daemon.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    JsonOption,
    console,
    money,
    print_json,
    print_table,
    shown,
)

if TYPE_CHECKING:
    from adapters.postgres.database import Database

_PORTFOLIOS = """
    SELECT portfolio, currency, execution, date, cash::float8, wealth::float8, drawdown::float8,
        cagr, next_date, waiting_for, paused, failed,
        (SELECT count(*) FROM audit.orders o WHERE o.portfolio = p.portfolio AND o.date =
            (SELECT max(date) FROM audit.rebalances r WHERE r.portfolio = p.portfolio)
            AND status IN ('proposed', 'open', 'partial')) AS open_orders,
        (SELECT count(*) FROM audit.deliveries d
            WHERE d.portfolio = p.portfolio AND outcome = 'pending') AS undelivered
    FROM audit.portfolios p ORDER BY portfolio
"""


def status(config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False) -> None:
    """Show wealth, drawdown, CAGR, the next date and what it waits for."""
    with open_books(config) as database:
        if as_json:
            print_json({row.pop("portfolio"): row for row in database.rows(_PORTFOLIOS)})
        else:
            print_status(database)


def print_status(database: "Database") -> None:
    rows = database.rows(_PORTFOLIOS)
    print_table(
        "",
        ["Portfolio", "Valued", ">Wealth", ">Drawdown", ">CAGR", "Next date"],
        [
            (
                row["portfolio"],
                shown(row["date"], ""),
                f"{money(row['wealth'])} {row['currency']}",
                shown(row["drawdown"], ".2%"),
                shown(row["cagr"], ".2%"),
                shown(row["next_date"], ""),
            )
            for row in rows
        ],
    )
    out = console()
    for row in rows:
        for note, style in _notes(row):
            out.print(f"{row['portfolio']} {note}", style=style)


def _notes(row: dict[str, Any]) -> list[tuple[str, str]]:
    notes = {
        "waiting_for": (f"is waiting for {row['waiting_for']}", "red" if row["failed"] else ""),
        "paused": (f"is paused: {row['paused']}", "yellow"),
        "open_orders": (f"has {row['open_orders']} open orders", ""),
        "undelivered": (f"has {row['undelivered']} messages to deliver", "yellow"),
    }
    return [note for column, note in notes.items() if row[column]]
