"""The assets that can be damaged, in the order of their numbers, and how often lines are."""

import numpy as np
import pandas as pd

from risk.results.basis import basis_for
from risk.results.estimates import from_sums
from risk.results.outputs import Output
from risk.simulation.inputs import Inputs

LINES = Output(
    "lines.csv",
    "The branches in service between substations, for maps. If lines can fail, the table says how often.",
    {
        "id": "The branch's id.",
        "from_substation": "The id of the substation at one end.",
        "to_substation": "The id of the substation at the other end.",
        "kv": "The voltage at its first end.",
        "name": "If it can fail: the id under which it does so, with the circuits that share its towers.",
        "damage_rate_per_year": "For a catalogue: how often it is damaged.",
        "damage_rate_per_year_by_landslide": "How often a landslide damages it.",
        "damage_probability": "For one earthquake: the chance that it is damaged.",
        "damage_probability_by_landslide": "The chance that a landslide damages it.",
        "route_wkt": "Its course as well-known text, if the grid gives routes.",
    },
)


def asset_table(inputs: Inputs) -> pd.DataFrame:
    """Every asset that can fail, with the substation and region where it is repaired."""
    substations, assets = inputs.grid.substations, inputs.fleet.assets
    site, names = substations.iloc[assets.site], assets.id.copy()
    names[assets.substations] = substations["name"]
    where = {"substation": site["id"].to_numpy(), "region": site["region"].to_numpy()}
    return pd.DataFrame({"kind": assets.kind, "id": assets.id, "name": names} | where)


def line_table(inputs: Inputs, damaged: np.ndarray, events: int, by_peril: pd.DataFrame) -> pd.DataFrame:
    """The branches between substations, for maps. `damaged` has by line the sums of the weights and their squares.

    `by_peril` has, by asset, how often each peril damages it.
    """
    grid, a, lines = inputs.grid, inputs.grid.arrays, inputs.fleet.lines
    ids, start, end = grid.substations["id"].to_numpy(), a.bus_substation[a.from_bus], a.bus_substation[a.to_bus]
    table = pd.DataFrame(
        {
            "id": grid.branches["id"],
            "from_substation": ids[start],
            "to_substation": ids[end],
            "kv": a.bus_kv[a.from_bus],
        }
    )
    if lines:
        rate = basis_for(inputs.hazard.annual).damage_rate
        table["name"] = np.append(table["id"].to_numpy()[lines.branch], "")[lines.line]
        for name, values in zip((rate, f"{rate}_se"), from_sums(damaged[0], damaged[1], events), strict=True):
            table[name] = np.append(values, np.nan)[lines.line]
        for name, values in by_peril.filter(like="landslide")[inputs.fleet.assets.lines].items():
            table[name] = np.append(values, np.nan)[lines.line]
    if (grid.branches["route_wkt"] != "").any():
        table["route_wkt"] = grid.branches["route_wkt"]
    return table[(start != end) & a.branch_in_service]
