"""ShakeMaps as they are downloaded, OpenQuake's exports with their weights, and doubtful tables."""

import gzip
import zipfile

import numpy as np
import pytest

from quakebase.errors import InputError
from tests.hazard import support as s

NODES = [(lon, lat, 10 + 100 * (lon - 20) + 50 * (lat - 40)) for lat in (40.4, 40.2, 40) for lon in (20, 20.2, 20.4)]
MESH = "site_id,lon,lat\n" + "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(s.SITES))
SPAN = '#,,"investigation_time=50.0, ses_per_logic_tree_path=2"\nrup_id,source_id,mag\n0,f,7\n'


def shakemap(rows=NODES, field="PGA", event="aa1", north=40.4, nlat=3):
    columns = "".join(
        f'<grid_field index="{i}" name="{n}" units="%g"/>' for i, n in enumerate(("LON", "LAT", field), 1)
    )
    return (
        f'<shakemap_grid><event event_id="{event}" magnitude="6.8" depth="10" lat="40" lon="20"/>'
        f'<grid_specification lon_min="20" lon_max="20.4" lat_min="40" lat_max="{north}" nlon="3" nlat="{nlat}"/>'
        f"{columns}<grid_data>{' '.join(str(value) for row in rows for value in row)}</grid_data></shakemap_grid>"
    )


def median(path):
    return s.fields(s.hazard(shakemap=path, shaking="median"), 1)[0]


def export(folder, pgas, **files):
    rows = "".join(f"{event},{site},{pga}\n" for event, pga in enumerate(pgas) for site in range(3))
    for name, text in ({"gmf-data": "event_id,site_id,PGA\n" + rows, "sitemesh": MESH} | files).items():
        s.written(folder, f"{name}.csv", text)
    return s.hazard(openquake=folder)


def realisations(*weights):
    return "rlz_id,branch_path,weight\n" + "".join(f"{i},A~{i},{weight}\n" for i, weight in enumerate(weights))


def branches(*ids):
    return "event_id,rup_id,rlz_id\n" + "".join(f"{event},0,{id}\n" for event, id in enumerate(ids))


def test_a_shakemap_is_the_same_in_any_order_of_rows_with_a_stale_header_and_zipped(tmp_path):
    plain = median(s.written(tmp_path, "grid.xml", shakemap()))
    assert plain[1] == pytest.approx((0.2 * 0.4) ** 0.5)
    shuffled = np.random.default_rng(0).permutation(NODES)
    with zipfile.ZipFile(tmp_path / "grid.xml.zip", "w") as archive:
        archive.writestr("download/grid.xml", shakemap())
    (tmp_path / "grid.xml.gz").write_bytes(gzip.compress(shakemap().encode()))
    others = s.written(tmp_path, "a.xml", shakemap(shuffled)), s.written(tmp_path, "b.xml", shakemap(north=40.7))
    for path in (*others, tmp_path / "grid.xml.zip", tmp_path / "grid.xml.gz"):
        assert median(path) == pytest.approx(plain)


def test_a_missing_node_is_named_and_its_neighbours_stand_in(tmp_path):
    path = s.written(
        tmp_path, "grid.xml", shakemap([(lon, lat, 40) for lon, lat, _ in NODES if (lon, lat) != (20, 40)])
    )
    found = s.hazard(shakemap=path, shaking="median")
    assert s.fields(found, 1) == pytest.approx(0.4) and "1 of 9 nodes are missing" in found.warnings[0]


def test_a_site_on_a_missing_node_or_beside_it_takes_its_neighbours_on_all_sides(tmp_path):
    rows = [(lon, lat, 10 * 4 ** ((lon - 20) / 0.2)) for lon, lat, _ in NODES if (lon, lat) != (20.2, 40.2)]
    sites, path = [(20.2, 40.2), (20.21, 40.2), (20.1, 40.1)], s.written(tmp_path, "grid.xml", shakemap(rows))
    assert s.fields(s.hazard(sites, shakemap=path), 1)[0] == pytest.approx([0.4, 0.4 * 4**0.05, 0.2])


