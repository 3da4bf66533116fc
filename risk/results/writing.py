"""From stored chunks to the files of a results folder."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from network.topology import topology
from risk.results.basis import basis_for
from risk.results.estimates import Design
from risk.results.outputs import Output, Tables
from risk.results.places import PLACE_TABLES, place_tables
from risk.results.summary import summarise, versions
from risk.results.tables.assets import LINES, asset_table, line_table
from risk.results.tables.bands import BAND_TABLES, band_tables, load_watched
from risk.results.tables.examples import RECOVERY, REPAIRS, chosen_events, example_tables
from risk.results.tables.exposure import TOPOLOGY, damage_by_peril, damage_sums, exposure
from risk.results.tables.money import YEARLY_TABLES, yearly_tables
from risk.scenario.loading import assumed, stated, to_yaml
from risk.scenario.schema import Scenario
from risk.simulation.chunks import Span
from risk.simulation.declared.columns import COLUMNS, ONLY_IN_CHUNKS, in_order
from risk.simulation.inputs import Inputs
from risk.simulation.levels import per_event
from risk.simulation.regression import Regression, with_factors
from risk.simulation.store import Store
from risk.simulation.study import Study

_TABLES = Tables(*PLACE_TABLES, TOPOLOGY, LINES, RECOVERY, REPAIRS)
_SOMETIMES = Tables(*BAND_TABLES, *YEARLY_TABLES)
_EVENTS = Output(
    "events.parquet",
    "A row for each simulated event. To get an expected loss, multiply the loss by `rate_per_year` or "
    "`probability`, and add the rows up. Under two levels an event can have two rows, and the same sum holds. A "
    "column is there only if the study has what it counts. The file's metadata has each column's unit and label.",
    {column.name: column.meaning for column in COLUMNS.values() if column.name not in ONLY_IN_CHUNKS},
)
_SCENARIO = Output(
    "scenario.yaml",
    "The scenario with every default spelt out, and the inputs' SHA-256. It can be run again, also under another "
    "`preset`: the keys that `provenance.assumed` lists yield to the preset, unless you have edited their values. "
    "A file from before 0.3.0 needs its `summary.json` beside it for that.",
)


def write_tables(
    inputs: Inputs, study: Study, store: Store, spans: Sequence[Span], curves_mw: Mapping[int, np.ndarray]
) -> tuple[dict[str, Any], pd.DataFrame, dict[str, Any]]:
    """Write the tables. Returns the summary, which is not yet written, the events to audit and the scenario."""
    grid, folder, basis = inputs.grid, store.folder, basis_for(inputs.hazard.annual)
    parts, settled = [], Counter[str]()
    damaged, pga = np.zeros((5, len(grid.substations))), np.zeros((2, len(grid.substations)))
    lines = np.zeros((2, 1))
    for span in spans:
        chunk = store.load(span, ("event/", "sum/damaged", "sum/pga", "settled"))
        parts.append(
            pd.DataFrame({key[6:]: _compact(values) for key, values in chunk.items() if key.startswith("event/")})
        )
        damaged, pga = damaged + chunk.get("sum/damaged", 0), pga + chunk["sum/pga"]
        lines = lines + chunk.get("sum/damaged_lines", 0)
        settled.update(json.loads(chunk["settled"].item()))
    rows = pd.concat(parts, ignore_index=True)
    del parts
    if study.two_level:
        rows = with_factors(rows).drop(columns=["work", "foreseen_work"])
        rows = rows[rows["exact"] | (rows["factor"] != 0)].reset_index(drop=True)
    events = per_event(rows)
    design = Design(len(events), study.two_level, Regression.of(rows))
    if design.regression:
        damaged = damage_sums(events, store, spans)
    places, curves = place_tables(study.places.table, rows, design, store, spans, basis, study.causes)
    summary = summarise(inputs, study, rows, design, places.iloc[0], settled)

    axes = ["lon", "lat"] if grid.geographic else ["x_km", "y_km"]
    sites = grid.substations[["id", "name", "region", *axes]]
    by_peril = damage_by_peril(study.fleet.perils, store, spans, len(events), basis)
    tables = {"maf": curves, "lines": line_table(inputs, lines, len(events), by_peril)}
    for scope, name in (("substation", "substations"), ("region", "regions"), ("class", "classes")):
        table = places[places["scope"] == scope].drop(columns="scope")
        if scope != "class" or len(table):
            tables[name] = sites.merge(table, on="id") if scope == "substation" else table
    measures = topology(grid) if inputs.scenario.report.topology else sites[["id"]]
    summary["warnings"] += measures.attrs.get("warnings", [])
    labels, exposed = sites.assign(kv=study.grid.substation_kv), exposure(events, damaged, pga, basis)
    tables["topology"] = pd.concat([labels, measures.drop(columns="id"), exposed, by_peril[: len(sites)]], axis=1)
    chosen = chosen_events(rows, basis.annual)
    tables["recovery"], tables["repairs"] = example_tables(study, asset_table(inputs), chosen, curves_mw)
    _TABLES.save(folder, tables)
    watched = load_watched(store, spans) if study.watch else None
    if study.watch and watched:
        _SOMETIMES.save(folder, band_tables(study.watch, watched, sites))
    if basis.annual:
        _SOMETIMES.save(folder, yearly_tables(inputs, rows, design))

    rows = rows.rename(columns=dict(zip("xy", axes, strict=True)))
    if study.two_level:  # A mean by `weight` and a sum by rate then hold over the rows as they do over events.
        rows = rows.assign(
            event_weight=rows["weight"], weight=rows["weight"] * rows["factor"] * len(rows) / len(events)
        )
    rows[basis.event_rate] = rows["weight"] / len(rows)
    if not study.value_per_mwh.any():
        del rows["lost_load_value"]
    _EVENTS.write(folder, lambda partial: pq.write_table(_described(rows), partial))
    resolved = stated(inputs.scenario, everything=True)
    resolved["simulation"]["events"] = len(events)
    provenance = {"grid": grid.description or grid.name, "versions": versions(), "sha256": inputs.hashes()}
    resolved["provenance"] = provenance | {"assumed": assumed(inputs.scenario)}
    _SCENARIO.save(folder, to_yaml(resolved))
    return summary, rows[rows["exact"]] if design.regression else events, resolved


def save_scenario(folder: Path, scenario: Scenario) -> None:
    """Write a scenario with its alternatives, so that it can be run again."""
    resolved = stated(scenario, everything=True)
    for name, alternatives in scenario.uncertainty.items():
        for entry, alternative in zip(resolved["uncertainty"][name], alternatives, strict=True):
            if alternative.set is None:
                entry.setdefault("value", alternative.value)  # An empty value is an alternative too.
            else:
                entry["set"] = {k: None if v is None else entry["set"][k] for k, v in alternative.set.items()}
    _SCENARIO.save(folder, to_yaml(resolved | {"provenance": {"versions": versions(), "assumed": assumed(scenario)}}))


def _described(rows: pd.DataFrame) -> pa.Table:
    """The events in the declared order, with each column's unit and label as its metadata."""
    table = pa.Table.from_pandas(rows, preserve_index=False, columns=in_order(rows.columns))
    fields = [
        field.with_metadata({"unit": COLUMNS[field.name].unit, "label": COLUMNS[field.name].label})
        for field in table.schema
    ]
    return table.cast(pa.schema(fields, table.schema.metadata))


def _compact(values: np.ndarray) -> np.ndarray:
    """Text as one object for each distinct value."""
    if values.dtype.kind != "U":
        return values
    distinct, index = np.unique(values, return_inverse=True)
    return distinct.astype(object)[index]
