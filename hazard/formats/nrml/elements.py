"""Reading NRML's elements."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from hazard.formats.usgs import refuse_usgs
from quakebase.errors import InputError
from quakebase.files.xml import read_xml


def read_models(path: Path) -> list[Element]:
    """What the file is about, such as its sourceModel or its logicTrees, with the namespaces taken off all tags."""

    def inner(root: Element) -> list[Element]:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        return list(root) if root.tag == "nrml" else [root]

    refuse_usgs(path)
    models = read_xml(path, inner)
    if not models:
        raise InputError(f"{path.name}: it must hold one model, not none.")
    refuse_usgs(path, [models[0].tag])
    return models


def read_nrml(path: Path) -> Element:
    """The one model of a file."""
    models = read_models(path)
    if len(models) > 1:
        raise InputError(f"{path.name}: it must hold one model, not {', '.join(model.tag for model in models)}.")
    return models[0]


def beside(path: Path, name: str) -> Path:
    """The file that `path` names. As in OpenQuake, a link's own folder counts, and then that of its target."""
    name = name.replace("\\", "/")
    by_link, by_target = Path(os.path.abspath(path.parent / name)), (path.resolve().parent / name).resolve()
    return by_target if by_target.exists() and not by_link.exists() else by_link


def child(element: Element, tag: str) -> Element:
    first = next(element.iter(tag), None)
    if first is None:
        raise ValueError(f"<{tag}> is missing")
    return first


def text(element: Element, tag: str) -> str:
    return (child(element, tag).text or "").strip()


def floats(words: str | None, what: str) -> list[float]:
    try:
        return [float(word) for word in (words or "").replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"{what} must hold numbers, not '{' '.join((words or '').split())[:40]}'") from None


def numbers(element: Element, tag: str) -> list[float]:
    return floats(text(element, tag), f"<{tag}>")


def one(values: list[float], what: str) -> float:
    if len(values) != 1:
        raise ValueError(f"{what} must hold one number")
    return values[0]


def number(element: Element, tag: str) -> float:
    return one(numbers(element, tag), f"<{tag}>")


def attributes(element: Element, *names: str) -> list[float]:
    if missing := [name for name in names if name not in element.attrib]:
        raise ValueError(f"<{element.tag}> has no {missing[0]}")
    return [one(floats(element.attrib[name], name), name) for name in names]


def points(element: Element, tag: str, width: int) -> list[list[float]]:
    values = numbers(element, tag)
    if not values or len(values) % width:
        raise ValueError(f"<{tag}> must hold {width} numbers for each point")
    return [values[i : i + width] for i in range(0, len(values), width)]


def strangers(element: Element, known: Collection[str]) -> Iterator[str]:
    """The tags and attributes under an element that are not among the known names."""
    for inner in element.iter():
        if inner.tag not in known:
            yield f"<{inner.tag}>"
        else:
            yield from (f"the attribute {name}" for name in inner.attrib if name not in known and name[0] != "{")
