from itertools import pairwise
from math import log

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from network import load_grid
from network.topology import MEASURES, measures, pairs, paths, topology, transfers
from tests.grids import grid, random_grid


def line(start, end, mw, km, x=0.1, **more):
    return start, end, x, mw, {"length_km": km, "kind": "line", **more}


# A triangle a-b-c of equal reactances, whose side a-b is two circuits, and a spur c-d.
KITE = [
    line("a", "b", 50, 10, 0.2),
    line("b", "a", 50, 12, 0.2),
    line("b", "c", 100, 20),
    line("a", "c", 100, 40),
    line("c", "d", 200, 5),
]
UNITS, LOADS = [("a", 100), ("b", 100)], [("d", 50)]


def warned(table, words):
    return any(words in warning for warning in table.attrs["warnings"])


def test_a_worked_example():
    table = topology(grid(KITE, UNITS, LOADS))
    assert list(table) == ["id", *MEASURES] and table["id"].tolist() == list("abcd")
    assert table["degree"].tolist() == [2, 2, 3, 1]
    assert table["betweenness"].tolist() == approx([0, 0, 2 / 3, 0])  # c lies on a-d and b-d, of three pairs.
    assert table["distance_to_source_km"].tolist() == [0, 0, 20, 25]
    assert table["closeness"].tolist() == approx([1 / 10, 1 / 10, 1 / (30 + 20), 1 / (35 + 25)])
    corner = (1 + log(2)) * 200
    assert table["entropy_degree"].tolist() == approx([corner, corner, (1 + 1.5 * log(2)) * 400, 200])
    # Two thirds of a transfer take the direct side, which fills at 150 MW: 100 MW direct and 50 MW the long way.
    source = (100 + 50) / 2 + (50 + 50) / 2
    assert table["electrical_betweenness"].tolist() == approx([source, source, 300, 150])
    assert table.attrs["warnings"] == []


def test_graph_measures_match_networkx():
    case = load_grid("rts24")
    site = case.buses.set_index("id")["substation"]
    graph = nx.MultiGraph()
    for branch in case.branches.itertuples():
        if site[branch.from_bus] != site[branch.to_bus]:
            graph.add_edge(site[branch.from_bus], site[branch.to_bus], km=branch.length_km)
    sources = set(site[case.generators.query("capacity_mw > 0")["bus"]])
    km = dict(nx.all_pairs_dijkstra_path_length(graph, weight="km"))
    table = topology(case).set_index("id")
    assert table["degree"].to_dict() == dict(nx.Graph(graph).degree)
    assert table["betweenness"].to_dict() == approx(nx.betweenness_centrality(nx.Graph(graph)))
    nearest = nx.multi_source_dijkstra_path_length(graph, sources, weight="km")
    assert table["distance_to_source_km"].to_dict() == approx(nearest)
    assert table["closeness"].to_dict() == approx({n: (len(sources) - 1) / sum(km[n][m] for m in sources) for n in km})


def test_a_disconnected_grid_matches_networkx():
    branches = [*KITE, line("e", "f", 10, 7), line("d", "e", 10, 1, in_service=False)]
    table = topology(grid(branches, [(name, 1) for name in "abcdefg"], LOADS))
    graph = nx.Graph((start, end, {"km": more["length_km"]}) for start, end, *_, more in branches[-2::-1])
    graph["a"]["b"]["km"] = 10
    graph.add_node("g")
    assert table.set_index("id")["closeness"].to_dict() == approx(nx.closeness_centrality(graph, distance="km"))
    assert table.set_index("id")["betweenness"].to_dict() == approx(nx.betweenness_centrality(graph))
    assert warned(table, "not connected")


def test_the_betweenness_of_large_grids_matches_networkx(monkeypatch):
    monkeypatch.setattr(paths, "_WORTH_COMPILING", 0)
    graph = nx.gnm_random_graph(60, 75, seed=1)  # With spurs, islands and equally short paths
    expected = nx.betweenness_centrality(graph)
    assert paths.betweenness(*np.transpose(list(graph.edges)), 60) == approx([expected[node] for node in range(60)])


