"""Reading a scenario, changing its keys, and writing it back."""

import io
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from ruamel.yaml import YAML

from hazard.gmm import GroundMotionModel
from hazard.settings import PATH_KEYS
from network.load import BUNDLED
from quakebase.errors import InputError
from quakebase.files.documents import parse_yaml, read_yaml, validated
from quakebase.waiting import waiting
from risk.scenario import bundled
from risk.scenario.alternatives import listed
from risk.scenario.deprecated import deprecation_warnings
from risk.scenario.presets import FROM_PRESET, NO_PRESET, apply_preset, without_preset
from risk.scenario.schema import MAX_VARIANTS, Scenario
from risk.scenario.stored import NO_COLLAPSE, assumed_lines, drop_assumed, is_stored
from substations.layouts.description import ARRANGEMENTS
from substations.peril_settings import PATH_KEYS as PERIL_PATH_KEYS

ScenarioSource = str | Path | Mapping[str, Any] | Scenario

# Keys that hold paths, with the words there that are not paths. * stands for any key.
_PATHS: dict[str, tuple[str, ...]] = {
    "network.source": BUNDLED,
    "network.coordinates": (),
    **{f"hazard.{key}": words for key, words in PATH_KEYS.items()},
    "damage.layout": ARRANGEMENTS,
    "damage.substations.*.layout": ARRANGEMENTS,
    "damage.curves": (),
    **{f"damage.{key}": () for key in PERIL_PATH_KEYS},
    "report.coastline": (),
}


@waiting("Reading the scenario")
def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a YAML file, a bundled name or a dict, with `overrides` such as {"damage.model": "bay"}.

    Paths in a file are relative to it; other paths are relative to the working folder.
    """
    warnings: list[str] = []
    if isinstance(source, Scenario):
        document = without_preset(stated(source), source._from_preset)
        label, warnings = source.name, list(source._reading_warnings)
    elif isinstance(source, Mapping):
        document, label = _copy(source), "scenario"
    else:
        path = bundled.find(source)
        document, label = {"name": path.stem} | read_yaml(path, warnings), path.name
        if is_stored(document):
            _as_given(document, path, overrides or {}, warnings)
        document = with_paths(document, lambda name: _absolute(path.parent, name))
    for key, value in (overrides or {}).items():
        _set(document, key, _copy(value))
        if isinstance(document.get("uncertainty"), dict) and _drop_alternatives(document["uncertainty"], key):
            warnings.append(f"{key} is set, so its alternatives under `uncertainty` are left out.")
    key_warnings = deprecation_warnings(document)
    from_preset = apply_preset(document, key_warnings)
    scenario = validated(Scenario, with_paths(document, lambda name: _absolute(Path.cwd(), name)), label)
    scenario._reading_warnings, scenario._warnings = warnings, warnings + key_warnings
    scenario._from_preset = from_preset
    return scenario


def _drop_alternatives(uncertainty: dict[str, Any], key: str) -> bool:
    """Take one key out of the alternatives, and say whether they had it."""
    had_it = bool(uncertainty.pop(key, None))
    for alternatives in uncertainty.values():
        for item in alternatives if isinstance(alternatives, list) else ():
            if isinstance(item, dict) and isinstance(item.get("set"), dict) and key in item["set"]:
                del item["set"][key]
                had_it = True
    return had_it


def _as_given(document: dict[str, Any], path: Path, overrides: Mapping[str, Any], warnings: list[str]) -> None:
    """Take a stored scenario back to the keys that its user gave, or warn where that is needed and cannot be done."""
    lines = assumed_lines(document, path.parent)
    if lines is not None:
        drop_assumed(document, lines)
    elif "preset" in overrides or document.get("preset", NO_PRESET) != NO_PRESET:
        warnings.append(
            f"{path.name} was stored by an earlier Quakegrid, and its summary.json is not beside it. Every key that it "
            "spells out therefore counts as your own, and stays as it is whatever the preset."
        )


def alternative_scenarios(scenario: Scenario) -> tuple[list[dict[str, Any]], list[Scenario]]:
    """Every combination of the scenario's alternatives: its keys, and the scenario that they make."""
    lists = scenario.uncertainty
    if (count := math.prod(map(len, lists.values()))) > MAX_VARIANTS:
        raise InputError(f"uncertainty: the alternatives make {count:,} models; the limit is {MAX_VARIANTS}.")
    choices = [[alternative.settings(name) for alternative in alternatives] for name, alternatives in lists.items()]
    set_by = Counter(key for choice in choices for key in set().union(*choice))
    if twice := sorted(key for key, lists_with_it in set_by.items() if lists_with_it > 1):
        raise InputError(f"uncertainty: {', '.join(twice)} is set by more than one list of alternatives. Keep one.")
    settings = [{key: value for keys in chosen for key, value in keys.items()} for chosen in product(*choices)]
    return settings, [load_scenario(scenario, {"uncertainty": {}} | keys) for keys in settings]


