"""Accelerograms in PEER's AT2 format or as two columns of text."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.constants import g

from quakebase.errors import InputError
from quakebase.files.columns import plain_name
from quakebase.files.text import read_text
from substations.equipment.motions.signals import MAX_BYTES, check_sampling, listed, parse_signals, signal_files

UNITS_G = {"g": 1.0, "m/s2": 1 / g, "cm/s2": 0.01 / g, "mm/s2": 0.001 / g, "in/s2": 0.0254 / g, "%g": 0.01}
MAX_PGA_G = 10
MAX_TOTAL_SAMPLES = 50_000_000
MAX_DURATION_S = 2_000
_REAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_SIZES = (
    re.compile(rf"NPTS\s*=\s*(\d{{1,12}})[\s,]*DT\s*=\s*({_REAL})", re.IGNORECASE),
    re.compile(rf"^\s*(\d{{1,12}})\s+({_REAL})\s+NPTS[\s,]*DT", re.IGNORECASE),
)
# How a name ends that marks a vertical component: a word of its own, a channel's code, or capitals run on to a station.
VERTICAL_END = re.compile(
    r"(?i:(?<![a-z])(?:u-?p|dwn|dn|down|u-?d\d?|v\d?|z|ver|vert|vrt|vertical|[beh][hln]z))$|(?:UP|DWN|UD|VRT|[BEH][HLN]Z)$"
)
_VERTICAL_WORDS = {"up", "down", "dwn", "ud", "z", "vert", "vertical"}


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    step_s: float
    acceleration_g: np.ndarray
    vertical: bool = False

    @property
    def pga_g(self) -> float:
        return float(np.abs(self.acceleration_g).max())


def read_records(path: Path, units: str | None, warnings: list[str], all_horizontal: bool = True) -> list[Record]:
    """Every record of a folder. `units` are those of the text files that do not state their own."""
    unit = given_unit(units)
    records, faults, unstated, samples = [], [], [], 0
    for file in signal_files(path, warnings):
        try:
            step, values, stated, described = _read(file, unit, warnings)
            if stated is None:
                unstated.append(file.name)
                continue
            vertical = _is_vertical(file.name, described)
            records.append(_checked(Record(file.name, step, values * UNITS_G[stated], vertical), stated))
            samples += len(values)
        except InputError as error:
            faults += error.faults
        if samples > MAX_TOTAL_SAMPLES:
            raise InputError(f"{path}: more than the limit of {MAX_TOTAL_SAMPLES:,} samples in all. Use fewer records.")
    if unstated:
        faults.append(
            f"{listed(unstated)}: the unit of acceleration is not stated. Give --units ({', '.join(UNITS_G)}), "
            "or a heading such as acceleration_g."
        )
    if faults:
        raise InputError(faults)
    if all_horizontal and (names := [record.name for record in records if record.vertical]):
        warnings.append(
            f"{listed(names)}: named like vertical components, but applied horizontally ({len(names):,} of "
            f"{len(records):,} records). Remove them, or give --components 3."
        )
    return records


def given_unit(units: str | None) -> str | None:
    unit = stated_unit(units or "")
    if units and not unit:
        raise InputError(f"'{units}' is no unit of acceleration. Give one of {', '.join(UNITS_G)}.")
    return unit


def heading_unit(heading: str, unit: str | None, source: str) -> str | None:
    """The unit of a column: that of its heading, or else the one given."""
    stated = stated_unit(heading)
    if stated and unit and stated != unit:
        raise InputError(f"{source}: the heading '{heading}' says {stated}, but --units says {unit}. Mend one.")
    return stated or unit


def stem(name: str) -> str:
    return Path(re.sub(r"(?i)\.gz$", "", name)).stem


def says_vertical(heading: str) -> bool:
    return bool(_VERTICAL_WORDS & set(plain_name(heading).split("_")))


def _is_vertical(name: str, described: bool) -> bool:
    """PEER's names run the component on to the station, in whatever case they were copied."""
    peer = re.search(r"(UP|DWN)\.AT2(\.gz)?$", name, re.IGNORECASE)
    return bool(described or peer or VERTICAL_END.search(stem(name)) or "vertical" in name.lower())


