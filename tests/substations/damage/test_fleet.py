import numpy as np
import pytest
from scipy.stats import norm

from network import InputError, load_grid
from network.schema import DAMAGE_MODELS
from substations.damage.inventory import Inventory
from substations.damage.jobs import together
from substations.settings import DamageSettings
from tests.substations.cases import CURVE_HEADER, assert_share, fleet, grid, hub, outages, shake, write

VARIANTS = [{"model": model} for model in DAMAGE_MODELS]
VARIANTS += [{"model": "layout", "layout": "ring_bus", "component_correlation": 0.5}]


@pytest.fixture(scope="module")
def rts24():
    return load_grid("rts24")


def jobs(damage):
    return sorted(zip(damage.key.tolist(), damage.hours.tolist(), damage.needs_spare.tolist(), strict=True))


def effects(damage):
    cuts = [sorted(set(row)) for row in damage.key[damage.cuts][damage.cut].tolist()]
    return sorted(zip(damage.element.tolist(), damage.share.tolist(), cuts, strict=True))


@pytest.mark.parametrize("settings", VARIANTS, ids=str)
def test_an_asset_alone_gets_the_damage_that_it_gets_in_the_fleet(rts24, settings):
    whole = shake(fleet(rts24, **settings), rts24, 0.7)
    assets = range(len(rts24.substations) + len(rts24.generators))
    parts = [shake(fleet(rts24, only={i}, **settings), rts24, 0.7) for i in assets]
    assert len(set(whole.asset)) > 30
    for i, part in enumerate(parts):
        own = whole.only(whole.asset == i)
        assert (part.asset.tolist(), jobs(part), effects(part)) == (own.asset.tolist(), jobs(own), effects(own))
    assert effects(together(parts)) == effects(whole)


@pytest.mark.parametrize("settings", VARIANTS, ids=str)
def test_row_order_moves_no_draw(rts24, settings):
    tables = {
        name: table.sample(frac=1, random_state=3) for name, table in rts24.tables().items() if name != "profiles"
    }
    shuffled = rts24.replace(**tables)
    fleets = [(fleet(network, **settings), network) for network in (rts24, shuffled)]
    for event in range(3):
        before, after = (shake(*pair, 0.5, event) for pair in fleets)
        assert len(before.asset)
        assert jobs(before) == jobs(after)
        assert sorted(outages(rts24, before).items()) == sorted(outages(shuffled, after).items())


@pytest.mark.parametrize("settings", VARIANTS, ids=str)
def test_changing_one_asset_moves_no_other(rts24, settings):
    first, second = rts24.substations["id"][:2]
    changes = {first: {"invulnerable": True}, second: {"model": "monolithic", "anchored": False}}
    before = shake(fleet(rts24, **settings), rts24, 0.9)
    after = shake(fleet(rts24, substations=changes, **settings), rts24, 0.9)
    assert 0 in before.asset
    assert 0 not in after.asset
    assert effects(before.only(before.asset > 1)) == effects(after.only(after.asset > 1))
    assert jobs(before.only(before.asset > 1)) == jobs(after.only(after.asset > 1))


def test_the_hazus_models_share_their_states_and_downtimes(rts24):
    binary, monolithic, bay = (jobs(shake(fleet(rts24, model=m), rts24, 0.3)) for m in ("binary", "monolithic", "bay"))
    assert binary == monolithic == bay != []


def test_a_model_is_chosen_by_id_then_by_column_then_for_all():
    network = grid(damage_model=["bay", "bay", ""], anchored=["no", "no", ""])
    own = {"A": {"model": "layout", "anchored": True}}
    inventory = Inventory(network, DamageSettings(model="monolithic", substations=own))
    assert [(s.model, s.anchored) for s in inventory.substations] == [
        ("layout", True),
        ("bay", False),
        ("monolithic", True),
    ]
    assert [inventory.choice(i).rows[3, 0] for i in (1, 2)] == [0.50, 0.90]


