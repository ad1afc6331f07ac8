"""The best portfolio for one blend of prospect values: many starts, rounding, then jumps."""

import numpy as np

from domain.arrays import Matrix, Vector
from domain.solvers.prospect.ascent import Climber, Pace
from domain.solvers.prospect.moves import shaken, swapped

EXPLORE = Pace(40, 0.3, 0.01)
REFINE = Pace(60, 0.03, 0.001)
_SETTLE = Pace(30, 0.03, 3e-4)
_POLISH = Pace(60, 0.02, 2e-4)
_ANNEAL = Pace(200, 0.03, 3e-5)
_FINISH = Pace(120, 3e-4, 1e-7)
_LAST_SHAKES = 7
_ROUNDS = 30
_PATIENCE = 3
_NEGLIGIBLE = 1e-5


def best_portfolio(
    climber: Climber, blend: Vector, random: np.random.Generator, known: Vector
) -> Vector:
    """Never worse than the `known` feasible portfolio."""
    region, blends, breadth = climber.region, blend[None], climber.breadth
    starts = np.vstack([known, region.scattered(4 * breadth, random, relaxed=True)])
    peaks, heights = climber.climb(starts, blends, EXPLORE, relaxed=True)
    peaks, _ = climber.climb(_top(peaks, heights, breadth), blends, REFINE, relaxed=True)
    peaks, heights = climber.climb(np.vstack([known, region.repair(peaks, known)]), blends, _POLISH)
    best = _jump(climber, blends, peaks[np.argmax(heights)], random)
    starts = np.vstack([best, shaken(region, best, _LAST_SHAKES, random)])
    peaks, heights = climber.climb(starts, blends, _ANNEAL)
    peaks, heights = climber.climb(_top(peaks, heights, 3), blends, _FINISH)
    return np.asarray(peaks[np.argmax(heights)])


def _top(portfolios: Matrix, values: Vector, count: int) -> Matrix:
    return portfolios[np.argsort(-values, kind="stable")[:count]]


def _jump(climber: Climber, blends: Matrix, best: Vector, random: np.random.Generator) -> Vector:
    """Every scenario near the reference makes a small peak, and so does every choice of names."""
    region, breadth, failures = climber.region, climber.breadth, 0
    for _ in range(_ROUNDS):
        (height,), (slopes,) = climber.values_and_slopes(best[None], blends)
        swaps = swapped(region, best, slopes, random)
        swaps = _top(swaps, climber.values(swaps, blends), breadth)
        starts = np.vstack([swaps, shaken(region, best, breadth, random)])
        peaks, heights = climber.climb(starts, blends, _SETTLE)
        if heights.max() > height:
            best = peaks[np.argmax(heights)]
        failures = 0 if heights.max() > height + _NEGLIGIBLE * abs(height) else failures + 1
        if failures == _PATIENCE:
            break
    return best
