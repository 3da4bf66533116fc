"""Lognormal fragility curves and repair times: the bundled ones, and users' tables."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakebase.errors import InputError, suggest
from quakebase.files.columns import Column, Findings, conform, place
from quakebase.files.tables import read_table, write_csv
from substations.curve import EXTRAS, STATES, Curve
from substations.measures import MEASURE_NAMES, measure_name, parse_measure

COLUMNS = (
    Column(
        "curve",
        required=True,
        description="The curve's name. A row with the name and state of an earlier one, or of one of the "
        "library's, changes only the cells that it fills.",
    ),
    Column(
        "state",
        choices=STATES,
        description="The damage state that the row is for. A state that is left out never occurs. A component's "
        "curve has none; given to a substation or a unit, such a curve means complete damage.",
    ),
    Column(
        "median_g",
        "number",
        low=1e-4,
        high=1e6,
        hint="The unit is g",
        description="The shaking at which half of the assets reach this state. Medians must not fall from slight "
        "to complete. From 1,000 g the state never occurs.",
    ),
    Column(
        "beta",
        "number",
        low=1e-6,
        high=5,
        description="The standard deviation of the logarithm of the shaking at which an asset reaches it.",
    ),
    Column(
        "repair_hours",
        "number",
        low=0,
        high=100_000,
        description="The mean time to repair. If empty, it is that of the curve which yours replaces.",
    ),
    Column(
        "repair_sd_hours",
        "number",
        low=0,
        high=100_000,
        description="The standard deviation of that time. A mean without one is a fixed time.",
    ),
    Column("source", description="Where the curve comes from."),
    Column(
        "restore_hours",
        "number",
        low=0,
        high=100_000,
        description="The mean time after which the asset is back in service before its repair. It applies even "
        "without `damage.restoration`, and is the only way to restore a unit.",
    ),
    Column("restore_sd_hours", "number", low=0, high=100_000, description="The standard deviation of that time."),
    Column(
        "restored_share",
        "number",
        low=0,
        high=1,
        hint="It is a share, not a percentage",
        description="The share that is available from the restoration until the repair. If empty, it is that of "
        "`damage.restoration.share`, or else 1.",
    ),
    Column(
        "damage_ratio",
        "number",
        low=0,
        high=2,
        hint="It is a share, not a percentage",
        description="The cost of the repair, as a share of the replacement value. If empty, the usual ratio counts.",
    ),
    Column("warning", description="Text that every study which uses the curve repeats as a warning."),
    Column(
        "outage_chance",
        "number",
        low=0,
        high=1,
        hint="It is a chance, not a percentage",
        description="The chance that damage in this state takes anything out, which stands for redundancy. The "
        "repair still takes its crew, its money and its spare. If empty, it is 1.",
    ),
    Column(
        "measure",
        lookalikes=("imt", "intensity"),
        description="The measure of shaking that the curve follows: `PGA`, `scaled PGA`, `PGV`, or a spectral "
        "acceleration such as `SA(0.3)`. If empty, it is `PGA`.",
    ),
    Column(
        "median_cm_s",
        "number",
        low=1e-2,
        high=1e8,
        hint="The unit is cm/s",
        unit="",
        description="For a curve in `PGV`, the median in place of `median_g`.",
    ),
)
_NUMBERS = ["median_g", "beta", "repair_hours", "repair_sd_hours"]
_STRONGEST_G = 5
_STRONGEST_SLIGHT_G = 1.2  # Hazus's weakest state, given in m/s², is about 1 to 1.5.
_NEVER_G = 1000  # A median from here on is a way to say that a state never occurs.
_AHUMADA = "Ahumada et al., Reliab. Eng. Syst. Saf., doi:10.1016/j.ress.2025.111671"
_SECOND_HAND = "through Nirandjan et al. (2024), Physical Vulnerability Database"
_CITATIONS = {
    "hazus": "FEMA, Hazus Earthquake Model Technical Manual",
    "ahumada_1": f"{_AHUMADA}, Table 1",
    "ahumada_2": f"{_AHUMADA}, Table 2",
    "ahumada_3": f"{_AHUMADA}, Table 3",
    "liu": "Liu, Wu, Xie and Li, Vulnerability-based seismic resilience and post-earthquake recovery assessment for "
    "substation systems, Table 1",
    "cavalieri": "Cavalieri et al., Shake table testing of voltage and current transformers and numerical derivation "
    "of corresponding fragility curves, Table 7",
    "gautam": f"Gautam and Rupakhety (2021), from damage in Nepal; {_SECOND_HAND}",
    "miyamoto": f"Miyamoto (2019), from experts' judgement; {_SECOND_HAND}",
    "martin": f"Martin del Campo et al. (2021), from analysis; {_SECOND_HAND}",
    "long": f"Long et al. (2018), from analysis; {_SECOND_HAND}",
    "zheng": f"Zheng et al. (2017), from analysis; {_SECOND_HAND}",
}


class Library:
    """A user's row with the name and state of an earlier one replaces the cells that it fills."""

    def __init__(self, files: Sequence[str | Path] = ()) -> None:
        findings = Findings()
        self._rows = dict(_bundled_rows())
        self._users_files: dict[str, str] = {}  # The users' curves, and the file of each
        self._users_figures: dict[str, frozenset[str]] = {}
        self._used: set[str] = set()
        for path in map(Path, files):
            self._add(path, findings)
        self.warnings = findings.warnings
        self._cautions = {name: row["warning"] for (name, _), row in self._rows.items() if "warning" in row}
        by_curve: dict[str, dict[str, dict[str, Any]]] = {}
        for (name, state), row in self._rows.items():
            by_curve.setdefault(name, {})[state] = row
        self._curves = {name: self._curve(name, rows, findings.faults) for name, rows in by_curve.items()}
        if findings.faults:
            raise InputError(findings.faults)

    def _add(self, path: Path, findings: Findings) -> None:
        before = len(findings.faults)
        table = _read(path, findings)
        unreadable = len(findings.faults) > before  # A refused cell is empty too; say so only once.
        for number, row in table.to_dict("index").items():
            name, state, where = row["curve"], row["state"], place(table, number)
            given = {key: row[key] for key in (*_NUMBERS, *EXTRAS, "median_cm_s") if not np.isnan(row[key])}
            self._users_files[name] = path.name
            self._users_figures[name] = self._users_figures.get(name, frozenset()).union(given)
            given = _with_measure(given, row["measure"], where, findings)
            given |= {"warning": row["warning"]} if row["warning"] else {}
            findings.warnings += _unit_doubts(row | {"median_g": given.get("median_g", np.nan)}, where)
            merged = self._rows.get((name, state), {"curve": name, "state": state}) | given
            self._rows[name, state] = merged | {"source": row["source"] or path.name}
            if not unreadable and not ("beta" in merged and merged.keys() & {"median_g", "median_cm_s"}):
                findings.faults.append(f"{where}: a new curve needs both median_g and beta.")

    def _curve(self, name: str, rows: dict[str, dict[str, Any]], faults: list[str]) -> Curve:
        """The curve of these rows by state. One row may name the measure for all."""
        measure, *others = dict.fromkeys(row["measure"] for row in rows.values() if "measure" in row) or ["PGA"]
        columns = ["median_cm_s" if measure == "PGV" else "median_g", *_NUMBERS[1:]]
        states, extras = (
            {state: np.array([row.get(key, np.nan) for key in keys], float) for state, row in rows.items()}
            for keys in (columns, EXTRAS)
        )
        medians = [states[state][0] for state in STATES if state in states]
        if others:
            faults.append(f"The curve '{name}' is for both {measure} and {others[0]}. Give its rows one measure.")
        elif measure == "PGV" and np.isnan(medians).any():
            faults.append(f"The curve '{name}' is for PGV, so each of its rows needs a median_cm_s.")
        elif "" in states and medians:
            faults.append(f"The curve '{name}' has rows both with and without a state. Give each a state.")
        elif medians != sorted(medians):
            faults.append(f"The medians of the curve '{name}' must not fall from slight to complete.")
        return Curve(name, states, extras, parse_measure(measure) or "PGA", self._users_figures.get(name, frozenset()))

    @property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._rows.values(), columns=[column.name for column in COLUMNS])
        return _without_empty_extras(table.fillna({"warning": "", "measure": ""}))

    def __getitem__(self, name: str) -> Curve:
        if name not in self._curves:
            raise InputError(f"There is no curve '{name}'.{suggest(name, self._curves)} See `fragility list`.")
        self._used.add(name)
        return self._curves[name]

    def cautions(self) -> list[str]:
        """The warnings that came with the curves that have been looked up."""
        return [f"The curve '{name}': {text}" for name, text in self._cautions.items() if name in self._used]

    def used_beside_hazus(self) -> list[str]:
        return sorted(name for name in self._used if name in self._users_files or not name.startswith("hazus/"))

    def looked_up(self) -> list[Curve]:
        return [self._curves[name] for name in sorted(self._used)]

    def unused(self) -> dict[str, str]:
        """The users' curves that have not been looked up, and the file of each."""
        return {name: file for name, file in self._users_files.items() if name not in self._used}


