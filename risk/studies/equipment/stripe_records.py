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
    """Write the scaled records of each stripe into a new folder, for another program. Returns the manifest.

    The arguments are those of `equipment_fragility`. The manifest is a DataFrame with a row for each analysis, and with
    any warnings in `attrs["warnings"]`. It is also written as `manifest.csv`. Fill in its demands and capacities, and
    give it to `fit_fragility`.

    >>> from risk.equipment import write_stripe_records, write_synthetic_records
    >>> write_synthetic_records("records", count=3)
    >>> manifest = write_stripe_records("records", "scaled", stripes_g=[0.3, 0.6])
    >>> len(manifest), manifest["file_x"][0]
    (6, 'stripe_01/record_001_x.txt')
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
