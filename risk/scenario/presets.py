"""A preset gives keys that the scenario itself leaves out. Each file in scenarios/presets is one, by its name."""

import csv
from collections.abc import Iterator
from typing import Any

from quakebase.errors import InputError
from quakebase.files.documents import read_yaml
from risk.scenario import bundled

_FILES = {path.stem: path for path in sorted((bundled.FOLDER / "presets").glob("*.yaml"))}
NO_PRESET = "none"
PRESETS = tuple(_FILES)
FROM_PRESET = " (preset)"  # Ends the entries of a study's `defaults` that its preset gave.


def apply_preset(document: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    """Fill the document in from its preset. Returns the keys that this set, and their values."""
    name = document.get("preset")
    _list_all_draws(document)
    drawn = _drawn_values(name, document.get("preset_draw"))
    if name not in PRESETS:
        return {}
    filled = dict(_fill(document, read_yaml(_FILES[name], []), drawn))
    if not filled:
        warnings.append(
            f"`preset: {name}` changes nothing, because the scenario's own keys override all of it. "
            "Remove the keys that the preset should set."
        )
    return filled


def has_draws(name: Any) -> bool:
    """Whether the preset comes with the spread of its fit."""
    return name in PRESETS and _FILES[name].with_suffix(".csv").is_file()


def draws(name: Any) -> list[dict[str, float]]:
    """Equally likely values of a preset's fitted keys, from the table beside its file. Together they are its spread."""
    if not has_draws(name):
        raise InputError(f"preset_draw: `preset: {name or NO_PRESET}` comes without the spread of a fit.")
    with _FILES[name].with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        return [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def _list_all_draws(document: dict[str, Any]) -> None:
    alternatives = document.get("uncertainty")
    if isinstance(alternatives, dict) and alternatives.get("preset_draw") == "all":
        alternatives["preset_draw"] = list(range(1, len(draws(document.get("preset"))) + 1))


def _drawn_values(name: Any, number: Any) -> dict[str, float]:
    if not number:
        return {}
    table = draws(name)
    if number not in range(1, len(table) + 1):
        raise InputError(
            f"preset_draw is {number!r}, but must be from 1 to {len(table)}, or 0 for the best fit. To run all draws, "
            "give `uncertainty: {preset_draw: all}`."
        )
    return table[int(number) - 1]


def _fill(
    document: dict[str, Any], preset: dict[str, Any], drawn: dict[str, float], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    for key, value in preset.items():
        if isinstance(value, dict):
            # A heading with nothing under it overrides nothing.
            if key not in document or (document[key] is None and not prefix):
                document[key] = {}
            if isinstance(document[key], dict):
                yield from _fill(document[key], value, drawn, f"{prefix}{key}.")
        elif key not in document:
            document[key] = drawn.get(prefix + key, value)
            yield prefix + key, document[key]


def without_preset(document: dict[str, Any], keys: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The document as it was before a preset set these keys."""
    kept: dict[str, Any] = {}
    for key, value in document.items():
        if type(value) is dict and any(name.startswith(f"{prefix}{key}.") for name in keys):
            kept |= {key: inside} if (inside := without_preset(value, keys, f"{prefix}{key}.")) else {}
        elif f"{prefix}{key}" not in keys:
            kept[key] = value
    return kept
