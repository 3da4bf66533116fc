"""When the units of a blacked-out island give power again."""

import re
from collections.abc import Iterable

import numpy as np

from network.arrays import GridArrays
from opf.islands import islands
from opf.outages.timeline import Outages
from risk.scenario.aftermath import RestartSettings, Start

OTHER = "other"
_IDLE = 1e-4  # A unit that gives less of its capacity was not running.
_LOST_HOURS = 24  # A unit that is out for longer is lost to the restart.
# Assumed orders of magnitude for a unit that was running; docs/method/damage/aftermath.md has the table.
_USUAL = {
    word: start
    for words, start in (
        ("marked_source external", Start(hours=0, black_start=True)),
        ("hydro ror phs storage battery diesel", Start(hours=0.5, black_start=True)),
        ("wind onwind offwind solar pv", Start(hours=1)),
        ("nuclear", Start(hours=72)),
        ("gas ng ccgt ocgt lng", Start(hours=3)),
        ("coal lignite oil biomass geothermal steam", Start(hours=6)),
        (OTHER, Start(hours=4, black_start=True)),
    )
    for word in words.split()
}


def start_of(technology: str, settings: RestartSettings) -> Start | None:
    """The entry that is the technology's name or, failing that, a word in it. The scenario's entries come first."""
    name = technology.lower()
    words = [name, *re.findall(r"[^\W\d_]+", name)]
    for table in ({key.lower(): start for key, start in settings.technologies.items()}, _USUAL):
        for word in words:
            if word in table:
                return table[word]
    return None


def unknown_technologies(technologies: Iterable[str], settings: RestartSettings) -> list[str]:
    """The technologies that take the usual entry for `other`, for want of a better one."""
    other = start_of(OTHER, settings)
    return sorted(name for name in set(technologies) if (start_of(name, settings) or other) is _USUAL[OTHER])


class Restart:
    def __init__(
        self, settings: RestartSettings, grid: GridArrays, technologies: np.ndarray, black_start: np.ndarray
    ) -> None:
        """`black_start` is by unit: 1 if it can start itself, 0 if it cannot, and NaN if its technology decides."""
        self._settings, self._grid = settings, grid
        self._system = islands(grid.bus_count, grid.from_bus, grid.to_bus, grid.branch_in_service)  # By bus
        names, position = np.unique(technologies, return_inverse=True)
        other = start_of(OTHER, settings) or _USUAL[OTHER]
        starts = [start_of(name, settings) or other for name in names.tolist()]
        self._hours = np.array([start.hours for start in starts], float)[position]
        by_technology = np.array([start.black_start for start in starts], bool)[position]
        self._black_start = np.where(np.isnan(black_start), by_technology, black_start > 0) & (grid.capacity_mw > 0)

    def delay_hours(self, back: np.ndarray, output_mw: np.ndarray) -> np.ndarray:
        """The further hours that each load takes to pick up, for want of the units that its system has lost."""
        a, system = self._grid, self._system
        lost, before = (
            np.bincount(system[a.generator_bus], mw, a.bus_count)[system[a.load_bus]]
            for mw in (output_mw * (back[a.generators] > _LOST_HOURS), output_mw)
        )
        return self._settings.delay_hours * (lost / np.where(before > 0, before, np.inf)).round(6)

    def outages(self, island: np.ndarray, dark: np.ndarray, back: np.ndarray, output_mw: np.ndarray) -> Outages:
        """The hours for which the blackout holds each unit out.

        `island` is by bus, and `dark` by island. `back` is when each element's damage and trips are over, and
        `output_mw` what each unit gave before the earthquake.
        """
        a = self._grid
        unit_island, unit_back = island[a.generator_bus], back[a.generators]
        stopped, running = dark[unit_island] & (a.capacity_mw > 0), output_mw > _IDLE * a.capacity_mw
        # By island: when it has power for starting a unit
        energised = np.full(a.bus_count, float(self._settings.without_black_start_hours))
        np.minimum.at(energised, unit_island[self._black_start], np.maximum(unit_back, self._hours)[self._black_start])
        energised[unit_island[running & ~stopped & (unit_back == 0)]] = 0
        _spread_along_branches(energised, a, island, back[a.branches])
        start_up = self._hours * np.where(running, 1, self._settings.idle_factor)
        until = np.where(self._black_start, self._hours, energised[unit_island] + start_up)
        units = np.flatnonzero(stopped & (until > unit_back))
        return Outages(a.generators.start + units, np.zeros(len(units)), until[units].round(2))


def _spread_along_branches(energised: np.ndarray, grid: GridArrays, island: np.ndarray, back: np.ndarray) -> None:
    """An island has power once a neighbour has, and a branch between the two is back."""
    ties = np.flatnonzero(grid.branch_in_service & (back > 0))
    ends = island[grid.from_bus[ties]], island[grid.to_bus[ties]]
    giving, taking, opens = np.concatenate(ends), np.concatenate(ends[::-1]), np.tile(back[ties], 2)
    while ((reached := np.maximum(energised[giving], opens)) < energised[taking]).any():
        np.minimum.at(energised, taking, reached)
