"""Least shed under a few dense rows, by Newton's method on the dual.

Variable j is x = size * (level - offset) with a level from 0 to 1: a plant's output, minus a load's served demand, or
a controlled flow. Row r holds `low <= rows[r] @ x <= high` and has a multiplier, positive at `low`, negative at
`high`. The objective is separable and quadratic, so given the multipliers each level is `aim`, clipped, where

    aim = start + gain * (multipliers @ rows)

The dual is concave and piecewise quadratic. Each step maximises its local model within the multipliers' signs, then
searches the line exactly, which lets any number of variables reach or leave their bounds at once.
"""

import math
from typing import NamedTuple

import numpy as np

from opf.fast.solver.bounded import RIDGE, maximise
from opf.fast.solver.curvature import Curvature, follow
from opf.fast.sums import combine, dot, fill, padded
from quakebase.jit import compiled, in_place

_NEW_ROWS_A_STEP = 2  # More would cost work within a step, and save no steps.


class Program(NamedTuple):
    """One island's variables and rows."""

    size: np.ndarray
    offset: np.ndarray
    start: np.ndarray
    gain: np.ndarray
    aim: np.ndarray
    x: np.ndarray
    rows: np.ndarray  # Row by variable
    low: np.ndarray
    high: np.ndarray
    multiplier: np.ndarray


@compiled(apart=True)
def newton(program: Program, tolerance: float, most_steps: int, ceiling: float, carried: bool) -> bool:
    """Fill in x, starting from the multipliers and the aims that go with them.

    False if the steps do not suffice, or a multiplier's size reaches the `ceiling`. If the aims are `carried` over from
    a similar program, a first step finds the multipliers at which the same variables would lie between their bounds.
    """
    size, offset, _, gain, aim, x, rows, low, high, multiplier = program
    n, count = len(x), len(multiplier)
    working, price, room = np.empty(count, np.int64), np.empty(n), padded(max(n, count))
    sign, residual, step, lower = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    scratch, hessian, places = np.empty((4, n)), np.empty((count, count)), np.empty(room, np.uint32)
    curvature = Curvature(np.empty((count, count)), np.empty(count), np.empty(n), places, np.empty((count + 1, room)))
    weight, credit = scratch[0], np.int64(0)
    for taken in range(-int(carried), most_steps + 1):
        for j in range(n):
            level = min(max(aim[j], 0.0), 1.0)
            x[j], weight[j] = size[j] * (level - offset[j]), size[j] * gain[j] * (level == aim[j])
        k, worst, slack = np.int64(0), 0.0, tolerance
        if taken < 0:
            set_aims(program, price)
            for j in range(n):
                x[j] = size[j] * (aim[j] - offset[j]) if weight[j] else x[j]
            slack = np.inf
        for r in range(count):
            value = dot(rows[r], x, n)
            if multiplier[r] > 0 or low[r] == high[r] or (multiplier[r] == 0 and value < low[r] - slack):
                side, residual[k] = 1.0, low[r] - value
            elif multiplier[r] < 0 or value > high[r] + slack:
                side, residual[k] = -1.0, value - high[r]
            else:
                continue
            lower[k] = -np.inf if low[r] == high[r] else -abs(multiplier[r])
            worst, working[k], sign[k] = max(worst, abs(residual[k])), r, side
            k += 1
        if taken == most_steps or (worst <= tolerance and taken >= 0):
            return worst <= tolerance

        credit = follow(curvature, rows, weight, credit)
        for a in range(k):
            for b in range(a + 1):
                hessian[a, b] = hessian[b, a] = sign[a] * sign[b] * curvature.matrix[working[a], working[b]]
            hessian[a, a] += RIDGE * hessian[a, a] + 1e-12

        direction = maximise(hessian, residual, lower, k, np.int64(_NEW_ROWS_A_STEP))
        longest, blocking = np.inf, -1
        fill(step, 0.0)
        for i in range(k):
            step[working[i]] = sign[i] * direction[i]
            if direction[i] < 0 and lower[i] / direction[i] < longest:
                longest, blocking = lower[i] / direction[i], working[i]
            left = (ceiling - sign[i] * multiplier[working[i]] * math.copysign(1.0, direction[i])) / abs(direction[i])
            if left < longest:
                longest, blocking = left, -1
        combine(rows, step, price)
        if taken < 0 and blocking < 0 and longest <= 1:
            continue
        length = _line_search(program, price, scratch, dot(direction, residual, k), longest) if taken >= 0 else 1.0
        if not 0 < length < np.inf:
            break
        for j in range(n):
            aim[j] += length * gain[j] * price[j]
        for i in range(k):
            r = working[i]
            multiplier[r] += length * step[r]
            if low[r] != high[r] and (sign[i] * multiplier[r] < 0 or (r == blocking and length == longest)):
                multiplier[r] = 0.0
        if length == longest and blocking < 0:
            break
    return False


@in_place
def set_aims(program: Program, price: np.ndarray) -> None:
    """Set the program's aims from its multipliers, and fill `price`."""
    combine(program.rows, program.multiplier, price)
    for j in range(len(price)):
        program.aim[j] = program.start[j] + program.gain[j] * price[j]


@in_place
def _line_search(program: Program, price: np.ndarray, scratch: np.ndarray, slope: float, longest: float) -> float:
    """The step, at most `longest`, at which the dual's slope along the prices falls to zero.

    A variable lowers the slope at a constant rate while it is between its bounds. The search halves the set of
    variables that enter or leave within the bracket, so that it takes linear time.
    """
    aim, size, gain, count = program.aim, program.size, program.gain, len(price)
    enter, leave, rate, inside_for = scratch[0], scratch[1], scratch[2], scratch[3]
    trial = min(1.0, longest)
    for j in range(count):
        moved = min(max(aim[j] + trial * gain[j] * price[j], 0.0), 1.0) - min(max(aim[j], 0.0), 1.0)
        rate[j] = size[j] * moved
    fall = dot(rate, price, count)
    # Going beyond a full step that has used up most of the slope would zigzag along a flat ridge.
    if 0.5 * slope <= fall <= 1.001 * slope or (fall < slope and trial == longest):
        return trial
    left, right, rest = (0.0, trial, slope) if fall > slope else (trial, longest, slope - fall)

    for j in range(count):
        per_level = 1 / (gain[j] * price[j])
        at_zero, at_one = -aim[j] * per_level, (1 - aim[j]) * per_level
        enter[j], leave[j] = min(at_zero, at_one), max(at_zero, at_one)
        rate[j] = size[j] * gain[j] * price[j] * price[j]
    steady = 0.0
    while True:
        kept = np.uint64(0)
        for j in range(count):
            inside = (rate[j] > 0) & (leave[j] > left) & (enter[j] < right)
            throughout = (enter[j] <= left) & (leave[j] >= right)
            steady += rate[j] if inside & throughout else 0.0
            enter[kept], leave[kept], rate[kept] = enter[j], leave[j], rate[j]
            kept += np.uint64(inside & ~throughout)
        count = int(np.int64(kept))
        if count == 0:
            if steady > 0:
                return min(left + rest / steady, right)
            return left if rest <= 1e-9 * slope and left > 0 else right
        middle = count // 2
        trial = enter[middle] if enter[middle] > left else leave[middle]
        for j in range(count):
            inside_for[j] = max(min(trial, leave[j]) - max(left, enter[j]), 0.0)
        fall = steady * (trial - left) + dot(rate, inside_for, count)
        if fall >= rest * (1 - 1e-12):
            right = trial
        else:
            left, rest = trial, rest - fall
