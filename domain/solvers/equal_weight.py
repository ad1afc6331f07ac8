"""The same weight for every eligible asset."""

import numpy as np

from domain.optimization.problem import Answer, Problem


def solve(problem: Problem) -> Answer:
    limits = problem.limits
    free = (limits.upper > 0) & ~limits.frozen
    share = (1 - limits.holdings[limits.frozen].sum()) / max(1, free.sum())
    return Answer(np.where(limits.frozen, limits.holdings, share * free))
