"""The one place where adapters meet ports. Each is imported when needed, for a quick start."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from domain.errors import InputError, SwarmfolioError
from domain.market.data import MarketData

if TYPE_CHECKING:
    from adapters.delivery.courier import PortfolioCourier
    from adapters.postgres.database import Database
    from daemon.cycle import Cycle
    from daemon.pulse import Pulse
    from daemon.settings.data import DataSettings
    from daemon.settings.executor import ExecutorSettings
    from daemon.settings.root import Location, Settings
    from daemon.usecases.context import Context
    from daemon.usecases.deliver import Dispatcher
    from daemon.usecases.sweep import Sweep
    from domain.books.book import Draft
    from domain.mandate import Mandate
    from domain.market.sessions import Calendar
    from domain.metrics.track import Track
    from domain.ports import Archive, Executor, MarketStore, Solver

Clock = Callable[[], datetime]
_CELLS_WORTH_A_WORKER = 8


def now() -> datetime:
    return datetime.now(UTC)


@cache
def calendar(name: str) -> Calendar:
    from adapters.calendars import ExchangeCalendar

    return ExchangeCalendar(name)


def read_market(settings: DataSettings, data: MarketData | None = None) -> MarketData:
    """The sources as they are now, laid over `data`, with nothing stored."""
    from adapters.sources.open import read_batch

    data = data or MarketData()
    for kind, feed in settings.feeds.items():
        batch = read_batch(kind, feed)
        for note in (note for note in batch.notes if note.startswith("Warning:")):
            print(f"data.{kind}: {note}", file=sys.stderr)
        data = data.after(data.update_from(batch, settings.prices.basis), data.version + 1)
    return data


def read_history(settings: Settings) -> MarketData:
    """All that a backtest rests on: the market, and the benchmarks' indices."""
    from adapters.sources.index import IndexSource

    data = read_market(settings.data)
    for name, index in settings.indices.items():
        update = data.update_from(IndexSource(name, index).read(), "adjusted")
        data = data.after(update, data.version + 1)
    return data


def backtest(
    data: MarketData,
    mandates: Mapping[str, Mandate],
    solver: Solver,
    until: date | None = None,
    on_commit: Callable[[Draft], None] = lambda draft: None,
) -> tuple[list[Track], dict[str, SwarmfolioError]]:
    """A track for each portfolio, and why any of them stopped early."""
    from adapters.memory.books import MemoryBooks
    from daemon.usecases.backtest import run_backtest

    books = MemoryBooks()
    context = replace(_research_context(), books=books)
    problems = run_backtest(context, data, solver, mandates, until, on_commit)
    return [books.track(name, data.labels.get("group", {})) for name in mandates], problems


@cache
def _research_context() -> Context:
    """Its copies share its histories, so that a process builds each once for all its backtests."""
    from adapters.memory.books import MemoryBooks
    from daemon.usecases.context import Context

    return Context(MemoryBooks(), calendar)


def backtest_cell(data: MarketData, mandate: Mandate, until: date | None) -> Track:
    """One cell of a sweep, solves and all, in whichever process it lands."""
    from adapters.executors.solving import InlineSolver

    (track,), problems = backtest(data, {"cell": mandate}, InlineSolver(), until)
    if problems:
        raise problems["cell"]
    return track


def _prepare_for_cells(calendars: set[str]) -> None:
    _research_context()
    for name in calendars:
        calendar(name).month_end(2000, 1)


def open_executor(settings: ExecutorSettings, **local: Any) -> closing[Executor]:
    from adapters.executors.cluster import ClusterExecutor
    from adapters.executors.local import LocalExecutor

    if settings.scheduler:
        return closing(ClusterExecutor(settings.scheduler, settings.timeout_seconds))
    return closing(LocalExecutor(settings.workers, **local))


