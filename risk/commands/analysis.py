"""Commands that analyse a grid or stored results."""

from pathlib import Path
from typing import Annotated

import typer

from risk.commands import options as o
from risk.commands.common import Json, print_json, say, show_table, warn
from risk.commands.terminal.loss_tables import show_loss_tables

_ROWS = 20
_COLUMNS = {
    "degree": ("degree", "d"),
    "betweenness": ("betweenness", ".3f"),
    "closeness": ("closeness, 1/km", ".3g"),
    "distance_to_source_km": ("to source, km", ",.1f"),
    "entropy_degree": ("entropy degree, MW", ",.0f"),
    "electrical_betweenness": ("electrical betw., MW", ",.0f"),
}


def topology(
    grid: o.GridName,
    coordinates: o.Coordinates = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every substation's measures.")] = None,
    as_json: Json = False,
) -> None:
    """Each substation's degree, betweenness, closeness, distance to a source, and two electrical measures."""
    from network import InputError, load_grid
    from network.topology import topology
    from quakebase.writing import write_tables

    if out is not None and (out.suffix.lower() != ".csv" or out.is_dir()):
        raise InputError(f"--out {out}: give the name of a CSV file, such as topology.csv.")
    loaded = load_grid(grid, coordinates)
    table = topology(loaded)
    warnings = [*loaded.warnings, *table.attrs["warnings"]]
    table.insert(1, "name", loaded.substations["name"])
    warn(warnings)
    if out is not None:
        write_tables({out: table})
    if as_json:
        print_json({"grid": loaded.name, "description": loaded.description, "substations": table, "warnings": warnings})
        return
    say(f"Grid {loaded.name}: {len(table):,} substations", "bold")
    if loaded.description:
        say(loaded.description)
    top = table.sort_values(["degree", "betweenness"], ascending=False, kind="stable").head(_ROWS)
    rows = [
        (row["name"], *(format(row[key], form).replace("nan", "-") for key, (_, form) in _COLUMNS.items()))
        for row in top.to_dict("records")
    ]
    show_table("Substations with the most neighbours", ["", *(heading for heading, _ in _COLUMNS.values())], rows)
    if out is not None or len(top) < len(table):
        say(f"\nAll substations are in {out}." if out else "\nFor all substations, add --out FILE.csv or --json.")


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")], as_json: Json = False
) -> None:
    """Rebuild report.html, the correlation tables and the GIS file from stored results."""
    from risk.report import report

    page = report(folder)
    if as_json:
        print_json({"report": page, "bytes": page.stat().st_size})
    else:
        say(f"Open {page}.")


def loss_tables(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results folder of a catalogue.")],
    out: Annotated[Path | None, typer.Option(help="The folder for the tables; by default DIR/loss-tables.")] = None,
    years: Annotated[int, typer.Option(help="How many years to simulate for the table of years.")] = 100_000,
    seed: Annotated[int | None, typer.Option(help="The seed of those years; by default the study's.")] = None,
    in_mwh: Annotated[bool, typer.Option("--in-mwh", help="Give energy, even if the study has prices.")] = False,
    as_json: Json = False,
) -> None:
    """Write event, year and exceedance tables for insurers, in the Open Results Data form."""
    from risk.insurance.tables import loss_tables

    exported = loss_tables(folder, years=years, seed=seed, in_mwh=in_mwh)
    show_loss_tables(exported, exported.save(out), as_json)


COMMANDS = {"topology": topology, "report": report, "loss-tables": loss_tables}
