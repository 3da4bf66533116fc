"""The committed reference is what the source gives, and leaves nothing undescribed."""

import re

import pytest
from pydantic import Field

from quakebase.files.cells import Column
from quakebase.files.documents import Section
from quakebase.switches import Switch
from tests.releases.surface import flags, keys_of
from tools.reference import ROOT, generate, keys, outputs, tables
from tools.reference.markdown import UNDESCRIBED

# OpenQuake's exports, and columns that a reader only passes over or uses for a step of its own
NO_USERS_TABLE = {"event_id", "rlz_id", "scale", "step_s", "samples", "file_x", "file_y", "file_z"}


@pytest.fixture(scope="module")
def generated():
    return {path.relative_to(ROOT).as_posix(): text for path, text in generate().items()}


def test_the_committed_files_are_not_stale(generated):
    stale = [name for name, text in generated.items() if (ROOT / name).read_text(encoding="utf-8") != text]
    assert stale == [], "Run `make reference`, and commit what it writes."


def test_every_key_flag_column_and_file_has_a_description(generated):
    lines = [f"{name}: {line}" for name, text in generated.items() for line in text.splitlines()]
    assert [line for line in lines if UNDESCRIBED in line] == []


@pytest.mark.parametrize("name", keys.DOCUMENTS)
def test_every_key_has_a_row(name, generated):
    rows = set(re.findall(r"^\| \[?`(\w+)`", generated[f"docs/reference/{name}.md"], re.MULTILINE))
    assert {key.rpartition(".")[2] for key in keys_of(keys.DOCUMENTS[name].model)} == rows


def test_every_command_has_a_section_with_its_flags(generated):
    page = generated["docs/reference/commands.md"]
    for command, parameters in flags().items():
        section = page.split(f"### `{command}`\n")[1].split("\n#")[0]
        assert {flag for flag in parameters if flag.startswith("--")} <= set(re.findall(r"--[\w-]+", section))


def test_every_declared_input_column_is_listed():
    def columns_in(value):
        if isinstance(value, Column):
            return [value]
        items = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
        return [column for item in items for column in columns_in(item)]

    declared = [column for module in outputs.modules() for column in columns_in(list(outputs.constants(module)))]
    listed = columns_in(tables.GROUPS)
    assert {column.name for column in declared} - {column.name for column in listed} == NO_USERS_TABLE
    assert {column.description for column in declared} - {column.description for column in listed} <= {""}


def test_a_row_gives_the_meaning_the_limits_the_unit_and_the_default():
    class Dam(Section):
        height_m: float = Field(gt=0, le=300, description="See [the map](how-to/map.md#dams).")
        gates: int = Field(2, ge=1)

    class River(Section):
        dam: Switch[Dam] = Field(False, description="A dam | weir.")

    page = "\n".join(keys.page(keys.Document("River", River, "A river.")))
    assert "| [`dam`](#dam) | A dam \\| weir. | A section or `false` | `false` |" in page
    assert "| See [the map](../how-to/map.md#dams). | A number above 0 and up to 300, in m | Required |" in page
    assert f"| `gates` | {UNDESCRIBED} | A whole number from 1 | `2` |" in page


def test_a_key_shows_what_each_preset_sets_it_to(generated):
    rows = generated["docs/reference/scenario.md"].splitlines()
    (threshold,) = (row for row in rows if row.startswith("| `threshold`"))
    assert threshold.endswith("preset `measured`: `0.5`; preset `observed`: `0.244` |")