def _with_measure(given: dict[str, Any], text: str, where: str, findings: Findings) -> dict[str, Any]:
    """A row's figures with its measure, if it names one. A median in cm/s says that the measure is PGV."""
    measure = parse_measure(text) if text else "PGV" if "median_cm_s" in given else None
    if measure is None:
        if text:
            findings.warnings.append(
                f"{where}: '{text}' is no measure, so the row is read as PGA. Give {MEASURE_NAMES}."
            )
        return given
    if measure == "PGV" and "median_cm_s" not in given and "median_g" in given:
        findings.warnings.append(f"{where}: the measure is PGV, so median_g is read as cm/s. Name it median_cm_s.")
        given = {"median_cm_s" if key == "median_g" else key: value for key, value in given.items()}
    elif measure != "PGV" and "median_cm_s" in given:
        findings.faults.append(f"{where}: median_cm_s is for PGV, but the measure is {text}. Give median_g.")
    return given | {"measure": measure_name(measure)}


def _unit_doubts(row: dict[str, Any], where: str) -> list[str]:
    most = _STRONGEST_SLIGHT_G if row["state"] == "slight" else _STRONGEST_G
    doubt = f"{where}: a median_g of {row['median_g']:g} is hardly ever reached. The unit is g: is it in %g or m/s²?"
    return [doubt] if most < row["median_g"] < _NEVER_G and not row["warning"] else []


