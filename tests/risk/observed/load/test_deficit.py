import numpy as np
import pandas as pd
import pytest
from scipy import stats

import risk
from risk.observed.load.clock import read_time, read_zone
from risk.observed.load.series import even_series
from risk.observed.load.shortfall import shortfall
from risk.observed.load.table import read_readings
from tests.risk.observed.load.ordinary import ordinary_load, with_outage

AT = "2021-03-13 09:00"


def estimate(load, at=AT, hours=6, zone=None, ends=False, column=(), where=None, holidays=(), skip=(), warnings=None):
    warnings = [] if warnings is None else warnings
    readings = read_readings(load, column, None, None, where or {}, warnings)
    series = even_series(readings, read_time(at, "--at"), hours, zone and read_zone(zone), ends, warnings)
    return shortfall(series, hours, pd.to_datetime(list(holidays)), pd.to_datetime(list(skip)), warnings).mwh


@pytest.fixture(scope="module")
def load():
    """Four days and a bit, with 100 MW lost for three hours."""
    table = ordinary_load(14, np.random.default_rng(1)).loc["2021-03-09":"2021-03-14", ["demand_mw"]].round(1)
    table.loc[AT:"2021-03-13 11:00"] -= 100
    return table


def flat(first, last, step="h", zone=None):
    """A steady 100 MW, so that a deficit can be worked out by hand."""
    return pd.Series(100.0, pd.date_range(first, last, freq=step, tz=zone, name="time"), name="load_mw")


@pytest.mark.slow
@pytest.mark.parametrize(("days", "hours"), [(2, 2), (9, 24)])
def test_known_deficits_lie_within_nine_in_ten_intervals(days, hours):
    random, covered, errors = np.random.default_rng(7), 0, []
    for _ in range(60):
        ordinary = ordinary_load(days + 3, random)
        at = ordinary.index[0] + pd.Timedelta(days=days, minutes=int(random.integers(1440)))
        changed, true_mwh = with_outage(ordinary, "demand_mw", at, hours, 0.3)
        lost = estimate(changed, at, hours)
        covered += lost.low_90 < true_mwh < lost.high_90
        errors.append((lost.mean - true_mwh) / lost.se)
    assert stats.binomtest(covered, 60, 0.9).pvalue > 0.01 and stats.ttest_1samp(errors, 0).pvalue > 0.01
    assert 0.7 < np.std(errors) < 1.3


def test_a_control_narrows_the_interval_and_a_weekend_is_no_deficit():
    ordinary = ordinary_load(22, np.random.default_rng(3))
    saturday = ordinary.index[ordinary.index.weekday == 5][48]
    helped, alone = (estimate(table, saturday, 24) for table in (ordinary, ordinary[["demand_mw"]]))
    weekend_mwh = 1000 * 0.25 * 0.4 * 9  # What a Saturday lacks of a working day
    assert abs(helped.mean) < 3 * helped.se < weekend_mwh and helped.se < 0.7 * alone.se


def test_a_holiday_counts_as_a_sunday():
    days = flat("2021-02-01", "2021-03-10", "D")
    days[(days.index.weekday == 6) | (days.index == "2021-03-09")] = 70
    assert estimate(days, "2021-03-09", 24).mean == pytest.approx(30 * 24, rel=0.02)
    assert estimate(days, "2021-03-09", 24, holidays=["2021-03-09"]).mean == pytest.approx(0, abs=30)


def stamped(form, shift="0h"):
    return lambda load: load.set_axis((load.index + pd.Timedelta(shift)).strftime(form).rename("time")).reset_index()


