"""Evenly sampled signals in text: a column of time, then one for each channel."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, conform, plain_name
from quakebase.files.tables import from_rows

MAX_BYTES = 100_000_000
MAX_SAMPLES = 2_000_000
MAX_CHANNELS = 100
MAX_FILES = 2_000
_STEPS_S = (1e-5, 0.1)
_HEADER_WITHIN = 200
_SUFFIXES = (".at2", ".txt", ".csv", ".tsv", ".dat", ".acc")
_NOTES = ("readme", "source", "license", "licence", "notes")
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True, eq=False)
class Signals:
    source: str
    step_s: float
    channels: dict[str, np.ndarray]


def signal_files(path: Path, warnings: list[str]) -> list[Path]:
    """The file itself, or the folder's signal files in the order of their names, with 2 before 10."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if not path.is_dir():
        return [path]
    entries = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
    entries.sort(key=lambda entry: (re.sub(r"\d+", lambda m: m[0].zfill(20), entry.name.lower()), entry.name))
    files, others = [], []
    for entry in entries:
        name = Path(entry.name.lower().removesuffix(".gz"))
        if entry.is_file() and name.suffix in _SUFFIXES and name.stem not in _NOTES:
            files.append(entry)
        else:
            others.append(entry.name)
    if not files:
        inside = f" It holds {listed(others)}; folders inside it are not searched." if others else ""
        raise InputError(f"{path}: no records ({', '.join(_SUFFIXES)}) in this folder.{inside}")
    if len(files) > MAX_FILES:
        raise InputError(f"{path}: {len(files):,} records, more than the limit of {MAX_FILES:,}.")
    if others:
        warnings.append(f"{path}: not read as records: {listed(others)}.")
    return files


def listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


