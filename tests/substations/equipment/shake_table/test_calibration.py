import numpy as np
import pandas as pd
import pytest
from scipy.constants import g

from quakebase.errors import InputError
from risk.equipment import ac156_signals, calibrate_device, identify_resonances
from substations.equipment.description import read_device
from substations.equipment.shake_table.ac156 import required_g
from tests.substations.equipment.references import oscillator, shaking

POST = """
frequency_hz: 3.6
damping_percent: 4
second_order: false
segments:
  - material: steel
    length_m: 2
    diameter_m: 0.1
    mass_kg: 0.001
    hinge: {yield_moment_knm: 9, rotation_limit_rad: 0.05}
head: {mass_kg: 600}
column: {length_m: 2, diameter_m: 0.3, wall_m: 0.01}
limits: {}
"""


def recorded(path, pga_g, hz=3.0, participation=1, rows=1, seed=0):
    """100 samples a second with 3 % of noise, of 1.5 % of damping and, on the post, a yield moment of 6 kN m."""
    table = pga_g * shaking(8, 0.001, rows, seed)
    top = oscillator(table, 0.001, 2 * np.pi * hz, 0.015, 5 if participation == 1 else np.inf, parts=4)[2]
    columns, random = {"time_s": np.arange(800) / 100}, np.random.default_rng(seed)
    for axis, below, above in zip("xy", table[:, ::10], (top.real[::10], top.imag[::10]), strict=False):
        above = below + participation * (above - below)
        columns |= {f"table_{axis}_g": below, f"top_{axis} (m/s2)": g * random.normal(above, 0.03 * above.std())}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def test_an_oscillators_frequency_damping_and_participation_are_recovered(tmp_path):
    result = calibrate_device("oscillator", recorded(tmp_path / "a.csv", 0.2, hz=9, participation=1.4))
    assert result.parameters.value.tolist() == pytest.approx([9, 1.5, 1.4], rel=0.01)
    assert (np.abs(result.parameters.value - [9, 1.5, 1.4]) < 4 * result.parameters.se).all()
    assert result.match.misfit[0] == pytest.approx(0.03, abs=0.005) and not result.warnings


@pytest.mark.parametrize("levels", [pytest.param((0.05, 0.6), marks=pytest.mark.slow), (0.6,)])
def test_a_strong_test_gives_the_yield_moment(cli, write, tmp_path, levels):
    tests = [recorded(tmp_path / f"{pga}.csv", pga, rows=len(levels), seed=1) for pga in levels]
    outcome = cli("fragility", "calibrate", write("post.yaml", POST), *tests, "--out", "m.yaml")
    assert (outcome.code, outcome.err) == (0, "")
    device = read_device(tmp_path / "post.yaml", tmp_path / "m.yaml", [])
    assert (device.frequency_hz, device.segments[0].hinge.yield_moment_knm) == pytest.approx((3, 6), rel=0.01)
    assert device.damping_percent == pytest.approx(1.5, rel=0.1)
    with pytest.raises(InputError, match="would be lost"):
        identify_resonances(recorded(tmp_path / "b.csv", 0.05)).save(tmp_path / "m.yaml")
    with pytest.raises(InputError, match="no hinge at 'segment 1'"):
        read_device(write("d.yaml", "limits: {top_displacement_m: 1}"), tmp_path / "m.yaml", [])


def test_a_gentle_test_leaves_the_yield_moment_alone(write, tmp_path):
    result = calibrate_device(write("post.yaml", POST), recorded(tmp_path / "a.csv", 0.05))
    assert result.parameters.parameter.tolist() == ["frequency_hz", "damping_percent"]
    assert "show no yielding" in result.warnings[0]


def test_a_sensor_that_points_the_other_way_is_flagged(write, tmp_path):
    test = pd.read_csv(recorded(tmp_path / "a.csv", 0.05))
    test.assign(table_x_g=-test.table_x_g).to_csv(tmp_path / "a.csv", index=False)
    assert "the model misses" in calibrate_device("oscillator", tmp_path / "a.csv").warnings[0]


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        ("t,a_g,b_g,c_g", "needs the table's motion"),
        ("t,table_g,top_g,middle_g", "which of top_g, middle_g is at the top"),
        ("t,table,top,top_z", "unit of 'top' is not stated"),
    ],
)
def test_tests_that_cannot_calibrate(tmp_path, headings, message):
    rows = np.column_stack([np.arange(600) / 100, *shaking(rows=3)])
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=headings, comments="")
    with pytest.raises(InputError, match=message):
        calibrate_device("oscillator", tmp_path / "a.csv")


def test_the_required_spectrums_corners():
    hz = np.array([0.1, 1.3, 4, 8.3, np.sqrt(8.3 * 33.3), 33.3, 50])
    assert required_g(hz, 2, 0, False) == pytest.approx([0.2, 2, 2, 2, np.sqrt(1.6), 0.8, 0.8])
    assert required_g(hz[[2, 5]], 2, 1, False) == pytest.approx([3.2, 2.4])
    assert required_g(hz[[2, 5]], 2, 1, True) == pytest.approx([1.34, 0.54])
    with pytest.raises(InputError) as error:
        ac156_signals(98, height_ratio=np.nan)
    assert len(error.value.faults) == 2


@pytest.mark.slow
@pytest.mark.parametrize("height_ratio", [0, 1])
def test_the_signals_envelop_the_required_spectrum(cli, tmp_path, height_ratio):
    found = cli("fragility", "ac156", "--sds", 1.5, "--height-ratio", height_ratio, "--out", "t.csv", "--json").json
    assert all(1 - 1e-9 <= row["least_ratio"] < row["most_ratio"] < 1.3 for row in found["match"])
    time, *signals = np.loadtxt(tmp_path / "t.csv", delimiter=",", skiprows=1).T
    assert time[-1] == 30 and np.abs(np.corrcoef(signals) - np.eye(3)).max() < 0.2
    assert np.abs(signals[0]).max() >= 0.9 * 0.4 * 1.5 * (1 + 2 * height_ratio) - 1e-6
    assert np.abs(np.sum(signals, axis=1) * g * time[1]).max() < 1e-4  # The table ends at rest.
    for signal, hz, vertical in zip(signals, (1.3, 20, 5), (False, False, True), strict=True):
        omega = 2 * np.pi * hz
        reached = omega**2 / g * np.abs(oscillator(signal[None], time[1], omega, 0.05, parts=4)[0]).max()
        assert 0.97 < reached / required_g(hz, 1.5, height_ratio, vertical) < 1.3
