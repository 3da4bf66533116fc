"""A page for each YAML document that users write, with a table for each of its sections."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from network.maps.settings import MapFile
from risk.decisions.options import OptionsFile
from risk.scenario.schema import Scenario
from substations.equipment.description import Device
from substations.layouts.description import Description
from tools.reference.json_schema import Schema, full_forms, preset_keys
from tools.reference.markdown import code, either, limits, link_to, number, prose, table, unit_in, with_unit

Steps = tuple[str, ...]
_ANY_NAME = "NAME"  # The step of a path at which the user chooses the key
_HOW_TO_READ = (
    "A key without a default may be left out, unless it is marked as required. A key that is not listed is refused, "
    "and the message names the nearest known one. Where a key takes one or more values, a single one needs no list. "
    "Paths are relative to the file. The file may have 1 MB, 20 levels "
    "and 200,000 values, counting what its aliases repeat."
)


class Document(NamedTuple):
    title: str
    model: type[BaseModel]
    introduction: str


DOCUMENTS = {
    "scenario": Document(
        "Scenario keys",
        Scenario,
        "A scenario is the YAML file that describes a study. It needs only `network.source` and one kind of `hazard`; "
        "[Scenarios](how-to/study/scenarios.md) shows how to write one. The command line changes any key by its dotted "
        "name, as in `--set damage.model=bay`.\n\n"
        "Where a [preset](start/which-model.md) sets a key, its value follows the default. Your own keys override the "
        "preset's. A section whose values include `false` is switched off by that word, and `true` switches it on with "
        "its defaults if it has no required key.\n\n"
        "An editor can complete and check these keys with the [JSON Schema](scenario.schema.json), to which the first "
        "line of a scenario from `quakegrid init` points. The schema knows each key's forms and limits. Only "
        "`quakegrid check` also knows the rules between keys, the models' names and the files.",
    ),
    "options": Document(
        "Keys of a file of options",
        OptionsFile,
        "`quakegrid retrofit --options FILE` reads what can be bought from this YAML file, or from a "
        "[table](reference/tables.md#options-to-buy). [Retrofit](how-to/decide/retrofit.md) has examples.",
    ),
    "layout": Document(
        "Keys of a layout file",
        Description,
        "A layout file describes one substation as lines of components. The `layout` damage model and "
        "`quakegrid fragility` read it. Its keys that choose curves override the scenario's. "
        "[Layouts](how-to/substation/layouts.md) has examples.",
    ),
    "device": Document(
        "Keys of a device file",
        Device,
        "A device file describes one piece of equipment, for `quakegrid fragility equipment` and `calibrate`. The "
        "device is a cantilever if it has `segments`, and otherwise an oscillator. "
        "[Equipment](how-to/substation/equipment.md) has examples.",
    ),
    "map": Document(
        "Keys of a map file",
        MapFile,
        "A map file says where a map's layers are, and what the map itself leaves open. It is any YAML file with the "
        "key `map`, or a folder's `map.yaml`. [From a map](how-to/grid/from-a-map.md) has examples.",
    ),
}


def page(document: Document) -> list[str]:
    """The page's title and blocks."""
    writer = _Writer(preset_keys() if document.model is Scenario else {})
    schema = full_forms(document.model)
    blocks = writer.section(schema["properties"], schema, ())
    return [f"# {document.title}", prose(document.introduction), _HOW_TO_READ, *blocks]


