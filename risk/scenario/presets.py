"""A preset gives keys that the scenario itself leaves out. Each file in scenarios/presets is one, by its name."""

from collections.abc import Iterator
from typing import Any

from quakebase.files.documents import read_yaml
from risk.scenario import bundled

_FILES = {path.stem: path for path in sorted((bundled.FOLDER / "presets").glob("*.yaml"))}
NO_PRESET = "none"
PRESETS = tuple(_FILES)
FROM_PRESET = " (preset)"  # Ends the entries of a study's `defaults` that its preset gave.


def apply_preset(document: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    """Fill the document in from its preset. Returns the keys that this set, and their values."""
    name = document.get("preset")
    if name not in PRESETS:
        return {}
    filled = dict(_fill(document, read_yaml(_FILES[name], [])))
    if not filled:
        warnings.append(
            f"`preset: {name}` changes nothing, because the scenario's own keys override all of it. "
            "Remove the keys that the preset should set."
        )
    return filled


def _fill(document: dict[str, Any], preset: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in preset.items():
        if isinstance(value, dict):
            # A heading with nothing under it overrides nothing.
            if key not in document or (document[key] is None and not prefix):
                document[key] = {}
            if isinstance(document[key], dict):
                yield from _fill(document[key], value, f"{prefix}{key}.")
        elif key not in document:
            document[key] = value
            yield prefix + key, value


def without_preset(document: dict[str, Any], keys: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The document as it was before a preset set these keys."""
    kept: dict[str, Any] = {}
    for key, value in document.items():
        if type(value) is dict and any(name.startswith(f"{prefix}{key}.") for name in keys):
            kept |= {key: inside} if (inside := without_preset(value, keys, f"{prefix}{key}.")) else {}
        elif f"{prefix}{key}" not in keys:
            kept[key] = value
    return kept
