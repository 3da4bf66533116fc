from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from network import load_grid
from opf.engine import SHIFTERS_NEUTRAL
from opf.fast import engine as fast
from opf.fast import small
from opf.fast.engine import FastEngine, margin_guide
from opf.fast.flow import wiring
from opf.highs_engine import HighsEngine
from opf.pypsa_engine import PypsaEngine
from tests.grids import random_grid, random_shares, side_by_side
from tests.opf.oracle import Oracle

HOURS = np.arange(4)


@cache
def state(seed):
    a = random_grid(seed).arrays
    return a, random_shares(a, np.random.default_rng(seed))


@pytest.mark.parametrize("block", range(4))
def test_fast_sheds_least_and_shares_by_the_rule_on_generated_grids(block):
    congested = 0
    for seed in range(60 * block, 60 * block + 60):
        a, share = state(seed)
        engine = FastEngine(a, 1.05)
        for hour, shed in zip(HOURS, engine.shed(share, HOURS), strict=True):
            oracle = Oracle(a, share, hour, 1.05)
            if (least := oracle.least) is not None:
                assert shed @ a.load_weight == pytest.approx(least, abs=1e-6 * oracle.demand.sum() + 1e-9), seed
                assert oracle.allows(shed), seed
                assert oracle.unevenness(shed) < 1e-4 * oracle.demand.sum() + 1e-9, seed
        congested += engine.settled["few_rows"]
    assert congested > 100


@pytest.mark.parametrize(("engine", "seeds"), [(HighsEngine, range(150)), (PypsaEngine, range(1, 17))])
def test_the_linear_programs_agree_with_fast_on_generated_grids(engine, seeds):
    """PyPSA takes as long for many grids as for one. But shifters go to neutral in a whole grid, not in an island."""
    quick = {seed: FastEngine(state(seed)[0], 1.05) for seed in seeds}
    expected = {seed: quick[seed].shed(state(seed)[1], HOURS) for seed in seeds}
    alone = [seed for seed in seeds if engine is HighsEngine or quick[seed].settled[SHIFTERS_NEUTRAL]]
    for group in filter(None, [[seed for seed in seeds if seed not in alone], *([seed] for seed in alone)]):
        whole, share = side_by_side(*zip(*map(state, group), strict=True))
        found = engine(whole, 1.05).shed(share, HOURS)
        for seed in group:
            own, found = np.hsplit(found, [expected[seed].shape[1]])
            assert own == pytest.approx(expected[seed], abs=1e-6 * state(seed)[0].peak_mw.sum()), seed


def test_highs_settles_what_is_not_proved_by_the_same_rule(monkeypatch):
    expected = [FastEngine(a, 1).shed(share, HOURS) for a, share in map(state, range(0, 90, 3))]
    monkeypatch.setattr(fast, "_MOST_ROWS", 1)
    handed_over = 0
    for (a, share), shed in zip(map(state, range(0, 90, 3)), expected, strict=True):
        engine = FastEngine(a, 1)
        found = engine.shed(share, HOURS)
        assert found @ a.load_weight == pytest.approx(shed @ a.load_weight, abs=1e-6 * a.peak_mw.sum())
        assert found == pytest.approx(shed, abs=1e-3 * a.peak_mw.max())
        handed_over += engine.settled["highs"]
    assert handed_over > 30


def test_folding_radial_parts_changes_no_shed(monkeypatch):
    cases = [state(seed) for seed in range(0, 240, 2)]
    folded = [FastEngine(a, 1.05) for a, _ in cases]
    assert sum(len(engine.problem.wires.anchor) > 0 for engine in folded) > 10
    monkeypatch.setattr(wiring, "_radial_parts", lambda a, *_: (np.full(len(a.from_bus), np.inf), {}))
    for (a, share), engine in zip(cases, folded, strict=True):
        whole = FastEngine(replace(a), 1.05).shed(share, HOURS)
        assert engine.shed(share, np.arange(8))[4:] == pytest.approx(whole, abs=1e-6 * a.peak_mw.sum())


@pytest.mark.slow
def test_the_ways_of_a_large_island_change_no_shed(monkeypatch):
    a, random = load_grid("rts24").arrays, np.random.default_rng(2)
    cases = [(grid, [share, np.maximum(share, 0.5)]) for grid, share in map(state, range(240))]
    cases.append((a, [random_shares(a, random, 0.4) for _ in range(60)]))
    usual = [FastEngine(grid, 1.05) for grid, _ in cases]
    monkeypatch.setattr(fast, "_LARGE", 0)
    for (grid, shares), engine in zip(cases, usual, strict=True):
        large, hours = FastEngine(grid, 1.05), grid.peak_hour + HOURS
        for share in shares:
            assert large.shed(share, hours) == pytest.approx(engine.shed(share, hours), abs=1e-6 * grid.peak_mw.sum())
        assert large.settled == engine.settled


