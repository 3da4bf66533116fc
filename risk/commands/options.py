"""Options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a bundled name such as chile2017.")
]
GridName = Annotated[str, typer.Argument(metavar="GRID", help="A folder of tables, a grid file, rts24 or chile2017.")]
Events = Annotated[int | None, typer.Option(help="How many events to simulate.")]
Seed = Annotated[int | None, typer.Option(help="The seed of the random numbers.")]
WorkerCount = Annotated[int | None, typer.Option("--workers", help="Processes; by default one for each core.")]
Out = Annotated[Path | None, typer.Option(help="The results folder; by default results/NAME.")]
Engine = Annotated[str | None, typer.Option(help="fast, highs or pypsa.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results that the folder holds.")]
LossFactor = Annotated[float, typer.Option(help="Generation needed for each MW served.")]
Coordinates = Annotated[Path | None, typer.Option(help="A CSV or GIS file of the buses' or substations' positions.")]


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from risk.scenario.loading import parse_setting

    return dict(map(parse_setting, settings or []))


def shared(
    events: int | None,
    seed: int | None,
    workers: int | None,
    out: Path | None,
    settings: list[str] | None,
    scheduler: str | None,
    overwrite: bool,
) -> dict[str, Any]:
    """The keyword arguments that every kind of study takes."""
    place = {"workers": workers, "out": out, "scheduler": scheduler, "overwrite": overwrite, "progress": True}
    return {"events": events, "seed": seed, "overrides": overrides(settings), **place}
