"""Which curve each asset and component takes. The most specific choice wins."""

from collections.abc import Mapping, Sequence

from quakebase.errors import InputError, suggest
from substations.curve import Curve
from substations.library import Library
from substations.settings import TYPES

_COMPONENT_CLASSES = [*TYPES, *(f"{type}/{voltage}" for type in TYPES for voltage in ("EV", "HV", "MV"))]
_ASSET_CLASSES = ["substation", "substation/low", "substation/medium", "substation/high"]
_ASSET_CLASSES += ["generator", "generator/small", "generator/large"]


def hazus_voltage(kv: float) -> str:
    return "low" if kv < 150 else "medium" if kv < 350 else "high"


def chile_voltage(kv: float) -> str:
    """The classes of Chile's system operator, which Ahumada et al. use."""
    return "MV" if kv < 33 else "HV" if kv < 345 else "EV"


def asset_classes(technologies: Sequence[str]) -> list[str]:
    return _ASSET_CLASSES + [f"generator/{technology}" for technology in technologies]


def assignment_faults(
    assign: Mapping[str, str], library: Library, where: str, technologies: Sequence[str] | None
) -> list[str]:
    """Unknown classes and curves. Without `technologies` only components can be assigned."""
    known = _COMPONENT_CLASSES + ([] if technologies is None else asset_classes(technologies))
    faults = [f"{where}: '{key}' is no class.{suggest(key, known)}" for key in assign if key not in known]
    return faults + [fault for key, name in assign.items() for fault in curve_faults(name, library, f"{where}.{key}")]


def curve_faults(name: str | None, library: Library, where: str) -> list[str]:
    try:
        if name:
            library[name]
    except InputError as error:
        return [f"{where}: {error}"]
    return []


def assigned(
    library: Library, assign: Mapping[str, str], stated: str | None, classes: Sequence[str], default: Curve
) -> Curve:
    name = stated or next((assign[key] for key in classes if key in assign), None)
    return library[name] if name else default
