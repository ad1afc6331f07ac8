"""Stored market data: a sequence of versions, each an update to the one before."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

import numpy as np

from domain.market.actions import Action, ActionKind
from domain.market.batch import Batch, Label, Series
from domain.market.panel import Panel
from domain.market.rules import Basis

Ruling = Literal["accept", "split", "scale"]
ActionKey = tuple[date, str, ActionKind]
_SAME = 1e-3  # Vendors round restated prices, so one factor shows as slightly different ratios.
_LARGE = np.log(1.4)


@dataclass(frozen=True)
class Review:
    """A person's ruling on a jump: real, a split by `value`, or units to multiply by `value`."""

    symbol: str
    date: date
    ruling: Ruling
    value: Decimal | None
    actor: str
    reason: str


@dataclass(frozen=True)
class Update:
    """What one version changes. A panel has whole rows, on the stored symbols and then new ones."""

    panels: Mapping[Series, Panel] = field(default_factory=dict)
    actions: tuple[Action, ...] = ()
    labels: Mapping[Label, Mapping[str, str]] = field(default_factory=dict)
    reviews: tuple[Review, ...] = ()


@dataclass(frozen=True, eq=False)
class MarketData:
    version: int = 0
    panels: Mapping[Series, Panel] = field(default_factory=dict)
    actions: Mapping[ActionKey, Action] = field(default_factory=dict)
    labels: Mapping[Label, Mapping[str, str]] = field(default_factory=dict)
    reviews: Mapping[tuple[str, date], Review] = field(default_factory=dict)

    def panel(self, series: Series) -> Panel:
        return self.panels.get(series) or Panel.empty()

    def after(self, update: Update, version: int) -> "MarketData":
        panels = {name: _overlaid(self.panel(name), rows) for name, rows in update.panels.items()}
        labels = {
            name: {**self.labels.get(name, {}), **given} for name, given in update.labels.items()
        }
        return MarketData(
            version,
            {**self.panels, **panels},
            {**self.actions, **{(a.date, a.symbol, a.kind): a for a in update.actions}},
            {**self.labels, **labels},
            {**self.reviews, **{(review.symbol, review.date): review for review in update.reviews}},
        )

    def update_from(self, batch: Batch, basis: Basis) -> Update:
        """A batch adds and overwrites; what it leaves out is kept."""
        panels = {
            name: _changed_rows(self.panel(name), given, name == "prices" and basis == "adjusted")
            for name, given in batch.panels.items()
        }
        labels = {
            name: {s: v for s, v in given.items() if self.labels.get(name, {}).get(s) != v}
            for name, given in batch.labels.items()
        }
        return Update(
            {name: rows for name, rows in panels.items() if len(rows.dates)},
            tuple(a for a in batch.actions if self.actions.get((a.date, a.symbol, a.kind)) != a),
            labels,
        )


def _overlaid(stored: Panel, rows: Panel) -> Panel:
    if not len(stored.dates):
        return rows
    merged = stored.reindexed(np.union1d(stored.dates, rows.dates), rows.symbols)
    merged.values[np.searchsorted(merged.dates, rows.dates)] = rows.values
    return merged


def _changed_rows(stored: Panel, given: Panel, restatable: bool) -> Panel:
    if not len(stored.dates):
        return given
    symbols = stored.symbols + tuple(s for s in given.symbols if s not in stored.column)
    dates = np.union1d(stored.dates, given.dates)
    before, after = stored.reindexed(dates, symbols).values, given.reindexed(dates, symbols).values
    if restatable:
        _extend_restatements(before, after)
    np.copyto(after, before, where=np.isnan(after))
    changed = ((after != before) & ~np.isnan(after)).any(axis=1)
    return Panel(dates[changed], symbols, after[changed])


def _extend_restatements(before: np.ndarray, after: np.ndarray) -> None:
    """A file with a rolling window restates only what it shows; older prices must follow."""
    overlap = (before > 0) & (after > 0)
    first = overlap.argmax(axis=0)
    columns = np.arange(before.shape[1])
    restated = overlap[first, columns] & (before[first, columns] != after[first, columns])
    for column in np.flatnonzero(restated & (first > 0)):
        rows = np.flatnonzero(overlap[:, column])[:2]
        ratios = after[rows, column] / before[rows, column]
        # One changed price is a correction. Two changed alike are a restatement.
        if len(rows) == 2:
            rescaled = abs(ratios[0] - ratios[1]) < min(_SAME, abs(ratios[0] - 1) / 2)
        else:
            rescaled = _opens_jump(before[: rows[0] + 1, column], ratios[0])
        if rescaled:
            older = after[: rows[0], column]
            np.copyto(older, before[: rows[0], column] * ratios[0], where=np.isnan(older))


def _opens_jump(stored: np.ndarray, ratio: float) -> bool:
    """With one price in common, a large change is a split unless it brings that price nearer to
    the one before, as the correction of a bad tick does."""
    moves = np.diff(np.log(stored[stored > 0]))
    change = np.log(ratio)
    return bool(len(moves) and abs(change) > _LARGE and abs(moves[-1] + change) > abs(moves[-1]))
