"""The forecast against the simulation, and a focused ranking against one that tries every asset."""

import numpy as np
import pytest

import risk
from opf.islands import islands
from risk.decisions.ranking import focus
from risk.decisions.ranking.forecast import Forecaster
from risk.decisions.ranking.relief import Reliefs
from risk.decisions.ranking.trials import plain_chunk
from risk.simulation.levels import ALL_EXACT, Split
from tests.risk.studies.test_measured import QUAKE
from tests.risk.worked import study


def caused_by(outcome):
    return outcome.outages.only(np.arange(len(outcome.damage.element)))


def dark_loads(case, outcome):
    """By load, whether its island has a unit and blacks out."""
    grid, share = case.grid, caused_by(outcome).share_at(0, case.grid.element_count)
    island = islands(grid.bus_count, grid.from_bus, grid.to_bus, share[grid.branches] > 0)
    units, loads = island[grid.generator_bus], island[grid.load_bus]
    balance = case.collapse.balance(units, loads, grid.bus_count, share, outcome.start_hour)
    return (case.collapse.response(balance).dark & (balance.available > 0))[loads]


def test_the_relief_of_all_assets_at_once_is_that_of_sparing_each():
    case, changed = study(QUAKE), 0
    grid, count = case.grid, len(case.fleet.assets)
    for outcome in map(case.outcome, range(25)):
        damage, caused = outcome.damage, caused_by(outcome)
        owner = damage.asset[damage.cuts[damage.cut, 0]]
        relief = Reliefs(case, np.ones(len(grid.load_bus))).at(0, caused, owner, count, outcome.start_hour)
        demand = grid.peak_mw * grid.profiles[outcome.start_hour, grid.load_profile]
        connected = demand * caused.share_at(0, grid.element_count)[grid.loads]
        for asset in np.unique(owner):
            spared = case.with_damage(
                outcome.draws, outcome.event, outcome.start_hour, damage.only(damage.asset != asset)
            )
            expected = connected @ dark_loads(case, outcome) - connected @ dark_loads(case, spared)
            assert relief.dark[asset] == pytest.approx(expected, abs=1e-5)
            changed += abs(expected) > 1
    assert changed > 10


def test_the_forecast_for_circuits_is_the_demand_that_a_run_books_to_them():
    case = study(QUAKE, {"simulation.start_hour": "random", "damage.trips": False, "collapse": False})
    for outcome in map(case.outcome, range(5)):
        forecast = Forecaster(case)(outcome)
        booked = case.losses(outcome).hourly_mw[:, case.causes.index("distribution")].sum()
        assert booked > 0
        assert forecast.own_mwh[case.fleet.assets.kind[forecast.asset] == "distribution"].sum() == pytest.approx(booked)


@pytest.mark.parametrize("sampling", ["importance", "two_level_always"])
def test_a_focus_that_tries_everything_gives_the_plain_savings(sampling):
    case = study(QUAKE, {"simulation.sampling": sampling})
    everything = focus.Focus(None, np.zeros(len(case.fleet.assets)))
    focused = focus.focused_chunk(case, ((0, 3), ALL_EXACT), None, everything)
    plain = plain_chunk(case, ((0, 3 * focus.EARTHQUAKES), ALL_EXACT), None)
    assert focused["savings"][0] * focus.EARTHQUAKES == pytest.approx(plain["savings"][0], abs=1e-3)
    assert focused["loss"][0] * focus.EARTHQUAKES == pytest.approx(plain["loss"][0])


@pytest.mark.slow
def test_sampled_trials_have_the_mean_of_all_trials(monkeypatch):
    """The earthquakes stay the same and only the trials are drawn afresh, so that a small bias would show."""
    case = study(QUAKE, {"simulation.sampling": "two_level_always"})
    assets, item = len(case.fleet.assets), ((0, 2), Split(0.5))
    known, trial, drawn = {}, focus.trial, focus._drawn

    def remembered(study, outcome, tried, split, worth):
        key = outcome.event.pga_g.tobytes(), split
        if key not in known:
            known[key] = trial(study, outcome, np.arange(assets), split, worth)
        return known[key][0], known[key][1][tried]

    def sums(threshold, salt):
        monkeypatch.setattr(focus, "_drawn", lambda outcome, purpose, *more: drawn(outcome, f"{purpose}{salt}", *more))
        chunk = focus.focused_chunk(case, item, None, focus.Focus(None, np.full(assets, threshold)))
        return np.append(
            chunk["loss"][0], np.bincount(np.unique(case.fleet.assets.kind, False, True)[1], chunk["savings"][0])
        )

    monkeypatch.setattr(focus, "trial", remembered)
    monkeypatch.setattr(focus, "_LEAST_CHANCE", 0.25)
    whole, sampled = sums(0, 0), np.array([sums(3e4, salt) for salt in range(80)])
    error = sampled.std(axis=0) / np.sqrt(len(sampled))
    assert (error > 0).all() and error[0] < 0.01 * whole[0]
    assert (abs(sampled.mean(axis=0) - whole) < 3.5 * error).all()


@pytest.mark.slow
def test_a_focused_catalogue_agrees_with_a_plain_one_on_other_earthquakes(tmp_path, no_report):
    overrides = {"preset": "measured", "simulation.sampling": "two_level", "report.topology": False}
    how = {"events": 200, "workers": 1, "out": tmp_path}
    plain, focused = (
        risk.criticality("rts24_annual", overrides=overrides | {"criticality.focus": on}, **how)
        .table("criticality")
        .set_index(["kind", "id"])
        for on in (False, True)
    )
    leaders = focused.head(15)
    error = np.hypot(leaders["eal_saved_mwh_se"], plain["eal_saved_mwh_se"][leaders.index])
    assert (abs(leaders["eal_saved_mwh"] - plain["eal_saved_mwh"][leaders.index]) < 4 * error).all()
    assert leaders["eal_saved_mwh"].sum() == pytest.approx(plain["eal_saved_mwh"][leaders.index].sum(), rel=0.3)
