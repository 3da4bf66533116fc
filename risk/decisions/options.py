"""Retrofit options: reading them, and the packages that they make at each asset."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from quakebase.errors import InputError, suggest
from quakebase.files.columns import Column, Findings, conform, place
from quakebase.files.documents import Name, Section, as_list, read_yaml, validated
from quakebase.files.tables import read_table
from risk.scenario import bundled
from risk.scenario.schema import Names
from risk.simulation.inputs import Inputs
from substations.damage.fleet import Fleet
from substations.damage.inventory import Inventory
from substations.damage.perils.joined import Ground
from substations.layouts.description import ARRANGEMENTS
from substations.measures import measure_name
from substations.peril_settings import GroundKeys
from substations.settings import GeneratorSettings, SubstationSettings

MAX_OPTIONS_AN_ASSET = 5
_SAME_CHANGE = {"anchored": "curve", "critical_acceleration_g": "landslide"}  # Such options cannot be combined.
_COLUMNS = (
    Column("name"),
    Column("substation"),
    Column("generator"),
    Column("anchored", "flag"),
    Column("component"),
    Column("curve"),
    Column("layout"),
    Column("liquefaction"),
    Column("deep_foundation", "flag"),
    Column("landslide"),
    Column("critical_acceleration_g", "number"),
    Column("cost", "number", required=True, low=0, high=1e15),
    Column("cost_per_bay", "number", low=0, high=1e15),
)


class Option(GroundKeys):
    """A change that can be bought for each of some assets."""

    name: Name | None = None
    substations: Names = []
    generators: Names = []
    kv: tuple[float, float] = (0, 2000)
    anchored: bool | None = None
    curve: Name | None = None
    assign: dict[str, Name] = {}
    layout: str | None = None
    cost: float = Field(gt=0)
    cost_per_bay: float = Field(0, ge=0)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if bool(self.substations) == bool(self.generators):
            raise ValueError("give either substations or generators: ids, or `all`")
        if not self.changes or (self.generators and (self.assign or self.layout)):
            raise ValueError(
                "give what changes: anchored or curve or, for substations, assign or layout; or of the ground "
                + ", ".join(GroundKeys.model_fields)
            )
        return self

    @property
    def changes(self) -> dict[str, Any]:
        """By what is changed. Two options at one asset can be combined if they change different things."""
        keys = "anchored", "curve", "layout", *GroundKeys.model_fields
        own = {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
        return own | {f"assign.{key}": curve for key, curve in self.assign.items()}


class OptionsFile(Section):
    description: Name = ""
    curves: Annotated[list[Path], BeforeValidator(as_list)] = []
    options: list[Option] = Field(min_length=1)


@dataclass(frozen=True)
class Package:
    """Options bought together at one asset. `fleet` is which of the alternative fleets gives its damage."""

    asset: int
    fleet: int
    name: str
    cost: float


def read_options(source: str | Path | pd.DataFrame, warnings: list[str]) -> OptionsFile:
    if isinstance(source, pd.DataFrame):
        options, folder = _from_table(source, warnings), Path.cwd()
    else:
        path = bundled.find(source, "retrofit")
        folder = path.resolve().parent
        if path.suffix.lower() in (".yaml", ".yml"):
            options = validated(OptionsFile, read_yaml(path, warnings), path.name)
        else:
            options = _from_table(read_table(path, [column.name for column in _COLUMNS], warnings), warnings)
    options.curves = [folder / file for file in options.curves]
    for option in options.options:
        if option.layout and option.layout not in ARRANGEMENTS and Path(option.layout).suffix:
            option.layout = str(folder / option.layout)
    return options


def options_digest(file: OptionsFile, fleets: list[Fleet]) -> str:
    """Of all that decides what the options do. Their costs do not, so that a changed price reuses the work."""
    changes = [(one.substations, one.generators, one.kv, one.changes) for one in file.options]
    files = dict.fromkeys(path for fleet in fleets for path in fleet.files)
    return hashlib.sha256(repr(changes).encode() + b"".join(path.read_bytes() for path in files)).hexdigest()


def _from_table(raw: pd.DataFrame, warnings: list[str]) -> OptionsFile:
    found = Findings(warnings=warnings)
    table, options = conform(raw, _COLUMNS, "options", found), []
    for number, row in table[[c.name for c in _COLUMNS]].to_dict("index").items() if not found.faults else ():
        keys = {
            key + "s" * (key in ("substation", "generator")): v
            for key, v in row.items()
            if v not in ("", None) and v == v
        }
        if "component" in keys:
            keys["assign"] = {keys.pop("component"): keys.pop("curve", None)}
        try:
            options.append(validated(Option, keys, place(table, number)))
        except InputError as error:
            found.faults += error.faults
    if found.faults or not options:
        raise InputError(found.faults or f"{table.attrs['source']}: there are no options.")
    return OptionsFile(options=options)


def _idle(option: Option, own: GeneratorSettings, ground: Ground | None, asset: int) -> str | None:
    """Why the option cannot change this asset, if it cannot."""
    model = getattr(own, "model", "binary")
    for key, value in option.changes.items():
        if key in GroundKeys.model_fields:
            if not (ground and ground.is_improved(asset, key, value)):
                return f"no ground failure in this scenario is lessened there by {key}: {str(value).lower()}"
            continue
        needs = {"layout": ("layout", "archetype"), "anchored": ("binary", "monolithic", "bay")}.get(key, ("layout",))
        if model not in (("binary", "monolithic", "bay", "archetype") if key == "curve" else needs):
            return f"the {model} damage model does not use '{key.split('.')[0]}'"
        if key == "anchored" and (own.anchored == value or own.curve):
            return f"it is {'anchored' if value else 'unanchored'} already, or has a curve of its own"
    return None


def _offers(file: OptionsFile, inputs: Inputs, warnings: list[str]) -> dict[int, list[tuple[Option, float]]]:
    grid, a, assets = inputs.grid, inputs.grid.arrays, inputs.fleet.assets
    inventory, faults, offers = Inventory(grid, inputs.scenario.damage), [], defaultdict(list)
    junctions = grid.junctions
    for number, option in enumerate(file.options, start=1):
        kind = "substations" if option.substations else "generators"
        first = getattr(assets, kind).start
        option.name = option.name or ", ".join(f"{key} {value}" for key, value in option.changes.items())
        position = {name: i for i, name in enumerate(getattr(grid, kind)["id"])}
        where, named = f"option {number} ('{option.name}')", getattr(option, kind)
        every = named == ["all"] and "all" not in position
        idle = []
        for name in position if every else dict.fromkeys(named):
            if name not in position:
                faults.append(f"{where}: '{name}' is not among the grid's {kind}.{suggest(name, position)}")
                continue
            i = position[name]
            site = assets.site[first + i]
            if not option.kv[0] <= a.substation_kv[site] <= option.kv[1] or (
                every and option.substations and junctions[i]
            ):
                continue
            if reason := _idle(option, getattr(inventory, kind)[i], inputs.fleet.ground, first + i):
                idle.append(f"{where} changes nothing at '{name}': {reason}.")
            else:
                offers[first + i].append(
                    (option, option.cost + option.cost_per_bay * (len(inventory.bays[i]) if option.substations else 1))
                )
        warnings += [idle[0] + f" Likewise at {len(idle) - 1:,} more." * (len(idle) > 1)] if idle else []
    if any(len(own) > MAX_OPTIONS_AN_ASSET for own in offers.values()):
        faults.append(f"An asset has more than the limit of {MAX_OPTIONS_AN_ASSET} options.")
    if faults or not offers:
        raise InputError(faults or ["No option changes anything in this scenario.", *warnings])
    return offers


def packages(file: OptionsFile, inputs: Inputs, warnings: list[str]) -> tuple[list[Package], list[Fleet]]:
    """Every compatible set of each asset's options, and fleets in which each asset has its first, second, ... set."""
    grid, base, assets = inputs.grid, inputs.scenario.damage, inputs.fleet.assets
    found: list[Package] = []
    changed: defaultdict[int, dict[int, dict[str, Any]]] = defaultdict(dict)
    for asset, offers in sorted(_offers(file, inputs, warnings).items()):
        fleet = 0
        for chosen in (c for size in range(len(offers)) for c in combinations(offers, size + 1)):
            keys = [_SAME_CHANGE.get(key, key) for option, _ in chosen for key in option.changes]
            if len(chosen) == 1 or len(keys) == len(set(keys)):
                changed[fleet][asset] = {key: value for option, _ in chosen for key, value in option.changes.items()}
                found.append(
                    Package(asset, fleet, " + ".join(str(o.name) for o, _ in chosen), sum(c for _, c in chosen))
                )
                fleet += 1
    fleets = []
    for own in changed.values():
        settings = base.model_copy(deep=True, update={"curves": [*base.curves, *file.curves]})
        for asset, changes in own.items():
            if assets.kind[asset] == "substation":
                target: Any = settings.substations.setdefault(assets.id[asset], SubstationSettings())
            else:
                target = settings.generators.setdefault(assets.id[asset], GeneratorSettings())
            for key, value in changes.items():
                if key.startswith("assign."):
                    target.assign[key.removeprefix("assign.")] = value
                else:
                    setattr(target, key, value)
        fleets.append(Fleet(grid, settings, only=set(own)))
    _refuse_other_measures(inputs, fleets)
    warnings += _preset_warnings(inputs, fleets)
    return found, fleets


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
