"""`auto` for `modified-sharpe` and `sharpe`."""

import sys

import numpy as np

from domain.arrays import Vector
from domain.estimation.risk import FactorRisk
from domain.optimization.problem import Answer, Problem
from domain.solvers.effort import Effort
from domain.solvers.sharpe.branching import Search
from domain.solvers.sharpe.goals import Ratio, Utility
from domain.solvers.sharpe.relaxation import RISKLESS, Relaxation

_ABOUT_ZERO = 1e-9


def solve(problem: Problem) -> Answer:
    effort = Effort(problem.strategy.search)
    weights, bound = best_ratio(problem, effort)
    return Answer(weights, bound, effort.timed_out, details={"work": effort.work})


def best_ratio(
    problem: Problem, effort: Effort, visits: int = sys.maxsize
) -> tuple[Vector, float | None]:
    """The best weights found, and a bound on the ratio if one is proven."""
    limits, start, gap = problem.limits, problem.start, problem.strategy.search.gap
    excess = problem.estimates.mean - problem.strategy.risk_free
    if problem.strategy.objective != "modified-sharpe" and (excess * start).sum() <= 0:
        # These rank by the mean alone until it is positive.
        riskless = FactorRisk(np.zeros(len(start)), np.empty((0, len(start))))
        search = Search(Relaxation(excess, riskless, limits, start, effort), Utility(), start, gap)
        search.run(enough=_ABOUT_ZERO)
        start = search.best.weights
        if search.best.value <= 0:
            return start, search.bound if search.bound <= 0 else None
    relaxation = Relaxation(excess, problem.estimates.risk, limits, start, effort)
    search = Search(relaxation, Ratio.unproven(relaxation, gap), start, gap)
    search.run(RISKLESS, visits)
    bound = _ABOUT_ZERO if abs(search.bound) < _ABOUT_ZERO else search.bound
    return search.best.weights, bound if bound < RISKLESS else None
