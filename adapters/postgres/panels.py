"""Panels to and from Postgres as binary arrays, with no Python object per number."""

import struct

import numpy as np
from sqlalchemy import Connection

from adapters.postgres.database import driver
from domain.market.panel import Panel

_ELEMENT = np.dtype([("size", ">i4"), ("value", ">f8")])
_ARRAY_HEADER = struct.Struct(">5i")  # dimensions, has nulls, element type, length, lower bound
_FLOAT8 = 701


def write_rows(connection: Connection, version: int, series: str, rows: Panel) -> None:
    elements = np.empty(len(rows.symbols), _ELEMENT)
    elements["size"] = 8
    header = _ARRAY_HEADER.pack(1, 0, _FLOAT8, len(elements), 1)
    statement = "COPY books.cross_sections (version, series, date, numbers) FROM STDIN BINARY"
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        # The array is already in its wire format, and bytea passes bytes through.
        copy.set_types(["int4", "text", "date", "bytea"])
        for day, values in zip(rows.dates.tolist(), rows.values, strict=True):
            elements["value"] = values
            copy.write_row((version, series, day, header + elements.tobytes()))


def read_rows(connection: Connection, series: str, after: int, through: int) -> Panel:
    """The latest row of each date among the versions in the range."""
    span = {"series": series, "after": after, "through": through}
    symbols = (
        connection.exec_driver_sql(
            "SELECT symbol FROM books.symbols WHERE series = %(series)s AND version <= %(through)s"
            " ORDER BY position",
            span,
        )
        .scalars()
        .all()
    )
    latest = (
        "SELECT date, max(version) AS version FROM books.cross_sections WHERE series = %(series)s"
        " AND version > %(after)s AND version <= %(through)s GROUP BY date"
    )
    days = sorted(connection.exec_driver_sql(latest, span).scalars())
    row_of = {day: row for row, day in enumerate(days)}
    values = np.full((len(days), len(symbols)), np.nan)
    arrays = (
        f"COPY (SELECT date, numbers FROM books.cross_sections JOIN ({latest}) AS latest"
        " USING (date, version) WHERE series = %(series)s) TO STDOUT BINARY"
    )
    with driver(connection).cursor() as cursor, cursor.copy(arrays, span) as copy:
        copy.set_types(["date", "bytea"])
        for day, array in copy.rows():
            numbers = np.frombuffer(array, _ELEMENT, offset=_ARRAY_HEADER.size)["value"]
            values[row_of[day], : len(numbers)] = numbers
    return Panel(np.array(days, dtype="datetime64[D]"), tuple(symbols), values)
