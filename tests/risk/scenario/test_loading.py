from quakebase.files.documents import parse_yaml
from risk.scenario.loading import to_yaml


def test_a_scenario_with_many_substations_of_their_own_reads_back_whole():
    settings = [{"invulnerable": True}, {"assign": {"CB": "no"}, "curve": "1e3"}, {}]
    own = {f"{number:03}": settings[number % 3] for number in range(600)}
    document = {"name": "a: b", "damage": {"model": "bay", "substations": own}, "simulation": {"seed": 1}}
    assert parse_yaml(to_yaml(document), "test") == document
