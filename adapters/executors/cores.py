"""How many cores there are to use, and keeping each task to one of them."""

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def usable_cores(quota_file: Path = Path("/sys/fs/cgroup/cpu.max")) -> int:
    """A container sees all of its host's cores, but may use only its quota."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, quota_file.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


@cache
def use_one_blas_thread() -> None:
    """More would fight the other tasks for cores, and add up sums in another order."""
    from threadpoolctl import threadpool_limits

    os.environ.update(ONE_BLAS_THREAD)  # For the libraries that are not loaded yet.
    threadpool_limits(1)