SAME = {
    "day first": (stamped("%d/%m/%Y %H:%M"), {}),
    "month first": (stamped("%m/%d/%y %I:%M %p"), {}),
    "month by name": (stamped("%d-%b-%Y %H:%M:%S"), {}),
    "offset": (stamped("%Y-%m-%dT%H:%M+09:00"), {}),
    "offset and UTC": (stamped("%Y-%m-%dT%H:%M+09:00"), {"at": "2021-03-13T00:00Z"}),
    "UTC and zone": (stamped("%Y-%m-%dT%H:%MZ", "-9h"), {"zone": "Asia/Tokyo"}),
    "UTC by heading": (lambda load: load.shift(-9, "h").rename_axis("time_utc"), {"zone": "UTC+9"}),
    "local and UTC": (lambda load: load, {"zone": "+09:00", "at": "2021-03-13 00:00 UTC"}),
    "ends": (lambda load: load.shift(1, "h"), {"ends": True}),
    "ends by heading": (lambda load: load.shift(1, "h").rename_axis("Hour ending"), {}),
    "hours 1 to 24": (
        lambda load: load.assign(day=load.index.date, hour=load.index.hour + 1).reset_index(drop=True),
        {},
    ),
    "date and time": (lambda load: load.assign(day=load.index.date, t=load.index.time).reset_index(drop=True), {}),
    "serial days": (lambda load: load.reset_index().assign(time=load.index.to_julian_date() - 2415018.5), {}),
    "newest first": (lambda load: load[::-1], {}),
    "rows twice": (lambda load: pd.concat([load, load[:30]]), {}),
    "kW": (lambda load: (1000 * load).set_axis(["Load (kW)"], axis=1), {}),
    "quarter-hours of MWh": (lambda load: (load / 4).resample("15min").ffill().set_axis(["MWh"], axis=1), {}),
    "finer from a date": (lambda load: pd.concat([load[:48], load[48:].resample("5min").ffill()]), {}),
    "two columns": (lambda load: pd.DataFrame({"a": load["demand_mw"] - 9, "b": 9}), {"column": ["a", "b"]}),
    "two areas": (lambda load: pd.concat([load.assign(n="a"), (2 * load).assign(n="b")]), {"where": {"n": "a"}}),
    "an area that ends early": (lambda load: pd.concat([(2 * load[:50]).assign(n="b"), load.assign(n="a")]), {}),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_of_a_series_gives_the_same_deficit(load, form):
    change, arguments = SAME[form]
    assert estimate(change(load), **arguments) == pytest.approx(estimate(load), rel=1e-6)


def test_a_spreadsheet_gives_the_same_deficit(load, tmp_path):
    load.to_excel(tmp_path / "load.xlsx")
    text = load.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    (tmp_path / "load.csv").write_text("Our load\n\n" + text, encoding="utf-16")
    for name in ("load.xlsx", "load.csv"):
        assert estimate(tmp_path / name) == pytest.approx(estimate(load), rel=1e-6)


@pytest.mark.parametrize("day", ["2021-03-28", "2021-10-31"])
@pytest.mark.parametrize("form", ["offsets", "wall", "wall ends", "daily"])
def test_a_window_across_a_change_of_the_clocks_has_its_true_hours(day, form):
    midnight = pd.Timestamp(day, tz="Europe/Rome")
    load = flat(midnight - pd.Timedelta(days=8), midnight + pd.Timedelta(days=3))
    load[midnight : midnight + pd.Timedelta(hours=5)] = 0
    forms = {
        "offsets": (load, {}),
        "wall": (load.tz_localize(None), {"zone": "Europe/Rome"}),
        "wall ends": (load.shift(1, "h").tz_localize(None), {"zone": "Europe/Rome", "ends": True}),
        "daily": (load.resample("D").sum()[1:-1].tz_localize(None).rename("MWh"), {"zone": "Europe/Rome"}),
    }
    table, arguments = forms[form]
    assert estimate(table, f"{day} 00:00", 30, **arguments).mean == pytest.approx(600, rel=1e-6)


def test_parts_of_steps_count_as_worked_by_hand():
    minutes = flat("2021-03-11", "2021-03-14", "min")
    minutes["2021-03-13 09:40":"2021-03-13 09:59"] = 40
    hourly = minutes.resample("h").mean()
    assert estimate(minutes, "2021-03-13 09:40", 0.25).mean == pytest.approx(15)
    assert estimate(hourly, "2021-03-13 09:40", 2).mean == pytest.approx(20)
    hourly["2021-03-13 10:00":] = 40
    assert estimate(hourly, "2021-03-13 09:40", 2).mean == pytest.approx(120)


def test_a_gap_is_bridged_with_a_warning_and_a_wider_error():
    load, warnings = flat("2021-03-10", "2021-03-14"), []
    load[AT:"2021-03-13 11:00"] = [0, 20, 40]
    load["2021-03-12 03:00"] = 0  # The meter's fault
    whole, gapped = estimate(load), estimate(load.drop(["2021-03-11 05:00", "2021-03-13 10:00"]), warnings=warnings)
    assert (whole.mean, gapped.mean) == pytest.approx((240, 240)) and gapped.se > 40 / 12**0.5 > whole.se
    assert "no load for 1 of the window's 6" in " ".join(warnings) and "taken as a gap" in warnings[0]


def test_an_earlier_outage_is_named_and_can_be_skipped():
    load, warnings = flat("2021-03-05", "2021-03-14"), []
    load["2021-03-12 09:00":"2021-03-12 10:00"] = 50
    estimate(load, warnings=warnings)
    assert "drops suddenly at 2021-03-12 09:00" in warnings[0]
    assert estimate(load, skip=["2021-03-12"]).mean == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (None, {"at": "13/03/2021 09:00"}, "starts with the year"),
        (None, {"at": "2021-03-13T09:00Z"}, "state no zone"),
        (None, {"at": "2022-03-13 09:00"}, "runs from 2021-03-09 00:00 to 2021-03-15 00:00"),
        (None, {"hours": 100}, "Give --hours 39 or less"),
        (None, {"at": "2021-03-09 09:00"}, "needs at least a day"),
        (None, {"zone": "Asia/Tokio"}, "Did you mean 'Asia/Tokyo'"),
        (None, {"zone": "America/Denver"}, "skip 2021-03-14 02:00"),
        (None, {"column": ["demand"]}, "Did you mean 'demand_mw'"),
        (lambda load: load.reset_index(drop=True), {}, "no column of times"),
        (lambda load: load.assign(load_mw=1), {}, "Name it with --column"),
        (lambda load: pd.concat([load, 2 * load]), {}, "different loads for one time"),
        (lambda load: pd.concat([load.assign(n="a"), (2 * load).assign(n="b")]), {}, "--where n=a"),
        (lambda load: load.drop(load[AT:].index[:4]), {}, "Fill them in"),
    ],
)
def test_a_faulty_series_is_refused_with_its_cause(load, change, arguments, message):
    with pytest.raises(risk.InputError, match=message):
        estimate(change(load) if change else load, **arguments)


