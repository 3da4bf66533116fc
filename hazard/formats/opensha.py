"""OpenSHA's fault-system solutions: sections of faults, the ruptures that join them, and each rupture's rate."""

import csv
import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hazard.formats.listed import Listed
from hazard.geometry import azimuth, moved, unwrapped
from hazard.settings.surfaces import BrokenSurface
from quakebase.errors import InputError
from quakebase.files.columns import Findings, some
from quakebase.files.documents import validated
from quakebase.files.text import MAX_FILE_BYTES, check_size

_SECTIONS, _RATES = "ruptures/fault_sections.geojson", "solution/rates.csv"
_INDICES, _PROPERTIES, _REGIMES = "ruptures/indices.csv", "ruptures/properties.csv", "ruptures/tectonic_regimes.csv"
_GRIDDED = re.compile(r"solution/grid_(sources|\w+_mfds)\.csv")
# OpenSHA's tectonic regimes, as OpenQuake's trees usually name them
REGIONS = {
    "ACTIVE_SHALLOW": "Active Shallow Crust",
    "STABLE_SHALLOW": "Stable Shallow Crust",
    "SUBDUCTION_INTERFACE": "Subduction Interface",
    "SUBDUCTION_SLAB": "Subduction IntraSlab",
    "VOLCANIC": "Volcanic",
}
_INTERFACE_NAME = re.compile(r"subduction|interface|megathrust|cascadia", re.IGNORECASE)
_INTERFACE_TOP_KM = 20  # Only an interface is drawn in rows of sections, the lowest of which start below this.


@dataclass(frozen=True)
class Solution:
    """A zip file, or the folder that it unzips to. `members` maps names such as solution/rates.csv to their places."""

    path: Path
    members: Mapping[str, str]

    @property
    def files(self) -> list[Path]:
        """The files that are read, if the solution is unzipped."""
        read = [name for name in (_SECTIONS, _INDICES, _PROPERTIES, _REGIMES, _RATES) if name in self.members]
        return [self.path / name for name in read] if self.path.is_dir() else []

    def text(self, name: str) -> str:
        if name not in self.members:
            raise ValueError("the file is missing. A solution has it beside its set of ruptures")
        if self.path.is_dir():
            check_size(self.path / name)
            return (self.path / name).read_text(encoding="utf-8-sig", errors="replace")
        with zipfile.ZipFile(self.path) as archive:
            if archive.getinfo(self.members[name]).file_size > MAX_FILE_BYTES:
                raise ValueError(f"it unzips to more than the limit of {MAX_FILE_BYTES / 1e6:g} MB")
            return archive.read(self.members[name]).decode("utf-8-sig", "replace")


class _Section(NamedTuple):
    fault: str
    surface: BrokenSurface
    top_km: float


def find_solution(path: Path) -> Solution | None:
    """The solution that a zip file, a folder or an unzipped fault_sections.geojson belongs to; None for other files."""
    if path.as_posix().endswith(_SECTIONS) and (path.parent.parent / _RATES).is_file():
        path = path.parent.parent
    if path.is_dir():
        names = [f"{part}/{file.name}" for part in ("ruptures", "solution") for file in (path / part).glob("*")]
    elif zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                names = [name for name in archive.namelist() if "__MACOSX" not in name]
        except zipfile.BadZipFile as error:
            raise InputError(f"{path.name}: cannot be unzipped ({error}). Download it again.") from None
    else:
        return None
    if any(name.endswith("rup_sections.bin") for name in names):
        raise InputError(
            f"{path.name}: this OpenSHA fault-system solution is in the older binary format, which is not read. Load "
            "and save it with OpenSHA, which writes the present format of GeoJSON and CSV files."
        )
    roots = [name.removesuffix(_SECTIONS) for name in names if name.endswith(_SECTIONS)]
    if len(roots) > 1 or (not roots and any(name.endswith("logic_tree.json") for name in names)):
        raise InputError(
            f"{path.name}: it holds a tree of OpenSHA's solutions. Give one solution, such as their branch average."
        )
    if not roots:
        return None
    return Solution(path, {name.removeprefix(roots[0]): name for name in names if name.startswith(roots[0])})


def _trace(geometry: dict[str, Any]) -> list[list[float]]:
    """A section's geometry may hold the polygon of its zone too."""
    for shape in geometry.get("geometries", [geometry]):
        if shape["type"] in ("LineString", "MultiLineString"):
            lines = [shape["coordinates"]] if shape["type"] == "LineString" else shape["coordinates"]
            return [point for line in lines for point in line]
    raise ValueError("a section has no trace")


def _section(feature: dict[str, Any], where: str) -> _Section:
    """A trace without depths is the upper edge. Creep lowers the top by its share of the width, as in OpenSHA."""
    about = feature["properties"]
    upper_km, bottom_km, dip_deg = (float(about[key]) for key in ("UpDepth", "LowDepth", "DipDeg"))
    if not 0 < dip_deg <= 90 or not upper_km < bottom_km:
        raise InputError(f"{where}: DipDeg must be above 0 and up to 90, and LowDepth below UpDepth.")
    top_km = max(upper_km + (about.get("AseismicSlipFactor") or 0) * (bottom_km - upper_km), 0)
    trace = unwrapped(np.array([[*point, upper_km][:3] for point in _trace(feature["geometry"])]), True)
    towards_deg = float(about["DipDir"]) if about.get("DipDir") is not None else math.nan
    if math.isnan(towards_deg):
        towards_deg = azimuth(trace[0], trace[-1], True) + 90

    def edge(depth_km: float) -> list[list[float]]:
        drops_km = depth_km - trace[:, 2]
        runs_km = drops_km / math.tan(math.radians(dip_deg))
        places = [moved(point, towards_deg, run, 0, True) for point, run in zip(trace, runs_km, strict=True)]
        return [[lon, lat, depth_km] for lon, lat, _ in places]

    name = about.get("ParentName") or re.sub(r"(, Subsection|; col:).*", "", about.get("FaultName") or "a fault")
    return _Section(name, validated(BrokenSurface, {"edges": [edge(top_km), edge(bottom_km)]}, where), upper_km)