def direct_sum(case):
    """Eq. 12 term by term from a dense PTDF matrix, with x = 0 as a small reactance."""
    a = case.arrays
    ac = a.branch_in_service & ~a.hvdc
    start, end, rating = a.from_bus[ac], a.to_bus[ac], a.rating_mw[ac]
    incidence = np.eye(a.bus_count)[start] - np.eye(a.bus_count)[end]
    weighted = incidence / np.where(a.x_pu == 0, 1e-8, a.x_pu)[ac, None]
    graph = nx.Graph(zip(start, end, strict=True))
    graph.add_nodes_from(range(a.bus_count))
    touches = np.abs(incidence @ np.eye(a.substation_count)[a.bus_substation])
    total = np.zeros(a.substation_count)
    for island in map(sorted, nx.connected_components(graph)):
        ptdf, free = np.zeros(incidence.shape), island[1:]
        ptdf[:, free] = weighted[:, free] @ np.linalg.inv(incidence[:, free].T @ weighted[:, free])

        def ends(bus, mw, island=island, ptdf=ptdf):
            mw = np.bincount(bus, mw, a.bus_count) * np.isin(np.arange(a.bus_count), island)
            own = {site: mw * (a.bus_substation == site) for site in a.bus_substation[mw > 0]}
            return {site: ptdf @ share / share.sum() for site, share in own.items()}

        loads, carried = ends(a.load_bus, a.peak_mw), np.zeros(len(start))
        taken = np.reshape(list(loads.values()), (len(loads), len(start)))
        for source, sent in ends(a.generator_bus, a.capacity_mw).items():
            flows = np.abs(sent - taken[[load != source for load in loads]])
            flows *= flows > (3e-5 if (a.x_pu == 0).any() else 1e-9)
            loading = (flows / rating).max(axis=1, initial=0)
            carried += (1 / loading[loading > 0]) @ flows[loading > 0]
            carried[flows[loading == 0].any(axis=0)] = np.inf
        total += [carried[column > 0].sum() / 2 for column in touches.T]
    return np.where(np.isinf(total), np.nan, total)


def test_electrical_betweenness_with_several_buses_a_substation(monkeypatch):
    case = load_grid("rts24")
    monkeypatch.setattr(transfers, "_FACTORS_HELD", 3 * len(case.branches))  # Three sources at a time
    assert topology(case)["electrical_betweenness"].to_numpy() == approx(direct_sum(case), rel=1e-9)


@pytest.mark.parametrize("seed", range(2, 32))
def test_electrical_betweenness_with_zero_and_negative_x_hvdc_and_unlimited_lines(seed):
    case = random_grid(seed)
    found = topology(case)["electrical_betweenness"].to_numpy()
    assert found == approx(direct_sum(case), rel=1e-4, abs=1e-2, nan_ok=True)


@pytest.mark.parametrize("worth_compiling", [0, np.inf])
def test_electrical_betweenness_of_a_grid_with_chains_spurs_and_double_circuits(monkeypatch, worth_compiling):
    random, branches, nodes = np.random.default_rng(5), [], [f"hub{i}" for i in range(8)]

    def join(start, end):
        for _ in range(random.choice([1, 2], p=[0.8, 0.2])):
            ends = random.permutation([start, end]).tolist()
            branches.append(line(*ends, random.uniform(20, 900), 1, random.uniform(0.02, 0.3)))

    for chain, (first, last) in enumerate(nx.random_regular_graph(3, 8, seed=1).edges):
        path = [f"hub{first}", *(f"tap{chain}-{i}" for i in range(4)), f"hub{last}"]
        nodes += path[1:-1]
        for ends in pairwise(path):
            join(*ends)
    for spur in range(30):
        join(str(random.choice(nodes)), f"spur{spur}")
        nodes.append(f"spur{spur}")
    units, loads = ([(str(node), 10) for node in random.choice(nodes, count, replace=False)] for count in (45, 60))
    case = grid(branches, units, loads)
    monkeypatch.setattr(pairs, "_WORTH_COMPILING", worth_compiling)
    monkeypatch.setattr(pairs, "_FIRST_TRIED", 2)
    assert topology(case)["electrical_betweenness"].to_numpy() == approx(direct_sum(case), rel=1e-9, abs=1e-6)


