"""The manual's examples work, and it names every key, command and public name."""

import re
import shlex
import shutil
from importlib import import_module

import pytest
import typer

import risk
from hazard.settings import HazardSettings
from quakebase.files.documents import parse_yaml
from risk.cli import app
from risk.decisions import options
from risk.scenario import schema
from tests.manual import DOCS, PAGES, ROOT, blocks
from tests.releases.surface import keys_of


def test_the_tutorial_goes_from_a_matpower_file_to_a_report(cli, tmp_path):
    shutil.copytree(ROOT / "docs/tutorial", tmp_path, dirs_exist_ok=True)
    (tmp_path / "outages.csv").write_text(*blocks("start/first-study.md", "csv"))
    (tmp_path / "valley.yaml").write_text(*blocks("start/first-study.md", "yaml"))
    shown = ""
    for line in "".join(blocks("start/first-study.md", "sh")).splitlines():
        line = re.sub(r"--events \d+", "--events 100", line)
        answer = cli(*shlex.split(line)[1:], *["--workers", 1] * ("--events" in line or "target" in line))
        assert answer.code == 0, (line, answer.err)
        shown += answer.out
    assert "6 substations" in shown and "shed 0.0 MW" in shown and "350.0 MWh" in shown
    eal = risk.Results("results/valley").summary["eal_ens_gwh"]
    assert 0 < eal["se"] <= 0.05 * eal["mean"]
    assert (tmp_path / "first/report.html").is_file() and (tmp_path / "results/valley/report.html").is_file()


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for code in blocks("how-to/study/python.md", "python"):
        exec(code, {})
    assert set(risk.Results("mine").table("events")["ground_motion_model"]) == {"mine"}


def test_the_yaml_examples_are_valid():
    for text in blocks("how-to/hazard/earthquakes.md", "yaml"):
        assert HazardSettings(**parse_yaml(text, "example")["hazard"]).sources
    assert options.OptionsFile(**parse_yaml(*blocks("how-to/decide/retrofit.md", "yaml"), "example")).options


@pytest.mark.parametrize("page", PAGES)
def test_every_command_shown_has_real_flags_and_every_link_a_target(page):
    for line in re.findall(r"^(?:quakegrid|python -m risk) (.+?)(?: +#.*)?$", PAGES[page], re.MULTILINE):
        words, command = shlex.split(line), typer.main.get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= flags, line
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (DOCS / page).parent / target if target else DOCS / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_scenario_and_option_key_is_documented():
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", "".join(PAGES.values())))))
    for model in (schema.Scenario, options.OptionsFile):
        assert {key.rpartition(".")[2] for key in keys_of(model)} <= quoted


def test_the_public_names_are_those_listed():
    listed = set(re.findall(r"`((?:risk|network|hazard)(?:\.\w+)+)`", PAGES["how-to/study/python.md"]))
    modules = ("risk", "network", "hazard", "risk.fragility", "risk.equipment")
    assert {f"{module}.{name}" for module in modules for name in import_module(module).__all__} <= listed
    for module, _, name in (name.rpartition(".") for name in listed):
        assert getattr(import_module(module), name).__doc__
