"""Solves on this machine."""

from concurrent.futures import Future, ThreadPoolExecutor

from domain.optimization.request import Request
from domain.optimization.solution import Solution


class LocalSolver:
    capacity = 4

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(2)

    def submit(self, request: Request) -> Future[Solution]:
        from domain.optimization.solve import solve

        return self._pool.submit(solve, request)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
