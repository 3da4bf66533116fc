"""JSON Schemas of the YAML documents. Pydantic knows each key's full form; its shorter forms are added here."""

import re
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from quakebase.files.documents import read_yaml
from risk.scenario import bundled
from risk.scenario.presets import NO_PRESET, PRESETS
from risk.scenario.schema import Scenario, WordOrNumber

Schema = dict[str, Any]
_TEXT: Schema = {"type": "string"}
_NULL: Schema = {"type": "null"}
_WEIGHTS: Schema = {"type": "object", "additionalProperties": {"type": "number", "exclusiveMinimum": 0}}


def any_case(*words: str) -> str:
    """A pattern for these words in any case. JSON Schema's patterns have no flags."""
    spelt = ("".join(f"[{sign}{sign.upper()}]" if sign.isalpha() else sign for sign in word) for word in words)
    return f"^({'|'.join(spelt)})$"


def _switch(full: Schema) -> list[Schema]:
    section = full["anyOf"][0]
    off = [_NULL, _TEXT | {"pattern": any_case("off", "no", "none")}]
    return off if section.get("required") else [{"const": True}, *off]


def _models(full: Schema) -> list[Schema]:
    return [_TEXT, _WEIGHTS, {"type": "array", "items": {"anyOf": [_TEXT, full["items"]]}}]


def _models_by_type(full: Schema) -> list[Schema]:
    models = [full["additionalProperties"], *_models(full["additionalProperties"])]
    return [*models, full | {"additionalProperties": {"anyOf": models}}]


def _alternatives(full: Schema) -> list[Schema]:
    """Values with their weights, equally likely values or sections, or `all` of a preset's draws."""
    is_section = {"type": "object", "anyOf": [{"required": ["value"]}, {"required": ["set"]}]}
    unweighted = {"if": is_section, "then": full["items"] | {"required": []}}
    return [_WEIGHTS, {"type": "array", "minItems": 2, "items": unweighted}, {"const": "all"}]


# For each function that changes a value before it is checked, the further forms that it admits, given the full form.
_SHORTER_FORMS: dict[str, Callable[[Schema], list[Schema]]] = {
    "_as_written": lambda full: [{"type": "number"}],
    "as_list": lambda full: [full["items"]],
    "_switched": _switch,
    "_for_each_of.<locals>.<lambda>": lambda full: [full["additionalProperties"]],
    "_number_or_files": lambda full: [_TEXT],
    "_branches": _models,
    "_tree": _models_by_type,
    "listed": _alternatives,
    "Region._bare": lambda full: [full["properties"]["type"]["anyOf"][0]],
    "OpenQuakeFields._bare": lambda full: [_TEXT],
    "Scenario._empty_sections": lambda full: [],  # scenario_schema() admits the empty headings.
    "_model": lambda full: [],
    "str": lambda full: [],
}


# Pydantic also takes these numbers and flags, such as `yes`, which YAML reads as text.
_AS_TEXT = {
    "boolean": any_case("true", "false", "yes", "no", "on", "off", "y", "n", "t", "f", "0", "1"),
    "integer": r"^[-+]?[0-9_]+(\.0+)?$",
    "number": r"^[-+]?[0-9.][-+0-9_.eE]*$",
}


class _Generator(GenerateJsonSchema):
    """Gives each key in its full form, and names under `changed_by` the functions that admit other forms."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
        return value

    def is_instance_schema(self, schema: Any) -> Schema:
        return dict(_TEXT)  # A file gives an object by its name.

    dataclass_schema = is_instance_schema

    def function_plain_schema(self, schema: Any) -> Schema:
        check: WordOrNumber = schema["function"]["function"]
        whole = {"type": "integer", "minimum": check.least, "maximum": check.most}
        forms = [{"enum": list(check.words)}, whole]
        return {"anyOf": [*forms, {"type": "object", "additionalProperties": whole}] if check.by_region else forms}

    def function_before_schema(self, schema: Any) -> Schema:
        full = super().function_before_schema(schema)
        return full | {"changed_by": [*full.get("changed_by", ()), schema["function"]["function"].__qualname__]}

    def tagged_union_schema(self, schema: Any) -> Schema:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def model_schema(self, schema: Any) -> Schema:
        """With the keys that the section declares before those that it inherits."""
        section = super().model_schema(schema)
        declared = [key for base in schema["cls"].__mro__ for key in getattr(base, "__annotations__", ())]
        keys = sorted(section["properties"], key=declared.index)
        return section | {"properties": {key: section["properties"][key] for key in keys}}


def _with_inner(schema: Schema, change: Callable[[Schema], Schema]) -> Schema:
    """A copy of a schema with `change` applied to each schema directly within it."""
    changed = dict(schema)
    for word, value in schema.items():
        if word == "properties":
            changed[word] = {key: change(inner) for key, inner in value.items()}
        elif word in ("anyOf", "prefixItems", "items") and isinstance(value, list):
            changed[word] = [change(inner) for inner in value]
        elif word in ("items", "additionalProperties", "propertyNames") and isinstance(value, dict):
            changed[word] = change(value)
    return changed


def full_forms(model: type[BaseModel]) -> Schema:
    """A document's schema with each key in its full form only, and each section written out where it stands."""
    document = model.model_json_schema(schema_generator=_Generator)
    definitions = document.pop("$defs", {})

    def written_out(schema: Schema) -> Schema:
        schema = _with_inner(schema, written_out)
        if "$ref" not in schema:
            return schema
        section = written_out(definitions[schema.pop("$ref").rpartition("/")[2]])
        section.pop("description", None)  # A class's docstring is written for maintainers.
        return section | schema | {"changed_by": [*section.get("changed_by", ()), *schema.get("changed_by", ())]}

    return written_out(document)


