"""Ground failure and tsunami in whole studies of two substations, which can be worked out by hand."""

import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import risk
from network import InputError
from tests.grids import grid, one_site
from tests.manual import DOCS, blocks
from tests.risk.worked import scenario, study
from tests.substations.cases import assert_share

# The earthquake is of M7, and gives 0.3 g. On ground of the class high, settling then outweighs spreading.
LIQUEFIES = 0.2 / (0.0027 * 343 - 0.0267 * 49 - 0.2055 * 7 + 2.9188) / 1.04 * norm.cdf(np.log(6 / 10) / 1.2)
SLIDES = 0.3 * norm.cdf(np.log(10 ** (0.424 * 7 - 2.71) * (5 / 6) ** 2.335 * 6**1.478 / 25.4) / 0.5)  # Class X
FLOODS = norm.cdf(np.log(1.5 / 0.3048 / np.array([2.6, 4.8, 8.4, 13.1])) / 0.4) @ np.diff([0, 0.02, 0.2, 0.6, 1])
CHANCES = {"liquefaction": LIQUEFIES, "landslide": SLIDES, "tsunami": FLOODS}


def pair(folder, perils, shaking_chance=0.0, **sections):
    """A unit at a feeds 100 MW at b. The perils are at b, and shaking damages b with that chance for 10 hours."""
    classes = {"liquefaction": ["none", "high"], "landslide": ["none", "X"]}
    case = grid([("a", "b", 0.1)], [("a", 200)], [("b", 100)], **{key: classes[key] for key in classes.keys() & perils})
    curve = {"curve": "b", "median_g": 0.3 * np.exp(-norm.ppf(shaking_chance)), "beta": 1, "repair_hours": 10}
    source = scenario(folder, case, [curve] if shaking_chance else [], **sections)
    source["damage"]["ground_failure"] = bool(classes.keys() & perils)
    if "tsunami" in perils:
        (folder / "depths.csv").write_text("substation,depth_m\nb,1.5\n")
        source["damage"]["tsunami"] = {"depth_m": folder / "depths.csv", "speed_m_s": 1}
    return source


@pytest.mark.slow
@pytest.mark.parametrize("shaking_chance", [0, 0.3])
@pytest.mark.parametrize("perils", [*([name] for name in CHANCES), list(CHANCES)], ids="+".join)
def test_the_chance_of_a_loss_is_that_by_hand(tmp_path, perils, shaking_chance):
    case, samples = study(pair(tmp_path, perils, shaking_chance)), 2000
    event = case.outcome(0).event
    lost = sum(case.estimated_losses(case.outcome(n, event)).hourly_mw.any() for n in range(samples))
    assert_share(lost, samples, 1 - (1 - shaking_chance) * np.prod([1 - CHANCES[name] for name in perils]))


def test_a_perils_loss_is_what_it_adds_to_the_same_events(tmp_path):
    keys = {"damage": {"replacement_values": {"substation": 1000}}}
    plain, perilous = (
        risk.run(pair(tmp_path, perils, 0.3, **keys), events=200, out=tmp_path / name, workers=1)
        for name, perils in (("plain", []), ("perilous", list(CHANCES)))
    )
    before, after = plain.table("events"), perilous.table("events")
    added = after[[f"ens_{name}_mwh" for name in CHANCES]]
    assert added.sum(axis=1).to_numpy() == pytest.approx(after["ens_mwh"] - before["ens_mwh"]) and added.any().all()
    assert after["ens_connection_lost_mwh"].to_numpy() == pytest.approx(before["ens_connection_lost_mwh"])
    assert after["repair_cost"].max() == 1000 and "ens_tsunami_mwh" not in before
    assert (after["damaged_substations"] >= after["damaged_by_tsunami"]).all()
    assert perilous.table("substations")["eens_landslide_mwh"].item() == pytest.approx(
        after["ens_landslide_mwh"].mean()
    )

    by_site = perilous.table("topology")["damage_probability_by_liquefaction"]
    assert by_site.tolist() == pytest.approx([0, after["damaged_by_liquefaction"].mean()])


@pytest.mark.slow
def test_the_manuals_example_goes_from_a_map_to_a_report(cli, tmp_path):
    shutil.copytree(DOCS / "tutorial", tmp_path, dirs_exist_ok=True)
    (tmp_path / "ground.yaml").write_text(blocks("how-to/damage/perils.md", "yaml")[0])
    check, run = (shlex.split(line)[1:] for line in blocks("how-to/damage/perils.md", "sh")[0].splitlines())
    assert "1 of 6 substations with 90 MW of load" in " ".join(cli(*check).err.split())
    assert cli(*run, "--events", 60, "--workers", 1).code == 0
    page = (tmp_path / "results/ground/report.html").read_text(encoding="utf-8")
    assert "Liquefaction, by substation" in page and "Chance of damage by landslide" in page
    lines = risk.Results("results/ground").table("lines")  # Here only landslides damage lines.
    assert lines["damage_probability_by_landslide"].tolist() == lines["damage_probability"].tolist()
    # The stored scenario names the same study, and so extends its folder.
    assert risk.run("results/ground/scenario.yaml", events=70, out="results/ground", workers=1).summary["events"] == 70


