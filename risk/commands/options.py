"""Options that several commands take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from quakebase.errors import InputError

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a bundled name such as chile2017.")
]
GridName = Annotated[
    str, typer.Argument(metavar="GRID", help="A folder of tables, a grid file, a map, rts24 or chile2017.")
]
Engine = Annotated[str | None, typer.Option(help="fast, highs or pypsa.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario.")]
AllModels = Annotated[
    bool,
    typer.Option(
        "--all-models", help="Weigh the alternatives under `uncertainty` or, without any, the draws of the preset."
    ),
]
LossFactor = Annotated[float, typer.Option(help="Generation needed for each MW served.")]
Coordinates = Annotated[Path | None, typer.Option(help="A CSV or GIS file of the buses' or substations' positions.")]
Crs = Annotated[str | None, typer.Option(help="The coordinates' reference system, such as EPSG:32719.")]
SubstationColumn = Annotated[str | None, typer.Option(help="The column that groups buses into substations.")]


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from risk.scenario.loading import parse_setting

    return dict(map(parse_setting, settings or []))


def lists(settings: list[str]) -> dict[str, Any]:
    """Each key's list of values, from settings written as KEY=A,B."""
    return overrides([text.replace("=", "=[", 1) + "]" if "=" in text else text for text in settings])


@dataclass(frozen=True)
class StudyOptions:
    """The flags of every command that simulates events."""

    events: Annotated[int | None, typer.Option(help="How many events to simulate.")] = None
    seed: Annotated[int | None, typer.Option(help="The seed of the random numbers.")] = None
    workers: Annotated[int | None, typer.Option(help="Processes; by default one for each core.")] = None
    out: Annotated[Path | None, typer.Option(help="The results folder; by default results/NAME.")] = None
    settings: Settings = None
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the results that the folder holds.")] = False

    def keywords(self) -> dict[str, Any]:
        """The options as the keyword arguments of a study's function."""
        given = dict(vars(self))
        return {"overrides": overrides(given.pop("settings")), "progress": True} | given


def numbers(text: str | None, flag: str, wanted: str = "numbers with commas between them") -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{flag} is '{text}'. Give {wanted}.") from None
