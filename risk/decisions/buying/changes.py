"""What a purchase does to a study. Every kind of option comes down to a `Change` of the scenario or of the grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from network.grid import Grid
from risk.decisions.options import RideThrough
from risk.scenario.schema import Scenario
from risk.simulation.inputs import Inputs
from substations.settings import DamageSettings, GeneratorSettings, SubstationSettings, Trip, Trips

Key = tuple[str, ...]  # The steps to a key of the scenario, such as ("recovery", "crews")
Row = dict[str, Any]


@dataclass(frozen=True)
class Change:
    """`assets` gives keys to substations and generators, by their table and id. `raised` adds to numbers of the
    scenario. `rows` adds to the grid's branches or generators.
    """

    assets: Mapping[tuple[str, str], Mapping[str, Any]] = field(default_factory=dict)
    raised: Sequence[tuple[Key, float]] = ()
    rows: Sequence[tuple[str, Row]] = ()


def together(changes: Sequence[Change]) -> Change:
    """All the changes as one. No two of them change the same substation or generator."""
    return Change(
        {asset: keys for change in changes for asset, keys in change.assets.items()},
        [raised for change in changes for raised in change.raised],
        [row for change in changes for row in change.rows],
    )


def changed_inputs(inputs: Inputs, change: Change, curves: Sequence[Path]) -> Inputs:
    """The inputs with the change made. `curves` are the files of the curves that it may name."""
    scenario = inputs.scenario
    sections = {name: getattr(scenario, name) for name in ("recovery", "collapse")}
    sections = {name: section and section.model_copy(deep=True) for name, section in sections.items()}
    scenario = scenario.model_copy(update=sections | {"damage": changed_damage(scenario.damage, change, curves)})
    for key, amount in change.raised:
        if (present := number_at(scenario, key)) is not None:
            _fields(_value_at(scenario, key[:-1]))[key[-1]] = present + amount
    if lines := scenario.damage.lines:  # Shaking at the points of a new line would be other earthquakes.
        lines.invulnerable = [*lines.invulnerable, *(row["id"] for table, row in change.rows if table == "branches")]
    return inputs.changed(scenario, with_rows(inputs.grid, change.rows))


def changed_damage(settings: DamageSettings, change: Change, curves: Sequence[Path]) -> DamageSettings:
    """The `damage` section with the change's keys for substations and generators."""
    changed = settings.model_copy(deep=True, update={"curves": [*settings.curves, *curves]})
    for (table, name), keys in change.assets.items():
        blank = SubstationSettings() if table == "substations" else GeneratorSettings()
        asset = getattr(changed, table).setdefault(name, blank)
        for key, value in keys.items():
            if key.startswith("assign."):
                asset.assign[key.removeprefix("assign.")] = value
            elif key == "trip":
                asset.trip = better_trip(trip_of(settings, table, name), value)
            else:
                setattr(asset, key, value)
    return changed


def trip_of(settings: DamageSettings, table: str, name: str) -> Trip | bool:
    """How a substation or generator trips as things are, or False if it does not."""
    stated = getattr(getattr(settings, table).get(name), "trip", None)
    return getattr(settings.trips or Trips(), table) if stated is None else stated


def better_trip(present: Trip | bool, bought: RideThrough | bool) -> Trip | bool:
    """How an asset trips with the bought relays, which are never worse than the present ones."""
    if not (isinstance(present, Trip) and isinstance(bought, RideThrough)):
        return False
    hours = present.reset_hours if bought.reset_hours is None else min(present.reset_hours, bought.reset_hours)
    return present.model_copy(update={"median_g": max(present.median_g, bought.median_g or 0), "reset_hours": hours})


def number_at(scenario: Scenario, key: Key) -> float | None:
    """The number that the scenario has for a key, or None if the key is unlimited or its section is switched off."""
    value = _value_at(scenario, key)
    return value if isinstance(value, int | float) and not isinstance(value, bool) else None


def _value_at(section: Any, key: Key) -> Any:
    for step in key:
        section = _fields(section).get(step)
    return section


def _fields(section: Any) -> dict[str, Any]:
    """The keys of a section or a mapping, which can be set in place. A plain value has none."""
    return section if isinstance(section, dict) else getattr(section, "__dict__", {})


def with_rows(grid: Grid, rows: Sequence[tuple[str, Row]]) -> Grid:
    """The grid with more branches or generators. They come last, so that the assets keep their numbers."""
    tables = {}
    for name in {table for table, _ in rows}:
        added = [row for table, row in rows if table == name]
        tables[name] = pd.DataFrame([*getattr(grid, name).to_dict("records"), *added])
    return grid.replace(**tables) if tables else grid
