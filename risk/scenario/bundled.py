"""Files that ship with the package, by name."""

from pathlib import Path

from quakebase.errors import InputError, suggest

# By place and not by import, which a user's own `scenarios` in the working folder would answer.
FOLDER = Path(__file__).parents[2] / "scenarios"
JSON_SCHEMA = FOLDER / "scenario.schema.json"


def find(name: str | Path, folder: str = "", suffix: str = ".yaml") -> Path:
    """The file at this path or, failing that, the bundled one of this name in a folder of `scenarios`."""
    if Path(name).is_file():
        return Path(name)
    bundled = {path.stem: path for path in sorted((FOLDER / folder).glob(f"*{suffix}"))}
    if str(name) in bundled:
        return bundled[str(name)]
    raise InputError(f"{name}: no such file, and no bundled one ({', '.join(bundled)}).{suggest(name, bundled)}")
