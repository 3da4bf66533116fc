import json
import subprocess
import sys
from pathlib import Path

import pytest

import risk
from network import write_grid
from risk.scenario.bundled import FOLDER
from risk.scenario.loading import load_scenario
from tests.grids import grid

ROOT = Path(__file__).parents[3]
SCENARIO = """\
name: Ñuñoa
network: {source: rts24, loss_factor: 1.05}
hazard:
  earthquake: {magnitude: 7.5, hypocentre: [60, 60, 20]}
damage:
  substations: {007: {anchored: false}, 1.10: {curve: 2.50}}
"""


def test_help_imports_nothing_heavy():
    code = "import sys, risk.cli; print({'numpy', 'pandas', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.yaml")), ids=lambda path: path.stem)
def test_bundled_scenarios_check_and_list_their_defaults(cli, path):
    answer = cli("check", path.stem)
    assert answer.code == 0 and "recovery.inspection_hours = 0" in answer.out
    assert ("reconstruction" in answer.out) == path.stem.startswith(("chile2017", "maule2010"))


def test_json_is_the_summary_and_nothing_else(cli, tmp_path, no_report):
    printed = cli("run", "rts24_annual", "--events", 50, "--seed", 3, "--out", "here", "--json").json
    assert printed == json.loads((tmp_path / "here/summary.json").read_text(encoding="utf-8"))
    assert (printed["format_version"], printed["events"], set(printed["eal_hours"])) == (1, 50, {"mean", "se"})


def test_no_solver_writes_into_the_json(cli, tmp_path):
    (tmp_path / "o.csv").write_text("kind,id,hours\nbus,1,2\n")
    assert cli("replay", "rts24", "o.csv", "--engine", "pypsa", "--json").json["hours_with_ens"] == 2


