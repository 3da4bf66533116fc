"""The scenario's JSON Schema agrees with the loader."""

import json
import re
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

import risk
from risk.scenario.bundled import FOLDER, JSON_SCHEMA
from risk.scenario.loading import load_scenario, stated, to_yaml
from tests.manual import PAGES, blocks

SCHEMA = json.loads(JSON_SCHEMA.read_text(encoding="utf-8"))
LEAST = {"network": {"source": "rts24"}, "hazard": {"sources": "chile"}}
POINT = "{kind: point, position: [0, 0], magnitudes: 6, rates_per_year: 0.1"
ACCEPTED = [
    "name: 2010",
    "damage:",
    "preset:",
    "damage: {anchored: no, curves: mine.csv, distribution: true, trips: off, lines: }",
    "damage: {restoration: {hours: 3, share: {slight: 0.5}}, substations: {7: {trip: false, liquefaction: 4}}}",
    "simulation: {events: '500', start_hour: 12, target_error: 2e-2}",
    "recovery: {crews: {north: 2}, spare_transformers: 0}",
    "network: {junctions: {Type: [tap, 3]}, external: G1}",
    "hazard: {vs30: soil.tif, ground_motion: bchydro, maximum_distance_km: {default: [[5, 50], [8, 300]]}}",
    "hazard: {ground_motion: {interface: {bchydro: 0.5, zhao: 0.5}, crustal: [bssa14, {model: cy14, weight: 0.5}]}}",
    "hazard: {regions: {Zone 7: stable, Arc: {type: crustal, ground_motion: cy14}}}",
    "hazard: {sources: [], openquake: exports}",
    f"hazard: {{sources: {POINT}}}}}",
    "uncertainty: {hazard.vs30: {400: 0.7, 760: 0.3}, damage.time_factor: [1, 2]}",
    "{preset: measured, uncertainty: {preset_draw: all}}",
    "{preset: measured, collapse: {spread: 0}, damage: {trips: {substations: {beta: 0.5}}, restoration: {spread: 1}}}",
    "{preset: observed, damage: {trips: {generators: {beta: 0.5}}}}",
]
REFUSED = [
    "damages: {}",
    "damage: {modle: bay}",
    "damage: {model: bays}",
    "damage: {anchored: perhaps}",
    "damage: {substations: {A: {ancored: true}}}",
    "damage: {restoration: {hours: {slite: 3}}}",
    "damage: {lines: true}",
    "simulation: {events: 0}",
    "simulation: {events: many}",
    "recovery: {crews: 0}",
    "recovery: {spare_transformers: {north: 1}}",
    "hazard: {vs30: 20}",
    "hazard: {ground_motion: {interface: [{model: zhao, wieght: 1}]}}",
    f"hazard: {{sources: [{POINT}, polygon: [[0, 0], [1, 0], [1, 1]]}}]}}",
    "hazard: {sources: [{kind: volcano}]}",
    "uncertainty: {damage.time_factor: [{value: 1, weight: 0.5, lable: a}, {value: 2, weight: 0.5}]}",
    # Keys that are required, since no preset gives them, or not this one
    "collapse: {spread: 0}",
    "{preset: none, collapse: {threshold: 0.5}}",
    "{preset: measured, damage: {trips: {generators: {beta: 0.5}}}}",
    "{preset: measured, damage: {substations: {A: {trip: {beta: 0.5}}}}}",
    "{preset: observed, damage: {magnitude_scaling: {largest: 8}}}",
]


def as_an_editor_reads(text):
    return json.loads(json.dumps(YAML(typ="safe").load(text), default=str))


def completed(part):
    """A whole scenario, from some of its keys."""
    sections = {name: least | part.get(name, {}) for name, least in LEAST.items()}
    return part | sections


def faults(document):
    return [f"{error.json_path}: {error.message}" for error in Draft7Validator(SCHEMA).iter_errors(document)]


def test_the_schema_is_one():
    Draft7Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_bundled_scenario_is_valid_as_written_and_with_every_default(path):
    assert faults(as_an_editor_reads(path.read_text(encoding="utf-8"))) == []
    assert faults(as_an_editor_reads(to_yaml(stated(load_scenario(path), everything=True)))) == []


def test_the_manuals_scenarios_are_valid():
    examples = [(page, as_an_editor_reads(text)) for page in PAGES for text in blocks(page, "yaml")]
    sections = SCHEMA["properties"].keys() - {"name", "description"}  # Other documents have those two as well.
    scenarios = [(page, example) for page, example in examples if sections & set(example)]
    assert len(scenarios) > 30
    assert [(page, fault) for page, example in scenarios for fault in faults(completed(example))] == []


@pytest.mark.parametrize("text", ACCEPTED, ids=lambda text: text[:40])
def test_the_schema_takes_a_short_form_that_the_loader_takes(text):
    document = completed(as_an_editor_reads(text))
    load_scenario(document)
    assert faults(document) == []


@pytest.mark.parametrize("text", REFUSED, ids=lambda text: text[:40])
def test_the_schema_refuses_what_the_loader_refuses(text):
    document = completed(as_an_editor_reads(text))
    with pytest.raises(risk.InputError):
        load_scenario(document)
    assert faults(document)


def test_a_new_scenario_points_editors_to_the_installed_schema(tmp_path):
    text = risk.init("rts24", tmp_path / "new.yaml").read_text(encoding="utf-8")
    address = urlsplit(re.match(r"# yaml-language-server: \$schema=(\S+)\n", text)[1])
    assert address.scheme == "file"
    assert json.loads(Path(url2pathname(address.path)).read_text(encoding="utf-8")) == SCHEMA
    assert faults(as_an_editor_reads(text)) == []
