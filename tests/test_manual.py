"""The manual's examples work, and its links have targets."""

import re

import pytest

import risk
from hazard.settings import HazardSettings
from network.maps.settings import MapSettings
from quakebase.files.documents import parse_yaml
from risk.commands.common import figure
from tests.manual import DOCS, PAGES, blocks, command_lines, flags_of, follow

FIRST_STUDY, PYTHON = "start/first-study.md", "how-to/study/python.md"
# The reference's Python blocks are signatures and docstrings, which have tests of their own.
WITH_EXAMPLES = [
    page
    for page in PAGES
    if not page.startswith("../")
    and page not in (FIRST_STUDY, PYTHON, "reference/python.md")
    and (blocks(page, "python") or any(command_lines("".join(blocks(page, "sh")))))
]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_the_examples_run(page, cli):
    follow(page, cli)


def test_a_command_that_fails_fails_its_page(cli, monkeypatch):
    monkeypatch.setitem(
        PAGES,
        "new.md",
        "Save `a.csv`:\n\n```csv\nkind,id,hours\nbus,99,1\n```\n\n```sh\nquakegrid replay valley.m a.csv\n```",
    )
    with pytest.raises(AssertionError, match=r"Error: .*a\.csv.*99"):
        follow("new.md", cli)


@pytest.mark.slow
def test_the_first_study_goes_from_a_matpower_file_to_a_report(cli, tmp_path):
    shown = follow(FIRST_STUDY, cli)
    assert "6 substations" in shown and "shed 0.0 MW" in shown and "350.0 MWh" in shown
    eal = risk.Results("precise").summary["eal_ens_gwh"]
    assert 0 < eal["se"] <= 0.05 * eal["mean"]
    assert (tmp_path / "first/report.html").is_file() and (tmp_path / "results/valley/report.html").is_file()

    # The next page reads the report of the whole run.
    results = risk.run("valley.yaml", events=2000, out="whole", workers=1)
    loss = figure(results.summary["eal_ens_gwh"], 1000)
    assert f"expected to lose {loss} MWh a year" in PAGES["start/reading-a-report.md"]


@pytest.mark.slow
def test_a_model_from_python_shakes_the_grid(cli):
    follow(PYTHON, cli)
    assert set(risk.Results("mine").table("events")["ground_motion_model"]) == {"mine"}


def test_the_yaml_examples_are_valid():
    for folder, key, section in (("how-to/hazard/", "hazard", HazardSettings), ("how-to/grid/", "map", MapSettings)):
        examples = [
            parse_yaml(text, page) for page in PAGES if page.startswith(folder) for text in blocks(page, "yaml")
        ]
        assert [section(**example[key]) for example in examples if key in example]


@pytest.mark.parametrize("page", PAGES)
def test_every_command_shown_has_real_flags_and_every_link_a_target(page):
    for words in command_lines(PAGES[page]):
        assert {word for word in words if word.startswith("--")} <= flags_of(words), words
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (DOCS / page).parent / target if target else DOCS / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
