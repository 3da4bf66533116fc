"""Lognormal fragility curves and repair times: the bundled ones, and users' tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakebase.errors import InputError, suggest
from quakebase.files.columns import Column, Findings, conform, place
from quakebase.files.tables import read_table, write_csv

STATES = ("slight", "moderate", "extensive", "complete")
COLUMNS = (
    Column("curve", required=True),
    Column("state", choices=STATES),
    Column("median_g", "number", low=1e-4, high=1e6, hint="The unit is g"),
    Column("beta", "number", low=1e-6, high=5),
    Column("repair_hours", "number", low=0, high=100_000),
    Column("repair_sd_hours", "number", low=0, high=100_000),
    Column("source"),
    Column("restore_hours", "number", low=0, high=100_000),
    Column("restore_sd_hours", "number", low=0, high=100_000),
    Column("restored_share", "number", low=0, high=1, hint="It is a share, not a percentage"),
    Column("damage_ratio", "number", low=0, high=2, hint="It is a share, not a percentage"),
    Column("warning"),
)
_NUMBERS = ["median_g", "beta", "repair_hours", "repair_sd_hours"]
EXTRAS = ["restore_hours", "restore_sd_hours", "restored_share", "damage_ratio"]
_STRONGEST_G = 5
_STRONGEST_SLIGHT_G = 1.2  # Hazus's weakest state, given in m/s², is about 1 to 1.5.
_NEVER_G = 1000  # A median from here on is a way to say that a state never occurs.
_AHUMADA = "Ahumada et al., Reliab. Eng. Syst. Saf., doi:10.1016/j.ress.2025.111671"
_CITATIONS = {
    "hazus": "FEMA, Hazus Earthquake Model Technical Manual",
    "ahumada_1": f"{_AHUMADA}, Table 1",
    "ahumada_2": f"{_AHUMADA}, Table 2",
    "ahumada_3": f"{_AHUMADA}, Table 3",
    "liu": "Liu, Wu, Xie and Li, Vulnerability-based seismic resilience and post-earthquake recovery assessment for "
    "substation systems, Table 1",
    "cavalieri": "Cavalieri et al., Shake table testing of voltage and current transformers and numerical derivation "
    "of corresponding fragility curves, Table 7",
}


@dataclass(frozen=True)
class Curve:
    """Rows of median (g), beta, and the repair time's mean and standard deviation (hours), by state."""

    name: str
    states: dict[str, np.ndarray]
    extras: dict[str, np.ndarray] = field(default_factory=dict)  # The EXTRAS by state; NaN where they are not given

    def for_asset(self, default: "Curve") -> np.ndarray:
        """A row for each of STATES. A state that is left out never occurs; a curve without states means complete.

        Repair times that are left out are those of `default`.
        """
        rows = np.array([_filled(self.states.get(state), default.states[state]) for state in STATES])
        if "" in self.states:
            rows[-1] = _filled(self.states[""], default.states["complete"])
        return rows

    def extras_of(self, state: str, default: "Curve") -> np.ndarray:
        """Those left out are `default`'s. `state` is empty for a component, which takes its curve's only row."""
        alone = not state or (state == STATES[-1] and "" in self.states)
        none = np.full(len(EXTRAS), np.nan)
        own = next(iter(self.extras.values()), none) if alone else self.extras.get(state, none)
        usual = default.extras.get(state, none) * [1, 1 if np.isnan(own[0]) else np.nan, 1, 1]
        return np.where(np.isnan(own), usual, own)

    def for_component(self, default: "Curve") -> np.ndarray:
        if len(self.states) > 1:
            raise InputError(f"The curve '{self.name}' has several states, but a component only fails or holds.")
        return _filled(next(iter(self.states.values())), default.states[""])


def _filled(row: np.ndarray | None, default: np.ndarray) -> np.ndarray:
    if row is None:
        return np.array([np.inf, 1.0, *default[2:]])
    # A mean without a standard deviation is a fixed time: the default's spread belongs to another mean.
    return np.where(np.isnan(row), default if np.isnan(row[2]) else 0, row)


