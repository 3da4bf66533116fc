"""The page of warnings quotes what the source says, and misses none of the warnings that the source's names mark."""

import ast
import re
from functools import cache
from typing import NamedTuple

import pytest

from tests.manual import PAGES, ROOT

PACKAGES = ("hazard", "network", "opf", "quakebase", "risk", "substations")
GAP = "…"
# A text is taken for a warning if it goes into a list or a call of such a name, or stands in such a function.
WARNING_NAME = re.compile(r"(warnings?|doubts|doubted|notes|cautions)(\.append|\.extend)?$|\bwarn$|\.note$")
LEAST_WORDS = 5  # Shorter texts are parts of a message, or keys.


class Text(NamedTuple):
    words: str
    place: str
    is_warning: bool


def wording(node):
    if isinstance(node, ast.Constant):
        return node.value.replace("{}", GAP).replace("`", "")
    return "".join(wording(part) if isinstance(part, ast.Constant) else GAP for part in node.values)


def marks_warnings(node):
    match node:
        case ast.FunctionDef(name=name):
            return bool(WARNING_NAME.search(name))
        case ast.Call(func=target) | ast.AugAssign(target=target) | ast.Assign(targets=[target]):
            return bool(WARNING_NAME.search(ast.unparse(target)))
    return False


def is_no_warning(node):
    """Errors, and what `check` lists as assumed."""
    if isinstance(node, ast.Call):
        return "waiting" in ast.unparse(node.func) or any(keyword.arg == "assumed" for keyword in node.keywords)
    return isinstance(node, ast.Raise)


def names_in_warnings(node, is_warning=False):
    """The variables that are given as whole warnings, as `text` is in `warnings.append(text)`."""
    if isinstance(node, ast.Name) and is_warning:
        yield node.id
    elif not isinstance(node, ast.JoinedStr) and not is_no_warning(node):
        for child in ast.iter_child_nodes(node):
            yield from names_in_warnings(child, is_warning or marks_warnings(node))


def texts_in(node, file, is_warning=False, warning_names=frozenset()):
    if isinstance(node, ast.FunctionDef | ast.Module):
        warning_names = frozenset(names_in_warnings(node))
    if isinstance(node, ast.Assign) and isinstance(node.value, ast.Constant | ast.JoinedStr):
        is_warning = is_warning or ast.unparse(node.targets[0]) in warning_names
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # A docstring
        return
    if isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str)):
        yield Text(wording(node), f"{file}:{node.lineno}", is_warning)
    elif not is_no_warning(node):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child, file, is_warning or marks_warnings(node), warning_names)


@cache
def source_texts():
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    return [text for file in files for text in texts_in(ast.parse(file.read_bytes()), file.relative_to(ROOT))]


@cache
def quotations():
    """Each phrase that the first column quotes, and a pattern that finds it."""
    cells = re.findall(r'^\| (".*?") \|', PAGES["reference/warnings.md"], re.MULTILINE)
    phrases = [phrase for cell in cells for phrase in re.findall(r'"([^"]+)"', cell.replace("`", ""))]
    return {phrase: re.compile(".*".join(map(re.escape, phrase.split(GAP)))) for phrase in phrases}


def unexplained(texts):
    return [
        f"{text.place}: {text.words}"
        for text in texts
        if text.is_warning
        and len(re.findall(r"[^\W\d][\w.']*", text.words)) >= LEAST_WORDS
        and not any(pattern.search(text.words) for pattern in quotations().values())
    ]


def test_every_quotation_is_still_in_a_message():
    messages = "\n".join(text.words for text in source_texts())
    assert len(quotations()) > 100
    assert [phrase for phrase, pattern in quotations().items() if not pattern.search(messages)] == []


def test_every_warning_is_on_the_page():
    missing = unexplained(source_texts())
    assert not missing, "Explain these in docs/reference/warnings.md:\n" + "\n".join(missing)


@pytest.mark.parametrize(
    "code",
    [
        'found.warnings.append(f"The moon is full over {count} substations.")',
        'warnings += ["The moon is full over the grid."]',
        'text = "The moon is full over the grid."\nwarnings.append(text)',
        'draft.note(ids, "the moon is full over these buses")',
        'def moon_warnings():\n    return ["The moon is full over the grid."]',
    ],
)
def test_a_new_warning_is_noticed(code):
    assert len(unexplained(texts_in(ast.parse(code), "new.py"))) == 1
