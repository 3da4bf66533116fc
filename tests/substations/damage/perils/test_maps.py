"""Classes and values from polygons, rasters and tables."""

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from scipy.stats import norm

from network import InputError
from quakebase.shaking import Shaking
from tests.grids import grid
from tests.substations import cases

SHAKING = Shaking.of_pga(np.full(3, 0.3), 7.5)


def coast(**columns):
    """a, b and c lie a tenth of a degree apart, with a unit at a."""
    lines, loads = [("a", "b", 0.1), ("b", "c", 0.1)], [("b", 40), ("c", 80)]
    return grid(lines, [("a", 200)], loads, lon=[13.05, 13.15, 13.25], lat=42.05, **columns)


def polygons(path, *strips, attribute="liquefaction"):
    """Each strip is a west, an east and a value."""
    features = [
        {"type": "Feature", "properties": {attribute: value}}
        | {"geometry": {"type": "Polygon", "coordinates": [[[w, 42], [e, 42], [e, 43], [w, 43], [w, 42]]]}}
        for w, e, value in strips
    ]
    return cases.write(path, {"type": "FeatureCollection", "features": features})


def raster(path, cells, crs=4326):
    """A cell for each of a, b and c."""
    (west, east), (south, north) = Transformer.from_crs(4326, crs, always_xy=True).transform([13, 13.3], [42, 42.1])
    position = rasterio.Affine((east - west) / 3, 0, west, 0, south - north, north)
    with rasterio.open(path, "w", "GTiff", 3, 1, 1, f"EPSG:{crs}", position, "float32") as file:
        file.write(np.array([cells], "float32"), 1)
    return path


def fleet(case=None, peril="liquefaction", **keys):
    return cases.fleet(case or coast(), ground_failure={peril: keys})


def chances(models):
    """Of extensive damage or worse at a, b, c and the unit."""
    [peril], values = models.ground.active, np.zeros(4)
    at, exceedance = peril.exceedance(SHAKING)
    values[at] = exceedance[2]
    return values


def test_a_column_polygons_a_raster_and_a_table_give_the_same(tmp_path):
    strips = (13.1, 13.3, "None"), (13.1, 13.2, "HIGH"), (13.1, 13.2, "low"), (20, 21, "water")
    fleets = [
        fleet(coast(liquefaction=["", "4", "none"])),
        fleet(map=polygons(tmp_path / "a.geojson", *strips)),
        fleet(map=polygons(tmp_path / "b.geojson", *strips, attribute="liquefacti")),
        fleet(map=polygons(tmp_path / "c.geojson", *strips, attribute="Zone"), attribute="zone"),
        fleet(map=raster(tmp_path / "a.tif", [-9999, 4, 0])),
        fleet(map=raster(tmp_path / "b.tif", [np.nan, 40, 9], 32633), legend={"40": "high", "9": "none"}),
        fleet(map=cases.write(tmp_path / "a.csv", "id;liquefaction\nb;high\nc;0\n")),
    ]
    for models in fleets:
        assert chances(models) == pytest.approx([0, 0.06352, 0, 0], abs=5e-6)
        assert models.warnings == [
            "Liquefaction does not damage the assets that have no class: 1 of 3 substations with 0 MW of load, 1 of 1 "
            "generators with 200 MW."
        ]


def test_the_closest_word_on_an_asset_wins(tmp_path):
    case = coast(liquefaction=["", "low", "low"], vs30=[300, None, None], rain_mm=1000, water_distance_km=0)
    case = case.replace(substations=case.substations.assign(groundwater_m=1.524))
    keys = {"map": raster(tmp_path / "a.tif", [-9999, 5, 5]), "default_class": "none"}
    by_id = {"b": {"liquefaction": "high"}, "c": {"liquefaction": 0}}
    models = cases.fleet(case, ground_failure={"liquefaction": keys}, substations=by_id)
    assert chances(models) == pytest.approx([0.06352, 0.06352, 0, 0.06352], abs=5e-6)  # Zhu's index makes a high.


