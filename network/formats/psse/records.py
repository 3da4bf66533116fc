"""The records of a PSS/E case by section, with their fields by name, from RAW text or RAWX."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from network.formats.draft import Draft
from network.formats.psse.fields import VERSIONS, layout, sections
from quakebase.errors import InputError

_FIELD = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^\s,/]*))\s*(,?)""")
_NEEDED = ("bus", "load", "fixshunt", "generator", "acline", "sysswd", "transformer", "area")
_RESAVE = f"Save it as one of versions {VERSIONS[1]} to {VERSIONS[-1]}"
_Line = tuple[int, list[str]]


class Record:
    """One element's fields. A field that is left out takes its default."""

    def __init__(self, where: str, draft: Draft, cells: dict[str, str] | None = None) -> None:
        self.where, self.cells, self._draft = where, cells or {}, draft
        self._lines: list[tuple[int, list[str]]] = []

    def add_line(self, line: _Line, names: list[str]) -> None:
        self.cells.update(zip(names, line[1], strict=False))
        self._lines.append((line[0], names))

    def fault(self, name: str, what: str) -> None:
        places = (f"line {n}: field {names.index(name) + 1}" for n, names in self._lines if name in names)
        place = next(places, f"{self.where}: the field")
        self._draft.findings.faults.append(f"{self._draft.source}, {place} is '{self.text(name)}' ({name}). {what}.")

    def text(self, name: str, default: str = "") -> str:
        return self.cells.get(name) or default

    def number(self, name: str, default: float | None = 0.0) -> float:
        value = as_number(text) if (text := self.text(name)) else default
        if value is None or not np.isfinite(value):
            self.fault(name, "Give a number")
            return 1.0
        return value

    def positive(self, name: str, default: float) -> float:
        if (value := self.number(name, default)) <= 0:
            self.fault(name, "It must be above 0")
        return value if value > 0 else 1.0

    def bus(self, name: str = "ibus") -> str:
        return str(abs(int(self.number(name, None))))  # A minus sign marks the metered end.


Case = dict[str, list[Record]]


def as_number(text: str) -> float:
    try:
        return float(text.upper().replace("D", "E"))
    except ValueError:
        return np.nan


def from_rawx(document: dict[str, Any], draft: Draft) -> Case:
    case: Case = {}
    for section, table in document["network"].items():
        fields, rows = (table.get(key) or [] for key in ("fields", "data")) if isinstance(table, dict) else (None, None)
        if not isinstance(fields, list) or not isinstance(rows, list):
            raise InputError(f"{draft.source}: the table '{section}' needs the lists 'fields' and 'data'.")
        names, records = [str(name).lower() for name in fields], case.setdefault(section.lower(), [])
        for number, row in enumerate(rows if all(isinstance(row, list) for row in rows) else [rows], 1):
            if len(row) > len(names):
                draft.findings.faults.append(f"{draft.source}, {section} {number}: more values than fields. Name each.")
            cells = {name: "" if cell is None else str(cell).strip() for name, cell in zip(names, row, strict=False)}
            records.append(Record(f"{section} {number}", draft, cells))
    return case


def from_raw(text: str, draft: Draft) -> Case:
    numbered = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!")]
    first, header = numbered[0] if numbered else (1, "")
    lines = [(n, fields) for n, line in numbered[3:] if (fields := _split(line))]
    version = _version(header, lines, draft)
    head = Record(f"line {first}", draft)
    head.add_line((first, _split(header)), layout("caseid", version)[0])
    cursor = _Cursor(lines, version, draft)
    if version >= 34 and _has_system_data(lines):
        list(cursor.starts("system-wide"))
    case: Case = {"caseid": [head]}
    for section in sections(version):
        cursor.read(section, case)
    draft.note(
        [f"line {n}" for n, _ in cursor.rest()], f"records past the last section of version {version} are left out"
    )
    return case


