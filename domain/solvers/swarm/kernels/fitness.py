"""Each particle's cost (its ratio, negated) and by how much it breaks each limit."""

import math
from typing import NamedTuple

import numpy as np

from domain.arrays import Indices, Matrix, Vector
from domain.objectives.sharpe import LEAST_DEVIATION
from domain.optimization.problem import Problem
from domain.solvers.swarm.kernels.compiled import Names, kernel, summing_kernel
from domain.solvers.swarm.kernels.exposures import power_sums, tiled
from domain.solvers.swarm.kernels.region import ROUNDING, Region

VIOLATIONS = ("budget", "max_assets", "min_weight", "max_weight", "max_turnover", "rows")
_OBJECTIVES = ("modified-sharpe", "sharpe", "assr", "aksr")
_MODIFIED, _PLAIN, _SKEWED, _KURTOSIS = range(4)
_BATCH = 32


class Ratio(NamedTuple):
    """`shape_tiles` is empty when the risk's own exposures give skewness and kurtosis too."""

    kind: int
    mean: Vector
    diagonal: Vector
    risk_tiles: Matrix
    shape_tiles: Matrix
    degrees: float
    risk_free: float
    skew_preference: float


def ratio_of(problem: Problem) -> Ratio:
    estimates, strategy = problem.estimates, problem.strategy
    kind, degrees = _OBJECTIVES.index(strategy.objective), len(estimates.scenarios) - 1.0
    shape = estimates.scenarios[:0]
    if kind >= _SKEWED and strategy.recipe.risk_model != "sample":
        shape = (estimates.scenarios - estimates.scenarios.mean(axis=0)) / math.sqrt(degrees)
    return Ratio(
        kind,
        np.array(estimates.mean, dtype=float),
        np.array(estimates.risk.diagonal, dtype=float),
        tiled(estimates.risk.loadings),
        tiled(shape),
        degrees,
        float(strategy.risk_free),
        float(strategy.skew_preference),
    )


@kernel
def evaluate(
    positions: Matrix, rows: Indices, region: Region, ratio: Ratio, costs: Vector, broken: Matrix
) -> None:
    size = positions.shape[1]
    names, weights = np.empty((_BATCH, size), np.uint32), np.empty((_BATCH, size))
    risk = np.empty((_BATCH, 3))
    shape = np.empty((_BATCH, 3)) if len(ratio.shape_tiles) else risk
    for first in range(0, len(rows), _BATCH):
        batch = rows[first : first + _BATCH]
        counts = np.empty(len(batch), np.int64)
        for slot in range(len(batch)):
            position, count = positions[batch[slot]], 0
            for asset in range(size):
                names[slot, np.uint32(count)] = asset
                count += position[asset] > 0
            for index in range(count):
                weights[slot, index] = position[names[slot, index]]
            counts[slot] = count
            _measure_limits(position, names[slot, :count], region, broken[batch[slot]])
        power_sums(ratio.risk_tiles, names, weights, counts, risk)
        if len(ratio.shape_tiles):
            power_sums(ratio.shape_tiles, names, weights, counts, shape)
        for slot in range(len(batch)):
            held = names[slot, : counts[slot]]
            costs[batch[slot]] = -_value(ratio, held, weights[slot], risk[slot, 0], shape[slot])


@summing_kernel
def _measure_limits(position: Vector, held: Names, region: Region, broken: Vector) -> None:
    total = turnover = below = above = outside = 0.0
    for asset in range(len(position)):
        weight = position[asset]
        total += weight
        turnover += abs(weight - region.holdings[asset])
        below += max(region.lower[asset] - weight, 0.0) * (weight > 0)
        above += max(weight - region.upper[asset], 0.0)
    for row in range(len(region.rows)):
        level = 0.0
        for name in held:
            level += region.rows[row, name] * position[name]
        outside += max(region.row_lower[row] - level, level - region.row_upper[row], 0.0)
    surplus, traded = float(len(held) - region.max_assets), turnover - region.max_turnover
    for index, amount in enumerate((abs(total - 1), surplus, below, above, traded, outside)):
        broken[index] = amount if amount > ROUNDING else 0.0


@summing_kernel
def _value(ratio: Ratio, held: Names, weights: Vector, variance: float, powers: Vector) -> float:
    """The formulas of `domain.objectives.sharpe`, from sums of powers."""
    excess = -ratio.risk_free
    for index in range(len(held)):
        excess += ratio.mean[held[index]] * weights[index]
        variance += ratio.diagonal[held[index]] * weights[index] * weights[index]
    deviation = max(math.sqrt(variance), LEAST_DEVIATION)
    if excess < 0:
        return excess * deviation if ratio.kind == _MODIFIED else excess
    sharpe = excess / deviation
    if ratio.kind <= _PLAIN:
        return sharpe
    second: float = max(powers[0], LEAST_DEVIATION * LEAST_DEVIATION)
    skewness: float = powers[1] * math.sqrt(ratio.degrees / second) / second
    if ratio.kind == _SKEWED:
        return sharpe * math.sqrt(max(0.0, 1 + ratio.skew_preference * skewness * sharpe / 3))
    kurtosis: float = powers[2] * ratio.degrees / (second * second)
    return sharpe * (1 + skewness * sharpe / 6 - (kurtosis - 3) * sharpe * sharpe / 24)
