"""Studies of seismic risk to power grids. The names listed here are public: docs/reference/python.md has them."""

from importlib import import_module
from typing import Any

from risk.shadows import step_round_shadows

step_round_shadows()

# Each name is imported on first use, so that the command line starts at once.
_HOME_OF = {
    "InputError": "quakebase.errors",
    "loss_tables": "risk.insurance.tables",
    "Results": "risk.notebook.results",
    **{name: f"risk.studies.hazard.{name}" for name in ("hazard_curves", "site_hazard")},
    **{name: f"risk.studies.operation.{name}" for name in ("dispatch", "replay")},
    **{
        name: f"risk.studies.{name}"
        for name in (
            "calibrate",
            "check",
            "compare",
            "criticality",
            "deficit",
            "hindcast",
            "init",
            "retrofit",
            "run",
        )
    },
}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("quakebase.version").VERSION
    if name not in _HOME_OF:
        raise AttributeError(f"module 'risk' has no attribute '{name}'")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
