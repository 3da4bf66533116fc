"""A stored scenario under another preset is the original scenario under that preset."""

import pytest

import risk
from quakebase.files.documents import read_yaml
from risk.scenario.loading import load_scenario, stated, to_yaml
from risk.scenario.presets import PRESETS

SCENARIO = {
    "name": "study",
    "network": {"source": "rts24"},
    "hazard": {"earthquake": {"magnitude": 5.0, "hypocentre": [0, 0, 9]}},
    "simulation": {"events": 2, "horizon": "first_hour"},
    "report": {"topology": False},
}


def settings(source, **overrides):
    return stated(load_scenario(source, overrides), everything=True)


def store(folder, keys, record=True):
    risk.run(SCENARIO, overrides=keys, out=folder)
    path = folder / "scenario.yaml"
    if not record:  # As the releases before 0.3.0 wrote it
        document = read_yaml(path, [])
        del document["provenance"]["assumed"]
        path.write_text(to_yaml(stated(document, everything=True)))
    return path


@pytest.mark.parametrize("record", [True, False])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"damage.strength_factor": 1, "damage.trips": False},
        *({"preset": preset} for preset in PRESETS),
        {"preset": "observed", "collapse": False, "damage.strength_factor": 3.9},
    ],
    ids=str,
)
def test_only_the_keys_that_the_user_gave_override_a_new_preset(keys, record, tmp_path, no_report):
    path = store(tmp_path, keys, record)
    assert settings(path) == settings(SCENARIO, **keys)
    for preset in ("none", *PRESETS):
        assert settings(path, preset=preset) == settings(SCENARIO, **keys | {"preset": preset})
        assert not [warning for warning in load_scenario(path, {"preset": preset})._warnings if "override" in warning]


def test_values_edited_in_the_stored_file_count_as_the_users(tmp_path, no_report):
    path = store(tmp_path, {})
    text = (
        path.read_text().replace("preset: none", "preset: observed").replace("strength_factor: 1", "strength_factor: 2")
    )
    path.write_text(text)
    assert settings(path) == settings(SCENARIO, **{"preset": "observed", "damage.strength_factor": 2})


def test_an_old_file_without_its_summary_says_that_the_preset_cannot_work(tmp_path, no_report):
    path = store(tmp_path, {}, record=False)
    (tmp_path / "summary.json").unlink()
    assert not load_scenario(path)._warnings
    warnings = " ".join(load_scenario(path, {"preset": "observed"})._warnings)
    assert "summary.json is not beside it" in warnings and "`preset: observed` changes nothing" in warnings


def test_keys_that_override_all_of_a_preset_are_warned_of():
    damage = {"strength_factor": 1, "times": "normal", "restoration": False, "trips": False}
    nearly = SCENARIO | {"preset": "observed", "damage": damage}
    assert not any("changes nothing" in warning for warning in risk.check(nearly).warnings)
    assert any("changes nothing" in warning for warning in risk.check(nearly | {"collapse": False}).warnings)
