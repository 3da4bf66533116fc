"""`preset: measured` where it meets crews, two levels, money, criticality, retrofit and `uncertainty`."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import risk
from hazard import GroundMotion, GroundMotionModel
from network import load_grid
from risk.scenario.loading import alternative_scenarios, load_scenario
from risk.scenario.presets import draws
from substations.damage.jobs import REPAIR
from tests.grids import grid, one_site
from tests.risk.worked import study
from tests.substations.cases import assert_share

pytestmark = pytest.mark.usefixtures("no_report")
EVENTS = 30
# A strong earthquake on the RTS-24, in which every mechanism has a part
QUAKE = {
    "preset": "measured",
    "network": {"source": "rts24"},
    "hazard": {
        "earthquake": {"magnitude": 7, "hypocentre": [0, 0, 10]},
        "ground_motion": GroundMotionModel("even", lambda context: GroundMotion(0.07, 0.8, 0.6)),
    },
    "damage": {"anchored": False, "adjust": {"hazus/substation": {"outage_chance": 0.5}}},
    "report": {"topology": False},
}
CREWS = pytest.param({"recovery": {"crews": 2, "order": "shortest", "spare_transformers": 1}}, id="crews")
NEW_CAUSES = [f"ens_{cause}_mwh" for cause in ("trips", "shedding", "collapse", "distribution")]


def mean_mwh(source, overrides=None):
    case = study(source, overrides)
    return np.mean(
        [case.operator.run(o.outages, o.start_hour).hourly_mw.sum() for o in map(case.outcome, range(EVENTS))]
    )


@pytest.mark.parametrize("more", [pytest.param({}, id="plain"), CREWS])
def test_criticality_ranks_every_kind_by_what_a_rerun_saves(tmp_path, more):
    results = risk.criticality(QUAKE | more, events=EVENTS, workers=1, out=tmp_path)
    events, ranking, whole = results.table("events"), results.table("criticality"), mean_mwh(QUAKE | more)
    assert (events[NEW_CAUSES].sum() > 0).all()
    assert events.filter(regex="^ens_.+_mwh$").sum(axis=1).to_numpy() == pytest.approx(events["ens_mwh"])
    assert events["ens_mwh"].mean() == pytest.approx(whole)
    for row in ranking.groupby("kind").head(1).itertuples():
        spared = {f"damage.{row.kind}s.{row.id}.invulnerable": True}
        if row.kind == "distribution":
            spared = {"damage.distribution.invulnerable": row.id}
        assert row.eens_saved_mwh == pytest.approx(whole - mean_mwh(QUAKE | more, spared), abs=1e-6 * whole)
        assert row.eens_saved_mwh > 0
    assert set(ranking["kind"]) == {"substation", "generator", "distribution"}


def test_a_retrofit_saves_what_a_run_of_the_changed_scenario_does(tmp_path, monkeypatch):
    monkeypatch.setattr("risk.studies.retrofit.MAX_EVENTS", 0)  # Evaluate on the first events, as a run does.
    options = pd.DataFrame({"substation": ["13", "15", "18"], "anchored": True, "cost": 1})
    found = risk.retrofit(QUAKE, options, 3, events=EVENTS, workers=1, out=tmp_path)
    bought = {f"damage.substations.{name}.anchored": True for name in found.portfolio["id"]}
    assert bought and found.comparison["eens_mwh"][0] == pytest.approx(mean_mwh(QUAKE, bought))


def test_a_retrofit_warns_that_a_tested_curve_has_no_credit_for_redundancy(tmp_path):
    (tmp_path / "c.csv").write_text("curve,median_g,beta\ntested,3,0.3\n")
    (tmp_path / "o.yaml").write_text("curves: c.csv\noptions: [{substations: ['15'], curve: tested, cost: 1}]\n")
    found = risk.retrofit(QUAKE, tmp_path / "o.yaml", 1, events=10, workers=1, out=tmp_path / "out")
    assert any("takes tested as given" in warning for warning in found.summary["warnings"])


@pytest.mark.parametrize("more", [pytest.param({}, id="plain"), CREWS])
def test_without_ratings_the_cheap_model_gives_every_cause_as_the_power_flow_does(more):
    case = load_grid("rts24")
    flat = case.replace(branches=case.branches.assign(rating_mw=np.nan), profiles=case.profiles.max().to_frame().T)
    both = study(QUAKE | more, {"network.source": flat})
    for outcome in map(both.outcome, range(EVENTS)):
        cheap, exact = (lost.hourly_mw.sum(axis=0) for lost in (both.estimated_losses(outcome), both.losses(outcome)))
        assert cheap == pytest.approx(exact, abs=1e-6 * exact.sum() + 1e-3)


def test_two_levels_keep_the_exact_rows_of_a_plain_run(tmp_path):
    plain, levels = (
        risk.run(
            "rts24_annual", events=200, overrides={"preset": "measured", "simulation.sampling": how}, out=tmp_path / how
        )
        for how in ("importance", "two_level")
    )
    exact = levels.table("events").query("exact")
    assert len(exact) < 200
    assert exact[NEW_CAUSES].to_numpy() == pytest.approx(
        plain.table("events").loc[exact["event"], NEW_CAUSES].to_numpy()
    )


def test_at_the_reference_magnitude_the_repair_bill_is_that_of_the_papers_model():
    keys = {"damage.replacement_values": {"substation": 1e6, "generator": 1e7}}
    magnitude = min(7, load_scenario(QUAKE).damage.magnitude_scaling.largest)
    keys |= {"hazard.earthquake.magnitude": magnitude, "damage.magnitude_scaling": {"slope": 1, "reference": magnitude}}
    fitted, papers = (study(QUAKE, keys | {"preset": name}) for name in ("measured", "none"))
    bills = [[case.outcome(number).damage.cost.sum() for number in range(EVENTS)] for case in (fitted, papers)]
    assert bills[0] == pytest.approx(bills[1]) and sum(bills[0]) > 0


@pytest.mark.parametrize(
    ("preset", "words"),
    [("measured", "magnitude_scaling.slope"), ("observed", "strength_factor = 3.9"), ("none", "No fitted value")],
)
def test_the_notes_say_whether_repair_costs_rest_on_a_fit(tmp_path, preset, words):
    keys = {"preset": preset, "damage.replacement_values.substation": 1e6}
    summary = risk.run(one_site(), events=5, overrides=keys, out=tmp_path).summary
    assert any(note.startswith("Repair costs") and words in note for note in summary["notes"])
    assert any("replaced by `preset: measured`" in text for text in summary["warnings"]) == (preset == "observed")


def test_a_users_curve_is_taken_as_it_is(tmp_path):
    (tmp_path / "c.csv").write_text("curve,median_g,beta,repair_hours\nmine,0.1,0.5,9\n")
    keys = {"damage": {"curves": tmp_path / "c.csv", "assign": {"substation": "mine"}, "generators_fail": False}}
    keys |= {"network.source": grid(generators=[("a", 9)], loads=[("a", 5)]), "hazard.earthquake.magnitude": 5}
    case = study(QUAKE, keys)
    damages = [case.outcome(number).damage for number in range(400)]
    broken = [damage for damage in damages if (damage.kind == REPAIR).any()]
    assert_share(len(broken), 400, norm.cdf(np.log(0.07 / 0.1) / np.linalg.norm([0.8, 0.6, 0.5])))
    assert all((damage.effect_kind <= 1).any() for damage in broken)  # Each is out, until a repair or a restoration.


def test_the_draws_change_only_fitted_keys_that_the_user_left_to_the_preset():
    mine = {"collapse.shedding.armed_share": 0.4, "uncertainty.preset_draw": "all"}
    settings, scenarios = alternative_scenarios(load_scenario(one_site(preset="measured"), mine))
    assert [keys["preset_draw"] for keys in settings] == list(range(1, 17))
    for scenario, drawn in zip(scenarios, draws("measured"), strict=True):
        assert drawn.pop("collapse.shedding.armed_share") != scenario.collapse.shedding.armed_share == 0.4
        assert drawn.items() <= scenario._from_preset.items()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"preset_draw": 17}, "from 1 to 16"),
        ({"preset_draw": "all"}, "uncertainty: {preset_draw: all}"),
        ({"preset": "observed", "preset_draw": 1}, "without the spread"),
        ({"preset": "none", "uncertainty.preset_draw": "all"}, "without the spread"),
    ],
)
def test_a_draw_that_does_not_exist_is_refused(keys, message):
    with pytest.raises(risk.InputError, match=message):
        load_scenario(one_site(preset="measured"), keys)


def test_a_curve_gets_its_measure_from_the_hazard_or_is_refused_by_name(tmp_path):
    (tmp_path / "c.csv").write_text("curve,median_cm_s,beta\nmine,10,0.5\n")
    source = one_site(damage={"curves": tmp_path / "c.csv", "assign": {"substation": "mine"}})
    with pytest.raises(risk.InputError, match=r"sadigh.*PGV|PGV.*sadigh"):
        risk.check(source)
    case = study(source, {"hazard.ground_motion": "bssa14"})
    outcomes = list(map(case.outcome, range(300)))
    chance = np.mean([norm.cdf(np.log(outcome.event.shaking["PGV"][0] / 10) / 0.5) for outcome in outcomes])
    assert_share(sum(0 in outcome.damage.asset for outcome in outcomes), 300, chance)


def test_shaking_without_a_magnitude_is_refused_with_the_way_forward(tmp_path):
    (tmp_path / "pga.csv").write_text("event,substation,pga_g\n1,a,0.3\n")
    source = one_site(preset="measured", hazard={"pga_table": tmp_path / "pga.csv"})
    with pytest.raises(risk.InputError, match=r"hazard\.magnitude"):
        risk.check(source)
    for way in ({"hazard.magnitude": 6}, {"damage.magnitude_scaling.slope": 0}):
        assert np.isfinite(study(source, way).outcome(0).damage.hours).all()
