"""`swarmfolio report`."""

from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.backtest import backtest
from daemon.cli.books import open_books
from daemon.cli.common import DEFAULT_CONFIG, ConfigOption, console
from daemon.cli.measures import check_writable, chosen
from daemon.cli.orders import AnyPortfolio

_DEFAULT_REPORT = Path("report.html")


def report(
    portfolio: AnyPortfolio = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="The HTML file to write.")
    ] = _DEFAULT_REPORT,
    of_backtest: Annotated[
        bool, typer.Option("--backtest", help="Report on a backtest instead of the books.")
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write one self-contained HTML report of the books, or of a backtest."""
    wanted = [portfolio] if portfolio else None
    if of_backtest:
        backtest(config, wanted, report=out)
    else:
        _report_books(config, wanted, out)
    console(stderr=True).print(f"Wrote {out}")


def _report_books(config: Path, wanted: list[str] | None, out: Path) -> None:
    from adapters.postgres.archive import PostgresArchive
    from adapters.postgres.track import load_track
    from adapters.reports.report import write_report

    check_writable(out)
    with open_books(config) as database:
        names = chosen(PostgresArchive(database).portfolios(), wanted)
        tracks = [load_track(database, name) for name in names]
    write_report(out, tracks, origin="books")
