"""The DC optimal power flow as one HiGHS model whose bounds change from hour to hour."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from network.arrays import BASE_MVA, GridArrays
from opf.islands import islands
from quakebase.jit import interpreted

_OPTIMAL = highspy.HighsModelStatus.kOptimal
_NEGLIGIBLE = 1e-7  # HiGHS's own tolerance
_MOST_TANGENTS = 60
_FEW_BUSES = 300  # Their islands are found in less time than one program takes, so `dispatch` need compile nothing.


class Infeasible(ArithmeticError):
    """No dispatch keeps the flows within their ratings, which only phase shifters can bring about."""


class WarmLP:
    """Ferrario's Eqs. 2-9. Columns: output, shed withdrawal, flow, angle. Rows: balance, angle law, total shed."""

    def __init__(self, grid: GridArrays, loss_factor: float) -> None:
        self.grid, self.loss_factor = grid, loss_factor
        buses, branches = grid.bus_count, len(grid.from_bus)
        edges = np.cumsum([0, len(grid.generator_bus), len(grid.load_bus), branches, buses])
        self.output, self.shed, self.flow, self.angle = (
            np.arange(edges[i], edges[i + 1], dtype=np.int32) for i in range(4)
        )
        self._balance = np.arange(buses, dtype=np.int32)
        self._angle_law = np.arange(buses, buses + branches, dtype=np.int32)
        self._total_shed = buses + branches
        entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (grid.generator_bus, self.output, 1.0),
            (grid.load_bus, self.shed, 1.0),
            (grid.to_bus, self.flow, 1.0),
            (grid.from_bus, self.flow, -1.0),
            # Angles are in radians times BASE_MVA, and the law is not divided by x, which may be 0.
            (self._angle_law, self.angle[grid.from_bus], 1.0),
            (self._angle_law, self.angle[grid.to_bus], -1.0),
            (self._angle_law, self.flow, -grid.x_pu),
            (self._total_shed, self.shed, grid.load_weight),
        ]
        row, column, value = (np.concatenate(p) for p in zip(*(np.broadcast_arrays(*e) for e in entries), strict=True))
        matrix = sparse.csc_array((value, (row, column)), (self._total_shed + 1, edges[-1]))
        matrix.eliminate_zeros()

        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = model.col_lower_ = model.col_upper_ = np.zeros(matrix.shape[1])
        model.row_lower_ = model.row_upper_ = np.zeros(matrix.shape[0])
        model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self._highs: Any = highspy.Highs()  # Its stubs lack some methods.
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("small_matrix_value", 1e-12)
        self._highs.passModel(model)
        self._shed_is_objective: bool | None = None
        self.set_state(np.ones(grid.element_count))

    def reset(self) -> None:
        """Forget the basis."""
        self._highs.clearSolver()

    def set_state(self, share: np.ndarray) -> None:
        grid = self.grid
        self._share = share
        closed, rating = branch_limits(grid, share)
        rating = np.where(closed, rating, 0)
        self._highs.changeColsBounds(len(rating), self.flow, -rating, rating)
        synchronous = closed & ~grid.hvdc
        slack, shift = np.where(synchronous, 0, np.inf), BASE_MVA * grid.shift_rad
        self._highs.changeRowsBounds(len(slack), self._angle_law, shift - slack, shift + slack)
        with interpreted(grid.bus_count < _FEW_BUSES):
            reference = islands(grid.bus_count, grid.from_bus, grid.to_bus, synchronous) == np.arange(grid.bus_count)
        free = np.where(reference, 0, np.inf)
        self._highs.changeColsBounds(len(free), self.angle, -free, free)

    def set_hour(self, hour: int) -> None:
        grid, at = self.grid, np.array([hour])
        available = grid.available_mw(at)[0] * self._share[grid.generators]
        self._withdrawal = self.loss_factor * grid.demand_mw(at)[0] * self._share[grid.loads]
        self._highs.changeColsBounds(len(available), self.output, np.zeros(len(available)), available)
        self._highs.changeColsBounds(len(self.shed), self.shed, np.zeros(len(self.shed)), self._withdrawal)
        by_bus = np.bincount(grid.load_bus, self._withdrawal, grid.bus_count)
        self._highs.changeRowsBounds(grid.bus_count, self._balance, by_bus, by_bus)

    def least_shed(self) -> np.ndarray:
        """The value of every column, at one of the dispatches that shed least."""
        self._set_objective(shed=True)
        self._highs.changeRowBounds(self._total_shed, -np.inf, np.inf)
        return self._run()

    def least_cost(self, shed_mw: float) -> np.ndarray:
        """The value of every column, at the cheapest dispatch that sheds at most this weighted withdrawal."""
        self._set_objective(shed=False)
        self._highs.changeRowBounds(self._total_shed, -np.inf, shed_mw)
        return self._run()

    def evenest_shed(self) -> np.ndarray:
        """The value of every column, at that optimum of `least_shed` which has the least sum of shed**2 / demand.

        HiGHS's quadratic solver is not dependable on large grids, so tangents to each term are added until they meet.
        """
        solution = self.least_shed()
        least = solution[self.shed] @ self.grid.load_weight
        if least <= _NEGLIGIBLE:
            return solution
        # A column with a reduced cost has one value in every optimum, which leaves few loads to share among.
        fixed = np.flatnonzero(np.abs(self._highs.getSolution().col_dual) > _NEGLIGIBLE)
        solver = highspy.Highs()
        solver.passOptions(self._highs.getOptions())
        # Devex: steepest-edge weights would be worked out afresh in every round, which takes most of its time.
        solver.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        solver.passModel(self._highs.getLp())
        solver.changeColsBounds(len(fixed), fixed, solution[fixed], solution[fixed])
        columns, n = solver.getNumCol(), len(self.shed)
        solver.addVars(n, np.zeros(n), np.full(n, np.inf))
        solver.changeColsCost(columns + n, np.arange(columns + n), np.repeat([0.0, 1.0], [columns, n]))
        demand, scale = np.maximum(self._withdrawal, 1e-9), 1e3
        bound = np.zeros(n)
        for _ in range(_MOST_TANGENTS):
            part = solution[self.shed] / demand
            short = np.flatnonzero(part**2 - bound / (scale * demand) > 1e-9 + 1e-9 / demand)
            if not len(short):
                break
            index = np.column_stack([self.shed[short], columns + short]).ravel()
            value = np.column_stack([2 * scale * part[short], -np.ones(len(short))]).ravel()
            upper = scale * demand[short] * part[short] ** 2
            solver.addRows(
                len(short), np.full(len(short), -np.inf), upper, len(index), 2 * np.arange(len(short)), index, value
            )
            try:
                solution, bound = np.split(self._run(solver), [columns])
            except ArithmeticError:
                break  # The last solution sheds least too.
        return solution

    def _set_objective(self, shed: bool) -> None:
        if shed is not self._shed_is_objective:
            self._shed_is_objective = shed
            self._highs.changeColsCost(len(self.shed), self.shed, self.grid.load_weight * shed)
            self._highs.changeColsCost(len(self.output), self.output, self.grid.cost_per_mwh * (not shed))

    def _run(self, solver: highspy.Highs | None = None) -> np.ndarray:
        """Solve warm, then cold, then by interior point: a basis from another state can mislead the simplex."""
        solver = solver or self._highs
        solver.run()
        for method, presolve in (("simplex", "on"), ("simplex", "off"), ("ipm", "on")):
            if solver.getModelStatus() == _OPTIMAL:
                break
            solver.clearSolver()
            solver.setOptionValue("solver", method)
            solver.setOptionValue("presolve", presolve)
            solver.run()
            solver.setOptionValue("solver", "choose")
            solver.setOptionValue("presolve", "choose")
        status = solver.getModelStatus()
        if status == _OPTIMAL:
            return np.array(solver.getSolution().col_value)
        if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible):
            raise Infeasible
        raise ArithmeticError(f"HiGHS ended with '{solver.modelStatusToString(status)}'.")


def branch_limits(grid: GridArrays, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which branches are closed, and the derated ratings of those."""
    closed = (share[grid.branches] > 0) & grid.branch_in_service
    return closed, grid.rating_mw * np.where(closed, share[grid.branches], 1)
