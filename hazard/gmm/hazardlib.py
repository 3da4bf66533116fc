"""Any model of OpenQuake's hazardlib, where the user has installed it. It is AGPL: we call it, and never need it."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.gmm.crustal.cb14 import usual_z2pt5_km
from hazard.gmm.crustal.cy14 import usual_z1pt0_m
from hazard.rupture import TYPES, Context
from quakebase.errors import suggest
from quakebase.shaking import Measure

HOW_TO_INSTALL = "OpenQuake's models can be named once its hazardlib is installed: see docs/hazard/ground-motion.md"

# What hazardlib may ask for, by its own names. Anything else must be a column of the site model.
_FROM_CONTEXT: dict[str, Callable[[Context], Any]] = {
    "mag": lambda c: c.magnitude,
    "rake": lambda c: c.rake_deg or 0.0,
    "dip": lambda c: c.dip_deg,
    "strike": lambda c: c.shape.strike_deg,
    "ztor": lambda c: c.ztor_km,
    "zbot": lambda c: c.ztor_km + c.width_km * np.sin(np.radians(c.dip_deg)),
    "width": lambda c: max(c.width_km, 0.01),
    "hypo_lon": lambda c: c.rupture.hypocentre[0],
    "hypo_lat": lambda c: c.rupture.hypocentre[1],
    "hypo_depth": lambda c: c.depth_km,
    "rrup": lambda c: c.rrup_km,
    "rjb": lambda c: c.rjb_km,
    "rhypo": lambda c: c.rhypo_km,
    "repi": lambda c: c.repi_km,
    "rx": lambda c: c.rx_km,
    "ry0": lambda c: c.ry0_km,
    "rvolc": lambda c: 0.0,  # The path through volcanic zones, which OpenQuake too takes as none
    "lon": lambda c: c.sites.xy[:, 0],
    "lat": lambda c: c.sites.xy[:, 1],
    "vs30": lambda c: c.vs30,
    "vs30measured": lambda c: c.vs30_measured,
    "backarc": lambda c: c.backarc,
    "region": lambda c: np.nan_to_num(c.site_values.get("region", 0)),
    "z1pt0": lambda c: np.where(np.isnan(c.z1pt0_m), usual_z1pt0_m(c.vs30), c.z1pt0_m),
    "z2pt5": lambda c: np.where(np.isnan(c.z2pt5_km), usual_z2pt5_km(c.vs30), c.z2pt5_km),
    "sids": lambda c: np.arange(len(c.vs30)),
}
_BOOKKEEPING = ("src_id", "rup_id", "occurrence_rate")


def installed() -> bool:
    return find_spec("openquake") is not None


class Adapter:
    """One call of the model for all the sites of an earthquake."""

    def __init__(self, name: str, gsim: Any, measure: Measure = "PGA") -> None:
        from openquake.hazardlib.contexts import simple_cmaker

        self.name, self.gsim, self.measure = name, gsim, measure
        self._label = measure if isinstance(measure, str) else f"SA({measure})"
        self._maker = simple_cmaker([gsim], [self._label], truncation_level=99.0)
        self._layout = self._maker.new_ctx(1).dtype
        self.needs = [name for name in self._layout.names if name not in _BOOKKEEPING]

    def __reduce__(self) -> tuple[type, tuple[str, Any, Measure]]:
        return Adapter, (self.name, self.gsim, self.measure)

    def at(self, measure: Measure) -> "Adapter | None":
        """A period beyond the model's table shows only when it is called."""
        kinds = {kind.__name__ for kind in self.gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        kind = measure if isinstance(measure, str) else "SA"
        return Adapter(self.name, self.gsim, measure) if kind in kinds else None

    @property
    def files(self) -> list[Path]:
        """The user's own tables that the model reads."""
        given = getattr(self.gsim, "kwargs", {})
        return [Path(value) for key, value in given.items() if key.endswith(("_file", "_table"))]

    def __call__(self, context: Context) -> GroundMotion:
        wanted = [name for name in self.needs if name not in _FROM_CONTEXT]
        if missing := [name for name in wanted if pd.isna(context.site_values.get(name, [None])).any()]:
            raise ValueError(
                f"The ground-motion model '{self.name}' needs {', '.join(missing)}, which Quakegrid does not work out. "
                "Give every site's value as a column of the site model in hazard.vs30, or use another model."
            )
        rows = np.zeros(len(context.vs30), self._layout)
        try:
            for name in self.needs:
                rows[name] = _FROM_CONTEXT[name](context) if name in _FROM_CONTEXT else context.site_values[name]
            found = self._maker.get_mean_stds([rows.view(np.recarray)], split_by_mag=False)
        except Exception as error:  # Its hundreds of models fail in as many ways.
            raise ValueError(
                f"hazardlib's model '{self.name}' failed for {self._label} at M {context.magnitude:.2f}: {error!r}."
            ) from error
        ln_median, total, tau, phi = found[:, 0, 0]
        # The total is what hazard curves use. Some models round it, and some give nothing else.
        parts = np.hypot(tau, phi)
        tau = np.divide(tau * total, parts, out=np.zeros_like(total), where=parts > 0)
        return GroundMotion(np.exp(ln_median), tau, np.sqrt(np.maximum(total**2 - tau**2, 0)))


def model(name: str, definition: str, folder: Path) -> GroundMotionModel:
    """`definition` is a class's name or TOML, as in a logic tree. hazardlib states no ranges, so none warns."""
    try:
        from openquake.hazardlib import valid
        from openquake.hazardlib.gsim.base import registry
    except ImportError as error:
        raise ValueError(f"'{name}' needs hazardlib, which does not import ({error}). {HOW_TO_INSTALL}") from None
    try:
        adapter = Adapter(name, valid.gsim(definition, str(folder)))
    except NameError:
        raise ValueError(
            f"'{name}' is no ground-motion model, here or in hazardlib.{suggest(name, registry)}"
        ) from None
    except Exception as error:
        raise ValueError(f"hazardlib could not set up '{name}': {error!r}") from None
    if any(hasattr(adapter.gsim, mixing) for mixing in ("weights", "weights_signs", "mixture_model")):
        raise ValueError(f"'{name}' mixes several distributions, and gives no one field. List its parts as branches")
    return GroundMotionModel(name, adapter, TYPES, citation="OpenQuake's hazardlib")
