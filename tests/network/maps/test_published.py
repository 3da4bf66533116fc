"""Layers as their publishers ship them: their markers, columns, tags and file formats."""

import json
import struct
import zipfile

import pytest
import shapely
from geopandas import GeoDataFrame
from shapely.geometry import mapping

from network import load_grid
from network.maps.built import shares_in_main_island
from tests.network.maps.test_joins import links
from tests.network.maps.test_reader import LAYERS, NODES, POINTS, frames, is_the_small_grid

WEST, EAST, LINE = *shapely.points(POINTS), shapely.LineString(POINTS)


def geojson(*features, numbered=False):
    rows = [{"type": "Feature", "geometry": shape and mapping(shape), "properties": tags} for shape, tags in features]
    rows = [row | {"id": number} for number, row in enumerate(rows)] if numbered else rows
    return json.dumps({"type": "FeatureCollection", "features": rows})


@pytest.fixture
def tabled(write):
    def tabled(**files):
        paths = [write(f"map/{name}.csv", text) for name, text in ({"nodes": NODES} | files).items()]
        return load_grid(paths[0].parent)

    return tabled


def circuits(grid):
    kv = grid.buses.set_index("id")["kv"]
    return sorted(kv[grid.branches["from_bus"][grid.branches["kind"] != "transformer"]], reverse=True)


@pytest.mark.parametrize("marker", ["-999999", "-1", "-9999.0", "NOT AVAILABLE"])
def test_a_marker_for_unknown_is_an_empty_cell(tabled, marker):
    grid = tabled(
        lines=f"from,to,VOLTAGE,circuits\nA,B,115,1\nB,A,{marker},{marker}",
        plants=f"bus,capacity_mw,cost_per_mwh\nA,200,-1\nB,{marker},0",
    )
    assert circuits(grid) == [115, 115] and grid.generators[["capacity_mw", "cost_per_mwh"]].to_numpy().tolist() == [
        [200, -1]
    ]
    assert f"the VOLTAGE of 1 features is {marker}, which is read as unknown" in grid.warnings[0]


def test_another_negative_number_is_still_refused(tabled, refusal):
    assert "-5 is below 0" in refusal(tabled, lines="from,to\nA,B", plants="bus,capacity_mw\nA,-5")


def test_arcgis_numbers_features_beside_their_id_and_some_have_no_shape(write):
    sites = [(WEST, {"ID": "A", "MAX_VOLT": 230}), (EAST, {"ID": "B", "MAX_VOLT": -999999}), (None, {"ID": "C"})]
    write("substations.geojson", geojson(*sites, numbered=True))
    grid = load_grid(write("trunks.geojson", geojson((LINE, {"ID": "901", "VOLTAGE": 115}), numbered=True)))
    assert (
        grid.buses["id"].tolist() == ["A_230kv", "A_115kv", "B_115kv"] and "feature 3: no geometry" in grid.warnings[0]
    )


@pytest.mark.parametrize(
    ("column", "built", "unbuilt"),
    [
        ("under_construction", "f", "t"),
        ("under_construction", "False", "True"),
        ("STATUS", "IN SERVICE", "UNDER CONSTRUCTION"),
        ("Status", "NOT AVAILABLE", "Proposed"),
        ("status", "operating", "retired"),
        ("in_service", "true", "false"),
    ],
)
def test_only_what_exists_counts(tabled, column, built, unbuilt):
    nodes = f"id,lon,lat,load_mw,{column}\nA,13.4,42.4,,{built}\nB,13.6,42.3,5,{built}\nC,13.8,42.3,70,{unbuilt}"
    lines = f"from,to,kv,{column}\nA,B,220,{built}\nA,B,220,{unbuilt}\nB,C,220,{unbuilt}"
    grid = tabled(nodes=nodes, lines=lines, plants=f"bus,capacity_mw,{column}\nA,9,{built}\nA,8,{unbuilt}\nC,7,{built}")
    assert links(grid) == ["A B"] and grid.substations["id"].tolist() == ["A", "B"]
    assert grid.generators["capacity_mw"].tolist() == [9] and "1 substations with 70 MW" in grid.warnings[0]
    assert "2 lines, 36.4 km in all, are not built" in " ".join(grid.defaults)


def test_a_year_of_service_or_a_second_status_stops_nothing(tabled):
    nodes = "id,lon,lat,in_service,Status,STATUS\nA,13.4,42.4,1975,,x\nB,13.6,42.3,1980,,x"
    grid = tabled(nodes=nodes, lines="from,to,kv\nA,B,110")
    assert links(grid) == ["A B"] and "'STATUS', 'in_service' are not used" in grid.warnings[0]


