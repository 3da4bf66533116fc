"""The part of a first start's compilation that a second core can take."""

import numpy as np

from network.arrays import GridArrays
from opf.fast.flow.couplers import NO_LINKS
from opf.fast.flow.powerflow import Factors
from opf.fast.flow.wiring import wiring
from opf.fast.rows import Rows, complete
from opf.fast.solver.newton import Program, newton
from opf.fast.state import State
from opf.losses import Intact, Operator
from opf.outages.accounting import Stretch, account
from opf.outages.connectivity import Connectivity, sweep
from opf.outages.timeline import NO_OUTAGES
from quakebase.jit import Call


def calls_ahead(grid: GridArrays, two_level: bool) -> list[Call]:
    """In the order in which they are needed. Only the types of the arguments matter."""
    vector, matrix, places = np.empty(0), np.empty((0, 0)), np.empty(0, np.uint32)
    numbers, table = np.empty(0, np.int64), np.empty((0, 0), np.int64)
    program = Program(vector, vector, vector, vector, vector, vector, matrix, vector, vector, vector)
    factors = Factors(0, 0, numbers, vector, vector, vector, vector, vector, NO_LINKS.forest)
    state = State(table, numbers, places, places, places, vector, vector, vector, vector)
    rows = Rows(vector, vector, numbers, numbers, table, matrix, matrix, matrix)
    operator = Operator(grid, 1.0, "fast", Intact(None, numbers, matrix))
    calls = [
        (complete, (wiring(grid, 1.0)[0], factors, state, rows, 0, vector)),
        (newton, (program, 0.0, 0, 0.0, False)),
        (account, (operator.ledger, vector, Stretch(numbers, 0, 0.0, 0.0), matrix, operator.no_losses(0))),
        (sweep, (Connectivity(grid, 1.0, table, False).elements, NO_OUTAGES, numbers, 0, matrix, 0.0)),
    ]
    return calls[: 3 + two_level]
