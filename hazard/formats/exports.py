"""Ground-motion fields as OpenQuake exports them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hazard.fields import GivenFields
from hazard.formats.columns import PGA, POSITION, given_measures, measure_column, read_raw, typed
from hazard.geometry import cartesian, on_ground
from hazard.rupture import Sites
from hazard.settings.section import OpenQuakeFields
from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, check_links, some
from quakebase.files.text import read_text
from quakebase.shaking import Measure

_NEEDED, _OPTIONAL = ("gmf_data", "sitemesh"), ("events", "ruptures", "realizations")
_EVENT = Column("event_id", required=True, synonyms=("eid", "id"))
_BRANCH = Column("rlz_id", synonyms=("rlzi", "ordinal"))
_PGA = replace(PGA, synonyms=("gmv_pga", "pga"))


def _files(settings: OpenQuakeFields) -> dict[str, Path]:
    """The exports: those named, and the others from beside gmf-data."""
    path = settings.gmf_data
    folder = path if path.is_dir() else path.parent
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if path.suffix.lower() in (".hdf5", ".h5") or (
        path.is_dir() and not any(path.glob("*.csv")) and any(path.glob("*.hdf5"))
    ):
        raise InputError(
            f"{path.name}: OpenQuake's HDF5 is not read. Export CSV files with `oq export gmf_data -e csv`, likewise "
            "events, ruptures and realizations, and name their folder."
        )
    files: dict[str, Path] = {}
    for key in (*_NEEDED, *_OPTIONAL):
        given = getattr(settings, key)
        matches = [given] if given and not given.is_dir() else sorted(folder.glob(f"*{key.replace('_', '[-_]')}*.csv"))
        if key == "realizations" and len(matches) > 1:  # Of several calculations, the one with the same number
            number = files["gmf_data"].stem.rpartition("_")[2]
            matches = [match for match in matches if match.stem.endswith(f"_{number}")] or matches
        if len(matches) > 1 or (not matches and key in _NEEDED):
            raise InputError(f"{folder}: {len(matches) or 'no'} {key} files. Name one as hazard.openquake.{key}.")
        if matches:
            files[key] = matches[0]
    return files


def _export(path: Path, columns: list[Column], measures: Sequence[Measure] = ()) -> pd.DataFrame:
    """The first line of an export holds notes, so a title row is expected. No other column bears on the shaking."""
    raw = read_raw(path, columns, [])
    further = given_measures(raw, measures, "Add it to the job's intensity_measure_types", Findings())
    return typed(raw, columns, Findings(), None)[[column.name for column in columns]].assign(**further)


def _years(path: Path) -> float | None:
    """The span of one realisation's events."""
    notes = read_text(path, []).partition("\n")[0]
    span = [re.search(rf"\b{key}=([\d.eE+]+)", notes) for key in ("investigation_time", "ses_per_logic_tree_path")]
    return float(span[0][1]) * float(span[1][1]) if span[0] and span[1] else None


def _weights(files: dict[str, Path], events: pd.DataFrame, findings: Findings) -> pd.Series | None:
    """Each realisation's weight, if the export has more than one and gives them."""
    if "realizations" not in files:
        return None
    name = files["realizations"].name
    table = _export(
        files["realizations"], [replace(_BRANCH, required=True), Column("weight", "number", required=True, low=0)]
    )
    weights = table.set_index("rlz_id")["weight"]
    if weights.index.has_duplicates or not weights.any():
        raise InputError(f"{name}: each rlz_id must stand once, and some weight must be above 0.")
    if len(weights) == 1:
        return None
    if abs(weights.sum() - 1) > 2e-3:
        findings.warnings.append(f"{name}: the weights add up to {weights.sum():g}, and are scaled to 1.")
    if not events["rlz_id"].isin(weights.index).all() and weights.nunique() > 1:
        findings.warnings.append(
            f"The weights in {name} are not used, since not every event has one of its realisations as its rlz_id. "
            "Export the events of the same calculation with `oq export events`."
        )
        weights[:] = 1
    return weights / weights.sum()


