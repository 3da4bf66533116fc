"""The file of measured values, which `equipment --measured` puts in place of a device's own."""

from collections.abc import Mapping
from pathlib import Path

from quakebase.errors import InputError
from quakebase.files.documents import read_yaml
from quakebase.writing import Described, guard_output, head
from substations.equipment.description import Measured

_HINGES = "yield_moments_knm"

_FILE = Described(
    "MEASURED.yaml",
    "From `fragility identify --out` and `fragility calibrate --out`: values that `fragility equipment "
    "--measured` puts in place of the device's. Each has its standard error in a comment.",
    {
        "frequency_hz": "The device's first frequency.",
        "damping_percent": "Its damping.",
        "participation": "For an oscillator, from `calibrate`: how many times more its top moves than the oscillator.",
        "yield_moments_knm": "From `calibrate`: the yield moment of a hinge, by its place, such as `segment 1`.",
    },
)


def write_measured(path: Path, values: Mapping[str, float], errors: Mapping[str, float]) -> None:
    """A key that is none of `Measured` is the place of a hinge, and its value the yield moment."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: measured values are written as .yaml, for `fragility equipment --measured`.")
    lines = {
        key: f"{key}: {value:.{4 if key == 'damping_percent' else 5}g}  # standard error {errors[key]:.2g}\n"
        for key, value in values.items()
    }
    if hinges := [lines.pop(key) for key in values if key not in Measured.model_fields]:
        lines[_HINGES] = "  ".join([f"{_HINGES}:\n", *hinges])
    guard_output(path, lambda old: _is_measured(old) and set(read_yaml(old, [])) <= lines.keys())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(lines.values()), encoding="utf-8")


def _is_measured(path: Path) -> bool:
    """Whether every value has the comment that `write_measured` gives it."""
    lines = filter(None, head(path).decode(errors="replace").splitlines())
    return all(line == f"{_HINGES}:" or "  # standard error " in line for line in lines)
