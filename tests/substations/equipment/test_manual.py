"""The manual's pages on single devices give the results that they describe."""

import re
from pathlib import Path

import pytest

from quakebase.files.documents import parse_yaml
from risk.scenario.bundled import find
from tests.manual import blocks, command_lines, follow

PAGE = "how-to/substation/equipment.md"


def test_the_page_goes_from_records_to_a_higher_eal(cli, tmp_path):
    exec(*blocks(PAGE, "python"), {})
    identify, derive, compare = list(command_lines("".join(blocks(PAGE, "sh"))))[:3]
    for arguments in (identify, derive):
        outcome = cli(*arguments)
        others = [line for line in outcome.err.splitlines() if not re.search("local failure|the published", line)]
        assert (outcome.code, others) == (0, [])
    outcome = cli(*compare, "--events", 500, "--workers", 1, "--json")  # The last --events wins.
    derived = outcome.json["variants"][1]
    assert "local failure" in outcome.err
    # The derived curve's median is about a third of the library's.
    assert derived["variant"] == "my_ct" and derived["eal_ens_gwh_difference"]["mean"] > 0
    assert {path.name for path in tmp_path.glob("*.png")} == {"spectra.png", "curve.png"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "plots"), [("fit.md", {"counts.png"}), ("shake-table.md", {"spectra.png", "histories.png", "table.png"})]
)
def test_the_other_pages_run_without_a_warning(page, plots, cli):
    assert "Warning" not in follow(f"how-to/substation/{page}", cli)
    assert {path.name for path in Path().glob("*.png")} == plots


def test_the_pages_devices_are_the_bundled_ones(cli, synthetic):
    shown = [parse_yaml(text, "page") for text in blocks(PAGE, "yaml")]
    names = ("oscillator", "porcelain_ct", "yielding_ct")
    assert shown == [parse_yaml(find(name, "equipment").read_text(encoding="utf-8"), name) for name in names]
    printed = cli("fragility", "equipment", "porcelain_ct", "--records", synthetic, "--json").json
    assert printed["model"]["governing_mode"] == "bending_knm, segment 1"
