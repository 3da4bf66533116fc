from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import risk
from benchmarks.validate_decisions import against_every_order
from network import load_grid
from risk.recovery.crews import Crews, dispatch_crews
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study
from substations.damage.fleet import Fleet
from tests.grids import grid
from tests.risk.results.test_estimates import certain, earthquake, fixed

pytestmark = pytest.mark.usefixtures("no_report")
AFTERMATH = {"preset": "observed", "damage__strength_factor": 1, "damage__restoration__share": {"complete": 0.5}}
ORDERS = ("random", "shortest", "largest_load", "network")


def study(source, **overrides):
    return Study(
        Inputs.read(load_scenario(source, {key.replace("__", "."): value for key, value in overrides.items()}))
    )


def ens(one, events):
    outcomes = list(map(one.outcome, range(events)))
    return np.array([o.event.weight * one.losses(o).hourly_mw.sum() for o in outcomes])


@pytest.fixture
def star(tmp_path):
    """Three loads round a plant, the largest of them behind a substation that has none."""
    loads = [("b", 10, {"priority": 1, "class": "hospital"}), ("c", 20, {"priority": 2}), ("e", 90, {"priority": 2})]
    lines = [("a", "b", 0.1), ("a", "c", 0.1), ("a", "d", 0.1), ("d", "e", 0.1)]
    case = grid(lines, [("a", 500)], loads, region=list("NNNSS"))
    return earthquake(network={"source": case}, damage=certain(tmp_path, b=8, c=7, d=9, e=10))


@pytest.mark.parametrize(
    ("recovery", "back"),
    [
        ({}, (8, 7, 10)),
        ({"inspection_hours": 5}, (13, 12, 15)),
        ({"crews": 1, "order": "shortest"}, (15, 7, 34)),
        ({"crews": 1, "order": "largest_load"}, (25, 17, 34)),
        ({"crews": 1, "order": "user_class"}, (8, 25, 34)),
        ({"crews": 1, "order": "network"}, (8, 34, 27)),
        ({"crews": 2, "order": "shortest", "inspection_hours": 1}, (9, 8, 19)),
        ({"crews": {"N": 1, "S": 2}, "order": "shortest"}, (15, 7, 10)),
    ],
)
def test_worked_schedules(star, tmp_path, recovery, back):
    results = risk.run(star | {"recovery": recovery}, events=1, out=tmp_path / "out")
    assert results.table("substations")["expected_hours"].tolist() == list(back)
    assert results.table("classes").set_index("id")["eens_mwh"].to_dict() == {
        "hospital": 10 * back[0],
        "priority 2": 20 * back[1] + 90 * back[2],
    }
    assert results.table("repairs").query("label == 'worst'").eval("finish_hour - start_hour").sum() == 34


def test_a_crew_takes_another_job_while_one_waits_for_a_transformer():
    crews = Crews(np.zeros(3, int), np.array([1]), np.array([5.0, 5, 3]), np.array([True, True, False]), 1, 2, 100)
    assert dispatch_crews(crews, np.arange(3))[0].tolist() == [2, 102, 7]


def test_failed_transformers_beyond_the_spares_wait_for_their_lead_time():
    changes = {"damage__model": "layout", "hazard__ground_motion": fixed(0.6), "simulation__horizon": "recovery"}
    one = study("rts24", **changes, recovery={"spare_transformers": 1, "spare_lead_hours": 500})
    outcomes = list(map(one.outcome, range(30)))
    needed = np.array([o.damage.needs_spare.sum() for o in outcomes])
    assert needed.max() > 1
    assert [(o.schedule.start == 500).sum() for o in outcomes] == np.maximum(needed - 1, 0).tolist()


@pytest.mark.parametrize("order", ORDERS)
def test_enough_crews_reproduce_unlimited_exactly(order):
    unlimited = ens(study("rts24_annual"), 60)
    assert (ens(study("rts24_annual", recovery={"crews": 53, "order": order}), 60) == unlimited).all()
    assert ens(study("rts24_annual", recovery={"crews": 1, "order": order}), 60).sum() > 1.2 * unlimited.sum()


