"""`dllso-repair` in vectorised NumPy: the baseline for the compiled kernels.

It shares the product's initial swarm, level policy and penalty, and covers the thesis's own model:
equal bounds, no frozen holdings, no linear rows, sample covariance.
"""

import numpy as np

from domain.solvers.swarm.initial import initial_swarm
from domain.solvers.swarm.kernels.fitness import VIOLATIONS
from domain.solvers.swarm.kernels.region import ROUNDING, region_of
from domain.solvers.swarm.levels import NEAR_ZERO, DynamicLevels, exemplars
from domain.solvers.swarm.penalties import ExactPenalty
from domain.solvers.swarm.solver import generations_of


def solve_in_numpy(problem):
    """The best feasible ratio found."""
    options, region = problem.strategy.swarm, region_of(problem.limits, problem.start)
    random = np.random.default_rng([problem.strategy.seed, 1])
    positions = initial_swarm(region, options, random)
    velocities = np.zeros_like(positions)
    levels, penalty = DynamicLevels(options, random), ExactPenalty()
    centred = np.ascontiguousarray((problem.estimates.scenarios - problem.estimates.mean).T)
    costs, broken = evaluate(positions, centred, problem)
    record = costs[0]
    ranking = penalty.scores(costs, broken).argsort()
    for generation in range(1, generations_of(problem.strategy) + 1):
        before, level_count = costs[ranking[0]], levels.choose()
        better, weaker = exemplars(len(positions), level_count, 0.0, random)
        learners = ranking[len(positions) // level_count :]
        moved, speeds = positions[learners], velocities[learners]
        speeds *= random.random(moved.shape)
        speeds += random.random(moved.shape) * (positions[ranking[better]] - moved)
        pulls = random.random(moved.shape) * (positions[ranking[weaker]] - moved)
        speeds += options.influence * pulls
        speeds.clip(-region.upper, region.upper, out=speeds)
        moved += speeds
        bounces = moved < 0
        speeds[bounces] *= -random.random(np.count_nonzero(bounces))
        moved = repair(moved, region.max_assets, region.lower[0], region.upper[0])
        positions[learners], velocities[learners] = moved, speeds
        costs[learners], broken[learners] = evaluate(moved, centred, problem)

        ranking = penalty.scores(costs, broken).argsort()
        best = costs[ranking[0]]
        levels.learn((before - best) / (abs(best) + NEAR_ZERO), 0.0)
        penalty.adapt(generation, best, broken[ranking[0]])
        record = costs[~broken.any(axis=1)].min(initial=record)
    return -record


def repair(positions, max_assets, lower, upper):
    names = np.argpartition(positions, -max_assets, axis=1)[:, -max_assets:]
    weights = np.take_along_axis(positions, names, axis=1)
    held = weights > 0
    weights = weights.clip(lower, upper) * held
    total = weights.sum(axis=1, keepdims=True)
    room = np.where(total > 1, lower, upper) * held - weights
    weights += room * ((1 - total) / room.sum(axis=1, keepdims=True))
    repaired = np.zeros_like(positions)
    np.put_along_axis(repaired, names, weights, axis=1)
    return repaired


def evaluate(positions, centred, problem):
    returns, degrees = positions @ centred, centred.shape[1] - 1
    variance = np.einsum("ps,ps->p", returns, returns) / degrees
    excess = positions @ problem.estimates.mean - problem.strategy.risk_free
    ratio = excess / np.sqrt(variance)
    if problem.strategy.objective != "sharpe":
        squares = returns * returns
        skewness = np.einsum("ps,ps->p", squares, returns) / degrees / variance**1.5
        if problem.strategy.objective == "assr":
            ratio *= np.sqrt((1 + problem.strategy.skew_preference * skewness * ratio / 3).clip(0))
        else:
            kurtosis = np.einsum("ps,ps->p", squares, squares) / degrees / variance**2
            ratio *= 1 + skewness * ratio / 6 - (kurtosis - 3) * ratio**2 / 24
    traded = np.abs(positions - problem.limits.holdings).sum(axis=1) - problem.limits.max_turnover
    broken = np.zeros((len(positions), len(VIOLATIONS)))
    broken[:, VIOLATIONS.index("max_turnover")] = traded * (traded > ROUNDING)
    return -np.where(excess < 0, excess, ratio), broken
