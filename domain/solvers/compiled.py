"""How kernels are compiled, and where they get random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]
Names = NDArray[np.uint32]  # Unsigned, so that indexing needs no test for a negative.
_Function = TypeVar("_Function", bound=Callable[..., Any])
# A call left between kernels binds to one copy of the callee after compiling, and to another,
# optimised twice, after loading from the cache. They round differently, which would break replay.
SELF_CONTAINED = {"forceinline": True}
_OPTIONS = {**SELF_CONTAINED, "cache": True, "nogil": True, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    compiler = numba.njit(**_OPTIONS)
    return cast("_Function", compiler(function))


def summing_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be regrouped, which lets them use vector instructions."""
    compiler = numba.njit(**_OPTIONS, fastmath={"reassoc", "nsz"})
    return cast("_Function", compiler(function))


@kernel
def random_bits(key: np.uint64, counter: int) -> np.uint64:
    """Output `counter` of the SplitMix64 stream `key`: stateless, so the same on any thread."""
    bits = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(key: np.uint64, counter: int) -> float:
    return float(np.int64(random_bits(key, counter) >> np.uint64(11))) * 2.0**-53


@kernel
def quarter(bits: np.uint64, index: int) -> float:
    """One of the four 16-bit uniforms in `bits`."""
    part = (bits >> np.uint64(16 * index)) & np.uint64(0xFFFF)
    return (float(np.int32(part)) + 0.5) * 2.0**-16


@kernel
def draw(names: Names, taken: int, count: int, chance: float) -> np.uint32:
    """The next name without replacement from `names[taken:count]`, for a uniform `chance`."""
    pick = taken + int(chance * (count - taken))
    name: np.uint32 = names[pick]
    names[pick] = names[taken]
    names[taken] = name
    return name
