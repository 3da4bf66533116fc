"""DCI on grids of square cells, as in Ferrario's Fig. 19."""

import numpy as np
import pandas as pd

# The paper's sizes, and about the same on a map in km
_SIZES = {("cell_deg", "lon", "lat"): (0.15, 0.07, 0.025), ("cell_km", "x_km", "y_km"): (16, 8, 3)}


def dci_grid(sites: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each cell's centre and mean, if the substations have positions and a DCI.

    Neighbours fail together, so a cell's error is the mean of theirs, which can only be too large.
    """
    for (heading, *axes), sizes in _SIZES.items():
        if set(axes) <= set(sites) and len(known := sites.dropna(subset=[*axes, "dci"])):
            parts = []
            for size in sizes:
                centres = ((np.floor(known[axes] / size + 1e-9) + 0.5) * size).round(6)
                grouped = known.assign(**{heading: size}, **centres).groupby([heading, *axes], as_index=False)
                parts.append(grouped.agg(substations=("dci", "size"), dci=("dci", "mean"), dci_se=("dci_se", "mean")))
            return {"dci_grid": pd.concat(parts, ignore_index=True)}
    return {}
