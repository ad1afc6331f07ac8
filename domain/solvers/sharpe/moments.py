"""`auto` for `assr` and `aksr`."""

from domain.solvers.sharpe.solver import solve

__all__ = ["solve"]
