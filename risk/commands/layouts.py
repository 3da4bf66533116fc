"""`fragility list`, `substation`, `portfolio` and `resilience`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from risk.commands.common import Json, print_json, say, show_table, warn
from risk.results.plain import with_error

if TYPE_CHECKING:
    from risk.fragility import Resilience

Layout = Annotated[str, typer.Argument(metavar="FILE", help="A layout's YAML file, or a bundled name.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw into this .svg, .png or .pdf file.")]
Tables = Annotated[list[Path] | None, typer.Option("--curves", metavar="FILE", help="Add a table of your own curves.")]
Correlation = Annotated[float | None, typer.Option(help="Between components of one type, from 0 to 1.")]
IgnoreShorts = Annotated[bool, typer.Option("--ignore-short-circuits", help="Count only the failures of lines.")]
Damping = Annotated[float | None, typer.Option(help="Of Ahumada's components: 0.5, 1 or 2 %.")]
LeastSquares = Annotated[bool, typer.Option("--least-squares", help="Fit so, not by maximum likelihood.")]
Samples = Annotated[int, typer.Option(help="Monte Carlo samples.")]
Seed = Annotated[int, typer.Option(help="Seed of the random numbers.")]


def list_library(
    containing: Annotated[str, typer.Argument(metavar="[TEXT]", help="Only curves whose name contains this.")] = "",
    curves: Tables = None,
    as_json: Json = False,
) -> None:
    """List the fragility curves and repair times, with their sources."""
    from risk.fragility import list_curves

    table = list_curves(containing, curves or ())
    warn(table.attrs["warnings"])
    if as_json:
        return print_json({"curves": table})
    for source, rows in table.groupby("source", sort=False):
        cells = ([*row[:2], *(f"{x:g}" if x == x else "" for x in row[2:6])] for row in rows.itertuples(index=False))
        show_table(str(source), ["curve", "state", "median, g", "beta", "repair, h", "its sd, h"], cells)


def substation(
    layout: Layout,
    correlation: Correlation = None,
    ignore_shorts: IgnoreShorts = False,
    damping: Damping = None,
    least_squares: LeastSquares = False,
    monte_carlo: Annotated[bool, typer.Option("--monte-carlo", help="Sample even where exact curves exist.")] = False,
    samples: Samples = 10_000,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """The four fragility curves of a substation's layout, with lognormal fits."""
    from risk.fragility import substation_fragility

    result = substation_fragility(
        layout,
        correlation=correlation,
        short_circuits=False if ignore_shorts else None,
        damping_percent=damping,
        least_squares=least_squares,
        monte_carlo=monte_carlo,
        samples=samples,
        seed=seed,
    )
    _finish(result, plot)
    exact = result.method == "exact"
    if as_json:
        about = {"name": result.name, "method": result.method, "samples": None if exact else samples}
        return print_json(about | result.fits.set_index("state").to_dict("index") | {"curves": result.curves})
    show_table(
        f"{result.name}: {'exact' if exact else f'Monte Carlo, {samples:,} samples'}",
        ["state", "loss, %", "median, g", "beta", "largest misfit"],
        (
            [fit.state, f"≥ {fit.loss_percent}", *_fit(fit), _figure(fit.largest_misfit, 0)]
            for fit in result.fits.itertuples()
        ),
    )