class _Reader:
    """Keeps the name of the member that is being read, for messages."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.where = solution, solution.path.name

    def sections(self) -> dict[int, _Section]:
        sections, self.where = {}, f"{self.solution.path.name}, {_SECTIONS}"
        for position, feature in enumerate(json.loads(self.solution.text(_SECTIONS))["features"]):
            number = int(feature.get("id", feature["properties"].get("FaultID", position)))
            self.where = f"{self.solution.path.name}, section {number}"
            sections[number] = _section(feature, self.where)
        return sections

    def rows(self, member: str) -> Iterator[tuple[int, list[str]]]:
        """Each rupture's index and its other cells. The format fixes the columns' order, not their headings."""
        self.where = f"{self.solution.path.name}, {member}"
        for line, cells in enumerate(csv.reader(io.StringIO(self.solution.text(member))), start=1):
            if line > 1 and any(cells):
                self.where = f"{self.solution.path.name}, {member}, row {line}"
                yield int(cells[0]), cells[1:]


class _Rupture(NamedTuple):
    sections: list[_Section]
    magnitude: float
    rake_deg: float
    rate_per_year: float
    regime: str


def _ruptures(reader: _Reader, sections: Mapping[int, _Section]) -> dict[int, _Rupture]:
    """Those that have a rate, by index."""
    rates, members, regimes = {}, {}, {}
    for index, cells in reader.rows(_RATES):
        if not 0 <= (rate := float(cells[0])) < math.inf:
            raise ValueError(f"a rate cannot be {rate:g}")
        if rate:
            rates[index] = rate
    for index, cells in reader.rows(_INDICES):
        if index in rates:
            numbers = [int(cell) for cell in cells[1:] if cell.strip()]
            if not numbers or len(numbers) != int(cells[0]) or not sections.keys() >= set(numbers):
                raise ValueError(f"the rupture must list {cells[0]} sections, all of them in {_SECTIONS}")
            members[index] = [sections[number] for number in numbers]
    sizes = {index: (float(cells[0]), float(cells[1])) for index, cells in reader.rows(_PROPERTIES)}
    if _REGIMES in reader.solution.members:
        regimes = {index: cells[0].strip() for index, cells in reader.rows(_REGIMES)}
    reader.where = reader.solution.path.name
    if unknown := sorted(rates.keys() - (members.keys() & sizes.keys())):
        raise ValueError(f"the ruptures {some(unknown)} have a rate, but are not in both {_INDICES} and {_PROPERTIES}")
    if not rates:
        raise ValueError(f"no rupture has a rate in {_RATES}")
    return {
        index: _Rupture(members[index], *sizes[index], rate, regimes.get(index, "")) for index, rate in rates.items()
    }


def read_solution(solution: Solution, regions: Mapping[str, str], findings: Findings) -> list[Listed]:
    """A characteristic source for each rupture that has a rate. `regions` renames the values of `REGIONS`."""
    reader, name = _Reader(solution), solution.path.name
    try:
        sections = reader.sections()
        ruptures = _ruptures(reader, sections)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{reader.where}: {error}.") from None
    except (
        LookupError,
        TypeError,
        AttributeError,
        OSError,
        RuntimeError,
        csv.Error,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"{reader.where}: not as an OpenSHA fault-system solution has it ({error!r}).") from None
    interfaces = {s.fault for s in sections.values() if s.top_km > _INTERFACE_TOP_KM or _INTERFACE_NAME.search(s.fault)}
    listed, families = [], dict[str, int]()
    for index, rupture in ruptures.items():
        fault = rupture.sections[0].fault
        guess = "SUBDUCTION_INTERFACE" if fault in interfaces else "ACTIVE_SHALLOW"
        region = REGIONS.get(rupture.regime or guess, rupture.regime)
        region = regions.get(region, region)
        if any(section.fault != fault for section in rupture.sections):
            fault += " with other faults"
        keys = {
            "kind": "characteristic",
            "name": fault,
            "surfaces": [section.surface for section in rupture.sections],
            "magnitudes": [rupture.magnitude],
            "rates_per_year": [rupture.rate_per_year],
            "rake_deg": rupture.rake_deg - 360 if rupture.rake_deg > 180 else rupture.rake_deg,
        }
        assumed = () if rupture.regime else (f"the solution names no tectonic regime, so it is taken as '{region}'",)
        listed.append(
            Listed(solution.path, families.setdefault(fault, len(families)), keys, str(index), region, assumed=assumed)
        )
    mend = "Add area sources for the earthquakes off its faults."
    if any(map(_GRIDDED.fullmatch, solution.members)):
        findings.warnings.append(f"{name}: its gridded seismicity is not read, so the hazard is too low. {mend}")
    else:
        findings.defaults.append(
            f"{name} has {len(listed):,} ruptures with a rate, and no background earthquakes. {mend}"
        )
    return listed
