"""The page of the public names, from their signatures and docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

from tools.reference.markdown import code, link_to, prose, table

MODULES = {
    "risk": "Studies",
    "network": "Grids",
    "hazard": "Ground-motion models",
    "risk.fragility": "Fragility of substations",
    "risk.equipment": "Fragility of equipment",
}
# Public too, though their packages' `__all__` does not have them
_DEEPER = {"risk": ["risk.report.report"], "network": ["network.coordinates.read_gis", "network.topology.topology"]}
_LINE = 100
_INTRODUCTION = """\
Only the names on this page are public, and later releases keep them working. [Use Quakegrid from
Python](../how-to/study/python.md) shows how they fit together. Each example runs as it stands in an empty folder, and
is a test. `risk.__version__` is the release's version."""


def public_names(module: str) -> dict[str, Any]:
    """The module's public functions and then its classes, by their full names."""
    names = [f"{module}.{name}" for name in import_module(module).__all__] + _DEEPER.get(module, [])
    things = {name: getattr(import_module(name.rpartition(".")[0]), name.rpartition(".")[2]) for name in names}
    return dict(sorted(things.items(), key=lambda item: (isinstance(item[1], type), item[0])))


def page() -> list[str]:
    """The page's title and blocks."""
    blocks = ["# Python API", _INTRODUCTION]
    public = [thing for module in MODULES for thing in public_names(module).values()]
    for module, title in MODULES.items():
        things = public_names(module)
        summaries = [(link_to(code(name)), _docstring(thing).partition("\n\n")[0]) for name, thing in things.items()]
        blocks += [f"## {title}", table(("Name", "What it is"), summaries)]
        for name, thing in things.items():
            blocks.append(f"### {code(name)}")
            if isinstance(thing, type):
                blocks += [_docstring(thing), *_members(thing)]
                continue
            blocks += [_signature(name, thing), _docstring(thing)]
            result = inspect.signature(thing, eval_str=False).return_annotation
            if isinstance(result, type) and result not in public and result.__module__.startswith(tuple(MODULES)):
                blocks += [f"**The result.** {_docstring(result)}", *_members(result)]
    return blocks


def _docstring(thing: Any) -> str:
    """The docstring as Markdown, with its examples fenced."""
    paragraphs = inspect.cleandoc(thing.__doc__ or "").split("\n\n")
    return "\n\n".join(f"```pycon\n{text}\n```" if text.startswith(">>>") else prose(text) for text in paragraphs)


def _arguments(function: Any) -> list[str]:
    """Each with its default but without its type, which would bury the rest."""
    signature = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    text = str(signature.replace(parameters=parameters, return_annotation=signature.empty))
    return re.split(r", (?=\*|\w+(?:=|,|$))(?![^(]*\))", re.sub(r"\w+Path\(", "Path(", text[1:-1]))


def _signature(name: str, function: Any) -> str:
    lines = [f"{name}("]
    for argument in _arguments(function):
        if len(lines[-1]) + len(argument) > _LINE:
            lines[-1] = lines[-1].rstrip()
            lines.append("    ")
        lines[-1] += f"{argument}, "
    return "```text\n" + "\n".join(lines).removesuffix(", ") + ")\n```"


def _members(owner: type) -> Iterator[str]:
    """A table of the methods and properties that have a docstring, and then those that need more than a row."""
    members = dict(_described_members(owner))
    yield table(
        ("Method or property", "What it gives or does"), [row for row in members.items() if "\n\n" not in row[1]]
    )
    for name, docstring in members.items():
        if "\n\n" in docstring:
            yield from (f"#### {name}", docstring)


def _described_members(owner: type) -> Iterator[tuple[str, str]]:
    for base in owner.__mro__:
        for name, member in vars(base).items() if base.__module__ != "builtins" else ():
            if name.startswith("_") or inspect.getattr_static(owner, name) is not member or not member.__doc__:
                continue
            if inspect.isfunction(member):
                yield f"`{name}({', '.join(_arguments(member))})`", _docstring(member)
            elif isinstance(member, property | cached_property):
                yield code(name), _docstring(member)
