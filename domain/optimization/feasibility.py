"""The feasible portfolio nearest to the holdings."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from domain.arrays import Vector
from domain.errors import InfeasibleError
from domain.optimization.checker import violations
from domain.optimization.limits import Limits


def nearest_feasible(limits: Limits) -> Vector:
    """Meets every limit but turnover; meets that too if possible, or else has the least."""
    if not violations(limits, limits.holdings):
        return limits.holdings.copy()
    size = len(limits.holdings)
    eye, ones, zeros = sparse.eye_array(size), np.ones((1, size)), np.zeros(size)
    # Variables: weights, amounts sold, and whether each asset is held.
    matrix = sparse.block_array(
        [
            [ones, None, None],
            [None, None, ones],
            [eye, eye, None],
            [eye, None, -sparse.diags_array(limits.lower)],
            [-eye, None, sparse.diags_array(limits.upper)],
            [sparse.csr_array(limits.rows), None, None],
        ]
    )
    least = np.r_[1, 0, limits.holdings, zeros, zeros, limits.row_lower]
    most = np.r_[1, limits.max_assets, np.full(3 * size, np.inf), limits.row_upper]
    result = milp(
        np.r_[zeros, zeros + 1, zeros],
        constraints=LinearConstraint(matrix, least, most),
        integrality=np.r_[zeros, zeros, zeros + 1],
        bounds=Bounds(
            np.r_[zeros, zeros, limits.frozen], np.r_[limits.upper, zeros + 1, zeros + 1]
        ),
    )
    if result.x is None:
        raise InfeasibleError("no portfolio can meet the limits; loosen them")
    held = result.x[2 * size :] > 0.5
    return np.where(held, result.x[:size].clip(limits.lower, limits.upper), 0.0)
