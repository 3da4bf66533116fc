"""The manual's examples of damage settings, curves and layouts are read as their pages say."""

import pytest

from quakebase.files.documents import parse_yaml
from risk.scenario.aftermath import CollapseSettings
from risk.scenario.schema import RecoverySettings
from substations.damage.inventory import Inventory
from substations.library import Library
from substations.settings import DamageSettings
from tests.manual import PAGES, blocks
from tests.substations.cases import fleet, grid, outages, shake, write

SECTIONS = {"damage": DamageSettings, "collapse": CollapseSettings, "recovery": RecoverySettings}


@pytest.mark.parametrize("page", [page for page in PAGES if page.startswith("how-to/damage/") and blocks(page, "yaml")])
def test_the_sections_shown_are_valid(page):
    examples = [parse_yaml(text, page) for text in blocks(page, "yaml")]
    assert [SECTIONS[name](**example[name]) for example in examples for name in SECTIONS.keys() & example.keys()]


def test_the_table_of_curves_gives_a_dam_its_curve_and_transformers_their_repair_time(tmp_path):
    table = write(tmp_path / "curves.csv", *blocks("reference/inputs/damage/curves.md", "csv"))
    inventory = Inventory(grid(), DamageSettings(curves=[table], assign={"generator/hydro": "my_dam"}))
    assert inventory.choice(3).rows[3, :4].tolist() == [1.4, 0.5, 2000, 500]
    assert [0.66, 0.49, 400, 100] in inventory.station(1).curves.tolist()


def test_the_other_tables_of_curves_are_read_without_a_warning(tmp_path):
    tables = [write(tmp_path / f"{i}.csv", text) for i, text in enumerate(blocks("how-to/damage/curves.md", "csv"))]
    library = Library(tables)
    assert library.warnings == []
    assert library["old_yard"].measure == "PGV"
    assert library["liu/TF"].states[""].tolist() == [0.55, 0.3, 400, 100]


def test_the_layout_file_serves_all_that_its_substation_connects(tmp_path):
    (text,) = (text for text in blocks("how-to/substation/layouts.md", "yaml") if text.startswith("# b.yaml"))
    network = grid(layout=["", str(write(tmp_path / "b.yaml", text)), ""])
    assert len(outages(network, shake(fleet(network, only={1}, model="layout"), network, 10))) == 6
