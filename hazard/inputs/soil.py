"""Each site's Vs30: its own, or else a file's, or else the scenario's one value."""

from pathlib import Path

import numpy as np
import pandas as pd

from hazard.formats.nrml.job import Job
from hazard.formats.soil import WITHIN_KM, from_points, from_raster, is_raster, read_points
from hazard.rupture import Sites
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Findings, plain_name

_READ_BY_OUR_MODELS = ("vs30measured", "z1pt0", "z2pt5", "region")
_REFERENCE_VALUES = ("vs30", "vs30measured", "z1pt0", "z2pt5")


class Soil:
    def __init__(self, files: list[Path], vs30: float, job: Job, geographic: bool, findings: Findings) -> None:
        """`vs30` is for sites that nothing else covers. The job's values are for those without a Vs30 of their own."""
        if files and not geographic:
            raise InputError(f"{files[0].name} is in lon and lat, but the grid is on a map in km.")
        self._name = ", ".join(path.name for path in files)
        self._rasters = [path for path in files if is_raster(path)]
        tables = [read_points(path, findings) for path in files if path not in self._rasters]
        if tables and job.reference_first:
            tables = [table.assign(**dict.fromkeys(_REFERENCE_VALUES, np.nan)) for table in tables]
            findings.defaults.append(f"{self._name}: the job's reference Vs30 and depths stand before any in this file")
        self._points, self._must_cover = pd.concat(tables) if tables else None, not job.sites_are_model
        self._stated = {name for table in tables for name in table if table[name].notna().any()}
        self._has_vs30 = bool(self._rasters) or "vs30" in self._stated
        if files and not self._has_vs30 and not job.site_values:
            raise InputError(f"{self._name}: it needs a column vs30, in m/s.")
        self._vs30, self._values, self._geographic = vs30, job.site_values, geographic

    def at(
        self,
        xy: np.ndarray,
        stated_vs30: np.ndarray,
        backarc: np.ndarray,
        keys: np.ndarray,
        what: str,
        findings: Findings,
    ) -> Sites:
        """The sites at `xy`, which `what` names. `stated_vs30` is NaN for a site without a Vs30 of its own."""
        table = (
            pd.DataFrame({"vs30": np.full(len(xy), np.nan)}) if self._points is None else from_points(self._points, xy)
        )
        for path in self._rasters:
            table["vs30"] = table["vs30"].fillna(from_raster(path, xy)["vs30"])
        wanted, km = np.isnan(stated_vs30), table.pop("km") if "km" in table else None
        missing = wanted & table["vs30"].isna().to_numpy()
        count = f"{missing.sum():,} of {len(xy):,}"
        if self._has_vs30 and self._must_cover and what == "substations" and missing.all():
            raise InputError(
                f"{self._name} covers none of the substations. Check the place, and the order of lon and lat."
            )
        if self._has_vs30 and missing.any():
            reach = f" within {WITHIN_KM} km" if km is not None else ""
            findings.warnings.append(
                f"{self._name} has no Vs30{reach} for {count} {what}, which take {self._vs30:g} m/s."
            )
        elif missing.any():
            findings.defaults.append(f"{what}: no vs30 in {count} rows: {self._vs30:g} m/s")
        if km is not None and not self._has_vs30 and km.isna().any():
            findings.warnings.append(
                f"{self._name} has no point within {WITHIN_KM} km of {km.isna().sum():,} of {len(xy):,} {what}, "
                "which take none of its values."
            )
        if taken := (wanted & ~missing).sum():
            farthest = "" if km is None else f", from points up to {km[wanted].max():.1f} km away"
            findings.defaults.append(f"{what}: {taken:,} take their vs30 from {self._name}{farthest}")
        vs30 = np.where(wanted, table.pop("vs30").fillna(self._vs30), stated_vs30)
        values = {name: _column(table[name]) for name in table}
        values |= {
            name: np.where(wanted, usual, np.nan) for name, usual in self._values.items() if name not in self._stated
        }
        return Sites(xy, self._geographic, vs30, backarc | (values.get("backarc", 0) > 0), keys, values)

    def report_unused(self, needed: set[str], findings: Findings) -> None:
        """A site model serves many models, so a column that none reads is warned of only if it looks misspelt."""
        known = {"lon", "lat", "vs30", "backarc", *_READ_BY_OUR_MODELS, *needed}
        for name in [] if self._points is None else [name for name in self._points if name not in known]:
            if hint := suggest(plain_name(name), known - {"lon", "lat"}):
                findings.warnings.append(f"{self._name}: the column '{name}' is not used.{hint}")
            else:
                findings.defaults.append(f"{self._name}: no model uses the column '{name}'")


def _column(values: pd.Series) -> np.ndarray:
    words = values.map(lambda value: isinstance(value, str)).any()
    return values.fillna("").to_numpy(str) if words else values.to_numpy(float)
