"""One earthquake: its rupture and its type."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hazard.distances import distance_to_mesh
from hazard.formats.nrml import ruptures
from hazard.formats.nrml.elements import read_nrml, strangers
from hazard.formats.shakemap.rupture import parse_fault_text, parse_origin, parse_rupture_json
from hazard.geometry import cartesian
from hazard.inputs.regions import CHOICES, named_type
from hazard.rupture import Context, Rupture, Sites, Tectonic, mechanism
from hazard.settings import Earthquake, HazardSettings
from hazard.settings.section import adopt
from hazard.sources import chile
from hazard.sources.building import build_rupture
from hazard.sources.unoriented import with_any_strike
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from quakebase.files.documents import validated
from quakebase.files.text import read_text

_ON_SLAB_KM = 15
_LARGE_MAGNITUDE = 7.0  # From here a rupture is some 50 km long, so that its place and direction matter much.


def _in_file(path: Path, near: Sequence[float] | None, warnings: list[str]) -> tuple[dict[str, Any], str]:
    """A rupture file's keys, and the tectonic region if it names one."""
    if path.suffix.lower() in (".json", ".geojson"):
        return parse_rupture_json(read_text(path, warnings)), ""
    if path.suffix.lower() == ".txt" and not (text := read_text(path, warnings)).lstrip().startswith("<"):
        return parse_fault_text(text, near), ""
    element = read_nrml(path)
    if element.tag == "earthquake":
        return parse_origin(element.attrib), ""
    keys = ruptures.parse_rupture(element)
    warnings += [f"{path.name}: {what} is not used." for what in dict.fromkeys(strangers(element, ruptures.KNOWN))]
    return keys, element.get("tectonicRegion", "")


def read_rupture_file(path: Path, warnings: list[str], stated: Earthquake | None = None) -> tuple[Earthquake, str]:
    """The file's earthquake under the keys that the scenario `stated`, and any tectonic region that it names."""
    beside = {
        key: value for key, value in stated or () if key not in ("file", "type", "surfaces") and value is not None
    }
    try:
        in_file, region = _in_file(path, beside.get("hypocentre"), warnings)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path.name}: {error}.") from None
    in_file = {key: value for key, value in in_file.items() if value is not None}
    if missing := [key for key in ("magnitude", "hypocentre") if key not in in_file | beside]:
        raise InputError(
            f"{path.name} gives no {' and no '.join(missing)}. ShakeMap has them in event.xml: add "
            f"{' and '.join(missing)} beside the file in hazard.earthquake."
        )
    return validated(Earthquake, in_file | beside, path.name), region


def plain_type(rupture: Rupture, sites: Sites) -> Tectonic | None:
    """The type, where depth, dip, mechanism and place leave no doubt. They cannot tell stable crust from active."""
    depth, style = rupture.hypocentre[2], mechanism(rupture.rake_deg)
    dip = Context(rupture, sites).dip_deg if rupture.meshes else np.nan
    on_slab = False
    if sites.geographic:
        interface = cartesian(chile.slab(chile.DEPTHS_KM["interface"], chile.LATITUDES).mesh, True)
        on_slab = distance_to_mesh(cartesian(rupture.hypocentre[None], True), interface)[0] < _ON_SLAB_KM
    if depth > 70:
        return "intraslab"
    if dip > 45 or (style in ("strike-slip", "normal") and not dip <= 30):
        return "crustal" if depth <= 30 else "intraslab" if depth > 50 or on_slab else None
    return "interface" if on_slab or (style == "reverse" and dip <= 30 and rupture.magnitude >= 8) else None


def read_earthquake(settings: HazardSettings, regions: Collection[str], sites: Sites, findings: Findings) -> Rupture:
    """`regions` are those of the ground-motion tree: if there is one, it is the earthquake's."""
    stated, region = settings.earthquake, ""
    assert stated
    file, given = stated.file, stated
    if file and not sites.geographic:
        raise InputError(f"{file.name} is in lon and lat, but the grid is on a map in km.")
    if file:
        given, region = read_rupture_file(file, findings.warnings, stated)
    region = region or (next(iter(regions)) if len(regions) == 1 else "").strip("*")
    try:
        rupture = build_rupture(given, sites.geographic)
    except ValueError as error:
        raise InputError(f"hazard.earthquake: {error}.") from None
    if "type" not in stated.model_fields_set:
        chosen = settings.regions[region].type if region in settings.regions else None
        adopt(
            stated, "type", chosen or named_type(region) or _untyped(rupture, settings, "*" in regions, sites, findings)
        )
    if stated.type != rupture.type:
        rupture = build_rupture(given.model_copy(update={"type": stated.type}), sites.geographic)  # Its size follows.
    if not rupture.meshes:
        rupture = _without_surface(rupture, file, findings)
    if not region and regions and "*" not in regions:
        fitting = [name for name in regions if named_type(name) == stated.type]
        region = fitting[0] if len(fitting) == 1 else ""
    return replace(rupture, region=region)


def _without_surface(point: Rupture, file: Path | None, findings: Findings) -> Rupture:
    """ShakeMap writes a point if it knows no fault, yet gives the rupture a size. A scenario's point stays one."""
    notes = findings.warnings if point.magnitude >= _LARGE_MAGNITUDE else findings.defaults
    mend = "Give strike_deg and dip_deg in hazard.earthquake, if they are known."
    if file:
        rupture, length_km, width_km = with_any_strike(point)
        notes.append(
            f"{file.name} gives only a point for M {point.magnitude:g}. The rupture is taken as {length_km:.0f} by "
            f"{width_km:.0f} km about it, with distances averaged over all strikes. {mend}"
        )
        return rupture
    notes.append(
        f"The earthquake of M {point.magnitude:g} is shaken as a point, which understates the shaking along its "
        f"rupture. {mend}"
    )
    return point


def _untyped(rupture: Rupture, settings: HazardSettings, one_model: bool, sites: Sites, findings: Findings) -> Tectonic:
    """A file's rupture takes the type that is plain. One in doubt, or in the scenario, keeps the default."""
    file, plain, chosen = (
        settings.earthquake and settings.earthquake.file,
        plain_type(rupture, sites),
        settings.ground_motion,
    )
    mend = f"Set hazard.earthquake.type to {CHOICES}."
    if one_model:
        return plain or "interface"
    agrees = plain in (None, *chosen) or (plain == "crustal" and "stable" in chosen)
    if file and len(chosen) == 1 and agrees:
        return next(iter(chosen))  # The scenario's models say what is meant.
    if file and plain and (not chosen or plain in chosen):
        if plain == "crustal":
            findings.warnings.append(
                f"{file.name} gives no type. By its depth, dip and rake it is taken as crustal, which means active "
                "crust. Set hazard.earthquake.type to crustal, or to stable in a continent's interior."
            )
        return plain
    if plain not in (None, "interface"):
        findings.warnings.append(
            f"The earthquake is taken as interface, but its depth, dip or rake looks {plain}. {mend}"
        )
    elif file and not plain:
        findings.warnings.append(
            f"{file.name} gives no type, and its depth, dip and place leave it in doubt. It is taken as interface, "
            f"which may shake far less than it should. {mend}"
        )
    return "interface"
