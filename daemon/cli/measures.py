"""`swarmfolio measures`, and the way that every command shows measures."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli.books import open_books
from daemon.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    JsonOption,
    console,
    date_option,
    money,
    print_json,
    print_table,
)
from domain.errors import InputError
from domain.options import suggest

if TYPE_CHECKING:
    from domain.metrics.track import Track

SplitOption = Annotated[
    datetime | None, date_option("--split", "Also measure before and after this date.")
]
UntilOption = Annotated[datetime | None, date_option("--until", "Stop after this date.")]
ReportOption = Annotated[
    Path | None, typer.Option("--report", metavar="FILE", help="Also write an HTML report.")
]
PortfoliosOption = Annotated[
    list[str] | None,
    typer.Option("--portfolio", metavar="NAME", help="Only this portfolio; may be repeated."),
]


def measures(
    config: ConfigOption = DEFAULT_CONFIG,
    portfolios: PortfoliosOption = None,
    split: SplitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the live portfolios' returns, risk and costs, against their benchmarks."""
    from adapters.postgres.track import load_track

    with open_books(config) as database:
        known = database.rows("SELECT portfolio FROM audit.portfolios ORDER BY portfolio")
        names = chosen([row["portfolio"] for row in known], portfolios)
        tracks = [load_track(database, name) for name in names]
    for track in tracks:
        if not track.points:
            console(stderr=True).print(f"portfolio '{track.name}' has no valuation yet")
    show_measures([track for track in tracks if track.points], split, as_json=as_json)


def chosen(known: Iterable[str], wanted: list[str] | None) -> list[str]:
    names = list(known)
    for name in wanted or ():
        if name not in names:
            raise InputError(f"there is no portfolio '{name}'; {suggest(name, names)}")
    return [name for name in names if not wanted or name in wanted]


def check_writable(*paths: Path | None) -> None:
    """Before the work, so that a slip of the hand does not cost a long run."""
    for path in filter(None, paths):
        if path.is_dir() or not path.absolute().parent.is_dir():
            raise InputError(f"{path} cannot be written; name a file in a folder that exists")


def show_measures(tracks: "Iterable[Track]", split: datetime | None, *, as_json: bool) -> None:
    from domain.metrics.summary import summarise

    summaries = {track.name: summarise(track, split.date() if split else None) for track in tracks}
    if as_json:
        print_json(summaries)
        return
    for name, summary in summaries.items():
        wealth = f"{money(summary['wealth'])} {summary['currency']}"
        _print_period(f"{name}: {summary['start']} to {summary['end']}, wealth {wealth}", summary)
        for side in filter(None, (summary.get("before"), summary.get("after"))):
            _print_period(f"{name}: {side['start']} to {side['end']}", side)


def _print_period(title: str, period: Mapping[str, Any]) -> None:
    from domain.metrics.measures import MEASURES

    columns = {">Net": period, ">Gross": period["gross"]}
    if benchmark := period["benchmark"]:
        columns[f">Benchmark ({benchmark['name']})"] = benchmark
    rows = [
        (measure.label, *(measure.show(column.get(key)) for column in columns.values()))
        for key, measure in MEASURES.items()
        if any(column.get(key) is not None for column in columns.values())
    ]
    print_table(title, ["Measure", *columns], rows)
