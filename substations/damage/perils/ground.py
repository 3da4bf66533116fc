"""Each peril at some places: what is known of their ground, and the chance of each state in an event."""

from typing import ClassVar

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.columns import some
from quakebase.shaking import Shaking
from substations.damage.perils import equations
from substations.damage.perils.maps import QUANTITIES, Maps, class_numbers
from substations.damage.perils.places import Places
from substations.peril_settings import (
    LANDSLIDE_CLASSES,
    LIQUEFACTION_CLASSES,
    Classes,
    LandslideSettings,
    LiquefactionSettings,
    PerilSettings,
    TsunamiSettings,
)

_NO_STATES = np.empty(0, np.int64), np.empty((4, 0))


class Peril:
    """Arrays are by place."""

    name: ClassVar[str]
    settings: PerilSettings
    known: np.ndarray  # It has a class or a value, if only a harmless one.
    exposed: np.ndarray  # It can fail this way.
    is_given: bool  # A user's file says what one earthquake does.
    is_modelled: bool  # An equation turns PGA into a chance or a displacement.
    needs_magnitudes: bool = False

    def exceedance(self, shaking: Shaking) -> tuple[np.ndarray, np.ndarray]:
        """The places that the event may damage and, by state and by those places, the chance of that state or worse."""
        raise NotImplementedError

    def is_improved(self, place: int, key: str, value: object) -> bool:
        """Whether giving the place this value of one of the `GroundKeys` would make it safer."""
        return False


def _first_known(*layers: np.ndarray | float) -> np.ndarray:
    values = np.asarray(layers[0], float)
    for layer in layers[1:]:
        values = np.where(np.isnan(values), layer, values)
    return values


def _numbered(cells: pd.Series, classes: Classes, legend: dict[str, str]) -> np.ndarray:
    words = [cell if isinstance(cell, str) else "" for cell in cells.tolist()]
    return class_numbers(words, classes, legend, f"The grid's column {classes.peril}")


def _default_class(name: str | None, classes: Classes) -> float:
    return np.nan if name is None else classes.names.index(name)


def _require_classes(places: Places, lacking: np.ndarray, peril: str, displacements: str) -> None:
    if lacking.any():
        raise InputError(
            f"damage.ground_failure.{peril}.chance says that the ground may fail at "
            f"{some(dict.fromkeys(places.id[lacking]))}, but nothing says how far it then moves. Give those assets a "
            f"class, or set `default_class` or {displacements} beside `chance`."
        )


class Liquefaction(Peril):
    name = "liquefaction"

    def __init__(self, settings: LiquefactionSettings, places: Places, maps: Maps) -> None:
        self.settings, self._site, names = settings, places.site, LIQUEFACTION_CLASSES
        water_m, vs30, rain_mm, water_km = (
            places.column(name).to_numpy(float) for name in ("groundwater_m", "vs30", "rain_mm", "water_distance_km")
        )
        stated = _numbered(places.stated("liquefaction"), names, {})
        classes = _first_known(
            stated,
            _numbered(places.column("liquefaction"), names, settings.legend),
            maps.classes(settings.map, places, names, settings.legend, settings.attribute),
            equations.zhu_classes(vs30, rain_mm, water_km, water_m),
            _default_class(settings.default_class, names),
        )
        self._class, self._water_m = np.nan_to_num(classes).astype(int), _first_known(water_m, settings.groundwater_m)
        foundations = places.stated("deep_foundation"), places.column("deep_foundation", inherit=False)
        self._deep = _first_known(*(cells.to_numpy(float) for cells in foundations), 0) > 0
        chance, spread_m, settlement_m = (
            maps.numbers(getattr(settings, key), places, QUANTITIES[key])
            for key in ("chance", "spread_m", "settlement_m")
        )
        self._chance = np.nan_to_num(chance) if settings.chance else None
        self._moved_m = np.nan_to_num([spread_m, settlement_m]) if settings.spread_m or settings.settlement_m else None
        self.is_given = self._chance is not None or self._moved_m is not None
        self.is_modelled = self.needs_magnitudes = self._moved_m is None
        if self._moved_m is None:
            self.known, self.exposed = np.isfinite(classes), self._class > 0
            _require_classes(places, (chance > 0) & ~self.known, self.name, "`spread_m` and `settlement_m`")
        else:
            self.known = np.isfinite(np.fmax(spread_m, settlement_m))
            self.exposed = self._moved_m.any(axis=0) & (stated != 0)
        if self._chance is not None:
            self.known, self.exposed = np.isfinite(chance), self.exposed & (chance > 0)

    def exceedance(self, shaking: Shaking) -> tuple[np.ndarray, np.ndarray]:
        pga, magnitude = shaking["PGA"][self._site], shaking.magnitude
        (at,) = (self.exposed if self.is_given else self.exposed & (pga > equations.HARMLESS_G)).nonzero()
        if not len(at):
            return _NO_STATES
        classes, pga = self._class[at], pga[at]
        if self._moved_m is None:
            moved_m = equations.lateral_spread_m(classes, pga, magnitude), equations.SETTLEMENT_M[classes]
        else:
            moved_m = self._moved_m[0, at], self._moved_m[1, at]
        damaged = equations.liquefaction_damage(*moved_m, self._deep[at])
        if self._chance is not None:
            damaged *= self._chance[at]
        elif self._moved_m is None:
            damaged *= equations.liquefaction_chance(classes, pga, magnitude, self._water_m[at])
        return at, np.outer([1, 1, 1, equations.COMPLETE_SHARE], damaged)

    def is_improved(self, place: int, key: str, value: object) -> bool:
        if not self.exposed[place]:
            return False
        if key == "liquefaction":
            number = LIQUEFACTION_CLASSES.names.index(str(value))
            return number == 0 or (self.is_modelled and number < self._class[place])
        return key == "deep_foundation" and bool(value) and not self._deep[place]