def _weigh(events: pd.DataFrame, files: dict[str, Path], years: float | None, findings: Findings) -> bool:
    """Give the events their `rate_per_year` or their `chance`. Say whether the file of realisations changed them."""
    weights, branch = _weights(files, events, findings), events["rlz_id"]
    one_span = _years(files["ruptures"]) if "ruptures" in files else None
    # Each event's weight over that of a realisation in a tree of equal weights
    factor = 1.0 if weights is None or weights.nunique() == 1 else branch.map(weights) * len(weights)
    unequal = not isinstance(factor, float)
    if weights is None and one_span and not years and branch.nunique() > 1:
        raise InputError(
            "The export has several realisations, but not their weights. Put realizations.csv beside it or, if they "
            "are equal, set hazard.openquake.years to the years that all of them cover together."
        )
    if weights is None and (branch.nunique() > 1 or (not years and set(branch) - {"", "0"})):
        findings.warnings.append(
            "The export is of several realisations, but has no realizations.csv: those with events are taken as "
            "equally likely, and those without are not counted. Export it with `oq export realizations`."
        )
    if span := years or (one_span and one_span * (1 if weights is None else len(weights))):
        events["rate_per_year"] = factor / span
        return unequal or (weights is not None and not years)
    findings.warnings.append(
        "The export gives no span of time, so its events are taken as samples of one earthquake. "
        "For a catalogue, set hazard.openquake.years."
    )
    events["rate_per_year"] = np.nan
    if weights is None or not branch.isin(weights.index).all():
        return False
    if empty := [name for name, weight in weights.items() if weight and name not in set(branch)]:
        findings.warnings.append(
            f"The export's realisations {some(empty)} have no field, so the others share their weight."
        )
    events["chance"] = branch.map(weights / branch.value_counts())
    return events["chance"].nunique() > 1


def _events(files: dict[str, Path], motions: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    if "events" in files:
        return _export(files["events"], [_EVENT, Column("rup_id"), _BRANCH])
    events = motions.drop_duplicates("event_id")[["event_id", "rlz_id"]].assign(rup_id="")
    numbers = pd.to_numeric(events["event_id"], errors="coerce")
    if numbers.max() + 1 > len(events) > numbers.min():
        findings.warnings.append(
            f"{files['gmf_data'].name} has {len(events):,} events numbered up to {numbers.max():,.0f}, and no events "
            "file says whether others shook nothing. That leaves yearly losses right, but one earthquake's too high."
        )
    return events


def read_exports(
    settings: OpenQuakeFields,
    sites: Sites,
    measures: Sequence[Measure],
    seed: int,
    findings: Findings,
    read: list[Path],
) -> tuple[GivenFields, np.ndarray]:
    """The fields, and which substations they leave out. Each takes the nearest of OpenQuake's sites."""
    files, links = _files(settings), Findings()
    site_ids = [Column("site_id", synonyms=("sid",)), Column("custom_site_id")]
    motions = _export(files["gmf_data"], [_EVENT, _PGA, *site_ids, _BRANCH], measures)
    mesh, events = _export(files["sitemesh"], [*site_ids, *POSITION]), _events(files, motions, findings)
    link = "custom_site_id" if motions["custom_site_id"].any() else "site_id"
    check_links(motions.drop_duplicates(link), link, mesh[link], files["sitemesh"].name, links)
    check_links(motions.drop_duplicates("event_id"), "event_id", events["event_id"], events.attrs["source"], links)
    for table, unique in ((mesh, [link]), (events, ["event_id"]), (motions, ["event_id", link])):
        if table.duplicated(unique).any():
            links.faults.append(f"{table.attrs['source']}: {' with '.join(unique)} is missing or repeats.")
    if links.faults:
        raise InputError(links.faults)

    events = events.set_index("event_id").assign(source="openquake", magnitude=np.nan)
    if "ruptures" in files:
        columns = [Column("rup_id", required=True), Column("mag", "number"), Column("source_id", default="openquake")]
        ruptures = _export(files["ruptures"], columns).drop_duplicates("rup_id").set_index("rup_id")
        events["magnitude"] = events["rup_id"].map(ruptures["mag"])
        events["source"] = events["rup_id"].map(ruptures["source_id"]).fillna("openquake")
    weighted = _weigh(events, files, settings.years, findings)
    # Folders that were stored before realisations were read still resume, if these change nothing.
    read += [path for key, path in files.items() if weighted or key != "realizations"]
    km, nearest = KDTree(cartesian(on_ground(mesh[["lon", "lat"]].to_numpy(float)), True)).query(sites.points)
    outside = km > settings.within_km
    taken = pd.DataFrame({link: mesh[link].to_numpy()[nearest], "site": range(len(km))})[~outside]
    motions = taken.merge(motions, on=link).rename(columns={"event_id": "event"})
    names = {measure: measure_column(measure).name for measure in measures}
    return GivenFields.of(events, motions, names, len(km), seed), outside