def test_an_uncertainty_file_is_checked_for_its_event_and_its_extent(tmp_path):
    chart, spread = s.written(tmp_path, "grid.xml", shakemap()), [(lon, lat, 0.5) for lon, lat, _ in NODES]

    def read(text):
        return s.hazard(shakemap=chart, shakemap_uncertainty=s.written(tmp_path, "u.xml", text))

    whole = read(shakemap(spread, "STDPGA"))
    assert not whole.warnings and "another earthquake ('zz9'" in read(shakemap(spread, "STDPGA", "zz9")).warnings[0]
    part = read(shakemap(spread[3:], "STDPGA", north=40.2, nlat=2))
    assert not part.outside and "no STDPGA at 1 substations" in part.warnings[0]
    assert s.fields(part, 3)[:, 2] == pytest.approx(median(chart)[2]) and s.fields(part, 3)[:, 0].std() > 0
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("grid.xml", shakemap()), archive.writestr("uncertainty.xml", shakemap(spread, "STDPGA"))
    assert (s.fields(s.hazard(shakemap=tmp_path / "both.zip"), 2) == s.fields(whole, 2)).all()


def test_an_export_needs_no_events_file(tmp_path):
    assert sorted(s.fields(export(tmp_path, [0.2, 0.4]), 2)[:, 0]) == [0.2, 0.4]


@pytest.mark.parametrize(("weights", "count"), [((0.9, 0.1), 100), ((0.65, 0.35), 20), ((0.877, 0.123), 1000)])
def test_one_earthquakes_fields_come_in_proportion_to_their_realisations(tmp_path, weights, count):
    found = export(tmp_path, [0.01, 0.02, 0.03, 1], events=branches(0, 0, 0, 1), realizations=realisations(*weights))
    assert np.mean(s.fields(found, count)[:, 0] == 1) == pytest.approx(weights[1]) and found.given_fields == 4


@pytest.mark.parametrize(
    ("ids", "weights", "rate"), [((1, 1), (0.5, 0.5), 0.01), ((0, 1), (0.2, 0.3, 0.5), 0.005), ((0, 0), (1,), 0.02)]
)
def test_a_catalogues_events_have_their_realisations_weight(tmp_path, ids, weights, rate):
    found = export(tmp_path, [1, 1], events=branches(*ids), realizations=realisations(*weights), ruptures=SPAN)
    assert np.mean([event.weight for event in s.events(found, 2)]) == pytest.approx(rate) and not found.warnings
    assert (tmp_path / "realizations.csv" in found.files) == (len(weights) > 1)


def test_realisations_without_their_weights_are_named_and_hdf5_is_refused(tmp_path):
    assert "has no realizations.csv" in export(tmp_path, [1, 1], events=branches(1, 1), ruptures=SPAN).warnings[0]
    with pytest.raises(InputError, match=r"HDF5 is not read.*oq export gmf_data"):
        s.hazard(openquake=s.written(tmp_path, "gmf-data.hdf5", ""))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("event,rate_per_year,a,b,c\n1,0.01,0.3,0.4,1.2\n2,0.2,0.1,0.1,0", None),
        ("event,rate_per_year,a,b,c\n1,0.00,0.3,0.4,0.2\n2,0,0.6,0.5,0.3", "every rate_per_year is 0"),
        ("event,rate_per_year,a,b,c\n1,475,0.3,0.4,0.2\n2,0.1,0.6,0.5,0.3", "events 1 looks like a return period"),
        ("event,rate_per_year,a,b,c\n1,0.01,2.9,3.9,1.2", "%g or m/s²"),
        ("event,rate_per_year,a,b,c,Magnitud\n1,0.01,0.3,0.4,0.2,7", "not used. Did you mean 'magnitude'?"),
        (
            "event,substation,pga_g,rate_per_year,weight,notes\n1,a,1,0.1,2,x\n1,b,1,0.1,2,\n1,c,1,0.1,2,",
            "'weight' is not used",
        ),
    ],
)
def test_a_table_that_cannot_be_meant_warns(tmp_path, text, warning):
    found = s.hazard(pga_table=s.written(tmp_path, "pga.csv", text))
    assert [warning in one for one in found.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("heading", "value"), [("PGA", 0.5), ("PGA (%g)", 50), ("PGA [m/s²]", 4.903325), ("pga_cm_s2", 490.3325)]
)
def test_a_unit_in_the_heading_of_pga_is_used(tmp_path, heading, value):
    path = s.written(tmp_path, "pga.csv", f"event,substation,{heading}\n1,a,{value}\n")
    assert s.fields(s.hazard(pga_table=path), 1)[0, 0] == pytest.approx(0.5)
