"""A layer's voltages, in kV or in volts: one, several, or a class such as '110kV to 161kV'."""

import re

import numpy as np
import pandas as pd

from network.maps.layers.conventions import UsualColumns, is_unknown
from quakebase.files.cells import Findings, some

_HIGHEST_KV = 2000
_CLASS = re.compile(r"([\d.]+)\s*(?:to|-|–)\s*([\d.]+)")
_HIGHEST = ("max_volt", "max_voltage", "max_kv", "highest_kv")


def read_voltages(table: pd.DataFrame, usual: UsualColumns, findings: Findings) -> pd.DataFrame:
    """By feature, `kv` as a tuple in the order of its cell, and the `lowest_kv` and `highest_kv` of a class.

    A layer without voltages may have a column of the highest one, as HIFLD's substations do.
    """
    source, cells = table.attrs["source"], table["kv"]
    is_stated = bool((cells != "").any())
    if not is_stated and (headings := usual.headings(*_HIGHEST)):
        cells = usual.cells(*_HIGHEST)
        cells = cells.mask(is_unknown(cells), "")
        findings.defaults.append(f"{source}: the column '{headings[0]}' is read as the highest voltage")
    parsed = {cell: _numbers(cell) for cell in cells.unique()}
    # A column in which some value is too high for kV is in volts.
    in_volts = any(value > _HIGHEST_KV for values in parsed.values() for value in values)
    if in_volts:
        findings.defaults.append(f"{source}: the voltages are read as volts")
    kv = {cell: tuple(value / 1000 if in_volts else value for value in values) for cell, values in parsed.items()}
    lowest = 1 if in_volts else 0.01  # Beside volts, 220 is more likely kV than a socket.
    if wrong := [cell for cell, values in kv.items() if not all(lowest <= v <= _HIGHEST_KV for v in values)]:
        said = (
            f"{source}, row {some(table.index[cells.isin(wrong)])}: the voltage {some(map(repr, wrong), 3)} is no "
            f"number from {lowest:g} to {_HIGHEST_KV:,} kV"
        )
        if is_stated:
            findings.faults.append(f"{said}. Give all in kV or all in volts, and several as 220;66.")
        else:
            findings.warnings.append(f"{said}, and is taken as unknown.")
        kv |= dict.fromkeys(wrong, ())
    rows = {
        cell: ((), *values) if values[1:] and _is_class(cell) else (values, np.nan, np.nan)
        for cell, values in kv.items()
    }
    return pd.DataFrame([rows[cell] for cell in cells], table.index, ["kv", "lowest_kv", "highest_kv"])


def _without_unit(cell: str) -> str:
    return re.sub(r"kv|\b(ac|dc)\b", "", cell.lower()).strip()


def _is_class(cell: str) -> bool:
    """Whether the cell is a range. '220-66', which falls, lists two voltages."""
    return bool(_CLASS.fullmatch(_without_unit(cell))) and _numbers(cell) == sorted(_numbers(cell))


def _numbers(cell: str) -> list[float]:
    """The cell's numbers but 0, or NaN if it has other text."""
    text = _without_unit(cell)
    parts = pair.groups() if (pair := _CLASS.fullmatch(text)) else re.split("[;/]", text)
    try:
        return [value for part in parts if part.strip() and (value := float(part.replace(",", ".")))]
    except ValueError:
        return [np.nan]
