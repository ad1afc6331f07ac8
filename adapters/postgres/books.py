"""The books in Postgres."""

from collections.abc import Collection
from datetime import date

from pydantic_core import to_jsonable_python
from sqlalchemy import ARRAY, Connection, Text, any_, literal, or_, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from adapters.postgres.copying import as_json, copy_rows
from adapters.postgres.database import Database
from adapters.postgres.loading import load_book, load_entries
from adapters.postgres.schema import refuse_newer
from adapters.postgres.tables.ledger import (
    EntryRow,
    MandateRow,
    PortfolioRow,
    PositionRow,
    PostingRow,
    ValuationRow,
)
from adapters.postgres.tables.trading import AlertRow, EventRow, MessageRow, OrderRow, RebalanceRow
from adapters.secrets import redact
from domain.books.book import Book, Draft
from domain.books.ledger import Entry
from domain.books.records import Alert, Message
from domain.books.valuation import Valuation
from domain.errors import ConflictError

_JSON_FACTS = ("holdings", "targets", "left_out", "frontier", "details")
_IN_DOUBT = "the change may have been booked all the same, so look before you repeat it"


class PostgresBooks:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._loaded: dict[str, Book] = {}

    def load(self, portfolio: str) -> Book | None:
        with self._database.transaction(snapshot=True) as connection:
            own = select(PortfolioRow).where(col(PortfolioRow.name) == portfolio)
            row = connection.execute(own).first()
            if row is None:
                return None
            book = self._loaded.get(portfolio)
            if book is None or (book.revision, book.head) != (row.revision, row.head):
                book = self._loaded[portfolio] = load_book(connection, row)
            return book

    def create(self, book: Book) -> None:
        with self._database.transaction() as connection:
            row = insert(PortfolioRow).values(name=book.name, failed=False, **_state(book))
            if connection.execute(
                row.on_conflict_do_nothing().returning(col(PortfolioRow.name))
            ).first():
                _write_mandate(connection, book)

    def commit(self, draft: Draft) -> None:
        book, name = draft.book, draft.book.name
        with self._database.transaction(doubt=_IN_DOUBT) as connection:
            refuse_newer(connection)  # Another replica may have migrated since this one started.
            unmoved = (
                col(PortfolioRow.name) == name,
                col(PortfolioRow.revision) == draft.base_revision,
            )
            if not connection.execute(
                update(PortfolioRow).where(*unmoved).values(_state(book))
            ).rowcount:
                raise ConflictError(f"portfolio '{name}' was changed by another process")
            if draft.mandate:
                _write_mandate(connection, book)
            _write_trading(connection, draft)
            _write_entries(connection, name, draft.entries)
            if draft.valuation:
                _write_valuation(connection, name, draft.valuation)
            _write_news(connection, name, draft.alerts, draft.messages)
            copy_rows(connection, EventRow, ({"portfolio": name, **vars(e)} for e in draft.events))

    def entries(
        self,
        portfolio: str,
        *,
        symbols: Collection[str] | None = None,
        keys: Collection[str] | None = None,
    ) -> list[Entry]:
        conditions = []
        if keys is not None:
            conditions.append(col(EntryRow.key) == any_(literal(list(keys), ARRAY(Text))))
        if symbols is not None:
            wanted = any_(literal(list(symbols), ARRAY(Text)))
            moving = select(col(PostingRow.seq)).where(
                col(PostingRow.portfolio) == portfolio,
                col(PostingRow.symbol) == wanted,
            )
            named = col(EntryRow.symbol) == wanted
            conditions.append(or_(named, col(EntryRow.seq).in_(moving.correlate(None))))
        with self._database.transaction() as connection:
            return load_entries(connection, portfolio, *conditions)

    def raise_alert(self, portfolio: str, alert: Alert) -> None:
        with self._database.transaction() as connection:
            known = select(col(AlertRow.key)).filter_by(portfolio=portfolio, key=alert.key)
            if not connection.execute(known).first():
                _write_news(connection, portfolio, [alert], [Message("alert", alert.key)])

    def note_progress(self, portfolio: str, next_date: date, waiting: str, failed: bool) -> None:
        progress = {"next_date": next_date, "waiting": redact(waiting), "failed": failed}
        changed = or_(*(getattr(PortfolioRow, k).is_distinct_from(v) for k, v in progress.items()))
        with self._database.transaction() as connection:
            own = update(PortfolioRow).where(col(PortfolioRow.name) == portfolio, changed)
            connection.execute(own.values(progress))


def _state(book: Book) -> dict[str, object]:
    names = ("revision", "seq", "head", "valuation_head", "rebalance_head", "mandate_version")
    counters = {name: getattr(book, name) for name in names}
    return counters | {"controls": to_jsonable_python(book.controls)}


def _write_mandate(connection: Connection, book: Book) -> None:
    row = {
        "portfolio": book.name,
        "version": book.mandate_version,
        "effective_after": book.valuation and book.valuation.date,
        "terms": book.mandate.model_dump_json(),
    }
    copy_rows(connection, MandateRow, [row])


def _write_trading(connection: Connection, draft: Draft) -> None:
    own = {"portfolio": draft.book.name}
    rebalances = (
        own | vars(rebalance) | {name: as_json(getattr(rebalance, name)) for name in _JSON_FACTS}
        for rebalance in draft.rebalances
    )
    copy_rows(connection, RebalanceRow, rebalances)
    new_dates = {rebalance.date for rebalance in draft.rebalances}
    orders = draft.orders.values()
    copy_rows(connection, OrderRow, (own | vars(o) for o in orders if o.date in new_dates))
    if older := [(o.status, o.filled, o.order_id) for o in orders if o.date not in new_dates]:
        connection.exec_driver_sql(
            "UPDATE books.orders SET status = %s, filled = %s WHERE order_id = %s", older
        )


def _write_entries(connection: Connection, portfolio: str, entries: list[Entry]) -> None:
    copy_rows(connection, EntryRow, ({"portfolio": portfolio, **vars(entry)} for entry in entries))
    postings = (
        {"portfolio": portfolio, "seq": entry.seq, "line": line, **vars(posting)}
        for entry in entries
        for line, posting in enumerate(entry.postings, start=1)
    )
    copy_rows(connection, PostingRow, postings)


def _write_valuation(connection: Connection, portfolio: str, valuation: Valuation) -> None:
    row = {"portfolio": portfolio, "cash": valuation.balances.cash, **vars(valuation)}
    copy_rows(connection, ValuationRow, [row])
    positions = (
        {
            "portfolio": portfolio,
            "date": valuation.date,
            "symbol": symbol,
            "quantity": valuation.balances.shares.get(symbol, 0),
            "price": mark.price,
            "price_date": mark.date,
            "prior_price": mark.prior,
            "flag": mark.flag,
        }
        for symbol, mark in valuation.marks.items()
    )
    copy_rows(connection, PositionRow, positions)


def _write_news(
    connection: Connection, portfolio: str, alerts: list[Alert], messages: list[Message]
) -> None:
    """What was raised or queued before is not doubled."""
    own = {"portfolio": portfolio}
    if alerts:
        rows = [own | vars(alert) | {"message": redact(alert.message)} for alert in alerts]
        connection.execute(insert(AlertRow).on_conflict_do_nothing(), rows)
    if messages:
        rows = [own | vars(message) for message in messages]
        connection.execute(insert(MessageRow).on_conflict_do_nothing(), rows)
