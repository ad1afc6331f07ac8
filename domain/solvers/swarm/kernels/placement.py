"""Three ways to turn a moved particle into a portfolio, in place."""

from collections.abc import Callable

import numpy as np

from domain.arrays import Indices, Matrix, Vector
from domain.solvers.compiled import kernel, summing_kernel
from domain.solvers.swarm.kernels.names import choose_names
from domain.solvers.swarm.kernels.region import ROUNDING, Region

Placement = Callable[[Matrix, Indices, Region], None]
_BALANCED = ROUNDING / 10  # A budget this close is left alone, and untouched weights stay exact.


def project(positions: Matrix, rows: Indices, region: Region) -> None:
    """The nearest point that meets the budget, cardinality and box (Proposition 9)."""
    _place(positions, rows, region, True)


def repair(positions: Matrix, rows: Indices, region: Region) -> None:
    """Clips to the box, then shares out the budget's error by each weight's room (2.4.16)."""
    _place(positions, rows, region, False)


@kernel
def rescale(positions: Matrix, rows: Indices, region: Region) -> None:
    """Drops weights outside their box and scales the rest (B.4), which may break the box again."""
    lower, upper, movable = region.lower, region.upper, region.movable
    budget = 1.0
    for pinned in region.pinned:
        budget -= upper[pinned]
    for row in rows:
        position, total = positions[row], 0.0
        for asset in range(len(position)):
            weight = position[asset]
            inside = (lower[asset] - ROUNDING <= weight) & (weight <= upper[asset] + ROUNDING)
            position[asset] = weight if inside & (weight > 0) & movable[asset] else 0.0
            total += position[asset]
        if total > 0 and abs(total - budget) > _BALANCED:
            scale = max(budget, 0.0) / total
            for asset in range(len(position)):
                position[asset] *= scale
        for pinned in region.pinned:
            position[pinned] = upper[pinned]


@kernel
def _place(positions: Matrix, rows: Indices, region: Region, nearest: bool) -> None:
    size = positions.shape[1]
    names = np.empty(size, np.uint32)
    weights, lower, upper = np.empty(size), np.empty(size), np.empty(size)
    for row in rows:
        position = positions[row]
        count = choose_names(position, region, names, weights)
        for index in range(count):
            weights[index] = position[names[index]]
            lower[index] = region.lower[names[index]]
            upper[index] = region.upper[names[index]]
        if nearest:
            _shift_to_budget(weights, lower, upper, count)
        else:
            _share_out_budget(weights, lower, upper, count)
        for asset in range(size):
            position[asset] = 0.0
        for index in range(count):
            position[names[index]] = min(max(weights[index], lower[index]), upper[index])


@summing_kernel
def _shift_to_budget(weights: Vector, lower: Vector, upper: Vector, count: int) -> None:
    """Newton's method on the piecewise-linear sum of clipped weights, kept inside a bracket."""
    shift, low, high = 0.0, -4.0, 4.0
    for _ in range(100):
        excess, free = -1.0, 0
        for index in range(count):
            weight = weights[index] - shift
            excess += min(max(weight, lower[index]), upper[index])
            free += (lower[index] <= weight) & (weight <= upper[index])
        if abs(excess) <= _BALANCED:
            break
        if excess > 0:
            low = shift
        else:
            high = shift
        shift += excess / max(free, 0.5)
        if free == 0 or not low < shift < high:
            shift = (low + high) / 2
    for index in range(count):
        weights[index] -= shift


@summing_kernel
def _share_out_budget(weights: Vector, lower: Vector, upper: Vector, count: int) -> None:
    total = least = most = 0.0
    for index in range(count):
        weights[index] = min(max(weights[index], lower[index]), upper[index])
        total += weights[index]
        least += lower[index]
        most += upper[index]
    bound, room = (lower, total - least) if total > 1 else (upper, most - total)
    if abs(total - 1) > _BALANCED and room > 0:
        share = abs(total - 1) / room
        for index in range(count):
            weights[index] += share * (bound[index] - weights[index])