@pytest.mark.parametrize(
    ("crews", "model"), [(1, "binary"), (2, "binary"), (1, "bay"), pytest.param(1, "layout", marks=pytest.mark.slow)]
)
def test_the_network_order_is_within_5_percent_of_the_best_by_enumeration(crews, model):
    ours, best = against_every_order(crews, model, cases=25, most_jobs=5)
    assert len(ours) == 25 and (ours >= best * (1 - 1e-6)).all()
    assert ours.sum() < 1.05 * best.sum() and np.mean(ours[best > 0] / best[best > 0]) < 1.05


def test_an_order_does_not_depend_on_the_grids_rows():
    case = load_grid("rts24")
    flipped = case.replace(**{name: table[::-1] for name, table in case.tables().items() if name != "profiles"})
    for order in ORDERS:
        first, second = (
            ens(study("rts24_annual", network={"source": g}, recovery={"crews": 2, "order": order}), 30)
            for g in (case, flipped)
        )
        assert second == pytest.approx(first, rel=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"damage__model": "monolithic"},
        {"damage__model": "layout"},
        {"recovery": {"crews": 2, "order": "shortest"}},
        AFTERMATH,
        pytest.param(AFTERMATH | {"recovery": {"crews": 2, "order": "shortest"}}, marks=pytest.mark.slow),
        *(pytest.param(AFTERMATH | {"damage__model": model}, marks=pytest.mark.slow) for model in ("bay", "layout")),
    ],
    ids=lambda changes: " ".join(changes) or "plain",
)
def test_criticality_equals_brute_force_reruns(tmp_path, request, changes):
    """The product passes over events that spare the asset. Only a rerun of those shows that it may."""
    always_rerun = np.inf if request.node.get_closest_marker("slow") else 3
    events, overrides = 50, {key.replace("__", "."): value for key, value in changes.items()}
    results = risk.criticality("rts24_annual", events=events, overrides=overrides, workers=1, out=tmp_path)
    one, table = study("rts24_annual", **changes), results.table("criticality")
    base, case, plain = ens(one, events), load_grid("rts24"), list(map(one.outcome, range(events)))
    loaded = load_scenario("rts24_annual", overrides)
    assets = [(kind, name) for kind in ("substation", "generator") for name in getattr(case, f"{kind}s")["id"]]
    assert len(table) == 53 and table["fussell_vesely"].max() > 0.05
    for row in table.itertuples():
        safe = {f"damage.{row.kind}s.{row.id}.invulnerable": True}
        one.fleet, saved = Fleet(case, load_scenario(loaded, safe).damage), pd.Series(0.0, range(events))
        asset = assets.index((row.kind, row.id))
        for number, before in enumerate(plain):
            if number >= always_rerun and asset not in before.damage.asset:
                continue
            again = one.outcome(number, before.event)
            if not all(map(np.array_equal, again.outages, before.outages)):  # The same outages lose the same.
                saved[number] = base[number] - again.event.weight * one.losses(again).hourly_mw.sum()
        assert (row.eal_saved_mwh, row.eal_saved_mwh_se) == pytest.approx(
            (saved.mean(), saved.sem()), abs=1e-6 * base.mean()
        )
        assert row.fussell_vesely == pytest.approx(saved.mean() / base.mean(), abs=1e-6)
    assert "fussell_vesely" in (tmp_path / "correlations.csv").read_text()


@pytest.fixture
def series(tmp_path):
    """100 MW hang behind two substations in series, each of which alone is worth less than a small load's."""
    lines = [("g", "s1", 0.1), ("s1", "s2", 0.1), *(("g", name, 0.1) for name in "xyz")]
    case = grid(lines, [("g", 500)], [("s2", 100), ("x", 34), ("y", 32), ("z", 12)])
    damage = certain(tmp_path) | {"assign": {}, "substations": {"g": {"invulnerable": True}}}
    options = pd.DataFrame({"substation": ["s1", "s2", "x", "y", "z"], "curve": "never", "cost": [1, 1, 1, 1, 0.5]})
    return earthquake(0.6, network={"source": case}, damage=damage, simulation={"horizon": "first_hour"}), options