@pytest.mark.parametrize("lines", [False, {"curve": "tower/lattice_110kV", "repair_hours": 48, "step_km": 2}])
def test_slopes_under_lines_leave_the_shaking_as_it_was(lines):
    case = grid([("a", "b", 0.1, {"landslide": "X"})], [("a", 200)], [("b", 100)])
    hazard = {"earthquake": {"type": "crustal", "magnitude": 7, "hypocentre": [0, 0, 10]}, "ground_motion": "sadigh"}
    source = {"network": {"source": case}, "hazard": hazard, "damage": {"lines": lines}}
    plain, sloped = study(source), study(source, {"damage.ground_failure": True})
    assert all(plain.outcome(n).event.pga_g.tolist() == sloped.outcome(n).event.pga_g.tolist() for n in range(5))
    assert sloped.causes[-1] == "landslide"
    assert any(sloped.outcome(n).rows_of("landslide").any() for n in range(20))
    if lines:  # 25 towers and 5 points of shaking, which follow the 2 substations
        assert sloped.fleet.ground.slopes[1].site.tolist() == np.repeat([2, 3, 4, 5, 6], 5).tolist()


def test_a_hazard_that_does_not_suit_is_refused_or_warned_of(tmp_path):
    (tmp_path / "pga.csv").write_text("event,substation,pga_g\n1,a,0.3\n1,b,0.3\n")
    source = pair(tmp_path, ["liquefaction"]) | {"hazard": {"pga_table": tmp_path / "pga.csv"}}
    with pytest.raises(InputError, match=r"magnitude, for liquefaction.*hazard\.magnitude"):
        risk.check(source)
    with pytest.raises(InputError, match="given for tsunami describe one earthquake"):
        risk.check(pair(tmp_path, ["tsunami"]) | {"hazard": one_site()["hazard"]})
    source = pair(tmp_path, ["landslide"])
    assert not any("Jibson" in text for text in risk.check(source).warnings)
    assert any(
        "Jibson" in text and "M 5 to 7.5" in text
        for text in risk.check(source | {"hazard": one_site()["hazard"]}).warnings
    )


def test_check_counts_the_assets_without_a_class(tmp_path):
    source = pair(tmp_path, ["liquefaction"])
    rows = pd.DataFrame(risk.check(source).summary["perils"]).set_index(["peril", "kind"])
    assert rows.loc["liquefaction", "substation"].tolist() == [1, 100, 0, 0, 2]
    assert rows.loc["landslide", "substation"].tolist() == [0, 0, 2, 100, 2]


def test_a_folder_is_not_reused_for_other_ground(tmp_path):
    source = pair(tmp_path, ["liquefaction"])
    risk.run(source, events=5, out=tmp_path / "out", workers=1)
    case = source["network"]["source"]
    source["network"]["source"] = case.replace(substations=case.substations.assign(liquefaction="low"))
    with pytest.raises(InputError, match="input files"):
        risk.run(source, events=5, out=tmp_path / "out", workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["none", "measured"])
def test_criticality_with_crews_and_two_levels(tmp_path, preset):
    source = pair(tmp_path, list(CHANCES), 0.3, recovery={"crews": 1, "spare_transformers": 0}, preset=preset)
    source["simulation"]["sampling"] = "two_level_always"
    results = risk.criticality(source, events=100, out=tmp_path / "out", workers=1)
    causes = results.summary["eens_by_cause_mwh"]
    assert all(causes[name]["mean"] > 0 for name in CHANCES)
    assert sum(cause["mean"] for cause in causes.values()) == pytest.approx(results.summary["eens_mwh"]["mean"])
    first = results.table("criticality").iloc[0]
    # No substation can save the demand behind failed circuits.
    behind_circuits = causes.get("distribution", {"mean": 0})["mean"] / results.summary["eens_mwh"]["mean"]
    assert first["id"] == "b" and first["fussell_vesely"] > 0.95 * (1 - behind_circuits)


@pytest.mark.slow
def test_a_retrofit_improves_the_ground_or_the_foundation(tmp_path):
    options = pd.DataFrame(
        [
            {"name": "piles", "substation": "all", "deep_foundation": True, "cost": 1},
            {"name": "compaction", "substation": "all", "liquefaction": "none", "cost": 5},
            {"name": "wall", "substation": "b", "landslide": "I", "cost": 50},
        ]
    )
    source = pair(tmp_path, ["liquefaction"])
    for budget, name in ((2, "piles"), (5, "compaction")):
        bought = risk.retrofit(source, options, budget, events=400, out=tmp_path / "out", workers=1)
        assert bought.portfolio[["id", "option"]].to_numpy().tolist() == [["b", name]]
        assert (bought.comparison["eens_mwh"][0] > 0) == (name == "piles")
    assert any("'wall') changes nothing at 'b'" in text for text in bought.summary["warnings"])


@pytest.mark.slow
def test_a_catalogue_with_alternative_classes(tmp_path):
    key = "damage.ground_failure.liquefaction.default_class"
    source = one_site(damage={"ground_failure": True}, uncertainty={key: ["none", "very high"]})
    source["hazard"]["sources"][0] |= {"mmin": 7, "position": [1, 0]}
    results = risk.run(source, events=100, out=tmp_path / "out", workers=1)
    added = sorted(
        risk.Results(path.parent).summary["eal_ens_by_cause_gwh"]["liquefaction"]["mean"]
        for path in results.folder.rglob("events.parquet")
    )
    assert added[0] == 0 < added[-1]
