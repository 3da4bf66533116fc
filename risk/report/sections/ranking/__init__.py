"""The ranking by criticality: how settled it is, its leaders with their reasons, and each model's own."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Cell, Figure, Row, Table, Text, exact, measured
from risk.results.basis import Basis, basis_of
from risk.results.folder import ResultsFolder
from risk.results.tables.ranking import (
    ALL_KINDS,
    CONFIDENCE,
    PLURALS,
    TOP,
    Listing,
    chance_text,
    is_noise,
    listing,
    outage_rate,
    rank_range,
    reason,
    verdict,
)

_MOST_RANKED = 200
_MOST_DRAWN = 15


def warnings(results: ResultsFolder) -> list[str]:
    """What a reader must know before trusting the ranking: that it is mostly noise, or older than the run."""
    if not results.has("criticality") or "events" not in results.table("criticality"):
        return []
    noisy = [verdict(row) for row in _noise(results) if row["among"] in (ALL_KINDS, "substation") and is_noise(row)]
    return [*noisy, *filter(None, [_other_events(results).strip()])]


def blocks(results: ResultsFolder) -> list[Block]:
    """The section. A ranking that a release stored has no intervals or reasons, and gets only its table."""
    if not results.has("criticality"):
        return []
    table, basis, noise = results.table("criticality"), basis_of(results.summary), _noise(results)
    if not results.summary[basis.total]["mean"]:
        return []
    whole = _all_assets(results, listing(table, ALL_KINDS), basis)
    if not noise:
        return [whole]
    listings = [listing(table, row["among"]) for row in noise if row["top"]]
    section: list[Block] = [Text("How settled the ranking is", items=[verdict(row) for row in noise])]
    if listings:
        section.append(_chart(listings, basis))
    section += [_leaders(kind, basis) for kind in listings if kind.among != ALL_KINDS]
    if listings and results.has("criticality_models"):
        section.append(_by_model(results.table("criticality_models"), listings, basis))
    return [*section, whole]


def _noise(results: ResultsFolder) -> list[dict[str, Any]]:
    return results.table("criticality_noise").to_dict("records") if results.has("criticality_noise") else []


def _other_events(results: ResultsFolder) -> str:
    """A sentence on the ranking's events, unless they are known to be the run's."""
    counts = results.table("criticality").get("events")
    if counts is None:
        return "The ranking's number of events was not recorded, and may differ from this report's. "
    ranked, count = counts.iloc[0], results.summary["events"]
    if ranked == count:
        return ""
    return f"The ranking by criticality rests on {ranked:,} events, not on this report's {count:,}. "


def _rank_cells(row: Mapping[str, Any], prefix: str) -> dict[str, Cell]:
    """By heading, the cells of the rank and of whatever the table knows of its range."""
    cells = {"Rank": exact(row[f"{prefix}rank"])}
    if (low := f"{prefix}rank_low") in row:
        chance = row[f"{prefix}top_ten_chance"]
        cells[f"{CONFIDENCE * 100:.0f} % interval"] = Cell(rank_range(row, low, f"{prefix}rank_high"), row[low])
        cells["In the top ten"] = Cell(chance_text(chance), chance)
    if (best := f"{prefix}best_model_rank") in row:
        cells["Rank by model"] = Cell(rank_range(row, best, f"{prefix}worst_model_rank"), row[best])
    return cells


def _table(name: str, title: str, rows: list[dict[str, Cell | str]], note: str) -> Table:
    return Table(name, title, list(rows[0]), [list(row.values()) for row in rows], note, wide=True, sortable=True)


def _saved_cells(row: Mapping[str, Any], basis: Basis) -> dict[str, Cell]:
    cells = {f"Saved, MWh{basis.a_year}": measured(row, basis.saved)}
    if "saved_value" in row:
        cells[f"Value saved{basis.a_year}"] = measured(row, "saved_value")
    return cells


def _all_assets(results: ResultsFolder, ranked: Listing, basis: Basis) -> Table:
    rows: list[dict[str, Cell | str]] = [
        {
            "Asset": row["name"],
            **_rank_cells(row, ""),
            "Kind": row["kind"],
            "Region": row["region"],
            **_saved_cells(row, basis),
            "Saved, % of the loss": measured(row, "fussell_vesely", 100),
        }
        for row in ranked.assets.head(_MOST_RANKED).to_dict("records")
    ]
    note = "The loss that would be saved if that asset alone could not fail (Fussell-Vesely importance). "
    if results.has("criticality_models"):
        note += "The savings are the weighted means of the models. "
    if _is_by_value(results, ranked.assets):
        note += "The rank and the share are by value, at each load's own price. "
    note += f"{_other_events(results)}Savings overlap, so they do not add up."
    if len(rows) < len(ranked.assets):
        note += f" These are the first {len(rows)} of {len(ranked.assets):,} in criticality.csv."
    return _table("critical-assets", "Assets by criticality", rows, note)


def _is_by_value(results: ResultsFolder, table: pd.DataFrame) -> bool:
    if noise := _noise(results):
        return bool(noise[0]["by"] == "value")
    return "saved_value" in table and not results.summary.get("money", {}).get("value_of_lost_load")


def _chart(listings: list[Listing], basis: Basis) -> Figure:
    views = []
    for ranked in listings:
        leaders = ranked.assets.head(_MOST_DRAWN)
        series = {"": (leaders[basis.saved], leaders[f"{basis.saved}_se"])}
        views.append(charts.bars(list(leaders["name"]), series, basis.unit("MWh"), PLURALS[ranked.among].capitalize()))
    note = "The assets stand in the order of their rank. The lines are one standard error."
    return Figure("critical-savings", "Saved if it could not fail", views, note, wide=True)


def _leaders(ranked: Listing, basis: Basis) -> Table:
    """The first of one kind, with the figures that explain their savings."""
    leaders = ranked.assets.head(TOP).to_dict("records")
    often = "Outages a century" if basis.annual else "Chance of an outage, %"
    rows: list[dict[str, Cell | str]] = [
        {
            "Asset": row["name"],
            **_rank_cells(row, ranked.prefix),
            **_saved_cells(row, basis),
            often: measured(row, outage_rate(basis), 100),
            "MWh an outage": measured(row, "saved_per_outage_mwh"),
            "Own loads, %": measured(row, "own_loads_share", 100),
            "Tipping, %": measured(row, "tipping_share", 100),
            "Trips, %": measured(row, "trips_share", 100),
        }
        for row in leaders
    ]
    note = reason(leaders[0], basis) or "The last three columns are shares of the energy saved."
    note += " Tipping means that an outage brings on a blackout or more shedding. The three shares may overlap, "
    note += "and may pass 100 % where sparing the asset makes other earthquakes worse."
    return _table(f"critical-{ranked.among}", f"Among {PLURALS[ranked.among]}, and why", rows, note)


def _by_model(models: pd.DataFrame, listings: list[Listing], basis: Basis) -> Table:
    """The leaders of each kind under each model."""
    leaders = pd.concat(kind.assets.head(TOP) for kind in listings if kind.among != ALL_KINDS)
    weights = models.drop_duplicates("variant").set_index("variant")["weight"]
    shown = models.merge(leaders[["kind", "id"]]).to_dict("records")
    cells = {
        (row["kind"], row["id"], row["variant"]): Cell(
            f"{measured(row, basis.saved).text} ({row['kind_rank']})", row[basis.saved]
        )
        for row in shown
    }
    rows: list[Row] = [
        [name, kind, *(cells.get((kind, asset, model), Cell("–", math.nan)) for model in weights.index)]
        for name, kind, asset in zip(leaders["name"], leaders["kind"], leaders["id"], strict=True)
    ]
    headings = ["Asset", "Kind", *(f"{model}, weight {weight:.2g}" for model, weight in weights.items())]
    note = f"The MWh saved{basis.a_year} and, in brackets, the rank among the assets of that kind. Each model's ranks "
    note += "have sampling error of their own, which widens their range. All are in criticality_models.csv."
    return Table("critical-by-model", "Under each model", headings, rows, note, wide=True, sortable=True)
