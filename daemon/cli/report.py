"""`swarmfolio report`."""

from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.books import open_books
from daemon.cli.common import DEFAULT_CONFIG, ConfigOption
from daemon.cli.orders import AnyPortfolio


def report(
    portfolio: AnyPortfolio = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write one self-contained HTML report of the books, or of a backtest."""
    from adapters.postgres.archive import PostgresArchive
    from adapters.postgres.track import load_track
    from adapters.reports.report import write_report

    with open_books(config) as database:
        names = [portfolio] if portfolio else PostgresArchive(database).portfolios()
        tracks = [load_track(database, name) for name in names]
    write_report(out, tracks, origin="books")
    print(out)
