"""A table of numbers by date and symbol."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from domain.arrays import Dates, Matrix


@dataclass(frozen=True, eq=False)
class Panel:
    """`values[i, j]` is for `dates[i]` (ascending, distinct) and `symbols[j]`; NaN is absent."""

    dates: Dates
    symbols: tuple[str, ...]
    values: Matrix

    @classmethod
    def empty(cls) -> Panel:
        return cls(np.array([], dtype="datetime64[D]"), (), np.empty((0, 0)))

    @cached_property
    def column(self) -> dict[str, int]:
        return {symbol: index for index, symbol in enumerate(self.symbols)}

    def rows_through(self, day: date) -> int:
        """How many rows are dated on or before `day`."""
        return int(np.searchsorted(self.dates, np.datetime64(day), side="right"))

    def through(self, day: date) -> Panel:
        rows = self.rows_through(day)
        return Panel(self.dates[:rows], self.symbols, self.values[:rows])

    def reindexed(self, dates: Dates, symbols: Sequence[str]) -> Panel:
        """A copy on other axes, NaN where this panel has no such date or symbol."""
        values = np.full((len(dates), len(symbols)), np.nan)
        _, to_rows, from_rows = np.intersect1d(dates, self.dates, True, return_indices=True)
        to_columns = [index for index, symbol in enumerate(symbols) if symbol in self.column]
        from_columns = [self.column[symbols[index]] for index in to_columns]
        values[to_rows[:, None], to_columns] = self.values[from_rows[:, None], from_columns]
        return Panel(dates, tuple(symbols), values)
