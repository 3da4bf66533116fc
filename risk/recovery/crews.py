"""Crews working through an order of jobs."""

from typing import NamedTuple

import numpy as np

from quakebase.jit import compiled


class Crews(NamedTuple):
    team: np.ndarray  # By job
    size: np.ndarray  # By team
    hours: np.ndarray
    needs_spare: np.ndarray
    spares: int
    inspection_hours: int
    lead_hours: int


@compiled
def dispatch_crews(crews: Crews, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Start and crew by job. A free crew takes its team's first job that is ready; spares go to the first in order."""
    count, spares = len(order), crews.spares
    ready, start, crew, waiting = np.empty(count), np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64)
    for job in order:
        spares -= crews.needs_spare[job]
        ready[job] = crews.inspection_hours + crews.lead_hours * (crews.needs_spare[job] and spares < 0)
        start[job], crew[job] = -1.0, -1
    for team in range(len(crews.size)):
        free, jobs = np.empty(max(crews.size[team], 1)), 0
        for one in range(len(free)):
            free[one] = crews.inspection_hours
        for job in order:
            if crews.team[job] == team:
                waiting[jobs] = job
                jobs += 1
        for _ in range(jobs):
            first, chosen = 0, -1
            for one in range(len(free)):
                first = one if free[one] < free[first] else first
            for k in range(jobs):
                job = waiting[k]
                if start[job] < 0 and (chosen < 0 or ready[job] <= free[first]):
                    chosen = job
                    if ready[job] <= free[first]:
                        break
            start[chosen], crew[chosen] = max(free[first], ready[chosen]), first
            free[first] = start[chosen] + crews.hours[chosen]
    return start, crew