@contextmanager
def open_sweep(settings: Settings, cells: int) -> Iterator[Sweep]:
    from adapters.track_files import TrackFiles
    from daemon.usecases.sweep import Sweep

    store = TrackFiles(settings.state_dir / "sweeps")
    # A large sweep will need workers, so they get ready while the data is read.
    prepare = partial(_prepare_for_cells, {own.calendar for own in settings.portfolios.values()})
    head_start = [prepare] * (cells // _CELLS_WORTH_A_WORKER)
    with open_executor(settings.executor, caller_works=False, head_start=head_start) as executor:
        yield Sweep(backtest_cell, executor, store, _research_context().code_version)


@contextmanager
def connect(location: Location, *, create: bool = False) -> Iterator[Database]:
    """The configured server, or else the embedded one, as it is."""
    from adapters.postgres.database import Database
    from adapters.postgres.embedded.server import embedded_postgres

    with ExitStack() as stack:
        if location.database_url:
            url = location.database_url.get_secret_value()
        elif create or (location.state_dir / "postgres").exists():
            url = stack.enter_context(embedded_postgres(location.state_dir))
        else:
            raise InputError(
                f"there are no books in {location.state_dir} yet; start `swarmfolio run`"
            )
        yield stack.enter_context(closing(Database(url)))


@contextmanager
def open_database(location: Location, *, create: bool = False) -> Iterator[Database]:
    """Connected, and at this release's schema."""
    from adapters.postgres.schema import migrate

    with connect(location, create=create) as database:
        migrate(database)
        yield database


@dataclass(frozen=True)
class Stores:
    context: Context
    archive: Archive
    market: MarketStore


def stores(database: Database) -> Stores:
    from adapters.postgres.archive import PostgresArchive
    from adapters.postgres.books import PostgresBooks
    from adapters.postgres.market import PostgresMarket
    from daemon.usecases.context import Context

    context = Context(PostgresBooks(database), calendar)
    return Stores(context, PostgresArchive(database), PostgresMarket(database))


def couriers(settings: Settings) -> dict[str, PortfolioCourier]:
    from adapters.delivery.courier import PortfolioCourier

    return {
        name: PortfolioCourier(
            name,
            own.currency,
            settings.state_dir / "orders" / name,
            settings.delivery_timeout_seconds,
            [url.get_secret_value() for url in own.alerts.notify],
            [url.get_secret_value() for url in own.orders.notify],
            own.orders.webhook.get_secret_value() if own.orders.webhook else None,
            own.orders.webhook_secret.get_secret_value() if own.orders.webhook_secret else "",
        )
        for name, own in settings.portfolios.items()
    }


def check_portfolios(settings: Settings) -> None:
    """What only an adapter can tell about the settings, checked before anything is touched."""
    for name, courier in couriers(settings).items():
        try:
            calendar(settings.portfolios[name].calendar)
            courier.check()
        except InputError as error:
            raise InputError(f"portfolios.{name}: {error}") from None


def dispatcher(settings: Settings, database: Database, clock: Clock = now) -> Dispatcher:
    from adapters.postgres.outbox import PostgresOutbox
    from daemon.usecases.deliver import Dispatcher

    own = stores(database)
    return Dispatcher(own.context, own.archive, PostgresOutbox(database), couriers(settings), clock)


@contextmanager
def open_cycle(settings: Settings, database: Database, clock: Clock = now) -> Iterator[Cycle]:
    from adapters.executors.solving import ExecutorSolver
    from adapters.postgres.embedded.server import ensure_running
    from adapters.sources.index import IndexSource
    from adapters.sources.open import open_source
    from daemon.cycle import Cycle
    from daemon.usecases.ingest import Feed

    own, basis = stores(database), settings.data.prices.basis
    feeds = [
        Feed(kind, open_source(kind, feed), basis) for kind, feed in settings.data.feeds.items()
    ]
    indices = (IndexSource(name, index) for name, index in settings.indices.items())
    feeds += [Feed(source.kind, source, "adjusted") for source in indices]
    with open_executor(settings.executor) as executor:
        yield Cycle(
            own.context,
            own.market,
            feeds,
            ExecutorSolver(executor),
            dispatcher(settings, database, clock),
            settings.mandates(),
            clock,
            None if settings.database_url else partial(ensure_running, settings.state_dir),
        )


def heartbeat(settings: Settings) -> Callable[[], None] | None:
    if not (url := settings.monitoring.heartbeat_url):
        return None
    from adapters.delivery.heartbeat import Heartbeat

    seconds = settings.monitoring.heartbeat_seconds, settings.delivery_timeout_seconds
    return Heartbeat(url.get_secret_value(), *seconds).send_if_due


@contextmanager
def open_web(settings: Settings, database: Database, cycle: Cycle, pulse: Pulse) -> Iterator[str]:
    """Yields its address. It has connections of its own, so that no visitor can hold up a trade."""
    from adapters.postgres.database import Database
    from daemon.web.app import create_app
    from daemon.web.server import listen, serving
    from daemon.web.site import Site

    token = settings.web.token.get_secret_value() if settings.web.token else None
    feeds = [feed.kind for feed in cycle.feeds]
    with listen(settings.web) as listener, closing(Database(database.url)) as own:
        site = Site(
            own, pulse, cycle.mandates, feeds, lambda: cycle.troubled, calendar, cycle.clock
        )
        with serving(create_app(site, token), listener) as url:
            yield url
