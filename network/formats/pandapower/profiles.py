"""SimBench's series: tables in `net.profiles` of factors on p_mw, which each element names in its `profile`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from network.formats.draft import Draft
from network.formats.hours import hourly_means
from network.formats.pandapower.tables import Table
from quakebase.errors import suggest

TIME_FORMAT = "%d.%m.%Y %H:%M"
_TABLES = {"load": ("load",), "gen": ("powerplants", "renewables"), "sgen": ("renewables", "powerplants")}


class Profiles:
    def __init__(self, net: Mapping[str, Any], draft: Draft) -> None:
        given = net.get("profiles")
        given = given if isinstance(given, Mapping) else {}
        self.tables = {name: t for name, t in given.items() if isinstance(t, pd.DataFrame) and len(t)}
        self.draft = draft
        self.used: dict[str, pd.Series] = {}
        self.times: pd.Series | None = None

    def of(self, name: str, table: Table, mw: np.ndarray) -> np.ndarray:
        """The name of each element's profile, or nothing."""
        asked = table.text("profile") if name in _TABLES else np.full(len(table), "", object)
        taken = {profile: self._take(name, profile) for profile in dict.fromkeys(asked) if profile}
        names = np.array([taken.get(profile, "") for profile in asked], object)
        lost = (asked != "") & (names == "")
        known = [str(column).removesuffix("_pload") for frame in self.tables.values() for column in frame]
        hint = suggest(asked[lost][0], known).strip() if lost.any() else ""
        what = f"the profile of each {name} is not in the network's profiles, so p_mw holds in every hour"
        self.draft.note(table.ids[lost], what, mw=mw[lost], hint=hint)
        return names

    def _take(self, name: str, profile: str) -> str:
        for kind in _TABLES[name]:
            frame = self.tables.get(kind, pd.DataFrame())
            if column := next((c for c in (f"{profile}_pload", profile) if c in frame), None):
                self.used[f"{kind} {profile}"] = pd.to_numeric(frame[column], errors="coerce").reset_index(drop=True)
                self.times = frame.get("time", self.times)
                return f"{kind} {profile}"
        return ""

    def finish(self) -> None:
        """Give the draft the profiles that were asked for, by hour."""
        draft = self.draft
        if not self.used:
            draft.note(self.tables, "the profiles are left out, because no load or generator names one in 'profile'")
            return
        series = pd.DataFrame(self.used)
        for name in series.columns[series.isna().any()]:
            draft.findings.faults.append(f"{draft.source}: the profile '{name}' lacks a number in some rows. Give all.")
        draft.note(series.columns[(series < 0).any()], "values below 0 in the profiles are taken as 0")
        step = self._step_hours()
        if step != 1:
            draft.findings.defaults.append(f"{draft.source}: profiles in steps of {step:g} hours became hourly means")
        series = series.clip(lower=0)
        draft.profiles = series if step == 1 else hourly_means(series, np.full(len(series), step))

    def _step_hours(self) -> float:
        """The usual step, since SimBench's clock changes for summer."""
        times = pd.Series(dtype=object) if self.times is None else self.times
        styles = (TIME_FORMAT, "ISO8601") if times.dtype.kind not in "iuf" else ()
        for style in styles:
            step = pd.to_datetime(times, format=style, errors="coerce", utc=True).diff().median()
            if pd.Timedelta(0) < step <= pd.Timedelta(days=1):
                return step / pd.Timedelta(hours=1)
        if len(times) != 1:
            self.draft.findings.warnings.append(
                f"{self.draft.source}: the profiles have no readable 'time', so each row is taken as one hour."
            )
        return 1.0
