"""Sections of a document that can be switched off."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Discriminator, Tag

_Section = TypeVar("_Section")


def _switched(value: Any) -> Any:
    if value is True:
        return {}
    return False if value is None or (isinstance(value, str) and value.lower() in ("off", "no", "none")) else value


# The section's keys, `true` for their defaults, or `false`.
Switch = Annotated[
    Annotated[_Section, Tag("<on>")] | Annotated[Literal[False], Tag("<off>")],
    Discriminator(lambda value: "<off>" if value is False else "<on>"),
    BeforeValidator(_switched),
]
