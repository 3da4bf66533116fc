"""How much of the grid each peril's input reaches, and what a user should know of the rest."""

from typing import NamedTuple

import numpy as np

from quakebase.files.columns import some
from substations.damage.perils import equations
from substations.damage.perils.ground import Landslide, Liquefaction, Tsunami
from substations.damage.perils.joined import Ground


class Coverage(NamedTuple):
    """One peril's account of one kind of asset. MW are substations' peak load, or units' capacity; lines have none."""

    peril: str
    kind: str
    exposed: int  # Assets that can fail this way
    exposed_mw: float
    unknown: int  # Assets without a class or a value, which therefore do not
    unknown_mw: float
    total: int


def coverage(ground: Ground, can_fail: np.ndarray) -> list[Coverage]:
    """How much of each kind of asset each peril reaches. `can_fail` lists the substations and units that can fail."""
    a, rows = ground.grid.arrays, []
    mw = np.append(np.bincount(a.bus_substation[a.load_bus], a.peak_mw, a.substation_count), a.capacity_mw)
    for peril in ground.perils:
        for kind in ("substation", "generator"):
            if len(assets := can_fail[ground.sites.kind[can_fail] == kind]):
                exposed, unknown = mw[assets[peril.exposed[assets]]], mw[assets[~peril.known[assets]]]
                row = Coverage(
                    peril.name,
                    kind,
                    exposed=len(exposed),
                    exposed_mw=float(exposed.sum()),
                    unknown=len(unknown),
                    unknown_mw=float(unknown.sum()),
                    total=len(assets),
                )
                rows.append(row)
        if ground.slopes and isinstance(peril, Landslide):
            slopes, towers = ground.slopes
            exposed, known = (np.bincount(towers.line, mask) > 0 for mask in (slopes.exposed, slopes.known))
            row = Coverage(
                peril.name,
                "line",
                exposed=int(exposed.sum()),
                exposed_mw=0,
                unknown=int((~known).sum()),
                unknown_mw=0,
                total=len(known),
            )
            rows.append(row)
    return rows


def coverage_warnings(ground: Ground, rows: list[Coverage]) -> list[str]:
    """A tsunami's file leaves dry land out, so its gaps get no warning."""
    warnings = []
    for peril in ground.active:
        if gaps := [
            _gap(row) for row in rows if row.peril == peril.name and row.unknown and peril.name != Tsunami.name
        ]:
            what = "value in the given files" if peril.is_given else "class"
            warnings.append(
                f"{peril.name.capitalize()} does not damage the assets that have no {what}: {', '.join(gaps)}."
            )
    asked = [peril for peril in ground.perils if not isinstance(peril, Tsunami)]
    if asked and not any(peril in ground.active for peril in asked):
        gaps = [_gap(row) for row in rows if row.peril == asked[0].name]
        warnings.append(
            f"damage.ground_failure changes nothing, because no asset has a class ({', '.join(gaps)}). Give the "
            f"substations a column {asked[0].name}, or give damage.ground_failure.{asked[0].name}.map."
        )
    return warnings


def _gap(row: Coverage) -> str:
    words = {"substation": f" with {row.unknown_mw:,.0f} MW of load", "generator": f" with {row.unknown_mw:,.0f} MW"}
    return f"{row.unknown:,} of {row.total:,} {row.kind}s{words.get(row.kind, '')}"


def hazard_faults(ground: Ground, annual: bool, has_magnitudes: bool) -> list[str]:
    """Why the perils cannot be used with this hazard."""
    faults = [
        f"The files given for {peril.name} describe one earthquake, but the hazard is a catalogue of many. Give "
        "hazard.earthquake or hazard.shakemap, or leave those files out."
        for peril in ground.active
        if annual and peril.is_given
    ]
    if not has_magnitudes and (names := [peril.name for peril in ground.active if peril.needs_magnitudes]):
        faults.append(
            f"damage.ground_failure needs every event's magnitude, for {some(names)}, but the hazard does not give "
            "it. State it in hazard.magnitude or in the table of events."
        )
    return faults


def magnitude_warnings(ground: Ground, smallest: float, largest: float) -> list[str]:
    """The equations that the hazard takes beyond their magnitudes."""
    warnings, (low, high) = [], equations.JIBSON_MAGNITUDES
    events = f"M {largest:g}" if smallest == largest else f"M {smallest:g} to {largest:g}"
    for peril in (peril for peril in ground.active if peril.is_modelled):
        if isinstance(peril, Landslide) and (smallest < low or largest > high):
            warnings.append(
                f"Jibson's displacement of a landslide was fitted to earthquakes of M {low} to {high}, and is "
                f"extrapolated to this hazard's {events}."
            )
        if isinstance(peril, Liquefaction) and largest > equations.LARGEST_LIQUEFACTION_MAGNITUDE:
            warnings.append(
                f"Hazus's corrections of liquefaction reach M {equations.LARGEST_LIQUEFACTION_MAGNITUDE}, "
                f"and are extrapolated to this hazard's {events}."
            )
    return warnings
