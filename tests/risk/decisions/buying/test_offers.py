"""What a file of options puts on offer, and what is said of a faulty one."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import risk
from risk.decisions.buying.offers import offer_of, read_portfolio
from risk.decisions.buying.ties import propose_ties
from risk.decisions.options import OptionsFile, read_options
from risk.scenario.loading import load_scenario, to_yaml
from risk.simulation.inputs import Inputs
from tests.grids import grid, one_site

ANY_KV = (0, 2000)


def spurs():
    """The plant g feeds a ring through h and k. The spur h-a-b bends back to within 5 km of k, and c hangs on k."""
    lines = [(*ends, 0.1) for ends in ("gh", "hk", "kg", "ha", "ab", "kc")]
    places = {"x_km": [0, 20, 0, 20, 3, -30], "y_km": [0, 0, 20, 20, 24, 20]}
    return grid(lines, [("g", 500)], [("a", 30), ("b", 10), ("c", 5)], buses=list("ghkabc"), **places)


def offered(options, warnings=None, **sections):
    inputs = Inputs.read(load_scenario(one_site(network={"source": spurs()}, **sections)))
    return offer_of(OptionsFile(options=options), [inputs], [] if warnings is None else warnings)[0]


def test_ties_give_hanging_loads_a_second_path_the_most_load_for_the_length_first():
    packages = offered([{"ties": 5, "cost": 100, "cost_per_km": 10}]).packages
    assert [package.item.id for package in packages] == ["b - k", "c - b"]
    assert [package.cost for package in packages] == pytest.approx([150, 100 + 10 * np.hypot(33, 4)], abs=0.01)
    line = packages[0].change.rows[0][1]
    assert line["x_pu"] == pytest.approx(0.301 * 5 / (220**2 / 100)) and line["rating_mw"] == 492


@pytest.mark.parametrize("seed", range(5))
def test_every_proposed_tie_bypasses_a_substation(seed):
    random = np.random.default_rng(seed)
    lines = [(int(random.integers(end)), end, 0.1) for end in range(1, 25)]
    places = {"x_km": random.uniform(0, 100, 25), "y_km": random.uniform(0, 100, 25)}
    ties = propose_ties(grid(lines, [(0, 500)], [(bus, 3) for bus in range(25)], **places), 200, ANY_KV)
    tree = nx.Graph(line[:2] for line in lines)
    assert len(ties) > 3 and all(nx.shortest_path_length(tree, tie.from_bus, tie.to_bus) > 1 for tie in ties)


def test_no_tie_is_proposed_that_could_not_carry_the_load():
    case = grid([("g", "h", 0.1), ("h", "a", 0.1)], [("g", 900)], [("a", 600)])
    assert propose_ties(case, 5, ANY_KV) == []


def test_a_line_that_would_overload_the_undamaged_grid_is_left_out():
    """Beside the 0.1 of g-k, a line of x_pu 0.1 would draw 40 % of the flow to k, and one of 10 almost none."""
    warnings, line = [], {"from_bus": "g", "to_bus": "k", "rating_mw": 1}
    options = [{"name": f"x {x_pu}", "line": line | {"x_pu": x_pu}, "cost": 1} for x_pu in (0.1, 10)]
    assert [package.name for package in offered(options, warnings).packages] == ["x 10"]
    assert "'x 0.1' (g - k) is left out" in warnings[0]


def test_a_table_gives_the_same_options_as_yaml(tmp_path):
    options = [
        {"substations": ["a"], "trip": {"median_g": 0.8}, "cost": 1},
        {"line": {"from_bus": "b", "to_bus": "k", "x_pu": 0.1, "rating_mw": 50}, "cost": 2},
        {"generator": {"bus": "c", "capacity_mw": 5, "black_start": True}, "cost": 3},
        {"loads": ["D1"], "backup": {"mw": 2, "hours": 8}, "cost": 4},
        {"crews": 2, "up_to": 3, "cost": 5},
    ]
    (tmp_path / "o.yaml").write_text(to_yaml({"options": options}))
    (tmp_path / "o.csv").write_text(
        "substation;trip_median_g;from_bus;to_bus;x_pu;rating_mw;bus;capacity_mw;black_start;load;backup_mw;"
        "backup_hours;crews;up_to;cost\n"
        "a;0,8;;;;;;;;;;;;;1\n;;b;k;0,1;50;;;;;;;;;2\n;;;;;;c;5;yes;;;;;;3\n;;;;;;;;;D1;2;8;;;4\n;;;;;;;;;;;;2;3;5\n"
    )
    assert read_options(tmp_path / "o.csv", []).model_dump() == read_options(tmp_path / "o.yaml", []).model_dump()


def test_a_remark_beside_a_substation_is_warned_of_and_not_refused():
    warnings = []
    table = pd.DataFrame({"substation": ["a"], "anchored": True, "crews": 3, "cost": 1})
    assert read_options(table, warnings).options[0].crews is None and "do not use crews" in warnings[0]


@pytest.mark.parametrize(
    ("option", "sections", "fault"),
    [
        ({"line": {"from_bus": "b", "to_bus": "kk"}}, {}, "'kk' is not among the grid's buses"),
        ({"line": {"from_bus": "b", "to_bus": "b"}}, {}, "on one bus"),
        ({"generator": {"bus": "b", "capacity_mw": 5, "profile": "sun"}}, {}, "options' lines and units: .*sun"),
        ({"loads": "D9", "backup": {"mw": 1, "hours": 1}}, {}, "'D9' is not among the grid's loads"),
        ({"crews": {"north": 1}}, {"recovery": {"crews": 2}}, "crews must be one number"),
        ({"crews": {"north": 1}}, {"recovery": {"crews": {"unassigned": 2}}}, "no region 'north'"),
        ({"crews": 1}, {}, "gives recovery.crews no number"),
        ({"armed_share": 0.3, "up_to": 3}, {"preset": "measured"}, "could arm 115%"),
        ({"substations": "a", "trip": False}, {}, "does not trip in this scenario"),
    ],
)
def test_an_option_that_cannot_work_is_named(option, sections, fault):
    with pytest.raises(risk.InputError, match=fault):
        offered([option | {"cost": 1}], **sections)


@pytest.fixture(scope="module")
def offer():
    options = [
        {"name": "anchor", "substations": ["a", "b"], "anchored": True},
        {"name": "other curve", "substations": "a", "curve": "hazus/substation/low/anchored"},
        {"name": "relays", "substations": "a", "trip": False},
        {"name": "crew", "crews": 1, "up_to": 2},
    ]
    damage = {"anchored": False, "trips": {"substations": {"median_g": 0.3, "reset_hours": 1}}}
    return offered([option | {"cost": 1} for option in options], damage=damage, recovery={"crews": 1})


def test_a_users_portfolio_joins_the_options_at_each_place(offer):
    table = pd.DataFrame({"option": ["anchor", "relays", "2 × crew"], "id": ["", "a", ""]})
    bought = {(package.item.id, package.name, package.cost) for package in read_portfolio(table, offer, [])}
    assert bought == {("a", "anchor + relays", 2), ("b", "anchor", 1), ("", "2 × crew", 2)}


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([("ancor", "a")], "not on offer.*anchor"),
        ([("relays", "b")], "not on offer for 'b'"),
        ([("crew", ""), ("crew", "")], "listed twice"),
        ([("anchor", "a"), ("other curve", "a")], "change the same thing"),
    ],
)
def test_a_faulty_portfolio_is_named(offer, rows, fault):
    with pytest.raises(risk.InputError, match=fault):
        read_portfolio(pd.DataFrame(rows, columns=["option", "id"]), offer, [])
