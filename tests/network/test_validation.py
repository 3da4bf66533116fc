import pandas as pd
import pytest

from network import Grid, InputError, load_grid


def test_every_fault_is_listed_once(folder, tables):
    path = folder(
        substations=tables["substations"].replace("-32.88", "-132.88"),
        buses=tables["buses"] + "a,007,220\ne,Nowhere,220000\n",
        branches=tables["branches"].replace("0.25", "").replace("cd,c,d", "cd,c,c").replace("false", "maybe"),
        generators=tables["generators"].replace("1200.5", "1200 MW").replace("sun", "sunn"),
        loads=tables["loads"].replace("90.25", "-5"),
    )
    with pytest.raises(InputError) as error:
        load_grid(path)
    expected = [
        "substations.csv, row 3 ('NA'): lat -132.88 is below -90. Are lon and lat swapped?",
        "buses.csv, row 6 ('a'): the id is also in row 2",
        "buses.csv, row 7 ('e'): kv 220000 is above 2000",
        "buses.csv, row 7 ('e'): substation 'Nowhere' is not in substations.csv",
        "branches.csv, row 3 ('bc'): x_pu is empty",
        "branches.csv, row 4 ('ac'): in_service 'maybe' is none of true, false",
        "branches.csv, row 5 ('cd'): both ends are on one bus",
        "generators.csv, row 2 ('g1'): capacity_mw '1200 MW' is not a number",
        "generators.csv, row 3 ('g2'): profile 'sunn' is not in the columns of the profiles. Did you mean 'sun'?",
        "loads.csv, row 2 ('town'): peak_mw -5 is below 0",
    ]
    assert [text for text in expected if text not in str(error.value)] == []
    assert len(error.value.faults) == len(expected)


def test_a_missing_file_does_not_hide_the_other_faults(folder, tables, refusal):
    path = folder(loads=tables["loads"].replace("peak_mw", "peak"))
    (path / "generators.csv").unlink()
    message = refusal(load_grid, path)
    assert "generators.csv is missing" in message and "Rename 'peak'" in message


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("substations", "id,lon,lat\n007,0,0\nNA,1,1\n1.0,2,2\n", "row 2 ('007'): (0, 0)"),
        ("substations", "id,lon,lat\n007,350000,6290000\nNA,1,1\n1.0,2,2\n", "lon 350000 is above 180"),
        ("substations", "id,lon,lat,x_km,y_km\n007,1,1,1,1\nNA,1,1,,\n1.0,2,2,,\n", "Keep one pair"),
        ("branches", "id,from_bus,to_bus,kind\nab,a,b,hvdc\n", "An HVDC link needs one"),
        ("branches", "id,from_bus,to_bus,x_pu,shift_deg\nab,a,b,0,5\n", "a phase shift needs"),
        ("branches", "id,from_bus,to_bus,x_pu,rating_mw\nab,a,b,1,0\n", "Leave it empty for no limit"),
        ("loads", "id,bus,peak_mw,priority\np,a,1,1\nq,a,1,\n", "for every load or for none"),
        ("loads", "id,bus,peak_mw,Peak MW\np,a,1,1\n", "'peak_mw' stands twice"),
        ("buses", "", "the file is empty"),
    ],
)
def test_faults(folder, refusal, table, text, cause):
    assert cause in refusal(load_grid, folder(**{table: text}))


def test_swapped_coordinates_within_range_are_warned_of(folder, tables):
    grid = load_grid(folder(substations=tables["substations"].replace("lon,lat", "lat,lon")))
    assert "look swapped" in grid.warnings[0]


def test_too_many_buses(refusal):
    none = pd.DataFrame()
    assert "the limit is 50,000" in refusal(Grid, none, pd.DataFrame({"id": range(50_001)}), none, none, none)


@pytest.mark.parametrize(
    ("name", "cause"), [("net.p", "A pickle can run code"), ("a.csv", "Give the folder"), ("a.txt", "MATPOWER .m")]
)
def test_files_that_are_no_grid(write, refusal, name, cause):
    assert cause in refusal(load_grid, write(name, "x"))


def test_other_things_that_are_no_grid(refusal):
    assert "Did you mean 'rts24'?" in refusal(load_grid, "rts25")
    assert "A dict is not a grid" in refusal(load_grid, {})
