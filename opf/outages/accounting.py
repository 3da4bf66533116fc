"""Books the shed of one state by hour, load and cause."""

from typing import NamedTuple

import numpy as np

from opf.islands import islands
from quakebase.jit import compiled, in_place

CAUSES = ("connection_lost", "cut_off", "generation_short", "congestion")
DETACHED, CUT_OFF, SHORT, CONGESTED = range(len(CAUSES))  # Their columns
_HOURS_WITH_LOSS, _PEAK_MW, _INITIAL_MW = range(3)  # The entries of `Losses.overall`
NOISE_MW = 1e-5  # A load's shed below this is solver noise, and counts as none.


class Losses(NamedTuple):
    """The demand that one course of outages leaves unserved."""

    hourly_mw: np.ndarray  # Hour by cause
    load_mwh: np.ndarray  # Load by cause
    group_hours: np.ndarray  # By group of loads: for how long any of them loses demand
    overall: np.ndarray  # The three properties below, in an array so that compiled code can add to them
    times: np.ndarray  # Rising; the instants that are watched
    watched_mw: np.ndarray  # Instant by load

    @property
    def hours_with_loss(self) -> float:
        """The hours for which any load loses demand."""
        return self.overall[_HOURS_WITH_LOSS]

    @property
    def peak_mw(self) -> float:
        """The most MW lost at any time."""
        return self.overall[_PEAK_MW]

    @property
    def initial_mw(self) -> float:
        """The MW lost at time 0."""
        return self.overall[_INITIAL_MW]


def overall(hours_with_loss: float = 0.0, peak_mw: float = 0.0, initial_mw: float = 0.0) -> np.ndarray:
    """The array that `Losses.overall` holds."""
    return np.array([hours_with_loss, peak_mw, initial_mw], float)


class Stretch(NamedTuple):
    """A block of the hours that a state touches. Each stands for all its repeats as the profiles wrap round."""

    hours: np.ndarray  # In the profiles
    begin: int  # The first of them, counted from time 0
    first: float  # When the state starts and ends
    end: float


class Ledger(NamedTuple):
    """The grid as the accounting needs it."""

    bus_count: int
    from_bus: np.ndarray
    to_bus: np.ndarray
    in_service: np.ndarray
    generator_bus: np.ndarray
    capacity_mw: np.ndarray  # Divided by the loss factor
    generator_profile: np.ndarray
    load_bus: np.ndarray
    peak_mw: np.ndarray
    load_profile: np.ndarray
    profiles: np.ndarray
    groups: np.ndarray
    baseline_row: np.ndarray
    baseline_mw: np.ndarray


@compiled
def total_mwh(
    shed: np.ndarray, detached: np.ndarray, profile: np.ndarray, profiles: np.ndarray, stretch: Stretch
) -> float:
    """The MWh lost in the stretch: the engine's `shed`, and the demand of each load's `detached` MW of peak."""
    hours = stretch.hours
    total, off = 0.0, np.nonzero(detached)[0]
    for t in range(len(hours)):
        mw = 0.0
        for value in shed[t]:
            if value > NOISE_MW:
                mw += value
        for i in off:
            mw += detached[i] * profiles[hours[t], profile[i]]
        total += mw * _duration(stretch, t, len(profiles))
    return total


@compiled
def account(grid: Ledger, share: np.ndarray, stretch: Stretch, shed: np.ndarray, losses: Losses) -> None:
    """Add the stretch's losses to `losses`. `shed` is the engine's answer for the stretch's hours, in MW."""
    hours, by_cause = stretch.hours, np.zeros(4)
    watched = _instants_before(losses.times, stretch.first), _instants_before(losses.times, stretch.end)
    branches, units, loads = len(grid.from_bus), len(grid.generator_bus), len(grid.load_bus)
    unit_share, load_share = share[branches : branches + units], share[branches + units :]
    detached = np.nonzero((load_share < 1) & (grid.peak_mw > 0))[0]
    island = load_island = np.empty(0, np.int64)
    supplied, short, total = np.zeros(grid.bus_count, np.bool_), np.empty(grid.bus_count), np.empty(grid.bus_count)
    lost, seen = np.zeros((loads, 4)), np.full(len(losses.group_hours), -1)
    hit, listed = np.empty(loads, np.int64), np.full(loads, -1)
    for t in range(len(hours)):
        profiles, row, count, shedding = grid.profiles[hours[t]], shed[t], 0, 0
        for i in range(loads):
            shedding += row[i] > NOISE_MW
        for k in range(len(detached)):
            i = detached[k]
            lost[i, DETACHED] = grid.peak_mw[i] * profiles[grid.load_profile[i]] * (1 - load_share[i])
            if lost[i, DETACHED] > 0:
                hit[count], listed[i] = i, t
                count += 1
        if shedding:
            if len(island) == 0:
                island = islands(grid.bus_count, grid.from_bus, grid.to_bus, grid.in_service & (share[:branches] > 0))
                load_island = island[grid.load_bus]
                for g in range(units):
                    supplied[island[grid.generator_bus[g]]] |= unit_share[g] * grid.capacity_mw[g] > 0
            powered = False
            for i in range(loads):
                if row[i] > NOISE_MW:
                    powered |= supplied[load_island[i]]
                    if listed[i] != t:
                        hit[count] = i
                        count += 1
            if powered:
                for bus in range(grid.bus_count):
                    short[bus] = total[bus] = 0.0
                for i in range(loads):
                    short[load_island[i]] += grid.peak_mw[i] * profiles[grid.load_profile[i]] * load_share[i]
                    total[load_island[i]] += row[i]
                for g in range(units):
                    available = grid.capacity_mw[g] * profiles[grid.generator_profile[g]] * unit_share[g]
                    short[island[grid.generator_bus[g]]] -= available
            for i in hit[:count]:
                k = load_island[i]
                if row[i] > NOISE_MW and not supplied[k]:
                    lost[i, CUT_OFF] = row[i]
                elif row[i] > NOISE_MW:
                    part = (
                        1.0 if total[k] - short[k] < NOISE_MW else short[k] / total[k] if short[k] > NOISE_MW else 0.0
                    )
                    lost[i, SHORT], lost[i, CONGESTED] = row[i] * part, row[i] * (1 - part)
        if count and grid.baseline_row[hours[t]] >= 0:
            _discount_intact_shed(lost, hit[:count], grid.baseline_mw[grid.baseline_row[hours[t]]])

        if count:
            _book(grid, stretch, t, lost, hit[:count], watched, seen, by_cause, losses)


