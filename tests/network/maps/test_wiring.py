"""The rules that an engineer would apply: voltage, plants, taps, the boundary, and lines without substations."""

import numpy as np
import pytest

import risk
from network import load_grid
from tests.network.maps.test_joins import AB, J, built, links, square


def kv(text, voltage, **more):
    return text, {"kv": voltage} | more


def lost_mwh(grid, write, substation):
    return risk.replay(grid, write("outages.csv", f"kind,id,hours\nsubstation,{substation},10")).ens_mwh


TRUNK = {"A": kv("0 0", 500, role="source"), "B": kv("10 0", "500;66", load_mw=1000)}
FEEDER = kv("10 0, 8 3, 5 0.35", 66)
BROKEN = [kv("0 0, 5 0", 500), kv("5 0, 10 0", 500)]
PASSING = {
    "a break near a point": ("5 0.35", BROKEN),
    "a small gap near a point": ("5 0.35", [kv("0 0, 5 0", 500), kv("5.03 0, 10 0", 500)]),
    "a wide gap near a point": ("5 0.35", [kv("0 0, 4.9 0", 500), kv("5.1 0, 10 0", 500)]),
    "a flight over the fence": (square(5, 0.19, 0.2), [kv("0 0, 10 0", 500)]),
    "a break inside the fence": (square(5, 0.19, 0.2), BROKEN),
    "a gap inside the fence": (square(5, 0.19, 0.2), [kv("0 0, 5 0", 500), kv("5.03 0, 10 0", 500)]),
}


@pytest.mark.parametrize("name", PASSING)
@pytest.mark.parametrize("stated", [66, "33kV to 92kV"])
def test_a_trunk_does_not_enter_a_small_yard(build, name, stated):
    shape, trunk = PASSING[name]
    grid = build(TRUNK | {"V": kv(shape, stated, load_mw=10)}, [*trunk, FEEDER])
    assert links(grid) == ["A B", "B V"] and grid.buses["kv"][grid.buses["substation"] == "V"].tolist() == [66]


def test_the_small_yard_loses_only_its_own_load(build, write):
    grid = build(TRUNK | {"V": kv("5 0.35", 66, load_mw=10)}, [*BROKEN, FEEDER])
    assert lost_mwh(grid, write, "V") == pytest.approx(100)
    assert built(grid, "doubt")[["doubt", "id"]].to_numpy().tolist() == [["line passing by", "V"]]


SMALL = {"A": "0 0", "V": kv("10 0", 66)}
RULES = {
    "a line that ends belies the stated voltage": (SMALL, [kv("0 0, 9.7 0", 220)], ["A V"]),
    "but prefers a yard of its own voltage": (SMALL | {"W": kv("9.7 0.4", 220)}, [kv("0 0, 9.7 0", 220)], ["A W"]),
    "unless it ends at the gate": (SMALL | {"W": kv("10 0.4", 230)}, [kv("0 0, 9.99 0", 110)], ["A V"]),
    "a lower line enters a yard that states only its highest": (
        AB | {"C": kv(square(5, 0), 220)},
        ["0 0, 10 0"],
        ["A C", "B C"],
    ),
    "a guessed voltage enters any yard": (
        {"A": kv("0 0", 220), "B": kv("10 0", 220), "C": kv(square(5, 0), 66)},
        [kv("0 0, 10 0", None)],
        ["A C", "B C"],
    ),
    "a guessed voltage bridges a gap": (
        {"A": kv("0 0", 220), "B": "10 0"},
        [kv("0 0, 5 0", None), "5.03 0, 10 0"],
        ["A B"],
    ),
    "and joins two voltages": (
        AB,
        [kv("0 0, 3 0", 220), kv("3 0, 6 0", None), "6 0, 10 0"],
        [f"A {J}", f"B {J}"],
    ),
    "but ties no second voltage in at a shared tower": (
        AB | {"C": "5 5", "D": "5 -5"},
        ["0 0, 5 0", kv("5 0, 10 0", None), kv("5 5, 5 0", 500), kv("5 0, 5 -5", 500)],
        ["A B", "C D"],
    ),
    "a spur that overshoots joins": (AB | {"C": "5 5"}, ["0 0, 10 0", "5 5, 5 -0.03"], [f"{n} {J}" for n in "ABC"]),
    "a tap takes the line of its voltage": (
        AB | {"C": kv("5 0.1", 66), "D": "0 3", "E": "10 3"},
        ["0 0, 10 0", kv("0 3, 5 0.5, 10 3", 66)],
        ["A B", f"C {J}", f"D {J}", f"E {J}"],
    ),
    "and no other": (AB | {"C": kv("5 0.1", 66)}, ["0 0, 10 0"], ["A B"]),
    "nor a far one": (AB | {"C": "5 0.6"}, ["0 0, 10 0"], ["A B"]),
    "without a voltage it takes the lowest": (
        AB | {"C": "5 0.1", "D": "0 3", "E": "10 3"},
        ["0 0, 10 0", kv("0 3, 5 0.5, 10 3", 66)],
        ["A B", f"C {J}", f"D {J}", f"E {J}"],
    ),
    "an island taps a line that passes over it": (
        AB | {"E": "20 0", "C": "5 0.03", "D": "5 5"},
        ["0 0, 10 0", "10 0, 20 0", "5 0.03, 5 5"],
        [f"A {J}", "B E", f"B {J}", "C D", f"C {J}"],
    ),
    "a mapped tap joins a spur to a line": (
        AB | {"C": "5 5", "T": ("5 0", {"TYPE": "TAP"})},
        ["0 0, 10 0", "5 5, 5 0"],
        ["A T", "B T", "C T"],
    ),
    "a mapped tower does not join its voltages": (
        AB | {"C": "5 5", "D": "5 -5", "T": ("5 0", {"type": "tower"})},
        ["0 0, 5 0", "5 0, 10 0", kv("5 5, 5 0", 220), kv("5 0, 5 -5", 220)],
        ["A B", "C D"],
    ),
    "a proposed substation stops no line": (AB | {"C": (square(5, 0), {"Status": "Proposed"})}, ["0 0, 10 0"], ["A B"]),
}