def test_electrical_betweenness_of_the_real_chilean_grid(reference):
    case = load_grid(reference / "chile-sen")
    assert topology(case)["electrical_betweenness"].to_numpy() == approx(direct_sum(case), rel=1e-6, abs=1e-2)


def test_a_ring_of_couplers_shares_a_transfer_as_equal_reactances_would():
    ring = [line(*pair, 100, 0, x=0) for pair in ("ab", "bc", "ac")]
    table = topology(grid(ring, [("a", 1)], [("c", 1)]))
    assert table["electrical_betweenness"].tolist() == approx([75, 50, 75])
    assert table["distance_to_source_km"].tolist() == [0, 0, 0]


def test_missing_lengths_are_straight_lines():
    branches = [("a", "b", 0.1, 10)]
    flat = topology(grid(branches, [("a", 1)], [("b", 1)], x_km=[0, 3], y_km=[0, 4]))
    round_earth = topology(grid(branches, [("a", 1)], [("b", 1)], lon=[179.5, -179.5], lat=[0, 0]))
    assert flat["distance_to_source_km"][1] == 5 and warned(flat, "no length_km")
    assert round_earth["distance_to_source_km"][1] == approx(2 * np.pi * 6371 / 360)


BARE = [(start, end, x, mw) for start, end, x, mw, _ in KITE]
UNRATED = [(start, end, x, None, more) for start, end, x, _, more in KITE]
CANCELLING = [*KITE, line("c", "d", 200, 5, x=-0.1)]
DISTANCES = {"closeness", "distance_to_source_km"}


@pytest.mark.parametrize(
    ("arguments", "columns", "empty", "words"),
    [
        ((KITE, [("a", 0)], LOADS), {}, DISTANCES | {"electrical_betweenness"}, "no generator"),
        ((KITE, UNITS, [("d", 0)]), {}, {"electrical_betweenness"}, "a load in service"),
        ((KITE, UNITS[:1], LOADS), {}, {"closeness"}, "two substations"),
        ((BARE, UNITS, LOADS), {"x_km": None, "y_km": None}, DISTANCES, "or coordinates"),
        ((UNRATED, UNITS, LOADS), {}, {"entropy_degree", "electrical_betweenness"}, "rating_mw"),
        ((CANCELLING, UNITS, LOADS), {}, {"electrical_betweenness"}, "cancel"),
        (([], [("a", 2)], [("a", 1)]), {}, {"closeness"}, "two substations"),
    ],
)
def test_what_has_no_value_is_empty_with_a_reason(arguments, columns, empty, words):
    table = topology(grid(*arguments, **columns))
    assert {name for name in MEASURES if table[name].isna().all()} == empty
    assert table.drop(columns=list(empty)).notna().all(axis=None) and warned(table, words)


def test_a_substation_out_of_reach_has_no_distance():
    table = topology(grid(KITE, UNITS, [*LOADS, ("e", 1)]))
    assert table.iloc[4, 1:].tolist() == approx([0, 0, 0, np.nan, 0, 0], nan_ok=True) and warned(table, "no path")


def test_past_the_size_limits_a_measure_is_empty(monkeypatch):
    monkeypatch.setattr(measures, "MOST_FOR_BETWEENNESS", 3)
    monkeypatch.setattr(transfers, "MOST_TERMS", 9)
    table = topology(grid(KITE, UNITS, LOADS))
    assert table[["betweenness", "electrical_betweenness"]].isna().all(axis=None)
    assert warned(table, "at most 3 substations") and warned(table, "2 sources times 1 loads times 5 branches")


def test_the_command(cli):
    rows = cli("topology", "rts24", "--json", "--out", "made/measures.csv").json["substations"]
    assert {row["id"]: row["degree"] for row in rows}["7"] == 1  # Bus 7 hangs on one line.
    assert pd.read_csv("made/measures.csv")["closeness"].tolist() == approx([row["closeness"] for row in rows])
    assert "Substation 7" in cli("topology", "rts24").out
    refused = cli("topology", "rts24", "--out", "measures.xlsx")
    assert refused.code == 2 and "CSV" in refused.err
