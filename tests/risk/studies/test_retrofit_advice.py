"""A retrofit as its user meets it: purchases that pay only together, other features, the terminal and the report."""

import re

import pandas as pd
import pytest

import risk
from risk.report import report
from risk.scenario.loading import to_yaml
from tests.grids import grid, one_site
from tests.risk.studies import test_retrofit_kinds as kinds
from tests.risk.worked import by_hour, scenario

HOW = {"events": 2, "workers": 1}


def options_file(folder, *options):
    (folder / "options.yaml").write_text(to_yaml({"options": list(options)}))
    return folder / "options.yaml"


def test_the_search_finds_a_tie_and_a_substation_that_pay_only_together(tmp_path, monkeypatch, no_report):
    """The 50 MW at b are out for 6 hours unless b stands and has a way round a. Strengthening c saves 10 MW."""
    monkeypatch.setattr("risk.decisions.buying.search.MOST_ENUMERATED", 0)
    case = grid([("g", "a", 0.1), ("a", "b", 0.1), ("g", "c", 0.1)], [("g", 90)], [("b", 50), ("c", 10)])
    source = scenario(tmp_path, case, [{"curve": name, "repair_hours": 6} for name in "abc"])
    strengthen = {"substations": ["b", "c"], "curve": "never", "cost": 1}
    tie = {"line": {"from_bus": "g", "to_bus": "b"}, "cost": 1}
    advice = risk.retrofit(source, options_file(tmp_path, strengthen, tie), 2, out=tmp_path / "out", **HOW)
    assert advice.portfolio["id"].tolist() == ["b", "g - b"] and advice.comparison["saving_mwh"][0] == pytest.approx(
        300
    )
    assert advice.options.set_index("id")["saving_alone"].to_dict() == pytest.approx({"b": 0, "c": 60, "g - b": 0})


@pytest.mark.parametrize(("black_start", "dark_hours"), [(True, 3), (False, 12 + 3), (None, 12 + 3)])
def test_a_unit_that_can_black_start_needs_no_power_from_outside(tmp_path, black_start, dark_hours):
    """Losing the large plant blacks the grid out. Gas takes 3 hours to start, after 12 to find power for it."""
    units = [("g", 100, {"technology": "gas"}), ("a", 40, {"technology": "gas", "black_start": black_start})]
    case = grid([("g", "a", 0.1)], units, [("a", 30)])
    collapse = {"threshold": 0.5, "restart_hours": 0, "units": True}
    lost = by_hour(scenario(tmp_path, case, [{"curve": "g", "repair_hours": 100}], collapse=collapse))
    assert lost == {"collapse": [30] * dark_hours}


@pytest.mark.slow
def test_two_levels_give_the_exact_saving_within_their_error(tmp_path, no_report):
    """The cheap model ignores the tie's rating, and so overrates it."""
    line = options_file(tmp_path, {"name": "tie", "line": kinds.TIE | {"rating_mw": 20, "x_pu": 2}, "cost": 1})
    how = {"portfolio": pd.DataFrame({"option": ["tie"]}), "return_period": 10, "events": 1200, "workers": 1}
    keys = {"recovery": {}, "collapse": False}
    exact, corrected = (
        risk.retrofit(kinds.scenario(**keys, **{"simulation.sampling": name}), line, out=tmp_path / name, **how)
        for name in ("importance", "two_level")
    )
    assert corrected.summary["screened"]
    assert corrected.options["saving_alone"][0] > 1.3 * exact.options["saving_alone"][0]
    for column in ("saving_mwh", "tail_saving", "tail_mean"):
        row = corrected.comparison.iloc[0]
        assert 0 < abs(row[column] - exact.comparison[column][0]) < 3 * row[f"{column}_se"] < 0.8 * row[column]


def test_the_report_gives_the_advice_and_can_be_made_again(tmp_path):
    """Each model's price of 10 or 30 applies to the 60 MWh that the backup of <b> saves."""
    case = grid([("g", "<b>", 0.1)], [("g", 90)], [("<b>", 10)])
    prices = {"economics.value_of_lost_load": [10, 30]}
    source = scenario(tmp_path, case, [{"curve": "<b>", "repair_hours": 6}], uncertainty=prices)
    backup = {"name": "<i>diesel", "loads": "all", "backup": {"mw": 10, "hours": 24}, "cost": 1000}
    advice = risk.retrofit(source, options_file(tmp_path, backup), 1000, all_models=True, out=tmp_path / "o", **HOW)
    ratios = advice.comparison.iloc[0].filter(regex="benefit_over_cost($|_.*est)")
    assert ratios.tolist() == pytest.approx([1.2, 0.6, 1.8])
    page = (advice.folder / "retrofit.html").read_text(encoding="utf-8")
    text = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    assert "The return is 0.6 to 1.8, depending on the model, and is above 1 under 1 of the 2." in text
    assert "&lt;i&gt;diesel" in text and "<i>diesel" not in page and "Topology:" not in text
    assert any(warning.startswith("Topology:") for warning in advice.summary["warnings"])
    (advice.folder / "retrofit.html").unlink()
    report(advice.folder)
    assert (advice.folder / "retrofit.html").read_text(encoding="utf-8") == page


def test_a_chosen_portfolio_can_be_handed_back_as_ones_own(cli, tmp_path):
    options_file(tmp_path, {"name": "anchor", "substations": ["3", "9", "15"], "anchored": True, "cost": 5})
    command = "retrofit", "rts24_annual", "--options", "options.yaml", "--events", 30, "--workers", 1, "--out", "o"
    assert cli(*command, "--budget", 10).code == 0
    chosen = pd.read_csv("o/retrofit_comparison.csv").iloc[0]
    answer = cli(*command, "--portfolio", "o/retrofit_portfolio.csv")
    assert answer.code == 0 and "Your portfolio" in answer.out and "Topology" not in answer.err
    assert "column" not in answer.err
    assert pd.read_csv("o/retrofit_comparison.csv")["saving_mwh"].tolist() == pytest.approx([chosen["saving_mwh"]])


@pytest.mark.parametrize(
    ("sections", "how", "fault"),
    [
        ({}, {}, "Give a budget"),
        ({}, {"budget": 1, "all_models": True}, "has only one"),
        ({}, {"budget": 1, "return_period": 1}, "must be above 1"),
        (
            {"hazard": {"earthquake": {"magnitude": 7, "hypocentre": [0, 0, 9]}}},
            {"budget": 1, "return_period": 9},
            "cat",
        ),
        ({"uncertainty": {"economics.value_of_lost_load": [None, 5]}}, {"budget": 1, "all_models": True}, "averaged"),
    ],
)
def test_a_question_without_an_answer_is_refused(sections, how, fault):
    with pytest.raises(risk.InputError, match=fault):
        risk.retrofit(one_site(**sections), "rts24_annual", **how)
