"""A map's supply: its plants, its marked sources, and the lines that come in across its boundary."""

import numpy as np
import pandas as pd
import shapely

from network.maps.layers.attributes import PLANT_COLUMNS
from network.maps.sites import TOUCH_M, Sites, in_order, nearest
from network.maps.wiring import Wiring, marks
from network.schema import JUNCTION, MARKED_SOURCE
from network.typical import line_rating_mw
from quakebase.errors import InputError
from quakebase.files.cells import Findings, some
from quakebase.files.headings import distinct

_FAR_KM = 10
_SEARCH_KM = 50  # How far a plant looks for a substation that can take its output
_BEYOND_TYPICAL = 2  # Lines may carry this many times their typical rating, since maps often miss circuits.


def read_plants(plants: pd.DataFrame, sites: Sites, findings: Findings) -> pd.DataFrame:
    """The plants in service, each with an `id` and with its `shape` in metres."""
    running = plants["in_service"].astype(bool)
    if not running.all():
        findings.defaults.append(f"{(~running).sum():,} plants are not built or not in service, and are left out")
    plants = in_order(plants[running], "plants", findings)
    unplaced = ~plants["substation"].isin(sites.number) & ((plants["substation"] != "") | plants["geometry"].isna())
    if faults := [
        f"{plant.place}: "
        + (f"'{plant.substation}' is no substation." if plant.substation else "give a position or a substation.")
        for plant in plants[unplaced].itertuples()
    ]:
        raise InputError(faults)
    names = plants["id"].where(plants["id"] != "", plants["name"])
    ids = [name or f"plant_{i}" for i, name in enumerate(names, start=1)]
    return plants.assign(id=ids, shape=shapely.make_valid(sites.plane.metres(plants["geometry"])))


def place_units(plants: pd.DataFrame, sites: Sites, wiring: Wiring, findings: Findings) -> pd.DataFrame:
    """Plants and sources, with the row `site` of their substation. A capacity of NaN is unlimited."""
    named = plants["substation"].map(sites.number)
    if len(stranded := plants["id"][named.isna() & (plants["substation"] != "")]):
        findings.warnings.append(
            f"{len(stranded):,} plants name a substation that is left out, as they are: {some(stranded)}."
        )
    plants, named = plants.drop(stranded.index), named.drop(stranded.index)
    site, metres = _nearest_that_can_carry(plants, wiring)
    own_yard = pd.Series(wiring.yard_of, dtype=float).reindex(plants.index)
    plants = plants.assign(
        site=named.fillna(own_yard).fillna(pd.Series(site, plants.index)).astype(int),
        by_distance=named.isna() & own_yard.isna(),
        shape=shapely.centroid(plants["shape"].to_numpy()),
    )
    if len(far := plants["id"][plants["by_distance"] & (metres > 1000 * _FAR_KM)]):
        findings.warnings.append(
            f"{len(far):,} plants are over {_FAR_KM} km from the substation they join: {some(far)}."
        )
    unsized = plants["capacity_mw"].isna()
    marked = np.array([*np.flatnonzero(sites.table["is_source"]), *wiring.inlets], int)
    if len(plants) and unsized.all() and not len(marked):
        findings.warnings.append(f"No plant has a capacity, so each of the {len(plants):,} can serve the whole demand.")
    elif unsized.any():
        findings.warnings.append(
            f"{unsized.sum():,} plants have no capacity, and are left out: {some(plants['id'][unsized])}."
        )
        plants = plants[~unsized]
    sources = {"id": "source_" + wiring.substations["id"].iloc[marked], "site": marked, "technology": MARKED_SOURCE}
    rows = [*plants.to_dict("records"), *pd.DataFrame(sources | {"by_distance": False}).to_dict("records")]
    if not rows:
        findings.warnings.append("The map has no plants. Add a layer of them, or mark the `sources` in a map file.")
    return pd.DataFrame(rows, columns=plants.columns).astype({"site": int, "capacity_mw": float})


def _nearest_that_can_carry(plants: pd.DataFrame, wiring: Wiring) -> tuple[np.ndarray, np.ndarray]:
    """For each plant a substation with a line, and its distance. A near one whose lines are too weak is passed over."""
    lines, shapes = wiring.lines, shapely.centroid(plants["shape"].to_numpy())
    typical = line_rating_mw(lines["kv"].to_numpy(float)) * _BEYOND_TYPICAL
    rating = np.where(
        lines["kv_estimated"] | lines["direct"], np.inf, np.fmax(lines["rating_mw"].astype(float), typical)
    )
    ends = lines[["start", "end"]].to_numpy(int).ravel()
    can_carry = np.bincount(ends, (rating * lines["circuits"].to_numpy(float)).repeat(2), len(wiring.substations))
    fit = (wiring.substations["kind"] != JUNCTION).to_numpy() & (can_carry > 0)
    real = np.flatnonzero(fit | (not fit.any()))
    index, metres = nearest(shapes, wiring.shapes[real])
    site, capacity = real[index], plants["capacity_mw"].to_numpy(float)
    for plant in np.flatnonzero((capacity > can_carry[site]) & (metres > TOUCH_M)):
        strong = real[can_carry[real] >= capacity[plant]]
        distances = shapely.distance(shapes[plant], wiring.shapes[strong])
        if distances.min(initial=np.inf) <= 1000 * _SEARCH_KM:
            site[plant], metres[plant] = strong[distances.argmin()], distances.min()
    return site, metres


def generators(units: pd.DataFrame, wiring: Wiring, unlimited_mw: float) -> pd.DataFrame:
    table = units[["technology", *(column.name for column in PLANT_COLUMNS)]]
    return table.assign(
        id=distinct(units["id"]),
        bus=wiring.bus(units["site"].to_numpy(), highest=True),
        capacity_mw=units["capacity_mw"].fillna(unlimited_mw),
        estimated=marks(bus=units["by_distance"], capacity_mw=units["capacity_mw"].isna()),
    )
