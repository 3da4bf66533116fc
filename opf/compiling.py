"""Shares a first start's compilation between two cores: another process takes the engine, and this one its parts."""

from functools import cache

import numpy as np

from network.arrays import GridArrays
from opf.fast.engine import FastEngine
from opf.fast.flow.couplers import NO_LINKS
from opf.fast.flow.powerflow import Factors
from opf.fast.hours import Solution, solve_hours
from opf.fast.rows import Rows, complete
from opf.fast.solver.newton import Program, newton
from opf.fast.state import State
from opf.losses import Intact, Operator
from opf.outages.accounting import Stretch, account
from quakebase.jit import Call, compile_beside


@cache
def start_compiling() -> None:
    """Start compiling the engine, unless it is in the cache. Call this as soon as it is known that a study will run."""
    if not solve_hours.ready:
        engine, *parts, accounting = calls()
        compile_beside(engine, accounting)
        for function, arguments in parts:
            function.compile_for(arguments)


def use_the_wait() -> None:
    """Compile the accounting while the engine is still being compiled. Call this just before the engine is needed."""
    start_compiling()
    if not solve_hours.ready:
        *_, (accounting, arguments) = calls()
        accounting.compile_for(arguments)


def calls() -> list[Call]:
    """A call of the engine, of each of its parts, and of the accounting. Only the types of the arguments matter."""
    vector, matrix, places = np.ones(1), np.ones((1, 1)), np.empty(0, np.uint32)
    numbers, table, flags = np.zeros(1, np.int64), np.empty((0, 0), np.int64), np.zeros(1, bool)
    branches = numbers, numbers, vector, vector, vector, flags, flags
    units, loads = (numbers, vector, vector, numbers), (numbers, vector, numbers, vector)
    grid = GridArrays(1, numbers, vector, *branches, *units, *loads, matrix)
    problem, operator = FastEngine(grid, 1.0).problem, Operator(grid, 1.0, "fast", Intact(None, numbers, matrix))
    solution = Solution(matrix, matrix.astype(np.float32), flags.astype(np.int8))
    program = Program(vector, vector, vector, vector, vector, vector, matrix, vector, vector, vector)
    factors = Factors(0, 0, numbers, vector, vector, vector, vector, vector, NO_LINKS.forest)
    state = State(table, numbers, places, places, places, vector, vector, vector, vector)
    rows = Rows(vector, vector, numbers, numbers, table, matrix, matrix, matrix)
    return [
        (solve_hours, (problem, vector, NO_LINKS, numbers, solution, None)),
        (complete, (problem.wires, factors, state, rows, 0, vector)),
        (newton, (program, 0.0, 0, 0.0, False)),
        (account, (operator.ledger, vector, Stretch(numbers, 0, 0.0, 0.0), matrix, operator.no_losses(0))),
    ]
