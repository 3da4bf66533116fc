"""The Hessian of a program's dual, to which only the variables between their bounds contribute.

Few variables reach or leave a bound in one step, so it is mostly updated. Rounding would swamp what is left of a row
that has lost most of its curvature, and builds up over many updates; it is then formed anew.
"""

import math
from typing import NamedTuple

import numpy as np

from opf.fast.sums import padded, products
from quakebase.jit import in_place

_LEAST_LEFT = 0.1  # Of a row's greatest curvature since it was formed
_UPDATE_COST = 4  # For a variable, relative to its part in forming


class Curvature(NamedTuple):
    matrix: np.ndarray  # Row by row; only the lower triangle is kept up.
    peak: np.ndarray  # By row
    counted: np.ndarray  # By variable: its weight in the matrix
    places: np.ndarray  # Scratch, by variable and padded
    packed: np.ndarray  # Scratch: a row more than the program has, each padded, and as long as there are rows


@in_place
def follow(curvature: Curvature, rows: np.ndarray, weight: np.ndarray, credit: int) -> int:
    """Make the matrix `rows @ diag(weight) @ rows.T`. Takes and returns the updates still allowed: at first, 0."""
    matrix, peak, counted, places, packed = curvature
    count, changed, column, sound = len(rows), 0, packed[0], True
    for j in range(len(weight) if credit > 0 else 0):
        places[np.uint64(changed)] = j
        changed += weight[j] != counted[j]
    if _UPDATE_COST * changed < credit:
        for i in range(changed):
            j = places[i]
            more, counted[j] = weight[j] - counted[j], weight[j]
            for a in range(count):
                column[a] = rows[a, j]
            for a in range(count):
                matrix_row, part = matrix[a], more * column[a]
                for b in range(a + 1):
                    matrix_row[b] += part * column[b]
                peak[a] = max(peak[a], matrix_row[a])
        for a in range(count):
            sound &= matrix[a, a] >= _LEAST_LEFT * peak[a]
        if sound:
            return credit - changed

    free, root = 0, packed[count]
    for j in range(len(weight)):
        places[np.uint64(free)], counted[j] = j, weight[j]
        free += weight[j] != 0
    for i in range(padded(free)):
        root[i], places[i] = (math.sqrt(weight[places[i]]), places[i]) if i < free else (0.0, places[0])
    for a in range(count):
        packed_row, row = packed[a], rows[a]
        for i in range(padded(free)):
            packed_row[i] = root[i] * row[places[i]]
    products(packed, count, padded(free), matrix)
    for a in range(count):
        peak[a] = matrix[a, a]
    return free
