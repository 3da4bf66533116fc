"""The first promise: what was written against a release keeps working."""

import json
from pathlib import Path

import pytest

from tests.releases.surface import documented_names, surface

RECORDS = sorted(Path(__file__).parent.glob("*.json"))


def broken(old, new, path=""):
    """What is gone or changed, and what is newly required."""
    if not isinstance(old, dict):
        # What was required may gain a default, as long as it keeps its place.
        relaxed = str(old).endswith("required") and str(new).startswith(old.removesuffix("required"))
        return [] if old == new or relaxed else [f"{path}: {old} became {new}"]
    found = [f"{path}/{key} is gone" for key in old if key not in new]
    for key in new.keys() - old.keys():
        section = key.rpartition(".")[0]
        required = "default required" in new[key] and (not section or section in old)
        found += [f"{path}/{key} is required"] * (required or str(new[key]).endswith("required"))
    return found + [fault for key in old if key in new for fault in broken(old[key], new[key], f"{path}/{key}")]


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_every_released_name_argument_flag_and_key_is_as_it_was(record):
    released = json.loads(record.read_text(encoding="utf-8"))
    assert broken(released, surface(released["names"])) == []


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_the_next_release_would_record_every_released_name(record):
    released = json.loads(record.read_text(encoding="utf-8"))
    assert surface(documented_names())["names"].keys() >= released["names"].keys()


def test_a_break_would_be_noticed():
    old = {"run": {"scenario": "0, required", "seed": "keyword, None"}}
    assert broken(old, {"run": old["run"] | {"more": "keyword, 1"}}) == []
    assert broken(old, {"run": old["run"] | {"scenario": "0, None"}}) == []
    assert len(broken(old, {"run": {"scenario": "1, None", "seed": "keyword, required"}})) == 2
    assert len(broken(old, {"run": {"scenario": "1, required", "more": "keyword, required"}})) == 3
