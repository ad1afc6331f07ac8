"""A total-return index from raw closes and corporate actions."""

from collections.abc import Iterable

import numpy as np

from domain.market.actions import Action, exact_ratio
from domain.market.panel import Panel

# On one date a split comes first: that day's dividend is per new share.
ACTION_ORDER = {"rename": 0, "split": 1, "dividend": 2, "delist": 3}


def in_order(actions: Iterable[Action]) -> list[Action]:
    return sorted(actions, key=lambda a: (a.date, ACTION_ORDER[a.kind], a.symbol))


def total_return_index(closes: Panel, actions: Iterable[Action]) -> Panel:
    """The value of one share with its dividends reinvested at the first close from the ex-date.

    It is adjusted forwards, so a later action never changes an earlier value. A renamed symbol
    inherits the old one's history unless it has its own. The old one ends, as does a delisted one.
    """
    index = closes.values.copy()
    units = np.ones(len(closes.symbols))
    # Per column: the row of the latest action, and the shares and reinvested shares that it made.
    latest: dict[int, tuple[int, float, float]] = {}
    for action in in_order(actions):
        column = closes.column.get(action.symbol)
        if column is None:
            continue
        row = int(np.searchsorted(closes.dates, np.datetime64(action.date)))
        if action.kind in ("rename", "delist"):
            heir = closes.column.get(action.new_symbol or "")
            if heir is not None and row and np.isnan(index[row - 1, heir]):
                index[:row, heir] = index[:row, column]
                units[heir] = units[column]
                index[row:, heir] = closes.values[row:, heir] * units[heir]
            index[row:, column] = np.nan
            continue
        priced = np.flatnonzero(~np.isnan(index[row:, column]))
        if not priced.size or action.value is None:
            continue
        row += int(priced[0])
        at, shares, bought = latest.get(column, (-1, 0.0, 0.0))
        if at != row:
            shares, bought = units[column], 0.0
        if action.kind == "split":
            shares *= float(exact_ratio(action.value))
        else:
            bought += shares * float(action.value) / closes.values[row, column]
        latest[column] = row, shares, bought
        index[row:, column] *= (shares + bought) / units[column]
        units[column] = shares + bought
    return Panel(closes.dates, closes.symbols, index)