def test_a_map_file_can_put_what_is_planned_in_service(tabled, write):
    write("map/map.yaml", "map: {lines: {values: {in_service: true}}}")
    assert links(tabled(lines="from,to,status\nA,B,planned")) == ["A B"]


@pytest.mark.parametrize(
    ("column", "word"), [("symbol", "joint"), ("TYPE", "DEAD END"), ("kind", "Tap"), ("typ", "merge")]
)
def test_a_joint_is_no_substation(tabled, write, column, word):
    write("map/map.yaml", "map: {sources: {id: A}, demand: {total_mw: 100}}")
    nodes = f"id,lon,lat,{column}\nA,13.4,42.4,Substation\nB,13.6,42.3,{word}\nC,13.8,42.3,\nD,14,42,{word}"
    grid = tabled(nodes=nodes, lines="from,to\nA,B\nB,C")
    assert grid.junctions.tolist() == [False, True, False] and grid.loads["peak_mw"].tolist() == [100]


def test_pypsa_eurs_tables(tabled):
    buses = "bus_id,voltage,x,y\nA,400,15,41\nB4,400,15.3,41\nB2,220,15.3003,41\nC,220,15.6,41\nCdc,,15.6,41.001"
    lines = "line_id,bus0,bus1,voltage,i_nom,s_nom,x,length\nab,A,B4,400,2.58,1787,6.2,26000"
    lines += "\nbc,B2,C,220,1.29,492,7.6,27000"
    grid = tabled(
        nodes=buses,
        lines=lines,
        links="link_id,bus0,bus1,voltage\ndc,A,Cdc,320",
        transformers="transformer_id,bus0,bus1\nt,B2,B4",
        converters="converter_id,bus0,bus1\nc,C,Cdc",
    )
    assert grid.substations["id"].tolist() == ["A", "B2", "C"] and "is not used" not in " ".join(grid.warnings)
    branches = grid.branches.set_index("id")
    assert branches["length_km"][["ab", "bc"]].tolist() == [26, 27] and branches["kind"]["dc"] == "hvdc"


def test_a_layer_that_only_shows_where_transformers_stand_is_not_used(tabled):
    grid = tabled(lines="from,to,kv\nA,B,110", transformers="id,lon,lat\n1,13.4,42.4")
    assert "not used as a layer of the map: transformers.csv" in grid.warnings[0]


@pytest.mark.parametrize(
    ("heading", "given", "km", "warned"),
    [
        ("length", 21_000, 21, False),
        ("length", 21, 19.87, False),
        ("length", 0.22, 19.87, False),
        ("length_km", 21_000, 21, True),
        ("length_km", 400, 400, True),
    ],
)
def test_a_length_has_the_unit_that_fits_the_drawing(tabled, heading, given, km, warned):
    grid = tabled(lines=f"from,to,kv,{heading}\nA,B,110,{given}")
    assert grid.branches["length_km"].tolist() == pytest.approx([km], abs=0.01)
    assert ("times the drawn length" in " ".join(grid.warnings)) == warned


def test_gridkits_extract_of_openstreetmap(tabled):
    links_text = "l_id#v_id_1#v_id_2#voltage#cables\n7#1#2#380000;380000;380000#6;3;6"
    grid = tabled(nodes="v_id#lon#lat\n1#13.4#42.4\n2#13.6#42.3", links=links_text)
    assert circuits(grid) == [380] and "sections of one line" in grid.warnings[0] and "'#'" in " ".join(grid.defaults)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"voltage": "110000", "frequency": "16.7", "circuits": "2"}, []),
        ({"voltage": "138000", "frequency": "25"}, []),
        ({"voltage": "1500", "frequency": "0"}, []),
        ({"voltage": "380000;110000", "frequency": "50;16.7", "cables": "6;4"}, [380, 380]),
        ({"voltage": "380000;220000;110000", "frequency": "50;16.7"}, [380, 220]),
        ({"voltage": "110000", "frequency": "16.67;50", "circuits": "2;1"}, [110]),
        ({"voltage": "110000;380000", "circuits": "1;2"}, [380, 380, 110]),
        ({"voltage": "110000;110000"}, [110, 110]),
        ({"voltage": "220000,110000", "circuits": "several"}, [220, 110]),
        ({"voltage": "220000", "construction": "yes"}, []),
        ({"voltage": "220000", "power": None, "proposed:power": "line"}, []),
    ],
)
def test_the_circuits_of_openstreetmaps_tags(write, tags, expected):
    features = [(point, {"power": "substation"}) for point in (WEST, EAST)]
    features += [(LINE, {"power": "line", "voltage": "66000"}), (LINE, {"power": "line"} | tags)]
    assert circuits(load_grid(write("export.geojson", geojson(*features)))) == [*expected, 66]