@cache
def _bundled_rows() -> dict[tuple[str, str], dict[str, Any]]:
    bundled = pd.read_csv(Path(__file__).with_name("library.csv")).fillna({"state": ""})
    return {(r["curve"], r["state"]): r | {"source": _CITATIONS[r["source"]]} for r in bundled.to_dict("records")}


def _without_empty_extras(table: pd.DataFrame) -> pd.DataFrame:
    optional = table.filter([*EXTRAS, "warning", "measure", "median_cm_s"])
    return table.drop(columns=optional.columns[(optional.isna() | (optional == "")).all()])


def _read(path: Path, findings: Findings) -> pd.DataFrame:
    table = conform(
        read_table(path, [column.name for column in COLUMNS], findings.warnings), COLUMNS, path.name, findings
    )
    if "curve" not in table:
        raise InputError(findings.faults)
    for row in table.index[table.duplicated(["curve", "state"])]:
        findings.faults.append(f"{place(table, row)}: '{table.at[row, 'curve']}' has this state already. Keep one row.")
    return table


def save_curve(path: Path, row: pd.DataFrame) -> None:
    """Add rows to a table of curves, or make it. A curve of the same name gets the new numbers and keeps the rest."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a table of curves is written as .csv.")
    if path.exists():
        findings = Findings()
        before = _read(path, findings)
        if findings.faults:
            raise InputError(findings.faults)
        both = pd.concat([before, row.dropna(axis=1, how="all")], ignore_index=True)
        row = both.groupby(["curve", "state"], sort=False, as_index=False).last()
    path.parent.mkdir(parents=True, exist_ok=True)
    write_csv(_without_empty_extras(row), path)
