"""Users' YAML files, and errors that say which key is wrong."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from ruamel.yaml import YAML, YAMLError, events, nodes
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.parser import Parser

from quakebase.errors import InputError, suggest
from quakebase.files.text import read_text

MAX_YAML_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000  # With aliases expanded
Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A part of a document that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True)


class _Whole(int):
    text: str


class _Real(float):
    text: str


def _as_written(value: Any) -> Any:
    return (
        getattr(value, "text", str(value)) if isinstance(value, int | float) and not isinstance(value, bool) else value
    )


# A name or id: 007 and 1.10 stay as they were written.
Name = Annotated[str, BeforeValidator(_as_written)]


class _Constructor(SafeConstructor):
    """Numbers remember their spelling, dates stay text, and keys are always text."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        for key, _ in node.value if isinstance(node, nodes.MappingNode) else ():
            if isinstance(key, nodes.ScalarNode) and key.value != "<<":
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def number(self, node: Any) -> int | float:
        whole = str(node.tag).endswith("int")
        value = _Whole(self.construct_yaml_int(node)) if whole else _Real(self.construct_yaml_float(node))
        value.text = node.value
        return value


_Constructor.add_constructor("tag:yaml.org,2002:int", _Constructor.number)
_Constructor.add_constructor("tag:yaml.org,2002:float", _Constructor.number)
_Constructor.add_constructor("tag:yaml.org,2002:timestamp", _Constructor.construct_yaml_str)


def read_yaml(path: Path, warnings: list[str]) -> dict[str, Any]:
    document = parse_yaml(read_text(path, warnings, MAX_YAML_BYTES), path.name)
    if not isinstance(document, dict):
        raise InputError(f"{path.name}: expected 'key: value' lines, found {'none' if document is None else 'others'}.")
    return document


def parse_yaml(text: str, source: str) -> Any:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    yaml.Parser = partial(_CountingParser, source=source)
    try:
        return yaml.load(text)
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error)
        mend = " Indent with spaces, not tabs." if "\\t" in problem else ""
        raise InputError(
            f"{source}{f', line {mark.line + 1}' if mark else ''}: not valid YAML: {problem}.{mend}"
        ) from None


class _CountingParser(Parser):
    """Counts values as aliases would expand them, before any is built."""

    def __init__(self, loader: Any, source: str) -> None:
        super().__init__(loader)
        self._source, self._count = source, 0
        self._opened, self._sizes = list[tuple[str, int]](), dict[str, int]()

    def get_event(self) -> Any:
        event, source, opened = super().get_event(), self._source, self._opened
        if isinstance(event, events.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise InputError(f"{source}: the alias *{event.anchor} is inside its own anchor.")
            self._count += self._sizes.get(event.anchor, 1)
        elif isinstance(event, events.CollectionStartEvent):
            opened.append((event.anchor, self._count))
            self._count += 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = opened.pop()
            self._sizes[anchor] = self._count - before
        else:
            self._count += 1
        if len(opened) > MAX_DEPTH:
            raise InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels.")
        if self._count > MAX_VALUES:
            raise InputError(f"{source}: more than the limit of {MAX_VALUES:,} values, counting what aliases repeat.")
        return event


def validated(model: type[Model], document: Any, source: str) -> Model:
    """The document as the model, or an InputError with a sentence for each fault."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError(dict.fromkeys(f"{source}: {_sentence(model, fault)}" for fault in error.errors())) from None


def _sentence(model: type[BaseModel], fault: Any) -> str:
    # Steps in angle brackets name the member of a union, which is nothing that the user wrote.
    steps = [step for step in fault["loc"] if not str(step).startswith(("<", "["))]
    key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
    value = fault.get("input")
    if fault["type"] == "extra_forbidden":
        known = _keys_at(model, steps[:-1])
        return f"unknown key '{key}'." + (suggest(steps[-1], known) or f" Known here: {', '.join(known)}.")
    if fault["type"] == "missing":
        return f"'{key}' is missing. Add it."
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "should").rstrip(".")
    message = re.sub(r"a valid dictionary( or instance of \w+)?", "'key: value' lines", message)
    if fault["type"] == "value_error":
        return f"{key}: {message}." if key else f"{message}."
    hint = suggest(value, re.findall(r"'([^']+)'", message)) if fault["type"] == "literal_error" else ""
    if isinstance(value, str) and re.fullmatch(r"-?\d+(,\d+)+", value):
        hint = " Write numbers with a decimal point and no thousands marks."
    return f"'{key}' {message[0].lower()}{message[1:]}, but is {repr(value)[:60]}.{hint}"


def _keys_at(model: type[BaseModel], steps: list[Any]) -> list[str]:
    def inside(annotation: Any) -> list[type[BaseModel]]:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [annotation]
        return [section for argument in get_args(annotation) for section in inside(argument)]

    models = [model]
    for step in steps:
        fields = [m.model_fields[step] for m in models if step in m.model_fields]
        models = [section for field in fields for section in inside(field.annotation)] or models
    return list(dict.fromkeys(name for m in models for name in m.model_fields))


def as_list(value: Any) -> Any:
    """One item where a list is expected."""
    return value if isinstance(value, list | tuple) or value is None else [value]
