"""Whether a folder's stored identity is that of a scenario, though the scenario has keys that are younger."""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel


@dataclass(frozen=True)
class Default:
    """The value of a key that is at its default, as the key implicitly was in every release that lacked it."""

    value: Any


def with_defaults_marked(settings: Any, document: Any) -> Any:
    """The `document`, a plain form of all or part of `settings`, with each default value wrapped in `Default`."""
    if isinstance(settings, BaseModel) and isinstance(document, dict):
        fields, marked = type(settings).model_fields, {}
        for key, plain in document.items():
            value = getattr(settings, key)
            nested = isinstance(value, BaseModel | dict | list)
            is_default = not fields[key].is_required() and (value == fields[key].get_default(call_default_factory=True))
            marked[key] = with_defaults_marked(value, plain) if nested else plain
            marked[key] = Default(marked[key]) if is_default is True else marked[key]
        return marked
    if isinstance(settings, dict) and isinstance(document, dict):
        return {key: with_defaults_marked(settings[key], plain) for key, plain in document.items()}
    if isinstance(settings, list) and isinstance(document, list):
        return [with_defaults_marked(*pair) for pair in zip(settings, document, strict=True)]
    return document


def differences(stored: Any, wanted: Any, key: str = "") -> list[str]:
    """The keys that differ. One that was not stored does not, as long as it is at its default."""
    if isinstance(wanted, Default):
        return [] if stored is None else differences(stored, wanted.value, key)
    if isinstance(stored, list) and isinstance(wanted, list) and len(stored) == len(wanted):
        stored, wanted = (dict(enumerate(items, start=1)) for items in (stored, wanted))
    if isinstance(stored, dict) and isinstance(wanted, dict):
        return [
            differing
            for name in stored | wanted
            for differing in differences(stored.get(name), wanted.get(name), f"{key}.{name}".lstrip("."))
        ]
    return [key] if stored != wanted else []
