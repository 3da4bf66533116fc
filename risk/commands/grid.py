"""Commands on a grid."""

from pathlib import Path
from typing import Annotated, Any

import typer

from risk.commands import options as o
from risk.commands.common import Json, print_json, say, show_table, warn
from risk.commands.terminal.results import show_built, show_grid, words

_ROWS = 10


def check(
    source: Annotated[str, typer.Argument(metavar="SCENARIO_OR_GRID", help="A scenario or a grid.")],
    coordinates: o.Coordinates = None,
    crs: o.Crs = None,
    substation_column: o.SubstationColumn = None,
    settings: o.Settings = None,
    out: Annotated[Path, typer.Option(help="For a map: the folder in which to draw what was built.")] = Path(),
    as_json: Json = False,
) -> None:
    """Validate a scenario or a grid, describe it, and list every default that was assumed."""
    from risk.scenario.presets import FROM_PRESET
    from risk.studies.check import check

    checked = check(
        source,
        coordinates=coordinates,
        crs=crs,
        substation_column=substation_column,
        overrides=o.overrides(settings),
        out=out,
    )
    warn(checked.warnings)
    if checked.warnings:
        say("The manual explains each warning, in docs/reference/warnings.md.", stderr=True)
    if as_json:
        print_json(checked.summary | {key: value for key, value in vars(checked).items() if key != "summary"})
        return
    grid = checked.summary["grid"]
    show_grid(grid)
    say(
        ", ".join(
            f"{grid[key]:,} {words(key)}"
            for key in ("buses", "branches", "load_substations", "regions", "profile_hours")
        )
    )
    units = [(row.technology, row.units, f"{row.capacity_mw:,.0f}") for row in checked.technologies.itertuples()]
    show_table("Generation", ["", "units", "MW"], units)
    if len(checked.sources):
        rows = [
            (s.name, s.type, f"{s.mmin:g} to {s.mmax:g}", f"{s.rate_per_year:.3g}")
            for s in checked.sources.itertuples()
        ]
        show_table(f"Sources ({len(rows):,})", ["", "type", "magnitudes", "a year"], rows[: 3 * _ROWS])
    if "perils" in checked.summary:
        _show_perils(checked.summary["perils"])
    if "models" in checked.summary:
        say(f"\nThe alternatives under `uncertainty` make {checked.summary['models']} models, and each was checked.")
    preset = [text for text in checked.defaults if text.endswith(FROM_PRESET)]
    if preset:
        say("\nSet by the preset", "bold")
        say("\n".join(f"  {text.removesuffix(FROM_PRESET)}" for text in preset))
    say("\nAssumed", "bold")
    for default in checked.defaults[len(preset) :] or ["nothing"]:
        say(f"  {default}")
    if len(checked.doubts):
        worst = [
            (
                rank,
                f"{d.mw:,.1f}",
                d.doubt,
                d.at,
                f"{d.kv:g}" if d.kv > 0 else "",
                f"{d.gap_m:,.0f}",
                f"{d.lon}, {d.lat}",
            )
            for rank, d in enumerate(checked.doubts[:_ROWS].itertuples(), start=1)
        ]
        title = f"Doubtful joins, by the load that hangs on them ({len(worst)} of {len(checked.doubts):,})"
        show_table(title, ["", "MW", "doubt", "at", "kV", "gap, m", "lon, lat"], worst)
    show_built(checked.files)
    say("\nNo faults found.", "green")


def _show_perils(coverage: list[dict[str, Any]]) -> None:
    def counted(row: dict[str, Any], key: str) -> str:
        return f"{row[key]:,}" if row["kind"] == "line" else f"{row[key]:,} ({row[f'{key}_mw']:,.0f} MW)"

    rows = [
        (f"{row['peril']}, {row['kind']}s", f"{row['total']:,}", counted(row, "exposed"), counted(row, "unknown"))
        for row in coverage
    ]
    show_table("Perils, with the load or capacity", ["", "all", "can fail", "no class or value"], rows)