_LOSSES = {}


def loss_with(scenario, chosen):
    """Of the series, with these substations strengthened. Every budget asks for the same ones."""
    if chosen not in _LOSSES:
        _LOSSES[chosen] = ens(
            study(scenario, **{f"damage__substations__{s}__curve": "never" for s in chosen}), 100
        ).sum()
    return _LOSSES[chosen]


@pytest.mark.parametrize("enumerated", [True, False])
@pytest.mark.parametrize("budget", [1, 2, 3.5])
def test_the_portfolio_is_the_best_by_enumeration(series, tmp_path, monkeypatch, budget, enumerated):
    scenario, options = series
    monkeypatch.setattr("risk.decisions.buying.search.MOST_ENUMERATED", 1000 * enumerated)
    found = risk.retrofit(scenario, options, budget, events=100, workers=1, out=tmp_path / "out")
    price = dict(zip(options["substation"], options["cost"], strict=True))
    every = [
        chosen for size in range(6) for chosen in combinations(price, size) if sum(map(price.get, chosen)) <= budget
    ]
    best = min(every, key=lambda chosen: loss_with(scenario, chosen))
    assert tuple(found.portfolio["id"]) == best and found.summary["enumerated"] == enumerated
    assert best[:2] == (("s1", "s2") if budget > 1 else ("x",))
    assert found.comparison["portfolio"].tolist() == ["chosen", "by degree", "by demand", "by DCI"]
    assert (found.comparison["cost"] <= budget).all() and found.budgets["eens_mwh"].is_monotonic_decreasing
    assert found.budgets["eens_mwh"][0] != risk.Results(found.folder).summary["eens_mwh"]["mean"]


def test_options_at_one_substation_combine_and_match_a_plain_run(tmp_path, monkeypatch):
    monkeypatch.setattr("risk.studies.retrofit.MAX_EVENTS", 0)  # Evaluate on the first events, as a run does.
    (tmp_path / "curves.csv").write_text("curve,median_g,beta\nstrong,3,0.3\n")
    changes = {"damage.model": "layout", "damage.curves": tmp_path / "curves.csv", "hazard.ground_motion": fixed(0.5)}
    changes |= {"economics.value_of_lost_load": 1000}
    options = pd.DataFrame(
        {"substation": "9", "component": ["TF", "DS", None], "curve": ["strong", "strong", None], "cost": 10}
    )
    options["layout"] = [None, None, "ring_bus"]
    found = risk.retrofit("rts24", options, 30, events=100, overrides=changes, workers=1, out=tmp_path / "a")
    assert found.portfolio["option"].tolist() == ["assign.TF strong + assign.DS strong"]
    own = {"damage.substations.9": {"assign": {"TF": "strong", "DS": "strong"}}}
    plain = risk.run("rts24", events=100, overrides=changes | own, out=tmp_path / "b")
    chosen = found.comparison.iloc[0]
    assert chosen["eens_mwh"] == pytest.approx(plain.summary["eens_mwh"]["mean"])
    assert chosen["benefit_over_cost"] == pytest.approx(1000 * chosen["saving_mwh"] / 20)


def test_faulty_options_are_named(cli, tmp_path):
    (tmp_path / "o.csv").write_text("substation,anchored,layout,cost\n99,yes,,5\n1,,ring_bus,5\n")
    answer = cli("retrofit", "rts24_annual", "--options", "o.csv", "--budget", 10)
    assert answer.code == 2 and "'99' is not among" in answer.err
    (tmp_path / "o.csv").write_text("substation,layout,cost\n1,ring_bus,5\n")
    assert "does not use 'layout'" in cli("retrofit", "rts24_annual", "--options", "o.csv", "--budget", 10).err
    assert "buys nothing" in cli("retrofit", "rts24_annual", "--options", "rts24_annual", "--budget", 10).err
