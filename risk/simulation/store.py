"""A results folder while a run writes it. Files appear whole or not at all."""

import json
import re
import shutil
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from quakebase import writing
from quakebase.errors import InputError
from risk.scenario.identity import differences
from risk.simulation.chunks import Chunk, Span

FORMAT_VERSION = 1
_LOCK = ".lock"
_IDENTITY = "chunks/identity.json"


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Write a file of a folder that `open_store` has passed."""
    writing.write_whole(path, write, "Mend that and run the same command to resume.")


def write_text(path: Path, text: str) -> None:
    write_whole(path, lambda partial: partial.write_text(text, encoding="utf-8"))


def _stored_identity(folder: Path) -> dict[str, Any] | None:
    try:
        return json.loads((folder / _IDENTITY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def _holds_summary(folder: Path) -> bool:
    try:
        return {"format_version", "kind", "events"} <= set(json.loads((folder / "summary.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def _is_content(path: Path) -> bool:
    return path.is_file() and path.name != _LOCK and path.suffix != ".part"


def _is_empty(folder: Path) -> bool:
    return not any(map(_is_content, folder.rglob("*")))


def _stamped(identity: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION} | identity


def plain_folder_name(name: str) -> str:
    return re.sub(r"[^\w.=-]+", "_", name)[:60].strip("._") or "study"


def usual_folder(name: str, identity: dict[str, Any]) -> Path:
    """The folder results/NAME, or the first of NAME-2, NAME-3, ... that is free or holds this scenario."""
    stem = plain_folder_name(name)
    folders = (Path("results", stem if i == 1 else f"{stem}-{i}") for i in count(1))
    return next(
        f
        for f in folders
        if not f.exists() or not differences(_stored_identity(f), _stamped(identity)) or (f.is_dir() and _is_empty(f))
    )


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, kind: str, span: Span) -> Path:
        first, size = span
        return self.folder / "chunks" / f"{kind}-{first:08}-{size}.npz"

    def has(self, span: Span, kind: str = "events") -> bool:
        """Whether the span is stored. A damaged file counts as missing, and is simulated again."""
        try:
            with zipfile.ZipFile(self._path(kind, span)) as archive:
                return archive.testzip() is None
        except Exception:  # zipfile and zlib raise many kinds.
            return False

    def filled(
        self, wanted: Sequence[Span], make: Callable[[list[Span]], Iterator[Chunk]], kind: str = "events"
    ) -> Iterator[Span]:
        """Each span in turn, once it is stored. `make` is a generator of the chunks of those that are missing."""
        missing = dict.fromkeys(span for span in wanted if not self.has(span, kind))
        with closing(make(list(missing))) as fresh:  # type: ignore[type-var]
            for span in wanted:
                if span in missing:
                    self.save(span, next(fresh), kind)
                yield span

    def first_span(self) -> Span | None:
        """The earliest span of events that is stored whole, if there is any."""
        names = (
            re.fullmatch(r"events-(\d+)-(\d+)\.npz", path.name) for path in sorted((self.folder / "chunks").iterdir())
        )
        return next(filter(self.has, ((int(name[1]), int(name[2])) for name in names if name)), None)

    def save(self, span: Span, chunk: Chunk, kind: str = "events") -> None:
        def write(partial: Path) -> None:
            with partial.open("wb") as file:
                np.savez_compressed(file, allow_pickle=False, **chunk)

        write_whole(self._path(kind, span), write)

    def keys(self, span: Span) -> set[str]:
        with np.load(self._path("events", span), allow_pickle=False) as archive:
            return set(archive.files)

    def load(self, span: Span, prefix: str | tuple[str, ...] = "", kind: str = "events") -> Chunk:
        with np.load(self._path(kind, span), allow_pickle=False) as archive:
            return {key: archive[key] for key in archive.files if key.startswith(prefix)}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. The system releases it when the process ends, however it does."""
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"{folder} is a file, or lies under one. Give a folder for the results.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / _LOCK).acquire(timeout=0)
    except Timeout:
        raise InputError(f"Another run is writing {folder}. Wait for it, or give another --out.") from None
    with lock:
        yield


@contextmanager
def open_store(folder: Path, identity: dict[str, Any], overwrite: bool, owned: Collection[str]) -> Iterator[Store]:
    """A folder that is new, empty or this scenario's. `overwrite` removes the `owned` files, and no other."""
    identity = _stamped(identity)
    with locked(folder):
        stored, chunks = _stored_identity(folder), folder / "chunks"
        there = sorted(path for path in folder.iterdir() if path.name in owned)
        if stored is None and not _holds_summary(folder):
            advice = f"{folder} is no results folder. Give another --out."
            for path in [*there, folder / _IDENTITY, *filter(_is_content, sorted(chunks.rglob("*")))]:
                writing.guard_output(path, advice=advice)
        elif overwrite:
            for path in there:
                path.unlink()
            shutil.rmtree(chunks, ignore_errors=True)
        elif differing := differences(stored, identity):
            why = f"it differs in {', '.join(differing)}" if stored else "its chunks are gone"
            raise InputError(
                f"{folder} holds the results of another scenario ({why}). "
                "Give another --out, or --overwrite to replace them."
            )
        (folder / "chunks").mkdir(exist_ok=True)
        write_text(folder / _IDENTITY, json.dumps(identity, indent=1, default=lambda unset: unset.value))
        yield Store(folder)
