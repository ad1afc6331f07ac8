"""The one check that every solver's answer must pass."""

from collections.abc import Sequence

import numpy as np

from domain.arrays import Vector
from domain.optimization.limits import Limits

TOLERANCE = 1e-9
_BINDING = 1e-6


def violations(limits: Limits, weights: Vector) -> list[str]:
    """The limits that `weights` break, by name; empty when they are feasible."""
    if weights.shape != limits.holdings.shape or not np.isfinite(weights).all():
        return ["finite weights"]
    held = weights > 0
    levels = limits.rows @ weights
    slack = TOLERANCE * np.abs(limits.rows).max(axis=1, initial=1.0)
    broken = {
        "budget": abs(weights.sum() - 1) > TOLERANCE,
        "no short sales": (weights < 0).any(),
        "max_assets": held.sum() > limits.max_assets,
        "min_weight": (weights < limits.lower - TOLERANCE)[held].any(),
        "max_weight": (weights > limits.upper + TOLERANCE).any()
        or limits.upper[held].min(initial=1) == 0,
        "untradable holdings": (np.abs(weights - limits.holdings) > TOLERANCE)[limits.frozen].any(),
        "max_turnover": limits.turnover(weights) > limits.max_turnover + TOLERANCE,
    }
    outside = (levels < limits.row_lower - slack) | (levels > limits.row_upper + slack)
    broken.update(zip(limits.row_names, outside, strict=True))
    return [name for name, is_broken in broken.items() if is_broken]


def binding_limits(limits: Limits, weights: Vector, symbols: Sequence[str]) -> dict[str, list[str]]:
    """The limits met with equality, each with the symbols at it (none for a portfolio limit)."""
    free = (weights > 0) & ~limits.frozen
    binding: dict[str, list[str]] = {}
    for name, bound in (("min_weight", limits.lower), ("max_weight", limits.upper)):
        if (at_bound := np.flatnonzero(free & (np.abs(weights - bound) < _BINDING))).size:
            binding[name] = [symbols[index] for index in at_bound.tolist()]
    if (weights > 0).sum() == limits.max_assets < (limits.upper > 0).sum():
        binding["max_assets"] = []
    if limits.holdings.any() and limits.turnover(weights) > limits.max_turnover - _BINDING:
        binding["max_turnover"] = []
    levels = limits.rows @ weights
    room = np.minimum(levels - limits.row_lower, limits.row_upper - levels)
    for name, row, left in zip(limits.row_names, limits.rows, room, strict=True):
        if left < _BINDING * np.abs(row).max():
            binding[name] = []
    return binding
