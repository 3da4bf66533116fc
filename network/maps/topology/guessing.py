"""The voltage of the pieces of line that state none."""

import numpy as np
import pandas as pd

from network.maps.sites import Sites, groups
from network.maps.topology.ends import Pairs
from quakebase.files.cells import Findings

_NO_VOLTAGE_KV = 138.0  # As for a bus of any other format


def fill_voltages(pieces: pd.DataFrame, met: Pairs, end_site: np.ndarray, sites: Sites, findings: Findings) -> None:
    """Fills in `kv`. `met` has ends with the pieces that they meet, and `end_site` each end's substation or -1.

    Pieces without a voltage that meet share one. It is the voltage that they meet in most places, and of several such
    the lowest. Else it is the lowest that their substations have as their highest, or else the map's commonest.
    """
    kv, direct = pieces["kv"].to_numpy(float, copy=True), pieces["direct"].to_numpy()
    unknown = np.isnan(kv)
    if not unknown.any():
        return
    met = met.where(direct[met.end // 2] == direct[met.other])
    first, second = met.end // 2, met.other
    both = unknown[first] & unknown[second]
    group = groups(len(kv), first[both], second[both])
    neighbours = pd.DataFrame({"group": group[first], "kv": kv[second], "end": met.end})[unknown[first]]
    teeing = pd.DataFrame({"group": group[second], "kv": kv[first], "end": -1})[unknown[second]]
    places = pd.concat([neighbours, teeing]).dropna().groupby(["group", "kv"])["end"].nunique().reset_index()
    commonest = places.sort_values(["end", "kv"], ascending=[False, True]).drop_duplicates("group")
    touched, reached = np.full((2, len(kv)), np.nan)
    touched[commonest["group"]] = commonest["kv"]
    highest = np.array([*(stated[0] if stated else np.nan for stated in sites.table["kv"]), np.nan])
    np.fmin.at(reached, group.repeat(2), highest[end_site])
    guess = np.where(np.isnan(touched), reached, touched)[group]
    usual = pd.Series(kv).mode().min() if not unknown.all() else _NO_VOLTAGE_KV
    pieces["kv"] = np.where(unknown, np.nan_to_num(guess, nan=usual), kv)
    blind = (unknown & np.isnan(guess)).sum()
    findings.warnings.append(
        f"{unknown.sum():,} of {len(kv):,} pieces of line have no voltage: {unknown.sum() - blind:,} take that of what "
        f"they touch, and {blind:,} take {usual:g} kV. Voltage decides a substation's fragility curve."
    )
