"""Losses by branch, on events whose loss has a closed form under every path."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import risk
from hazard import GroundMotion, GroundMotionModel
from risk.results.branches import branch_summary
from tests.grids import grid
from tests.hazard import support as s


def flat(median_g):
    return GroundMotionModel(f"{median_g} g", lambda context: GroundMotion(median_g, 0, 0))


def two_trees(folder):
    """Sources of 0.01 or 0.02 a year, and on the second branch one of 0.05 half of the time."""
    for name, rate in (("low", "0.01"), ("high", "0.02"), ("more", "0.05")):
        s.written(folder, f"{name}.xml", s.model(s.point(name).replace("0.01", rate)))
    first = s.branch_set("sourceModel", {"low.xml": 0.7, "high.xml": 0.3}, name="m")
    return s.written(
        folder,
        "tree.xml",
        s.tree(first, s.branch_set("extendModel", {"more.xml": 0.5, "": 0.5}, 'applyToBranches="m2"', "e")),
    )


@pytest.mark.parametrize("most_paths", [2000, 7])
def test_branches_and_fractiles_match_an_enumeration(tmp_path, monkeypatch, most_paths, no_report):
    """The loss is PGA times 1,000 MWh. With room for 7 paths of the 8, paths are drawn."""
    models = [{"model": flat(1), "weight": 0.6}, {"model": flat(3), "weight": 0.4}]
    hazard = s.hazard(sources=two_trees(tmp_path), regions={s.CRUST: {"ground_motion": models}}, shaking="median")
    events = pd.DataFrame(
        {"weight": e.weight, "ens_mwh": 1000 * e.pga_g[0], "type": e.type, "ground_motion_model": e.model, **e.labels}
        for e in s.events(hazard, 2000)
    )
    monkeypatch.setattr("risk.results.branches._MOST_LISTED", most_paths)
    found = branch_summary(SimpleNamespace(hazard=hazard), events)

    def near(row, expected):
        return row["mean"] == pytest.approx(expected, abs=3 * row["se"]) and 0 < row["se"] < expected / 8

    by_branch = {"m1": 0.01 * 1.8, "m2": 0.045 * 1.8, "e1": 0.07 * 1.8, "e2": 0.02 * 1.8}
    assert [row["branch"] for row in found["source_branches"]] == list(by_branch)
    assert [row["weight"] for row in found["source_branches"]] == pytest.approx([0.7, 0.3, 0.15, 0.15])
    assert all(near(row["eal_ens_gwh"], by_branch[row["branch"]]) for row in found["source_branches"])
    assert all(
        near(row["eal_ens_gwh"], 0.0205 * g) for row, g in zip(found["ground_motion_branches"], (1, 3), strict=True)
    )
    paths = [
        (r * g, p * q) for (r, p), (g, q) in product(((0.01, 0.7), (0.02, 0.15), (0.07, 0.15)), ((1, 0.6), (3, 0.4)))
    ]
    loss, weight = np.transpose(paths)
    for q in ("0.16", "0.5", "0.95"):
        assert near(
            found["branch_fractiles"]["eal_ens_gwh"][q],
            np.quantile(loss, float(q), weights=weight, method="inverted_cdf"),
        )


def test_a_job_runs_to_a_report_and_its_settings_and_files_are_the_runs(tmp_path, capsys):
    from risk.commands.terminal.branches import show_branches

    two_trees(tmp_path)
    s.written(tmp_path, "models.xml", s.tree(s.models_for(s.CRUST, {"BooreEtAl2014": 0.5, "ChiouYoungs2014": 0.5})))
    text = "[a]\nsource_model_logic_tree_file = tree.xml\ngsim_logic_tree_file = models.xml\ntruncation_level = 0\n"
    case = grid([("a", "b", 0.1)], [("a", 100)], [("b", 10)], lon=(20, 20.02), lat=(40.2, 40.2))
    scenario = {"network": {"source": case}, "hazard": {"openquake_job": s.written(tmp_path, "job.ini", text)}}
    results = risk.run(scenario, events=60, out=tmp_path / "out", workers=1)
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert all(
        title in page for title in ("By branch of the source model", "Over the logic trees", "The soil is assumed")
    )
    show_branches(results.summary)
    assert "high.xml" in capsys.readouterr().out
    assert "shaking: median" in (results.folder / "scenario.yaml").read_text(encoding="utf-8")
    s.written(tmp_path, "low.xml", s.model(s.point()).replace("6.0", "6.5"))
    with pytest.raises(risk.InputError, match="input files"):
        risk.run(scenario, events=60, out=tmp_path / "out", workers=1)
