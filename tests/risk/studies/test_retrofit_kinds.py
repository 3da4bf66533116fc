"""Every kind of option, against studies of scenarios that are changed by hand."""

from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import risk
from risk.scenario.loading import load_scenario, to_yaml
from tests.grids import grid
from tests.risk.worked import study

pytestmark = pytest.mark.usefixtures("no_report")
EVENTS, PRICE = 48, 100
SITES = ["g", "h", "a", "b", "c"]
TIE = {"id": "tie", "from_bus": "g", "to_bus": "b", "x_pu": 0.2, "rating_mw": 45, "length_km": 30}
UNIT = {"id": "turbine", "bus": "c", "capacity_mw": 20, "technology": "gas", "black_start": True, "cost_per_mwh": 90}
OPTIONS = {
    "anchor": {"substations": ["a"], "anchored": True, "cost": 2},
    "relays": {"substations": ["c"], "trip": {"median_g": 2}, "cost": 1},
    "tie": {"line": TIE, "cost": 3},
    "turbine": {"generator": UNIT, "cost": 3},
    "battery": {"loads": ["D2"], "backup": {"mw": 25, "hours": 30}, "cost": 1},
    "spare": {"spare_transformers": 1, "cost": 2},
    "crew": {"crews": 1, "cost": 2},
    "armed": {"armed_share": 0.4, "cost": 1},
}
KEYS_BY_HAND = {
    "anchor": {"damage.substations.a.anchored": True},
    "relays": {"damage.substations.c.trip": {"median_g": 2, "reset_hours": 9}},
    "spare": {"recovery.spare_transformers": 1},
    "crew": {"recovery.crews": 2},
    "armed": {"collapse.shedding.armed_share": 0.5},
}
MODELS = [
    {"label": "quick", "weight": 0.7, "set": {"damage.strength_factor": 4, "collapse.restart_hours": 60}},
    {"label": "fragile", "weight": 0.3, "set": {"damage.strength_factor": 0.7}},
]


def network(bought=()):
    """Two plants feed a, with b behind it, and c. The substation a has a transformer."""
    lines = [("g", "a", 0.1), ("a", "b", 0.1), ("g", "c", 0.1), ("h", "g", 0.1)]
    units = [("g", 70, {"technology": "coal", "cost_per_mwh": 20}), ("h", 60, {"technology": "coal"})]
    backup = {"backup_mw": 25, "backup_hours": 30} if "battery" in bought else {}
    loads = [("a", 20), ("b", 50, {"profile": "day"} | backup), ("c", 30)]
    case = grid(lines, units, loads, {"day": [1, 0.6, 0.3]}, buses=SITES, region=["west"] * 2 + ["east"] * 3)
    branches = [*case.branches.to_dict("records"), {"id": "T", "from_bus": "a", "to_bus": "a low", "x_pu": 0.1}]
    return case.replace(
        buses=pd.concat([case.buses, pd.DataFrame([{"id": "a low", "substation": "a", "kv": 66}])], ignore_index=True),
        branches=pd.DataFrame(branches + [TIE] * ("tie" in bought)),
        generators=pd.DataFrame(case.generators.to_dict("records") + [UNIT] * ("turbine" in bought)),
    )


def scenario(bought=(), **keys):
    source = {"kind": "point", "position": [20, 5], "depth_km": 10, "scaling": "point", "rake_deg": 0}
    source |= {"rate_per_year": 0.4, "b": 0.5, "mmin": 5.0, "mmax": 7.5}
    document = {
        "network": {"source": network(bought)},
        "hazard": {"sources": [source], "ground_motion": "sadigh"},
        "damage": {
            "anchored": False,
            "time_factor": 0.1,
            "trips": {"substations": {"median_g": 0.1, "reset_hours": 9}},
        },
        "recovery": {"crews": 1, "order": "shortest", "spare_transformers": 0, "spare_lead_hours": 100},
        "collapse": {"threshold": 0.5, "restart_hours": 20, "shedding": {"armed_share": 0.1}, "units": True},
        "simulation": {"sampling": "uniform", "events": EVENTS},
        "economics": {"value_of_lost_load": PRICE},
    }
    by_hand = {key: value for name in bought for key, value in KEYS_BY_HAND.get(name, {}).items()}
    return load_scenario(document, by_hand | keys)


@cache
def losses(bought, model=None):
    """The MWh and the yearly rate of each event, in a plain study of the changed scenario."""
    changed = study(scenario(bought, **({} if model is None else MODELS[model]["set"])))
    outcomes = list(map(changed.outcome, range(EVENTS)))
    mwh = [changed.losses(outcome).hourly_mw.sum() for outcome in outcomes]
    return np.array(mwh), np.array([outcome.event.weight for outcome in outcomes]) / EVENTS