def test_given_chances_and_displacements_take_the_place_of_the_models(tmp_path):
    chance, moved = raster(tmp_path / "p.tif", [0, 0.5, 0.25]), raster(tmp_path / "m.tif", [0, 0.254, 0.254])
    for peril, key in (("liquefaction", "settlement_m"), ("landslide", "displacement_m")):
        assert chances(fleet(peril=peril, **{key: moved})) == pytest.approx([0, 0.5, 0.5, 0])
        assert chances(fleet(peril=peril, chance=chance, **{key: moved})) == pytest.approx([0, 0.25, 0.125, 0])
        with pytest.raises(InputError, match="may fail at b, c, but nothing says how far"):
            fleet(peril=peril, chance=chance)
    by_settling = norm.cdf(np.log(6 / 10) / 1.2)
    assert chances(fleet(chance=chance, default_class="high")) == pytest.approx(
        by_settling * np.array([0, 0.5, 0.25, 0])
    )


def test_a_slope_between_two_substations_takes_only_the_line(tmp_path):
    models = fleet(peril="landslide", map=polygons(tmp_path / "s.geojson", (13.18, 13.22, "X"), attribute="class"))
    slopes, towers = models.ground.slopes
    assert set(towers.id[slopes.exposed]) == {"L2"} and not chances(models).any()
    assert towers.towers[slopes.exposed].sum() == pytest.approx(0.04 * 82.7 / 0.4, abs=1)


def test_a_table_of_depths_can_name_units_and_speeds(tmp_path):
    rows = "substation,generator,depth_m,speed_m_s\na,,9,\n,G1,0,\nb,,2.56032,1\nc,,1.28016,6\n"
    models = cases.fleet(coast(), tsunami={"depth_m": cases.write(tmp_path / "d.csv", rows)})
    assert chances(models) == pytest.approx([norm.cdf(np.log(1.5 * 9 / 2.56032) / 0.5), 0.5, 0.5, 0])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (lambda at: {"map": at / "absent.tif"}, "no such file"),
        (lambda at: {"map": cases.write(at / "a.asc", "ncols 3")}, "only GeoTIFF"),
        (lambda at: {"map": raster(at / "a.tif", [1, 2.5, 3])}, "'2.5' is no class of liquefaction"),
        (lambda at: {"map": polygons(at / "a.json", (13, 14, "high"), attribute="zone")}, "only zone"),
        (lambda at: {"chance": raster(at / "a.tif", [1, 30, 3])}, "30 at the substation 'b'. It is a chance"),
        (lambda at: {"settlement_m": raster(at / "a.tif", [1, 30, 3])}, "The unit is metres"),
        (lambda at: {"map": cases.write(at / "a.csv", "substation,liquefaction\nz,high\n")}, "'z' is not in"),
        (lambda at: {"map": cases.write(at / "a.csv", "substation,liquefaction\nb,1\nb,2\n")}, "several rows"),
        (lambda at: {"map": cases.write(at / "a.csv", "place,liquefaction\nb,1\n")}, "must name one asset"),
        (lambda at: {"spread_m": cases.write(at / "a.csv", "substation,inches\nb,1\n")}, "needs a column spread_m"),
    ],
)
def test_bad_files_are_refused_by_their_cause(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        fleet(**keys(tmp_path))


def test_ground_failure_that_can_change_nothing_says_so(tmp_path):
    elsewhere = fleet(map=polygons(tmp_path / "a.geojson", (50, 51, "high")))
    assert not elsewhere.perils and "a.geojson has no value at any asset" in elsewhere.warnings[0]
    assert "3 of 3 substations with 120 MW of load" in elsewhere.warnings[1]
    with pytest.raises(InputError, match="in lon and lat, which the grid lacks"):
        fleet(cases.grid(), map=tmp_path / "a.geojson")