def test_the_command_stores_what_it_prints_and_replaces_nothing_unasked(cli, tmp_path):
    load = flat("2021-03-10", "2021-03-14")
    load[AT:"2021-03-13 10:00"] = 25
    load.to_csv(tmp_path / "load.csv")
    given = "deficit", "load.csv", "--at", AT, "--out", "out"
    printed = cli(*given, "--hours", 3, "--json").json
    results = risk.Results(tmp_path / "out")
    assert printed == results.summary and printed["deficit_gwh"]["mean"] == pytest.approx(0.15)
    assert 0 < printed["deficit_gwh"]["se"] < 0.005
    assert results.table("deficit")["deficit_mw"].dropna().tolist() == pytest.approx([75, 75, 0], abs=1e-6)
    assert (tmp_path / "out/deficit.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in cli(*given, "--hours", 2).err
    assert "0.150" in cli(*given, "--hours", 2, "--overwrite").out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "at", "hours", "arguments", "low_gwh", "high_gwh"),
    [
        ("hokkaido2018", "2018-09-06 03:08", 48, {}, 99, 109),
        ("christchurch2011", "2011-02-22 12:51", 155, {"column": ["USI_mwh"]}, 19.8, 33.5),
        ("japan_moderate_2016_2023", "2016-10-21 14:07", 2, {"where": {"area": "chugoku"}}, 0.16, 0.77),
    ],
)
def test_the_measured_records_give_their_published_deficits(reference, record, at, hours, arguments, low_gwh, high_gwh):
    assert (
        low_gwh < estimate(reference / "outages" / record / "load.csv", at, hours, **arguments).mean / 1000 < high_gwh
    )
