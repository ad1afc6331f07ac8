"""Which rows of a price panel count as a day's close."""

from datetime import date, datetime, timedelta
from typing import Protocol

import numpy as np

from domain.arrays import Dates, Indices, Mask
from domain.market.panel import Panel


class Calendar(Protocol):
    def month_end(self, year: int, month: int) -> date:
        """The month's last trading day."""

    def close_time(self, day: date) -> datetime: ...


def month_end_of(calendar: Calendar, day: date) -> date:
    return calendar.month_end(day.year, day.month)


def month_end_after(calendar: Calendar, day: date) -> date:
    """The last trading day of the month after `day`'s."""
    return month_end_of(calendar, day.replace(day=28) + timedelta(days=4))


def complete_rows(prices: Panel, min_coverage: float) -> Mask:
    """A row with few of the prices that recent rows had is a holiday or a partial delivery."""
    counts = (~np.isnan(prices.values)).sum(axis=1).tolist()
    recent = [sorted(counts[max(0, row - 5) : row]) or [0] for row in range(len(counts))]
    usual = np.array([before[(len(before) - 1) // 2] for before in recent])
    return np.asarray(counts >= np.maximum(1, min_coverage * usual))


def align_month_ends(
    dates: Dates, calendar: Calendar, tolerance_days: int
) -> tuple[Indices, Dates]:
    """The rows to use and their dates, where a month's last trading day has no row of its own.

    A row dated after that day, such as Sunday the 31st, is that day's close. Within the tolerance
    the last row before it serves too, once later rows show that none is coming.
    """
    row_of: dict[date, int] = {day: row for row, day in enumerate(dates.tolist())}
    for month in np.unique(dates.astype("datetime64[M]")).tolist():
        end = month_end_of(calendar, month)
        after = int(np.searchsorted(dates, np.datetime64(end)))
        if end in row_of or after == len(dates):
            continue
        if dates[after].item().replace(day=1) == month:
            row_of[end] = row_of.pop(dates[after].item())
        elif after and (end - dates[after - 1].item()).days <= tolerance_days:
            row_of[end] = after - 1
    days = sorted(row_of)
    rows = np.array([row_of[day] for day in days], dtype=np.int64)
    return rows, np.array(days, dtype="datetime64[D]")
