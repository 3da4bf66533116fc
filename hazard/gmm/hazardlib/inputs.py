"""What hazardlib's models may ask about an earthquake and its sites, by hazardlib's own names."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hazard.gmm.crustal.cb14 import usual_z2pt5_km
from hazard.gmm.crustal.cy14 import usual_z1pt0_m
from hazard.rupture import Context

_CANTERBURY = (171.6, -43.9, 173.2, -43.3)  # The bounds of that region's own hazard model


def _depth(context: Context, name: str, in_california: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """A stated depth goes on unchanged, and so does -999, which asks for the model's own relation."""
    stated = context.site_values.get(name, np.nan)
    return np.where(np.isnan(stated), in_california(context.vs30), stated)


def _backarc(context: Context) -> np.ndarray:
    """0 in front of the volcanic arc, 1 behind it and 2 along it."""
    return np.where(context.site_values.get("backarc", 0) == 2, 2, context.backarc)


def _in_canterbury(context: Context) -> bool:
    import shapely

    meshes = context.rupture.meshes() if context.rupture.meshes else [context.rupture.hypocentre]
    outlines = [shapely.convex_hull(shapely.multipoints(mesh.reshape(-1, 3)[:, :2])) for mesh in meshes]
    return bool(shapely.intersects(outlines, shapely.box(*_CANTERBURY)).any())


FROM_CONTEXT: dict[str, Callable[[Context], Any]] = {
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
    "in_cshm": lambda c: c.site_values["in_cshm"] == 1 if "in_cshm" in c.site_values else _in_canterbury(c),
    "rrup": lambda c: c.rrup_km,
    "rjb": lambda c: c.rjb_km,
    "rhypo": lambda c: c.rhypo_km,
    "repi": lambda c: c.repi_km,
    "rx": lambda c: c.rx_km,
    "ry0": lambda c: c.ry0_km,
    "azimuth": lambda c: c.shape.azimuth_deg,
    "rvolc": lambda c: 0.0,  # The path through volcanic zones, which OpenQuake too takes as none
    "lon": lambda c: c.sites.xy[:, 0],
    "lat": lambda c: c.sites.xy[:, 1],
    "vs30": lambda c: c.vs30,
    "vs30measured": lambda c: c.vs30_measured,
    "backarc": _backarc,
    "region": lambda c: np.nan_to_num(c.site_values.get("region", 0)),
    "z1pt0": lambda c: _depth(c, "z1pt0", usual_z1pt0_m),
    "z2pt5": lambda c: _depth(c, "z2pt5", usual_z2pt5_km),
    "sids": lambda c: np.arange(len(c.vs30)),
}