class _Writer:
    def __init__(self, presets: dict[str, dict[str, Any]]) -> None:
        self._presets = presets
        self._headings: dict[str, str] = {}  # Where each class of section is listed

    def section(self, keys: dict[str, Schema], section: Schema, path: Steps) -> Iterator[str]:
        """The table of these keys, and then the sections within them."""
        rows, within = [], []
        for key, schema in keys.items():
            name, inner = code(key), list(_sections_in(schema, (*path, key)))
            if inner:
                title, heading = inner[0][0]["title"], code(".".join((*path, key)))
                if title not in self._headings or self._set_by_presets((*path, key)):
                    self._headings[title] = heading
                    within.append((heading, schema, inner))
                name = link_to(self._headings[title], name)
            default = self._default(schema, key in section.get("required", ()), (*path, key), bool(inner))
            values = with_unit(_values(schema), schema.get("unit", unit_in(key)))
            rows.append((name, prose(schema.get("description")), values, default))
        yield table(("Key", "Meaning", "Values", "Default"), rows)
        for heading, schema, inner in within:
            yield f"{'###' if path else '##'} {heading}"
            yield prose(schema.get("description"))
            if len(inner) == 1:
                yield from self.section(inner[0][0]["properties"], *inner[0])
            else:
                yield from self._kinds([kind for kind, _ in inner], inner[0][1])

    def _kinds(self, kinds: list[Schema], path: Steps) -> Iterator[str]:
        """Sections that their key `kind` tells apart: the keys that all share, and then each one's own."""
        shared = {
            key: schema
            for key, schema in kinds[0]["properties"].items()
            if all(kind["properties"].get(key) == schema for kind in kinds)
        }
        yield "Every kind has these keys:"
        yield from self.section(shared, kinds[0], path)
        for kind in kinds:
            particular = {key: schema for key, schema in kind["properties"].items() if key not in shared}
            yield f"### {code('.'.join(path))} of the kind {code(particular['kind']['const'])}"
            yield from self.section(particular, kind, path)

    def _default(self, schema: Schema, required: bool, path: Steps, is_section: bool) -> str:
        default = schema.get("default")
        words = ["Required"] if required else [] if default in (None, "", [], {}) else [code(default)]
        setters: dict[str, list[str]] = defaultdict(list)  # By value
        for preset, names, value in self._set_by_presets(path):
            if not is_section or default is False:
                setters["on" if is_section else code(value)].append(" for ".join(map(code, (preset, *names))))
        return "; ".join(words + [f"preset {either(presets)}: {value}" for value, presets in setters.items()])

    def _set_by_presets(self, path: Steps) -> list[tuple[str, Steps, Any]]:
        """Each preset that sets the key, the names that it chooses on the way there, and its value."""
        settings: list[tuple[str, Steps, Any]] = [(preset, (), keys) for preset, keys in self._presets.items()]
        for step in path:
            settings = [
                (preset, (*names, key) if step == _ANY_NAME else names, value)
                for preset, names, keys in settings
                for key, value in keys.items()
                if step in (key, _ANY_NAME)
            ]
        return settings


def _sections_in(schema: Schema, path: Steps) -> Iterator[tuple[Schema, Steps]]:
    """The sections that a key's value may be or hold, each with the path to its keys."""
    if "properties" in schema:
        yield schema, path
    for form in schema.get("anyOf", ()):
        yield from _sections_in(form, path)
    if "items" in schema:
        yield from _sections_in(schema["items"], path)
    if isinstance(schema.get("additionalProperties"), dict):
        yield from _sections_in(schema["additionalProperties"], (*path, _ANY_NAME))


def _values(schema: Schema) -> str:
    """What a key's value may be, in words."""
    if "anyOf" in schema:
        forms = dict.fromkeys(_values(form) for form in schema["anyOf"] if form.get("type") != "null")
        return "; or ".join(forms) if any("," in form or " of " in form for form in forms) else either(forms)
    if "enum" in schema or "const" in schema:
        return either(map(code, schema.get("enum") or [schema["const"]]))
    if "properties" in schema:
        return "a section"
    kind = schema.get("type")
    if kind in ("integer", "number"):
        bounds = (schema.get(word) for word in ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"))
        return ("a whole number" if kind == "integer" else "a number") + limits(*bounds)
    if kind == "array":
        return _list_values(schema)
    if kind == "object":
        names = schema.get("propertyNames", {})
        entry = schema.get("additionalProperties")
        each = either(map(code, names["enum"])) if "enum" in names else "each name"
        return f"for {each}, {_values(entry if isinstance(entry, dict) else {})}"
    if kind == "string":
        return "a path" if schema.get("format") == "path" else "text"
    return "`true` or `false`" if kind == "boolean" else "anything"


def _list_values(schema: Schema) -> str:
    if "prefixItems" in schema:
        return "[" + ", ".join(_values(item).removeprefix("a ") for item in schema["prefixItems"]) + "]"
    items, most = _plural(schema.get("items", {})), schema.get("maxItems")
    if (least := schema.get("minItems", 0)) > 1:
        return f"a list of {least} to {number(most)} {items}" if most else f"a list of {least} or more {items}"
    if "as_list" in schema.get("changed_by", ()):  # One item may stand without its list.
        return f"1 to {number(most)} {items}" if most else f"one or more {items}"
    return f"a list of up to {number(most)} {items}" if most else f"a list of {items}"


def _plural(schema: Schema) -> str:
    if "anyOf" in schema:
        return either(map(_plural, schema["anyOf"]))
    if schema.get("type") == "array" and "prefixItems" not in schema:
        return f"lists of {_plural(schema['items'])}"
    return re.sub(r"^(?:a )?(whole number|number|path|section|text)", r"\1s", _values(schema))
