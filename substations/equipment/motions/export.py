"""Each stripe's scaled records as plain files, with a manifest that takes another program's demands to `fit`."""

from pathlib import Path

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.tables import write_csv
from quakebase.writing import Described, guard_folder
from substations.equipment.motions.components import Shaking

MAX_SAMPLES = 100_000_000

_MANIFEST = Described(
    "manifest.csv",
    "From `fragility records`: a row for each analysis that another program is to run. Fill in the demands and "
    "capacities, and give the file to `fragility fit`.",
    {
        "pga_g": "The stripe's PGA.",
        "record": "The accelerogram's name.",
        "scale": "The factor by which it was scaled.",
        "rate_per_year": "The yearly rate of exceeding the PGA, if the target has one.",
        "step_s": "The time between its samples.",
        "samples": "How many samples it has.",
        "file_{axis}": "The file of each component, `x`, `y` and `z`. It is in g, with a value to a line.",
        "demand": "Empty, for your model's demand.",
        "capacity": "Empty, for the capacity in the same unit.",
        "failed": "Empty. Write `yes` for an analysis that did not converge.",
    },
)


def write_stripes(
    folder: Path, records: list[Shaking], pools: dict[float, np.ndarray], rates: pd.Series | None
) -> pd.DataFrame:
    """A file holds one component in g, a value to a line. Files go by number, so no user's name reaches a script."""
    guard_folder(folder, "Give a new one.")  # Not even our own manifest is replaced, since users fill it in.
    sizes = [record.scaled_g(1).size for record in records]
    if sum(sizes[i] for pool in pools.values() for i in pool) > MAX_SAMPLES:
        raise InputError(f"The stripes hold more than the limit of {MAX_SAMPLES:,} samples. Use fewer records.")
    rows = []
    for stripe, (pga, pool) in enumerate(pools.items(), 1):
        (folder / f"stripe_{stripe:02}").mkdir(parents=True)
        for i in pool:
            record, components = records[i], records[i].scaled_g(pga)
            row = {"pga_g": pga, "record": record.name, "scale": pga / record.pga_g}
            row |= {} if rates is None else {"rate_per_year": rates[pga]}
            row |= {"step_s": round(record.step_s, 12), "samples": components.shape[1]}
            for axis, values in zip("xyz", components, strict=False):
                file = row[f"file_{axis}"] = f"stripe_{stripe:02}/record_{i + 1:03}_{axis}.txt"
                (folder / file).write_text("".join(f"{value:.7g}\n" for value in values.tolist()), encoding="ascii")
            rows.append(row | {"demand": np.nan, "capacity": np.nan, "failed": ""})
    manifest = pd.DataFrame(rows)
    write_csv(manifest, folder / _MANIFEST.name)
    return manifest
