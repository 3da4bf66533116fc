import networkx as nx
import numpy as np
import pandas as pd
import pytest
from roaring_landmask import RoaringLandmask

from network import load_grid
from network.cases import chile2017
from opf.losses import Intact
from risk import dispatch


@pytest.fixture(scope="module")
def chile():
    return load_grid("chile2017")


def test_rts24_has_the_published_totals():
    grid = load_grid("rts24")
    a = grid.arrays
    assert (a.substation_count, a.bus_count, a.hour_count, a.capacity_mw.sum()) == (20, 24, 8736, 3405)
    assert grid.branches["kind"].value_counts().to_dict() == {"line": 33, "transformer": 5}
    assert (a.total_demand_mw.max(), a.total_demand_mw.min()) == pytest.approx((2850, 965.6), abs=0.05)
    assert a.total_demand_mw.sum() == pytest.approx(15_297_074.7, abs=0.1)


def test_the_rts24_map_fits_its_line_lengths():
    grid = load_grid("rts24")
    a, xy = grid.arrays, grid.coordinates
    km = np.linalg.norm(xy[a.bus_substation[a.from_bus]] - xy[a.bus_substation[a.to_bus]], axis=1)
    assert km == pytest.approx(grid.branches["length_km"].to_numpy(), abs=0.1)
    assert xy.min() >= 0 and xy.max() <= 210


def test_rts24_has_the_published_line_lengths(reference):
    published = pd.read_csv(reference / "grids/rts24/line_lengths.csv")
    assert load_grid("rts24").branches["length_km"].to_numpy() == pytest.approx(published["length_km"], abs=1e-3)


def test_rts24_flows_are_pandapowers():
    import pandapower
    from pandapower.networks import case24_ieee_rts

    net, ours = case24_ieee_rts(), dispatch("rts24")
    net.gen["p_mw"] = net.sgen["p_mw"] = 0.0
    for unit in ours.generators.itertuples():
        pandapower.create_sgen(net, int(unit.bus) - 1, unit.output_mw)
    pandapower.rundcpp(net, numba=False)
    theirs = np.concatenate([net.res_line["p_from_mw"], net.res_trafo["p_lv_mw"]])
    assert np.sort(ours.branches["flow_mw"]) == pytest.approx(np.sort(theirs), abs=1e-3)


def test_the_reconstruction_has_the_papers_totals(chile):
    a = chile.arrays
    lines = (chile.branches["kind"] == "line").sum()
    found = a.substation_count, lines, len(a.capacity_mw), a.capacity_mw.sum(), a.total_demand_mw.sum() / 1000
    assert found == pytest.approx((994, 1195, 500, 21_900, 68_526), rel=0.02)
    mix = {
        "coal": 18.6,
        "oil": 15.6,
        "gas": 18.5,
        "biomass": 1.9,
        "hydro": 30.6,
        "wind": 5.1,
        "solar": 9.5,
        "geothermal": 0.2,
    }
    assert (chile.generators.groupby("technology")["capacity_mw"].sum() / 219).to_dict() == pytest.approx(mix, rel=0.02)
    assert len(np.unique(a.bus_substation[a.load_bus])) == pytest.approx(400, rel=0.05)
    assert a.total_demand_mw.max() == pytest.approx(10_000, rel=0.05)
    assert chile.substations["region"].nunique() == 14
    assert "reconstruction" in chile.description


def test_the_reconstruction_has_the_papers_shape(chile):
    a, ids = chile.arrays, chile.substations["id"].to_numpy()
    graph = nx.Graph(zip(ids[a.bus_substation[a.from_bus]], ids[a.bus_substation[a.to_bus]], strict=True))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    degree = pd.Series(dict(graph.degree))
    assert nx.is_connected(graph) and len(graph) == 994 and degree.median() == 2
    assert degree.nlargest(2).to_dict() == {"charrua": 28, "cardones": 18}


def test_the_reconstructions_profiles_differ_as_they_should(chile):
    shapes = chile.profiles[["towns_rm", "hydro_centre", "wind_centre", "solar_north"]]
    assert np.triu(shapes.corr(), 1).max() < 0.8
    assert shapes["solar_north"][2::24].max() == 0 and shapes["solar_north"][13::24].min() > 0.3


@pytest.mark.slow
def test_the_reconstruction_lies_on_land(chile):
    lon, lat = np.ascontiguousarray(chile.coordinates.T)
    assert chile.substations["id"][~RoaringLandmask.new().contains_many(lon, lat)].tolist() == []


def test_the_reconstruction_sheds_nothing_all_year_and_is_the_same_each_time(chile):
    assert len(Intact.solve(chile.arrays, 1.078, guided=False).shed_hours) == 0
    assert chile2017.build.__wrapped__().digest == chile.digest
