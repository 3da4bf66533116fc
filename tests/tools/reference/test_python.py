"""Each public function says what it returns, and has an example that runs."""

import doctest
import re

import pytest

from tools.reference.python import MODULES, public_names

PUBLIC = {name: thing for module in MODULES for name, thing in public_names(module).items()}
FUNCTIONS = [name for name, thing in PUBLIC.items() if not isinstance(thing, type)]
# These simulate events, import PyPSA or integrate in time, which takes several seconds.
SLOW = re.compile(r"workers=|pypsa|ac156|calibrate_device|resilience")


def examples():
    for name, thing in PUBLIC.items():
        for example in doctest.DocTestFinder().find(thing, name, module=False, globs={}):
            if example.examples:
                marks = [pytest.mark.slow] if SLOW.search(example.docstring) else []
                yield pytest.param(example, id=example.name, marks=marks)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_says_what_it_returns_and_has_an_example(name):
    docstring = PUBLIC[name].__doc__
    assert re.search(r"\b[Rr]eturns?\b", docstring.partition(">>>")[0])
    calls = [example.source for example in doctest.DocTestParser().get_examples(docstring)]
    assert any(f"{name.rpartition('.')[2]}(" in call for call in calls)


@pytest.mark.parametrize("example", list(examples()))
def test_the_example_runs_in_an_empty_folder(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
