"""A small concave quadratic, maximised within lower bounds by an active set.

One unknown enters or leaves at a time, which cannot cycle, and which a Cholesky factor follows in quadratic time.
`factor` holds what lies below its diagonal, over the first `count` of the `free` unknowns, and in its last row the
diagonal's reciprocals.
"""

import math

import numpy as np

from opf.fast.sums import dot, fill, padded
from quakebase.jit import compiled, in_place, summing

RIDGE = 1e-14  # Of the diagonal: the least curvature that rounding lets one tell from none.


@compiled
def maximise(hessian: np.ndarray, gradient: np.ndarray, lower: np.ndarray, k: int, most: int) -> np.ndarray:
    """Maximise `gradient @ d - d @ hessian @ d / 2` over the first `k` unknowns, with `d >= lower`, where `lower <= 0`.

    It stops early once `most` unknowns have left their bounds.
    """
    d, move, pull, factor = np.empty(k), np.empty(k), np.empty(k), np.empty((k + 1, padded(k)))
    held, free, count, entered = np.empty(k, np.int64), np.empty(k, np.int64), np.int64(0), -1
    for a in range(k):
        d[a], pull[a], held[a] = 0.0, gradient[a], lower[a] == 0
        free[count] = a
        count += 1 - held[a]
    known = np.int64(0)  # Rows of the factor
    for _ in range(4 * k + 4):
        if known < count:
            _factorise(hessian, factor, free, known, count)
        for i in range(count):
            move[i] = pull[free[i]]
        _solve(factor, move, count)
        part, blocking = 1.0, -1
        for i in range(count):
            if d[free[i]] + part * move[i] < lower[free[i]]:
                part, blocking = (lower[free[i]] - d[free[i]]) / move[i], i
        for i in range(count):
            a = free[i]
            d[a] = max(d[a] + part * move[i], lower[a])
            pull[a] *= 1 - part
        if blocking >= 0:
            a = free[blocking]
            if a == entered and part == 0:
                break  # Its pull was rounding.
            d[a], held[a] = lower[a], 1
            known = count = count - 1
            _leave(factor, free, count, np.int64(blocking))
            continue
        entered, most = _most_pulled(hessian, gradient, d, held, pull) if most else -1, most - 1
        if entered < 0:
            break
        free[count], held[entered], known = entered, 0, count
        count += 1
    return d


@summing
def _most_pulled(hessian: np.ndarray, gradient: np.ndarray, d: np.ndarray, held: np.ndarray, pull: np.ndarray) -> int:
    """The held unknown that gains most by leaving its bound, or -1. Fills `pull` for those held."""
    best = -1
    for a in range(len(d)):
        if held[a]:
            used = noise = 0.0
            for b in range(len(d)):
                term = hessian[a, b] * d[b]
                used, noise = used + term, noise + abs(term)
            pull[a] = gradient[a] - used
            if pull[a] > RIDGE * noise and (best < 0 or pull[a] > pull[best]):
                best = a
    return best


@in_place
def _factorise(hessian: np.ndarray, factor: np.ndarray, free: np.ndarray, first: int, count: int) -> None:
    """Fill the factor's rows from `first` on, column by column, since a column's sums do not wait for each other."""
    inverse = factor[len(factor) - 1]
    for i in range(first, count):
        fill(factor[i], 0.0)
    for p in range(count):
        above, hessian_row, length = factor[p], hessian[free[p]], padded(p)
        if p >= first:
            inverse[p] = 1 / math.sqrt(
                max(hessian_row[free[p]] - dot(above, above, length), RIDGE * hessian_row[free[p]])
            )
        for i in range(max(first, p + 1), count):
            factor[i, p] = (hessian_row[free[i]] - dot(factor[i], above, length)) * inverse[p]


@in_place
def _leave(factor: np.ndarray, free: np.ndarray, count: int, place: int) -> None:
    """Drop a row, which leaves `count`, and make the rest triangular again by Givens rotations."""
    inverse = factor[len(factor) - 1]
    for p in range(place, count):
        free[p], row, below = free[p + 1], factor[p], factor[p + 1]
        for i in range(p + 1):
            row[i] = below[i]
    for p in range(place, count):
        near, far = factor[p, p], 1 / inverse[p + 1]
        inverse[p], factor[p, p] = 1 / math.sqrt(near * near + far * far), 0.0
        c, s = near * inverse[p], far * inverse[p]
        for i in range(p + 1, count):
            row = factor[i]
            row[p], row[p + 1] = c * row[p] + s * row[p + 1], c * row[p + 1] - s * row[p]


@in_place
def _solve(factor: np.ndarray, x: np.ndarray, count: int) -> None:
    inverse = factor[len(factor) - 1]
    for p in range(count):
        x[p] = (x[p] - dot(factor[p], x, p)) * inverse[p]
    for p in range(count - 1, -1, -1):
        row = factor[p]
        x[p] = known = x[p] * inverse[p]
        for i in range(p):
            x[i] -= known * row[i]
