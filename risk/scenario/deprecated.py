"""Keys and values of a scenario that still work, but have a successor."""

from collections.abc import Mapping
from typing import Any

from quakebase.deprecation import Deprecated

# A name is a dotted key, such as "damage.model", or a key with one of its values, such as "damage.model: binary".
DEPRECATED = [
    Deprecated(
        "preset: observed",
        "0.3.0",
        "It was replaced by `preset: measured`, because it invents outages in moderate earthquakes and ends the "
        "great ones too soon.",
    )
]


def deprecation_warnings(document: Mapping[str, Any]) -> list[str]:
    """A warning for each deprecated key or value that a scenario's document uses."""
    return [deprecated.message for deprecated in DEPRECATED if _uses(document, deprecated.name)]


def _uses(document: Mapping[str, Any], name: str) -> bool:
    key, _, word = name.partition(": ")
    values: list[Any] = [document]
    for step in key.split("."):
        sections = [item for value in values for item in (value if isinstance(value, list) else [value])]
        values = [section[step] for section in sections if isinstance(section, Mapping) and step in section]
    return any(not word or str(value).lower() == word.lower() for value in values)
