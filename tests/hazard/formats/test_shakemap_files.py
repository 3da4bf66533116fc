"""The forms in which ShakeMap's grids, ruptures and stations are published."""

import json
import zipfile

import numpy as np
import pytest

from hazard.formats.stations import read_stations
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from tests.hazard import support as s
from tests.hazard.formats.test_given_shaking import NODES, median, shakemap

TOP, BOTTOM = [[20, 40, 1], [20, 40.3, 1]], [[20.1, 40, 14], [20.1, 40.3, 14]]
RING = [*TOP, *BOTTOM[::-1], TOP[0]]
ORIGIN = {"magnitude": 6.5, "hypocentre": [20.05, 40.2, 8]}


def rupture_json(folder, geometry, **about):
    return s.written(folder, "rupture.json", json.dumps({"metadata": about, "features": [{"geometry": geometry}]}))


def medians(sites=s.SITES, model="bssa14", **quake):
    found = s.hazard(sites, earthquake=quake | {"type": "crustal"}, shaking="median", ground_motion=model)
    return s.fields(found, 1)[0], found.warnings


def test_a_grid_without_units_is_in_per_cent_of_g_with_a_warning(tmp_path):
    found = s.hazard(shakemap=s.written(tmp_path, "a.xml", shakemap().replace('"%g"', '""')), shaking="median")
    assert s.fields(found, 1)[0] == pytest.approx(median(s.written(tmp_path, "b.xml", shakemap())))
    assert found.warnings == ["a.xml states no unit for PGA. It is taken as %g, as ShakeMap writes it."]


def test_a_raster_zip_gives_what_the_grid_does(tmp_path):
    header = "BYTEORDER  LSBFIRST\nNROWS  3\nNCOLS  3\nULXMAP  20\nULYMAP  40.4\nXDIM  0.2\nYDIM  0.2\nNODATA  999.0\n"
    pga_g = np.array(NODES)[:, 2] / 100
    rasters = {"pga_mean": np.log(pga_g), "pga_std": [0.5] * 8 + [999], "psa0p3_mean": np.log(2 * pga_g)}
    with zipfile.ZipFile(path := tmp_path / "raster.zip", "w") as archive:
        for name, values in rasters.items():
            archive.writestr(f"{name}.hdr", header)
            archive.writestr(f"{name}.flt", np.array(values, "<f4").tobytes())
    found, expected = s.hazard(shakemap=path, shaking="median", measures=[0.3]), shakemap()
    assert s.fields(found, 1)[0] == pytest.approx(median(s.written(tmp_path, "grid.xml", expected)))
    assert s.fields(found, 1, 0.3) == pytest.approx(2 * s.fields(found, 1)) and not found.has_magnitudes
    assert np.log(s.fields(s.hazard(shakemap=path), 500)).std(axis=0) == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize(("name", "content"), [("shake_result.hdf", b"\x89HDF\r\n"), ("cont_pga.json", b'{"a": 1}')])
def test_shakemaps_other_products_are_named_with_the_way_forward(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=r"a ShakeMap as (HDF5|JSON) is not read. Download the event's grid.xml"):
        s.hazard(shakemap=tmp_path / name)


def test_a_rupture_without_its_origin_takes_the_scenarios(tmp_path):
    expected, _ = medians(surfaces={"edges": [TOP, BOTTOM]}, **ORIGIN)
    files = [
        rupture_json(tmp_path, {"type": "MultiPolygon", "coordinates": [[RING]]}, reference="a paper"),
        s.written(tmp_path, "a_fault.txt", "# A paper\n>\n" + "".join(f"{x} {y} {z}\n" for x, y, z in RING)),
        s.written(tmp_path, "b_fault.txt", "".join(f"{y}\t{x}\t{z}\n" for x, y, z in RING) + ">\n"),
    ]
    for file in files:
        assert medians(file=file, **ORIGIN)[0] == pytest.approx(expected)
        with pytest.raises(InputError, match=r"gives no magnitude and no hypocentre.*beside the file"):
            medians(file=file)


