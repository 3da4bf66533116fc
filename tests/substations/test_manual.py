"""The examples in docs/how-to/damage/damage.md and docs/how-to/substation/layouts.md work, and no key is missing from
them.
"""

import re
from pathlib import Path

import pytest

from quakebase.files.documents import parse_yaml
from substations.damage.inventory import Inventory
from substations.layouts.description import Busbars, Description, LineDescription
from substations.settings import DamageSettings, SubstationSettings
from tests.substations.cases import fleet, grid, outages, shake, write


def page(name):
    return (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")


def example(name, language):
    return re.search(f"```{language}\n(.*?)```", page(name), re.DOTALL)[1]


@pytest.mark.parametrize(
    ("name", "models"),
    [
        ("how-to/damage/damage.md", [DamageSettings, SubstationSettings]),
        ("how-to/substation/layouts.md", [Description, LineDescription, Busbars]),
    ],
)
def test_every_key_is_described(name, models):
    assert [key for model in models for key in model.model_fields if f"`{key}`" not in page(name)] == []


def test_the_damage_section_and_its_table_of_curves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "my_curves.csv", example("how-to/damage/damage.md", "csv"))
    inventory = Inventory(
        grid(), DamageSettings(**parse_yaml(example("how-to/damage/damage.md", "yaml"), "example")["damage"])
    )
    assert inventory.choice(3).rows[3, :4].tolist() == [1.4, 0.5, 2000, 500]
    assert [0.66, 0.49, 400, 100] in inventory.station(1).curves.tolist()


def test_the_layout_file(tmp_path):
    network = grid(layout=["", str(write(tmp_path / "b.yaml", example("how-to/substation/layouts.md", "yaml"))), ""])
    assert len(outages(network, shake(fleet(network, only={1}, model="layout"), network, 10))) == 6
