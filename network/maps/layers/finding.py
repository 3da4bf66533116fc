"""Which of a folder's files, or of a file's layers, are substations, lines, plants and transformers, by their names."""

import re
from collections.abc import Iterable
from pathlib import Path

from quakebase.files.headings import plain_name

BUILT = "built"  # Ends the names of the files that show what was built, which are no layers.
_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".csv", ".parquet")
# These are often the download that lies beside its own content, so they count only where no other file has the role.
_PACKED_SUFFIXES = (".gdb", ".kml", ".kmz", ".zip")
# For each role, the words of a name, from the surest down. Only the surest that occurs counts.
_WORDS = {
    "plants": ("(power)?plants?", "generators?|gens?"),
    "lines": ("lines?|links?|cables?", "(power|transmission)lines?"),
    "substations": ("substations?", "nodes?", "bus(es)?", "vertices"),
    "transformers": ("transformers?|converters?",),
}


def by_role(names: Iterable[str]) -> dict[str, list[str]]:
    """The names of each role. A name with words of two roles has the earlier role: `substation_links` are lines."""
    left, roles = sorted(names), {role: list[str]() for role in _WORDS}
    for suffixes in (None, *_PACKED_SUFFIXES):
        for spelling in (plain_name, _parted_at_capitals):
            for role in (role for role in _WORDS if not roles[role]):
                candidates = [name for name in left if _packing(name) == suffixes]
                matches = (
                    [name for name in candidates if re.search(f"(^|_)({words})(_|$)", spelling(name))]
                    for words in _WORDS[role]
                )
                roles[role] = next(filter(None, matches), [])
                left = [name for name in left if name not in roles[role]]
    return roles


def _packing(name: str) -> str | None:
    return next((suffix for suffix in _PACKED_SUFFIXES if name.lower().endswith(suffix)), None)


def _parted_at_capitals(name: str) -> str:
    """'ExposureNodes' as exposure_nodes."""
    return plain_name(re.sub(r"(?<=[a-z\d])(?=[A-Z])", "_", name))


def layer_files(folder: Path) -> list[str]:
    files = (file for file in folder.iterdir() if file.suffix.lower() in (*_SUFFIXES, *_PACKED_SUFFIXES))
    files = (file for file in files if file.is_file() != (file.suffix.lower() == ".gdb"))
    return sorted(file.name for file in files if not file.stem.endswith(BUILT) and not file.name.startswith("."))


def holds_a_map(folder: Path) -> bool:
    """Whether the folder has files of substations and of lines."""
    roles = by_role(layer_files(folder))
    return bool(roles["substations"] and roles["lines"])


def holds_part_of_a_map(folder: Path) -> bool:
    """Whether the folder has GIS files, and a layer of substations or of lines. Tables alone may be of any format."""
    names = layer_files(folder)
    roles = by_role(names)
    has_gis = any(not name.lower().endswith((".csv", ".parquet", ".json", ".zip")) for name in names)
    return has_gis and bool(roles["substations"] or roles["lines"])
