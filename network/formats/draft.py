"""Another tool's grid in our columns, before its buses have substations."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from network.formats.shedding import find_dummies
from network.schema import MAX_BUSES
from quakebase.errors import InputError
from quakebase.files.columns import Findings, some

UNLIMITED_MW = 1e6  # Tools write a huge number for no limit.
ASSUMED_KV = 138.0
LONG_STORAGE_HOURS = 24.0  # Storage that can give its power for so long counts as a plant.
MINIMUM_OUTPUT = "minimum outputs are left out: units run from 0"
_BUS_DEFAULTS = {"name": "", "region": "", "host": "", "x": np.nan, "y": np.nan, "in_service": True}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "branches": {"id": "", "from_bus": "", "to_bus": "", "kind": "", "x_pu": 0.0, "rating_mw": np.nan}
    | {"length_km": np.nan, "shift_deg": 0.0, "in_service": True},
    "generators": {"id": "", "bus": "", "technology": "", "capacity_mw": np.nan, "cost_per_mwh": np.nan}
    | {"profile": "", "in_service": True, "label": ""},
    "loads": {"id": "", "bus": "", "peak_mw": np.nan, "profile": "", "in_service": True},
}


@dataclass
class Draft:
    """What a reader fills in.

    A load may be negative here, and a generator's capacity infinite. A rating of 0 carries nothing, so a reader whose
    format means no limit by it gives NaN. A generator's `label` is its name in the file, where that is not its id.
    """

    source: str
    findings: Findings = field(default_factory=Findings)
    profiles: pd.DataFrame | None = None
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)  # The file's own bus columns, by bus id
    crs: Any = None  # Of the buses' x and y, where the file states one
    _parts: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def add(self, table: str, **columns: Any) -> None:
        """Append rows. A bus with a `host` is a point inside that bus's substation, such as a transformer's star."""
        defaults: dict[str, Any] = _BUS_DEFAULTS if table == "buses" else _DEFAULTS[table]
        values = {name: np.asarray(v) if np.ndim(v) else v for name, v in (defaults | columns).items()}
        part = pd.DataFrame(values)
        if table == "buses" and len(part) > MAX_BUSES:
            raise InputError(f"{self.source}: {len(part):,} buses; the limit is {MAX_BUSES:,}.")
        if len(part):
            self._parts.setdefault(table, []).append(part)

    def note(self, ids: Iterable[object], what: str, *, mw: Any = None, hint: str = "", assumed: bool = False) -> None:
        """Say what was simplified for these elements, or assumed, if there are any. `mw` is the size of each."""
        if not (ids := list(ids)):
            return
        text = f"{self.source}: {what} ({some(ids, 3)})"
        sizes = abs(np.array(np.nan if mw is None else mw, float))
        if not np.isnan(sizes).all():
            total = round(np.nansum(sizes), 6)
            amount = f"{total:,.0f}" if total >= 1000 else f"{total:.4g}"
            text += f", {amount} MW in all" if total < np.inf else ", without a limit in MW"
        notes = self.findings.defaults if assumed else self.findings.warnings
        notes.append(text if assumed else f"{text}. {hint}".strip())

    def islands(self) -> tuple[pd.Series, int]:
        """Each bus's island of AC branches in service, and the number of loops that those branches form."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ids = pd.Index([name for part in self._parts.get("buses", ()) for name in part["id"]]).unique()
        branches = self._table("branches")
        branches = branches[branches["in_service"] & (branches["kind"] != "hvdc")]
        ends = np.array([ids.get_indexer(branches[side]) for side in ("from_bus", "to_bus")])
        ends = ends[:, (ends >= 0).all(axis=0)]
        count, island = connected_components(coo_array((np.ones(ends.shape[1]), tuple(ends)), (len(ids),) * 2), False)
        return pd.Series(island, ids), ends.shape[1] - len(ids) + count

    def tables(self) -> dict[str, pd.DataFrame]:
        """Buses, branches, generators and loads, with what our tables cannot hold turned into what they can."""
        if "buses" not in self._parts:
            self.findings.faults.append(f"{self.source}: there are no buses. A grid needs at least one.")
        if self.findings.faults:
            raise InputError(self.findings.faults)
        buses = self._voltages(pd.concat(self._parts["buses"], ignore_index=True))
        twice = buses["id"][buses["id"].duplicated()]
        if len(twice):
            raise InputError(f"{self.source}: the bus '{bus}' stands twice. Ids must differ." for bus in twice)
        self._injections()
        tables = {name: self._table(name) for name in _DEFAULTS}
        dead = buses["id"][~buses["in_service"].astype(bool)]
        loads = tables["loads"]
        lost = loads["peak_mw"][loads["in_service"] & loads["bus"].isin(dead)]
        hint = f"Their load is {lost.sum():,.6g} MW." if len(lost) else ""
        self.note(dead, "buses are out of service, and so is all that they connect", hint=hint)
        for table in tables.values():
            table["in_service"] &= ~table.filter(["bus", "from_bus", "to_bus"]).isin(set(dead)).any(axis=1)
        tables["generators"] = self._plants(tables["generators"], tables["loads"])
        self._unlimited_supply(tables["generators"], tables["loads"])
        if self.profiles is not None:
            used = self.profiles.columns.isin([*tables["generators"]["profile"], *tables["loads"]["profile"]])
            self.profiles = self.profiles.loc[:, used] if used.any() else None
        return {"buses": buses} | tables | {"branches": self._branches(tables["branches"])}

    def _table(self, name: str) -> pd.DataFrame:
        parts = self._parts.get(name) or [pd.DataFrame(_DEFAULTS[name], [0]).iloc[:0]]
        return pd.concat(parts, ignore_index=True).astype({"in_service": bool})

    def _voltages(self, buses: pd.DataFrame) -> pd.DataFrame:
        unknown = ~(buses["kv"] > 0)
        self.note(buses["id"][unknown], f"buses without a voltage are taken as {ASSUMED_KV:g} kV, which sets fragility")
        if (buses["kv"] == 1).all():
            self.findings.warnings.append(
                f"{self.source}: every bus is at 1 kV, which looks like a placeholder. Voltage sets fragility."
            )
        return buses.assign(kv=buses["kv"].mask(unknown, ASSUMED_KV))

    def _injections(self) -> None:
        loads = self._table("loads")
        negative = loads[loads["peak_mw"] < 0]
        what = "negative loads became generators that cost nothing and can be turned down"
        self.note(negative["id"], what, mw=negative["peak_mw"])
        self._parts["loads"] = [loads.drop(negative.index)]
        kept = negative[["id", "bus", "profile", "in_service"]]
        self.add("generators", **kept, technology="injection", capacity_mw=-negative["peak_mw"], cost_per_mwh=0.0)
        generators = self._table("generators")
        negative = generators[generators["capacity_mw"] < 0]
        self.note(negative["id"], "generators that only draw power became loads", mw=negative["capacity_mw"])
        self._parts["generators"] = [generators.drop(negative.index)]
        self.add("loads", **negative[["id", "bus", "profile", "in_service"]], peak_mw=-negative["capacity_mw"])

    def _plants(self, generators: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
        peaks = pd.Series(dtype=float) if self.profiles is None else self.profiles.max()

        def at_peak(table: pd.DataFrame, size: str) -> pd.DataFrame:
            return table.assign(**{size: table[size] * table["profile"].map(peaks).fillna(1)})

        sized = at_peak(generators, "capacity_mw")
        dummy, doubtful = find_dummies(sized, at_peak(loads, "peak_mw"))
        for rows, what, hint in (
            (
                sized[dummy],
                "generators that stand for shed load, by their name or their cost and size, are left out",
                "If one is a plant, give it a plant's cost and technology.",
            ),
            (
                sized[doubtful & sized["in_service"]],
                "generators that cost far more than the rest are kept as plants",
                "If they stand for shed load, remove them: they would hide it.",
            ),
        ):
            self.note(rows["id"], what, mw=rows["capacity_mw"], hint=hint)
        return generators[~dummy].drop(columns="label")

    def _unlimited_supply(self, generators: pd.DataFrame, loads: pd.DataFrame) -> None:
        unlimited = generators["capacity_mw"] >= UNLIMITED_MW
        enough = 2 * float(loads["peak_mw"].sum())
        what = f"sources without a limit can give {enough:,.6g} MW each, twice the sum of the loads"
        self.note(generators["id"][unlimited], what, assumed=True)
        generators.loc[unlimited, "capacity_mw"] = enough

    def _branches(self, branches: pd.DataFrame) -> pd.DataFrame:
        link = branches["kind"] == "hvdc"
        loop, idle = branches["from_bus"] == branches["to_bus"], link & ~(branches["rating_mw"] > 0)
        self.note(branches["id"][loop], "branches with both ends on one bus are left out")
        self.note(branches["id"][idle], "DC links without a capacity are left out")
        rating = branches["rating_mw"].astype(float)
        branches["in_service"] &= rating != 0
        branches["rating_mw"] = rating.mask(
            (rating == 0) | (rating >= UNLIMITED_MW), np.where(link, UNLIMITED_MW, np.nan)
        )
        return branches[~loop & ~idle].reset_index(drop=True)
