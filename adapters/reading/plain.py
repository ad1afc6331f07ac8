"""The plain file forms."""

import io
from datetime import date
from decimal import Decimal
from typing import Any

import pandas as pd

from domain.market.actions import Action
from domain.market.batch import Batch
from domain.market.panel import Panel


def rows(path: Any) -> Any:
    return pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records")


def read_plain(kind: Any, content: io.BytesIO) -> Batch:
    if kind == "groups":
        return Batch(labels={"group": {r["symbol"]: [*r.values()][-1] for r in rows(content)}})
    if kind == "actions":
        return Batch(actions=tuple(_action(row) for row in rows(content)))
    gzipped = content.getvalue()[:2] == b"\x1f\x8b"
    frame = pd.read_csv(content, dtype={"symbol": str}, compression="gzip" if gzipped else None)
    if "symbol" in frame:
        frame = frame.pivot(index="date", columns="symbol", values=frame.columns[-1])
    else:
        frame = frame.set_index("date").sort_index()
    dates = frame.index.to_numpy().astype("datetime64[D]")
    return Batch({kind: Panel(dates, tuple(frame.columns), frame.to_numpy(float, copy=True))})


def _action(row: Any) -> Action:
    value = Decimal(row["value"]) if row["value"] else None
    day = date.fromisoformat(row["date"])
    return Action(day, row["symbol"], row["action"], value, row.get("new_symbol") or None)
