"""Arithmetic on counts that can be zero and must never be negative."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# Far below one person, and far above the values whose reciprocal overflows.
NEGLIGIBLE = 1e-100


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """part / whole, and zero where there is no whole."""
    whole = np.asarray(whole)
    return np.asarray(part / np.where(whole > NEGLIGIBLE, whole, np.inf))


def fraction(part: ArrayLike, whole: ArrayLike) -> Floats:
    """The share of `whole` that `part` can cover: at most 1."""
    return np.minimum(ratio(part, whole), 1.0)


def shares(counts: Floats, axis: int | tuple[int, ...] = -1) -> Floats:
    """Counts scaled to add up to 1 along `axis`, or to 0 where there are none."""
    return ratio(counts, counts.sum(axis=axis, keepdims=True))


def less(whole: Floats, part: Floats) -> Floats:
    """What is left when a part is taken.

    Taking everything can leave -1e-16. The floor removes that rounding and can hide nothing
    more, since the accounts record the part in full and would no longer close.
    """
    return np.maximum(whole - part, 0.0)


def selection_rate(pool: Floats, weight: Floats, wanted: Floats) -> Floats:
    """The rate, along the last axis, that takes `wanted` from `pool` in proportion to `weight`.

    No rate passes 1: what a cell cannot give comes evenly from all that are left.
    """
    scale = ratio(wanted, np.einsum("...i,...i->...", pool, weight))
    rate = np.minimum(weight * scale[..., None], 1.0)
    taken = np.einsum("...i,...i->...", pool, rate)
    top_up = fraction(less(wanted, taken), pool.sum(axis=-1) - taken)
    return rate + (1.0 - rate) * top_up[..., None]


def pair_by_rank(first: Floats, second: Floats) -> Floats:
    """Pairs [..., i, j] between two ordered groupings of equal total, lowest with lowest."""
    first_top, second_top = first.cumsum(-1)[..., :, None], second.cumsum(-1)[..., None, :]
    bottom = np.maximum(first_top - first[..., :, None], second_top - second[..., None, :])
    return np.maximum(np.minimum(first_top, second_top) - bottom, 0.0)