def parse_setting(text: str) -> tuple[str, Any]:
    """'a.b=VALUE' from the command line; the value is YAML."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"'{text}' should be KEY=VALUE, such as damage.model=bay.")
    return key.strip(), parse_yaml(value, key)


def _absolute(folder: Path, name: str) -> str:
    path = folder / Path(name).expanduser()
    windows = folder / name.replace("\\", "/")
    path = windows if windows.exists() and not path.exists() else path
    if path.suffix.lower() in (".ini", ".xml", ".nrml"):  # OpenQuake's files name others, which lie beside a link.
        return str(path.parent.resolve() / path.name)
    return str(path.resolve())


def with_paths(value: Any, change: Any, key: tuple[str, ...] = ()) -> Any:
    """A copy of a document with `change` applied to each path."""
    if isinstance(value, dict) and key == ("uncertainty",):
        return {name: _alternatives_with_paths(listed(given), change, str(name)) for name, given in value.items()}
    if isinstance(value, dict):
        anything = key == ("damage", "substations")
        return {name: with_paths(item, change, (*key, "*" if anything else str(name))) for name, item in value.items()}
    if isinstance(value, list):
        return [with_paths(item, change, key) for item in value]
    words, text = _PATHS.get(".".join(key)), getattr(value, "text", value) if isinstance(value, int | float) else value
    if words is None or not isinstance(text, str | Path) or text in words:
        return value
    # A misspelt word is left for the error that suggests the right one.
    return (
        change(str(text))
        if not words or Path(text).suffix or Path(change(str(text))).exists() or "/" in str(text)
        else text
    )


def _alternatives_with_paths(items: Any, change: Any, name: str) -> Any:
    def changed(key: Any, value: Any) -> Any:
        steps = tuple(step for step in str(key).split(".") if not step.isdecimal())
        if steps[:2] == ("damage", "substations") and len(steps) > 2:
            steps = (*steps[:2], "*", *steps[3:])
        return with_paths(value, change, steps)

    def alternative(item: dict[str, Any]) -> dict[str, Any]:
        if isinstance(item.get("set"), dict):
            return item | {"set": {key: changed(key, value) for key, value in item["set"].items()}}
        return item | {"value": changed(name, item["value"])} if "value" in item else item

    return list(map(alternative, items)) if isinstance(items, list) else items


def _copy(value: Any) -> Any:
    if type(value) is dict or (isinstance(value, Mapping) and not hasattr(value, "bus")):  # A pandapower net is a dict.
        return {key: _copy(item) for key, item in value.items()}
    return [_copy(item) for item in value] if isinstance(value, list | tuple) else value


def _set(document: dict[str, Any], key: str, value: Any) -> None:
    # The names under `uncertainty` are themselves dotted keys.
    *steps, last = key.split(".", 1 if key.startswith("uncertainty.") else -1)
    place: Any = document
    for step in [*steps, last]:
        if isinstance(place, list):
            if not step.isdecimal() or not 1 <= int(step) <= len(place):
                raise InputError(f"'{key}': '{step}' should be the number of an item, from 1 to {len(place)}.")
        elif not isinstance(place, dict):
            raise InputError(f"'{key}' cannot be set: what holds '{step}' is a single value. Set that as a whole.")
        holder, index = place, int(step) - 1 if isinstance(place, list) else step
        if isinstance(holder, dict) and (holder.get(index) is None or isinstance(holder[index], bool)):
            holder[index] = {}
        place = holder[index]
    holder[index] = value


def stated(value: Any, everything: bool = False) -> Any:
    """The keys that were given or, with `everything`, all that have a value, as plain data."""
    if isinstance(value, BaseModel):
        given = [
            (key, item) for key, item in value if key != "provenance" and (everything or key in value.model_fields_set)
        ]
        return {key: stated(item, everything) for key, item in given if not (everything and _empty(item))}
    if type(value) is dict:
        return {key: stated(item, everything) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [stated(item, everything) for item in value]
    if not everything or isinstance(value, bool):
        return value
    if isinstance(value, GroundMotionModel):
        return value.name
    plain: Any = next((kind for kind in (int, float) if isinstance(value, kind)), str)
    return (
        plain(value) if isinstance(value, int | float | str | Path) else f"<{type(value).__name__} given from Python>"
    )


def _empty(value: Any) -> bool:
    return value is None or (type(value) in (list, dict, str) and not value)


def defaults(section: BaseModel, prefix: str = "") -> Iterator[str]:
    """'key = value' for each setting that was left to its default."""
    for key, value in section:
        if isinstance(value, BaseModel):
            yield from defaults(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            for number, item in enumerate(value, start=1):
                if isinstance(item, BaseModel):
                    yield from defaults(item, f"{prefix}{key}.{number}.")
        if prefix and key not in section.model_fields_set and not isinstance(value, BaseModel) and not _empty(value):
            yield f"{prefix}{key} = {str(value).lower() if isinstance(value, bool) else value}"


def assumed(scenario: Scenario) -> list[str]:
    """'key = value' for each setting that the preset or a default gave, as a stored scenario records them."""
    lines = [f"{key} = {value}{FROM_PRESET}" for key, value in scenario._from_preset.items()]
    lines += defaults(scenario)
    if "collapse" not in scenario.model_fields_set:
        lines.append(NO_COLLAPSE)
    return lines


def to_yaml(document: Any) -> str:
    yaml: Any = YAML(typ="safe", pure=True)
    text = io.StringIO()
    yaml.default_flow_style, yaml.width, yaml.sort_base_mapping_type_on_output = None, 120, False
    yaml.dump(document, text)
    return text.getvalue()
