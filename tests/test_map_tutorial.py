"""The second tutorial, as it is written."""

import shlex
import shutil

import pandas as pd
import pytest

import risk
from tests.manual import DOCS, blocks

PAGE = "how-to/grid/map-tutorial.md"


@pytest.mark.slow
def test_the_tutorial_goes_from_a_map_to_a_report(cli, tmp_path):
    shutil.copytree(DOCS / "tutorial/coast", tmp_path / "coast")
    first, *others = (shlex.split(line)[1:] for line in "".join(blocks(PAGE, "sh")).splitlines())
    said = cli(*first).err
    assert "U_KV" in said and "no demand" in said and "dropped" in said and (tmp_path / "coast-built.png").is_file()
    for name, text in zip(
        ("coast/map.yaml", "coast.yaml", "towers.csv"), [*blocks(PAGE, "yaml"), *blocks(PAGE, "csv")], strict=True
    ):
        (tmp_path / name).write_text(text)
    for words in others:
        answer = cli(*words, *["--workers", 1] * ("--events" in words))
        assert answer.code == 0 and ("--events" in words or not answer.err), (words, answer.err)
    assert (tmp_path / "coast-tables/built.geojson").is_file()
    assert pd.read_csv("coast-tables/loads.csv").set_index("id").at["load_Harbour", "peak_mw"] == 120
    assert risk.Results("results/coast").summary["customers"]["hours"]["mean"] > 0
    assert "estimated from a map" in (tmp_path / "results/coast/report.html").read_text(encoding="utf-8")
    assert risk.Results("ranked").table("criticality").query("kind == 'line'")["fussell_vesely"].max() > 0
