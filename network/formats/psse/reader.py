"""PSS/E RAW and RAWX files. Buses keep their numbers; other elements are named by their buses and circuit."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.formats.draft import MINIMUM_OUTPUT, Draft
from network.formats.psse.branches import Branches
from network.formats.psse.fields import ACCOUNTS, LEFT_OUT, OTHER_SECTIONS
from network.formats.psse.records import Case, Record, as_number, from_raw, from_rawx
from network.formats.recognise import read_json
from quakebase.files.text import read_text

_NO_LIMIT_MW = 9999.0
_LOAD_BUS, _SWING, _ISOLATED = 1, 3, 4
_SIZE = {"branches": "rating_mw", "generators": "capacity_mw", "loads": "peak_mw"}
Rows = list[dict[str, Any]]


def read_psse(path: Path) -> Draft:
    draft = Draft(path.name)
    text = read_text(path, draft.findings.warnings)
    case = from_rawx(read_json(path, []), draft) if text.lstrip().startswith("{") else from_raw(text, draft)
    _Reader(case, draft).read()
    draft.findings.faults = list(dict.fromkeys(draft.findings.faults))
    return draft


class _Reader:
    def __init__(self, case: Case, draft: Draft) -> None:
        self.case, self.draft = case, draft
        self.head = (case.get("caseid") or [Record("caseid", draft)])[0]
        self.mva = self.head.positive("sbase", 100.0)
        groups = ["area", "zone", "owner"]
        rows = [
            (r.bus(), r.text("name"), r.number("baskv"), r.number("ide", 1), *(r.text(n, "1") for n in groups))
            for r in self.records("bus")
        ]
        self.bus = pd.DataFrame(rows, columns=["id", "name", "kv", "type", *groups]).set_index("id")
        self.types = self.bus["type"].to_dict()
        self.notes: dict[str, dict[str, float]] = {}

    def records(self, section: str) -> list[Record]:
        return self.case.get(section, [])

    def note(self, what: str, name: str, mw: float) -> None:
        self.notes.setdefault(what, {})[name] = mw

    def read(self) -> None:
        branches = Branches(self.draft, self.bus["kv"].to_dict(), self.mva, self.note)
        for table, section, convert in (
            ("loads", "load", self.load),
            ("loads", "bus", self.shunt),  # Up to version 30.
            ("loads", "fixshunt", self.shunt),
            ("generators", "generator", self.generator),
            ("branches", "acline", branches.acline),
            ("branches", "sysswd", branches.sysswd),
            ("branches", "transformer", branches.transformer),
            ("branches", "twotermdc", branches.twotermdc),
            ("branches", "vscdc", branches.vscdc),
        ):
            self.add(table, section, [convert(record) for record in self.records(section)])
        for what, sizes in self.notes.items():
            self.draft.note(sizes, what, mw=list(sizes.values()))
        self.left_out()
        self.buses()

    def add(self, table: str, section: str, made: list[Rows]) -> None:
        """Add the rows that each record became, and account for the records' fields."""
        if rows := [row for part in made for row in part]:
            self.draft.add(table, **pd.DataFrame(rows))
        names, sizes, given = [], [], []
        for record, part in zip(self.records(section), made, strict=True):
            if not part or any(row["in_service"] for row in part):
                names.append(part[0]["id"] if part else record.where)
                sizes.append(part[0][_SIZE[table]] if part else np.nan)
                given.append({name: True for name, cell in record.cells.items() if cell and as_number(cell) != 0})
        if section.endswith("dc"):
            what = "DC lines are lossless and carry their converters' rating, or their schedule, either way"
            self.notes.setdefault(what, {}).update(zip(names, sizes, strict=True))
        ACCOUNTS[section].report(self.draft, section, pd.DataFrame(given, names).notna(), pd.Series(sizes, dtype=float))

    def load(self, r: Record) -> Rows:
        name, on = f"{r.bus()}_{r.text('loadid', '1')}", r.number("stat", 1) != 0
        mw = r.number("pl") + r.number("ip") + r.number("yp")  # Constant power, current and admittance
        rows = [{"id": f"load_{name}", "bus": r.bus(), "peak_mw": mw, "in_service": on}]
        if r.number("dgenm") and r.number("dgenp"):  # Distributed generation that is switched on
            rows.append(rows[0] | {"id": f"dgen_{name}", "peak_mw": -r.number("dgenp")})
        return rows

    def shunt(self, r: Record) -> Rows:
        if not (mw := r.number("gl")):
            return []
        name = f"shunt_{r.bus()}_{r.text('shntid', '1')}"
        self.note("shunt conductances count as loads", name, mw)
        return [{"id": name, "bus": r.bus(), "peak_mw": mw, "in_service": r.number("stat", 1) != 0}]

    def generator(self, r: Record) -> Rows:
        name, on = f"gen_{r.bus()}_{r.text('machid', '1')}", r.number("stat", 1) != 0
        output, most, least = r.number("pg"), r.number("pt", _NO_LIMIT_MW), r.number("pb")
        if output < 0 and most in (0, _NO_LIMIT_MW) and self.types.get(r.bus()) != _SWING:
            most = output  # A pump, or an export to a grid that the case leaves out.
        elif most == _NO_LIMIT_MW:
            most = max(output, r.number("mbase", self.mva))
            if on:
                self.note("generators without a PT can give their MBASE, or their PG if that is more", name, most)
        elif on and output < 0 < most:
            self.note("generators that draw power in the file (PG below 0) can give their PT instead", name, output)
        elif on and output > most:
            self.note("generators whose PG is above their PT lose the excess", name, output - most)
        if on and most > 0 and self.types.get(r.bus()) == _LOAD_BUS:
            self.note("generators at load buses (IDE 1) can run, though a power flow may not count them", name, most)
        if on and most > 0 and least != 0 and least > -_NO_LIMIT_MW:
            self.note(f"PB: {MINIMUM_OUTPUT}", name, least)
        return [{"id": name, "bus": r.bus(), "capacity_mw": most, "in_service": on}]

    def left_out(self) -> None:
        draft = self.draft
        for section, (words, size) in LEFT_OUT.items():
            records = self.records(section)
            mw = [as_number(r.text(size)) for r in records]
            draft.note([r.where for r in records], f"{words} data are left out", mw=mw)
        known = {*ACCOUNTS, *LEFT_OUT, *OTHER_SECTIONS.split()}
        draft.note([name for name, rows in self.case.items() if rows and name not in known], "tables are left out")
        opened = [r.where for r in self.records("subswd") if not r.number("stat", 1)]
        draft.note(opened, "switches inside substations are open, but each bus is read as one node")
        if self.head.number("ic"):
            draft.findings.warnings.append(
                f"{draft.source}: IC is 1, which marks changes to another case. It is read as a whole case."
            )

    def buses(self) -> None:
        bus, areas = self.bus, {r.bus("iarea"): r.text("arname") for r in self.records("area")}
        names = [areas.get(area, "") for area in bus["area"]]
        region = [
            f"area {a}" if name.isdigit() or not name else name for a, name in zip(bus["area"], names, strict=True)
        ]
        places = {r.text("isub"): (r.number("long"), r.number("lati")) for r in self.records("sub")}
        site = {r.bus(): r.text("isub") for r in self.records("subnode")}
        x, y = np.array([places.get(site.get(name, ""), (np.nan,) * 2) for name in bus.index], float).reshape(-1, 2).T
        self.draft.attributes = bus.assign(substation=bus.index.map(site)) if site else bus
        self.draft.crs = "EPSG:4326" if site else None
        self.draft.add(
            "buses",
            id=bus.index,
            kv=bus["kv"],
            name=bus["name"],
            region=region if len(set(region)) > 1 else "",
            x=x,
            y=y,
            in_service=bus["type"] != _ISOLATED,
        )
