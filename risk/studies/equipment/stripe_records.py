"""The records of each stripe, for our own analysis or for another program's."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from quakebase.errors import InputError
from risk.studies.equipment.fit_fragility import collected, given_table
from substations.equipment import stripes
from substations.equipment.motions.components import read_shakings
from substations.equipment.motions.export import write_stripes
from substations.equipment.motions.selection import COLUMNS, read_targets


def write_stripe_records(
    records: str | Path,
    folder: str | Path,
    *,
    units: str | None = None,
    components: int = 1,
    stripes_g: Sequence[float] | None = None,
    target: str | Path | pd.DataFrame | None = None,
    count: int | None = None,
    max_scale: float | None = None,
) -> pd.DataFrame:
    """Write the records that `equipment_fragility` would run, scaled, into a new folder with a `manifest.csv`.

    With its demands and capacities filled in, the manifest goes to `fit_fragility`. It is also returned, with any
    warnings in `attrs["warnings"]`.
    """
    warnings: list[str] = []
    selection, rates = read_selection(records, units, components, stripes_g, target, count, max_scale, warnings)
    if not (levels := stripes.given_levels(selection)):
        raise InputError("Without a device, nothing sets the stripes. Give --stripes, or a --target with pga_g.")
    manifest = write_stripes(Path(folder), selection.records, stripes.fill(selection, levels, warnings)[0], rates)
    manifest.attrs["warnings"] = warnings
    return manifest


def read_selection(
    records: str | Path,
    units: str | None,
    components: int,
    stripes_g: Sequence[float] | None,
    target: str | Path | pd.DataFrame | None,
    count: int | None,
    max_scale: float | None,
    warnings: list[str],
) -> tuple[stripes.Selection, pd.Series | None]:
    """The records and how to select among them, and the stripes' yearly rates of exceedance if the target has them."""
    faults = stripes.option_faults(stripes_g, target is not None, count, max_scale)
    targets = rates = None
    with collected(faults):
        if target is not None:
            targets, rates = read_targets(given_table(target, [c.name for c in COLUMNS], warnings), warnings)
    with collected(faults):
        shakings = read_shakings(Path(records), units, components, warnings)
    if faults:
        raise InputError(faults)
    return stripes.Selection(shakings, stripes_g, targets, count, max_scale), rates
