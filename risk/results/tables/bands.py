"""For one earthquake: the band of each area's share out over time, and each substation's chance of being out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from risk.results.estimates import from_sums, percentile
from risk.results.outputs import SITE, Output
from risk.simulation.accounts.watch import CHANCE_HOURS, MOST_WATCHED, Watch
from risk.simulation.chunks import Span
from risk.simulation.levels import by_event
from risk.simulation.regression import REGRESSORS, with_factors
from risk.simulation.store import Store

CHANCES = tuple(f"out_after_{hours}h" for hours in CHANCE_HOURS)
_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_LEVELS = ("event", "exact", *REGRESSORS)
_CHANCES_AT_ONCE = 500
BAND_TABLES = (
    Output(
        "outage_bands.csv",
        "For one earthquake: the share that is out over time, in the grid and in each region. The times run from 0 "
        "hours to 90 days.",
        {
            "scope": "`nation`, `region`, or `observed` for an area of a hindcast's table.",
            "id": "The area's name; `all` for the nation.",
            "measure": "Whether the share is of `load` or, where loads have them, of `customers`.",
            "hours": "The hours since the earthquake.",
            "share_out": "The mean share that is without supply.",
            "p05": "The share that 5 % of the samples stay below.",
            "p50": "The median share.",
            "p95": "The share that 95 % of the samples stay below.",
            "samples": "How many samples were used: the first 10,000 at most, less any that a release without "
            "this table stored.",
            "exact_samples": "Under two levels, how many of them went through the power flow. The percentiles rest on "
            "those.",
        },
    ),
    Output(
        "outage_chances.csv",
        "For one earthquake: each substation's chance of being out. A substation is out while half its demand or more "
        "is unserved or, if it has none, while no unit reaches it.",
        {
            **SITE,
            "out_after_{hours}h": "The chance that it is out after 1, 6, 24, 72 and 168 hours.",
        },
    ),
)


@dataclass(frozen=True)
class Watched:
    """The course of the samples that were watched. Under two levels, a sample that was solved exactly has two rows."""

    rows: pd.DataFrame  # As in the table of events, with the factors of these samples alone
    shares: np.ndarray  # Row by time by area
    ens_mwh: np.ndarray  # Row by area
    out: sparse.csc_array  # Row by hour and substation

    @property
    def exact(self) -> np.ndarray:
        """A mask of the rows that are from the power flow. They are equally likely samples."""
        return self.rows["exact"].to_numpy() if "exact" in self.rows else np.ones(len(self.rows), bool)

    @property
    def count(self) -> int:
        return self.rows["event"].nunique()

    def by_sample(self, values: np.ndarray) -> np.ndarray:
        """An array by row, of figures that cannot be negative, as one by sample for their means and errors."""
        samples = by_event(self.rows, values.reshape(len(values), math.prod(values.shape[1:])))
        return (samples - np.minimum(samples.mean(axis=0), 0)).reshape(len(samples), *values.shape[1:])

    def mean(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means over all samples and their errors, for an array of row by figure."""
        samples = self.by_sample(values)
        return from_sums(samples.sum(axis=0), (samples**2).sum(axis=0), len(samples))


def load_watched(store: Store, spans: Sequence[Span]) -> Watched | None:
    """The samples that were watched, if any. Those stored by a release without bands were not."""
    rows, shares, ens, out = [], [], [], []
    for span in spans:
        if span[0] < MOST_WATCHED and (chunk := store.load(span, "watch/")):
            levels = store.load(span, "event/")
            rows.append(pd.DataFrame({name: levels[f"event/{name}"] for name in _LEVELS if f"event/{name}" in levels}))
            shares.append(chunk["watch/shares"])
            ens.append(chunk["watch/ens_mwh"])
            out.append(sparse.csr_array(chunk["watch/out"].reshape(len(shares[-1]), -1)))
    if not rows:
        return None
    table = with_factors(pd.concat(rows, ignore_index=True))
    return Watched(table, np.concatenate(shares), np.concatenate(ens), sparse.vstack(out, "csc"))


def band_tables(watch: Watch, watched: Watched, sites: pd.DataFrame) -> dict[str, pd.DataFrame]:
    bands, exact = [], watched.exact
    counts = {"samples": watched.count} | ({"exact_samples": exact.sum()} if "exact" in watched.rows else {})
    for area, shares in zip(watch.areas, watched.shares.transpose(2, 0, 1), strict=True):
        mean, se = watched.mean(shares)
        columns = {"scope": area.scope, "id": area.id, "measure": area.measure, "hours": watch.times}
        columns |= {"share_out": mean.clip(0, 1), "share_out_se": se}
        ends = {name: percentile(shares[exact].astype(float), share) for name, share in _PERCENTILES.items()}
        columns |= {name: value for name, (value, _) in ends.items()} | counts
        bands.append(pd.DataFrame(columns | {f"{name}_se": error for name, (_, error) in ends.items()}))
    chances = {}
    for name, chance, se in zip(CHANCES, *_chances(watched).reshape(2, len(CHANCES), -1), strict=True):
        chances[name], chances[f"{name}_se"] = chance, se
    return {"outage_bands": pd.concat(bands, ignore_index=True).round(6), "outage_chances": sites.assign(**chances)}


def _chances(watched: Watched) -> np.ndarray:
    """The chances of being out and their errors, by hour and substation."""
    out, solved = watched.out, watched.exact.sum()
    never = np.zeros(out.shape[1])
    chance, se = from_sums(never, never, watched.count)
    ever = np.flatnonzero(out.sum(axis=0))
    for columns in np.split(ever, range(_CHANCES_AT_ONCE, len(ever), _CHANCES_AT_ONCE)):
        chance[columns], se[columns] = watched.mean(out[:, columns].toarray())
    # The models may differ at a substation though no exact sample shows it, so the error allows for one that would.
    unseen = (1 - solved / watched.count) / solved
    return np.array([np.where(chance < 1e-12, 0, np.minimum(chance, 1)), np.hypot(se, unseen)])
