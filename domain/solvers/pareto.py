"""Dominance and the choice by preferences. Merits have a row per point; more is better."""

from collections.abc import Sequence

import numpy as np

from domain.arrays import Indices, Mask, Matrix, Vector

_TIE = 1e-9


def normalised(merits: Matrix) -> Matrix:
    """Each criterion from 0 at its worst to 1 at its best; 0 where it varies only by rounding."""
    span = np.ptp(merits, axis=0)
    varies = span > _TIE * np.abs(merits).max(axis=0)
    return np.asarray((merits - merits.min(axis=0)) / np.where(varies, span, np.inf))


def preferred(merits: Matrix, shares: Sequence[float]) -> int:
    """The point with the highest weighted sum of normalised criteria."""
    return int(np.argmax(normalised(merits) @ np.array(shares)))


def undominated(merits: Matrix, exact: Mask) -> Mask:
    """Keeps one of equal points. A relaxed point cannot be traded, so it ousts no exact one."""
    scaled = normalised(merits)
    kept = np.ones(len(merits), dtype=bool)
    for point in np.argsort(exact, kind="stable"):
        rivals = kept & (exact | ~exact[point])
        rivals[point] = False
        kept[point] = not (scaled[rivals] >= scaled[point] - _TIE).all(axis=1).any()
    return kept


def first_front(merits: Matrix) -> Indices:
    """The distinct undominated points of two criteria, from the best in the first to the worst."""
    order = np.lexsort((-merits[:, 1], -merits[:, 0]))
    second = merits[order, 1]
    return order[np.r_[True, second[1:] > np.maximum.accumulate(second)[:-1]]]


def crowding(front: Matrix) -> Vector:
    """The distance between each point's neighbours on an ordered front; infinite at the ends."""
    distance = np.full(len(front), np.inf)
    scaled = normalised(front)
    distance[1:-1] = np.abs(scaled[2:] - scaled[:-2]).sum(axis=1)
    return distance


def thinned(front: Matrix, count: int, keep: int) -> Indices:
    """At most `count` points of an ordered front, `keep` and both ends among them.

    The point that alone dominates the least area goes first.
    """
    left = np.arange(len(front))
    while len(left) > count:
        steps = np.abs(np.diff(front[left], axis=0))
        area = np.where(left[1:-1] == keep, np.inf, steps[1:, 0] * steps[:-1, 1])
        left = np.delete(left, 1 + np.argmin(area))
    return left