class Library:
    """A user's row with the name and state of an earlier one replaces the cells that it fills."""

    def __init__(self, files: Sequence[str | Path] = ()) -> None:
        found = Findings()
        rows = self._rows = dict(_bundled_rows())
        self._own: dict[str, str] = {}  # The users' curves, and the file of each
        self._used: set[str] = set()
        for path in map(Path, files):
            before = len(found.faults)
            table = _read(path, found)
            unreadable = len(found.faults) > before  # A refused cell is empty too; say so only once.
            for number, row in table.to_dict("index").items():
                key = row["curve"], row["state"]
                given = {name: row[name] for name in (*_NUMBERS, *EXTRAS) if not np.isnan(row[name])}
                self._own[key[0]] = path.name
                given |= {"warning": row["warning"]} if row["warning"] else {}
                found.warnings += _unit_doubts(row, place(table, number))
                source = row["source"] or path.name
                rows[key] = rows.get(key, {"curve": key[0], "state": key[1]}) | given | {"source": source}
                if not unreadable and not {"median_g", "beta"} <= rows[key].keys():
                    found.faults.append(f"{place(table, number)}: a new curve needs both median_g and beta.")
        self.warnings = found.warnings
        self._cautions = {name: row["warning"] for (name, _), row in rows.items() if "warning" in row}
        self._curves: dict[str, Curve] = {}
        figures = np.array([[row.get(key, np.nan) for key in _NUMBERS + EXTRAS] for row in rows.values()], float)
        for (name, state), numbers in zip(rows, figures, strict=True):
            curve = self._curves.setdefault(name, Curve(name, {}))
            curve.states[state], curve.extras[state] = numbers[: len(_NUMBERS)], numbers[len(_NUMBERS) :]
        for name, curve in self._curves.items():
            medians = [curve.states[state][0] for state in STATES if state in curve.states]
            if "" in curve.states and medians:
                found.faults.append(f"The curve '{name}' has rows both with and without a state. Give each a state.")
            elif medians != sorted(medians):
                found.faults.append(f"The medians of the curve '{name}' must not fall from slight to complete.")
        if found.faults:
            raise InputError(found.faults)

    @property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._rows.values(), columns=[column.name for column in COLUMNS])
        return _without_empty_extras(table.fillna({"warning": ""}))

    def __getitem__(self, name: str) -> Curve:
        if name not in self._curves:
            raise InputError(f"There is no curve '{name}'.{suggest(name, self._curves)} See `fragility list`.")
        self._used.add(name)
        return self._curves[name]

    def cautions(self) -> list[str]:
        """The warnings that came with the curves that have been looked up."""
        return [f"The curve '{name}': {text}" for name, text in self._cautions.items() if name in self._used]

    def used_beside_hazus(self) -> list[str]:
        return sorted(name for name in self._used if name in self._own or not name.startswith("hazus/"))

    def unused(self) -> dict[str, str]:
        """The users' curves that have not been looked up, and the file of each."""
        return {name: file for name, file in self._own.items() if name not in self._used}


def _unit_doubts(row: dict[str, Any], where: str) -> list[str]:
    most = _STRONGEST_SLIGHT_G if row["state"] == "slight" else _STRONGEST_G
    doubt = f"{where}: a median_g of {row['median_g']:g} is hardly ever reached. The unit is g: is it in %g or m/s²?"
    return [doubt] * bool(most < row["median_g"] < _NEVER_G and not row["warning"])


@cache
def _bundled_rows() -> dict[tuple[str, str], dict[str, Any]]:
    bundled = pd.read_csv(Path(__file__).with_name("library.csv")).fillna({"state": ""})
    return {(r["curve"], r["state"]): r | {"source": _CITATIONS[r["source"]]} for r in bundled.to_dict("records")}


def _without_empty_extras(table: pd.DataFrame) -> pd.DataFrame:
    optional = table.filter([*EXTRAS, "warning"])
    return table.drop(columns=optional.columns[(optional.isna() | (optional == "")).all()])


def _read(path: Path, found: Findings) -> pd.DataFrame:
    table = conform(read_table(path, [column.name for column in COLUMNS], found.warnings), COLUMNS, path.name, found)
    if "curve" not in table:
        raise InputError(found.faults)
    for row in table.index[table.duplicated(["curve", "state"])]:
        found.faults.append(f"{place(table, row)}: '{table.at[row, 'curve']}' has this state already. Keep one row.")
    return table


def save_curve(path: Path, row: pd.DataFrame) -> None:
    """Add rows to a table of curves, or make it. A curve of the same name gets the new numbers and keeps the rest."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a table of curves is written as .csv.")
    if path.exists():
        found = Findings()
        before = _read(path, found)
        if found.faults:
            raise InputError(found.faults)
        both = pd.concat([before, row.dropna(axis=1, how="all")], ignore_index=True)
        row = both.groupby(["curve", "state"], sort=False, as_index=False).last()
    path.parent.mkdir(parents=True, exist_ok=True)
    write_csv(_without_empty_extras(row), path)
