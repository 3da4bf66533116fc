"""Estimated spurs from the substations that no line reaches to a near line of their voltage."""

import numpy as np
import pandas as pd
import shapely

from network.maps.settings import MapSettings
from network.maps.sites import Sites, groups
from network.maps.topology.ends import Ends, Pairs
from network.maps.topology.stops import TAP, Stops, choices
from network.schema import one_level

_SHORTEST_M = (
    10  # A substation that stands on the line still hangs on a spur, so that its damage does not cut the line.
)


def with_taps(ends: Ends, stops: Stops, sites: Sites, settings: MapSettings) -> tuple[pd.DataFrame, Stops]:
    """The pieces and the stops, with a spur and a junction for each tap."""
    site, piece = _tapped(ends, stops, sites, settings)
    if not len(site):
        return ends.pieces, stops
    links = shapely.shortest_line(ends.shapes[piece], sites.shapes[site])
    along_m = shapely.line_locate_point(ends.shapes[piece], shapely.get_point(links, 0))
    metres = np.maximum(shapely.length(links), _SHORTEST_M)
    spurs = ends.pieces.iloc[piece].assign(
        id="", shape=links, km=metres / 1000, circuits=1, rating_mw=np.nan, x_pu=np.nan, is_tap=True
    )
    spurs[["km_estimated", "circuits_estimated"]] = True
    spur = len(ends.pieces) + np.arange(len(site))
    junction = max(stops.node.max() + 1, len(sites.shapes)) + np.arange(len(site))
    return pd.concat([ends.pieces, spurs], ignore_index=True), stops._replace(
        piece=np.concatenate([stops.piece, piece, spur, spur]),
        along_m=np.concatenate([stops.along_m, along_m, np.zeros(len(site)), metres]),
        node=np.concatenate([stops.node, junction, junction, site]),
        choices=pd.concat([stops.choices, choices(TAP, spur, links, site)], ignore_index=True),
    )


def _tapped(ends: Ends, stops: Stops, sites: Sites, settings: MapSettings) -> Pairs:
    """The substations that tap a line of a larger island than theirs, each with that piece. An island taps once.

    A substation that is alone reaches as far as `tap_m`. One that has lines needs the line to pass within `join_m`.
    """
    table, count, pieces = sites.table, len(sites.shapes), ends.pieces
    tap_m = settings.snap_m if settings.tap_m is None else settings.tap_m
    nodes = max(stops.node.max() + 1, count)
    island = groups(nodes + len(pieces), stops.node, nodes + stops.piece)
    real = np.flatnonzero(~table["is_junction"].to_numpy(bool))
    size = np.bincount(island[real], minlength=island.max() + 1)
    rank = np.argsort(np.lexsort((np.bincount(island), size)))
    real = real[rank[island[real]] < rank.max()]
    near = ends.pieces_near(sites.shapes[real], np.where(size[island[real]] == 1, tap_m, settings.join_m))
    near = Pairs(real[near.end], near.other)
    near = near.where(
        (rank[island[nodes + near.other]] > rank[island[near.end]]) & ~pieces["direct"].to_numpy()[near.other]
    )

    kv = pieces["kv"].to_numpy()[near.other]
    lowest, highest = (table[name].to_numpy(float)[near.end] for name in ("lowest_kv", "highest_kv"))
    stated = table["kv"].to_numpy()[near.end]
    fits = np.array([voltage in voltages for voltage, voltages in zip(kv, stated, strict=True)], bool)
    fits |= ~np.isnan(lowest) & one_level(kv, kv.clip(lowest, highest))
    allowed = fits | np.isnan(highest) | pieces["kv_estimated"].to_numpy()[near.other]
    near, kv, fits = near.where(allowed), kv[allowed], fits[allowed]
    # A substation of unknown voltage is most likely a small one.
    metres = shapely.distance(sites.shapes[near.end], ends.shapes[near.other])
    best = Pairs(island[near.end], np.arange(len(kv))).best(~fits, np.where(fits, 0, kv), metres)
    return near.where(best.other)
