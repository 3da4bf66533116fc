"""The numbering of assets, the things that can be damaged."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from network.grid import Grid

KINDS = ("substation", "generator", "line", "distribution")


class Assets:
    """Assets are numbered substations first, then generators, then the lines that can fail, then the distribution
    circuits that can. Each kind's numbers are a slice, and the arrays `kind`, `id` and `site` are by asset.
    """

    def __init__(
        self, grid: Grid, line_branches: Sequence[int] | np.ndarray = (), circuit_loads: Sequence[int] | np.ndarray = ()
    ) -> None:
        """A line is named by one of its branches, and a set of circuits by the load that it feeds."""
        a, branches, loads = grid.arrays, np.asarray(line_branches, np.int64), np.asarray(circuit_loads, np.int64)
        ids = [grid.substations["id"], grid.generators["id"], grid.branches["id"].iloc[branches]]
        ids.append(grid.loads["id"].iloc[loads])
        counts = list(map(len, ids))
        edges = np.cumsum([0, *counts]).tolist()
        self.substations, self.generators, self.lines, self.distribution = (slice(*ends) for ends in pairwise(edges))
        self.kind, self.id = np.repeat(KINDS, counts), np.concatenate(ids)
        buses = np.concatenate([a.generator_bus, a.from_bus[branches], a.load_bus[loads]])
        # The substation where an asset is repaired. A line's is that of its from_bus.
        self.site = np.concatenate([np.arange(a.substation_count), a.bus_substation[buses]])

    def __len__(self) -> int:
        return len(self.site)


def among(kind: slice, assets: np.ndarray) -> np.ndarray:
    """For those of the `assets` that are of this kind, such as `Assets.lines`, their positions within the kind."""
    return assets[(assets >= kind.start) & (assets < kind.stop)] - kind.start
