"""Users' own SQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from adapters.postgres.database import Database, driver
from domain.errors import InputError


@contextmanager
def read_only(database: Database, query: str) -> Iterator[tuple[list[str], Iterator[Any]]]:
    """The column names and rows of one statement, in a transaction that is then rolled back."""
    with database.transaction(snapshot=True) as connection, driver(connection).cursor() as cursor:
        # After a first query the transaction can no longer be made read-write.
        cursor.execute("SELECT set_config('search_path', 'audit, public', true)")
        try:
            cursor.execute(query.encode(errors="replace"), prepare=True)  # One statement only.
        except psycopg.errors.ReadOnlySqlTransaction:
            raise InputError("`sql` only reads; the books change through the commands") from None
        except psycopg.Error as error:
            if driver(connection).broken:
                raise
            raise InputError(f"the query failed: {str(error).strip()}") from None
        if cursor.description is None:
            raise InputError("give one query that returns rows, such as SELECT * FROM audit.wealth")
        yield [column.name for column in cursor.description], iter(cursor)
        connection.rollback()