@pytest.mark.parametrize("model", ["bssa14", "cy14"])
def test_a_files_point_shakes_as_its_rupture_does_on_average_over_strikes(tmp_path, model):
    """Wells and Coppersmith give M 7.8 an area of 3,981 km², which in 20 km of crust is 199 km long."""
    origin, sites = {"mag": 7.8, "lon": 20, "lat": 40, "depth": 10, "mech": "SS"}, [(20.1, 40), (20.5, 40), (20, 41.5)]
    typed = {"magnitude": 7.8, "hypocentre": [20, 40, 10], "rake_deg": 0}
    plane = {"dip_deg": 90, "length_km": 199, "width_km": 20}
    strikes = [medians(sites, model, strike_deg=strike, **plane, **typed)[0] for strike in range(5, 180, 15)]
    attributes = " ".join(f'{key}="{value}"' for key, value in origin.items())
    files = rupture_json(tmp_path, {"type": "Point", "coordinates": [20, 40, 10]}, **origin)
    for file in (files, s.written(tmp_path, "event.xml", f"<earthquake {attributes}/>")):
        found, warnings = medians(sites, model, file=file)
        assert found == pytest.approx(np.exp(np.log(strikes).mean(axis=0)), rel=0.08) and "199 by 20 km" in warnings[0]
    assert medians(sites, model, file=files, strike_deg=5, **plane)[0] == pytest.approx(strikes[0])
    point, warnings = medians(sites, model, **typed)
    assert point[1] < 0.9 * found[1] and "is shaken as a point" in warnings[0]


def test_stationlist_xml_is_read_with_its_doctype_but_not_with_entities(tmp_path):
    def station(code, lat, network, **channels):
        peaks = "".join(f'<comp name="{name}">{peak}</comp>' for name, peak in channels.items())
        return f'<station code="{code}" lat="{lat}" lon="20" netid="{network}">{peaks}</station>'

    stations = (
        station(
            "old", 40, "CI", HNE='<acc value="40"/><vel value="9"/>', HNN='<acc value="10"/>', HNZ='<acc value="90"/>'
        ),
        station("new", 41, "CI", H1='<pga value="-1.2040" units="ln(g)" flag="0"/>', H2='<pga value="99" flag="T"/>'),
        station("felt", 42, "DYFI", HNE='<acc value="30"/>'),
        station("converted", 43, "AU", DERIVED='<acc value="30"/>'),
    )
    text = f"<shakemap-data><stationlist>{''.join(stations)}</stationlist></shakemap-data>"
    path = s.written(tmp_path, "stationlist.xml", f"<!DOCTYPE shakemap-data [<!ELEMENT acc EMPTY>]>{text}")
    table = read_stations(path, Findings(), ["PGA", "PGV"])
    assert table["pga_g"].tolist() == pytest.approx([0.2, 0.3], rel=1e-4) and table["pgv_cm_s"][0] == pytest.approx(9)
    with pytest.raises(InputError, match="entities is refused"):
        read_stations(s.written(tmp_path, "a.xml", f'<!DOCTYPE shakemap-data [<!ENTITY a "b">]>{text}'), Findings())


@pytest.mark.parametrize("mark", [{"network": "DYFI"}, {"netid": "ciim"}, {"instrumentType": "OBSERVED"}])
def test_a_felt_report_is_no_record_whatever_marks_it(tmp_path, mark):
    rows = [(40, 20, {}), (41, 50, mark)]
    features = [
        {"geometry": {"coordinates": [20, lat]}, "properties": {"pga": pga} | about} for lat, pga, about in rows
    ]
    ((heading, word),) = mark.items()
    texts = {
        "a.json": json.dumps({"features": features}),
        "a.csv": f"lon,lat,pga,{heading}\n20,40,.2,\n20,41,.5,{word}",
    }
    for name, text in texts.items():
        found = Findings()
        assert read_stations(s.written(tmp_path, name, text), found)["lat"].tolist() == [40]
        assert f"{name}: 1 reports of felt intensity are left out" in found.defaults


def test_the_usgss_own_files_are_read(reference):
    folder = reference / "hazard/published/loma_prieta"
    keys = {"shakemap": folder / "grid.xml", "shakemap_uncertainty": folder / "uncertainty.xml", "measures": ["PGV", 1]}
    found = s.hazard([(-122.5, 37.2)], **keys)
    ln = np.log([[event.shaking[measure][0] for measure in found.measures] for event in s.events(found, 1000)])
    assert np.exp(ln.mean(axis=0)) == pytest.approx([0.1809, 12.66, 0.1632], rel=0.05)
    assert ln.std(axis=0) == pytest.approx([0.4367, 0.4611, 0.5367], rel=0.07)
    origin = {"magnitude": 6.7, "hypocentre": [-118.537, 34.213, 18]}
    assert medians([(-118.56, 34.28)], file=reference / "observed/northridge1994_fault.txt", **origin)[0] > 0.4
