"""ESG scores as they could be known on a date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from domain.arrays import Dates, Indices, Matrix, Vector
from domain.market.panel import Panel


def add_months(dates: Dates, months: int) -> Dates:
    """Shifts by calendar months; a month's last day stays a last day."""
    month = dates.astype("datetime64[M]")
    last_day = (month + months + 1).astype("datetime64[D]") - 1
    same_day = (month + months).astype("datetime64[D]") + (dates - month.astype("datetime64[D]"))
    was_last = (dates + 1).astype("datetime64[M]") != month
    return np.asarray(np.where(was_last, last_day, np.minimum(same_day, last_day)))


@dataclass(frozen=True, eq=False)
class Ratings:
    """A score counts from `lag_months` after its date, and for `max_age_months` from then."""

    scores: Panel
    lag_months: int = 0
    max_age_months: int = 24

    @cached_property
    def _usable_from(self) -> Dates:
        return add_months(self.scores.dates, self.lag_months)

    @cached_property
    def _latest_row(self) -> Indices:
        rows = np.arange(len(self.scores.dates))[:, None]
        return np.maximum.accumulate(np.where(np.isnan(self.scores.values), -1, rows), axis=0)

    def on(self, day: date, symbols: Sequence[str]) -> Vector:
        """Each symbol's score, NaN where it has none that counts."""
        return np.asarray(self.over(np.array([day], dtype="datetime64[D]"), symbols)[0])

    def over(self, days: Dates, symbols: Sequence[str]) -> Matrix:
        result = np.full((len(days), len(symbols)), np.nan)
        rated = [index for index, symbol in enumerate(symbols) if symbol in self.scores.column]
        if not rated or not len(self.scores.dates):
            return result
        columns = np.array([self.scores.column[symbols[index]] for index in rated])
        known = np.searchsorted(self._usable_from, days, side="right") - 1
        rows = self._latest_row[np.ix_(known, columns)]
        expiry = add_months(self._usable_from, self.max_age_months)
        counts = (known[:, None] >= 0) & (rows >= 0) & (days[:, None] <= expiry[rows])
        result[:, rated] = np.where(counts, self.scores.values[rows, columns], np.nan)
        return result

    def sustainability_returns(self, days: Dates, universe: Sequence[str]) -> Matrix:
        """The year's change in each score relative to the universe's mean; NaN after a zero."""
        now = _relative(self.over(days, universe))
        before = _relative(self.over(add_months(days, -12), universe))
        return now / np.where(before > 0, before, np.nan) - 1


def _relative(scores: Matrix) -> Matrix:
    total = np.nansum(scores, axis=1, keepdims=True)
    rated = np.isfinite(scores).sum(axis=1, keepdims=True)
    return np.asarray(scores * rated / np.where(total > 0, total, np.nan))