def _critical_g(classes: np.ndarray | float) -> np.ndarray:
    """The critical acceleration of each class, or NaN where there is no class."""
    return np.where(np.isnan(classes), np.nan, equations.CRITICAL_ACCELERATION_G[np.nan_to_num(classes).astype(int)])


class Landslide(Peril):
    name = "landslide"
    settings: LandslideSettings

    def __init__(self, settings: LandslideSettings, places: Places, maps: Maps) -> None:
        self.settings, self._site, names, key = settings, places.site, LANDSLIDE_CLASSES, "critical_acceleration_g"
        stated = _first_known(
            places.stated(key).to_numpy(float), _critical_g(_numbered(places.stated("landslide"), names, {}))
        )
        in_grid = _first_known(
            places.column(key, inherit=False).to_numpy(float),
            _critical_g(_numbered(places.column("landslide", inherit=False), names, settings.legend)),
        )
        critical_g = _first_known(
            stated,
            places.inherited(in_grid),
            maps.numbers(settings.critical_acceleration_g, places, QUANTITIES[key], np.fmin),
            _critical_g(maps.classes(settings.map, places, names, settings.legend, settings.attribute)),
            _critical_g(_default_class(settings.default_class, names)),
        )
        self._critical_g = _first_known(critical_g, np.inf)
        chance, moved_m = (
            maps.numbers(getattr(settings, key), places, QUANTITIES[key]) for key in ("chance", "displacement_m")
        )
        self.is_given, self.is_modelled = bool(settings.chance or settings.displacement_m), not settings.displacement_m
        self.needs_magnitudes = self.is_modelled and settings.equation == "jibson_b"
        if self.is_modelled:
            self.known, self.exposed = ~np.isnan(critical_g), np.isfinite(critical_g)
            _require_classes(places, (chance > 0) & ~self.known, self.name, "`displacement_m`")
            usual = settings.sliding_share or equations.sliding_share(self._critical_g)
        else:
            self.known, self.exposed, usual = np.isfinite(moved_m), (moved_m > 0) & (stated != np.inf), 1.0
        if settings.chance:
            self.known, self.exposed = np.isfinite(chance), self.exposed & (chance > 0)
        self._moved_m, self._share = moved_m, _first_known(chance, usual)
        self._at = np.flatnonzero(self.exposed)  # Of a great many towers, few may be on slopes.

    def exceedance(self, shaking: Shaking) -> tuple[np.ndarray, np.ndarray]:
        at = self._at
        if self.is_modelled:
            at = at[shaking["PGA"][self._site[at]] > self._critical_g[at]]
            if not len(at):
                return _NO_STATES
            magnitude = shaking.magnitude if self.needs_magnitudes else None
            moved_m = equations.newmark_displacement_m(self._critical_g[at], shaking["PGA"][self._site[at]], magnitude)
        else:
            moved_m = self._moved_m[at]
        return at, np.broadcast_to(self._share[at] * equations.landslide_damage(moved_m), (4, len(at)))

    def is_improved(self, place: int, key: str, value: object) -> bool:
        if key == "landslide":
            value = equations.CRITICAL_ACCELERATION_G[LANDSLIDE_CLASSES.names.index(str(value))]
        elif key != "critical_acceleration_g":
            return False
        return bool(self.exposed[place] and (value == np.inf or (self.is_modelled and value > self._critical_g[place])))


class Tsunami(Peril):
    name, is_given, is_modelled = "tsunami", True, False

    def __init__(self, settings: TsunamiSettings, places: Places, maps: Maps) -> None:
        depth_m = maps.numbers(settings.depth_m, places, QUANTITIES["depth_m"])
        speed = _first_known(maps.beside(settings.depth_m, places, QUANTITIES["speed_m_s"]), settings.speed_m_s)
        self.settings, self.known, self.exposed = settings, np.isfinite(depth_m), depth_m > 0
        self._states = np.flatnonzero(self.exposed), equations.flood_damage(depth_m[self.exposed], speed[self.exposed])

    def exceedance(self, shaking: Shaking) -> tuple[np.ndarray, np.ndarray]:
        return self._states
