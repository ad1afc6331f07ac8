"""A broker's executions."""

from datetime import date
from decimal import Decimal
from pathlib import Path

from adapters.reading.options import ReadOptions
from adapters.reading.plain import rows
from domain.trading.fills import Fill


def read_fills(path: Path, settings: ReadOptions | None = None) -> list[Fill]:
    return [
        Fill(
            row["execution_id"],
            date.fromisoformat(row["date"]),
            Decimal(row["quantity"]),
            Decimal(row["price"]),
            Decimal(row.get("fee") or 0),
            row.get("order_id") or None,
            row.get("symbol") or None,
            row.get("side") or None,
        )
        for row in rows(path)
    ]
