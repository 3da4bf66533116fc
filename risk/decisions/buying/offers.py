"""From a file of options to the packages on offer, checked under every model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from network.grid import Grid
from opf.losses import Intact
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Column, Findings, conform, place
from quakebase.files.tables import read_table
from risk.decisions.buying.asset_offers import asset_packages
from risk.decisions.buying.changes import changed_inputs, number_at, together, with_rows
from risk.decisions.buying.other_offers import ARMED_SHARE, other_packages
from risk.decisions.buying.packages import Offer, Package, Portfolio, in_order
from risk.decisions.options import Option, OptionsFile
from risk.simulation.inputs import Inputs
from substations.damage.fleet import Fleet
from substations.measures import measure_name

_PORTFOLIO_COLUMNS = (
    Column("option", required=True, description="The option's name, as `retrofit_options.csv` has it."),
    Column("id", description="Where the option is bought. An empty cell buys it wherever it is on offer."),
)
_LISTED_BESIDE = ["kind", "name", "cost", "type", "detail", "substation", "to_substation"]
_LISTED_BESIDE += ["models_buying", "whichever_model"]


def offer_of(file: OptionsFile, models: Sequence[Inputs], warnings: list[str]) -> tuple[Offer, str]:
    """The packages that change something under at least one model, and a digest of what they do."""
    _refuse_other_grids(models)
    for option in file.options:
        option.name = option.name or _default_name(option)
    named = {f"option {number} ('{option.name}')": option for number, option in enumerate(file.options, start=1)}
    findings = Findings(warnings=warnings)
    packages = asset_packages({k: o for k, o in named.items() if not o.other_kind}, models, findings)
    packages += other_packages({k: o for k, o in named.items() if o.other_kind}, models, findings)
    if not findings.faults:
        packages = _without_overloads(packages, models, warnings)
    if findings.faults or not packages:
        raise InputError(findings.faults or ["No option changes anything in this scenario.", *warnings])
    described = repr([(o.substations, o.generators, o.kv, o.changes) for o in file.options if not o.other_kind])
    if others := [(p.asset, p.change, p.backup) for p in packages if not p.change.assets]:
        described += repr(others)
    offer, files = Offer(packages, file.curves, described), list[Path]()
    for inputs in models:
        fleets = [offer.fleet(inputs, number) for number in range(offer.fleet_count)]
        fleets += _fleet_with_additions(offer, inputs, warnings)
        _refuse_other_measures(inputs, fleets)
        warnings += [warning for warning in _preset_warnings(inputs, fleets) if warning not in warnings]
        files += [path for fleet in fleets for path in fleet.files]
    return offer, offer.digest(files)


def _default_name(option: Option) -> str:
    if kind := option.other_kind:
        return "tie" if kind == "ties" else kind.replace("_", " ")
    return ", ".join("ride through" if key == "trip" else f"{key} {value}" for key, value in option.changes.items())


def _refuse_other_grids(models: Sequence[Inputs]) -> None:
    for table in ("substations", "buses", "generators", "loads"):
        if len({tuple(getattr(inputs.grid, table)["id"]) for inputs in models}) > 1:
            raise InputError(
                f"The models' grids differ in their {table}, so one portfolio cannot be judged under them all. Give "
                "them one network.source; network.leave_out and network.demand_scale may differ."
            )


def _without_overloads(packages: list[Package], models: Sequence[Inputs], warnings: list[str]) -> list[Package]:
    lines = [package for package in packages if package.item.type == "line"]
    harmful = overloading([frozenset([package]) for package in lines], models)
    for package in (package for portfolio in harmful for package in portfolio):
        warnings.append(
            f"'{package.name}' ({package.item.name}) is left out: with it the undamaged grid sheds more load, because "
            "the line draws more than its rating. Give it a higher rating_mw or x_pu."
        )
    return [package for package in packages if frozenset([package]) not in harmful]


def overloading(portfolios: Sequence[Portfolio], models: Sequence[Inputs]) -> list[Portfolio]:
    """The portfolios whose lines make the undamaged grid shed more, under some model.

    A study counts only the loss beyond the undamaged grid's, so such lines would seem to save what they cost every day.
    """

    def shed_mwh(grid: Grid, loss_factor: float) -> float:
        return float(Intact.solve(grid.arrays, loss_factor, guided=False).shed_mw.sum())

    rows = {portfolio: together([p.change for p in in_order(portfolio)]).rows for portfolio in portfolios}
    rows = {portfolio: added for portfolio, added in rows.items() if any(table == "branches" for table, _ in added)}
    grids = {(inputs.grid, inputs.scenario.network.loss_factor) for inputs in models if rows}
    most_mwh = {(grid, factor): (1 + 1e-6) * shed_mwh(grid, factor) + 1e-3 for grid, factor in grids}
    return [
        portfolio
        for portfolio, added in rows.items()
        if any(shed_mwh(with_rows(grid, added), factor) > most for (grid, factor), most in most_mwh.items())
    ]


def _fleet_with_additions(offer: Offer, inputs: Inputs, warnings: list[str]) -> list[Fleet]:
    """The fleet with every addition built, if there are any. What would fail during the search fails here, at once."""
    largest = {package.asset: package.change for package in offer.packages if package.rebuilds_study}
    if not largest:
        return []
    try:
        changed = changed_inputs(inputs, together(list(largest.values())), offer.curves)
    except InputError as error:
        raise InputError(f"With the options' lines and units: {fault}" for fault in error.faults) from None
    if (armed := number_at(changed.scenario, ARMED_SHARE) or 0) >= 1:
        raise InputError(f"The options could arm {armed:.0%} of the load for shedding. Keep the total under 100 %.")
    lasting = "A bought line is taken not to fail by itself, though `damage.lines` lets others. Its saving is too high."
    if inputs.scenario.damage.lines and len(changed.grid.branches) > len(inputs.grid.branches):
        warnings += {lasting} - set(warnings)
    return [changed.fleet]


def _refuse_other_measures(inputs: Inputs, fleets: list[Fleet]) -> None:
    """The options meet the shaking of the study as it is, which has only the measures that its own curves read."""
    sampled = inputs.fleet.hazard_measures
    if lacking := {measure_name(m) for fleet in fleets for m in fleet.hazard_measures if m not in sampled}:
        raise InputError(
            f"An option's curve is in {', '.join(sorted(lacking))}, but the scenario's own curves are not, so its "
            f"shaking has only {', '.join(map(measure_name, sampled))}. Give the option a curve in such a measure."
        )
    if any(fleet.needs_magnitudes for fleet in fleets) and not inputs.hazard.has_magnitudes:
        raise InputError("An option's curve is in scaled PGA, but the shaking has no magnitude. Set hazard.magnitude.")


def _preset_warnings(inputs: Inputs, fleets: list[Fleet]) -> list[str]:
    """What a run would say of the preset's use with the options' curves and layouts, and does not say without them."""
    said = {*inputs.warnings, *(warning for fleet in fleets for warning in fleet.warnings)}
    every = (warning for fleet in fleets for warning in replace(inputs, fleet=fleet).warnings)
    return [f"With the options: {warning}" for warning in dict.fromkeys(every) if warning not in said]


def read_portfolio(source: str | Path | pd.DataFrame, offer: Offer, warnings: list[str]) -> Portfolio:
    """A user's own portfolio, from a table of options and the ids for which they are bought."""
    if not isinstance(source, pd.DataFrame):
        source = read_table(Path(source), [column.name for column in _PORTFOLIO_COLUMNS], warnings)
    findings = Findings(warnings=warnings)
    table = conform(source.drop(columns=_LISTED_BESIDE, errors="ignore"), _PORTFOLIO_COLUMNS, "portfolio", findings)
    if findings.faults or table.empty:
        raise InputError(findings.faults or f"{table.attrs['source']}: the portfolio lists nothing.")
    wanted: dict[int, frozenset[str]] = {}
    for number, option, where in table[["option", "id"]].itertuples():
        named = [package for package in offer.packages if package.name == option]
        matching = [package for package in named if where in ("", package.item.id)]
        if not named:
            hint = suggest(option, {package.name for package in offer.packages})
            findings.faults.append(f"{place(table, number)}: '{option}' is not on offer.{hint}")
        elif not matching:
            hint = suggest(where, [package.item.id for package in named])
            findings.faults.append(f"{place(table, number)}: '{option}' is not on offer for '{where}'.{hint}")
        elif repeated := [p for p in matching if p.options & wanted.get(p.asset, frozenset())]:
            findings.faults.append(
                f"{place(table, number)}: '{option}' is listed twice for '{repeated[0].item.name}'. An option with "
                "`up_to` is bought twice as '2 × its name'."
            )
        wanted |= {package.asset: package.options | wanted.get(package.asset, frozenset()) for package in matching}
    by_content: dict[tuple[int, frozenset[str]], Package] = {(p.asset, p.options): p for p in offer.packages}
    for asset, options in wanted.items():
        if (asset, options) not in by_content:
            name = next(package.item.name for package in offer.packages if package.asset == asset)
            findings.faults.append(f"{' and '.join(sorted(options))} change the same thing at '{name}'. Keep one.")
    if findings.faults:
        raise InputError(findings.faults)
    return frozenset(by_content[content] for content in wanted.items())
