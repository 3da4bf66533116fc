"""The command that ranks the assets."""

from risk.commands import options as o
from risk.commands.common import Json, print_json, say, show_table, warn
from risk.commands.terminal.results import show_grid
from risk.results.basis import basis_of
from risk.results.plain import with_error
from risk.signatures import spread

_ROWS = 15


@spread(o.StudyOptions)
def criticality(
    scenario: o.ScenarioName,
    *,
    shared: o.StudyOptions,
    as_json: Json = False,
) -> None:
    """Rank every substation and generator by the loss saved if it could not fail."""
    from risk.studies.criticality import criticality

    results = criticality(scenario, **shared.keywords())
    summary, table = results.summary, results.table("criticality")
    warn(summary["warnings"])
    if as_json:
        print_json(summary | {"criticality": table})
        return
    show_grid(summary["grid"])
    basis = basis_of(summary)
    columns = {basis.saved: (basis.unit("MWh"), 1)}
    if "saved_value" in table:
        columns["saved_value"] = basis.unit(summary["money"]["currency"]), 1
    columns["fussell_vesely"] = "% of the value lost" if "saved_value" in table else "% of the loss", 100
    rows = [
        (
            r["name"],
            r["kind"],
            *(with_error(r[key] * scale, r[f"{key}_se"] * scale) for key, (_, scale) in columns.items()),
        )
        for r in table.head(_ROWS).to_dict("records")
    ]
    headings = ["", "", *(heading for heading, _ in columns.values())]
    show_table(f"Saved if it could not fail, over {summary['events']:,} events", headings, rows)
    say(f"\n± is one standard error. All are in {results.folder / 'criticality.csv'}, and in the report beside it.")


COMMANDS = {"criticality": criticality}
