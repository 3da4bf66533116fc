"""From a results folder's stored files to those that are handed on."""

from pathlib import Path
from typing import Any

import pandas as pd

from quakebase.errors import InputError
from quakebase.waiting import waiting
from risk.report import comparison, uncertainty
from risk.report.blocks import Section, estimated
from risk.report.gis import write_gis
from risk.report.page import Page, render
from risk.report.run import Run
from risk.report.sections import (
    answer,
    drivers,
    hindcast,
    inputs,
    losses,
    maps,
    outages,
    perils,
    recovery,
    structure,
    substations,
    yearly,
)
from risk.results.folder import Results
from risk.results.outputs import Output, Tables
from risk.results.plain import score_sentences
from risk.results.tables.cells import dci_grid
from risk.results.tables.correlations import correlation_tables
from risk.simulation.store import locked

_REPORT = Output("report.html")
_TABLES = Tables(
    "dci_grid", "correlations", *(f"correlations_{of}" for of in ("measures", "demand", "degree", "ranks"))
)


def report(folder: str | Path) -> Path:
    """Rebuild report.html, the correlation tables and the GIS file from stored results. Returns the report's path.

    For a comparison, each variant's are rebuilt too.
    """
    results = Results(folder)  # Before the lock, which would make a folder that is not there
    with locked(results.folder):
        for inside in comparison.variant_folders(results).values():
            report(inside)
        return publish(results.folder)


@waiting("Writing the report")
def publish(folder: str | Path, scenario: dict[str, Any] | None = None) -> Path:
    """Write what `report` does, for one folder whose lock the caller holds. Returns the report's path.

    Giving the folder's `scenario` saves parsing a long one again.
    """
    results = Results(folder)
    kind = results.summary["kind"]
    if kind == "deficit":
        raise InputError(f"{folder} holds a deficit, which has no report. Look at its deficit.png.")
    if kind == "earthquake_list":
        page = _earthquake_list(results)
    else:
        page = comparison.page(results) if kind == "comparison" else _single(Run(results, scenario))
    if "uncertainty" in results.summary:
        page = uncertainty.page(results, page)
    _REPORT.save(results.folder, render(page))
    return _REPORT.path(results.folder)


def _earthquake_list(results: Results) -> Page:
    summary = results.summary
    sections = [
        Section("hindcast", "Beside the observed", hindcast.blocks(results)),
        Section("list", "The list", hindcast.listed_earthquakes(results)),
    ]
    cards = [answer.Card("Expected loss in all the earthquakes", estimated(summary["eens_mwh"]).text, "MWh")]
    subtitle = f"A list of {summary['earthquakes']:,} earthquakes, {summary['events']:,} samples of each"
    return Page(summary, subtitle, score_sentences(summary), cards, summary["warnings"], sections, pd.DataFrame())


def _single(run: Run) -> Page:
    tables = correlation_tables(run.sites) | dci_grid(run.sites)
    _TABLES.save(run.results.folder, tables)
    gis_file = write_gis(run)
    warnings = list(run.summary["warnings"])
    if run.results.has("criticality") and "events" in run.results.table("criticality"):
        warnings += filter(None, [substations.ranking_basis(run).strip()])
    sections = [
        Section("hindcast", "Beside the observed", hindcast.blocks(run.results)),
        Section("map", "Where", [maps.grid_map(run, run.sites, maps.layers(run), warnings)]),
        Section("outages", "Who is out, and for how long", outages.blocks(run)),
        Section("losses", "How much, how often" if run.annual else "How much", losses.blocks(run) + yearly.blocks(run)),
        Section("drivers", "What drives the loss", drivers.blocks(run)),
        Section("perils", "Ground failure and tsunami", perils.blocks(run)),
        Section("recovery", "Recovery", recovery.blocks(run)),
        Section("criticality", "What to strengthen", substations.criticality(run)),
        Section("topology", "Topology and risk", structure.blocks(run, tables)),
        Section("substations", "Substations", [substations.table(run, gis_file)]),
        Section("precision", "Precision", drivers.precision(run)),
        Section("inputs", "Inputs and assumptions", inputs.blocks(run)),
    ]
    count = run.summary["events"]
    kind = f"Seismic risk over {count:,} simulated earthquakes" if run.annual else f"One earthquake, {count:,} samples"
    sentences = score_sentences(run.summary) + answer.sentences(run)
    return Page(run.summary, kind, sentences, answer.cards(run), warnings, sections, run.sites)
