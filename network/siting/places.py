"""Whether coordinates can be real: in range, on land, and as far apart as the lines are long."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA

EARTH_RADIUS_KM = 6371.0
_LINES_NEEDED = 5
_LONGEST_AC_LINE_KM = 2000


def in_space(xy: np.ndarray, geographic: bool = True) -> np.ndarray:
    """Points in km between which straight distances hold, across the date line too."""
    if not geographic:
        return xy
    lon, lat = np.radians(xy).T
    return EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def share_at_sea(lonlat: np.ndarray) -> float:
    """The share of points whose one-degree cell has no land outside Antarctica."""
    lon, lat = np.floor(lonlat[np.isfinite(lonlat).all(axis=1)]).astype(int).T
    return float(1 - _land()[np.clip(lat + 90, 0, 179), (lon + 180) % 360].mean())


@cache
def _land() -> np.ndarray:
    land = np.zeros((180, 360), bool)
    for line in Path(__file__).with_name("land.csv").read_text().splitlines():
        if not line.startswith("#"):
            lat, *edges = map(int, line.split(","))
            for west, east in zip(edges[::2], edges[1::2], strict=True):
                land[lat + 90, west + 180 : east + 180] = True
    return land


class Lines:
    """The lines of a grid as a yardstick for the coordinates of its buses."""

    def __init__(self, buses: pd.DataFrame, branches: pd.DataFrame) -> None:
        ends = np.column_stack([pd.Index(buses["id"]).get_indexer(branches[s]) for s in ("from_bus", "to_bus")])
        line = np.array(branches["kind"].isin(["", "line"])) & (ends >= 0).all(axis=1)
        kv = buses["kv"].clip(upper=1e6).to_numpy(float)[ends]
        line &= kv[:, 0] == kv[:, 1]
        self._ends = ends[line]
        self._ids = branches["id"].to_numpy()[line]
        self._length_km = self._stated_km = branches["length_km"].to_numpy(float)[line]
        # Converted cases give every line the same length.
        self.measured = len(np.unique(self._length_km[self._length_km > 0])) >= _LINES_NEEDED
        if not self.measured:
            # An overhead line has about 0.4 ohm/km; below 10 kV the voltage may be a placeholder.
            ohm = branches["x_pu"].to_numpy(float) * kv[:, 0] ** 2 / BASE_MVA
            self._length_km = np.where(kv[:, 0] >= 10, ohm / 0.4, np.nan)[line]

    def _spans_km(self, lonlat: np.ndarray) -> np.ndarray:
        points = in_space(lonlat)
        return np.linalg.norm(points[self._ends[:, 0]] - points[self._ends[:, 1]], axis=1)

    def overstretched(self, lonlat: np.ndarray) -> dict[tuple[int, int], str]:
        """By their two buses, what is wrong with the lines that cannot reach between their ends."""
        km = self._spans_km(lonlat)
        stated = self._stated_km > 1  # Converted cases have 0 or 1 for an unknown length.
        longest = np.where(stated, 3 * self._stated_km + 100, _LONGEST_AC_LINE_KM)
        return {
            (self._ends[i, 0], self._ends[i, 1]): f"line '{self._ids[i]}' has ends over {km[i]:,.0f} km apart"
            + (f", but a length_km of {self._stated_km[i]:g}" if stated[i] else "")
            for i in np.flatnonzero(km > longest)
        }

    def _log_ratios(self, lonlat: np.ndarray) -> np.ndarray:
        km = self._spans_km(lonlat)
        usable = (km > 0) & (self._length_km > 0)
        return np.log(km[usable] / self._length_km[usable])

    def stretch(self, lonlat: np.ndarray) -> float:
        """The median of distance over length; NaN with too few lines."""
        ratios = self._log_ratios(lonlat)
        return float(np.exp(np.median(ratios))) if len(ratios) >= _LINES_NEEDED else np.nan

    def misfit(self, lonlat: np.ndarray) -> float:
        """The typical relative gap between distance and stated length; NaN without such lengths."""
        ratios = self._log_ratios(lonlat)
        return float(np.median(abs(ratios))) if self.measured and len(ratios) >= _LINES_NEEDED else np.nan


def looks_swapped(lonlat: np.ndarray, lines: Lines) -> str:
    """Why the two columns seem to be latitude and longitude, or nothing."""
    lon, lat = np.nanmax(abs(lonlat), axis=0)
    if lon > 90 or lat > 180:
        return ""
    if lat > 90:
        return f"a latitude reaches {lat:g}"
    other = lonlat[:, ::-1]
    at_sea, other_at_sea = share_at_sea(lonlat), share_at_sea(other)
    if at_sea > 0.2 and other_at_sea < 0.02:
        return f"{at_sea:.0%} of the points are at sea or in Antarctica, and are on land the other way round"
    if other_at_sea <= at_sea and lines.misfit(lonlat) > 0.1 + 2 * lines.misfit(other):
        return "the distances fit the lines' lengths only the other way round"
    return ""


def misplaced(points: np.ndarray, others: np.ndarray) -> dict[int, str]:
    """By position, the cause for each point that is far from the others and would be among them if it were mended."""
    middle = np.nanmedian(others, axis=0)
    gap = np.linalg.norm(points - middle, axis=1)
    far = (gap > max(5 * np.nanmedian(gap), 5)) & (abs(points[:, 0]) < 170)
    causes: dict[int, str] = {}
    for cause, mended in (
        ("longitude and latitude look swapped", points[:, ::-1]),
        ("a sign looks wrong", abs(points) * np.sign(middle)),
    ):
        for i in np.flatnonzero(far & (np.linalg.norm(mended - middle, axis=1) < gap / 5)).tolist():
            causes.setdefault(i, cause)
    return causes


def looks_unreal(lonlat: np.ndarray, lines: Lines) -> str:
    """Why the points seem to be a drawing or misplaced, or nothing."""
    if (at_sea := share_at_sea(lonlat)) > 0.5:
        return f"{at_sea:.0%} of the points are at sea or in Antarctica"
    stretch, limit = lines.stretch(lonlat), 3 if lines.measured else 10
    if stretch > limit or stretch < 1 / (2 * limit):
        basis = "stated lengths" if lines.measured else "lengths that their reactances suggest"
        return f"the ends of lines are typically {stretch:.2g} times as far apart as the {basis}"
    return ""
