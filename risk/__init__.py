"""Studies of seismic risk to power grids. docs/api.md describes the public names, which are those listed here."""

from importlib import import_module
from typing import Any

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "network.errors": ("InputError",),
    "risk.checking": ("check",),
    "risk.comparing": ("compare",),
    "risk.decisions.criticality": ("criticality",),
    "risk.decisions.retrofit": ("retrofit",),
    "risk.site_hazard": ("hazard_curves",),
    "risk.operating": ("dispatch", "replay"),
    "risk.results.folder": ("Results",),
    "risk.running": ("run",),
    "risk.starting": ("init",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'risk' has no attribute '{name}'")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