def _read(path: Path, unit: str | None, warnings: list[str]) -> tuple[float, np.ndarray, str | None, bool]:
    """The step, the values, their unit, and whether the file says that they are vertical."""
    text = read_text(path, warnings, MAX_BYTES)
    lines = text.split("\n", 20)
    for i, line in enumerate(lines[:20]):
        if size := next(filter(None, (pattern.search(line[:200]) for pattern in _SIZES)), None):
            header = " ".join(lines[:i])
            if re.search(r"(VELOCITY|DISPLACEMENT) TIME", header, re.IGNORECASE):
                raise InputError(f"{path.name}: not an acceleration. Use the record's AT2 file.")
            said = re.search(r"UNITS OF ([^\s.,]+)", header, re.IGNORECASE)
            step, values = _real(size[2]), _at2_values(text, i + 1, int(size[1]), path.name)
            check_sampling(len(values), step, path.name)
            # PEER's second line ends with the component, after the earthquake, its date and the station.
            component = lines[1].strip(" ,\r").rpartition(",")[2].strip() if i > 1 else ""
            vertical = bool(VERTICAL_END.fullmatch(component))
            return step, values, (stated_unit(said[1]) if said else None) or unit, vertical
    if path.suffix.lower() == ".at2":
        raise InputError(f"{path.name}: an AT2 file needs a line such as 'NPTS= 4000, DT= .005 SEC' above its values.")
    signals = parse_signals(text, path.name, warnings)
    if len(signals.channels) != 1:
        raise InputError(f"{path.name}: {len(signals.channels) + 1} columns, but a record has time and acceleration.")
    [(heading, values)] = signals.channels.items()
    return signals.step_s, values, heading_unit(heading, unit, path.name), says_vertical(heading)


def _real(word: str) -> float:
    return float(word.upper().replace("D", "E"))


def _at2_values(text: str, skip: int, count: int, source: str) -> np.ndarray:
    values: list[float] = []
    for number, line in enumerate(text.split("\n")[skip:], skip + 1):
        try:
            # Fixed-width fields touch where a value is negative.
            values += map(_real, re.sub(r"(?<=\d)-", " -", line).split())
        except ValueError:
            raise InputError(f"{source}, row {number}: '{line.strip()[:60]}' is not a row of numbers.") from None
    if len(values) < count or any(values[count:]):
        raise InputError(f"{source}: NPTS is {count:,}, but there are {len(values):,} values. Fetch the file again.")
    return np.array(values[:count])


def stated_unit(text: str) -> str | None:
    """The unit that ends a heading: 'acc (m/s^2)', 'a_cm_s2' or 'g'."""
    text = "_".join(re.findall(r"%|[a-z]+|\d+", text.lower().replace("²", "2"))).replace("sec", "s")
    if match := re.search(r"(?:^|_)(m|cm|mm|in)_s_(2|s)$", text):
        return f"{match[1]}/s2"
    return "%g" if text.endswith("%_g") else {"g": "g", "gal": "cm/s2"}.get(text.rpartition("_")[2])


def _checked(record: Record, unit: str) -> Record:
    if not np.isfinite(record.pga_g):
        raise InputError(f"{record.name}: some values are not finite numbers.")
    if np.ptp(record.acceleration_g) < 1e-9:
        raise InputError(f"{record.name}: the acceleration is constant, so it cannot be scaled. Remove the record.")
    if record.pga_g > MAX_PGA_G:
        raise InputError(f"{record.name}: read in {unit}, its PGA is {record.pga_g:.3g} g. Check the unit.")
    if record.step_s * len(record.acceleration_g) > MAX_DURATION_S:
        raise InputError(f"{record.name}: longer than the limit of {MAX_DURATION_S:,} s. Cut it to the earthquake.")
    return record