@pytest.mark.parametrize("name", RULES)
def test_each_rule(build, name):
    substations, lines, expected = RULES[name]
    assert links(build(substations, lines)) == expected


def test_a_substation_on_a_line_hangs_on_an_estimated_spur(build, write):
    grid = build(AB | {"M": "5 0"}, ["0 0, 5 0, 10 0"], {"sources": {"id": "A"}, "demand": {"total_mw": 100}})
    assert lost_mwh(grid, write, "M") == pytest.approx(500) and len(built(grid, "estimated tap")) == 1
    assert grid.branches["estimated"].str.contains("from_bus to_bus").tolist() == [False, False, True]
    assert len(build(AB | {"M": "5 1.5"}, ["0 0, 10 0"], {"tap_m": 2000}).branches) == 3


HUB = {"Hub": kv("17 0", "400;66", load_mw=1000), "Village": kv("0 3", 66, load_mw=10)}
TO_VILLAGE = kv("17 0, 0 3", 66)


@pytest.mark.parametrize("shape", ["POINT (0 0)", "POINT (-0.3 0)", square(0, 0, 0.3)])
def test_a_line_that_ends_at_a_plant_ends_there(build, write, shape):
    lines = [kv("0 0, 17 0", 400), kv("0 0.02, 9 0.02, 17 0", 400), TO_VILLAGE]
    grid = build(HUB, lines, plants=[(shape, {"id": "Big", "capacity_mw": 1900})])
    assert links(grid) == ["Big_switchyard Hub"] * 2 + ["Hub Village"]
    assert grid.generators["bus"].tolist() == ["Big_switchyard_400kv"]
    assert lost_mwh(grid, write, "Village") == pytest.approx(100)


def test_a_plant_passes_over_a_yard_that_cannot_carry_it(build):
    plants = [("POINT (0 2.7)", {"id": name, "capacity_mw": mw}) for name, mw in (("big", 1900), ("small", 20))]
    grid = build(HUB | {"Far": "40 0"}, [kv("17 0, 40 0", 400), TO_VILLAGE], plants=plants)
    assert grid.generators["bus"].tolist() == ["Hub_400kv", "Village_66kv"]


def test_a_plants_mapped_switchyard_keeps_its_line(build):
    grid = build(AB, ["0.1 0, 10 0"], plants=[("POINT (0.1 0)", {"capacity_mw": 50})])
    assert links(grid) == ["A B"] and grid.generators["bus"].tolist() == ["A_110kv"]


@pytest.fixture
def bounded(build):
    """A is outside. B-C bends out and comes back, and lines of 220 and 66 kV leave for what is not mapped."""

    def bounded(**settings):
        sites = {"A": "-20 0", "B": "0 0", "C": "6 0"}
        lines = [kv("-20 0, 0 0", 220), "0 0, 3 12", "3 12, 6 0", kv("6 0, 30 0", 220), kv("6 0, 6 -30", 66)]
        plants = [(f"POINT ({x} 1)", {"id": f"at {x}", "capacity_mw": 5}) for x in (-20, 6)]
        people = [
            (square(10, 0, 5), {"weight": 600}),
            ("POINT (0 1)", {"weight": 100}),
            ("POINT (-20 0)", {"weight": 9}),
        ]
        settings = {"boundary": "area.geojson", "weights": "people.geojson", "demand": {"total_mw": 80}} | settings
        return build(sites, lines, settings, area=[square(0, 0, 10)], plants=plants, people=people)

    return bounded


