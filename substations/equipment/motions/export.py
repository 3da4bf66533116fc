"""Each stripe's scaled records as plain files, with a manifest that takes another program's demands to `fit`."""

from pathlib import Path

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.tables import write_csv
from quakebase.writing import guard_folder
from substations.equipment.motions.components import Shaking

MAX_SAMPLES = 100_000_000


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
    write_csv(manifest, folder / "manifest.csv")
    return manifest
