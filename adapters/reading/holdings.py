"""Holdings, as weights or as a broker's statement."""

from decimal import Decimal
from pathlib import Path

from adapters.reading.options import ReadOptions
from adapters.reading.plain import rows
from domain.trading.fills import Statement


def read_weights(path: Path, settings: ReadOptions | None = None) -> dict[str, float]:
    weights = {row["symbol"]: float(row["weight"]) for row in rows(path)}
    return {symbol: weight / sum(weights.values()) for symbol, weight in weights.items()}


def read_statement(path: Path, settings: ReadOptions | None = None) -> Statement:
    positions = {row["symbol"]: Decimal(row["quantity"]) for row in rows(path)}
    cash = positions.pop("CASH", None)
    return Statement(positions, cash)
