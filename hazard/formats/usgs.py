"""The USGS's own hazard models, for its program nshmp-haz. They are not read, but they are known by name."""

import re
from collections.abc import Iterable
from pathlib import Path

from quakebase.errors import InputError

# The roots of the older XML files, and the files and properties of the newer JSON and GeoJSON ones
_MARKS = re.compile(
    r"(Fault|Grid|Area|Slab|Subduction|Interface|Cluster|System)SourceSet|SystemFaultSections|GroundMotionModels"
    r"|(model-info|(source|gmm)-tree|(rupture|cluster)-sets?)\.json|mfd-tree|rate-map|upper-depth"
)


def refuse_usgs(path: Path, names: Iterable[object] = ()) -> None:
    """Raise an InputError if the file, or one of the `names` in it, is of that format."""
    in_folder = ["model-info.json"] if (path / "model-info.json").is_file() else []
    if mark := next((name for name in (path.name, *in_folder, *names) if _MARKS.fullmatch(str(name))), None):
        raise InputError(
            f"{path.name}: this is in the USGS's own format, for nshmp-haz ({mark}), which is not read. Give the same "
            "model as an OpenSHA fault-system solution, in which UCERF3 and the western faults of 2023 are published, "
            "or as a translation to OpenQuake's files, such as GEM's. See docs/reference/inputs/sources.md."
        )
