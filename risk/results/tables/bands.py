"""For one earthquake: the band of each area's share out over time, and each substation's chance of being out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from risk.results.estimates import from_sums
from risk.simulation.accounts.watch import CHANCE_HOURS, MOST_WATCHED, Watch
from risk.simulation.chunks import Span
from risk.simulation.store import Store

CHANCES = tuple(f"out_after_{hours}h" for hours in CHANCE_HOURS)


class Watched(NamedTuple):
    shares: np.ndarray  # Sample by time by area
    ens_mwh: np.ndarray  # Sample by area
    out: np.ndarray  # By hour and substation: in how many samples


def load_watched(store: Store, spans: Sequence[Span]) -> Watched | None:
    """Of the samples that were watched. Those stored by a release without bands were not."""
    shares, ens, out = [], [], 0
    for span in spans:
        if span[0] < MOST_WATCHED and (chunk := store.load(span, "watch/")):
            shares.append(chunk["watch/shares"])
            ens.append(chunk["watch/ens_mwh"])
            out += chunk["watch/out"].sum(axis=0)
    return Watched(np.concatenate(shares), np.concatenate(ens), np.array(out)) if shares else None


def band_tables(watch: Watch, watched: Watched, sites: pd.DataFrame) -> dict[str, pd.DataFrame]:
    count, bands = len(watched.shares), []
    for area, shares in zip(watch.areas, watched.shares.transpose(2, 0, 1), strict=True):
        shares = shares.astype(float)
        mean, se = from_sums(shares.sum(axis=0), (shares**2).sum(axis=0), count)
        percentiles = dict(zip(("p05", "p50", "p95"), np.quantile(shares, [0.05, 0.5, 0.95], axis=0), strict=True))
        place = {"scope": area.scope, "id": area.id, "measure": area.measure, "hours": watch.times}
        bands.append(pd.DataFrame(place | {"share_out": mean, "share_out_se": se} | percentiles | {"samples": count}))
    chances = {}
    for name, out in zip(CHANCES, watched.out, strict=True):
        chances[name], chances[f"{name}_se"] = from_sums(out, out, count)
    return {"outage_bands": pd.concat(bands, ignore_index=True).round(6), "outage_chances": sites.assign(**chances)}
