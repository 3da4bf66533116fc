"""Commands on observed earthquakes."""

from pathlib import Path
from typing import Annotated

import typer

from quakebase.errors import InputError
from risk.commands import options as o
from risk.commands.common import Json, print_json, say, show_table, warn
from risk.commands.terminal.observed import show_deficit, show_points
from risk.commands.terminal.results import show_results
from risk.results.plain import bracket
from risk.signatures import spread


def deficit(
    load: Annotated[Path, typer.Argument(metavar="LOAD", help="A table of times and measured load.")],
    at: Annotated[str, typer.Option(metavar="TIME", help="When the earthquake struck, such as '2018-09-06 03:08'.")],
    hours: Annotated[float, typer.Option(help="How many hours after it to count.")],
    column: Annotated[list[str] | None, typer.Option(help="The load's column; repeat it to add several up.")] = None,
    control: Annotated[
        list[str] | None,
        typer.Option(help="A column that the earthquake did not touch; repeat it. By default those named control..."),
    ] = None,
    no_controls: Annotated[bool, typer.Option("--no-controls", help="Use no control columns.")] = False,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Read only these rows.")] = None,
    unit: Annotated[str | None, typer.Option(help="kW, MW or GW, or kWh, MWh or GWh in a step.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The local zone, such as Asia/Tokyo.")] = None,
    step_ends: Annotated[bool, typer.Option("--step-ends", help="Each time is the end of its step.")] = False,
    holiday: Annotated[list[str] | None, typer.Option(metavar="DATE", help="A day like a Sunday; repeat it.")] = None,
    skip: Annotated[list[str] | None, typer.Option(metavar="DATE", help="A day not to learn from; repeat it.")] = None,
    region: Annotated[str, typer.Option(help="The load's region in your grid, for hindcast's table.")] = "",
    out: Annotated[Path | None, typer.Option(help="The results folder; by default results/NAME-deficit.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the results that the folder holds.")] = False,
    as_json: Json = False,
) -> None:
    """Estimate the energy that an earthquake took out of a measured load series."""
    from risk.studies.deficit import deficit

    if control and no_controls:
        raise InputError("Give either --control or --no-controls.")
    if bare := [text for text in where or () if "=" not in text]:
        raise InputError(f"--where is '{bare[0]}', but should be COLUMN=VALUE, such as area=north.")
    results = deficit(
        load,
        at,
        hours,
        column=column or (),
        controls=() if no_controls else control or None,
        where=dict(text.split("=", 1) for text in where or ()),
        unit=unit,
        timezone=timezone,
        step_ends=step_ends,
        holidays=holiday or (),
        skip=skip or (),
        region=region,
        out=out,
        overwrite=overwrite,
    )
    warn(results.summary["warnings"])
    if as_json:
        print_json(results.summary)
    else:
        show_deficit(results)


@spread(o.StudyOptions)
def hindcast(
    scenario: o.ScenarioName,
    observed: Annotated[str, typer.Option(metavar="FILE", help="A table of observed outages, or a bundled name.")],
    *,
    shared: o.StudyOptions,
    as_json: Json = False,
) -> None:
    """Set the modelled outages of one earthquake, or of a list, beside the observed ones."""
    from risk.studies.hindcast import hindcast

    show_results(hindcast(scenario, observed, **shared.keywords()), as_json)


@spread(o.StudyOptions)
def calibrate(
    scenarios: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="One for each earthquake or list.")],
    observed: Annotated[list[str], typer.Option(metavar="FILE", help="Observed outages: one table, or one for each.")],
    fit: Annotated[list[str], typer.Option(metavar="KEY=LOW,HIGH", help="A key to fit and its range; repeat it.")],
    trials: Annotated[int | None, typer.Option(help="How many sets of values to try; 120 for each key.")] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Run every trial through the power flow.")] = False,
    *,
    shared: o.StudyOptions,
    as_json: Json = False,
) -> None:
    """Fit a few keys to observed earthquakes, with their uncertainty."""
    from risk.studies.calibrate import calibrate

    calibration = calibrate(scenarios, observed, o.lists(fit), trials=trials, exact=exact, **shared.keywords())
    warn(calibration.warnings)
    if as_json:
        print_json({key: value for key, value in vars(calibration).items() if key != "trials"})
        return
    rows = [
        (
            f"{row.key}, factor" if row.kind == "factor" else row.key,
            f"{row.fitted:.3g}",
            bracket(row.low_90, row.high_90) or "?",
        )
        for row in calibration.parameters.itertuples()
    ]
    show_table("Fitted", ["", "value", "90 % interval"], rows)
    for event, points in calibration.points.groupby("event", sort=False):
        show_points(str(event), points)
    say(f"\n± is one standard error. The keys are in {calibration.folder / 'fitted.yaml'}, and the tables beside it.")


COMMANDS = {"deficit": deficit, "hindcast": hindcast, "calibrate": calibrate}
