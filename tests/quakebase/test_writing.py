"""Whatever writes a file replaces what it wrote before, and leaves a user's file as it is."""

from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import risk
from network import load_grid, write_grid
from quakebase.errors import InputError
from quakebase.writing import write_tables
from risk.equipment import write_synthetic_records, write_synthetic_test
from risk.plots.canvas import figure
from risk.studies.equipment.ac156_signals import TableSignals
from substations.equipment.shake_table.measured import write_measured
from tests.grids import one_site
from tests.manual import DOCS


def plot(path):
    with figure(path) as axes:
        axes.set_axis_off()


def site_spectra():
    risk.site_hazard("rts24_annual", "1", spectra=True, return_periods_years=[475], periods_s=[1], ruptures=50).save(
        "h"
    )


def signals():
    TableSignals(pd.DataFrame({"time_s": [0, 1, 2], "table_x_g": 0.1}), None, None, []).save("signals.csv")


# By a file that it writes: the writer, and a file of that name such as a user might have.
WRITERS = {
    "grid/loads.csv": (lambda: write_grid(load_grid("rts24"), "grid"), "id,bus,peak_mw\nd,1,5\n"),
    "h/hazard_475y.csv": (lambda: risk.hazard_curves("rts24_annual", ruptures=50).save("h"), "id,pga_475y_g\n1,0.3\n"),
    "h/target.csv": (site_spectra, "pga_g,rate_per_year,period_s,sa_g,dispersion\n0.3,0.002,1,0.2,0.5\n"),
    "r/synthetic_001.csv": (lambda: write_synthetic_records("r", 1), "time_s,acceleration_g\n0,0.1\n"),
    "test.csv": (lambda: write_synthetic_test("test.csv", 3, 2), "time_s,table_g,top_g\n0,0.1,0.2\n"),
    "signals.csv": (signals, "time_s,table_x_g\n0,0.1\n"),
    "m.yaml": (lambda: write_measured(Path("m.yaml"), {"frequency_hz": 3}, {"frequency_hz": 1}), "frequency_hz: 4\n"),
    "maps/coast-built.geojson": (lambda: risk.check(DOCS / "tutorial/coast", out="maps"), '{"features": []}'),
    "out/substations.csv": (lambda: risk.run(one_site(), events=2, out="out"), "id,lon,lat\na,0,0\n"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_users_file_is_kept_and_an_earlier_output_is_replaced(name, tmp_path, monkeypatch, no_report):
    monkeypatch.chdir(tmp_path)
    (write, users_text), path = WRITERS[name], Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(users_text)
    with pytest.raises(InputError, match=f"{path.name} exists already"):
        write()
    assert path.read_text() == users_text
    assert [file for file in Path().rglob("[!.]*") if file.is_file()] == [path]
    path.unlink()
    write()
    first = path.read_bytes()
    write()
    assert path.read_bytes() == first


def test_topology_keeps_its_own_input_and_replaces_what_the_releases_wrote(cli):
    write_grid(load_grid("rts24"), "grid")
    before = Path("grid/substations.csv").read_bytes()
    answer = cli("topology", "grid", "--out", "grid/substations.csv")
    assert answer.code == 2 and "would be lost" in answer.err and Path("grid/substations.csv").read_bytes() == before
    released = "id,name,degree,betweenness,closeness,distance_to_source_km,entropy_degree,electrical_betweenness"
    Path("old.csv").write_text(f"{released}\n")
    assert cli("topology", "grid", "--out", "old.csv").code == 0 and len(pd.read_csv("old.csv")) > 1
    Path("mine.csv").write_text(f"{released},my_notes\n")
    assert cli("topology", "grid", "--out", "mine.csv").code == 2


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_a_plot_replaces_ours_of_any_release_and_no_other_picture(ending, tmp_path):
    released, users = tmp_path / f"released.{ending}", tmp_path / f"users.{ending}"
    Figure((12, 4.2), dpi=130).savefig(released)
    Figure().savefig(users)
    for _ in range(2):
        plot(released)
        assert f"Quakegrid {risk.__version__}".encode() in released.read_bytes()
    with pytest.raises(InputError, match="would be lost"):
        plot(users)


def test_a_folder_or_a_place_under_a_file_is_refused_and_an_empty_file_is_filled(tmp_path):
    table, empty = pd.DataFrame({"a": [1]}), tmp_path / "empty.csv"
    empty.touch()
    for path, message in ((tmp_path, "is a folder"), (empty / "inside.csv", "empty.csv is a file")):
        with pytest.raises(InputError, match=message):
            write_tables({path: table})
    write_tables({empty: table})
    assert empty.read_text() == "a\n1\n"