def test_a_boundary_clips_the_map(bounded):
    grid = bounded()
    assert links(grid) == ["B C"] and grid.generators["id"].tolist() == ["at 6"]
    assert grid.branches["length_km"].tolist() == pytest.approx([2 * np.hypot(3, 12)], rel=1e-3)
    assert grid.loads["peak_mw"].tolist() == pytest.approx([20, 60], rel=1e-3)
    assert sorted(built(grid, "line leaving the boundary")["km"]) == pytest.approx([4, 10, 10], rel=1e-3)
    assert "outside_supply_kv" in " ".join(grid.warnings) and "not used" not in " ".join(grid.warnings)


def test_lines_that_leave_can_be_the_outside_system(bounded, write):
    grid = bounded(outside_supply_kv=220)
    assert links(grid) == ["B C", "B boundary_1", "C boundary_2"]
    assert grid.generators["bus"].tolist()[1:] == ["boundary_1_220kv", "boundary_2_220kv"]
    assert grid.branches["length_km"].tolist()[1:3] == pytest.approx([10, 4], rel=1e-3)
    assert lost_mwh(grid, write, "B") == pytest.approx(200, rel=1e-3)


def test_a_boundary_may_be_a_box(bounded, refusal):
    assert links(bounded(boundary=[14.9, 40.6, 15.1, 40.7])) == ["B C"]
    assert "no substation lies inside" in refusal(bounded, boundary=[40.6, 14.9, 40.7, 15.1])
    assert "[west, south, east, north]" in refusal(bounded, boundary=[14.9, 40.7, 15.1, 40.6])
    assert "has no polygon" in refusal(bounded, boundary="lines.geojson")
    assert "Give one" in refusal(bounded, boundary=None, outside_supply_kv=0)


def drawn(*lines):
    return [(f"LINESTRING ({text})", {"kv": 110} | more) for text, more in lines]


@pytest.mark.parametrize("swapped", [False, True])
def test_lines_alone_get_substations_that_are_named_by_their_ends(draw, swapped):
    names = {"0 0, 5 0": ("NORTH", "TAP100"), "5 0, 10 0": ("TAP100", "EAST"), "5 0, 5 5": ("TAP100", "HILL")}
    columns = ("SUB_2", "SUB_1") if swapped else ("SUB_1", "SUB_2")
    grid = load_grid(
        draw(lines=drawn(*((text, dict(zip(columns, pair, strict=True))) for text, pair in names.items())))
    )
    assert links(grid) == [f"EAST {J}", f"HILL {J}", f"NORTH {J}"] and "3 substations are estimated" in grid.warnings[0]
    assert set(grid.substations["estimated"]) == {"lon lat"}


def test_ends_near_each_other_are_one_substation_and_one_line_has_none_at_its_breaks(draw):
    lines = drawn(
        ("0 0, 4 0", {"name": "Ash - Birch A"}),
        ("4.02 0, 9.9 0", {"name": "Ash - Birch A"}),
        ("10.1 0, 20 0", {"name": "Cedar - Birch B", "kv": 220}),
        ("7 5, 7 0", {"name": "Elm - Tee A"}),
    )
    assert links(load_grid(draw(lines=lines))) == [f"Ash {J}", "Birch Cedar", f"Birch {J}", f"Elm {J}"]


def test_substations_are_added_to_a_layer_of_them_only_on_request(build):
    lines = ["0 0, 10 0", "10 0, 15 0", "15 0, 20 0"]
    assert links(build(AB, lines)) == ["A B"]
    assert links(build(AB, lines, {"substations_at_ends": True})) == ["A B", "B substation_1"]


def test_doubts_are_ranked_by_the_load_that_hangs_on_them(build):
    """A ring A-B-E, a chain A-C-D with a plant of 4 MW at D, and F cut off."""
    loads = {"B": ("10 0", 500), "E": ("5 5", 1), "C": ("0 -10", 20), "D": ("0 -20", 30), "F": ("12 0", 7)}
    sites = {name: (point, {"load_mw": mw}) for name, (point, mw) in loads.items()} | {"A": ("0 0", {"role": "source"})}
    lines = ["0 0, 9.7 0", "10 0, 5 5", "5 5, 0 0", "0 0, 0 -5", "0 -5.04, 0 -10", "0 -10, 0 -19.8"]
    doubts = risk.check(build(sites, lines, plants=[("POINT (0 -20)", {"capacity_mw": 4})])).doubts
    assert doubts[["mw", "doubt", "at"]].to_numpy().tolist() == [
        [46, "bridged gap", "A-C"],
        [26, "snapped end", "D"],
        [7, "island near another", "F"],
        [0, "snapped end", "B"],
    ]
    assert doubts["gap_m"].tolist() == pytest.approx([40, 200, 2000, 300], rel=0.01)
