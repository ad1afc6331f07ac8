"""Connections and transactions, with failures put into words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import psycopg
from sqlalchemy import Connection, create_engine
from sqlalchemy.exc import DBAPIError

from adapters.secrets import redact, register_secret
from domain.errors import InputError, SwarmfolioError, UnavailableError

_DEFAULTS = {
    "application_name": "swarmfolio",
    "client_encoding": "utf8",
    "connect_timeout": "10",
    # A peer that vanished without closing the connection must not hang the daemon.
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "tcp_user_timeout": "60000",
}


class Database:
    def __init__(self, url: str) -> None:
        register_secret(url)
        self.url = url.replace("postgresql+psycopg://", "postgresql://", 1)
        try:
            given = psycopg.conninfo.conninfo_to_dict(self.url)
        except psycopg.Error:
            raise InputError(
                "database_url is malformed; write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
                "with special characters percent-encoded"
            ) from None
        self._parameters: dict[str, Any] = _DEFAULTS | given
        self._engine = create_engine(
            "postgresql+psycopg://", creator=self.connect, pool_pre_ping=True, max_overflow=20
        )

    def connect(self) -> psycopg.Connection[Any]:
        return psycopg.connect(**self._parameters)

    @contextmanager
    def transaction(self, *, snapshot: bool = False, doubt: str = "") -> Iterator[Connection]:
        """Commits at the end, unless something is raised. A `snapshot` reads one moment's state.

        `doubt` is added to the error if the connection is lost at the commit itself.
        """
        advice = ""
        try:
            with self._engine.connect() as connection:
                if snapshot:
                    connection.execution_options(
                        isolation_level="REPEATABLE READ", postgresql_readonly=True
                    )
                with connection.begin():
                    yield connection
                    advice = doubt and f"; {doubt}"
        except DBAPIError as error:
            raise _explained(error.orig or error, advice) from error.orig
        except psycopg.Error as error:
            raise _explained(error, advice) from error

    def rows(self, query: str, parameters: dict[str, Any] | None = None) -> list[dict[str, Any]]:
        with self.transaction() as connection:
            result = connection.exec_driver_sql(query, parameters or {})
            return [dict(row) for row in result.mappings()]

    def close(self) -> None:
        self._engine.dispose()


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection in the same transaction, for COPY and binary results."""
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def _explained(error: BaseException, advice: str) -> SwarmfolioError:
    reason = redact(str(error).strip().split("\n")[0])
    if isinstance(error, psycopg.OperationalError | psycopg.InterfaceError) or not reason:
        return UnavailableError(f"the database is unavailable: {reason}{advice}")
    if isinstance(error, psycopg.errors.InsufficientPrivilege):
        return SwarmfolioError(f"the database user lacks a right ({reason}); see ops/roles.sql")
    return SwarmfolioError(f"the database refused: {reason}")
