"""Ferrario's Eqs. 2-9 as a dense linear program, written apart from the engines."""

from functools import cached_property

import numpy as np
from highspy import Highs, HighsModelStatus


class Oracle:
    def __init__(self, a, share, hour, loss_factor):
        units, loads, lines, buses = len(a.generator_bus), len(a.load_bus), len(a.from_bus), a.bus_count
        self.shed, size = slice(units, units + loads), units + loads + lines + buses
        self.weight = a.load_weight
        self.demand = a.peak_mw * a.profiles[hour, a.load_profile] * share[a.loads]
        self.bounds = [(0, mw) for mw in a.capacity_mw * a.profiles[hour, a.generator_profile] * share[a.generators]]
        self.bounds += [(0, mw) for mw in self.demand]
        self.matrix, self.right = np.zeros((buses + lines, size)), np.zeros(buses + lines)
        for g, bus in enumerate(a.generator_bus):
            self.matrix[bus, g] = 1
        for i, bus in enumerate(a.load_bus):
            self.matrix[bus, units + i] = loss_factor
            self.right[bus] += loss_factor * self.demand[i]
        for k, (start, end) in enumerate(zip(a.from_bus, a.to_bus, strict=True)):
            flow, limit = units + loads + k, a.rating_mw[k] * share[k] if share[k] else 0
            self.bounds.append((-limit, limit))
            self.matrix[[start, end], flow] = -1, 1
            if share[k] and not a.hvdc[k]:
                self.matrix[buses + k, [flow, size - buses + start, size - buses + end]] = a.x_pu[k], -100, 100
                self.right[buses + k] = -100 * a.shift_rad[k]
        self.bounds += [(-np.inf, np.inf)] * buses

    def _row(self, on_shed):
        row = np.zeros(self.matrix.shape[1])
        row[self.shed] = on_shed
        return row

    def _solve(self, cost, bounds, most=np.inf):
        """With the weighted shed at most `most`. None if infeasible."""
        solver, count = self._solver, len(bounds)
        solver.changeColsCost(count, np.arange(count), self._row(cost))
        solver.changeColsBounds(count, np.arange(count), *np.transpose(bounds).copy())
        solver.changeRowBounds(len(self.right), -np.inf, most)
        solver.run()
        status = solver.getModelStatus()
        assert status in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)
        return solver.getObjectiveValue() if status == HighsModelStatus.kOptimal else None

    @cached_property
    def _solver(self):
        solver, matrix = Highs(), np.vstack([self.matrix, self._row(self.weight)])
        solver.silent()
        solver.setOptionValue("presolve", "off")
        solver.addVars(len(self.bounds), *np.transpose(self.bounds).copy())
        (row, column), right = matrix.nonzero(), np.append(self.right, 0)
        starts = row.searchsorted(np.arange(len(right)))
        solver.addRows(len(right), right, right, len(row), starts, column, matrix[row, column])
        return solver

    @cached_property
    def least(self):
        """The least weighted shed; None if infeasible."""
        return self._solve(self.weight, self.bounds)

    def allows(self, shed):
        bounds = list(self.bounds)
        bounds[self.shed] = [(mw - 1e-6, mw + 1e-6) for mw in shed]
        return self._solve(0, bounds) is not None

    def unevenness(self, shed):
        """How much a move among the optima could lower sum(shed**2 / demand) / 2, to first order."""
        slope = shed / np.maximum(self.demand, 1e-12)
        return slope @ shed - self._solve(slope, self.bounds, self.least + 1e-9)