class _Cursor:
    """Walks through the lines, section by section. A line of 0 ends a section, and one of Q the case."""

    def __init__(self, lines: list[_Line], version: int, draft: Draft) -> None:
        self.lines, self.version, self.draft, self.ended = iter(lines), version, draft, False

    def starts(self, section: str) -> Iterator[_Line]:
        while not self.ended:
            line = self.next(section) if section in _NEEDED else next(self.lines, None)
            self.ended = line is None or line[1] in (["Q"], ["q"])
            if line is None or self.ended or line[1] == ["0"]:
                return
            yield line

    def next(self, section: str) -> _Line:
        if (line := next(self.lines, None)) is None:
            fault = f"{self.draft.source}: the file ends inside the {section} data. Is it cut short?"
            raise InputError([*self.draft.findings.faults, fault])
        return line

    def rest(self) -> list[_Line]:
        return [] if self.ended else [line for line in self.lines if line[1] not in (["0"], ["Q"])]

    def read(self, section: str, case: Case, **inherited: str) -> None:
        names = layout(section, self.version)
        for line in self.starts(section):
            record = self.record(line, names[0], inherited)
            for more in names[1 : -1 if section == "transformer" and not record.number("kbus") else None]:
                record.add_line(self.next(section), more)
            case.setdefault(section, []).append(record)
            if section == "sub":
                for part in ("subnode", "subswd", "subterm"):
                    self.read(part, case, isub=record.text("isub"))
            elif section == "ntermdc":  # Its first line counts its converters, DC buses and DC links.
                counts = [int(np.nan_to_num(as_number(cell), posinf=0, neginf=0)) for cell in line[1][1:4]]
                parts = [self.next(section) for _ in range(sum(counts))][: sum(counts[:1])]
                converters = [self.record(part, layout("ntermdcconv", self.version)[0], {}) for part in parts]
                case.setdefault("ntermdcconv", []).extend(converters)

    def record(self, line: _Line, names: list[str], inherited: dict[str, str]) -> Record:
        record = Record(f"line {line[0]}", self.draft, dict(inherited))
        record.add_line(line, names)
        return record


def _split(line: str) -> list[str]:
    fields, at = [], 0
    while (match := _FIELD.match(line, at)) and match[0].strip():
        fields.append((match[1] or match[2] or match[3] or "").strip())
        at = match.end()
    return fields


def _has_system_data(lines: list[_Line]) -> bool:
    """Whether the solver's settings, or just the line that ends them, stand before the buses."""
    return bool(lines) and not as_number(lines[0][1][0]) > 0


def _version(header: str, lines: list[_Line], draft: Draft) -> int:
    fields = _split(header)
    if not fields or as_number(fields[0]) not in (0, 1):
        raise InputError(f"{draft.source}: not a PSS/E RAW file, whose first line starts with 0 or 1. {_RESAVE}.")
    stated = fields[2] if len(fields) > 2 and as_number(fields[2]) != 0 else ""
    if not stated and (comment := re.search(r"PSS\S{0,5}E[- ]+(\d\d)\b", header, re.IGNORECASE)):
        stated = comment[1]
    by_layout = _version_by_layout(lines)
    if not stated:
        if by_layout is None:
            raise InputError(f"{draft.source}: it gives no version, and is laid out as one before 29. {_RESAVE}.")
        draft.findings.defaults.append(
            f"{draft.source}: it gives no version, and is laid out as RAW version {by_layout}"
        )
        return by_layout
    if as_number(stated) // 1 not in VERSIONS:
        raise InputError(f"{draft.source}: its first line gives RAW version {stated}. {_RESAVE}.")
    version = int(as_number(stated))
    if by_layout and (by_layout > 30, by_layout > 33) != (version > 30, version > 33):
        raise InputError(
            f"{draft.source}: its first line gives RAW version {version}, but it is laid out as version {by_layout}. "
            "Correct the number, or save it again."
        )
    return version


def _version_by_layout(lines: list[_Line]) -> int | None:
    """Versions 29 and 30 are read alike, and so are 31 to 33."""
    blocks: list[list[list[str]]] = [[]]
    for _, fields in lines:
        if fields == ["0"]:
            blocks.append([])
        else:
            blocks[-1].append(fields)
    _, _, third, fourth, fifth = (blocks[_has_system_data(lines) :] + [[]] * 5)[:5]

    def decimal(rows: list[list[str]], index: int) -> bool:
        return any("." in cell for row in rows for cell in row[index : index + 1])

    if any(len(row) > 8 for row in third):  # Generators follow the loads: there are no fixed shunts yet.
        # Before that, loads stood among the buses, or ratios in the place of a branch's status.
        return None if decimal(third, 1) or decimal(fourth, 13) else 30
    # From version 34 a branch has a name and twelve ratings.
    if _has_system_data(lines) or any(len(row) > 26 and np.isnan(as_number(row[6])) for row in fifth):
        # Version 35 has a generator's status where 34 has a percentage.
        return 35 if fourth and all(row[15:16] in (["0"], ["1"]) for row in fourth) else 34
    return 33
