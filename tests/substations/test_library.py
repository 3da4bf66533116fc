import numpy as np
import pandas as pd
import pytest

from network import InputError
from substations.curve import STATES
from substations.library import Library
from tests.substations.cases import CURVE_HEADER, write


@pytest.mark.parametrize(
    ("curve", "state", "printed"),
    [
        ("hazus/substation/medium/anchored", "extensive", [0.35, 0.40, 7 * 24, 3.5 * 24]),
        ("hazus/generator/large/unanchored", "moderate", [0.22, 0.55, 3.6 * 24, 3.6 * 24]),
        ("ahumada/CT/EV/2", "", [0.77, 0.41, np.nan, np.nan]),
        ("plant/hydro", "extensive", [0.49, 0.25, np.nan, np.nan]),
        ("plant/solar/anchored", "complete", [1.44, 0.63, np.nan, np.nan]),
        ("tower/lattice_110kV", "", [1.49, 0.31, np.nan, np.nan]),
        ("liu/PI/110", "", [0.845, 0.3, 2, 1]),
        ("cavalieri/H3-34794/column/C", "", [0.678, 0.491, np.nan, np.nan]),
    ],
)
def test_printed_figures(curve, state, printed):
    assert Library()[curve].states[state] == pytest.approx(printed, nan_ok=True)


def test_every_table_is_there_whole():
    """Hazus: 12 classes of 4 states. Ahumada: 5 x 3 x 3 components, 12 archetypes at 3 dampings, and 12 more."""
    counts = Library().table["curve"].str.split("/").str[0].value_counts().to_dict()
    assert counts == {"hazus": 48, "ahumada": 45, "archetype": 48, "liu": 9, "cavalieri": 16, "plant": 20, "tower": 2}


def test_hazus_against_the_reference_table(reference):
    table, library = pd.read_csv(reference / "hazard/hazus/fragility.csv", index_col="ID"), Library()
    classes = {"S.L": "substation/low", "S.M": "substation/medium", "S.H": "substation/high"}
    for code, name in (classes | {"G.S": "generator/small", "G.ML": "generator/large"}).items():
        for anchoring in ("anchored", "unanchored"):
            row = table.loc[f"EP.{code}.{anchoring[0].upper()}"]
            for k, state in enumerate(STATES, start=1):
                expected = row[[f"LS{k}-Theta_0", f"LS{k}-Theta_1"]].tolist()
                assert library[f"hazus/{name}/{anchoring}"].states[state][:2].tolist() == expected


def test_a_users_row_changes_only_the_cells_that_it_fills(tmp_path):
    library = Library([write(tmp_path / "mine.csv", "curve,repair_hours\nliu/TF,400\n")])
    assert library["liu/TF"].states[""].tolist() == [0.55, 0.3, 400, 2]
    assert library.table.set_index("curve").at["liu/TF", "source"] == "mine.csv"


def test_repair_times_that_are_left_out_come_from_the_default(tmp_path):
    library = Library([write(tmp_path / "c.csv", CURVE_HEADER + "a,,1,0.5,,\nb,,1,0.5,9,\nc,,1,0.5,,4\n")])
    assert [library[name].for_component(library["liu/TF"])[2:].tolist() for name in "abc"] == [[5, 2], [9, 0], [5, 4]]


def test_all_faults_of_users_tables_come_at_once(tmp_path):
    rows = "half,,0.5,,,\nfalls,slight,0.5,0.3,,\nfalls,complete,0.2,0.3,,\nmixed,,1,1,,\nmixed,slight,1,1,,\n"
    files = write(tmp_path / "a.csv", CURVE_HEADER + rows), write(tmp_path / "b.csv", CURVE_HEADER + "x,,1,-1,,\n")
    with pytest.raises(InputError) as caught:
        Library(files)
    assert len(caught.value.faults) == 4
    for words in ("a.csv, row 2", "b.csv, row 2", "'falls' must not fall", "'mixed' has rows both"):
        assert words in str(caught.value)