def test_all_faults_of_a_scenario_are_named_at_once(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(
        "network: {source: rts24, los_factor: 1}\ndamage: {model: bays}\n"
        "simulation: {events: 10000000000, seed: '1,5'}\n"
        "hazard: {sources: [{kind: area, polygon: [[0, 0], [1, 0], [1, 1]], rate_per_yr: 1}],"
        " ground_motion: bchidro}\n"
        "recovery: {crews: many}\n"
    )
    answer = cli("run", "s.yaml")
    assert answer.code == 2 and "Traceback" not in answer.err and not (tmp_path / "results").exists()
    for part in (
        "'loss_factor'?",
        "'rate_per_year'?",
        "'bchydro'?",
        "'bay'?",
        "5000000",
        "decimal point",
        "recovery.crews",
    ):
        assert part in answer.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run chile2071", "Did you mean 'chile2017'"),
        ("run rts24 --set network.source=rts42", "Did you mean 'rts24'"),
        ("run rts24 --set damage", "KEY=VALUE"),
        ("run rts24 --events 0", "simulation.events"),
        ("run rts24 --workers 0", "workers"),
        ("run rts24 --engine quick", "'fast', 'highs' or 'pypsa'"),
        ("run rts24 --set simulation.start_hour=9000", "0 to 8735"),
        ("run rts24 --set recovery.crews={nort:1}", "recovery.crews"),
        ("run rts24 --set recovery.crews.nort=1", "Did you mean 'north'"),
        ("run rts24 --set recovery.order=user_class", "no priority"),
        ("run rts24_annual --set hazard.sources=chile", "map in km"),
        ("run rts24_annual --set hazard.sources.3.b=1", "from 1 to 2"),
        ("run rts24_annual --set hazard.ground_motion=bchydro", "these are crustal"),
        ("run rts24_annual --set simulation.ramp_share=0.1", "start_hour"),
        ("run rts24_annual --set hazard.sources.2.polygon=[[0,0],[9,9],[9,0],[0,9]]", "crosses itself"),
        ("compare rts24 --vary damage.model=bay", "from 2 to"),
        ("dispatch rts24 --hour -1", "0 to 8735"),
        ("dispatch rts24 --loss-factor 7.8", "from 1 to 2"),
        ("replay rts24 missing.csv", "no such file"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(cli, arguments, message):
    answer = cli(*arguments.split())
    assert (answer.code, answer.out) == (2, "") and message in answer.err


@pytest.mark.parametrize(
    "saved",
    [
        SCENARIO.encode("utf-8-sig"),
        SCENARIO.encode("utf-16"),
        SCENARIO.encode("cp1252"),
        SCENARIO.replace("\n", "\r\n").encode(),
        f"---\n# A comment\n{SCENARIO}recovery:\n...\n".encode(),
    ],
    ids=["bom", "utf16", "cp1252", "crlf", "markers"],
)
def test_a_scenario_reads_the_same_however_it_was_saved_and_ids_stay_as_typed(tmp_path, saved):
    (tmp_path / "s.yaml").write_bytes(saved)
    scenario = load_scenario(tmp_path / "s.yaml")
    assert (scenario.name, scenario.network.loss_factor) == ("Ñuñoa", 1.05)
    assert {name: own.curve for name, own in scenario.damage.substations.items()} == {"007": None, "1.10": "2.50"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SCENARIO + "name: twice\n", "line 7.*duplicate key"),
        (SCENARIO.replace("  earthquake", "\tearthquake"), "line 4.*tabs"),
        ("a: " + "[" * 5000, "nested deeper"),
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "what aliases repeat",
        ),
        ("a: &a [*a]\n", "its own anchor"),
        ("#" * 1_100_000, "limit of 1 MB"),
        ("a: !!python/name:os.getcwd\n", "not valid YAML"),
        ("", "key: value"),
        (SCENARIO + "format_version: 2\n", "newer Quakegrid"),
    ],
    ids=range(9),
)
def test_yaml_that_is_ambiguous_or_past_a_limit_is_refused(tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(risk.InputError, match=message):
        load_scenario(tmp_path / "s.yaml")


def test_paths_are_relative_to_the_scenario_and_on_the_command_line_to_the_working_folder(cli, tmp_path):
    for folder, mw in (("study/grid", 10), ("grid", 20)):
        write_grid(grid(generators=[("a", 50)], loads=[("a", mw)]), tmp_path / folder)
    (tmp_path / "study/s.yaml").write_text(
        "network: {source: grid}\nhazard: {earthquake: {magnitude: 7, hypocentre: [0, 0, 9]}}"
    )
    peaks = [
        cli("check", "study/s.yaml", "--json", *more).json["grid"]["peak_demand_mw"]
        for more in ([], ["--set", "network.source=grid"])
    ]
    assert peaks == [10, 20]


def test_dispatch_and_replay(cli, tmp_path):
    units = [("a", 60, {"cost_per_mwh": 10, "technology": "[red]coal"}), ("b", 90, {"cost_per_mwh": 50})]
    write_grid(grid([("a", "b", 0.1)], units, [("b", 100, {"profile": "p"})], {"p": [0.5, 1]}), tmp_path / "g")
    peak, year = cli("dispatch", "g", "--json").json, cli("dispatch", "g", "--year", "--json").json
    assert (peak["cost"], peak["shed_mw"], peak["flows_mw"], year["cost"]) == (2600, 0, {"L1": 60}, 3100)
    assert "[red]coal" in cli("dispatch", "g").out
    (tmp_path / "seen.csv").write_text("total\n53\n97\n")
    against = ["dispatch", "g", "--year", "--recorded", "seen.csv"]
    assert cli(*against, "--json").json["against_recorded"][0]["rmse_mw"] == pytest.approx(3)
    assert "Against the record" in cli(*against, "--plot", "year.svg").out and (tmp_path / "year.svg").exists()
    (tmp_path / "o.csv").write_text("Kind;ID;Hours\nGenerator;G2;3\n", encoding="utf-16")
    replayed = cli("replay", "g", "o.csv", "--start-hour", 1, "--json").json
    assert (replayed["ens_mwh"], replayed["hours_with_ens"]) == (80, 2)
    assert [hour["shed_mw"] for hour in replayed["hourly"]] == [40, 0, 40]
    (tmp_path / "o.csv").write_text("kind,id,hours\nplant,G1,1\nbus,z,1\nload,D1,soon\nload,D1,-1\n")
    faults = cli("replay", "g", "o.csv").err
    assert all(f"o.csv, row {row}" in faults for row in range(2, 6))