def parse_signals(text: str, source: str, warnings: list[str]) -> Signals:
    """Columns parted by spaces, tabs, commas or semicolons. Channels without a heading are named by position."""
    lines = text.rstrip().split("\n")
    if len(lines) > MAX_SAMPLES + _HEADER_WITHIN:
        raise InputError(f"{source}: more than the limit of {MAX_SAMPLES:,} samples. Cut or decimate the record.")
    delimiter = _delimiter(lines[len(lines) // 2 :][:50])
    head = list(_rows(lines[:_HEADER_WITHIN], delimiter, source))
    start = next((i for i, (_, row) in enumerate(head) if _NUMBER.fullmatch(row[0])), None)
    if start is None:
        raise InputError(f"{source}: no rows of numbers. A record has time (s) first, then acceleration.")
    width = max(len(row) for _, row in head[start : start + 2])
    if not 2 <= width <= MAX_CHANNELS + 1:
        raise InputError(f"{source}: expected time (s) and 1 to {MAX_CHANNELS} channels, found {width} columns.")
    if start and _spoilt_sample(head[start - 1][1], width):
        if start > 1 and len(head[start - 2][1]) == width and _is_time(head[start - 2][1][0]):
            start -= 1
        else:
            warnings.append(f"{source}, row {head[start - 1][0]}: read as a heading, although it holds numbers.")
    names = _headings([row for _, row in head[:start]], width, delimiter)
    if len(set(names)) < width:
        raise InputError(f"{source}: two columns have the same heading. Rename one.")
    values = _numbers(lines, head[start][0] - 1, delimiter, names, source, warnings)
    clock = next((i for i, name in enumerate(names) if _is_time(name)), 0)
    time = values[:, clock] / (1000 if plain_name(names[clock]).endswith("_ms") else 1)
    channels = {name: values[:, i].copy() for i, name in enumerate(names) if i != clock}
    return Signals(source, _step(time, source), channels)


def check_sampling(samples: int, step_s: float, source: str) -> None:
    if not 16 <= samples <= MAX_SAMPLES:
        raise InputError(f"{source}: {samples:,} samples, but a record has 16 to {MAX_SAMPLES:,}.")
    if not _STEPS_S[0] * 0.999 <= step_s <= _STEPS_S[1] * 1.001:
        raise InputError(
            f"{source}: the time step is {step_s:.3g} s, outside {_STEPS_S[0]:g} to {_STEPS_S[1]:g} s. "
            "Time comes first, rises, and is in seconds."
        )


def _delimiter(lines: list[str]) -> str | None:
    """None stands for runs of white space, between which a comma is a decimal mark."""
    line = next((line.strip() for line in lines if re.match(r'\s*"?[-+.\d]', line)), "")
    if delimiter := next((mark for mark in ";|" if mark in line), None):
        return delimiter
    words = line.split()
    spaced = len(words) > 1 and not any(word[0] == "," or word[-1] == "," for word in words)
    if "," in line and not spaced:
        return ","
    return "\t" if line.count("\t") == len(words) - 1 > 0 else None


def _rows(lines: list[str], delimiter: str | None, source: str, skip: int = 0) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines[skip:], skip + 1):
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if delimiter else line.split()
        except csv.Error as error:
            raise InputError(f"{source}, row {number}: not readable ({error}).") from None
        cells = [cell.strip().strip('"') for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _is_time(heading: str) -> bool:
    return bool(re.match(r"(time|t)(_|$)", plain_name(heading)))


def _spoilt_sample(row: list[str], width: int) -> bool:
    """Numbers after a cell that is neither a time nor its heading. Channels may be headed by serial numbers."""
    return len(row) == width and not _is_time(row[0]) and all(map(_NUMBER.fullmatch, row[1:]))


def _headings(above: list[list[str]], width: int, delimiter: str | None) -> list[str]:
    if len(above) > 1 and len(above[-2]) == len(above[-1]) == width and plain_name(above[-1][0]) in ("s", "sec", "ms"):
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(*above[-2:], strict=True)]
    for row in reversed(above):
        row = [cell for cell in (row[0].lstrip("#% "), *row[1:]) if cell]
        if delimiter is None:  # A unit in brackets belongs to the word before it.
            row = re.split(r" (?![(\[])", " ".join(row))
        if len(row) == width:
            return row
    return ["time", *(f"channel_{i}" for i in range(1, width))]


def _numbers(
    lines: list[str], skip: int, delimiter: str | None, names: list[str], source: str, warnings: list[str]
) -> np.ndarray:
    """Plain files take numpy's fast reader. The table reader takes the rest, and says which cell is wrong."""
    try:
        values = np.loadtxt(lines[skip:], delimiter=delimiter, ndmin=2, comments=None)
        if values.shape[1] == len(names) and np.all(np.abs(values) <= 1e12):
            return values
    except ValueError:
        pass
    keys = [f"column_{i + 1}" for i in range(len(names))]
    rows = [(number, row) for number, row in _rows(lines, delimiter, source, skip) if row[0].split(" ")[0] != "#"]
    findings = Findings(warnings=warnings)
    raw = from_rows([(0, keys), *rows], keys, source, warnings, delimiter or " ")
    table = conform(raw, [Column(key, "number", required=True) for key in keys], source, findings)
    if findings.faults:
        raise InputError(findings.faults)
    return table.to_numpy(float)


def _step(time: np.ndarray, source: str) -> float:
    """The mean step, because printed times are rounded. A lost or repeated sample is a whole step off."""
    step = float(time[-1] - time[0]) / max(len(time) - 1, 1)
    offsets = time - time[0] - step * np.arange(len(time))
    if step > 0 and max(np.abs(offsets).max(), np.abs(np.diff(offsets)).max()) > 0.5 * step:
        worst = np.abs(np.diff(time) - step).argmax()
        raise InputError(
            f"{source}: time does not advance in even steps: {time[worst + 1]:g} follows {time[worst]:g}. "
            "Put time first, and resample to one step."
        )
    check_sampling(len(time), step, source)
    return step
