"""Commands on a scenario."""

from pathlib import Path
from typing import Annotated

import typer

from quakebase.errors import InputError
from risk.commands import options as o
from risk.commands.common import Json, print_json, say, show_table, warn
from risk.commands.terminal.results import show_results
from risk.commands.terminal.site_hazard import show_site_hazard
from risk.results.plain import with_error
from risk.signatures import spread


@spread(o.StudyOptions)
def run(
    scenario: o.ScenarioName,
    *,
    shared: o.StudyOptions,
    engine: o.Engine = None,
    audit: Annotated[int, typer.Option(metavar="N", help="Solve N simulated hours again through PyPSA.")] = 0,
    as_json: Json = False,
) -> None:
    """Run a study. The same command resumes one that was stopped, and more --events extends it."""
    from risk.studies.run import run

    results = run(scenario, engine=engine, audit=audit, **shared.keywords())
    show_results(results, as_json)


@spread(o.StudyOptions)
def compare(
    scenario: o.ScenarioName,
    vary: Annotated[list[str], typer.Option(metavar="KEY=A,B", help="A key and its values; repeat it to cross keys.")],
    *,
    shared: o.StudyOptions,
    as_json: Json = False,
) -> None:
    """Run variants of a scenario on the same earthquakes, and give their paired differences."""
    from risk.studies.compare import compare

    results = compare(scenario, o.lists(vary), **shared.keywords())
    show_results(results, as_json)


def hazard(
    scenario: o.ScenarioName,
    out: Annotated[
        Path | None, typer.Option(help="The folder for the tables and plot; by default results/NAME-hazard[-ID].")
    ] = None,
    ruptures: Annotated[int, typer.Option(help="About how many ruptures to integrate over.")] = 10_000,
    settings: o.Settings = None,
    as_json: Json = False,
    disaggregate: Annotated[
        bool, typer.Option("--disaggregate", help="Which earthquakes shake one substation.")
    ] = False,
    spectra: Annotated[bool, typer.Option("--spectra", help="Its conditional spectra, to select records by.")] = False,
    substation: Annotated[str | None, typer.Option(help="The id or name of that substation.")] = None,
    return_periods: Annotated[
        str | None, typer.Option(help="In years, as 475,2475; by default 475, or eight with --spectra.")
    ] = None,
    periods: Annotated[str | None, typer.Option(help="Of the spectra, in seconds; by default 0.05 to 2.")] = None,
) -> None:
    """Hazard curves and the 475-year PGA at each substation; or one substation's disaggregation and spectra."""
    from risk.studies.hazard.hazard_curves import hazard_curves
    from risk.studies.hazard.site_hazard import site_hazard

    if disaggregate or spectra:
        site = site_hazard(
            scenario,
            substation,
            disaggregation=disaggregate,
            spectra=spectra,
            return_periods_years=o.numbers(return_periods, "--return-periods"),
            periods_s=o.numbers(periods, "--periods"),
            ruptures=ruptures,
            overrides=o.overrides(settings),
        )
        show_site_hazard(site, site.save(out), as_json)
        return
    if substation or return_periods or periods:
        raise InputError("--substation, --return-periods and --periods go with --disaggregate or --spectra. Add one.")
    curves = hazard_curves(scenario, ruptures=ruptures, overrides=o.overrides(settings))
    folder = curves.save(out)
    warn(curves.warnings)
    if as_json:
        print_json({"folder": folder, "substations": curves.substations, "warnings": curves.warnings})
        return
    rows = curves.substations.sort_values("pga_475y_g", ascending=False).head(10).itertuples()
    title = "Substations with the highest PGA exceeded once in 475 years"
    show_table(title, ["", "PGA, g"], [(row.name, with_error(row.pga_475y_g, row.pga_475y_g_se)) for row in rows])
    say(f"\n± is one standard error. The curves, all substations and a plot are in {folder}.")


COMMANDS = {"run": run, "compare": compare, "hazard": hazard}