def portfolio(
    grid: Annotated[str, typer.Argument(metavar="GRID", help="A bundled name, a grid's file or a folder of tables.")],
    state: Annotated[str, typer.Option(help="Cluster by: slight, moderate, extensive or complete.")] = "complete",
    depth: Annotated[int, typer.Option(help="Levels of the decision tree, counting its root.")] = 3,
    voltages: Annotated[str, typer.Option(help="The voltage classes to divide by: chile or hazus.")] = "chile",
    layout: Annotated[str | None, typer.Option(help="For substations whose `layout` column is empty.")] = None,
    curves: Tables = None,
    correlation: Correlation = None,
    ignore_shorts: IgnoreShorts = False,
    damping: Damping = None,
    least_squares: LeastSquares = False,
    samples: Samples = 2000,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """The curves of every substation of a grid, clustered into archetypes."""
    from risk.fragility import portfolio_fragility

    result = portfolio_fragility(
        grid,
        state=state,
        depth=depth,
        voltages=voltages,
        layout=layout,
        curves=curves or (),
        correlation=correlation,
        short_circuits=False if ignore_shorts else None,
        damping_percent=damping,
        least_squares=least_squares,
        samples=samples,
        seed=seed,
    )
    _finish(result, plot)
    if as_json:
        return print_json({key: value for key, value in vars(result).items() if key != "warnings"})
    roles = ("in", "transformation", "out")
    show_table(
        f"{result.name}: archetypes of {len(result.substations):,} substations, {state} loss",
        ["", "layout", "substations", "voltage", *roles, "median, g", "beta"],
        (
            [row.archetype, row.layout, row.substations, row.voltage, *(_span(row, r) for r in roles), *_fit(row)]
            for row in result.archetypes.itertuples()
        ),
    )
    say("\nin, transformation and out are numbers of lines. --json gives each substation's four curves.")


def resilience(
    layout: Layout,
    pga: Annotated[list[float] | None, typer.Option(help="In g; may be repeated. Default: 0.1 to 0.6.")] = None,
    crews: Annotated[int, typer.Option(help="Repair crews that work at once.")] = 1,
    correlation: Correlation = None,
    samples: Samples = 1000,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """A substation's loss of supply, and its recovery under three strategies and the best order of repairs."""
    from risk.fragility import substation_resilience
    from risk.studies.substations.substation_resilience import PAPER_PGA_G

    result = substation_resilience(
        layout, pga or PAPER_PGA_G, crews=crews, correlation=correlation, samples=samples, seed=seed
    )
    _finish(result, plot)
    if as_json:
        tables = {key: value for key, value in vars(result).items() if key not in ("warnings", "samples")}
        return print_json({"samples": samples, "crews": crews} | tables)
    say(f"{result.name}: {samples:,} samples, {crews} crew{'s' if crews > 1 else ''}; ± is one standard error", "bold")
    _show_failure(result)
    _show_recovery(result)


def _show_failure(result: "Resilience") -> None:
    levels = [f"{pga:g} g" for pga in result.function["pga_g"]]
    chances = result.failure.groupby(["curve", "criterion"])
    titles = {
        "C1": "C1: chance that at most so many out-lines are supplied",
        "C2": "C2: chance that a user has no supply",
    }
    for curve, title in titles.items():
        rows = []
        for fit in result.fits[result.fits["curve"] == curve].itertuples():
            points = chances.get_group((curve, fit.criterion)).itertuples()
            cells = (f"{100 * p.probability:.1f} ± {100 * p.probability_se:.1f}" for p in points)
            rows.append([fit.criterion, *cells, *_fit(fit)])
        show_table(f"{title}, %", ["", *levels, "median, g", "beta"], rows)
    show_table("Function index K, %", levels, [[_cell(row, "k_percent") for row in result.function.itertuples()]])


def _show_recovery(result: "Resilience") -> None:
    orders = result.steps[result.steps["step"] > 0].groupby(["pga_g", "strategy"], sort=False)
    show_table(
        "Orders of repair, with each step's efficiency in % of K for an hour of work",
        ["PGA, g", "strategy", "order"],
        (
            [
                f"{pga:g}",
                name,
                ", ".join(map(_step, steps.itertuples())),
            ]
            for (pga, name), steps in orders
        ),
    )
    columns = ("r_percent_hours", "above_best_percent_hours", "r_stepped_percent_hours", "full_supply_hours")
    show_table(
        "Resilience index R, % × hours (lower is better)",
        ["PGA, g", "strategy", "R", "above the best", "R by whole steps", "hours to full supply"],
        (
            [
                f"{row.pga_g:g}",
                "best found" if row.proved_share < 1 else row.strategy,
                *(_cell(row, c) for c in columns),
            ]
            for row in result.strategies.itertuples()
        ),
    )
    for row in result.strategies[result.strategies["proved_share"] < 1].itertuples():
        say(
            f"At {row.pga_g:g} g the order found is proved the best in {100 * row.proved_share:.4g} % of the samples. "
            f"No order has an R below {_cell(row, 'r_bound_percent_hours')}."
        )


def _finish(result: Any, plot: Path | None) -> None:
    warn(result.warnings)
    if plot:
        result.plot(plot)


def _figure(value: float, se: float) -> str:
    return f"{value:.3f}" if se == 0 and value == value else with_error(value, se)


def _fit(row: Any) -> list[str]:
    return [_figure(row.median_g, row.median_se_g), _figure(row.beta, row.beta_se)]


def _cell(row: Any, name: str) -> str:
    return with_error(getattr(row, name), getattr(row, f"{name}_se"))


def _step(row: Any) -> str:
    return f"{row.repairs} ({_cell(row, 'efficiency_percent_per_hour')})"


def _span(row: Any, role: str) -> str:
    return "-".join(dict.fromkeys(str(getattr(row, f"{role}_lines_{end}")) for end in ("min", "max")))


COMMANDS = {"list": list_library, "substation": substation, "portfolio": portfolio, "resilience": resilience}
