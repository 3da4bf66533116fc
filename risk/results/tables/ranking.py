"""The stored tables of a ranking by criticality, and the words in which the terminal and the report give them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from risk.results.basis import Basis
from risk.results.outputs import Output
from risk.results.plain import bracket, with_error

TOP = 10
CONFIDENCE = 0.9  # Of an interval of rank
SETTLED_SHARE = 0.8  # A ranking is settled if two seeds share this much of their leaders,
NOISY_SHARE = 0.5  # and mostly noise if they share less than this.
ALL_KINDS = "all"
PLURALS = {
    ALL_KINDS: "all assets",
    "substation": "substations",
    "generator": "generators",
    "line": "lines",
    "distribution": "distribution circuits",
}

_ASSET = {
    "kind": "The kind of asset: `substation`, `generator`, `line` or `distribution`.",
    "id": "The asset's id. Distribution circuits have the id of the load that they feed.",
    "name": "The asset's name.",
}
_SAVED = {
    "eal_saved_mwh": "The energy that would be saved each year if the asset could neither be damaged nor trip.",
    "eens_saved_mwh": "The energy that would be saved in the one earthquake.",
    "saved_value": "The saving in money, if lost load has a price.",
    "rank": "The asset's rank among all assets, where 1 saves most. Assets that tie share the best of their ranks.",
    "kind_rank": "The asset's rank among those of its kind.",
}
RANKING = Output(
    "criticality.csv",
    "The ranking by [criticality](how-to/decide/criticality.md), with one row for each asset. Under several models "
    "its figures are weighted means.",
    {
        **_ASSET,
        "substation": "The substation where the asset is repaired.",
        "region": "That substation's region.",
        **_SAVED,
        "fussell_vesely": "The saving as a share of the whole loss. It is by value if the rank is.",
        "events": "How many events the ranking rests on.",
        "rank_low": "The best rank in the asset's 90 % interval, which allows for sampling error alone.",
        "rank_high": "The worst rank in that interval.",
        "top_ten_chance": "The chance that the asset is one of the ten that save most.",
        "kind_rank_low": "As `rank_low`, among the assets of its kind.",
        "kind_rank_high": "As `rank_high`, among the assets of its kind.",
        "kind_top_ten_chance": "As `top_ten_chance`, among the assets of its kind.",
        "outages_per_year": "How often damage or a trip takes the asset, or part of it, out of service.",
        "outage_probability": "The chance of such an outage in the one earthquake.",
        "saved_per_outage_mwh": "The energy saved, divided by the number of outages.",
        "own_loads_share": "The share of the energy saved that the demand of the asset's own loads accounts for.",
        "trips_share": "The share of the energy saved that comes from events in which the asset only trips.",
        "tipping_share": "The share of the energy saved that comes from events in which the asset's outage tips an "
        "island into a blackout or into more shedding by relays.",
        "best_model_rank": "The asset's best rank under any one model, with `--all-models`.",
        "worst_model_rank": "Its worst rank under any one model that has the asset.",
        "kind_best_model_rank": "As `best_model_rank`, among the assets of its kind.",
        "kind_worst_model_rank": "As `worst_model_rank`, among the assets of its kind.",
    },
)
NOISE = Output(
    "criticality_noise.csv",
    "How settled the ranking by criticality is, with one row for all assets and one for each kind.",
    {
        "among": "`all`, or a kind of asset.",
        "top": "How many leaders are compared: ten, or half of the assets that save anything if that is fewer.",
        "shared": "How many of those leaders two seeds are expected to share.",
        "events_needed": "Roughly how many events it takes for two seeds to share 80 % of them.",
        "events": "How many events the ranking rests on.",
        "by": "Whether the assets are ranked by `energy` or by `value`.",
        "focused": "Whether `criticality.focus` was on.",
    },
)
BY_MODEL = Output(
    "criticality_models.csv",
    "Each model's own ranking by criticality under `--all-models`, with one row for each model and asset.",
    {**_ASSET, "variant": "The model's label.", "weight": "The model's weight.", **_SAVED},
)


class Listing(NamedTuple):
    """The assets that are ranked against each other, in order, and the start of the names of their ranks' columns."""

    among: str
    assets: pd.DataFrame
    prefix: str


def outage_rate(basis: Basis) -> str:
    """The column that says how often an asset is out."""
    return "outages_per_year" if basis.annual else "outage_probability"


def listing(table: pd.DataFrame, among: str) -> Listing:
    """The ranking of all assets, or of one kind."""
    table = table.sort_values("rank", kind="stable")
    if among == ALL_KINDS:
        return Listing(among, table, "")
    return Listing(among, table[table["kind"] == among], "kind_")


def is_noise(noise: Mapping[str, Any]) -> bool:
    """Whether the ranking of a row of criticality_noise.csv is mostly noise, or too short to tell."""
    return noise["top"] > 0 and not noise["shared"] >= NOISY_SHARE * noise["top"]


def verdict(noise: Mapping[str, Any]) -> str:
    """One or two sentences on how far the ranking of a row of criticality_noise.csv can be trusted."""
    among, top, shared = PLURALS[noise["among"]], noise["top"], noise["shared"]
    if not top:
        return f"There is no ranking of {among}: none saves anything in these events."
    if math.isnan(shared):
        return f"The ranking of {among} rests on too few events to tell how much of it is noise."
    agreed = f"another seed would share about {math.floor(10 * shared) / 10:g} of its top {top}"
    if shared >= SETTLED_SHARE * top:
        return f"The ranking of {among} is settled: {agreed}."
    state = "mostly noise" if is_noise(noise) else "not settled"
    needed = f"It needs about {noise['events_needed']:,.0f} events to settle, and has {noise['events']:,}."
    return f"The ranking of {among} is {state}: {agreed}. {needed}"


def rank_range(row: Mapping[str, Any], low: str, high: str) -> str:
    """'2 to 7', or '1' if both columns have that rank."""
    return bracket(row[low], row[high])


def chance_text(chance: float) -> str:
    """A chance in whole per cent. Resampling cannot show that anything is certain."""
    if math.isnan(chance):
        return "-"
    if not 0.01 <= chance <= 0.99:
        return "< 1 %" if chance < 0.01 else "> 99 %"
    return f"{chance * 100:.0f} %"


def reason(row: Mapping[str, Any], basis: Basis) -> str:
    """Why the asset of a row of criticality.csv saves what it does, or nothing if that is not known."""
    if not row["saved_per_outage_mwh"] > 0:
        return ""

    def figure(column: str, scale: float = 1) -> str:
        return with_error(scale * row[column], scale * row[f"{column}_se"])

    if basis.annual:
        often = f"{figure(outage_rate(basis), 100)} times a century"
    else:
        often = f"with a chance of {figure(outage_rate(basis), 100)} %"
    parts = {
        "own_loads_share": "is the demand of its own loads",
        "tipping_share": "comes when its outage tips an island into a blackout or shedding",
        "trips_share": "comes from trips alone",
    }
    shares = [f"{figure(column, 100)} % {words}" for column, words in parts.items() if row[column] >= 0.05]
    split = f"Of that, {'; '.join(shares)}." if shares else "Nearly all of that is lost at other loads."
    return f"{row['name']} is out {often}, and an outage costs {figure('saved_per_outage_mwh')} MWh. {split}"
