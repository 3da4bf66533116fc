"""The written files, read as an insurer's tool would read them."""

import json

import numpy as np
import pandas as pd
import pytest

import risk
from tests.manual import ROOT
from tests.risk.report.studies import CATALOGUE, towns

STORED = ROOT / "tests/releases/stored"
PRICED = STORED / "58814d3/two_level"
# From the schema of Open Results Data (CC0), in the order in which the Oasis framework writes them
PUBLISHED = {
    "melt": "EventId,SummaryId,SampleType,EventRate,ChanceOfLoss,MeanLoss,SDLoss,MaxLoss,FootprintExposure,"
    "MeanImpactedExposure,MaxImpactedExposure",
    "splt": "Period,PeriodWeight,EventId,Year,Month,Day,Hour,Minute,SummaryId,SampleId,Loss,ImpactedExposure",
    "palt": "SummaryId,SampleType,MeanLoss,SDLoss",
    "ept": "SummaryId,EPCalc,EPType,ReturnPeriod,Loss",
}


def read(folder, level=1):
    return [pd.read_csv(folder / f"gul_S{level}_{name}.csv") for name in PUBLISHED]


def assert_gives_back(folder, mean, by_years, level=1, summary_id=1):
    """`by_years` has the losses that are exceeded at a rate of once in so many years."""
    melt, splt, palt, ept = tables = [table[table["SummaryId"] == summary_id] for table in read(folder, level)]
    assert [",".join(table.columns) for table in tables] == list(PUBLISHED.values())
    assert melt["EventId"].is_unique and (melt[["EventId", "EventRate", "MeanLoss"]] > 0).all(axis=None)
    assert splt["Loss"].tolist() == melt.set_index("EventId")["MeanLoss"][splt["EventId"]].tolist()
    assert melt["EventRate"] @ melt["MeanLoss"] == pytest.approx(mean) == palt["MeanLoss"].item()
    assert splt["PeriodWeight"] @ splt["Loss"] == pytest.approx(mean, rel=0.005)
    curves = ept.pivot(index="ReturnPeriod", columns="EPType", values="Loss")
    assert (curves.diff().dropna() >= 0).all(axis=None)
    assert all((curves[lower] <= curves[higher]).all() for lower, higher in ((1, 2), (1, 3), (2, 4), (3, 4)))
    ranked = melt.sort_values("MeanLoss", ascending=False)
    for years, loss in by_years.items():
        assert curves.loc[round(1 / (1 - np.exp(-1 / years)), 4), 1] == pytest.approx(loss)
        from_events = [*ranked.loc[ranked["EventRate"].cumsum() > 1 / years, "MeanLoss"], 0][0]
        assert from_events == pytest.approx(loss)


def assert_gives_back_energy(results, folder):
    periods = results.summary.get("return_periods", {})
    by_years = {int(years): 1000 * loss["ens_gwh"]["mean"] for years, loss in periods.items()}
    exported = risk.loss_tables(results, in_mwh=True)
    assert_gives_back(exported.save(folder), 1000 * results.summary["eal_ens_gwh"]["mean"], by_years)


@pytest.mark.parametrize(
    "name", ["format_1/results", "format_1/retrofit", "58814d3/map_study", "58814d3/two_level", "58814d3/uncertainty"]
)
def test_a_releases_folder_gives_back_its_mean_and_return_periods(name, tmp_path):
    assert_gives_back_energy(risk.Results(STORED / name), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"preset": "measured"},
        {"simulation": {"sampling": "two_level"}, "uncertainty": {"preset": {"measured": 0.7, "none": 0.3}}},
    ],
)
def test_a_run_with_crews_gives_back_its_energy_and_its_money(keys, tmp_path, no_report):
    results = risk.run(CATALOGUE | {"network": {"source": towns()}} | keys, events=400, workers=1, out=tmp_path / "run")
    assert_gives_back_energy(results, tmp_path / "energy")
    assert_gives_back(risk.loss_tables(results).save(), results.summary["money"]["loss_per_year"]["mean"], {})


