"""The packages that add to the grid or to its operator's means: lines, units, backups, spares, crews and relays."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from network.grid import Grid
from network.schema import one_level
from network.typical import line_rating_mw, line_x_pu, transformer_x_pu
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Findings
from risk.decisions.buying.asset_offers import named_rows
from risk.decisions.buying.changes import Change, Key, Row, number_at
from risk.decisions.buying.packages import BoughtBackup, Item, Package
from risk.decisions.buying.ties import propose_ties, straight_km
from risk.decisions.options import NewGenerator, NewLine, Option
from risk.simulation.inputs import Inputs

ARMED_SHARE = ("collapse", "shedding", "armed_share")
_RAISES: dict[str, Key] = {
    "spare_transformers": ("recovery", "spare_transformers"),
    "crews": ("recovery", "crews"),
    "armed_share": ARMED_SHARE,
}


class _Purchase(NamedTuple):
    """One purchase of an option, which may be made `up_to` times."""

    item: Item
    cost: float
    change: Change = Change()
    backup: BoughtBackup | None = None


def other_packages(options: dict[str, Option], models: Sequence[Inputs], findings: Findings) -> list[Package]:
    """Each purchase of these options, once, twice and so on. They are numbered after the substations and generators."""
    grid, asset, packages = models[0].grid, models[0].fleet.assets.generators.stop, []
    taken = {table: set(getattr(grid, table)["id"]) for table in ("branches", "generators")}
    for where, option in options.items():
        try:
            purchases = list(_purchases(option, where, models, findings))
        except InputError as error:
            findings.faults += [f"{where}: {fault}" for fault in error.faults]
            continue
        for purchase in purchases:
            rows: list[tuple[str, Row]] = []
            for count in range(1, option.up_to + 1):
                rows += [(table, _with_free_id(row, taken[table])) for table, row in purchase.change.rows]
                packages.append(_package(option, purchase, asset, count, tuple(rows)))
            asset += 1
    return packages


def _package(option: Option, purchase: _Purchase, asset: int, count: int, rows: Sequence[tuple[str, Row]]) -> Package:
    names = [str(option.name), *(f"{times} × {option.name}" for times in range(2, count + 1))]
    change = Change(raised=[(key, count * amount) for key, amount in purchase.change.raised], rows=rows)
    backup = purchase.backup and purchase.backup._replace(
        mw=count * purchase.backup.mw, mwh=count * purchase.backup.mwh
    )
    item = purchase.item if count == 1 else purchase.item._replace(detail=f"each: {purchase.item.detail}")
    return Package(asset, count - 1, names[-1], count * purchase.cost, item, frozenset(names), change, backup)


def _with_free_id(row: Row, taken: set[str]) -> Row:
    name, number = row["id"], 1
    while name in taken:
        number += 1
        name = f"{row['id']} {number}"
    taken.add(name)
    return row | {"id": name}


def _purchases(option: Option, where: str, models: Sequence[Inputs], findings: Findings) -> Iterator[_Purchase]:
    grid, arrays = models[0].grid, models[0].grid.arrays
    if option.line:
        yield _line(grid, option, option.line)
    elif option.generator:
        yield _generator(grid, option, option.generator)
    elif option.ties:
        if not (lines := _ties(grid, option.ties, option.kv)):
            findings.warnings.append(f"{where} proposes no tie: no load hangs on a substation that a line can bypass.")
        yield from (_line(grid, option, line) for line in lines)
    elif backup := option.backup:
        for load in named_rows(grid, "loads", option, where, findings):
            name, site = grid.loads["id"].iat[load], int(arrays.bus_substation[arrays.load_bus[load]])
            detail = f"{backup.mw:g} MW for {backup.hours:g} hours"
            item = Item("load", name, grid.substations["name"].iat[site], "backup", (site,), detail)
            yield _Purchase(item, option.cost, backup=BoughtBackup(load, backup.mw, backup.mw * backup.hours))
    else:
        kind = str(option.other_kind)
        raised = _raised(_RAISES[kind], getattr(option, kind), models)
        if any(number_at(inputs.scenario, key) is not None for inputs in models for key, _ in raised):
            detail = ", ".join(f"{key[-1]} + {amount:g}" for key, amount in raised)
            yield _Purchase(Item("system", "", "The whole grid", kind, (), detail), option.cost, Change(raised=raised))
        else:
            key = ".".join(_RAISES[kind])
            findings.warnings.append(f"{where} changes nothing: the scenario gives {key} no number to add to.")


def _raised(key: Key, amount: float | dict[str, int], models: Sequence[Inputs]) -> list[tuple[Key, float]]:
    """The scenario's keys that the option adds to. Crews must be counted by region in both, or in neither."""
    for crews in (inputs.scenario.recovery.crews for inputs in models if key == _RAISES["crews"]):
        if crews != "unlimited" and isinstance(crews, dict) != isinstance(amount, dict):
            wanted = "a number for some regions" if isinstance(crews, dict) else "one number"
            raise InputError(f"crews must be {wanted}, as recovery.crews is.")
        if isinstance(crews, dict) and isinstance(amount, dict) and (unknown := sorted(amount.keys() - crews.keys())):
            raise InputError(f"there is no region '{name}'.{suggest(name, crews)}" for name in unknown)
    return [((*key, name), more) for name, more in amount.items()] if isinstance(amount, dict) else [(key, amount)]


