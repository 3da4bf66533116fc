"""Each asset's settings, curves and value."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from network.grid import Grid
from network.schema import NO_PLANTS
from quakebase.errors import InputError, suggest
from quakebase.files.columns import some
from substations.assignment import (
    asset_classes,
    assigned,
    assignment_faults,
    curve_faults,
    hazus_voltage,
)
from substations.bays import Bay, substation_bays
from substations.curve import Curve
from substations.damage.asset_curves import Choice
from substations.damage.jobs import Remedy
from substations.damage.remedies import FIRST_OF_REMEDY, MEDIAN, component_remedies
from substations.layouts.default_curves import archetype, component_extras
from substations.layouts.description import ARRANGEMENTS, Description, default_arrangement, describe, read_description
from substations.layouts.station import Station
from substations.library import Library
from substations.settings import ComponentSettings, DamageSettings, GeneratorSettings, SubstationSettings

LAYOUT_SUFFIXES = (".yaml", ".yml")
UNUSED_CURVES = "no asset takes the curves"
_HAZUS_HOURS = 24 * np.array([1, 3, 7, 30])
_COLUMNS = {key: key for key in ("anchored", "curve", "layout", "replacement_value")} | {"model": "damage_model"}
Settings = TypeVar("Settings", bound=GeneratorSettings)


class Inventory:
    """Each asset's settings: the scenario's for that id, else the grid's columns, else the scenario's for all."""

    def __init__(self, grid: Grid, settings: DamageSettings) -> None:
        self.grid, self.settings, self.library = grid, settings, Library(settings.curves)
        self.warnings = list(self.library.warnings)
        self.files = list(settings.curves)
        self._libraries: dict[tuple[Path, ...], Library] = {(): self.library}
        self._seen: set[tuple[str, str]] = set()  # Names of a curve and its default
        self.hazus_times = False  # Whether some substation has taken them, with no way to restore it sooner
        self._read: dict[Path, Description] = {}
        self.ids: list[str] = grid.substations["id"].tolist()
        general = SubstationSettings(model=settings.model, anchored=settings.anchored, layout=settings.layout)
        self.substations = _settled(general, grid.substations, settings.substations, grid.junctions)
        marked = grid.generators["technology"].isin(NO_PLANTS).to_numpy()
        self.generators = _settled(
            GeneratorSettings(anchored=settings.anchored), grid.generators, settings.generators, marked
        )
        self._by_asset = [*self.substations, *self.generators]  # In the order of `Assets`
        if faults := self._faults():
            raise InputError(dict.fromkeys(faults))

    def _faults(self) -> list[str]:
        settings, library = self.settings, self.library
        technologies = self.grid.generators["technology"].unique().tolist()
        faults = assignment_faults(settings.assign, library, "damage.assign", technologies)
        faults += [
            f"damage.adjust: no curve's name begins with '{start}'. See `fragility list`."
            for start in settings.adjust or {}
            if not library.table["curve"].str.startswith(start).any()
        ]
        classes = asset_classes(technologies)
        faults += [
            f"damage.replacement_values: '{key}' is no class.{suggest(key, classes)}"
            for key in settings.replacement_values
            if key not in classes
        ]
        for kind, assets in (("substations", self.substations), ("generators", self.generators)):
            ids = getattr(self.grid, kind)["id"].tolist()
            unknown = getattr(settings, kind).keys() - set(ids)
            faults += [f"damage.{kind}: '{name}' is not in the grid.{suggest(name, ids)}" for name in sorted(unknown)]
            for name, asset in zip(ids, assets, strict=True):
                faults += curve_faults(asset.curve, library, f"{kind[:-1]} '{name}'")
        for name, site in zip(self.ids, self.substations, strict=True):
            faults += assignment_faults(site.assign, library, f"damage.substations.{name}.assign", None)
            if site.layout and site.layout not in ARRANGEMENTS and not site.layout.lower().endswith(LAYOUT_SUFFIXES):
                where = "damage.layout" if site.layout == settings.layout else f"substation '{name}'"
                known = f"Give one of {', '.join(ARRANGEMENTS)}, or a YAML file"
                faults.append(f"{where}: '{site.layout}' is no layout.{suggest(site.layout, ARRANGEMENTS)} {known}.")
        return faults

    @cached_property
    def bays(self) -> list[list[Bay]]:
        return substation_bays(self.grid)

    def description(self, i: int) -> Description:
        """The single-line description of a substation that has bays."""
        layout = self.substations[i].layout or default_arrangement(self.bays[i])
        if layout in ARRANGEMENTS:
            return describe(self.ids[i], self.bays[i], layout)
        path = Path(layout)
        if path not in self._read:
            self._read[path] = read_description(path, self.warnings)
            self.files.append(path)
        return self._read[path]

    def station(self, i: int) -> Station:
        return Station.of(self.description(i), *self._component_settings(i))

    def remedies(self, i: int, station: Station) -> np.ndarray:
        """A `Remedy` for each of the station's components."""
        components, (settings, library) = station.structure.components, self._component_settings(i)
        kinds = {(c.type, c.kv, c.curve): c for c in components}
        extras = {kind: component_extras(component, settings, library) for kind, component in kinds.items()}
        rows = np.array([extras[c.type, c.kv, c.curve] for c in components])
        return component_remedies([c.type for c in components], station.curves, rows, self.value(i) or 0)

    def _component_settings(self, i: int) -> tuple[DamageSettings, Library]:
        """The settings and the library for one substation's components.

        What a layout's file states overrides the scenario's general settings, but not those for this substation.
        """
        description = self.description(i)
        stated = {
            key: getattr(description, key)
            for key in description.model_fields_set & ComponentSettings.model_fields.keys()
        }
        assign = self.settings.assign
        for closer in (description.assign, self.substations[i].assign):
            assign = {key: name for key, name in assign.items() if key.split("/")[0] not in closer} | closer
        files = tuple(description.curves)
        if files not in self._libraries:
            self._libraries[files] = Library([*self.settings.curves, *files])
            self.files += files
            self.warnings += self._libraries[files].warnings
        return self.settings.model_copy(update=stated | {"assign": assign}), self._libraries[files]

    def stations(self, sites: list[int]) -> dict[int, Station]:
        """The stations of these substations, checked against the grid. The faults of them all are raised together."""
        stations, faults = {}, []
        for i in sites:
            try:
                stations[i] = self.station(i)
                stations[i].served(self.bays[i], self.ids[i])
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(dict.fromkeys(faults))
        return stations

    def cautions(self) -> list[str]:
        """The warnings that came with the chosen curves, and one for the users' curves that nothing takes."""
        cautions = [caution for library in self._libraries.values() for caution in library.cautions()]
        unused = [
            name
            for name in self.library.unused()
            if all(name in library.unused() for library in self._libraries.values())
        ]
        if unused:
            cautions.append(
                f"{self.library.unused()[unused[0]]}: {UNUSED_CURVES} {some(unused)}, so they change "
                "nothing. Name them in damage.assign, or as an asset's curve."
            )
        return cautions

    def _settings_of(self, asset: int) -> GeneratorSettings:
        return self._by_asset[asset]

    @cached_property
    def _classes(self) -> list[list[str]]:
        """Each asset's classes, narrowest first. The last two are its class in Hazus and its kind."""
        a, large = self.grid.arrays, self.settings.large_unit_mw
        units = zip(self.grid.generators["technology"].tolist(), a.capacity_mw, strict=True)
        return [[f"substation/{hazus_voltage(kv)}", "substation"] for kv in a.substation_kv] + [
            [f"generator/{technology}", f"generator/{'large' if mw >= large else 'small'}", "generator"]
            for technology, mw in units
        ]

    def value(self, asset: int) -> float | None:
        """What the asset would cost to replace, in the scenario's currency, if that is given."""
        stated, by_class = self._settings_of(asset).replacement_value, self.settings.replacement_values
        return (
            stated if stated is not None else next((by_class[c] for c in self._classes[asset] if c in by_class), None)
        )

    def has_transformer(self, site: int) -> bool:
        return any(bay.kind == "transformer" for bay in self.bays[site])

    def hazus_curve(self, asset: int) -> Curve:
        """Hazus's curve for the asset's class."""
        anchoring = "anchored" if self._settings_of(asset).anchored else "unanchored"
        return self.library[f"hazus/{self._classes[asset][-2]}/{anchoring}"]

    def choice(self, asset: int) -> Choice:
        """The curve of a substation or a generator."""
        settings, classes = self._settings_of(asset), self._classes[asset]
        name, kind = settings.curve, classes[-1]
        if not name and getattr(settings, "model", None) == "archetype":
            name = archetype(self.description(asset), self.settings)
        default = self.hazus_curve(asset)
        curve = assigned(self.library, self.settings.assign, name, classes, default)
        choice = Choice(curve, default, kind, self.value(asset) or 0)
        if kind == "substation" and (curve.name, default.name) not in self._seen:
            self._seen.add((curve.name, default.name))
            rows = choice.rows
            remedy = Remedy(*rows[np.isfinite(rows[:, MEDIAN]), FIRST_OF_REMEDY:].T)
            as_hazus = remedy.repair_hours == _HAZUS_HOURS[remedy.state.astype(int)]
            self.hazus_times |= as_hazus.all() and np.isnan(remedy.restore_hours).all()
        return choice


def _settled(
    general: Settings, table: pd.DataFrame, by_id: Mapping[str, Settings], unbreakable: np.ndarray
) -> list[Settings]:
    """The settings of each row. Assets that are alike share theirs."""
    columns = {key: table[column].tolist() for key, column in _COLUMNS.items() if key in type(general).model_fields}
    by_row, alike = [], {}
    for name, safe, *cells in zip(table["id"].tolist(), unbreakable.tolist(), *columns.values(), strict=True):
        given = _given(zip(columns, cells, strict=True)) | _given(by_id.get(name, ()))
        given |= {"invulnerable": True} if safe else {}
        if (key := repr(given)) not in alike:
            alike[key] = general.model_copy(update=given)
        by_row.append(alike[key])
    return by_row


def _given(items: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in items if value not in (None, "", {}) and value == value}
