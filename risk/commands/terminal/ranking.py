"""A ranking by criticality in the terminal."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from risk.commands.common import say, show_table
from risk.commands.terminal.results import show_grid
from risk.results.basis import Basis, basis_of
from risk.results.folder import ResultsFolder
from risk.results.plain import with_error
from risk.results.tables.ranking import (
    ALL_KINDS,
    CONFIDENCE,
    PLURALS,
    SETTLED_SHARE,
    TOP,
    Listing,
    chance_text,
    is_noise,
    listing,
    rank_range,
    reason,
    verdict,
)

_ROWS = 15
_EXPLAINED = 3
_UNDER_EACH_MODEL = 3
_FOCUS = "On a large grid, --set criticality.focus=true makes many events much quicker."


def show_ranking(results: ResultsFolder) -> None:
    """Print how settled the ranking is, then the leaders of all assets and, apart, those of the substations."""
    table, basis = results.table("criticality"), basis_of(results.summary)
    noise = {row["among"]: row for row in results.table("criticality_noise").to_dict("records")}
    shown = [noise[ALL_KINDS]]
    if noise["substation"]["top"] and set(table.head(TOP)["kind"]) != {"substation"}:
        shown.append(noise["substation"])
    for row in shown:
        say(verdict(row), "bold yellow" if is_noise(row) else "bold")
    if not shown[0]["focused"] and any(row["shared"] < SETTLED_SHARE * row["top"] for row in shown):
        say(_FOCUS)
    say()
    show_grid(results.summary["grid"])
    for row in shown:
        ranked = listing(table, row["among"])
        _show_leaders(ranked, basis, _currency(results.summary), row["by"] == "value")
        if results.has("criticality_models"):
            _show_models(ranked, results.table("criticality_models"), basis)
    say(f"\n± is one standard error, and the interval holds the rank with a chance of {CONFIDENCE * 100:.0f} %.")
    say(f"Every asset and kind is in {results.folder / 'criticality.csv'}, and in the report beside it.")


def _currency(summary: Mapping[str, Any]) -> str:
    return str(summary.get("money", {}).get("currency", "value"))


def _show_leaders(ranked: Listing, basis: Basis, currency: str, by_value: bool) -> None:
    leaders = ranked.assets.head(_ROWS if ranked.among == ALL_KINDS else TOP).to_dict("records")
    rows = [_cells(row, ranked, basis, currency, by_value) for row in leaders]
    title = f"Among {PLURALS[ranked.among]}: saved if it could not fail, over {leaders[0]['events']:,} events"
    if "best_model_rank" in ranked.assets:
        title += ", as the models' weighted mean"
    show_table(title, list(rows[0]), [list(row.values()) for row in rows])
    if reasons := list(filter(None, (reason(row, basis) for row in leaders[:_EXPLAINED]))):
        say("\n" + "\n".join(reasons))


def _cells(row: Mapping[str, Any], ranked: Listing, basis: Basis, currency: str, by_value: bool) -> dict[str, str]:
    """One asset's cells, by their headings."""
    prefix, cells = ranked.prefix, {"": row["name"]}
    if ranked.among == ALL_KINDS:
        cells["kind"] = row["kind"]
    cells[basis.unit("MWh")] = with_error(row[basis.saved], row[f"{basis.saved}_se"])
    if "saved_value" in row:
        cells[basis.unit(currency)] = with_error(row["saved_value"], row["saved_value_se"])
    share = with_error(100 * row["fussell_vesely"], 100 * row["fussell_vesely_se"])
    cells["% of the value lost" if by_value else "% of the loss"] = share
    cells["rank"] = str(row[f"{prefix}rank"])
    cells["interval"] = rank_range(row, f"{prefix}rank_low", f"{prefix}rank_high")
    cells["top ten"] = chance_text(row[f"{prefix}top_ten_chance"])
    if "best_model_rank" in row:
        cells["by model"] = rank_range(row, f"{prefix}best_model_rank", f"{prefix}worst_model_rank")
    return cells


def _show_models(ranked: Listing, models: pd.DataFrame, basis: Basis) -> None:
    """The first assets' savings and ranks under each model."""
    leaders = ranked.assets.head(_UNDER_EACH_MODEL)
    cells = {
        (row["variant"], row["kind"], row["id"]): (
            f"{with_error(row[basis.saved], row[f'{basis.saved}_se'])} ({row[f'{ranked.prefix}rank']})"
        )
        for row in models.merge(leaders[["kind", "id"]]).to_dict("records")
    }
    assets = list(zip(leaders["kind"], leaders["id"], strict=True))
    rows = [
        [model.variant, f"{model.weight:.2g}", *(cells.get((model.variant, *asset), "-") for asset in assets)]
        for model in models.drop_duplicates("variant").itertuples()
    ]
    show_table(f"Under each model: {basis.unit('MWh')} (rank)", ["", "weight", *leaders["name"]], rows)
