"""A first scenario for a user's grid."""

import json
import os
from pathlib import Path

import numpy as np

from network import InputError, load_grid
from network.load import BUNDLED
from quakebase.writing import guard_output
from risk.scenario.bundled import JSON_SCHEMA

_MARGIN_KM = 50
_RATE_PER_KM2 = 2e-6  # Of M >= 5, a year: a moderately active region
_LARGE_GRID = 2000  # Substations
_NO_TOPOLOGY = """
report:
  topology: false # Betweenness and the other measures take long on a grid of this size.
"""

_TEMPLATE = """\
# yaml-language-server: $schema={schema}
# A first study of {name}. Run it with: quakegrid run {file}
# Paths are relative to this file. `quakegrid check {file}` lists every default.
description: The earthquake source is a placeholder, so the figures say nothing yet about the real risk.

# The model that is fitted to records of real outages. Keys below override it.
# `none` gives the papers' model, which overstates real outages many times.
preset: measured

network:
  source: {source}
{coordinates}  loss_factor: 1.0 # Generation needed for each MW served

hazard:
  # PLACEHOLDER: one area of moderate seismicity round the grid. Replace it with the region's own sources, typed here
  # or as an OpenQuake or GIS file (sources: model.xml), or with an earthquake, a shakemap or a pga_table.
  sources:
    - name: Placeholder area
      kind: area
      type: crustal # or interface, intraslab
      polygon: {polygon} # {axes}
      depth_km: 10
      rate_per_year: {rate:.2g} # Of all magnitudes from mmin to mmax
      b: 1.0
      mmin: 5.0
      mmax: 7.5
  ground_motion: bssa14 # or a logic tree: {{bssa14: 0.7, sadigh: 0.3}}
  correlation: jayaram_baker
  vs30: 760 # m/s, for substations without a vs30 of their own

damage:
  model: binary # or monolithic, bay, layout, archetype
  anchored: true
  # replacement_values: {{substation: 20000000, generator: 100000000}} # For the cost of repairs

recovery:
  crews: unlimited # or a number, or a number for each region

simulation:
  events: 2000
  seed: 1
  sampling: two_level # All events through a cheap model, and enough through the power flow to correct it
  # target_error: 0.02 # Run until the expected annual loss has this relative error
{report}
# uncertainty: # Weighted alternatives of any key, run on the same earthquakes
#   preset_draw: all # The range that the preset's evidence allows
#   hazard.vs30: {{400: 0.7, 760: 0.3}}

# economics:
#   value_of_lost_load: 10000 # For each MWh
"""


def init(
    grid: str | Path,
    out: str | Path = "scenario.yaml",
    *,
    coordinates: str | Path | None = None,
    crs: str | None = None,
    substation_column: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a commented scenario for a grid, with a placeholder source round it. Returns the file's path.

    The scenario runs as it is, but its figures mean nothing until the source is replaced. `coordinates`, `crs` and
    `substation_column` are those of `network.load_grid`. An existing file is replaced only with `overwrite`.

    >>> import risk
    >>> path = risk.init("rts24", "first.yaml")
    >>> risk.check(path).sources["name"].tolist()
    ['Placeholder area']
    """
    out = Path(out)
    # A scenario is there to be edited, so even one that `init` wrote counts as the user's.
    guard_output(out, lambda path: overwrite, "Give another --out, or --overwrite to replace it.")
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{out}: a scenario's name ends in .yaml.")
    loaded = load_grid(grid, coordinates, crs=crs, substation_column=substation_column)
    xy = loaded.coordinates
    if xy is None:
        raise InputError(f"The grid '{loaded.name}' has no usable coordinates. Give a file of them with --coordinates.")
    km_per_unit = np.ones(2)
    if loaded.geographic:
        xy = np.column_stack([xy[:, 0] - 360 * np.round((xy[:, 0] - xy[0, 0]) / 360), xy[:, 1]])
        km_per_unit = 111.2 * np.array([max(np.cos(np.radians(xy[:, 1].mean())), 0.1), 1])
    low, high = (
        (xy.min(axis=0) - _MARGIN_KM / km_per_unit).round(2),
        (xy.max(axis=0) + _MARGIN_KM / km_per_unit).round(2),
    )
    (west, south), (east, north) = low.tolist(), high.tolist()

    def relative(path: str | Path) -> str:
        name = Path(os.path.relpath(Path(path).resolve(), out.resolve().parent)).as_posix()
        return f"./{name}" if name in BUNDLED else name

    extra = {"coordinates": coordinates and relative(coordinates), "crs": crs, "substation_column": substation_column}
    text = _TEMPLATE.format(
        schema=JSON_SCHEMA.as_uri(),  # The installed file, which an editor reads offline
        name=json.dumps(loaded.name, ensure_ascii=False),
        file=json.dumps(out.name, ensure_ascii=False) if not out.stem.isidentifier() else out.name,
        source=json.dumps(grid if grid in BUNDLED else relative(grid), ensure_ascii=False),
        coordinates="".join(
            f"  {key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in extra.items() if value
        ),
        report=_NO_TOPOLOGY * (len(loaded.substations) > _LARGE_GRID),
        polygon=[[west, south], [east, south], [east, north], [west, north]],
        axes="lon, lat" if loaded.geographic else "x, y in km",
        rate=_RATE_PER_KM2 * np.prod((high - low) * km_per_unit),
    )
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text, encoding="utf-8")
    return out
