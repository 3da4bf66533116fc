"""The inner loops on vectors. NumPy's own take long to compile, and to call for short vectors."""

import numpy as np

from quakebase.jit import in_place, summing


@summing
def dot(a: np.ndarray, b: np.ndarray, count: int) -> float:
    """The dot product of the first `count` entries."""
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@in_place
def fill(values: np.ndarray, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@in_place
def padded(count: int) -> int:
    """The count rounded up to a multiple of 16.

    The processor takes 16 terms at once, and any that are left over singly, so padding with zeros is quicker.
    """
    return (count + 15) & -16


@summing
def combine(rows: np.ndarray, weights: np.ndarray, result: np.ndarray) -> None:
    """Fill `result` with `weights @ rows`. Two rows at a time halve the passes over the result."""
    fill(result, 0.0)
    waiting, last = -1, len(weights) - 1
    for r in range(last + 1):
        if waiting >= 0 and (weights[r] != 0 or r == last):
            first_row, second_row, a, b = rows[waiting], rows[r], weights[waiting], weights[r]
        elif weights[r] != 0 and r == last:
            first_row, second_row, a, b = rows[r], rows[r], weights[r], 0.0
        else:
            waiting = r if weights[r] != 0 else waiting
            continue
        for j in range(len(result)):
            result[j] += a * first_row[j] + b * second_row[j]
        waiting = -1


@summing
def products(rows: np.ndarray, count: int, length: int, result: np.ndarray) -> None:
    """Fill the lower triangle of `rows @ rows.T` over `count` rows and `length` columns, in blocks that share loads."""
    last = count - 1
    for a in range(0, count, 4):
        p, q, r, s = rows[a], rows[min(a + 1, last)], rows[min(a + 2, last)], rows[min(a + 3, last)]
        for b in range(0, min(a + 4, count), 2):
            u, v = rows[b], rows[min(b + 1, last)]
            pu = qu = ru = su = pv = qv = rv = sv = 0.0
            for i in range(length):
                pu, qu, ru, su = pu + p[i] * u[i], qu + q[i] * u[i], ru + r[i] * u[i], su + s[i] * u[i]
                pv, qv, rv, sv = pv + p[i] * v[i], qv + q[i] * v[i], rv + r[i] * v[i], sv + s[i] * v[i]
            sums = pu, qu, ru, su, pv, qv, rv, sv
            for k in range(8):
                result[min(a + k % 4, last), min(b + k // 4, last)] = sums[k]
