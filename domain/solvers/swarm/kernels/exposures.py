"""Sparse portfolios times a matrix of factors or scenarios: where a swarm spends its time.

The matrix is cut into tiles of `LANES` rows. One tile stays in cache while many portfolios pass
over it, and each portfolio's sum over its few names stays in vector registers.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from domain.arrays import Indices, Matrix
from domain.solvers.swarm.kernels.compiled import Names, summing_kernel

LANES = 32
_CACHE_LINE = 64


def tiled(matrix: Matrix) -> Matrix:
    """Indexed by tile, asset and lane; padded with zeros, and aligned to cache lines."""
    rows, assets = matrix.shape
    count = -(-rows // LANES)
    memory = np.zeros(count * assets * LANES + _CACHE_LINE // 8)
    offset = -memory.ctypes.data % _CACHE_LINE // 8
    tiles = memory[offset : offset + count * assets * LANES].reshape(count, assets, LANES)
    for index, tile in enumerate(tiles):
        part = matrix[index * LANES : (index + 1) * LANES]
        tile[:, : len(part)] = part.T
    return tiles


def _emit_weighted_sum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """out[:LANES] = weights[:count] @ tile[names[:count]]. From plain loops, LLVM spills it."""
    tile, names, weights, out = (
        context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[:4], arguments[:4], strict=True)
    )
    lanes, lane_numbers = (
        ir.VectorType(ir.DoubleType(), LANES),
        ir.VectorType(ir.IntType(32), LANES),
    )
    multiply_add = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(lanes, [lanes] * 3), f"llvm.fmuladd.v{LANES}f64"
    )
    tile, out = (builder.bitcast(pointer, lanes.as_pointer()) for pointer in (tile, out))
    total = cgutils.alloca_once(builder, lanes)
    builder.store(lanes(None), total)
    with cgutils.for_range(builder, arguments[4]) as loop:
        name = builder.zext(builder.load(builder.gep(names, [loop.index])), loop.index.type)
        weight = builder.load(builder.gep(weights, [loop.index]))
        first_lane = builder.insert_element(lanes(None), weight, ir.IntType(32)(0))
        every_lane = builder.shuffle_vector(first_lane, lanes(None), lane_numbers(None))
        column = builder.load(builder.gep(tile, [name]), align=8)
        builder.store(builder.call(multiply_add, [every_lane, column, builder.load(total)]), total)
    builder.store(builder.load(total), out, align=8)
    return context.get_dummy_value()


def _type_weighted_sum(_: Any, tile: Any, names: Any, weights: Any, out: Any, count: Any) -> Any:
    return types.void(tile, names, weights, out, types.intp), _emit_weighted_sum


_weighted_sum = intrinsic(_type_weighted_sum)


@summing_kernel
def power_sums(tiles: Matrix, names: Names, weights: Matrix, counts: Indices, sums: Matrix) -> None:
    """For each portfolio, the sums of its exposures' second, third and fourth powers."""
    exposures = np.empty((len(counts), len(tiles) * LANES))
    for tile in range(len(tiles)):
        for row in range(len(counts)):
            out = exposures[row, tile * LANES :]
            _weighted_sum(tiles[tile], names[row], weights[row], out, counts[row])
    for row in range(len(counts)):
        second = third = fourth = 0.0
        for factor in range(exposures.shape[1]):
            exposure = exposures[row, factor]
            square = exposure * exposure
            second += square
            third += square * exposure
            fourth += square * square
        sums[row, 0], sums[row, 1], sums[row, 2] = second, third, fourth
