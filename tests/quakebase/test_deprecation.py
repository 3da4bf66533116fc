import warnings

import numpy as np
import pytest
import typer

import risk
from quakebase.deprecation import Deprecated, DeprecatedName
from risk.scenario import deprecated
from risk.scenario.loading import load_scenario
from tests.grids import one_site


def test_a_deprecated_function_works_and_warns_at_its_callers_line():
    double = Deprecated("double", "0.3.0", "Use `twice`.").function(lambda number: 2 * number)
    with pytest.warns(DeprecatedName, match=r"`double` is deprecated since Quakegrid 0\.3\.0.*Use `twice`") as caught:
        assert double(4) == 8
    assert caught[0].filename == __file__


def test_a_deprecated_argument_warns_only_when_it_is_used():
    @Deprecated("old", "0.3.0", "Use `new`.").argument
    def total(new=0, old=0):
        return np.sum(new + old)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert total(1) == 1 and not caught
        assert (total(1, 2), total(old=np.ones(3))) == (3, 3) and len(caught) == 2


def test_a_deprecated_flag_works_and_warns_in_one_plain_line(cli, monkeypatch):
    app = typer.Typer()

    @app.command()
    @Deprecated("--old-flag", "0.3.0", "Use `--new`.").argument
    def show(old_flag: int = 0):
        print(old_flag)

    monkeypatch.setattr("risk.cli.app", app)
    assert cli() == (0, "0\n", "")
    answer = cli("--old-flag", 3)
    assert answer.out == "3\n" and answer.err.startswith("Warning: `--old-flag` is deprecated")


@pytest.mark.parametrize(
    ("name", "warns"),
    [("damage.model: bay", True), ("damage.model: layout", False), ("damage.model", True), ("damage.times", False)],
)
def test_a_deprecated_key_or_value_is_among_the_warnings_while_it_is_used(name, warns, monkeypatch):
    monkeypatch.setattr(deprecated, "DEPRECATED", [Deprecated(name, "0.3.0", "Do without.")])
    scenario = load_scenario(one_site(), {"damage.model": "bay"})
    assert sum(warning.endswith("Do without.") for warning in risk.check(scenario).warnings) == warns
    assert not load_scenario(scenario, {"damage": {}})._warnings
