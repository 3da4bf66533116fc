"""The packages that change a substation or a generator."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from network.grid import Grid
from quakebase.errors import suggest
from quakebase.files.columns import Findings
from risk.decisions.buying.changes import Change, better_trip, trip_of
from risk.decisions.buying.packages import Item, Package
from risk.decisions.options import Option
from risk.results.tables.portfolios import STRENGTHEN
from risk.simulation.inputs import Inputs
from substations.damage.inventory import Inventory
from substations.peril_settings import GroundKeys

MAX_OPTIONS_AN_ASSET = 5
_SAME_CHANGE = {"anchored": "curve", "critical_acceleration_g": "landslide"}  # Such options cannot be combined.
_MODELS_THAT_USE = {
    "anchored": ("binary", "monolithic", "bay"),
    "curve": ("binary", "monolithic", "bay", "archetype"),
    "layout": ("layout", "archetype"),
    "assign": ("layout",),
}


class _Priced(NamedTuple):
    option: Option
    cost: float


def asset_packages(options: dict[str, Option], models: Sequence[Inputs], findings: Findings) -> list[Package]:
    """Every compatible set of each asset's options. `options` are under the words that name them in a message."""
    inventories = [Inventory(inputs.grid, inputs.scenario.damage) for inputs in models]
    grid, assets = models[0].grid, models[0].fleet.assets
    offered: defaultdict[int, list[_Priced]] = defaultdict(list)
    for where, option in options.items():
        table, idle = "substations" if option.substations else "generators", []
        for position in named_rows(grid, table, option, where, findings):
            asset = getattr(assets, table).start + position
            reasons = [_why_idle(option, *pair, table, position) for pair in zip(models, inventories, strict=True)]
            if all(reasons):
                idle.append(f"{where} changes nothing at '{assets.id[asset]}': {reasons[0]}.")
            else:
                bays = len(inventories[0].bays[position]) if option.substations else 1
                offered[asset].append(_Priced(option, option.cost + option.cost_per_bay * bays))
        if idle:
            findings.warnings.append(idle[0] if len(idle) == 1 else f"{idle[0]} Likewise at {len(idle) - 1:,} more.")
    if any(len(priced) > MAX_OPTIONS_AN_ASSET for priced in offered.values()):
        findings.faults.append(f"An asset has more than the limit of {MAX_OPTIONS_AN_ASSET} options.")
        return []
    return [
        _package(models[0], asset, number, chosen)
        for asset, priced in sorted(offered.items())
        for number, chosen in enumerate(_compatible_sets(priced))
    ]


def named_rows(grid: Grid, table: str, option: Option, where: str, findings: Findings) -> Iterator[int]:
    """The positions of the substations, generators or loads that the option names and its `kv` keeps."""
    arrays, named, junctions = grid.arrays, getattr(option, table), grid.junctions
    position = {name: i for i, name in enumerate(getattr(grid, table)["id"])}
    buses = {"generators": arrays.generator_bus, "loads": arrays.load_bus}.get(table)
    every = named == ["all"] and "all" not in position
    for name in position if every else dict.fromkeys(named):
        if name not in position:
            findings.faults.append(f"{where}: '{name}' is not among the grid's {table}.{suggest(name, position)}")
            continue
        site = position[name] if buses is None else arrays.bus_substation[buses[position[name]]]
        is_junction = every and table == "substations" and junctions[site]
        if option.kv[0] <= arrays.substation_kv[site] <= option.kv[1] and not is_junction:
            yield position[name]


def _why_idle(option: Option, inputs: Inputs, inventory: Inventory, table: str, position: int) -> str | None:
    """Why the option cannot change this asset under this model, if it cannot."""
    settings, ground, assets = getattr(inventory, table)[position], inputs.fleet.ground, inputs.fleet.assets
    asset, model = getattr(assets, table).start + position, getattr(settings, "model", "binary")
    for key, value in option.changes.items():
        if key in GroundKeys.model_fields:
            if not (ground and ground.is_improved(asset, key, value)):
                return f"no ground failure in this scenario is lessened there by {key}: {str(value).lower()}"
        elif key == "trip":
            present = trip_of(inputs.scenario.damage, table, assets.id[asset])
            if better_trip(present, value) == present:
                return "it does not trip in this scenario, or its relays are as good already"
        elif model not in _MODELS_THAT_USE[key.split(".")[0]]:
            return f"the {model} damage model does not use '{key.split('.')[0]}'"
        elif key == "anchored" and (settings.anchored == value or settings.curve):
            return f"it is {'anchored' if value else 'unanchored'} already, or has a curve of its own"
    return None


def _compatible_sets(priced: list[_Priced]) -> Iterator[tuple[_Priced, ...]]:
    for chosen in (chosen for size in range(len(priced)) for chosen in combinations(priced, size + 1)):
        keys = [_SAME_CHANGE.get(key, key) for option, _ in chosen for key in option.changes]
        if len(chosen) == 1 or len(keys) == len(set(keys)):
            yield chosen


def _package(inputs: Inputs, asset: int, number: int, chosen: tuple[_Priced, ...]) -> Package:
    assets, names = inputs.fleet.assets, [str(option.name) for option, _ in chosen]
    keys = {key: value for option, _ in chosen for key, value in option.changes.items()}
    kind, asset_id = str(assets.kind[asset]), str(assets.id[asset])
    name = inputs.grid.substations["name"].iat[asset] if kind == "substation" else asset_id
    types = sorted({"trip" if key == "trip" else STRENGTHEN for key in keys})
    item = Item(kind, asset_id, name, " + ".join(types), (int(assets.site[asset]),))
    change = Change(assets={(f"{kind}s", asset_id): keys})
    return Package(asset, number, " + ".join(names), sum(cost for _, cost in chosen), item, frozenset(names), change)
