"""Two ways to fewer and cheaper steps, for an island with thousands of variables.

*Narrowing* holds the variables whose price is far from moving them. *Smoothing* lets each move over a wide range of
price, so that a step passes many at once; the range then shrinks in stages. Neither changes the solution.
"""

import numpy as np

from opf.fast.solver.newton import Program, newton, set_aims
from opf.fast.solver.proof import most_steps, optimise, proved
from opf.fast.state import SHED_COST
from opf.fast.sums import combine, dot, fill
from quakebase.jit import compiled, in_place

# The stages of an island's hour. A small one stays at SMALL. A large one starts at FIRST, and goes on to EXACT if a few
# steps solve it. If not, it is ROUGH while its rows are being found, is then told to SHARPEN, and so becomes EXACT.
FAILED, SMALL, FIRST, ROUGH, SHARPEN, EXACT = range(6)
_FIRST_STEPS = 3
_ROUGH_TOLERANCE = 1e-4  # Of the demand
_ROUGH_WIDTH = 1e3  # In price
_FINER_WIDTHS = (30.0, 1.0, 0.03)  # Each is solved ten times as closely as the one before.
_NARROWINGS = 8
_NEAR = 0.9 * SHED_COST  # In price
_GROWTH = 2.0  # Of the largest multiplier, in one call of `newton`


@compiled
def advance(program: Program, demand: float, tolerance: float, stage: int) -> int:
    """Solve at this stage, and give the next. At FIRST the aims are those of an earlier solution, or NaN."""
    aim, price, most, rough = program.aim, np.empty(len(program.x)), most_steps(program), _ROUGH_TOLERANCE * demand
    if stage == FIRST:
        combine(program.rows, program.multiplier, price)
        for j in range(len(aim)):
            aim[j] = aim[j] if aim[j] == aim[j] else program.start[j] + program.gain[j] * price[j]
    elif stage == EXACT:
        set_aims(program, price)
    solved = False
    if stage in (FIRST, EXACT):
        solved = newton(program, tolerance, np.int64(_FIRST_STEPS), _ceiling(program.multiplier), stage == FIRST)
    if not solved and stage in (SHARPEN, EXACT):
        solved = _solve_narrowed(program, tolerance, most, rough if stage == SHARPEN else 0.0, price)
    if solved and proved(program, demand, tolerance, price):
        return EXACT
    if stage in (FIRST, ROUGH):
        smooth = _smoothed(program, np.float64(_ROUGH_WIDTH))
        set_aims(smooth, price)
        if not newton(smooth, rough, np.int64(0), np.inf, np.bool_(False)):
            _solve_narrowed(smooth, rough, most, 0.0, price)
        return ROUGH
    return EXACT if optimise(program, demand, tolerance) else FAILED


@compiled
def _smoothed(program: Program, width: float) -> Program:
    """The program in which a variable crosses from bound to bound in that range of price."""
    size, offset, start, gain, aim, x, rows, low, high, multiplier = program
    new_start, new_gain = np.empty(len(x)), np.empty(len(x))
    for j in range(len(x)):
        new_gain[j] = min(1 / width, gain[j])
        new_start[j] = start[j] * new_gain[j] if start[j] < 0 else start[j]
    return Program(size, offset, new_start, new_gain, aim, x, rows, low, high, multiplier)


@in_place
def _ceiling(multiplier: np.ndarray) -> float:
    largest = SHED_COST
    for r in range(len(multiplier)):
        largest = max(largest, abs(multiplier[r]))
    return _GROWTH * largest


@compiled
def _solve_narrowed(program: Program, tolerance: float, steps: int, rough_tolerance: float, price: np.ndarray) -> bool:
    """Go on from the present aims and x, with only the variables that are near to moving.

    The rest may be needed after all. The multipliers would then grow without end, and so have a ceiling; the variables
    that would have moved count as near the next time. With a `rough_tolerance`, the present aims are those of the
    roughly smoothed program, and finer ones are solved on the way.
    """
    size, offset, start, gain, aim, held, rows, low, high, multiplier = program
    near, places, count = np.empty(len(aim)), np.empty(len(aim), np.uint32), len(multiplier)
    fill(near, 0.0)
    for turn in range(_NARROWINGS):
        n, sharpen = 0, rough_tolerance > 0 and turn == 0
        for j in range(len(aim)):
            if near[j] or abs(aim[j]) < _NEAR * (1 / _ROUGH_WIDTH if sharpen else gain[j]):
                places[n], near[j], held[j] = j, 1.0, 0.0
                n += 1
        gathered, narrow, least, most = np.empty((6, n)), np.empty((count, n)), np.empty(count), np.empty(count)
        for r in range(count):
            rest = dot(rows[r], held, len(held))
            least[r], most[r] = low[r] - rest, high[r] - rest
            _gather(rows[r], places, narrow[r])
        for quantity, values in enumerate((size, offset, start, gain, aim)):
            _gather(values, places, gathered[quantity])
        part = Program(
            size=gathered[0],
            offset=gathered[1],
            start=gathered[2],
            gain=gathered[3],
            aim=gathered[4],
            x=gathered[5],
            rows=narrow,
            low=least,
            high=most,
            multiplier=multiplier,
        )
        highest = _ceiling(multiplier)
        for k in range(len(_FINER_WIDTHS) if sharpen else 0):
            rough_tolerance /= 10
            newton(_smoothed(part, _FINER_WIDTHS[k]), rough_tolerance, steps, highest, sharpen)
        newton(part, tolerance, steps, highest, sharpen)
        for j in range(len(aim)):
            held[j] = aim[j]
        set_aims(program, price)
        for j in range(len(aim)):
            near[j] += held[j] * aim[j] <= 0
        for i in range(n):
            aim[places[i]] = part.aim[i]
        if newton(program, tolerance, np.int64(0), highest, np.bool_(False)):
            return True
    return False


@in_place
def _gather(values: np.ndarray, places: np.ndarray, result: np.ndarray) -> None:
    for i in range(len(result)):
        result[i] = values[places[i]]