def _all_forms(schema: Schema) -> Schema:
    """The schema with the shorter forms too, in draft 7, which every editor reads, and with plain descriptions."""
    schema = _with_inner(schema, _all_forms)
    notes = {word: schema.pop(word) for word in ("description", "default") if word in schema}
    if "description" in notes:
        unit = f" Unit: {schema['unit']}." if "unit" in schema else ""
        notes["description"] = re.sub(r"\[([^][]+)\]\([^)]+\)", r"\1", notes["description"]) + unit
    functions = schema.pop("changed_by", ())
    schema = {word: value for word, value in schema.items() if word not in ("title", "format", "unit")}
    if "prefixItems" in schema:
        schema["items"] = schema.pop("prefixItems")
    if schema.get("type") in _AS_TEXT and "const" not in schema:
        schema |= {"type": [schema["type"], "string"], "pattern": _AS_TEXT[schema["type"]]}
    for function in functions:
        if function not in _SHORTER_FORMS:
            raise LookupError(f"Say in {__name__} which forms of a value `{function}` admits.")
        if shorter := _SHORTER_FORMS[function](schema):
            schema = {"anyOf": [schema, *deepcopy(shorter)]}
    return notes | schema


def preset_keys() -> dict[str, dict[str, Any]]:
    """The keys that each preset sets, nested as in a scenario."""
    return {name: read_yaml(bundled.FOLDER / "presets" / f"{name}.yaml", []) for name in PRESETS}


def _sections(schema: Schema) -> Iterator[Schema]:
    """The forms of a key that are sections."""
    if "properties" in schema:
        yield schema
    for form in schema.get("anyOf", ()):
        yield from _sections(form)


def _release_required(section: Schema, presets: dict[str, dict[str, Any]]) -> dict[str, Schema]:
    """Make the keys that a preset can give optional. Returns what the section then still requires under each preset."""
    required = section.get("required", [])
    values = [key for key in required if not any(_sections(section["properties"][key]))]
    released = [key for key in values if any(key in keys for keys in presets.values())]
    if released:
        section["required"] = [key for key in required if key not in released]
    rules: dict[str, Schema] = {name: {} for name in presets}
    for name, keys in presets.items():
        if missing := [key for key in released if key not in keys]:
            rules[name]["required"] = missing
    for key, schema in section["properties"].items():
        for inner in _sections(schema):
            given = {name: keys.get(key, {}) for name, keys in presets.items()}
            for name, rule in _release_required(inner, given).items():
                if rule:
                    rules[name].setdefault("properties", {})[key] = rule
    return rules


def scenario_schema() -> Schema:
    """The schema that editors check a scenario against."""
    schema = _all_forms(full_forms(Scenario))
    rules = _release_required(schema, {NO_PRESET: {}} | preset_keys())
    for key, value in schema["properties"].items():
        if key in schema["required"]:
            continue
        # A heading with nothing under it is as if it were left out.
        if value.get("type") == "object":
            value["type"] = ["object", "null"]
        else:
            notes = {note: value.pop(note) for note in ("description", "default") if note in value}
            schema["properties"][key] = notes | {"anyOf": [value, _NULL]}
    by_preset = []
    for name, rule in rules.items():
        chosen: Schema = {"properties": {"preset": {"const": name}}, "required": ["preset"]}
        if name == NO_PRESET:
            chosen = {"properties": {"preset": {"enum": [name, None]}}}
        if rule:
            by_preset.append({"if": chosen, "then": rule})
    del schema["description"]
    heading = {"title": "Quakegrid scenario", "description": "A study of the seismic risk to a power grid."}
    return {"$schema": "http://json-schema.org/draft-07/schema#"} | heading | schema | {"allOf": by_preset}
