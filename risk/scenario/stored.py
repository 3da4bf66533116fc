"""A results folder's scenario.yaml spells out every key. Read again, the keys that nobody gave must yield to a preset.

The record of those keys is a list of lines like those of a summary's `defaults`: "damage.strength_factor = 1".
"""

import json
from pathlib import Path
from typing import Any

from quakebase.errors import InputError
from quakebase.files.documents import parse_yaml
from risk.scenario.presets import FROM_PRESET

NO_COLLAPSE = "collapse = false"


def is_stored(document: dict[str, Any]) -> bool:
    return isinstance(document.get("provenance"), dict) and "versions" in document["provenance"]


def assumed_lines(document: dict[str, Any], folder: Path) -> list[str] | None:
    """The record of what a stored scenario assumed, or None if it is lost. `folder` holds the scenario's file."""
    provenance = document["provenance"]
    if isinstance(provenance.get("assumed"), list):
        return [str(line) for line in provenance["assumed"]]
    # Before 0.3.0 only the summary had the record.
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        lines, same_run = [str(line) for line in summary["defaults"]], summary["versions"] == provenance["versions"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if not same_run:
        return None
    # The summary is silent on `collapse`. Only against a preset had a user any reason to switch it off.
    had_preset = any(line.endswith(FROM_PRESET) for line in lines)
    return lines if had_preset else [*lines, NO_COLLAPSE]


def drop_assumed(document: dict[str, Any], lines: list[str]) -> None:
    """Remove each assumed key, unless its value was edited since."""
    # Defaults go first, so that a section which only the preset switched on is empty when the preset's last key goes.
    for line in sorted(lines, key=lambda line: line.endswith(FROM_PRESET)):
        key, equals, text = line.removesuffix(FROM_PRESET).partition(" = ")
        # The stored number of events is what the run simulated, which a command with another default must repeat.
        if not equals or key == "simulation.events":
            continue
        try:
            value = parse_yaml(text, key)
        except InputError:  # A summary's `defaults` also has sentences.
            continue
        _drop(document, key.split("."), value, prune=line.endswith(FROM_PRESET))


def _drop(section: dict[str, Any], steps: list[str], value: Any, prune: bool) -> None:
    """Remove the key at these steps if it has this value. With `prune`, a section that is left empty goes too."""
    step, *deeper = steps
    if not deeper:
        if step in section and section[step] == value:
            del section[step]
    elif isinstance(section.get(step), dict):
        _drop(section[step], deeper, value, prune)
        if prune and not section[step]:
            del section[step]
