"""From a results folder's stored files to those that are handed on."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from quakebase.errors import InputError
from quakebase.waiting import waiting
from risk.report import comparison, uncertainty
from risk.report.blocks import Section, estimated
from risk.report.gis import gis_name, write_gis
from risk.report.page import Page, render
from risk.report.retrofit import has_retrofit, publish_retrofit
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
    ranking,
    recovery,
    structure,
    substations,
    yearly,
)
from risk.results.basis import ONE_EARTHQUAKE, YEARLY
from risk.results.folder import ResultsFolder
from risk.results.outputs import Output, Tables
from risk.results.plain import score_sentences
from risk.results.tables.cells import DCI_GRID
from risk.results.tables.correlations import CORRELATION_TABLES
from risk.simulation.store import locked

_REPORT = Output(
    "report.html", "[The report](reference/report.md): one file that opens offline, and makes no network request."
)
_TABLES = Tables(DCI_GRID, *CORRELATION_TABLES)


def report(folder: str | Path) -> Path:
    """Rebuild report.html, the correlation tables and the GIS file from stored results. Returns the report's path.

    For a comparison, each variant's are rebuilt too.

    >>> import risk
    >>> from risk.report import report
    >>> results = risk.run("rts24", events=20, workers=1)
    >>> report(results.folder).name
    'report.html'
    """
    results = ResultsFolder(folder)  # Before the lock, which would make a folder that is not there
    with locked(results.folder):
        for inside in comparison.variant_folders(results).values():
            report(inside)
        if has_retrofit(results.folder):
            publish_retrofit(results.folder)
        return publish(results.folder)


@waiting("Writing the report")
def publish(folder: str | Path, scenario: dict[str, Any] | None = None) -> Path:
    """Write what `report` does, for one folder whose lock the caller holds. Returns the report's path.

    Giving the folder's `scenario` saves parsing a long one again.
    """
    results = ResultsFolder(folder)
    if results.summary["kind"] in (YEARLY.kind, ONE_EARTHQUAKE.kind):
        run = Run(results, scenario)
        _TABLES.save(results.folder, run.correlations)
        write_gis(run)
        page = _single(run)
    else:
        page = page_of(results)
    _REPORT.save(results.folder, render(page))
    return _REPORT.path(results.folder)


def page_of(results: ResultsFolder) -> Page:
    """The content of a folder's report. Nothing is written."""
    kind = results.summary["kind"]
    if kind == "deficit":
        raise InputError(f"{results.folder} holds a deficit, which has no report. Look at its deficit.png.")
    if kind == "earthquake_list":
        return _earthquake_list(results)
    if kind != "comparison":
        return _single(Run(results))
    page = comparison.page(results)
    return _with_ranking(results, uncertainty.page(results, page)) if "uncertainty" in results.summary else page


def _with_ranking(results: ResultsFolder, page: Page) -> Page:
    """The page of weighted models, led by their ranking if the folder has one."""
    section = Section("criticality", "What to strengthen", ranking.blocks(results))
    return replace(page, warnings=[*ranking.warnings(results), *page.warnings], sections=[section, *page.sections])


def _earthquake_list(results: ResultsFolder) -> Page:
    summary = results.summary
    sections = [
        Section("hindcast", "Beside the observed", hindcast.blocks(results)),
        Section("list", "The list", hindcast.listed_earthquakes(results)),
    ]
    cards = [answer.Card("Expected loss in all the earthquakes", estimated(summary["eens_mwh"]).text, "MWh")]
    subtitle = f"A list of {summary['earthquakes']:,} earthquakes, {summary['events']:,} samples of each"
    return Page(summary, subtitle, score_sentences(summary), cards, summary["warnings"], sections, pd.DataFrame())


def _single(run: Run) -> Page:
    warnings = [*ranking.warnings(run.results), *run.summary["warnings"]]
    sections = [
        Section("hindcast", "Beside the observed", hindcast.blocks(run.results)),
        Section("map", "Where", [maps.grid_map(run, run.sites, maps.layers(run), warnings)]),
        Section("outages", "Who is out, and for how long", outages.blocks(run)),
        Section("losses", "How much, how often" if run.annual else "How much", losses.blocks(run) + yearly.blocks(run)),
        Section("drivers", "What drives the loss", drivers.blocks(run)),
        Section("perils", "Ground failure and tsunami", perils.blocks(run)),
        Section("recovery", "Recovery", recovery.blocks(run)),
        Section("criticality", "What to strengthen", ranking.blocks(run.results)),
        Section("topology", "Topology and risk", structure.blocks(run, run.correlations)),
        Section("substations", "Substations", [substations.table(run, gis_name(run))]),
        Section("precision", "Precision", drivers.precision(run)),
        Section("inputs", "Inputs and assumptions", inputs.blocks(run)),
    ]
    count = run.summary["events"]
    kind = f"Seismic risk over {count:,} simulated earthquakes" if run.annual else f"One earthquake, {count:,} samples"
    sentences = score_sentences(run.summary) + answer.sentences(run)
    return Page(run.summary, kind, sentences, answer.cards(run), warnings, sections, run.sites)
