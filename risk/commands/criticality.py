"""The command that ranks the assets."""

from risk.commands import options as o
from risk.commands.common import Json, print_json, warn_of_decision
from risk.signatures import spread

_TABLES = ("criticality", "criticality_noise", "criticality_models")


@spread(o.StudyOptions)
def criticality(
    scenario: o.ScenarioName,
    *,
    shared: o.StudyOptions,
    all_models: o.AllModels = False,
    as_json: Json = False,
) -> None:
    """Rank every asset by the loss saved if it could not fail, and say how settled the ranking is."""
    from risk.commands.terminal.ranking import show_ranking
    from risk.studies.criticality import criticality

    results = criticality(scenario, all_models=all_models, **shared.keywords())
    warn_of_decision(results.summary["warnings"])
    if as_json:
        print_json(results.summary | {name: results.table(name) for name in _TABLES if results.has(name)})
    else:
        show_ranking(results)


COMMANDS = {"criticality": criticality}