def _ties(grid: Grid, count: int, kv: tuple[float, float]) -> list[NewLine]:
    if grid.coordinates is None:
        raise InputError("ties are proposed by distance, but the grid has no coordinates.")
    ids, ratings = grid.buses["id"].tolist(), line_rating_mw(grid.arrays.bus_kv).round()
    return [
        NewLine(from_bus=ids[tie.from_bus], to_bus=ids[tie.to_bus], rating_mw=max(ratings[tie.from_bus], 1))
        for tie in propose_ties(grid, count, kv)
    ]


def _line(grid: Grid, option: Option, line: NewLine) -> _Purchase:
    buses = [_bus(grid, name) for name in (line.from_bus, line.to_bus)]
    if line.from_bus == line.to_bus:
        raise InputError("both ends are on one bus.")
    if line.kind == "hvdc" and not line.rating_mw:
        raise InputError("an HVDC link needs a rating_mw.")
    km = round(straight_km(grid, *buses), 3) if line.length_km is None else line.length_km
    if np.isnan(km) and (line.x_pu is None or option.cost_per_km):
        raise InputError("give the line's length_km, since the grid has no coordinates.")
    kv, x_pu = grid.arrays.bus_kv[buses], line.x_pu
    if x_pu is None and line.kind != "hvdc":
        is_line = line.kind == "line" or (not line.kind and one_level(*kv))
        x_pu = float((line_x_pu(kv, np.array(km)) if is_line else transformer_x_pu(kv))[kv.argmax()])
    ends, sites = f"{line.from_bus} - {line.to_bus}", tuple(grid.arrays.bus_substation[buses].tolist())
    row = line.model_dump(exclude_none=True) | {"id": line.id or f"{option.name} {ends}", "x_pu": x_pu, "length_km": km}
    figures = {"{:g} kV": kv.max(), "{:,.1f} km": km, "{:,.0f} MW": line.rating_mw, "x_pu {:.3g}": x_pu}
    detail = ", ".join(form.format(value) for form, value in figures.items() if value and np.isfinite(value))
    item = Item("line", line.id or ends, " - ".join(grid.substations["name"].iloc[list(sites)]), "line", sites, detail)
    length_cost = option.cost_per_km * km if option.cost_per_km else 0
    return _Purchase(item, option.cost + length_cost, Change(rows=[("branches", row)]))


def _generator(grid: Grid, option: Option, unit: NewGenerator) -> _Purchase:
    site = int(grid.arrays.bus_substation[_bus(grid, unit.bus)])
    row = {"id": f"{option.name} {unit.bus}", "cost_per_mwh": grid.arrays.cost_per_mwh.max(initial=0)}
    row |= unit.model_dump(exclude_none=True)
    detail = f"{unit.capacity_mw:g} MW, {unit.technology}{', can black-start' if unit.black_start else ''}"
    item = Item("generator", unit.id or unit.bus, grid.substations["name"].iat[site], "generator", (site,), detail)
    return _Purchase(item, option.cost, Change(rows=[("generators", row)]))


def _bus(grid: Grid, name: str) -> int:
    ids = grid.buses["id"].tolist()
    if name not in ids:
        raise InputError(f"'{name}' is not among the grid's buses.{suggest(name, ids)}")
    return ids.index(name)
