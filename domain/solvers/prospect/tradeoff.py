"""The two criteria of `prospect-esg`, and the answer that a set of candidates gives."""

import numpy as np

from domain.arrays import Matrix
from domain.objectives.prospect import financial_prospect, sustainability_prospect
from domain.optimization.preferences import preference_shares
from domain.optimization.problem import Answer, FrontierPoint, Problem
from domain.solvers.pareto import first_front, preferred, thinned
from domain.solvers.region.repair import Region

CRITERIA = ("financial_value", "sustainability_value")


class Tradeoff:
    def __init__(self, problem: Problem) -> None:
        strategy = problem.strategy
        sustainability, self._record = sustainability_prospect(problem)
        self.prospects = (financial_prospect(problem), sustainability)
        self.region = Region(problem)
        self.shares = preference_shares(strategy.objective, strategy.preferences)
        self.points = strategy.frontier.points

    def merits(self, portfolios: Matrix) -> Matrix:
        return np.column_stack([prospect.values(portfolios) for prospect in self.prospects])

    def answer(self, candidates: Matrix, evaluations: int) -> Answer:
        """The front among feasible candidates, and its preferred point."""
        candidates = candidates[first_front(self.merits(candidates))]
        candidates = np.array([self.region.without_dust(weights) for weights in candidates])
        merits = self.merits(candidates)
        front = first_front(merits)
        choice = preferred(merits[front], self.shares)
        shown = front[thinned(merits[front], self.points, keep=choice)]
        points = tuple(
            FrontierPoint(
                dict(zip(CRITERIA, merits[index].tolist(), strict=True)),
                exact=True,
                chosen=bool(index == front[choice]),
            )
            for index in shown
        )
        details = {
            "preferences": list(self.shares),
            "sustainability_returns": self._record,
            "evaluations": evaluations,
        }
        return Answer(candidates[front[choice]], frontier=points, details=details)
