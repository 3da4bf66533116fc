"""The style and the saving of every plot."""

import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quakebase.errors import InputError
from quakebase.version import VERSION
from quakebase.writing import guard_output

_MAKER_KEYS = {".svg": "Creator", ".png": "Software", ".pdf": "Creator"}  # Where a format names its file's maker
_DPI = 130
_COLUMN_INCHES, _MARGIN_INCHES, _ROW_INCHES = 5.6, 0.8, 4.2
MAP_INCHES = (11, 9)
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


@contextmanager
def figure(path: str | Path, columns: int = 1, rows: int = 1) -> Iterator[Any]:
    """Matplotlib axes, saved to `path` on leaving. A dollar sign in a name stays a dollar sign."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    path = Path(path)
    guard_plot(path)
    with rc_context(STYLE):
        size = _COLUMN_INCHES * columns + _MARGIN_INCHES, _ROW_INCHES * rows
        drawing = Figure(size, dpi=_DPI, layout="constrained")
        yield drawing.subplots(rows, columns)
        path.parent.mkdir(parents=True, exist_ok=True)
        drawing.savefig(path, metadata={_MAKER_KEYS[path.suffix.lower()]: f"Quakegrid {VERSION}"})


def guard_plot(path: Path) -> None:
    """Refuse a path that cannot take a plot. Call it before writing the files that go with the plot."""
    if path.suffix.lower() not in _MAKER_KEYS:
        raise InputError(f"{path}: a plot is saved as {', '.join(_MAKER_KEYS)}.")
    guard_output(path, _is_our_plot)


def _is_our_plot(path: Path) -> bool:
    content = path.read_bytes()
    if re.search(rb"(Software\0|/Creator \(|<cc:Agent>\s*<dc:title>)Quakegrid \d", content):
        return True
    # Before 0.3.0 a plot named only Matplotlib as its maker, and is known by our unusual sizes.
    if b"Matplotlib" not in content or (size := _inches(content)) is None:
        return False
    width, height = size
    columns, rows = round((width - _MARGIN_INCHES) / _COLUMN_INCHES), round(height / _ROW_INCHES)
    panels = _COLUMN_INCHES * columns + _MARGIN_INCHES, _ROW_INCHES * rows
    return min(math.dist(size, panels), math.dist(size, MAP_INCHES)) < 0.02


def _inches(content: bytes) -> tuple[float, float] | None:
    if content.startswith(b"\x89PNG") and len(content) >= 24:
        width, height = struct.unpack(">II", content[16:24])
        return width / _DPI, height / _DPI
    points = re.search(rb'(?:viewBox="|/MediaBox \[ )0 0 (\d+\.?\d*) (\d+\.?\d*)', content)
    return (float(points[1]) / 72, float(points[2]) / 72) if points else None
