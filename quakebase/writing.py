"""The guard that all writing goes through: Quakegrid may replace what it wrote before, and never a user's file.

A file is known for ours by its content. So no record is kept beside it, and what earlier releases wrote is known too.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from quakebase.errors import InputError
from quakebase.files.tables import write_csv

Recogniser = Callable[[Path], bool]
_HEAD_BYTES = 65_536
_AS_DEGREES = {"x_km": "lon", "y_km": "lat"}


class Described:
    """A file that Quakegrid writes, as the manual's reference describes it.

    `columns` gives the meaning of each column of a table, or of each top-level key of a JSON file. A part of a name in
    braces stands for any text, as in `ens_{cause}_mwh`. A column NAME_se, the error of NAME, needs no entry.
    """

    def __init__(self, name: str, description: str, columns: Mapping[str, str] | None = None) -> None:
        self.name, self.description, self.columns = name, description, dict(columns or {})


def guard_output(path: Path, is_ours: Recogniser | None = None, advice: str = "Write to another place.") -> None:
    """Refuse a path that holds anything of a user's. Without `is_ours`, every file that is not empty is the user's."""
    if file_above := next((folder for folder in path.parents if folder.is_file()), None):
        raise InputError(f"{path} cannot be written, because {file_above} is a file. Write to another place.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if path.is_file() and path.stat().st_size and not (is_ours and is_ours(path)):
        raise InputError(f"{path} exists already, and may be a file of yours that would be lost. {advice}")


def guard_folder(folder: Path, advice: str) -> None:
    """Refuse anything but a new or empty folder."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already and is no empty folder, so its content could be lost. {advice}")


def head(path: Path) -> bytes:
    """The start of a file, for a recogniser to look at."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def has_headings(headings: Iterable[str]) -> Recogniser:
    """Recognises a CSV file with exactly these columns, in km or in degrees. One that a user added to is the user's."""
    wanted = [_AS_DEGREES.get(name, name) for name in headings]

    def is_ours(path: Path) -> bool:
        first_line = head(path).decode(errors="replace").partition("\n")[0].rstrip("\r")
        return [_AS_DEGREES.get(name, name) for name in first_line.split(",")] == wanted

    return is_ours


def write_tables(tables: Mapping[Path, pd.DataFrame], is_ours: Recogniser | None = None) -> None:
    """Write CSV files, or none if one is refused. By default each may replace a table that has the same columns."""
    for path, table in tables.items():
        guard_output(path, is_ours or has_headings(table.columns))
    for path, table in tables.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, partial(write_csv, table))


def write_whole(path: Path, write: Callable[[Path], object], advice: str = "Mend that and try again.") -> None:
    """Write a file that the guard has passed, so that it appears whole or not at all."""
    draft = path.with_name(f".{path.name}.part")
    try:
        write(draft)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise OSError(f"Could not write {path}: {error.strerror or error}. {advice}") from None
