"""A map's demand: loads that are given, or spread from a total."""

import numpy as np
import pandas as pd
import shapely

from network.maps.settings import Demand
from network.maps.sites import Sites, nearest
from network.maps.wiring import Wiring, marks
from network.schema import NO_REGION
from quakebase.errors import InputError, suggest
from quakebase.files.cells import Findings, some


def loads(
    sites: Sites, wiring: Wiring, supplied: np.ndarray, weights: pd.DataFrame, demand: Demand, findings: Findings
) -> pd.DataFrame:
    """One for each substation that has a demand of its own, or a part of a total. `site` is its row."""
    table = sites.table
    mw, customers = (table[name].to_numpy(float, copy=True) for name in ("load_mw", "customers"))
    given, counted = ~np.isnan(mw), ~np.isnan(customers)
    candidates = table["has_demand"].to_numpy(bool) & ~given & (demand.total_mw is not None)
    takes = candidates & supplied[: len(table)]
    if cut_off := (candidates & ~takes).sum():
        findings.warnings.append(f"{cut_off:,} substations that no supply reaches get no part of the total demand.")
    weight, by = np.ones(len(table)), "evenly"
    if len(weights):
        values = weights[["weight", "customers"]].astype(float)
        values["weight"] = values["weight"].fillna(values["customers"])
        if len(blank := weights["place"][values["weight"].isna() | weights["geometry"].isna()]):
            raise InputError(f"{some(blank, 3)}: a feature of the weights needs a position, and weight or customers.")
        weight, people = _gathered(weights, values.fillna(0).to_numpy(), sites, np.flatnonzero(takes | (mw > 0))).T
        customers = np.where(counted | values["customers"].isna().all(), customers, people)
        by = "by the layer of weights"
    elif counted[takes].any():
        if len(blank := table["place"][takes & ~counted]):
            raise InputError(f"{some(blank, 3)}: no customers, by which the demand is spread. Give a number, or 0.")
        weight, by = customers, "by their customers"
    for name, (total, within) in _totals(demand, table["region"].replace("", NO_REGION)).items():
        rest, sharing = total - np.nansum(mw[within & given]), within & takes
        if rest < -1e-6 * total:
            raise InputError(f"{name} is {total:,g}, but its substations' own load_mw add up to {total - rest:,g}.")
        if rest > 1e-6 * total and not weight[sharing].sum():
            raise InputError(
                f"{name}: no substation can take the {rest:,g} MW. One must have no load_mw of its own, some weight, "
                "and a line to a plant or to one of the `sources`."
            )
        mw[sharing] = max(rest, 0) * weight[sharing] / (weight[sharing].sum() or 1)
        findings.defaults.append(f"{name}: {rest:,g} MW are spread over {sharing.sum():,} substations {by}")
    site = np.flatnonzero(mw > 0)
    if not len(site):
        findings.warnings.append(
            "The map has no demand. Give substations a load_mw, or `demand.total_mw` in a map file."
        )
    elif idle := np.nansum(customers[~(mw > 0)]):
        findings.warnings.append(f"{idle:,.0f} customers are at substations without demand, and are left out.")
    return pd.DataFrame(
        {
            "id": "load_" + table["id"].to_numpy(object)[site],
            "bus": wiring.bus(site, highest=False),
            "peak_mw": mw[site].round(9),
            "profile": table["profile"].where(table["profile"] != "", demand.profile).to_numpy()[site],
            "customers": customers[site].round(6),
            "estimated": marks(peak_mw=~given[site], customers=(~counted & ~np.isnan(customers))[site]),
            "site": site,
        }
    )


def wanted_mw(loads: pd.DataFrame, sites: Sites, supplied: np.ndarray) -> np.ndarray:
    """Each substation's demand. One that got no part of a total, for lack of supply, counts as their mean part."""
    mw, spread = np.zeros(len(supplied)), loads["peak_mw"][sites.table["load_mw"].isna().to_numpy()[loads["site"]]]
    passed_over = sites.table["has_demand"].astype(bool) & sites.table["load_mw"].isna() & ~supplied[: len(sites.table)]
    mw[np.flatnonzero(passed_over)] = spread.mean() if len(spread) else 0
    mw[loads["site"]] = loads["peak_mw"]
    return mw


def _totals(demand: Demand, regions: pd.Series) -> dict[str, tuple[float, np.ndarray]]:
    """By key, each total and the substations that it is for."""
    key, totals = "map.demand.total_mw", demand.total_mw
    if not isinstance(totals, dict):
        return {} if totals is None else {key: (totals, np.ones(len(regions), bool))}
    known = sorted(set(regions))
    faults = [f"{key}: there is no region '{name}'.{suggest(name, known)}" for name in totals if name not in known]
    if faults := faults + [
        f"{key}: the region '{name}' has none. Give a number, or 0." for name in known if name not in totals
    ]:
        raise InputError(faults)
    return {f"{key}.{name}": (totals[name], (regions == name).to_numpy()) for name in known}


def _gathered(features: pd.DataFrame, values: np.ndarray, sites: Sites, among: np.ndarray) -> np.ndarray:
    """Sums by substation. An area's values go evenly to the substations in it, and any other's to the nearest."""
    sums = np.zeros((len(sites.table), values.shape[1]))
    if len(among):
        shapes, centres = sites.plane.metres(features["geometry"]), shapely.centroid(sites.shapes[among])
        feature, site = shapely.STRtree(centres).query(shapely.make_valid(shapes), "contains")
        rest = np.setdiff1d(np.arange(len(shapes)), feature)
        feature, site = np.append(feature, rest), np.append(site, nearest(shapely.centroid(shapes[rest]), centres)[0])
        np.add.at(sums, among[site], values[feature] / np.bincount(feature)[feature, None])
    return sums