PACKINGS = {
    "a Python dict beside power": lambda tags: {"power": tags["power"], "tags": repr(tags)},
    "JSON": lambda tags: {"tags": json.dumps(tags)},
    "an object": lambda tags: {"tags": tags},
    "a prefix": lambda tags: {f"tags.{key}": value for key, value in tags.items()},
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_packed_and_prefixed_tags(write, packing):
    features = [
        (WEST, {"power": "substation", "voltage": "400000;132000", "name": "A"}),
        (EAST, {"power": "substation", "name": "B"}),
        (shapely.Point(13, 42), {"power": "substation", "construction": "yes"}),
        (shapely.Point(13, 43), {"power": "substation", "substation": "minor_distribution"}),
        (shapely.Point(14, 43), {"power": "substation", "frequency": "16.7"}),
        (LINE, {"power": "line", "voltage": "132000", "cables": "6"}),
    ]
    grid = load_grid(write("a.geojson", geojson(*((shape, PACKINGS[packing](tags)) for shape, tags in features))))
    assert grid.buses["id"].tolist() == ["A_400kv", "A_132kv", "B_132kv"] and circuits(grid) == [132, 132]
    assert "OpenStreetMap" in grid.description


def test_a_plant_without_an_output_has_that_of_its_generators(write):
    unit = {"power": "generator", "generator:output:electricity": "300 MW"}
    features = [(WEST, {"power": "substation"}), (EAST, {"power": "substation"}), (LINE, {"power": "line"})]
    features += [(shapely.box(13.38, 42.39, 13.39, 42.4), {"power": "plant"})]
    features += [(shapely.Point(13.385, 42.395), unit | more) for more in ({}, {}, {"construction": "yes"})]
    assert load_grid(write("a.geojson", geojson(*features))).generators["capacity_mw"].tolist() == [600]


SITE, WIRE = {"power": "substation"}, {"power": "line", "voltage": "220000"}
PLACED = [{"lon": lon, "lat": lat} for lon, lat in POINTS]


@pytest.mark.parametrize(
    "elements",
    [
        [{"type": "node", "id": 2, "tags": SITE, **PLACED[1]}, {"type": "way", "id": 3, "nodes": [1, 2], "tags": WIRE}],
        [
            {"type": "way", "id": 2, "tags": SITE, "nodes": [8, 9], "center": PLACED[1]},
            {"type": "way", "id": 3, "nodes": [6, 7], "geometry": PLACED, "tags": WIRE},
        ],
    ],
    ids=["out body", "out geom and center"],
)
def test_overpass_json(write, elements):
    elements = [{"type": "node", "id": 1, "tags": SITE, **PLACED[0]}, *elements]
    grid = load_grid(write("overpass.json", json.dumps({"version": 0.6, "elements": elements})))
    assert circuits(grid) == [220] and grid.branches["length_km"].tolist() == pytest.approx([19.87], abs=0.01)


def varints(*numbers):
    encoded = bytearray()
    for number in numbers:
        while number > 127:
            encoded.append(number & 127 | 128)
            number >>= 7
        encoded.append(number)
    return bytes(encoded)


def message(*fields):
    """A protocol buffer of pairs of a field's number and its bytes or whole number."""
    return b"".join(
        varints(key << 3, value) if isinstance(value, int) else varints(key << 3 | 2, len(value)) + value
        for key, value in fields
    )


def test_a_pbf_file(write):
    """Encoded by the format's definition: ids and coordinates in zigzag, a way's nodes as differences."""
    words = message(*((1, word) for word in b",power,substation,line,voltage,220000,highway,path".split(b",")))
    corners = [POINTS[0], POINTS[1], (13.599, 42.299), (13.602, 42.299), (13.6, 42.302)]
    nodes = [
        message(
            (1, 2 * i), *([(2, b"\1"), (3, b"\2")] if i == 1 else []), (8, 2 * round(y * 1e7)), (9, 2 * round(x * 1e7))
        )
        for i, (x, y) in enumerate(corners, start=1)
    ]
    ways = [
        message((1, 1), (2, b"\1"), (3, b"\2"), (8, varints(6, 2, 2, 3))),
        message((1, 2), (2, b"\1\4"), (3, b"\3\5"), (8, varints(2, 2))),
        message((1, 3), (2, b"\6"), (3, b"\7"), (8, varints(2, 2))),
    ]
    groups = [(2, message(*((key, item) for item in items))) for key, items in ((1, nodes), (3, ways))]
    content = b""
    for kind, block in ((b"OSMHeader", message((4, b"OsmSchema-V0.6"))), (b"OSMData", message((1, words), *groups))):
        blob = message((1, block))
        header = message((1, kind), (3, len(blob)))
        content += struct.pack(">I", len(header)) + header + blob
    grid = load_grid(write("region.osm.pbf", content))
    assert links(grid) == ["node/1 way/1"] and circuits(grid) == [220] and "OpenStreetMap" in grid.description


def test_a_file_geodatabase_zipped_or_not(tmp_path):
    for name, frame in frames(32633).items():
        frame.astype(dict.fromkeys(frame.select_dtypes(int), float)).to_file(
            tmp_path / "utility.gdb", layer=name.title(), driver="OpenFileGDB"
        )
    is_the_small_grid(load_grid(tmp_path / "utility.gdb"))
    is_the_small_grid(load_grid(zipped(tmp_path / "utility.zip", tmp_path.glob("utility.gdb/*"), "utility.gdb/")))


def zipped(path, files, within=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, within + file.name)
    return path


def test_zipped_shapefiles_together_apart_or_beside_their_content(tmp_path):
    for folder in ("loose", "apart"):
        (tmp_path / folder).mkdir()
    for name, frame in frames(3857).items():
        frame.rename(columns={"capacity_mw": "p_nom"}).to_file(tmp_path / f"loose/{name}.shp")
        (tmp_path / f"loose/{name}.shp.xml").write_text("<metadata/>")
        zipped(tmp_path / f"apart/{name}.zip", tmp_path.glob(f"loose/{name}.*"))
    is_the_small_grid(load_grid(zipped(tmp_path / "all.zip", tmp_path.glob("loose/*"), "data/")))
    is_the_small_grid(load_grid(tmp_path / "apart"))
    (tmp_path / "apart/lines.zip").rename(tmp_path / "loose/lines.zip")
    assert len(load_grid(tmp_path / "loose").branches) == 1


@pytest.mark.parametrize("as_arcgis", [False, True])
def test_kml_and_kmz(write, tmp_path, as_arcgis):
    def placemark(shape, row):
        if as_arcgis:
            cells = "".join(f"<tr><td>{key}</td>\n<td>{value}</td></tr>" for key, value in row.items())
            data = f"<description><![CDATA[<table>{cells}</table>]]></description>"
        else:
            cells = "".join(f'<Data name="{key}"><value>{row[key]}</value></Data>' for key in row.keys() - {"name"})
            data = f"<name>{row.get('name', '')}</name><ExtendedData>{cells}</ExtendedData>"
        points = " ".join(f"{x},{y},0" for x, y in shape.coords)
        return (
            f"<Placemark>{data}<{shape.geom_type}><coordinates>{points}</coordinates></{shape.geom_type}></Placemark>"
        )

    folders = "".join(
        f"<Folder><name>{name}</name>{''.join(map(placemark, shapes, GeoDataFrame(rows).to_dict('records')))}</Folder>"
        for name, (rows, shapes) in LAYERS.items()
    )
    path = write("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
    is_the_small_grid(load_grid(path))
    is_the_small_grid(load_grid(zipped(tmp_path / "grid.kmz", [path])))


@pytest.mark.parametrize("name", ["lines.kml", "lines.pbf", "lines.zip", "lines.gdb/gdb"])
def test_a_file_that_is_not_what_its_name_says_is_refused(write, refusal, name):
    write(name, "<Other/>")
    write("nodes.csv", NODES)
    path = write("map.yaml", f"map: {{lines: {name.partition('/')[0]}}}")
    assert any(words in refusal(load_grid, path) for words in ("its content is not that of", "cannot be unzipped"))


def test_layers_are_found_in_names_without_spaces_and_a_missing_one_is_named(write, refusal):
    sites = geojson((WEST, {"name": "A"}), (EAST, {"name": "B"}))
    write("camel/X1_ExposureNodes.geojson", sites)
    assert links(load_grid(write("camel/X1_ExposureLines.geojson", geojson((LINE, {}))).parent)) == ["A B"]
    write("other/substations.geojson", sites)
    assert "no layer of lines" in refusal(load_grid, write("other/transmission.geojson", geojson((LINE, {}))).parent)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("california_hifld_cec", 0.28),
        ("gridkit_entsoe", 0.85),
        ("hokuriku_osm", 0.82),
        ("nepal_osm", 0.69),
        ("new_zealand_transpower_lines", 0.63),
    ],
)
def test_published_maps_load_unedited_and_keep_their_main_island(reference, name, share):
    assert shares_in_main_island(load_grid(reference / "grids" / name).built)["substations"] > share


def test_shikas_reactors_feed_the_trunk(reference):
    grid = load_grid(reference / "grids/hokuriku_osm")
    bus = grid.generators["bus"][grid.generators["capacity_mw"] == 1898].item()
    assert grid.buses.set_index("id")["kv"][bus] == 500
