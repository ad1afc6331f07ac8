"""`auto` for `prospect-esg`: climbs weighted sums of the two values, then fills the gaps."""

import numpy as np

from domain.arrays import Matrix
from domain.optimization.problem import Answer, Problem
from domain.solvers.pareto import first_front, normalised, preferred
from domain.solvers.prospect.ascent import Climber
from domain.solvers.prospect.search import EXPLORE, REFINE, SETTLE, best_portfolio, scattered
from domain.solvers.prospect.tradeoff import Tradeoff

_BLENDS = 16
_FILL_ROUNDS = 3


def solve(problem: Problem) -> Answer:
    tradeoff = Tradeoff(problem)
    climber = Climber(tradeoff.region, tradeoff.prospects)
    random = np.random.default_rng(problem.strategy.seed)
    start = problem.start[None]
    front = _merged(tradeoff, *(best_portfolio(climber, end, random, start) for end in np.eye(2)))
    front = _merged(tradeoff, front, _sweep(tradeoff, climber, front, random))
    for _ in range(_FILL_ROUNDS):
        front = _merged(tradeoff, front, _fill(tradeoff, climber, front))
    merits = tradeoff.merits(front)
    favourite = front[[preferred(merits, tradeoff.shares)]]
    blend = np.array(tradeoff.shares) / _spans(merits)
    front = _merged(tradeoff, front, best_portfolio(climber, blend, random, favourite))
    return tradeoff.answer(front, climber.evaluations)


def _merged(tradeoff: Tradeoff, *batches: Matrix) -> Matrix:
    portfolios = np.vstack(batches)
    return portfolios[first_front(tradeoff.merits(portfolios))]


def _spans(merits: Matrix) -> Matrix:
    return np.asarray(np.maximum(np.ptp(merits, axis=0), 1e-9))


def _sweep(
    tradeoff: Tradeoff, climber: Climber, ends: Matrix, random: np.random.Generator
) -> Matrix:
    merits, region = tradeoff.merits(ends), tradeoff.region
    financial = np.linspace(0, 1, _BLENDS + 2)[1:-1]
    blends = np.column_stack([financial, 1 - financial]) / _spans(merits)
    parents = ends[np.argmax(blends @ merits.T, axis=1)]
    starts = np.vstack([parents, random.permutation(scattered(region, _BLENDS, random))])
    blends, parents = np.tile(blends, (2, 1)), np.tile(parents, (2, 1))
    peaks, _ = climber.climb(starts, blends, EXPLORE, relaxed=True)
    return climber.climb(region.repair(peaks, parents), blends, REFINE)[0]


def _fill(tradeoff: Tradeoff, climber: Climber, front: Matrix) -> Matrix:
    """Mixes neighbours at even distances along the front, and pushes each mix outwards.

    Weighted sums never stop in a hollow of the front. The mixes lie there, so they are kept too.
    """
    if len(front) < 2:
        return front
    merits = tradeoff.merits(front)
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(normalised(merits), axis=0).T))]
    places = np.interp(np.linspace(0, along[-1], tradeoff.points), along, np.arange(len(front)))
    left = np.minimum(places.astype(int), len(front) - 2)
    share = (places - left)[:, None]
    nearer = front[np.rint(places).astype(int)]
    mixes = tradeoff.region.repair(front[left] + share * (front[left + 1] - front[left]), nearer)
    outwards = np.abs(merits[left] - merits[left + 1])[:, ::-1]
    return np.vstack([mixes, climber.climb(mixes, outwards, SETTLE)[0]])
