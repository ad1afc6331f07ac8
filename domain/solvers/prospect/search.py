"""The best portfolio for one blend of prospect values: many starts, rounding, then swaps."""

import numpy as np

from domain.arrays import Matrix, Vector
from domain.solvers.prospect.ascent import Climber, Pace
from domain.solvers.region.repair import Region

EXPLORE = Pace(40, 0.3, 0.01)
REFINE = Pace(60, 0.03, 0.001)
_POLISH = Pace(60, 0.005, 1e-4)
_FINISH = Pace(200, 0.002, 1e-7)
SETTLE = Pace(15, 0.01, 0.001)
_STARTS = 24
_FINALISTS = 6
_SWAP_ROUNDS = 40
_PATIENCE = 3
_SWAP_WIDTH = 12
_NEGLIGIBLE = 1e-4


def best_portfolio(
    climber: Climber, blend: Vector, random: np.random.Generator, known: Matrix
) -> Vector:
    """Never worse than any of the `known` feasible portfolios."""
    region, blends = climber.region, blend[None]
    starts = np.vstack([known, scattered(region, _STARTS, random)])
    peaks, heights = climber.climb(starts, blends, EXPLORE, relaxed=True)
    peaks, heights = climber.climb(_top(peaks, heights), blends, REFINE, relaxed=True)
    rounded = np.vstack([known, region.repair(peaks, known[0])])
    rounded, values = climber.climb(rounded, blends, _POLISH)
    best: Vector = rounded[np.argmax(values)]
    if values.max() < heights.max() - _NEGLIGIBLE * abs(heights.max()):
        best = _swap_names(climber, blends, best, random)
    return np.asarray(climber.climb(best[None], blends, _FINISH)[0][0])


def scattered(region: Region, count: int, random: np.random.Generator) -> Matrix:
    """Relaxed portfolios, from a single asset to an even spread: the peaks lie far apart."""
    open_to = region.limits.upper > 0
    sharpness = np.geomspace(1, 4 * open_to.sum(), count)[:, None]
    drawn = random.random((count, len(open_to))) * open_to
    drawn = (drawn / drawn.max(axis=1, keepdims=True)) ** sharpness
    return region.repair(drawn / drawn.sum(axis=1, keepdims=True), region.start, relaxed=True)


def _top(portfolios: Matrix, values: Vector) -> Matrix:
    return portfolios[np.argsort(-values, kind="stable")[:_FINALISTS]]


def _swap_names(
    climber: Climber, blends: Matrix, best: Vector, random: np.random.Generator
) -> Vector:
    """Small steps cannot change the names once their number or least weight binds; swaps can."""
    failures = 0
    for _ in range(_SWAP_ROUNDS):
        (height,), (slopes,) = climber.values_and_slopes(best[None], blends)
        moves = _moves(climber.region, best, slopes, random)
        neighbours = climber.region.repair(moves, best)
        neighbours = neighbours[((neighbours > 0) != (best > 0)).any(axis=1)]
        if not len(neighbours):
            break
        promising = _top(neighbours, climber.values(neighbours, blends))
        settled, values = climber.climb(promising, blends, SETTLE)
        if values.max() > height:
            best, failures = settled[np.argmax(values)], 0
        elif (failures := failures + 1) == _PATIENCE:
            break
    return best


def _moves(region: Region, weights: Vector, slopes: Vector, random: np.random.Generator) -> Matrix:
    """Adds, drops and swaps: half among the names that the slopes favour, half among the rest."""
    limits = region.limits

    def shortlist(names: Vector, appeal: Vector) -> list[int]:
        ranked, half = np.flatnonzero(names), _SWAP_WIDTH // 2
        ranked = ranked[np.argsort(-appeal[ranked], kind="stable")]
        return [*ranked[:half], *random.permutation(ranked[half : 6 * half])[:half]]

    entering = shortlist((weights == 0) & (limits.upper > 0), slopes)
    leaving = shortlist((weights > 0) & ~limits.frozen, -slopes * weights)
    moves = np.tile(weights, (len(leaving) + 1, len(entering) + 1, 1))
    moves[-1, np.arange(len(entering)), entering] = 2 * limits.lower[entering]
    for row, name in enumerate(leaving):
        moves[row, :, name] = -1
        moves[row, np.arange(len(entering)), entering] = weights[name]
    return moves.reshape(-1, len(weights))
