"""The compiled time loop. `equations.py` has the equations and their symbols."""

import numpy as np
from scipy.constants import g

from quakebase.jit import compiled, in_place
from substations.equipment.nonlinear.equations import Equations, Gauges, Responses

_TOLERANCE = 1e-8  # Of a hinge's moment, over its yield moment
_MAX_SWEEPS = 2000
_MAX_QUIET_SPELLS = 20


@compiled
def integrate(
    motion: Equations,
    gauges: Gauges,
    recurrence: np.ndarray,
    ground_g: np.ndarray,
    parts: int,
    step_s: float,
    quiet_steps: int,
    ends: np.ndarray,
    history: np.ndarray,
) -> tuple[np.ndarray, tuple[float, ...]]:
    """The peak demands, and the energies: input, kinetic, strain, damped, plastic, and the largest input.

    A step is one of `parts` between two samples of the ground. Over it, `recurrence` takes each mode's displacement,
    velocity, load and rise in load to its new displacement and velocity. The loop goes on after the record until no
    hinge has turned for `quiet_steps`, and stops early if a demand reaches its `ends`. `history` takes the first
    gauge's response, by direction and step, as far as it has room.
    """
    squares, turned = motion.squares, motion.turned
    modes, hinges = turned.shape
    size, directions = modes + hinges, min(len(ground_g), 2)
    pull = np.zeros((modes, hinges))  # The load on each mode from a unit rotation of each hinge
    stiffness = np.zeros((hinges, hinges))  # Against the hinges' turning within one step
    for j in range(hinges):
        stiffness[j, j] = motion.hardening[j]
        for n in range(modes):
            pull[n, j] = turned[n, j] * squares[n]
        for k in range(hinges):
            for n in range(modes):
                stiffness[j, k] += pull[n, j] * turned[n, k] * (1 - recurrence[n, 0, 3] * squares[n])

    z, ahead, load = np.zeros((2, size)), np.zeros(size), np.zeros((2, size))
    velocity, z_before, velocity_before = np.zeros((2, modes)), np.zeros((2, modes)), np.zeros((2, modes))
    held = np.zeros((2, modes))  # pull @ r
    trial, turn, new_load = np.zeros((2, hinges)), np.zeros((2, hinges)), np.zeros((2, size))
    acceleration, demands = np.zeros(2), np.zeros(len(ends))
    work = damped = plastic = most_work = 0.0
    recorded = ground_g.shape[1] * parts
    last, step = recorded + quiet_steps, 0
    while step <= last:
        gravity = 1 + _between(ground_g, 2, step, parts)
        for d in range(directions):
            acceleration[d] = g * _between(ground_g, d, step, parts)
            # Weight is a small load, so it is taken on the shape that the motion so far leads one to expect.
            for n in range(modes):
                ahead[n] = _advanced(recurrence, n, 0, z[d, n], velocity[d, n], load[d, n] + held[d, n], 0.0)
            for j in range(hinges):
                ahead[modes + j] = z[d, modes + j] + turn[d, j]
            for i in range(size):
                leaning = motion.dead if d == 0 and i >= modes else 0.0
                for k in range(size):
                    leaning += motion.geometric[i, k] * ahead[k]
                new_load[d, i] = gravity * leaning - motion.inertia[i] * acceleration[d]
            if step == 0:  # At rest, with only the load to find
                for i in range(size):
                    load[d, i] = new_load[d, i]
                continue
            for n in range(modes):
                q, v, start, rise = z[d, n], velocity[d, n], load[d, n] + held[d, n], new_load[d, n] - load[d, n]
                z_before[d, n], velocity_before[d, n] = q, v
                z[d, n] = _advanced(recurrence, n, 0, q, v, start, rise)
                velocity[d, n] = _advanced(recurrence, n, 1, q, v, start, rise)
            for j in range(hinges):
                trial[d, j] = new_load[d, modes + j] - motion.hardening[j] * z[d, modes + j]
                for n in range(modes):
                    trial[d, j] += pull[n, j] * z[d, n] - turned[n, j] * held[d, n]

        if _turn_hinges(trial, stiffness, motion.yield_moments, turn):
            last = min(max(last, step + quiet_steps), recorded + _MAX_QUIET_SPELLS * quiet_steps)
            for j in range(hinges):
                plastic += motion.yield_moments[j] * np.sqrt(turn[0, j] ** 2 + turn[1, j] ** 2)
                for d in range(directions):
                    plastic += motion.hardening[j] * (z[d, modes + j] + turn[d, j] / 2) * turn[d, j]
                    work += (load[d, modes + j] + new_load[d, modes + j]) / 2 * turn[d, j]
                    z[d, modes + j] += turn[d, j]
                    for n in range(modes):
                        held[d, n] += pull[n, j] * turn[d, j]
                        z[d, n] += recurrence[n, 0, 3] * pull[n, j] * turn[d, j]
                        velocity[d, n] += recurrence[n, 1, 3] * pull[n, j] * turn[d, j]

        for d in range(directions):
            for n in range(modes):
                q, v = z_before[d, n], velocity_before[d, n]
                # The trapezoid rule, corrected for the curve of q within the step.
                work += (load[d, n] + new_load[d, n]) / 2 * (z[d, n] - q)
                work += (new_load[d, n] - load[d, n]) * (velocity[d, n] - v) * step_s / 12
                damped += motion.damping[n] * np.sqrt(squares[n]) * (v**2 + velocity[d, n] ** 2) * step_s
            for i in range(size):
                load[d, i] = new_load[d, i]
            if step < history.shape[1]:
                history[d, step] = _response(gauges.responses, 0, z, d, gravity, acceleration[d])
        most_work = max(most_work, work)
        for c in range(len(ends)):
            square = 0.0
            for d in range(directions):
                square += _response(gauges.responses, c, z, d, gravity, acceleration[d]) ** 2
            demands[c] = max(demands[c], np.sqrt(square) + gauges.static[c] + gauges.dead[c] * (gravity - 1))
            if demands[c] >= ends[c]:
                last = -1
        step += 1

    kinetic = strain = 0.0
    for d in range(directions):
        for n in range(modes):
            kinetic += velocity[d, n] ** 2 / 2
            strain += squares[n] * (z[d, n] - held[d, n] / squares[n]) ** 2 / 2
    return demands, (work, kinetic, strain, damped, plastic, most_work)