def test_a_small_grid_is_solved_uncompiled_to_the_same_shed():
    by_numpy = interpreted = 0
    for a, share in map(state, range(0, 240, 3)):
        engine, shed = small.SmallEngine(a, 1.05, len(HOURS)), FastEngine(a, 1.05).shed(share, HOURS)
        found = engine.shed(share, HOURS)
        assert found == pytest.approx(shed, abs=1e-6 * a.peak_mw.sum()) and found.flags.c_contiguous
        by_numpy += small._pro_rata(a, 1.05, share, HOURS)[1].sum()
        interpreted += engine.settled["few_rows"]
    assert by_numpy >= 20 and interpreted > 100


def agree_on_random_outages(grid, loss_factor, parts):
    a, random = grid.arrays, np.random.default_rng(5)
    quick, plain, reference = (engine(a, loss_factor) for engine in (FastEngine, HighsEngine, PypsaEngine))
    for number, part in enumerate(parts):
        share, hours = random_shares(a, random, part), (a.peak_hour + np.arange(6)) % a.hour_count
        tolerance, shed = 1e-6 * a.total_demand_mw[hours].min(), quick.shed(share, hours).sum(axis=1)
        assert plain.vertex(share, hours).sum(axis=1) == pytest.approx(shed, abs=tolerance)
        if number >= len(parts) - 2:
            assert shed.max() > 1
            assert reference.vertex(share, hours).sum(axis=1) == pytest.approx(shed, abs=tolerance)
    assert quick.settled["few_rows"] > len(parts)


def test_three_engines_agree_on_rts24():
    agree_on_random_outages(load_grid("rts24"), 1.0, np.linspace(0.1, 0.5, 60))


@pytest.mark.slow
def test_three_engines_agree_on_chile2017():
    agree_on_random_outages(load_grid("chile2017"), 1.078, np.linspace(0.01, 0.25, 15))


def test_three_engines_agree_on_chile_sen(reference):
    agree_on_random_outages(load_grid(reference / "chile-sen"), 1.078, np.linspace(0.01, 0.25, 15))


def test_states_solved_forwards_backwards_cold_and_guided_shed_the_same():
    a, random = load_grid("rts24").arrays, np.random.default_rng(1)
    states, hours = [random_shares(a, random, 0.35) for _ in range(40)], a.peak_hour + np.arange(6)
    cold = np.array([[FastEngine(a, 1).shed(share, np.array([hour]))[0] for hour in hours] for share in states])
    assert cold.sum() > 1000
    for engine in (FastEngine(a, 1), FastEngine(a, 1, margin_guide(a, 1)), HighsEngine(a, 1)):
        forwards = [engine.shed(share, hours) for share in states]
        backwards = [engine.shed(share, hours[::-1])[::-1] for share in states[::-1]][::-1]
        assert np.array(forwards) == pytest.approx(cold, abs=1e-6 * 2850)
        assert np.array(backwards) == pytest.approx(cold, abs=1e-6 * 2850)


def test_where_load_is_shed_does_not_depend_on_row_order():
    for seed in range(60):
        grid = random_grid(seed)
        flipped = grid.replace(**{name: table[::-1] for name, table in grid.tables().items() if name != "profiles"})
        first, second = (FastEngine(g.arrays, 1).shed(np.ones(g.arrays.element_count), HOURS) for g in (grid, flipped))
        assert second[:, ::-1] == pytest.approx(first, abs=1e-6 * grid.arrays.peak_mw.sum()), seed


@pytest.mark.slow
def test_heavily_congested_states_of_california_are_proved_and_shed_what_the_linear_program_does(reference):
    cats = load_grid(reference / "grids/cats/CaliforniaTestSystem.m", reference / "grids/cats/CATS_buses.csv")
    a, sites = cats.arrays, cats.substations
    quick, plain, hour = FastEngine(a, 1), HighsEngine(a, 1), HOURS[:1]
    for seed, (lon, lat) in enumerate([(-118.2, 34.0), (-122.2, 37.7), (-117.2, 33.9), (-121.5, 38.5)] * 2):
        near = np.hypot(sites["lon"] - lon, sites["lat"] - lat).to_numpy() < 0.7
        up = (~near | (np.random.default_rng(seed).random(len(near)) > 0.2))[a.bus_substation]
        share = np.concatenate([up[a.from_bus] & up[a.to_bus], up[a.generator_bus], up[a.load_bus]]).astype(float)
        least = plain.vertex(share, hour).sum()
        assert quick.shed(share, hour).sum() == pytest.approx(least, abs=1e-6 * a.peak_mw.sum())
    assert quick.settled["few_rows"] == 8
