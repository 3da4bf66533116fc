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
    """Each job's start, in hours, and its crew.

    A free crew takes its team's first job that is ready. Spares go to the first jobs in the order.
    """
    count, spares = len(order), crews.spares
    ready, start, crew, waiting = np.empty(count), np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64)
    for job in order:
        spares -= crews.needs_spare[job]
        ready[job] = crews.inspection_hours
        if crews.needs_spare[job] and spares < 0:
            ready[job] += crews.lead_hours
        start[job], crew[job] = -1.0, -1
    for team in range(len(crews.size)):
        free_at, jobs = np.empty(max(crews.size[team], 1)), 0
        for member in range(len(free_at)):
            free_at[member] = crews.inspection_hours
        for job in order:
            if crews.team[job] == team:
                waiting[jobs] = job
                jobs += 1
        for _ in range(jobs):
            first, chosen = 0, -1
            for member in range(len(free_at)):
                first = member if free_at[member] < free_at[first] else first
            for k in range(jobs):
                job = waiting[k]
                if start[job] < 0 and (chosen < 0 or ready[job] <= free_at[first]):
                    chosen = job
                    if ready[job] <= free_at[first]:
                        break
            start[chosen], crew[chosen] = max(free_at[first], ready[chosen]), first
            free_at[first] = start[chosen] + crews.hours[chosen]
    return start, crew
