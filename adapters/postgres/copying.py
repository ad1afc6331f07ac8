"""Writes rows with COPY: one statement, so a statement's triggers see a whole entry."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from psycopg import sql
from pydantic_core import to_json
from sqlalchemy import Connection

from adapters.postgres.database import driver
from adapters.postgres.tables.base import SCHEMA, Row


def copy_rows(connection: Connection, table: type[Row], rows: Iterable[Mapping[str, Any]]) -> None:
    """The rows share their keys. Those that are no column of the table are passed over."""
    rows = list(rows)
    if not rows:
        return
    columns = [name for name in rows[0] if name in table.model_fields]
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(SCHEMA, str(table.__tablename__)),
        sql.SQL(", ").join(map(sql.Identifier, columns)),
    )
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row([row[name] for name in columns])


def as_json(value: object) -> str:
    """Decimals become strings, so that they stay exact."""
    return to_json(value, inf_nan_mode="null", fallback=lambda number: number.tolist()).decode()


def fields_of(record_type: type, row: Any) -> dict[str, Any]:
    """The columns of a selected row that are also fields of a dataclass."""
    given = row._mapping
    return {field.name: given[field.name] for field in fields(record_type) if field.name in given}
