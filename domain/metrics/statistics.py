"""Statistics of a series of returns. Each is None where the series cannot give it."""

import math
from collections.abc import Sequence

import numpy as np

from domain.arrays import Vector
from domain.objectives.risk import cvar

TAIL = 0.05
_NOISE = 1e-12  # Growth is stored to twelve decimals; a smaller denominator is a zero.


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    if numerator is None or denominator is None or denominator <= _NOISE:
        return None
    return numerator / denominator


def scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def mean(values: Vector | Sequence[float]) -> float | None:
    return float(np.mean(values)) if len(values) else None


def deviation(values: Vector) -> float | None:
    return float(values.std(ddof=1)) if len(values) > 1 else None


def moment(values: Vector, order: int) -> float | None:
    """Standardised, and over T - 1 like the deviation. A normal kurtosis is near 3."""
    spread = deviation(values)
    if spread is None or spread <= _NOISE:
        return None
    return float((((values - values.mean()) / spread) ** order).sum() / (len(values) - 1))


def omega(values: Vector) -> float | None:
    return ratio(float(values[values > 0].sum()), float(-values[values < 0].sum()))


def tail_loss(values: Vector) -> float | None:
    return cvar(values, TAIL) if len(values) else None


def t_test(values: Vector) -> tuple[float | None, float | None]:
    """The statistic and two-sided p-value for a mean of zero."""
    from scipy.special import stdtr

    statistic = scaled(ratio(mean(values), deviation(values)), math.sqrt(len(values)))
    if statistic is None:
        return None, None
    return statistic, float(2 * stdtr(len(values) - 1, -abs(statistic)))


def diversification(values: Sequence[float], universe: int) -> float | None:
    """0 with everything in one asset; 1 with as much in each asset of the universe."""
    total, universe = sum(values), max(universe, len(values))
    if total <= 0 or universe < 2:
        return None
    return (1 - sum((value / total) ** 2 for value in values)) / (1 - 1 / universe)