def mean_loss(bought, model=None):
    return np.dot(*losses(bought, model))


@cache
def simulated_years():
    return np.random.default_rng(0).poisson(losses(())[1], (200_000, EVENTS)).astype(np.float32)


def tail_loss(bought):
    """The mean of the worst twentieth of many simulated years."""
    return np.sort(simulated_years() @ losses(bought)[0])[-10_000:].mean()


def within(budget):
    every = (chosen for size in range(len(OPTIONS) + 1) for chosen in combinations(OPTIONS, size))
    return [chosen for chosen in every if sum(OPTIONS[name]["cost"] for name in chosen) <= budget]


def names(table):
    return tuple(name for name in OPTIONS if name in set(table["option"]))


@pytest.fixture
def advise(tmp_path, monkeypatch):
    """Runs a retrofit that is judged on the first events, as a run is."""
    monkeypatch.setattr("risk.studies.retrofit.MAX_EVENTS", 0)
    options = tmp_path / "options.yaml"
    options.write_text(to_yaml({"options": [{"name": name} | keys for name, keys in OPTIONS.items()]}))
    return lambda source, budget=None, **how: risk.retrofit(
        source, options, budget, workers=1, out=tmp_path / "o", **how
    )


@pytest.mark.parametrize(
    "bought", [tuple(OPTIONS), *(pytest.param((name,), marks=pytest.mark.slow) for name in OPTIONS)], ids=" ".join
)
def test_a_purchase_saves_what_a_run_of_the_changed_scenario_does(advise, bought):
    advice = advise(scenario(), portfolio=pd.DataFrame({"option": bought}))
    saved = mean_loss(()) - mean_loss(bought)
    assert saved > 1e-4 * mean_loss(())
    assert advice.comparison["saving_mwh"].tolist() == pytest.approx([saved])
    assert advice.gains.query("scope == 'region'")["saving_mwh"].sum() == pytest.approx(saved)
    alone = {name: PRICE * (mean_loss(()) - mean_loss((name,))) for name in bought}
    assert advice.options.set_index("option")["saving_alone"].to_dict() == pytest.approx(alone)


@pytest.mark.slow
@pytest.mark.parametrize("enumerated", [True, False])
@pytest.mark.parametrize("budget", [3, 5])
def test_the_choice_for_the_mean_is_that_of_brute_force(advise, monkeypatch, budget, enumerated):
    monkeypatch.setattr("risk.decisions.buying.search.MOST_ENUMERATED", 1000 * enumerated)
    advice, best = advise(scenario(), budget), min(within(budget), key=mean_loss)
    assert names(advice.portfolio) == best and advice.summary["enumerated"] == enumerated
    rivals = advice.comparison.set_index("portfolio")["eal_ens_mwh"]
    assert rivals[["chosen", "strengthening alone"]].tolist() == pytest.approx(
        [mean_loss(best), mean_loss(("anchor",))]
    )


@pytest.mark.slow
def test_the_choice_for_the_worst_years_is_that_of_brute_force(advise):
    advice, best = advise(scenario(), 5, return_period=20), min(within(5), key=tail_loss)
    assert names(advice.portfolio) == best != min(within(5), key=mean_loss)
    assert advice.comparison["tail_mean"][0] == pytest.approx(PRICE * tail_loss(best), rel=0.02)


@pytest.mark.slow
def test_the_choice_under_two_models_and_its_regret_are_those_of_brute_force(advise):
    advice = advise(scenario(uncertainty={"world": MODELS}), 4, all_models=True)
    best = min(within(4), key=lambda bought: 0.7 * mean_loss(bought, 0) + 0.3 * mean_loss(bought, 1))
    each_best = [min(within(4), key=lambda bought: mean_loss(bought, model)) for model in (0, 1)]
    assert names(advice.portfolio) == best and each_best[0] != each_best[1]
    chosen = advice.models.query("portfolio == 'chosen'")
    assert chosen["saving_mwh"].tolist() == pytest.approx([mean_loss((), m) - mean_loss(best, m) for m in (0, 1)])
    regrets = [PRICE * (mean_loss(best, model) - mean_loss(each_best[model], model)) for model in (0, 1)]
    assert chosen["regret"].tolist() == pytest.approx(regrets, abs=1e-6)
    assert advice.comparison["worst_regret"][0] == pytest.approx(max(regrets)) and max(regrets) > 0
    robust = set(best) & set(each_best[0]) & set(each_best[1])
    assert set(advice.portfolio.query("whichever_model")["option"]) == robust
