"""`swarmfolio sql`."""

import sys
from typing import Annotated

import typer

from daemon.cli.books import open_books
from daemon.cli.common import DEFAULT_CONFIG, ConfigOption, print_table


def sql(
    query: Annotated[str, typer.Argument(help="One query, or - to read it from standard input.")],
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Query the books, read-only: a table on a terminal, CSV in a pipe."""
    from adapters.postgres.queries import read_only
    from adapters.spreadsheet import write_csv

    query = sys.stdin.read() if query == "-" else query
    with open_books(config, create=True) as database, read_only(database, query) as (columns, rows):
        if sys.stdout.isatty():
            print_table("", columns, rows)
        else:
            write_csv(sys.stdout, columns, rows)
