"""Solves an island's program, and proves by weak duality that no dispatch sheds less."""

import numpy as np

from opf.fast.solver.newton import Program, newton, set_aims
from opf.fast.state import SHED_COST
from opf.fast.sums import combine, fill
from quakebase.jit import compiled, in_place

_MOST_STEPS = 400
_MORE_STEPS_A_ROW = 20  # Where most plants are at a bound, a step frees just one, as in the simplex method.
_GAP = 3e-7  # Of the island's demand: the most by which a proved shed can exceed the least.


@compiled
def optimise(program: Program, demand: float, tolerance: float) -> bool:
    """Solve the program from its present multipliers, and failing that from zero. Returns whether it is proved."""
    price = np.empty(len(program.x))
    for _ in range(2):
        set_aims(program, price)
        solved = newton(program, tolerance, most_steps(program), np.inf, np.bool_(False))
        if solved and proved(program, demand, tolerance, price):
            return True
        fill(program.multiplier, 0.0)
    return False


@in_place
def most_steps(program: Program) -> int:
    return _MOST_STEPS + _MORE_STEPS_A_ROW * len(program.multiplier)


@in_place
def proved(program: Program, demand: float, tolerance: float, price: np.ndarray) -> bool:
    """Whether the program's solution sheds no more than the least possible, to within `_GAP` of the demand."""
    size, offset, start, x = program.size, program.offset, program.start, program.x
    shed = 0.0
    for j in range(len(x)):
        shed += (size[j] + x[j]) * max(-start[j], 0.0) / SHED_COST
    if shed <= _GAP * demand:
        return True
    # The shed less its dual bound, as a sum of terms none of which is negative.
    combine(program.rows, program.multiplier, price)
    gap = 0.0
    for j in range(len(x)):
        reduced = (max(-start[j], 0.0) - price[j]) / SHED_COST
        gap += reduced * (x[j] + size[j] * (offset[j] - (reduced < 0)))
    return gap <= _GAP * demand + tolerance