@in_place
def _book(
    grid: Ledger,
    stretch: Stretch,
    t: int,
    lost: np.ndarray,
    hit: np.ndarray,
    watched: tuple[int, int],
    seen: np.ndarray,
    by_cause: np.ndarray,
    losses: Losses,
) -> None:
    """Move the MW that the `hit` loads lose in the stretch's hour t from `lost` into `losses`."""
    period, hour = len(grid.profiles), stretch.begin + t
    duration = _duration(stretch, t, period)
    first_watched, end_watched = watched
    for k in range(first_watched, end_watched):
        if (int(losses.times[k]) - hour) % period == 0:
            for i in hit:
                losses.watched_mw[k, i] = _of_all_causes(lost, i)
    by_cause[DETACHED] = by_cause[CUT_OFF] = by_cause[SHORT] = by_cause[CONGESTED] = 0.0
    for i in hit:
        if _of_all_causes(lost, i) > 0:
            for level in range(len(grid.groups)):
                group = grid.groups[level, i]
                losses.group_hours[group] += duration * (seen[group] != t)
                seen[group] = t
        for cause in range(4):
            by_cause[cause] += lost[i, cause]
            losses.load_mwh[i, cause] += duration * lost[i, cause]
            lost[i, cause] = 0.0
    for later in range(hour, int(np.ceil(stretch.end)), period):
        part = min(later + 1, stretch.end) - max(later, stretch.first)
        for cause in range(4):
            losses.hourly_mw[later, cause] += part * by_cause[cause]
    mw = by_cause[DETACHED] + by_cause[CUT_OFF] + by_cause[SHORT] + by_cause[CONGESTED]
    if mw > 0:
        losses.overall[_HOURS_WITH_LOSS] += duration
    losses.overall[_PEAK_MW] = max(losses.overall[_PEAK_MW], mw)
    if hour == 0 and stretch.first == 0:
        losses.overall[_INITIAL_MW] = mw


@in_place
def _of_all_causes(lost: np.ndarray, load: int) -> float:
    return lost[load, DETACHED] + lost[load, CUT_OFF] + lost[load, SHORT] + lost[load, CONGESTED]


@in_place
def _duration(stretch: Stretch, t: int, period: int) -> float:
    """The hours for which the state holds in the stretch's hour t and its repeats."""
    hour, stop = stretch.begin + t, int(np.ceil(stretch.end))
    repeats, left = divmod(stop - 1 - hour, period)
    return repeats + 1 - max(stretch.first - hour, 0.0) - (stop - stretch.end) * (left == 0)


@in_place
def _instants_before(times: np.ndarray, time: float) -> int:
    count = 0
    while count < len(times) and times[count] < time:
        count += 1
    return count


@in_place
def _discount_intact_shed(lost: np.ndarray, hit: np.ndarray, baseline: np.ndarray) -> None:
    """Leave the hour's shed beyond the undamaged grid's, shared among the loads that are worse off."""
    excess = worse = 0.0
    for i in range(len(baseline)):
        excess -= baseline[i]
    for i in hit:
        now = _of_all_causes(lost, i)
        excess, worse = excess + now, worse + max(now - baseline[i], 0.0)
    for i in hit:
        now = _of_all_causes(lost, i)
        counted = (now - baseline[i]) * excess / worse if now > baseline[i] and excess > 0 else 0.0
        for cause in range(4):
            lost[i, cause] *= counted / now if counted > NOISE_MW else 0.0
