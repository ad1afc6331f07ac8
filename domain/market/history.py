"""One version of the market data, read by one set of rules. Each answer is as of a date."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial

import numpy as np

from domain.market.actions import Action, exact_ratio
from domain.market.data import MarketData
from domain.market.jumps import Jump, find_jumps
from domain.market.panel import Panel
from domain.market.ratings import Ratings
from domain.market.rules import MarketRules
from domain.market.sessions import Calendar, align_month_ends, complete_rows
from domain.market.total_return import in_order, total_return_index
from domain.market.window import take_window


@dataclass(frozen=True)
class Quote:
    """A close, its value on the configured basis, and the close before it."""

    date: date
    price: float
    adjusted: float
    prior: float | None


class History:
    """`prices` are as the basis gives them, `closes` tradable, and `index` is the total return."""

    def __init__(self, data: MarketData, rules: MarketRules, calendar: Calendar | None) -> None:
        self.data, self.rules = data, rules
        stored = data.panel("prices")
        rows = np.flatnonzero(complete_rows(stored, rules.min_coverage))
        dates = stored.dates[rows]
        if calendar:
            chosen, dates = align_month_ends(dates, calendar, rules.month_end_tolerance_days)
            rows = rows[chosen]
        values = stored.values[rows]
        self._worthless = values == 0
        values[self._worthless] = np.nan
        self.prices = self.closes = self.index = Panel(dates, stored.symbols, values)
        if rules.basis == "adjusted" and "closes" in data.panels:
            closes = data.panel("closes").reindexed(stored.dates[rows], stored.symbols).values
            self.closes = Panel(dates, stored.symbols, np.where(closes > 0, closes, values))
        # Adjusted prices already contain the splits and dividends.
        self.actions = in_order(
            action
            for action in data.actions.values()
            if rules.basis == "raw" or action.kind in ("rename", "delist")
        )
        self.jumps: dict[str, list[Jump]] = defaultdict(list)
        self._build_index()
        if rules.review_jumps:
            self._apply_reviews()
        self.actions_of: dict[str, list[Action]] = defaultdict(list)
        for action in self.actions:
            self.actions_of[action.symbol].append(action)
        self.ratings = Ratings(data.panel("esg"), rules.lag_months, rules.max_age_months)
        self.window = lru_cache(maxsize=4)(partial(take_window, self.index, rules, self.jumps))

    def quote(self, symbol: str, day: date, *, tradable: bool) -> Quote | None:
        """The latest close on or before `day`."""
        column = self.prices.column.get(symbol)
        if column is None:
            return None
        end = self.prices.rows_through(day)
        series = self.prices.values[:end, column]
        rows = [end - 2, end - 1]
        if end < 2 or np.isnan(series[-2] + series[-1]):
            rows = np.flatnonzero(~np.isnan(series))[-2:].tolist()
        if not rows:
            return None
        shown = (self.closes if tradable else self.prices).values[:, column]
        prior = float(shown[rows[0]]) if len(rows) == 2 else None
        last = rows[-1]
        return Quote(self.prices.dates[last].item(), float(shown[last]), float(series[last]), prior)

    def is_priced(self, day: date) -> bool:
        rows = self.prices.rows_through(day)
        return rows > 0 and self.prices.dates[rows - 1].item() == day

    def next_priced(self, after: date) -> date | None:
        row = self.prices.rows_through(after)
        return self.prices.dates[row].item() if row < len(self.prices.dates) else None

    def is_worthless(self, symbol: str, since: date, day: date) -> bool:
        """Whether the vendor has priced it at zero between the two dates."""
        column = self.prices.column.get(symbol)
        rows = slice(self.prices.rows_through(since), self.prices.rows_through(day))
        return column is not None and bool(self._worthless[rows, column].any())

    def open_jump(self, symbol: str, since: date, day: date) -> Jump | None:
        jumps = self.jumps.get(symbol, ())
        return next((jump for jump in jumps if jump.date > since and jump.is_open(day)), None)

    def split_ratio(self, symbol: str, since: date, day: date) -> float:
        splits = (a for a in self.actions_of.get(symbol, ()) if a.kind == "split")
        ratios = [exact_ratio(a.value) for a in splits if a.value and since < a.date <= day]
        return float(np.prod([float(ratio) for ratio in ratios]))

    def renamed(self, symbol: str, since: date, day: date) -> str:
        """What the `symbol` of `since` is called on `day`."""
        for action in self.actions_of.get(symbol, ()):
            if action.new_symbol and action.kind == "rename" and since < action.date <= day:
                return self.renamed(action.new_symbol, action.date, day)
        return symbol

    def _build_index(self) -> None:
        self.index = total_return_index(self.prices, self.actions) if self.actions else self.prices

    def _apply_reviews(self) -> None:
        """A ruling holds only while its jump shows, so the vendor's own fix is never doubled."""
        first_split = next((a.date for a in self.actions if a.kind == "split"), date.max)
        jumps = find_jumps(self.index, self.rules.basis, first_split)
        corrected = False
        for jump in jumps:
            review = self.data.reviews.get((jump.symbol, jump.date))
            if review is None:
                self.jumps[jump.symbol].append(jump)
            elif review.value and review.ruling == "split" and self.rules.basis == "raw":
                split = Action(jump.date, jump.symbol, "split", review.value)
                self.actions, corrected = in_order([*self.actions, split]), True
            elif review.value:
                row = self.prices.rows_through(jump.date) - 1
                column = self.prices.column[jump.symbol]
                if review.ruling == "split":
                    self.prices.values[:row, column] /= float(exact_ratio(review.value))
                else:
                    for panel in {self.prices, self.closes}:
                        panel.values[row:, column] *= float(review.value)
                corrected = True
        if corrected:
            self._build_index()
