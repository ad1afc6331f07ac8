"""Shares rows of particles among threads. Rows are independent, so the split changes nothing."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from numba import config

_LEAST_SHARE = 40_000  # Weights; for less, waking a thread costs more than it saves.


class Threads(ThreadPoolExecutor):
    """As many as NUMBA_NUM_THREADS says, which by default is the processors at hand."""

    def __init__(self) -> None:
        self.count: int = config.NUMBA_NUM_THREADS
        super().__init__(self.count, thread_name_prefix="swarm")

    def share(self, task: Callable[[slice], None], rows: int, width: int) -> None:
        parts = max(1, min(self.count, rows * width // _LEAST_SHARE))
        edges = [rows * part // parts for part in range(parts + 1)]
        own, *others = (slice(*pair) for pair in pairwise(edges))
        pending = [self.submit(task, part) for part in others]
        task(own)
        for future in pending:
            future.result()
