import re
import shlex
from pathlib import Path

import pytest

from quakebase.files.documents import parse_yaml
from risk.scenario.bundled import find

PAGE = (Path(__file__).parents[3] / "docs" / "how-to/substation/equipment.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)
COMMANDS = [shlex.split(line)[1:] for language, text in BLOCKS if language == "sh" for line in text.splitlines()]
LONG = [arguments for arguments in COMMANDS if {"yielding_ct", "records", "calibrate", "ac156"} & set(arguments[:3])]


def write_the_data():
    for language, text in BLOCKS:
        if language == "python":
            exec(text, {})


def test_the_page_goes_from_records_to_a_higher_eal(cli, tmp_path):
    write_the_data()
    for arguments in (arguments for arguments in COMMANDS if arguments not in LONG):
        # The last --events wins, and fewer keep the test quick.
        outcome = cli(*arguments, *["--events", "500", "--workers", "1", "--json"] * (arguments[0] == "compare"))
        if arguments[0] == "compare":
            compared = outcome.json["variants"]
            assert "local failure" in outcome.err
        else:
            others = [line for line in outcome.err.splitlines() if not re.search("local failure|the published", line)]
            assert (outcome.code, others) == (0, [])
    # The derived curve's median is about a third of the library's.
    assert compared[1]["variant"] == "my_ct" and compared[1]["eal_ens_gwh_difference"]["mean"] > 0
    assert {path.name for path in tmp_path.glob("*.png")} == {"spectra.png", "curve.png", "fit.png"}


@pytest.mark.slow
def test_the_pages_other_commands_run_without_a_warning(cli, tmp_path):
    write_the_data()
    for arguments in LONG:
        outcome = cli(*arguments)
        assert (outcome.code, outcome.err) == (0, "")
    assert {path.name for path in tmp_path.glob("*.png")} == {"yielding.png", "histories.png", "table.png"}


def test_the_pages_devices_are_the_bundled_ones(cli, synthetic):
    shown = [parse_yaml(text, "page") for language, text in BLOCKS if language == "yaml"]
    names = ("oscillator", "porcelain_ct", "yielding_ct")
    assert shown == [parse_yaml(find(name, "equipment").read_text(encoding="utf-8"), name) for name in names]
    printed = cli("fragility", "equipment", "porcelain_ct", "--records", synthetic, "--json").json
    assert printed["model"]["governing_mode"] == "bending_knm, segment 1"
