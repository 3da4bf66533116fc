import numpy as np
import pytest

from risk.decisions.screening import Screen, mixed, savings
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.levels import ALL_EXACT, NONE_EXACT, Split
from risk.simulation.study import Study
from substations.damage.jobs import NO_DAMAGE


def study(**keys):
    return Study(Inputs.read(load_scenario("rts24", {"simulation.horizon": "recovery", **keys})))


@pytest.mark.parametrize("keys", [{"damage.model": "bay"}, {"recovery.crews": 2, "recovery.order": "shortest"}])
def test_a_choice_loses_what_the_cheap_model_gives_for_that_damage_alone(keys):
    one, random, total = study(**keys), np.random.default_rng(0), 0
    for number in range(8):
        outcome, assets = one.outcome(number), len(one.recovery.site)
        damages = [NO_DAMAGE, one.outcome(number + 100).damage, outcome.damage]
        choice = dict(zip(random.choice(assets, 20).tolist(), random.integers(-1, 2, 20).tolist(), strict=True))
        alone = one.with_damage(outcome.draws, outcome.event, outcome.start_hour, mixed(damages, choice, assets))
        total += (expected := one.estimated_losses(alone).hourly_mw.sum())
        assert Screen(one, outcome, damages).ens_mwh(choice) == pytest.approx(expected)
    assert total > 0


def test_savings_are_the_cheap_ones_corrected_by_the_exact_where_those_are_drawn():
    one, drawn = study(), []
    for outcome in map(one.outcome, range(30)):
        question = [NO_DAMAGE, outcome.damage], {}, [{asset: 0} for asset in np.unique(outcome.damage.asset)[:3]]
        cheap, exact, both = (savings(one, outcome, *question, split) for split in (NONE_EXACT, ALL_EXACT, Split(0.5)))
        assert exact[0] == pytest.approx(one.losses(outcome).hourly_mw.sum())
        chosen = outcome.draws("exact", 1)[0] < 0.5
        assert both == pytest.approx(cheap + 2 * chosen * (exact - cheap), abs=1e-6)
        drawn += [chosen] * (not np.allclose(cheap, exact))
    assert set(drawn) == {False, True}
