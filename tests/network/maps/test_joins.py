"""Each rule of topology, on a drawing in km."""

import random

import pytest

from network import load_grid

AB = {"A": "0 0", "B": "10 0"}
ABC = AB | {"C": "5 5"}
J = "junction_1"


def square(x, y, half=0.1):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return f"POLYGON (({', '.join(f'{x + half * i} {y + half * j}' for i, j in corners)}))"


def links(grid):
    site = grid.buses.set_index("id")["substation"]
    lines = grid.branches[grid.branches["kind"] != "transformer"]
    return sorted(" ".join(sorted(pair)) for pair in zip(site[lines["from_bus"]], site[lines["to_bus"]], strict=True))


def built(grid, what):
    return grid.built[grid.built["what"] == what]


CASES = {
    "ends snap": (AB, ["0.3 0, 10 0.4"], ["A B"]),
    "but not from too far": (AB, ["0 0, 9.4 0"], []),
    "to the nearest": ({"A": "0 0", "B": ("10 0", {"kv": 220}), "C": "10 0.6"}, ["0 0, 10 0.35"], ["A C"]),
    "from an outline's edge": ({"A": "0 0", "B": square(10, 0, 1)}, ["0 0, 8.6 0"], ["A B"]),
    "pieces join": (AB, ["0 0, 3 1", "7 1, 3 1", "7 1, 10 0"], ["A B"]),
    "as do parts": (AB, ["MULTILINESTRING ((0 0, 3 1), (10 0, 3 1))"], ["A B"]),
    "across a small gap": (AB, ["0 0, 5 0", "5.04 0, 10 0"], ["A B"]),
    "but not a wide one": (AB, ["0 0, 5 0", "5.06 0, 10 0"], []),
    "nor between voltages": (AB, ["0 0, 5 0", ("5 0, 10 0", {"kv": 220})], []),
    "unless of one level": (AB, [("0 0, 5 0", {"kv": 230}), ("5 0, 10 0", {"kv": 220})], ["A B"]),
    "an outline stops a line": (AB | {"C": square(5, 0)}, ["0 0, 10 0"], ["A C", "B C"]),
    "a point taps it": (AB | {"C": "5 0"}, ["0 0, 10 0"], [f"A {J}", f"B {J}", f"C {J}"]),
    "but not with a line of its own": (AB | {"C": "5 0"}, ["0 0, 10 0", "5 0, 10 0"], ["A B", "B C"]),
    "crossings do not connect": (ABC | {"D": "5 -5"}, ["0 0, 5 0, 10 0", "5 5, 5 0, 5 -5"], ["A B", "C D"]),
    "a T": (ABC, ["0 0, 10 0", "5 5, 5 0"], [f"A {J}", f"B {J}", f"C {J}"]),
    "a T of three ends": (ABC, ["0 0, 5 0", "10 0, 5 0", "5 5, 5 0"], [f"A {J}", f"B {J}", f"C {J}"]),
    "a T across a gap": (ABC, ["0 0, 10 0", "5 5, 5 0.03"], [f"A {J}", f"B {J}", f"C {J}"]),
    "two taps at one tower": (
        ABC | {"D": "5 -5"},
        ["0 0, 10 0", "5 5, 5 0", "5 -5, 5 0"],
        [f"{name} {J}" for name in "ABCD"],
    ),
    "a short spur to an outline": (
        AB | {"C": square(5, 0.3)},
        ["0 0, 10 0", "5 0.3, 5 0"],
        [f"A {J}", f"B {J}", f"C {J}"],
    ),
    "a short spur to a point": (AB | {"C": "5 0.3"}, ["0 0, 10 0", "5 0.3, 5 0"], ["A C", "B C"]),
    "a dead end leaves no junction": (AB, ["0 0, 10 0", "5 0, 5 3", "5 3, 6 4", "5 3, 4 4"], ["A B"]),
    "neighbours stay apart": (AB, ["0 0, 5 1", "5 1, 10 0", "0 0, 5 1.02", "5 1.02, 10 0"], ["A B"] * 2),
    "a busbar is no line": ({"A": square(0, 0), "B": "10 0"}, ["0 0, 10 0", "-0.05 0.05, 0.05 0.05"], ["A B"]),
    "a ring alone is dropped": (AB, ["0 0, 10 0", "3 3, 4 4, 5 3", "5 3, 3 3"], ["A B"]),
    "circuits": (AB, [("0 0, 10 0", {"circuits": 3})], ["A B"] * 3),
    "the fewest along the way": (AB, [("0 0, 5 0", {"circuits": 2}), "5 0, 10 0"], ["A B"]),
    "shared towers part": (
        ABC,
        [("0 0, 5 0", {"kv": "220;110", "circuits": 2}), ("5 0, 10 0", {"kv": 220}), "5 0, 5 5"],
        ["A B", "A C"],
    ),
    "ids go before geometry": (ABC, [("0 0, 10 0", {"from": "C", "to": "A"})], ["A C"]),
    "overlapping substations are one": (AB | {"C": square(10, 0)}, ["0 0, 10 0"], ["A B"]),
}


