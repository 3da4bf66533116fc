"""A known grid, drawn with the faults of real maps, comes back as it was or with a doubt where it differs."""

import random
from itertools import product

import numpy as np
import pytest
import shapely
import shapely.ops

from tests.network.maps.test_joins import built, square

SIDE, STEP_KM = 4, 10


def known_grid(chance):
    """Most of a lattice of 110 kV lines, and 400 kV trunks that each skip a substation of their row."""
    places = {f"S{x}{y}": np.array([x, y], float) * STEP_KM for x, y in product(range(SIDE), repeat=2)}
    lines = [(f"S{x}{y}", f"S{x + 1}{y}", 110) for x, y in product(range(SIDE - 1), range(SIDE))]
    lines += [
        (f"S{x}{y}", f"S{x}{y + 1}", 110) for x, y in product(range(SIDE), range(SIDE - 1)) if chance.random() < 0.7
    ]
    lines += [(f"S{x}{y}", f"S{x + 2}{y}", 400) for y in range(SIDE) for x in [chance.randrange(SIDE - 2)]]
    return places, lines


def roughened(chance, places, lines, widest_gap_km):
    """Each line in pieces, with gaps, short ends and missing voltages. A trunk flies over the substation it skips."""
    substations, drawn = {}, []
    for name, (x, y) in places.items():
        voltages = {kv for start, end, kv in lines if name in (start, end)}
        shape = square(x, y, 0.15) if chance.random() < 0.5 else f"{x} {y}"
        substations[name] = shape, {"kv": max(voltages)}
    for start, end, kv in lines:
        way = (places[end] - places[start]) / STEP_KM
        # A trunk runs 100 m beside the row, and a 110 kV line bows away to the other side.
        bends = [(0.1, 0.1), (0.9, 0.1)] if kv == 400 else [(0.5, -1)]
        across = np.array([-way[1], way[0]]) / np.hypot(*way)
        points = [places[start] + share * STEP_KM * way + offset * across for share, offset in bends]
        course = shapely.LineString([places[start], *points, places[end]])
        middle = course.length / 2 + chance.uniform(-0.1, 0.1)
        cuts = [
            chance.choice([0, 0.3]),
            *sorted([middle, chance.uniform(2, 4)]),
            course.length - chance.choice([0, 0.3]),
        ]
        blank = chance.choice([None, None, 0, 1, 2] if kv == 110 else [None, 0])
        for piece in range(3):
            gap = chance.choice([0, chance.uniform(0, widest_gap_km)]) if piece else 0
            xy = shapely.get_coordinates(shapely.ops.substring(course, cuts[piece] + gap, cuts[piece + 1]))
            text = ", ".join(f"{x} {y}" for x, y in xy[:: chance.choice([1, -1])])
            drawn.append((text, {"kv": chance.choice([None, -999999]) if piece == blank else kv}))
    return substations, chance.sample(drawn, len(drawn))


def lines_of(grid):
    buses, branches = grid.buses.set_index("id"), grid.branches[grid.branches["kind"] == "line"]
    return sorted(
        (*sorted(buses["substation"][[start, end]]), buses["kv"][start])
        for start, end in zip(branches["from_bus"], branches["to_bus"], strict=True)
    )


SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 16))]


@pytest.mark.parametrize("seed", SEEDS)
def test_faults_within_the_distances_give_the_grid_back(build, seed):
    chance = random.Random(seed)
    places, lines = known_grid(chance)
    assert lines_of(build(*roughened(chance, places, lines, 0.045))) == sorted(lines)


@pytest.mark.parametrize("seed", SEEDS)
def test_worse_faults_leave_a_doubt_on_each_line_that_differs(build, seed):
    chance = random.Random(seed)
    places, lines = known_grid(chance)
    grid = build(*roughened(chance, places, lines, 0.2))
    differing = set(lines) ^ set(lines_of(grid))
    assert differing
    doubts, degrees = built(grid, "doubt"), grid.substations.set_index("id")[["lon", "lat"]]
    for start, end, kv in differing:
        on_the_way = shapely.dwithin(doubts["geometry"], shapely.LineString(degrees.loc[[start, end]]), 0.015)
        of_its_voltage = (doubts["kv"] == kv) | (doubts["doubt"] == "change of voltage")
        assert (on_the_way & of_its_voltage).any(), (start, end, kv)
