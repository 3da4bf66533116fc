"""The perils' damage to a fleet, against chances worked by hand."""

import numpy as np
import pytest
from scipy.stats import norm

from quakebase.draws import Draws
from quakebase.shaking import Shaking
from substations.damage.jobs import PERIL_REPAIRS, REPAIR, RESTORATION
from tests.substations import cases

COPIES = 1000
MODELS = ("binary", "monolithic", "bay", "layout", "archetype")


def shaken(fleet, case, pga_g, events=10):
    shaking = Shaking.of_pga(np.full(len(case.substations), pga_g), 7.5)
    return [fleet.sample(shaking, Draws(1, event)) for event in range(events)]


def on_ground(case, **columns):
    return case.replace(substations=case.substations.assign(**columns))


def flooded(folder, case, depth_m, **keys):
    rows = "".join(f"{name},{depth_m}\n" for name in case.substations["id"])
    return {"depth_m": cases.write(folder / "depths.csv", "substation,depth_m\n" + rows)} | keys


def by_liquefaction(damage):
    return damage.only(damage.kind == PERIL_REPAIRS["liquefaction"])


def test_no_factor_adjustment_or_restoration_reaches_a_peril():
    case = on_ground(cases.hub([1], COPIES), liquefaction="high")
    keys = {"ground_failure": True, "generators_fail": False, "replacement_values": {"substation": 100}}
    fitted = {"strength_factor": 100, "time_factor": 0.1, "restoration": {"hours": 1}, "times": "lognormal"}
    fitted |= {"magnitude_scaling": {"slope": 2}}
    fitted |= {"adjust": {"hazus": {"measure": "scaled PGA", "time_factor": 3, "outage_chance": 0}}}
    plain, changed = (shaken(cases.fleet(case, **keys, **more), case, 0.3) for more in ({}, fitted))
    for one, other in zip(map(by_liquefaction, plain), changed, strict=True):
        assert one.asset.tolist() == other.asset.tolist() and one.hours.tolist() == other.hours.tolist()
        assert one.element.tolist() == other.element.tolist() and RESTORATION not in other.kind
    cost, hours = (np.concatenate([getattr(damage, name) for damage in changed]) for name in ("cost", "hours"))
    cases.assert_share([np.isclose(cost, 55).sum(), (cost == 100).sum()], 10 * COPIES, [0.8 * 0.06352, 0.2 * 0.06352])
    assert hours[cost < 100].mean() == pytest.approx(168, rel=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_the_damage_by_shaking_stays_and_no_bill_passes_the_value(tmp_path, model):
    case = on_ground(cases.grid(), liquefaction="very high", landslide="X")
    keys = {"model": model, "replacement_values": {"substation": 100, "generator": 100}, "restoration": {"hours": 2}}
    perils = {"ground_failure": True, "tsunami": flooded(tmp_path, case, 2)}
    without, with_perils = (shaken(cases.fleet(case, **keys, **more), case, 0.9, 60) for more in ({}, perils))
    for before, after in zip(without, with_perils, strict=True):
        by_shaking = after.only(after.kind <= RESTORATION)
        for name in ("asset", "hours", "key", "cost", "element", "share"):
            assert getattr(by_shaking, name).tolist() == getattr(before, name).tolist()
        assert np.bincount(after.asset, after.cost).max() <= 100 + 1e-9
        assert after.needs_spare.sum() <= 1  # The grid has one transformer.
    assert {kind for damage in with_perils for kind in damage.effect_kind} >= {*PERIL_REPAIRS.values()}
    assert any(damage.cost[damage.kind > RESTORATION].sum() > 0 for damage in with_perils)


def test_extensive_damage_by_the_ground_leaves_what_the_damage_model_leaves():
    case = on_ground(cases.hub([1], 200), liquefaction="very high")
    fleet = cases.fleet(case, model="monolithic", ground_failure=True, generators_fail=False, strength_factor=100)
    assert set(shaken(fleet, case, 0.5, 1)[0].share) == {0.3, 0}


def test_a_flooded_transformer_waits_for_a_spare_even_if_the_shaking_took_nothing_out(tmp_path):
    case, keys = cases.grid(), {"strength_factor": 0.001, "adjust": {"hazus": {"outage_chance": 0}}}
    [damage] = shaken(cases.fleet(case, tsunami=flooded(tmp_path, case, 50), **keys), case, 0.5, 1)
    assert damage.kind[damage.needs_spare].tolist() == [PERIL_REPAIRS["tsunami"]] and REPAIR in damage.kind


def test_a_unit_shares_its_substations_ground_unless_it_has_its_own():
    case = on_ground(cases.grid(), liquefaction=["high", "", ""], landslide=["X", "", ""], deep_foundation=True)
    case = case.replace(generators=case.generators.assign(landslide="none"))
    liquefaction, landslide = cases.fleet(case, ground_failure=True).ground.perils
    at, chances = liquefaction.exceedance(Shaking.of_pga(np.full(3, 0.3), 7.5))
    on_piles = 0.18951 * 0.5 * norm.cdf(np.log(21.564 / 60) / 1.2)
    assert at.tolist() == [0, 3] and chances[2] == pytest.approx([on_piles, 0.06352], abs=5e-6)
    assert landslide.exposed.tolist() == [True, False, False, False]


def test_a_line_slides_as_a_chain_of_towers():
    case = cases.grid()
    case = case.replace(branches=case.branches.assign(landslide=["", "", "", "X"]))
    fleet = cases.fleet(case, ground_failure={"landslide": {"span_km": 0.5}}, strength_factor=100)
    # B to C is 10 km, and so has 20 towers. At 0.25 g the ratio of accelerations is 0.2.
    cm = 10 ** (-2.71 + 0.424 * 7.5) * 0.8**2.335 * 0.2**-1.478
    tower = 0.3 * norm.cdf(np.log(cm / 25.4) / 0.5)
    elements = np.concatenate([damage.element for damage in shaken(fleet, case, 0.25, 2000)])
    assert set(elements) == {3}
    cases.assert_share(len(elements), 2000, 1 - (1 - tower) ** 20)
    assert "2 of 3 lines" in " ".join(fleet.warnings)
    assert cases.fleet(case, ground_failure={"landslide": {"lines": False}}).lines is None


def test_the_grounds_columns_leave_a_grids_digest_as_it_was():
    case = cases.grid()
    assert on_ground(case, liquefaction="as surveyed in 1990", groundwater_m=3).digest == case.digest
