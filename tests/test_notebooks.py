"""The notebooks run, their stored figures are today's, and their prose quotes those figures."""

import json
import re

import pytest

from tests.notebooks import NOTEBOOKS, executed, outputs, stored

every_notebook = pytest.mark.parametrize("name", NOTEBOOKS)
ESTIMATE = r"-?\d[\d,]*(?:\.\d+)? ± \d(?:[\d,]*\d)?(?:\.\d+)?"
DECIMAL = r"-?\d[\d,]*\.\d+"


def figures(notebook):
    """Every estimate with its error in the outputs, and every decimal number in their tables."""
    shown = set()
    for output in outputs(notebook):
        text = output.get("text") or output["data"].get("text/html") or output["data"]["text/plain"]
        is_from_pandas = '<table border="1"' in text
        shown.update(re.findall(f"{ESTIMATE}|{DECIMAL}" if is_from_pandas else ESTIMATE, text))
    return shown


@pytest.mark.slow
@every_notebook
def test_a_fresh_run_gives_the_stored_figures(name, tmp_path):
    fresh = executed(name, tmp_path)
    assert [output for output in outputs(fresh) if output.get("name") == "stderr"] == []
    assert figures(stored(name)) <= figures(fresh), f"Run `python -m tests.notebooks {name}`, and check its prose."


@every_notebook
def test_the_prose_quotes_only_figures_of_the_outputs_and_links_to_pages_that_exist(name):
    notebook = stored(name)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    quoted = set(re.findall(ESTIMATE, " ".join(prose.split())))
    assert quoted <= figures(notebook)
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert targets and [target for target in targets if not (NOTEBOOKS[name].parent / target).exists()] == []


@every_notebook
def test_a_notebook_is_stored_whole_and_small_with_pictures_and_without_a_machines_paths(name):
    notebook = stored(name)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)) and NOTEBOOKS[name].stat().st_size < 500_000
    pictures = [output["data"].pop("image/png", None) for output in outputs(notebook) if "data" in output]
    assert any(pictures) and not re.search(r"/(tmp|home|Users|var)/|[A-Z]:\\\\", json.dumps(notebook))
