"""What a program can rely on: public names, arguments, flags and keys.

`python tests/releases/surface.py > tests/releases/COMMIT.json`, with that release installed, records it.
"""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel

import risk
from risk.cli import app
from risk.decisions.options import OptionsFile
from risk.scenario.schema import Scenario
from substations.equipment.description import Device
from substations.layouts.description import Description


def documented_names():
    """Up to 0.2.0 a page of prose named them. Since then each has a heading in the generated reference."""
    docs = Path(risk.__file__).parents[1] / "docs"
    page, start = (docs / "api.md", "") if (docs / "api.md").is_file() else (docs / "reference/python.md", "### ")
    listed = re.findall(rf"{start}`((?:risk|network|hazard)(?:\.\w+)+)`", page.read_text(encoding="utf-8"))
    return sorted({*listed, "network.coordinates.read_gis"})


def arguments(function):
    """By name: the position, unless it is keyword-only, and the default."""
    found = {}
    for place, p in enumerate(p for p in inspect.signature(function).parameters.values() if p.name != "self"):
        default = "required" if p.default is p.empty else repr(p.default)
        found[p.name] = f"{'keyword' if p.kind is p.KEYWORD_ONLY else place}, {default}"
    return found


def described(name):
    module, _, last = name.rpartition(".")
    thing = getattr(import_module(module), last)
    found = {"arguments": arguments(thing)}
    if isinstance(thing, type):
        inherited = {key: value for base in reversed(thing.__mro__) for key, value in vars(base).items()}
        own = {key: value for key, value in inherited.items() if not key.startswith("_")}
        own |= dict.fromkeys(f.name for f in dataclasses.fields(thing)) if dataclasses.is_dataclass(thing) else {}
        found["members"] = {key: arguments(value) if inspect.isfunction(value) else {} for key, value in own.items()}
    return found


def flags(command=None, words=""):
    command = command or typer.main.get_command(app)
    if hasattr(command, "commands"):
        return {k: v for name, one in command.commands.items() for k, v in flags(one, f"{words} {name}").items()}
    places = [p for p in command.params if not p.opts[0].startswith("-")]
    return {
        words.strip(): {
            f"argument {places.index(p)}" if p in places else flag: "required" if p.required else str(p.default)
            for p in command.params
            for flag in (*p.opts, *p.secondary_opts)
        }
    }


def _inside(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from _inside(argument)


def keys_of(model, prefix="", above=()):
    """By key: its defaults, one for each kind of section that has it, and the words that it may be."""
    found = {}
    for name, field in model.model_fields.items():
        inside = list(_inside(field.annotation))
        default = "required" if field.is_required() else field.get_default(call_default_factory=True)
        entry = {f"default {'section' if isinstance(default, BaseModel) else default}": {}}
        entry |= {f"word {word}": {} for one in inside if get_origin(one) is Literal for word in get_args(one)}
        found[prefix + name] = entry
        for one in inside:
            if isinstance(one, type) and issubclass(one, BaseModel) and one not in above:
                for key, more in keys_of(one, f"{prefix}{name}.", (*above, model)).items():
                    found[key] = found.get(key, {}) | more
    return found


def surface(names):
    documents = {"scenario": Scenario, "retrofit options": OptionsFile, "layout": Description, "device": Device}
    return {
        "names": {name: described(name) for name in names},
        "flags": flags(),
        "keys": {name: keys_of(model) for name, model in documents.items()},
    }


if __name__ == "__main__":
    print(json.dumps(surface(documented_names()), indent=1, sort_keys=True))
