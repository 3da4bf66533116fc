"""The tables of a pandapower network. Its own JSON loader imports the modules that a file names, so it is not used."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.formats.accounts import is_given
from network.formats.draft import Draft
from network.formats.pandapower.attributes import ACCOUNTS
from network.formats.recognise import read_json
from quakebase.errors import InputError
from quakebase.files.columns import as_text

_RESAVE = "Load it in pandapower and write it with to_json"


class Table:
    """One element table, whose optional columns may be absent. Its rows are named as line_7, by their index."""

    def __init__(self, net: Mapping[str, Any], name: str, source: str, faults: list[str], mend: str = _RESAVE) -> None:
        frame = net.get(name)
        self.frame = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame()
        self.index = as_text(self.frame.index.to_series()).to_numpy(object)
        self.name, self.ids = name, f"{name}_" + self.index
        self._where, self._faults, self._mend = f"{source}: {name}", faults, mend

    def __len__(self) -> int:
        return len(self.frame)

    def number(self, column: str, default: Any = None) -> np.ndarray:
        """The column as floats. Without a default, an empty cell is a fault."""
        cells = self._cells(column, default is None)
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        wrong = np.isnan(values) & (cells.notna().to_numpy() | (default is None and column in self.frame))
        self._faults += [f"{self._where} {row}: {column} is not a number. Give one." for row in self.index[wrong]]
        return values if default is None else np.where(np.isnan(values), default, values)

    def flag(self, column: str, default: bool) -> np.ndarray:
        return self.number(column, float(default)) != 0

    def text(self, column: str, required: bool = False) -> np.ndarray:
        return as_text(self._cells(column, required).astype(object)).to_numpy(object)

    def _cells(self, column: str, required: bool) -> pd.Series:
        if column in self.frame:
            return self.frame[column]
        fault = f"{self._where} has no column '{column}'. {self._mend}."
        if required and len(self) and fault not in self._faults:
            self._faults.append(fault)
        return pd.Series(np.nan, self.frame.index)


class Network:
    """A network's tables, and what several kinds of element ask of them."""

    def __init__(self, tables: Mapping[str, Any], draft: Draft) -> None:
        self.tables, self.draft = tables, draft
        bus, switch = self.table("bus"), self.table("switch")
        self._kv = dict(zip(bus.index, bus.number("vn_kv"), strict=True))
        is_open = ~switch.flag("closed", True)
        self._open = set(zip(*(switch.text(column)[is_open] for column in ("et", "element", "bus")), strict=True))

    def table(self, name: str) -> Table:
        return Table(self.tables, name, self.draft.source, self.draft.findings.faults)

    def kv(self, buses: np.ndarray) -> np.ndarray:
        """An unknown bus is reported later, with the element that names it."""
        return np.array([self._kv.get(bus, 1.0) for bus in buses], float)

    def closed(self, table: Table, code: str, buses: np.ndarray) -> np.ndarray:
        """Whether no switch is open between each element and the given bus."""
        return np.array([(code, *pair) not in self._open for pair in zip(table.index, buses, strict=True)], bool)

    def circuits(self, table: Table) -> tuple[np.ndarray, np.ndarray]:
        """The number of parallel circuits, with 1 in the place of 0, and whether there are any."""
        parallel, name = table.number("parallel", 1), table.name
        self.draft.note(table.ids[parallel > 1], f"each {name} with parallel circuits is one branch", assumed=True)
        self.draft.note(table.ids[parallel == 0], f"each {name} whose parallel is 0 is out of service")
        return np.where(parallel == 0, 1, parallel), parallel != 0

    def limit(self, table: Table, mw: np.ndarray, columns: str) -> np.ndarray:
        """The ratings, with NaN for no limit."""
        if "max_loading_percent" in columns:
            full = table.ids[np.isnan(table.number("max_loading_percent", np.nan))]
            self.draft.note(full, f"each {table.name} without a max_loading_percent is held to 100", assumed=True)
        what = f"each {table.name} whose {columns} is 0 has no limit, as in pandapower's optimal power flow"
        self.draft.note(table.ids[mw == 0], what, hint="If it carries nothing, take it out of service.")
        return np.where(mw == 0, np.nan, mw)

    def characteristic(self, table: Table, kind: str, flag: str, position: str) -> Table:
        """For each element, the row of its characteristic table at its position; empty where it has none."""
        steps, wanted = self.table(f"{kind}_characteristic_table"), table.flag(flag, False)
        place = {key: i for i, key in enumerate(zip(steps.text("id_characteristic"), steps.text("step"), strict=True))}
        keys = zip(table.text("id_characteristic_table"), table.text(position), strict=True)
        rows = np.where(wanted, np.array([place.get(key, -1) for key in keys], int), -1)
        what = f"the {flag} has no row for the {position}, so the {table.name}'s own values are used"
        self.draft.note(table.ids[wanted & (rows < 0)], what)
        frame = steps.frame.reset_index(drop=True).reindex(rows).set_axis(table.index)
        return Table({steps.name: frame}, steps.name, self.draft.source, self.draft.findings.faults)

    def account(self, name: str, mw: Any = np.nan) -> None:
        """Report the columns of a table that are not used."""
        table = self.table(name)
        on, sizes = table.flag("in_service", True), pd.Series(np.broadcast_to(mw, len(table)))
        ACCOUNTS[name].report(self.draft, name, is_given(table.frame).set_axis(table.ids)[on], sizes[on])


def read_tables(path: Path, warnings: list[str]) -> dict[str, Any]:
    """The network's DataFrames by name, and those of its profiles; its other entries stay plain JSON."""
    document = read_json(path, warnings)
    try:
        net = _inner(document) if isinstance(document, dict) and "_object" in document else document
        if not isinstance(net, dict) or "bus" not in net:
            raise InputError(f"{path.name}: not a pandapower network. Write the whole network with to_json.")
        net = {name: _frame(value) for name, value in net.items()}
        if isinstance(net.get("profiles"), dict):
            net["profiles"] = {name: _frame(value) for name, value in net["profiles"].items()}
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(f"{path.name}: not readable as pandapower JSON ({error}). {_RESAVE}.") from None
    if not isinstance(net["bus"], pd.DataFrame) or "p_kw" in getattr(net.get("load"), "columns", ()):
        raise InputError(f"{path.name}: not pandapower's JSON, or older than pandapower 2. {_RESAVE}.")
    return net


def _inner(wrapped: dict[str, Any]) -> Any:
    return json.loads(wrapped["_object"]) if isinstance(wrapped["_object"], str) else wrapped["_object"]


def _frame(value: Any) -> Any:
    kind = value.get("_class") if isinstance(value, dict) else None
    if kind not in ("DataFrame", "GeoDataFrame"):
        return value
    table = _inner(value)
    if kind == "GeoDataFrame":
        features = table["features"]
        rows = [feature["properties"] | {"geo": feature["geometry"]} for feature in features]
        return pd.DataFrame(rows, [feature["id"] for feature in features])
    if value.get("orient", "split") != "split":
        return pd.DataFrame(table)
    return pd.DataFrame(table["data"], table["index"], table["columns"])
