"""The feasible portfolio nearest to the holdings."""

from domain.arrays import Vector
from domain.errors import InfeasibleError
from domain.optimization.checker import violations
from domain.optimization.limits import Limits
from domain.optimization.nearest.search import least_turnover


def nearest_feasible(limits: Limits) -> Vector:
    """Meets every limit but turnover; meets that too if possible, or else has the least."""
    if not violations(limits, limits.holdings):
        return limits.holdings.copy()
    if (weights := least_turnover(limits)) is None:
        from domain.optimization.nearest.conflicts import explain

        raise InfeasibleError(f"no portfolio can meet the limits: {explain(limits)}")
    return weights
