"""Vs30 from files."""

import numpy as np
import pytest

from hazard.rupture import Context
from quakebase.errors import InputError
from risk.scenario.loading import load_scenario
from tests.hazard import support as s

QUAKE = {"magnitude": 6.5, "hypocentre": [20, 40, 10], "type": "crustal"}
ROWS = [(20.05, 40.1, 250), (20.1, 40.2, 300), (20.3, 40.3, 800)]


def geotiff(path, values, corner, step, crs, dtype="float64"):
    import rasterio

    transform = rasterio.Affine(step, 0, corner[0], 0, -step, corner[1])
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, crs, transform, dtype, -1, compress="lzw") as file:
        file.write(values.astype(dtype), 1)
    return path


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "lon,lat,vs30\n" + "".join(f"{x},{y},{v}\n" for x, y, v in ROWS)),
        ("b.csv", "Latitude;Longitude;Vs30 (m/s)\n" + "".join(f"{y};{x};{v}\n" for x, y, v in ROWS).replace(".", ",")),
        (
            "c.xml",
            s.nrml(
                "<siteModel>" + "".join(f'<site lon="{x}" lat="{y}" vs30="{v}"/>' for x, y, v in ROWS) + "</siteModel>"
            ),
        ),
    ],
)
def test_a_site_takes_the_nearest_points_vs30_unless_it_has_its_own(tmp_path, name, text):
    found = s.hazard(earthquake=QUAKE, vs30=s.written(tmp_path, name, text), own_vs30=[np.nan, 500, np.nan])
    assert found.sites.vs30.tolist() == [250, 500, 800] and not found.warnings and not found.default_vs30_everywhere


def test_a_site_models_other_columns_reach_the_models_or_are_named(tmp_path):
    text = "lon,lat,vs30,vs30measured,z1pt0,z2pt5,backarc,z1p0,slope\n20.05,40.1,250,1,-999,2.5,1,3,0.1\n"
    found = s.hazard([(20.05, 40.1), (21, 41)], earthquake=QUAKE, vs30=s.written(tmp_path, "m.csv", text))
    context = Context(found._rupture, found.sites)
    assert (context.vs30_measured.tolist(), context.backarc.tolist()) == ([True, False], [True, False])
    assert np.isnan(context.z1pt0_m).all() and context.z2pt5_km[0] == 2.5
    assert found.warnings == [
        "m.csv has no Vs30 within 20 km for 1 of 2 substations, which take 760 m/s.",
        "m.csv: the column 'z1p0' is not used. Did you mean 'z1pt0'?",
    ]
    assert "m.csv: no model uses the column 'slope'" in found.defaults


def test_a_geotiff_gives_each_site_its_cell_in_any_system(tmp_path):
    values = np.array([[300, 400], [500, -1]])
    sites = [(20.25, 40.75), (20.75, 40.75), (20.25, 40.25), (20.75, 40.25), (22, 40.25)]
    found = s.hazard(sites, earthquake=QUAKE, vs30=geotiff(tmp_path / "a.tif", values, (20, 41), 0.5, "EPSG:4326"))
    assert found.sites.vs30.tolist() == [300, 400, 500, 760, 760] and "for 2 of 5 substations" in found.warnings[0]
    # In UTM zone 34, 21 E is at 500 km, and 40 N at 4,428 km.
    utm = geotiff(tmp_path / "b.tif", values, (450_000, 4_478_000), 50_000, "EPSG:32634", "int16")
    assert s.hazard([(20.9, 40.1), (21.1, 40.1), (20.9, 39.9)], earthquake=QUAKE, vs30=utm).sites.vs30.tolist() == [
        300,
        400,
        500,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat,vs30\n20,40,0.76\n", "The unit is m/s"),
        ("lon,lat,vs30\n40,20,400\n", "covers none of the substations"),
        ("lon,lat,speed\n20,40,400\n", "needs a column vs30"),
    ],
)
def test_a_file_of_vs30_that_cannot_be_meant_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        s.hazard(earthquake=QUAKE, vs30=s.written(tmp_path, "v.csv", text))


@pytest.mark.parametrize("written", ["400", "400.0", "4e2", "'400'"])
def test_a_number_is_still_a_number(tmp_path, written):
    text = f"network: {{source: rts24}}\nhazard: {{sources: chile, vs30: {written}}}"
    assert load_scenario(s.written(tmp_path, "s.yaml", text)).hazard.vs30 == 400


def test_a_geotiff_in_degrees_of_another_datum_is_read_in_that_datum(tmp_path):
    """In Tokyo, the old datum's longitudes are about 11.6 seconds greater, and its latitudes 11.7 seconds less."""
    values = 200 + 10 * np.arange(10) + np.arange(10)[:, None]
    path = geotiff(tmp_path / "a.tif", values, (139.75, 35.69), 0.001, "EPSG:4301")
    quake = QUAKE | {"hypocentre": [139.7, 35.6, 10]}
    assert s.hazard([(139.7523, 35.6877)], earthquake=quake, vs30=path).sites.vs30.tolist() == [255]


def test_a_point_without_a_vs30_still_gives_its_other_values(tmp_path):
    path = s.written(tmp_path, "m.csv", "lon,lat,vs30,xvf,geology\n20,40,300,5,A\n21,40,-999,-7,B\n")
    sites = s.hazard([(20, 40), (21, 40)], earthquake=QUAKE, vs30=path).sites
    assert sites.vs30.tolist() == [300, 760] and sites.values["xvf"].tolist() == [5, -7]
    assert sites.values["geology"].tolist() == ["A", "B"]


def test_a_site_model_in_xml_gives_numbers_and_flags_and_not_their_text(tmp_path):
    text = s.nrml('<siteModel><site lon="20" lat="40" vs30="300" xvf="-7" bas="false" siteclass="C"/></siteModel>')
    values = s.hazard([(20, 40)], earthquake=QUAKE, vs30=s.written(tmp_path, "m.xml", text)).sites.values
    assert [values[name].item() for name in ("xvf", "bas", "siteclass")] == [-7, 0, "C"]