def dispatch(
    grid: o.GridName,
    hour: Annotated[int | None, typer.Option(help="The hour of the profiles, from 0; by default the peak.")] = None,
    year: Annotated[bool, typer.Option("--year", help="Every hour of the profiles.")] = False,
    loss_factor: o.LossFactor = 1.0,
    as_json: Json = False,
    recorded: Annotated[Path | None, typer.Option(help="Real generation, by hour and technology, to compare.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the generation into this SVG, PNG or PDF file.")] = None,
) -> None:
    """Normal operation: cost, shed load, generation by technology and flows."""
    from network import load_grid
    from risk.results.summary import describe_grid
    from risk.studies.operation.dispatch import dispatch

    loaded = load_grid(grid)
    dispatched = dispatch(loaded, hour=hour, year=year, loss_factor=loss_factor, recorded=recorded, progress=True)
    hourly, generation = dispatched.hourly, dispatched.technologies.set_index("technology")["energy_mwh"]
    warn(dispatched.warnings)
    if plot:
        dispatched.plot(plot)
    if as_json:
        flows = dispatched.branches.set_index("id")
        totals = {"grid": describe_grid(loaded), "cost": dispatched.cost, "shed_mw": hourly["shed_mw"].max()}
        if year:
            totals |= {
                "hours": len(hourly),
                "shed_mwh": dispatched.shed_mwh,
                "demand_gwh": hourly["demand_mw"].sum() / 1000,
            }
            totals |= {
                "generation_gwh": generation / 1000,
                "mean_flows_mw": flows["flow_mw"],
                "peak_loading": flows["peak_loading"],
            }
        else:
            totals |= {key: hourly[key].iloc[0] for key in ("hour", "demand_mw")}
            totals |= {"generation_mw": generation, "flows_mw": flows["flow_mw"]}
        if recorded:
            totals["against_recorded"] = dispatched.against_recorded
        print_json(totals | {"warnings": dispatched.warnings})
        return
    show_grid(describe_grid(loaded))
    unit, scale = ("GWh", 1000) if year else ("MW", 1)
    when = f"{len(hourly):,} hours" if year else f"Hour {hourly['hour'].iloc[0]}"
    say(
        f"{when}: demand {hourly['demand_mw'].sum() / scale:,.1f} {unit}, "
        f"shed {dispatched.shed_mwh / scale:,.1f} {unit}, cost {dispatched.cost:,.0f}."
    )
    rows = [
        (name, f"{mwh / scale:,.1f}", f"{100 * mwh / (generation.sum() or 1):.1f}") for name, mwh in generation.items()
    ]
    show_table("Generation", ["", unit, "%"], rows)
    if recorded:
        misses = [(name, *(f"{n:,.1f}" for n in rest)) for name, _, *rest in dispatched.against_recorded.to_numpy()]
        show_table("Against the record", ["", "simulated GWh", "recorded GWh", "rms error, MW"], misses)
    loaded_most = dispatched.branches.assign(size=dispatched.branches["flow_mw"].abs()).nlargest(
        _ROWS, ["peak_loading", "size"]
    )
    flows = [
        (b.id, b.from_bus, b.to_bus, f"{b.flow_mw:,.1f}", f"{100 * b.peak_loading:.0f}")
        for b in loaded_most.itertuples()
    ]
    show_table(
        "Most loaded branches",
        ["", "from", "to", "mean MW" if year else "MW", "peak % of rating" if year else "% of rating"],
        flows,
    )


def replay(
    grid: o.GridName,
    outages: Annotated[Path, typer.Argument(metavar="OUTAGES.csv", help="A table of kind, id and hours.")],
    start_hour: Annotated[int, typer.Option(help="The hour of the profiles at which the outages begin.")] = 0,
    loss_factor: o.LossFactor = 1.0,
    engine: o.Engine = "fast",
    as_json: Json = False,
) -> None:
    """The energy not supplied under given outages."""
    from network import load_grid
    from opf.outages.accounting import CAUSES
    from risk.results.summary import describe_grid
    from risk.studies.operation.replay import replay

    loaded = load_grid(grid)
    replayed = replay(loaded, outages, start_hour=start_hour, loss_factor=loss_factor, engine=engine or "fast")
    causes = {cause: replayed.hourly[f"{cause}_mw"].sum() for cause in CAUSES}
    warn(replayed.warnings)
    if as_json:
        hit = replayed.loads[replayed.loads["ens_mwh"] > 0]
        print_json({"grid": describe_grid(loaded), "ens_by_cause_mwh": causes} | vars(replayed) | {"loads": hit})
        return
    show_grid(describe_grid(loaded))
    hours = f"{replayed.hours_with_ens:,g} of {len(replayed.hourly):,} hours"
    say(f"Energy not supplied: {replayed.ens_mwh:,.1f} MWh, in {hours}.")
    show_table("By cause", ["", "MWh"], [(words(cause), f"{mwh:,.1f}") for cause, mwh in causes.items()])
    step = max(-(-len(replayed.hourly) // 24), 1)
    curve = [(row.hour, f"{row.demand_mw:,.1f}", f"{row.shed_mw:,.1f}") for row in replayed.hourly[::step].itertuples()]
    show_table(
        "Hour by hour" if step == 1 else f"Every {step} hours (--json has all)",
        ["hour", "demand, MW", "shed, MW"],
        curve,
    )


def init(
    grid: o.GridName,
    coordinates: o.Coordinates = None,
    crs: o.Crs = None,
    substation_column: o.SubstationColumn = None,
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("scenario.yaml"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Write a commented scenario for a grid, ready to run."""
    from risk.studies.init import init

    path = init(grid, out, coordinates=coordinates, crs=crs, substation_column=substation_column, overwrite=overwrite)
    if as_json:
        print_json({"scenario": path})
    else:
        say(f"Wrote {path}. It runs, but its earthquake source is a placeholder: replace it with your region's.")


COMMANDS = {"init": init, "check": check, "dispatch": dispatch, "replay": replay}