def test_money_is_given_whole_and_in_its_parts_though_the_run_has_negative_rates(tmp_path):
    results, exported = risk.Results(PRICED), risk.loss_tables(PRICED)
    assert (results.table("events")["rate_per_year"] < 0).any()
    exported.save(tmp_path)
    repairs, periods = results.summary["repair_cost"], results.table("return_periods").set_index(["measure", "years"])
    assert_gives_back(tmp_path, repairs["with_lost_load_per_year"]["mean"], periods.loc["total", "one_event"])
    assert_gives_back(tmp_path, results.summary["money"]["loss_per_year"]["mean"], {}, level=2)
    assert_gives_back(tmp_path, repairs["cost_per_year"]["mean"], {}, level=2, summary_id=2)
    names = pd.read_csv(tmp_path / "gul_S2_summary-info.csv").to_numpy().tolist()
    assert names == [[1, "Value of lost load", "USD"], [2, "Cost of repairs", "USD"]]
    figures = exported.tables["precision"].query("level == 1")
    assert figures["loss_se"].iloc[0] == pytest.approx(repairs["with_lost_load_per_year"]["se"])
    whole_year = figures.query("figure == 'AEP' and 100 < ReturnPeriod < 101")["loss"].item()
    assert whole_year == pytest.approx(periods.loc[("total", 100), "whole_year"], rel=0.03)  # Which is interpolated


def test_the_command_says_that_a_study_without_prices_is_in_mwh_and_how_far_its_years_are_off(cli, tmp_path):
    answer = cli("loss-tables", STORED / "format_1/results", "--out", "out", "--years", 500)
    assert answer.code == 0 and "MWh, not money" in answer.err and "5,000 years and more" in answer.err
    _, splt, palt, _ = read(tmp_path / "out")
    assert f"{100 * (splt['Loss'].sum() / 500 / palt['MeanLoss'].item() - 1):+z.1f} %" in answer.out
    assert pd.read_csv("out/gul_S1_summary-info.csv")["Unit"].tolist() == ["MWh"]
    assert cli("loss-tables", STORED / "format_1/results", "--out", "out", "--json").json["unit"] == "MWh"


def test_the_seed_fixes_the_years_and_nothing_else():
    first, again, other = (risk.loss_tables(STORED / "format_1/results", seed=seed).tables for seed in (5, 5, 6))
    assert all(first[name].equals(again[name]) for name in first)
    assert {name for name in first if not first[name].equals(other[name])} == {"gul_S1_splt", "precision"}


def test_a_study_without_a_loss_has_empty_tables(tmp_path, no_report):
    scenario = CATALOGUE | {"network": {"source": towns()}, "damage": {"strength_factor": 100}}
    melt, splt, palt, ept = read(risk.loss_tables(risk.run(scenario, events=5, workers=1, out=tmp_path)).save())
    assert melt.empty and splt.empty and not palt["MeanLoss"].any() and not ept["Loss"].any()


def test_an_export_replaces_an_earlier_one_whole_and_never_a_users_table(tmp_path):
    risk.loss_tables(PRICED, years=100).save(tmp_path)
    energy = risk.loss_tables(PRICED, years=100, in_mwh=True)
    energy.save(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.csv")} == set(energy.tables) and not list(tmp_path.glob("*S2*"))
    assert json.loads((tmp_path / "about.json").read_bytes())["unit"] == "MWh"
    (tmp_path / "about.json").unlink()  # The tables could now be those of another model.
    with pytest.raises(risk.InputError, match="may be a file of yours"):
        energy.save(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([STORED / "format_1/earthquake"], "no yearly rate"),
        ([STORED / "58814d3/hindcast"], "no yearly rate"),
        ([STORED / "format_1/compare"], "1-binary"),
        (["nowhere"], "holds no results"),
        ([PRICED, "--years", 0], "whole number from 1"),
        ([PRICED, "--years", 100_000_001], "whole number from 1"),
    ],
)
def test_what_has_no_tables_is_refused(cli, arguments, words):
    answer = cli("loss-tables", *arguments, "--out", "out")
    assert answer.code == 2 and words in answer.err