@compiled(inline="always")
def _between(ground_g: np.ndarray, row: int, step: int, parts: int) -> float:
    """A component is linear between its samples, and 0 after them or if it is absent."""
    sample, samples = step // parts, ground_g.shape[1]
    if row >= len(ground_g) or sample >= samples:
        return 0.0
    following = ground_g[row, sample + 1] if sample + 1 < samples else 0.0
    return ground_g[row, sample] + (following - ground_g[row, sample]) * (step - sample * parts) / parts


@compiled(inline="always")
def _advanced(recurrence: np.ndarray, n: int, row: int, q: float, v: float, load: float, rise: float) -> float:
    r = recurrence
    return r[n, row, 0] * q + r[n, row, 1] * v + r[n, row, 2] * load + r[n, row, 3] * rise


@compiled(inline="always")
def _response(responses: Responses, row: int, z: np.ndarray, d: int, gravity: float, acceleration: float) -> float:
    total = responses.rigid[row] * acceleration
    for k in range(z.shape[1]):
        total += (responses.elastic[row, k] + gravity * responses.leaning[row, k]) * z[d, k]
    return total


@in_place
def _turn_hinges(trial: np.ndarray, stiffness: np.ndarray, yield_moments: np.ndarray, turn: np.ndarray) -> bool:
    """The step's rotations that bring each hinge's moment within its yield circle, and whether there are any.

    `trial` is the moments, less what hardening holds, if nothing turned. Each hinge in turn is returned radially,
    starting from the last step's `turn`, until they agree.
    """
    turning = False
    for _ in range(_MAX_SWEEPS):
        turning, settled = False, True
        for j in range(len(yield_moments)):
            x, y = trial[0, j], trial[1, j]
            for k in range(len(yield_moments)):
                if k != j:
                    x -= stiffness[j, k] * turn[0, k]
                    y -= stiffness[j, k] * turn[1, k]
            share = 0.0
            if x * x + y * y > yield_moments[j] ** 2:
                share, turning = (1 - yield_moments[j] / np.sqrt(x * x + y * y)) / stiffness[j, j], True
            change = abs(share * x - turn[0, j]) + abs(share * y - turn[1, j])
            settled &= stiffness[j, j] * change <= _TOLERANCE * yield_moments[j]
            turn[0, j], turn[1, j] = share * x, share * y
        if settled:
            break
    return turning
