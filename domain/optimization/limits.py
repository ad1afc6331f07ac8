"""The feasible set, as arrays."""

from dataclasses import dataclass

import numpy as np

from domain.arrays import Mask, Matrix, Vector
from domain.errors import InputError
from domain.optimization.request import Request
from domain.options import suggest


@dataclass(frozen=True, eq=False)
class Limits:
    """Weights x are feasible when all of these hold:

    sum(x) = 1; at most `max_assets` are positive; each is 0 or in [lower, upper]; a `frozen` one
    equals its holding (as do its bounds); sum|x - holdings| <= max_turnover; and
    row_lower <= rows @ x <= row_upper, for groups and the floors on ESG and return.
    """

    lower: Vector
    upper: Vector
    frozen: Mask
    max_assets: int
    holdings: Vector
    max_turnover: float
    rows: Matrix
    row_lower: Vector
    row_upper: Vector
    row_names: tuple[str, ...]

    def turnover(self, weights: Vector) -> float:
        return float(np.abs(weights - self.holdings).sum())


Row = tuple[str, Vector, float, float]


def build_limits(request: Request, mean: Vector) -> Limits:
    strategy, size = request.strategy, len(request.symbols)
    if strategy.model.ignores_limits:
        lower, upper, rows = np.zeros(size), np.ones(size), []
        max_assets, max_turnover = size, 2.0
    else:
        (lower, upper), rows = _box(request), _group_rows(request) + _floor_rows(request, mean)
        max_assets = min(size, strategy.asset_cap(int((request.eligible | request.frozen).sum())))
        max_turnover = min(2.0, strategy.max_turnover + request.free_turnover)
        if not request.holdings.any():
            max_turnover = 1.0
    return Limits(
        lower=np.where(request.frozen, request.holdings, lower * request.eligible),
        upper=np.where(request.frozen, request.holdings, upper * request.eligible),
        frozen=request.frozen,
        max_assets=max_assets,
        holdings=request.holdings,
        max_turnover=max_turnover,
        rows=np.array([row[1] for row in rows], dtype=float).reshape(len(rows), size),
        row_lower=np.array([row[2] for row in rows], dtype=float),
        row_upper=np.array([row[3] for row in rows], dtype=float),
        row_names=tuple(row[0] for row in rows),
    )


def _box(request: Request) -> tuple[Vector, Vector]:
    strategy = request.strategy
    lower = np.full(len(request.symbols), strategy.min_weight)
    upper = np.full(len(request.symbols), strategy.max_weight)
    for index, symbol in enumerate(request.symbols if strategy.bounds else ()):
        if own := strategy.bounds.get(symbol):
            upper[index] = max(upper[index], own.min or 0) if own.max is None else own.max
            lower[index] = min(lower[index], upper[index]) if own.min is None else own.min
    return lower, upper


def _group_rows(request: Request) -> list[Row]:
    strategy = request.strategy
    if not strategy.needs_groups:
        return []
    members = np.array(request.groups or (), dtype=object)
    present = sorted({group for group in members if group is not None})
    rows = []
    for name, own in strategy.groups.items():
        if name not in present and own.min:
            raise InputError(f"groups: no eligible asset is in '{name}'; {suggest(name, present)}")
    for name in present:
        given = strategy.groups.get(name)
        least = given.min if given and given.min else -np.inf
        most = given.max if given and given.max is not None else strategy.max_group_weight
        if most is not None or least > 0:
            member = (members == name).astype(float)
            rows.append((f"group {name}", member, least, np.inf if most is None else most))
    return rows


def _floor_rows(request: Request, mean: Vector) -> list[Row]:
    strategy, rows = request.strategy, []
    if strategy.min_esg is not None and request.esg is not None:
        rows.append(("min_esg", request.esg, strategy.min_esg, np.inf))
    if strategy.min_return is not None:
        rows.append(("min_return", mean, strategy.min_return, np.inf))
    return rows
