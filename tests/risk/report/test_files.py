import csv
import json
import re
import tracemalloc

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from risk import Results
from risk.report import coast, events, report
from risk.simulation.store import locked
from tests.grids import one_site
from tests.risk.report.studies import CATALOGUE, EARTHQUAKE, EAST, NAMES, NORTH, towns


def words(folder):
    """The page's text, without its scripts."""
    html = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(re.sub(r"<[^>]*>", " ", html[html.index("<body>") : html.index("<script")]).split())


def content(folder):
    html = (folder / "report.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'id="content">(.*?)</script>', html)[1])


def figures(pattern, text):
    return [float(number.replace(",", "")) for number in re.search(pattern, text).groups()]


def edit_summary(folder, **changes):
    (folder / "summary.json").write_text(json.dumps(Results(folder).summary | changes))
    return report(folder).parent


def test_the_answer_and_the_figures_agree_with_the_events(catalogue):
    table, text = pd.read_parquet(catalogue / "events.parquet"), words(catalogue)
    loss = table["rate_per_year"] * table["ens_mwh"]
    unit = 1000 if loss.sum() >= 1000 else 1
    mean, se = figures(r"expected to leave (\S+) ± (\S+) [MG]Wh of demand unserved a year", text)
    assert se * unit == approx(loss.std() * len(loss) ** 0.5, rel=0.05) and abs(mean - loss.sum() / unit) < 0.05 * se
    assert figures(r"(\S+) ± \S+ million EUR a year", text) == approx([loss.sum() * 5000 / 1e6], rel=0.01)
    drawn = content(catalogue)["figures"]
    by_source = loss.groupby(table["source"]).sum().sort_values(ascending=False)
    assert drawn["by-source"][0]["data"][0]["x"] == approx((by_source / unit).tolist(), rel=1e-4)
    by_magnitude = loss.groupby(pd.cut(table["magnitude"], np.arange(5, 7.6, 0.5), right=False), observed=True).sum()
    assert drawn["by-magnitude"][0]["data"][-1]["y"] == approx((by_magnitude / unit).tolist(), rel=1e-4)
    assert sum(drawn["by-cause"][0]["data"][0]["x"]) == approx(loss.sum() / unit, rel=1e-4)
    running = drawn["convergence"][0]["data"][1]
    means = [loss[: int(count)].mean() * len(loss) / unit for count in running["x"]]
    assert running["y"] == approx(means, rel=1e-4)
    assert "By ground-motion model" in text and "Reconstruction" not in text


def test_one_earthquake_opens_on_its_shaking_and_shows_no_money(earthquake):
    found = content(earthquake)
    assert found["map"]["layers"][0]["column"] == "mean_pga_g" and found["map"]["epicentre"] == [15, 10]
    assert sum(found["figures"]["histogram"][0]["data"][0]["y"]) == approx(100, abs=0.01)
    assert "rate of recovery" in words(earthquake) and "Value of" not in words(earthquake)


def test_the_gap_under_demand_is_the_events_loss(catalogue):
    view = content(catalogue)["figures"]["recovery-worst"][0]
    supplied, demand = view["data"]
    hours = np.diff(demand["x"]) * (24 if view["layout"]["xaxis"]["title"]["text"].startswith("Days") else 1)
    gap = hours @ np.subtract(demand["y"], supplied["y"])[:-1]
    assert gap == approx(pd.read_parquet(catalogue / "events.parquet")["ens_mwh"].max(), rel=1e-3)


def test_criticality_is_a_target_for_substations_only(catalogue):
    table = Results(catalogue).table("correlations").set_index(["measure", "target"])
    degree, share = [2, 3, 2, 2, 4, 2, 2, 1], [0.02, 0.4, 0.1, 0.2, 0.05, 0.3, 0.01, 0.03]
    assert table.loc[("degree", "fussell_vesely"), "pearson"] == approx(np.corrcoef(degree, share)[0, 1])
    assert len(table) == 6 * 5


def test_no_cell_is_a_formula(catalogue):
    for name in ("substations", "topology", "correlations_ranks"):
        with (catalogue / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)
        assert "=1+1" in Results(catalogue).table(name)["name"].tolist()


def test_gis_files_open_with_their_places_and_results(catalogue, earthquake):
    degrees, km = (
        geopandas.read_file(catalogue / "substations.geojson"),
        geopandas.read_file(earthquake / "substations.gpkg"),
    )
    assert degrees["name"].tolist() == km["name"].tolist() == NAMES
    assert degrees.crs.to_epsg() == 4326 and degrees.geometry.x.tolist() == approx(-71.5 + EAST / 100)
    assert not km.crs.is_geographic and km.geometry.y.tolist() == approx(NORTH)
    assert km["eens_mwh"].sum() == approx(Results(earthquake).summary["eens_mwh"]["mean"])
    assert degrees["eal_ens_mwh"].isna().tolist() == [name in ("Plant", "Port") for name in NAMES]


def test_no_damage_is_said_plainly(undamaged):
    assert "No energy went unserved in any of the 20 simulated events. No substation or generator" in words(undamaged)
    assert Results(undamaged).table("correlations")["pearson"].isna().all()


def test_a_catalogue_with_no_damage(study):
    far = CATALOGUE["hazard"]["sources"][0] | {"position": [-65, -33], "mmax": 5.2}
    assert "No energy went unserved" in words(study({"hazard": {"sources": [far], "ground_motion": "sadigh"}}, 20))


def test_one_substation_and_one_event(study):
    scenario = one_site(hazard=EARTHQUAKE["hazard"] | {"earthquake": {"magnitude": 7.5, "hypocentre": [0, 0, 2]}})
    assert "± ?" in words(study(scenario, 1, scenario["network"]["source"]))


def test_a_grid_without_coordinates(study, tmp_path):
    pd.DataFrame({"event": 1, "substation": list("abcdefgh"), "pga_g": 0.4}).to_csv(tmp_path / "pga.csv", index=False)
    grid = towns(geographic=False, x_km=None, y_km=None)
    folder = study({"hazard": {"pga_table": str(tmp_path / "pga.csv")}}, 20, grid)
    assert "no coordinates, so there is no map" in words(folder)
    features = json.loads((folder / "substations.geojson").read_text(encoding="utf-8"))["features"]
    assert [feature["geometry"] for feature in features] == [None] * 8


def test_the_summarys_notes_are_shown(earthquake, copy):
    audit = {"hours": 12, "congested_hours": 5, "largest_difference_mw": 3e-7, "largest_difference_share": 1e-9}
    text = words(edit_summary(copy(earthquake), audit=audit, substations_outside=["far1"], warnings=["Mind <this>."]))
    assert "12 simulated hours, 5 of them congested" in text and "far1" in text and "Mind &lt;this&gt;." in text
    assert "damage.model binary default" in text and f"numpy {np.__version__}" in text


def is_land(paths, lon, lat):
    points = np.array([paths["x"], paths["y"]], float).T
    rings = np.split(points, np.flatnonzero(np.isnan(points[:, 0])) + 1)[:-1]
    return any(shapely.Polygon(ring[:-1]).contains(shapely.Point(lon, lat)) for ring in rings)


def test_the_packaged_coast_has_land_where_the_cities_are(catalogue):
    chile, pacific = content(catalogue)["map"]["coast"]["land"], coast.packaged((170, -45, 190, -10))["land"]
    assert is_land(chile, -70.65, -33.45) and not is_land(chile, -72.2, -33.0)  # Santiago, and off Valparaíso
    assert is_land(pacific, 176.0, -38.3) and is_land(pacific, 360 - 172.45, -13.6)  # North Island, and Savai'i
    assert not is_land(pacific, 180, -30)


def test_a_users_coastline_and_its_loss(study, tmp_path):
    path = tmp_path / "island.geojson"
    geopandas.GeoSeries([shapely.box(-72.5, -34, -71, -32)], crs=4326).to_file(path)
    folder = study(CATALOGUE, 5, report={"coastline": str(path)})
    land = content(folder)["map"]["coast"]["land"]
    assert is_land(land, -72.2, -33.0) and not is_land(land, -70.65, -33.45)
    path.unlink()
    assert "report.coastline could not be used" in words(report(folder).parent)
    assert is_land(content(folder)["map"]["coast"]["land"], -70.65, -33.45)


def test_a_comparison_gives_the_paired_difference_even_without_its_variants(comparison, copy):
    change = Results(comparison).summary["variants"][1]["eal_ens_gwh_difference"]["mean"]
    size, unit = re.search(r"“true” loses (\S+) ± \S+ (.)Wh a year less than “false”", words(comparison)).groups()
    assert float(size.replace(",", "")) / (1 if unit == "G" else 1000) == approx(-change, rel=0.02)
    folder = copy(comparison)
    for path in folder.glob("*/summary.json"):
        path.unlink()
    assert "only their totals are shown" in words(report(folder).parent)


def test_the_command_rebuilds_the_same_page_from_a_moved_folder(cli, catalogue, copy):
    folder = copy(catalogue)
    for name in ("report.html", "correlations.csv", "substations.geojson"):
        (folder / name).unlink()
    assert cli("report", folder, "--json").json["report"] == str(folder / "report.html")
    for name in ("report.html", "correlations.csv", "substations.geojson"):
        assert (folder / name).read_bytes() == (catalogue / name).read_bytes()


@pytest.mark.parametrize("name", ["summary.json", "events.parquet", "scenario.yaml", "topology.csv"])
def test_a_missing_file_is_named(cli, catalogue, copy, name):
    folder = copy(catalogue)
    (folder / name).unlink()
    refused = cli("report", folder)
    assert refused.code == 2 and name.removesuffix(".csv") in refused.err


def test_a_busy_or_absent_folder_is_refused(cli, catalogue, tmp_path):
    with locked(catalogue):
        assert "Another run" in cli("report", catalogue).err
    assert cli("report", "nowhere").code == 2 and not (tmp_path / "nowhere").exists()


def test_events_are_summed_in_the_same_memory_however_many(catalogue, tmp_path, monkeypatch):
    monkeypatch.setattr(events, "_BATCH", 7000)
    table, peaks = pd.read_parquet(catalogue / "events.parquet"), []
    for copies in (50, 500):
        pd.concat([table] * copies).to_parquet(tmp_path / "events.parquet", index=False)
        tracemalloc.start()
        sums = events.sum_events(tmp_path / "events.parquet", ())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        total = copies * (table["weight"] * table["ens_mwh"]).sum()
        assert [sums.drivers["total"].sum(), sums.running["total"].iloc[-1]] == approx([total, total])
    assert peaks[1] < 1.5 * peaks[0]


def test_the_schedule_of_repairs_has_bars_for_the_circuits(study):
    folder = study(EARTHQUAKE, 10, towns(geographic=False), preset="measured")
    assert "distribution" in set(Results(folder).table("repairs")["kind"])
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert re.search(r'"orientation": ?"h", ?"name": ?"Distribution"', page)
