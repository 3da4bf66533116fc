"""Two habits that make code hard to read, and that the syntax tree can show."""

import ast

import pytest

from tests.manual import ROOT

FOLDERS = ("risk", "opf", "substations", "network", "hazard", "quakebase")
VAGUE_NAMES = {"own", "found", "one"}
_GIVE_BOOLEANS = {"bool", "any", "all", "isinstance", "isfinite", "isnan", "is_dir", "is_file", "exists"}


def vague_names(tree):
    """The lines that give a variable or an argument one of the `VAGUE_NAMES`."""
    return [
        node.lineno
        for node in ast.walk(tree)
        if (isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id in VAGUE_NAMES)
        or (isinstance(node, ast.arg) and node.arg in VAGUE_NAMES)
    ]


def products_with_conditions(tree):
    """The lines that multiply text or a list by a condition.

    A bare name may be a count or a condition. It is taken for a condition beside words, which nobody repeats.
    """
    return [
        node.lineno
        for node in ast.walk(tree)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        for repeated, times in ((node.left, node.right), (node.right, node.left))
        if (_is_text_or_list(repeated) and _is_condition(times))
        or (_is_words(repeated) and isinstance(times, ast.Name | ast.Attribute))
    ]


def _is_text(node):
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _is_text_or_list(node):
    return _is_text(node) or isinstance(node, ast.List | ast.Tuple | ast.ListComp)


def _is_words(node):
    if isinstance(node, ast.List | ast.Tuple):
        return any(map(_is_words, node.elts))
    return _is_text(node) and (isinstance(node, ast.JoinedStr) or any(map(str.isalpha, node.value)))


def _is_condition(node):
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", getattr(node.func, "attr", "")) in _GIVE_BOOLEANS
    if isinstance(node, ast.BoolOp):
        return any(map(_is_condition, node.values))
    return isinstance(node, ast.Compare) or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not))


def _places(folder, habit):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    trees = {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in paths}
    return [f"{path}:{line}" for path, tree in trees.items() for line in habit(tree)]


@pytest.mark.parametrize("folder", FOLDERS)
def test_variables_say_what_they_hold(folder):
    assert _places(folder, vague_names) == [], "Name each of these variables after what it holds."


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_text_or_list_is_multiplied_by_a_condition(folder):
    assert _places(folder, products_with_conditions) == [], "Write each of these with an `if`."


@pytest.mark.parametrize(
    ("code", "is_caught"),
    [
        ("found = []", True),
        ("[one.key for one in keys]", True),
        ("lambda own: 0", True),
        ("print(own := 1)", True),
        ("founded = table.one", False),
        ("'s' * (count > 1)", True),
        ("(not quiet) * f'{count}'", True),
        ("[row] * bool(rows)", True),
        ("[row] * (priced and i > 0)", True),
        ("['trips'] * fleet.can_trip", True),
        ("' ' * indent", False),
        ("[''] * len(rows)", False),
        ("[row] * (count or 1)", False),
        ("mw * (share > 0)", False),
    ],
)
def test_the_checks_tell_the_habits_from_plain_code(code, is_caught):
    tree = ast.parse(code)
    assert bool(vague_names(tree) + products_with_conditions(tree)) == is_caught