def test_users_curves_go_by_asset_then_by_the_narrowest_class(tmp_path):
    rows = "".join(f"c{k},,{k},0.4,{10 * k},\n" for k in range(1, 7))
    curves = write(tmp_path / "c.csv", CURVE_HEADER + rows)
    assign = {"substation": "c1", "substation/medium": "c2", "generator": "c4", "generator/hydro": "c5"}
    inventory = Inventory(grid(curve=["c3", "", ""]), DamageSettings(curves=curves, assign=assign))
    assert [inventory.choice(i).rows[3, :4].tolist() for i in range(3)] == [[k, 0.4, 10 * k, 0] for k in (3, 2, 1)]
    assert inventory.choice(3).rows[:, 0].tolist() == [np.inf, np.inf, np.inf, 5]
    settings = DamageSettings(curves=curves, assign=assign, generators={"g": {"curve": "c6"}})
    assert Inventory(grid(), settings).choice(3).rows[3, 0] == 6


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, (0.58, 0.29)),
        ({"damping_percent": 0.5}, (0.49, 0.26)),
        ({"layout": "transfer_busbar"}, (0.63, 0.27)),
        ({"layout": "double_busbar", "damping_percent": 1}, (0.64, 0.20)),
        ({"layout": "ring_bus"}, (0.75, 0.21)),
        ({"layout": "tap_off"}, (0.98, 0.27)),
        ({"archetype_voltages": "hazus"}, (0.56, 0.28)),
        ({"archetype_voltages": "hazus", "layout": "tap_off"}, (0.68, 0.29)),
    ],
)
def test_an_archetype_is_the_row_of_ahumadas_table(settings, expected):
    chosen = DamageSettings(**{"model": "archetype", "layout": "single_busbar"} | settings)
    assert tuple(Inventory(grid(), chosen).choice(1).rows[3, :2]) == expected


def test_an_archetype_is_whole_or_out():
    network = hub([10], copies=400)
    models = fleet(network, only=set(range(400)), model="archetype")
    share = np.concatenate([shake(models, network, 0.5, event).share for event in range(20)])
    assert_share(len(share), 8000, norm.cdf(np.log(0.5 / 0.58) / 0.29))
    assert not share.any()


def test_units_can_be_spared():
    network = grid()
    assert 3 in shake(fleet(network), network, 5).asset
    assert 3 not in shake(fleet(network, generators_fail=False), network, 5).asset
    assert 3 not in shake(fleet(network, generators={"g": {"invulnerable": True}}), network, 5).asset


def test_a_curve_that_the_model_cannot_use_gets_a_warning():
    network = grid(curve=["", "hazus/substation/low/anchored", ""])
    assert "first: 'B'" in fleet(network, model="layout").warnings[0]
    assert fleet(network).warnings == []


def test_all_faults_of_the_settings_come_at_once():
    with pytest.raises(InputError) as caught:
        fleet(grid(curve=["nope", "", ""]), layout="ring", assign={"substaton": "liu/TF"}, substations={"D": {}})
    assert len(caught.value.faults) == 4
    for words in ("no curve 'nope'", "Did you mean 'ring_bus'", "Did you mean 'substation'", "'D' is not in the grid"):
        assert words in str(caught.value)


def check_every_model(network):
    for model in DAMAGE_MODELS:
        models = fleet(network, model=model)
        assert not len(shake(models, network, 0).asset)
        damage, a = shake(models, network, 100), network.arrays
        running = np.concatenate([a.branch_in_service, a.capacity_mw > 0, a.peak_mw > 0])
        assert set(damage.element[damage.share == 0]) >= set(np.flatnonzero(running))


def test_every_model_runs_on_the_bundled_chile():
    check_every_model(load_grid("chile2017"))


def test_every_model_runs_on_the_real_chile(reference):
    check_every_model(load_grid(reference / "chile-sen"))
