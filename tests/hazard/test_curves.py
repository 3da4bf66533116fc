import numpy as np
import pandas as pd
import pytest
from scipy import stats

from risk import hazard_curves
from tests.grids import grid, one_site

FAULT = {"kind": "fault", "trace": [[-122, 38], [-122, 38.2248]], "dip_deg": 90, "depths_km": [0, 12], "rake_deg": 0}
FAULT |= {"scaling": "peer", "aspect_ratio": 2}
AREA = {
    "kind": "area",
    "depth_km": 5,
    "scaling": "point",
    "rake_deg": 0,
    "rate_per_year": 0.0395,
    "b": 0.9,
    "mmin": 5,
    "mmax": 6.5,
}


@pytest.mark.parametrize(
    ("case", "source", "shaking", "ruptures", "tolerance", "above"),
    [
        ("1", FAULT | {"magnitudes": 6.5, "rates_per_year": 0.0028528077}, "median", 8, 1e-6, -1),
        ("2", FAULT | {"magnitudes": 6.0, "rates_per_year": 0.016042517}, "median", 16000, 0.02, 1e-3),
        ("8a", FAULT | {"magnitudes": 6.0, "rates_per_year": 0.016042517}, "sampled", 2000, 0.03, 0),
        pytest.param("10", AREA, "sampled", 240_000, 0.03, 0, marks=pytest.mark.slow),
    ],
)
def test_peer_cases(reference, case, source, shaking, ruptures, tolerance, above):
    folder = reference / "hazard" / "peer"
    table = pd.read_csv(folder / f"set1_case{case}_expected.csv")
    if source is AREA:
        source = source | {"polygon": pd.read_csv(folder / "set1_area1_polygon.csv").to_numpy().tolist()}
    scenario = {
        "network": {"source": grid(buses=list(table["name"]), lon=table["lon"], lat=table["lat"])},
        "hazard": {"sources": [source], "ground_motion": "sadigh", "shaking": shaking, "correlation": "none"},
    }
    rates = hazard_curves(scenario, levels_g=table.columns[3:].astype(float), ruptures=ruptures).curves["rate_per_year"]
    expected = table.iloc[:, 3:].to_numpy().ravel()
    assert -np.expm1(-rates[expected > above].to_numpy()) == pytest.approx(expected[expected > above], rel=tolerance)


def test_one_magnitude_at_one_distance_gives_a_lognormal_curve(tmp_path):
    source = {
        "kind": "point",
        "position": [0, 0],
        "depth_km": 10,
        "scaling": "point",
        "magnitudes": 6,
        "rates_per_year": 0.01,
    }
    found = hazard_curves(one_site(hazard={"sources": [source], "ground_motion": "sadigh"}), ruptures=8)
    motion = stats.lognorm(0.55, scale=np.exp(-0.624 + 6 - 2.1 * np.log(10 + np.exp(1.29649 + 1.5))))
    assert found.curves["rate_per_year"].to_numpy() == pytest.approx(0.01 * motion.sf(found.curves["pga_g"]))
    assert found.substations["pga_475y_g"][0] == pytest.approx(motion.isf(1 / 4.75), rel=0.02)


def test_the_hazard_command_writes_tables_and_a_plot(cli, tmp_path):
    answer = cli("hazard", "rts24_annual", "--ruptures", 600, "--json").json
    assert len(answer["substations"]) == 20 and all(0.02 < row["pga_475y_g"] < 1.5 for row in answer["substations"])
    assert (tmp_path / answer["folder"] / "hazard.png").read_bytes().startswith(b"\x89PNG")
    assert "need hazard.sources" in cli("hazard", "rts24").err