@pytest.mark.parametrize("name", CASES)
def test_each_rule(build, name):
    substations, lines, expected = CASES[name]
    assert links(build(substations, lines)) == expected


def test_ids_that_belie_the_drawing_are_doubted(build):
    assert "the names: A-C" in build(ABC, [("0 0, 10 0", {"from": "C", "to": "A"})]).warnings[0]


def test_the_distances_can_be_set(build):
    assert links(build(AB, ["0 0, 5 0", "5.2 0, 9 0"], {"snap_m": 1100, "join_m": 250})) == ["A B"]
    assert links(build(AB, ["0 0, 9.9 0"], {"snap_m": 0})) == []


def test_what_was_changed_is_shown_and_said(build):
    sites = ABC | {"D": ("20 0", {"load_mw": 7})}
    grid = build(sites, ["0.3 0, 5 0", "5.04 0, 10 0", "5 5, 7 0", "20 0, 20 3"], {"sources": {"id": "A"}})
    for what, km in {"snapped end": 0.3, "bridged gap": 0.04, "dropped piece": 3}.items():
        assert built(grid, what)["km"].tolist() == pytest.approx([km], rel=0.01)
    assert built(grid, "substation")["island"].tolist() == [1, 1, 1, 2]
    assert built(grid, "load without supply")[["id", "mw"]].to_numpy().tolist() == [["D", 7]]
    said = " ".join(grid.warnings)
    assert "3.0 km in all" in said and "75.0 % of the map's substations" in said and "7 MW of load" in said
    assert grid.substations["id"][grid.junctions].tolist() == [J]


def test_voltage_levels_get_buses_and_transformers(build):
    lines = [("0 0, 10 0", {"kv": 380}), ("10 0, 5 3", {"kv": 110}), ("5 3, 5 5", {"kv": None})]
    grid = build(ABC | {"B": ("10 0", {"kv": "380;20"})}, lines)
    assert grid.buses["id"].tolist() == ["A_380kv", "B_380kv", "B_110kv", "B_20kv", "C_110kv"]
    transformers = grid.branches[grid.branches["kind"] == "transformer"]
    assert transformers[["from_bus", "to_bus"]].to_numpy().tolist() == [["B_380kv", "B_110kv"], ["B_110kv", "B_20kv"]]
    assert "1 of 3 pieces of line have no voltage" in " ".join(grid.warnings)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))])
def test_neither_order_nor_direction_matters(draw, seed):
    """A tangle on a small lattice has many ties, overlaps, gaps and crossings, and no feature has an id."""
    chance = random.Random(seed)

    def point():
        return f"{chance.randrange(5) + chance.choice([0, 0, 0, 0.03, 0.3])} {chance.randrange(5)}"

    sites = [f"POINT ({point()})" for _ in range(5)] + [square(chance.randrange(5), 2)]
    lines = [([point() for _ in range(chance.choice([2, 3]))], chance.choice([110, 110, 220, None])) for _ in range(30)]
    plants = [(f"POINT ({point()})", {"capacity_mw": mw}) for mw in (50, 60, 70)]
    digests = set()
    for _ in range(2):
        drawn = [(f"LINESTRING ({', '.join(own[:: chance.choice([1, -1])])})", {"kv": kv}) for own, kv in lines]
        layers = {"substations": sites, "lines": drawn, "plants": plants}
        layers = {name: chance.sample(items, len(items)) for name, items in layers.items()}
        grid = load_grid(draw({"demand": {"total_mw": 100}}, **layers))
        digests.add(grid.digest)
    assert len(digests) == 1 and len(grid.branches) > 5
