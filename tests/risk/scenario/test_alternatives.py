import pytest

import risk
from risk.scenario.loading import alternative_scenarios, load_scenario, to_yaml
from tests.grids import grid, one_site
from tests.risk.worked import scenario

BY_SETS = [
    {"label": "as given", "weight": 0.25, "set": {}},
    {"weight": 0.75, "set": {"damage.time_factor": 2, "network.demand_scale": 3}},
]


def test_an_alternative_sets_several_keys_and_its_folder_runs_again(tmp_path, no_report):
    """10 MW are out for 6 hours, or 30 MW for 12."""
    case = grid([("a", "b", 0.1)], [("a", 90)], [("b", 10)])
    source = scenario(tmp_path, case, [{"curve": "b", "repair_hours": 6}], uncertainty={"future": BY_SETS})
    summary = risk.run(source, events=2, workers=1, out=tmp_path / "out").summary
    assert summary["eens_mwh"]["mean"] == pytest.approx(0.25 * 60 + 0.75 * 360)
    labels = [variant["variant"] for variant in summary["variants"]]
    assert labels == ["future=as given", "future=damage.time_factor 2 and network.demand_scale 3"]
    stored = load_scenario(tmp_path / "out/scenario.yaml", {"hazard.ground_motion": "sadigh"}).uncertainty["future"]
    assert [alternative.set for alternative in stored] == [item["set"] for item in BY_SETS]


def test_a_key_that_is_set_leaves_the_alternatives():
    loaded = load_scenario(one_site(uncertainty={"future": BY_SETS}), {"damage.time_factor": 5})
    models = alternative_scenarios(loaded)[1]
    assert [(model.damage.time_factor, model.network.demand_scale) for model in models] == [(5, 1), (5, 3)]
    assert "damage.time_factor is set" in loaded._warnings[0]


def test_paths_in_a_set_are_relative_to_the_scenario(tmp_path):
    sets = [{"set": {}}, {"set": {"damage.curves": "mine.csv"}}]
    document = one_site(uncertainty={"curves": sets}, network={"source": "rts24"})
    (tmp_path / "s.yaml").write_text(to_yaml(document))
    assert alternative_scenarios(load_scenario(tmp_path / "s.yaml"))[1][1].damage.curves == [tmp_path / "mine.csv"]


@pytest.mark.parametrize(
    ("uncertainty", "fault"),
    [
        ({"future": BY_SETS, "damage.time_factor": [1, 2]}, "more than one list"),
        ({"future": [{"set": {}}, {"value": 2}]}, "every one a set"),
        ({"future": [{"set": {}}, {"set": {}, "value": 2}]}, "either value or set"),
        ({"future": [{"set": {}}, {"set": {"damage.time_facter": 2}}]}, "time_factor"),
    ],
)
def test_faulty_sets_are_named(uncertainty, fault):
    with pytest.raises(risk.InputError, match=fault):
        alternative_scenarios(load_scenario(one_site(uncertainty=uncertainty)))
