"""`auto` for `modified-sharpe` and `sharpe`."""

import pkgutil

import numpy as np

from domain.optimization.checker import violations
from domain.optimization.problem import Answer, Problem


def solve(problem: Problem) -> Answer:
    """Moves weight from the least to the most attractive asset while that helps."""
    limits, mean, risk = problem.limits, problem.estimates.mean, problem.estimates.risk
    value = pkgutil.resolve_name(problem.strategy.model.value)
    best = problem.start
    for _ in range(100):
        marginal = risk.loadings.T @ (risk.loadings @ best) + risk.diagonal * best
        slope = mean - marginal * abs(mean @ best) / max(risk.variance(best), 1e-24)
        buy = np.argmax(np.where((best < limits.upper - 1e-9) & ~limits.frozen, slope, -np.inf))
        sell = np.argmin(np.where((best > 0) & ~limits.frozen, slope, np.inf))
        room = min(best[sell], limits.upper[buy] - best[buy])
        for amount in (room, room / 2, room / 4):
            trial = best.copy()
            trial[buy] += amount
            trial[sell] -= amount
            if not violations(limits, trial) and value(problem, trial) > value(problem, best):
                best = trial
                break
        else:
            break
    return Answer(best)
