"""Linear programs over the polytope, each one HiGHS model that is re-solved from its last basis."""

import math

import highspy
import numpy as np
from scipy import sparse

from domain.arrays import Indices, Matrix, Vector
from domain.solvers.risk.polytope import Floors, Outcome, Polytope

_TOLERANCE = 1e-10
_STATUS = highspy.HighsModelStatus


class LinearProgram:
    """The least of cost' x."""

    def __init__(self, polytope: Polytope, cost: Vector) -> None:
        self._polytope = polytope
        self._highs = highspy.Highs()
        for name, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("primal_feasibility_tolerance", _TOLERANCE),
            ("dual_feasibility_tolerance", 10 * _TOLERANCE),
        ):
            self._highs.setOptionValue(name, value)
        self._add_columns(cost[polytope.assets], 0, 1)
        self._add_rows(sparse.csr_array(polytope.rows))

    def solve(self, low: Vector, high: Vector, floors: Floors) -> Outcome:
        polytope, highs = self._polytope, self._highs
        rows, columns = (np.arange(count, dtype=np.int32) for count in polytope.rows.shape)
        highs.changeColsBounds(len(columns), columns, polytope.columns(low), polytope.columns(high))
        highs.changeRowsBounds(len(rows), rows, *polytope.row_bounds(floors))
        while (status := self._run()) == _STATUS.kOptimal:
            solution = highs.getSolution()
            values = np.array(solution.col_value)
            prices = np.array(solution.col_dual)[columns]
            outcome = polytope.outcome(highs.getObjectiveValue(), values[columns], prices)
            if not self._tighten(outcome, values):
                return outcome
        return Outcome(np.inf if status == _STATUS.kInfeasible else -np.inf)

    def _run(self) -> object:
        self._highs.run()
        if self._highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            self._highs.clearSolver()  # A stale basis can be too ill-conditioned to go on from.
            self._highs.run()
        return self._highs.getModelStatus()

    def _tighten(self, outcome: Outcome, values: Vector) -> bool:
        """Adds rows that were left out and that the solution breaks; False if there are none."""
        return False

    def _add_columns(self, cost: Vector, low: float, high: float) -> None:
        count, empty = len(cost), np.zeros(0, dtype=np.int32)
        bounds = np.full(count, float(low)), np.full(count, float(high))
        self._highs.addCols(count, cost, *bounds, 0, empty, empty, np.zeros(0))

    def _add_rows(self, rows: sparse.csr_array) -> None:
        count = rows.shape[0]
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addRows(count, *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


class CvarProgram(LinearProgram):
    """Rockafellar and Uryasev's program: the least of v + mean(max(0, loss - v)) / alpha.

    A scenario gets its row only once its loss exceeds v. Most never do.
    """

    def __init__(self, polytope: Polytope, scenarios: Matrix, alpha: float, start: Vector) -> None:
        super().__init__(polytope, np.zeros(polytope.size))
        self._scenarios, self._tail = scenarios, alpha * len(scenarios)
        self._batch = math.floor(self._tail) + 10
        self._included = np.zeros(len(scenarios), dtype=bool)
        self._add_columns(np.ones(1), -np.inf, np.inf)
        self._include(np.argsort(scenarios @ start, kind="stable")[: self._batch])

    def _tighten(self, outcome: Outcome, values: Vector) -> bool:
        assert outcome.weights is not None
        excess = -(self._scenarios @ outcome.weights) - values[len(self._polytope.assets)]
        broken = np.flatnonzero((excess > _TOLERANCE) & ~self._included)
        if broken.size:
            self._include(broken[np.argsort(-excess[broken], kind="stable")[: self._batch]])
        return bool(broken.size)

    def _include(self, chosen: Indices) -> None:
        count, earlier = len(chosen), int(self._included.sum())
        self._add_columns(np.full(count, 1 / self._tail), 0, np.inf)
        returns = self._scenarios[np.ix_(chosen, self._polytope.assets)]
        shortfalls = sparse.eye_array(count, earlier + count, k=earlier)
        dense = sparse.csr_array(np.column_stack([returns, np.ones(count)]))
        self._add_rows(sparse.hstack([dense, shortfalls], format="csr"))
        self._included[chosen] = True
