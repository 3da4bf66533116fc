"""The page of commands and flags, grouped as `--help` groups them."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import typer

from risk.cli import app
from tools.reference.markdown import code, link_to, prose, table

_INTRODUCTION = """\
`quakegrid` and `python -m risk` are the same program. `quakegrid --version` prints its version, and `--help` after any
command prints what this page says of it. Each command calls a [Python function](python.md), and
[Output files](outputs.md) describes what it writes.

With `--json` a command prints one JSON object on standard output, while progress and warnings go to standard error.
A command exits with 2 on bad input, after it has listed every fault, and with 1 if the machine fails, as when the disk
is full."""


def _runnable(words: str, command: Any) -> Iterator[tuple[str, Any]]:
    """The command or, if it is a group, those within it, each with the words that call it."""
    if not hasattr(command, "commands"):
        yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from _runnable(f"{words} {name}", inner)


def page() -> list[str]:
    """The page's title and blocks."""
    groups: dict[str, list[tuple[str, Any]]] = defaultdict(list)
    for name, command in typer.main.get_command(app).commands.items():  # type: ignore[attr-defined]
        groups[command.rich_help_panel or "Other commands"] += _runnable(name, command)
    blocks = ["# Commands", _INTRODUCTION]
    for purpose, commands in groups.items():
        summaries = [(link_to(code(words)), _help(command).partition("\n\n")[0]) for words, command in commands]
        blocks += [f"## {purpose}", table(("Command", "What it does"), summaries)]
        for words, command in commands:
            parameters = [parameter for parameter in command.params if not getattr(parameter, "hidden", False)]
            usage = " ".join(_spelling(parameter) for parameter in parameters if _is_needed(parameter))
            rows = [(f"`{_spelling(p)}`", prose(p.help), _default(p)) for p in parameters]
            blocks += [f"### {code(words)}", _help(command), f"Usage: `quakegrid {words} {usage} [FLAGS]`"]
            blocks.append(table(("Argument or flag", "Meaning", "Default"), rows))
    return blocks


def _help(command: Any) -> str:
    return prose(inspect.cleandoc(command.help or ""))


def _is_needed(parameter: Any) -> bool:
    return parameter.required or parameter.param_type_name == "argument"


def _spelling(parameter: Any) -> str:
    """As in `--options FILE` or `SCENARIO`."""
    if parameter.param_type_name == "argument":
        name = (parameter.metavar or parameter.name.upper()).strip("[]")
        return name if parameter.required else f"[{name}]"
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or 'VALUE'}"


def _default(parameter: Any) -> str:
    if parameter.required:
        return "Required"
    default = parameter.default
    if default is None or default is False or default == "":
        return ""
    return f"`{' '.join(map(str, default)) if isinstance(default, tuple) else default}`"
