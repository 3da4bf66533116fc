"""DCI on grids of square cells, as in Ferrario's Fig. 19."""

import numpy as np
import pandas as pd

from risk.results.outputs import Output

# The paper's sizes, and about the same on a map in km
_SIZES = {("cell_deg", "lon", "lat"): (0.15, 0.07, 0.025), ("cell_km", "x_km", "y_km"): (16, 8, 3)}

DCI_GRID = Output(
    "dci_grid.csv",
    "The substations' mean DCI in square cells of three sizes.",
    {
        "cell_deg": "The cell's size, for a grid in degrees: 0.15, 0.07 or 0.025.",
        "cell_km": "Its size on a plane map: 16, 8 or 3.",
        "lon": "The longitude of its centre.",
        "lat": "The latitude of its centre.",
        "x_km": "Its centre's position eastwards, on a plane map.",
        "y_km": "Its centre's position northwards.",
        "substations": "How many substations with a DCI it holds.",
        "dci": "The mean of their Damage Consequence Indices.",
    },
)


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
