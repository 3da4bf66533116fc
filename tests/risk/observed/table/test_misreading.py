"""Tables as people and spreadsheets write them give the figures that were meant, or say that they may not."""

import datetime

import openpyxl
import pandas as pd
import pytest

import risk
from risk.observed.reading import read_observed
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from tests.grids import grid
from tests.risk.worked import scenario

ROW = {"hours_from": 5, "out": 10, "unit": "percent"}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The substation `east` lies in the region `west`, and the region `east` has the substation c."""
    lines, loads = [("a", "east", 0.1), ("a", "c", 0.1)], [("east", 10), ("c", 30)]
    case = grid(lines, [("a", 500)], loads)
    case = case.replace(
        substations=case.substations.assign(region=case.substations["id"].map({"c": "east"}).fillna("west"))
    )
    return scenario(tmp_path_factory.mktemp("in"), case, name="big", collapse={"threshold": 0.5, "restart_hours": 3})


@pytest.fixture(scope="module")
def inputs(source):
    return Inputs.read(load_scenario(source))


def table(*rows):
    return pd.DataFrame([ROW | row for row in rows])


@pytest.mark.parametrize(
    ("column", "value", "number_format", "expected"),
    [
        ("out", 0.8, "0%", 80),
        ("out", 1, "0.00%", 100),
        ("out", 0.00002, "[Red]0.000%;0", 0.002),
        ("out", 80, '0"%"', 80),
        ("out", 12.345, r"0.0\ \%", 12.345),
        ("out", "80 %", "General", 80),
        ("error", 0.25, "0%", 0.25),
        ("hours_from", datetime.timedelta(hours=30, minutes=30), "[h]:mm", 30.5),
        ("hours_from", 1.25, "h:mm", 30),
        ("hours_from", 1, "h:mm", 24),
        ("hours_from", datetime.time(1, 30), "h:mm", 1.5),
        ("hours_from", 30, '0 "min"', 0.5),
        ("hours_from", 1.5, '0.0 "days"', 36),
        ("hours_from", "2 d", "General", 48),
        ("hours_from", 1200, "#,##0_);(#,##0)", 1200),
    ],
)
def test_a_cell_is_read_as_the_spreadsheet_shows_it(inputs, tmp_path, column, value, number_format, expected):
    book, row = openpyxl.Workbook(), ROW | {column: value}
    book.active.append(list(row))
    book.active.append(list(row.values()))
    book.active.cell(2, list(row).index(column) + 1).number_format = number_format
    book.save(tmp_path / "observed.xlsx")
    assert read_observed(tmp_path / "observed.xlsx", inputs).points.at[0, column] == pytest.approx(expected)


def test_bounds_are_read_as_written(inputs):
    rows = table({"out": "<10"}, {"out": "≥ 12,5 %"}, {"out": None, "out_to": 7}, {"out": "4 MW", "unit": "mw"})
    points = read_observed(rows, inputs).points[["out", "out_to", "bound", "is_limit"]].to_numpy().tolist()
    assert points == [[0, 10, "", True], [12.5, 12.5, "lower", True], [0, 7, "", True], [4, 4, "", False]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"unit": "percent restored"}, "share that has supply"),
        ({"unit": "% of customers with power"}, "share that has supply"),
        ({"out_to": 400}, "400 percent is more than all"),
        ({"out": "20%", "unit": "MW"}, "shown as '20%', but the row's unit is 'MW'"),
        ({"out": "20 kW", "unit": "MW"}, "the row's unit is 'MW'"),
        ({"hours_from": pd.Timestamp("2024-01-02")}, "is a date"),
        ({"out": None}, "out is empty"),
        ({"statistic": "mean"}, "over a period"),
    ],
)
def test_a_row_that_would_be_misread_is_refused(inputs, row, message):
    with pytest.raises(risk.InputError, match=f"row 1: .*{message}"):
        read_observed(table(row), inputs)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"event": "big"}, {"hours_from": 6}, {"event": "small"}], "row 2: left out, as no event is named"),
        ([{"event": "big"}, {"event": "Big"}], "the rows of 'Big' are left out"),
        ([{"event": "small"}], "is about the event 'small'"),
        ([{"region": "east"}, {"hours_from": 6}], "row 2: no area is named"),
        ([{"area": "east"}], "Did you mean 'region'"),
        ([{"region": "east", "substations": "c"}], "the area is all of east"),
        ([{"out": 0.8}, {"out": 0.3, "hours_from": 6}], "If 0.8 stands for 80 %"),
        ([{}, {}], "row 2: an earlier row is repeated"),
        ([{"unit": "percent of homes"}], "per cent of the area's load"),
        ([{"hours_from": "14:30"}], "not as the time of day"),
        ([{"out_to": 400, "unit": "MW"}], "reaches above all of"),
    ],
)
def test_a_doubtful_table_is_warned_of(inputs, rows, message):
    (warning,) = read_observed(table(*rows), inputs).warnings
    assert message in warning


@pytest.mark.parametrize("unit", ["%", "per cent of load", "percent not restored", "% of customers without power"])
def test_a_plain_table_has_no_warning(inputs, unit):
    assert read_observed(table({"unit": unit}), inputs).warnings == []


def test_a_region_and_a_substation_of_one_name_are_two_areas(inputs):
    seen = read_observed(table({"region": "east"}, {"substations": "east"}), inputs)
    assert [inputs.grid.arrays.peak_mw[area.loads].sum() for area in seen.areas] == [30, 10]


def test_one_earthquakes_rows_are_not_fitted_to_another(source):
    sources, fit = [source, source | {"name": "small"}], {"collapse.threshold": (0.1, 0.8)}
    for observed in (table({"event": "big"}), [table({"event": "small"}), table({"event": "big"})]):
        with pytest.raises(risk.InputError, match="none is the scenario's name"):
            risk.calibrate(sources, observed, fit)
