"""How far the topological measures predict the substations' risk (Ferrario et al. 2022, section 3.3)."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from network.topology import MEASURES
from risk.results.basis import basis_of
from risk.results.estimates import Z95
from risk.results.folder import ResultsFolder
from risk.results.outputs import Output
from risk.results.tables.bands import CHANCES

LOSSES = ("eal_ens_mwh", "eal_ens_share", "eal_hours", "eens_mwh", "eens_share", "expected_hours")
TARGETS = (*LOSSES, "dci", "fussell_vesely")
HAZARDS = ("strong_shaking_per_year", "mean_pga_g")
DEMAND = "annual_demand_mwh"
LEAST_RELIABILITY = 0.9  # Below it, noise takes more than 5 % off a coefficient.
FEWEST_FOR_MEDIAN = 9  # As in the paper

_COEFFICIENTS = {
    "substations": "How many substations have both values.",
    "pearson": "Pearson's coefficient. It is empty if under three substations have values, or if those do not vary.",
    "spearman": "The same on ranks.",
    "{coefficient}_low_95": "The lower end of a coefficient's 95 % interval, which takes substations as independent.",
    "{coefficient}_high_95": "The upper end.",
}
_PAIR = {
    "first": "One quantity.",
    "second": "The other.",
    **_COEFFICIENTS,
}
CORRELATION_TABLES = (
    Output(
        "correlations.csv",
        "How far each topological measure predicts each measure of risk, over the substations. [The "
        "method](method/topology.md) defines the coefficients.",
        {
            "measure": "The topological measure, a column of `topology.csv`.",
            "target": "The measure of risk: a loss, `dci` or, after `criticality`, `fussell_vesely`.",
            **_COEFFICIENTS,
            "partial": "Pearson's coefficient once a linear fit on demand and local hazard is taken from both.",
            "reliability": "The share of the target's variance among substations that is not the noise of sampling.",
            "noisy": "Whether that is under 0.9, so that noise may take over 5 % off the coefficients. If so, simulate "
            "more events.",
        },
    ),
    Output("correlations_measures.csv", "The topological measures against each other, over all substations.", _PAIR),
    Output(
        "correlations_demand.csv", "The losses against demand and against each other, over the load substations.", _PAIR
    ),
    Output(
        "correlations_degree.csv",
        "The median loss of the load substations of each degree.",
        {
            "target": "The loss.",
            "degree": "The number of neighbours.",
            "substations": "How many load substations have that degree.",
            "median": "Their median loss.",
            "median_low_95": "The lower end of its distribution-free 95 % interval, from six substations up.",
            "median_high_95": "The upper end.",
            "pearson_of_medians": "The correlation of the medians with the degree, over the degrees with "
            "nine substations or more.",
        },
    ),
    Output(
        "correlations_ranks.csv",
        "Each load substation's rank on every measure.",
        {
            "id": "The substation's id.",
            "name": "Its name.",
            "{measure}_rank": "Its rank on that measure of risk or topology. 1 is the highest value, or the least "
            "distance.",
        },
    ),
)


def by_substation(results: ResultsFolder) -> pd.DataFrame:
    """Every stored result for every substation. Those without load have no demand and no losses: NaN."""
    sites, losses = results.table("topology"), results.table("substations")
    figures = losses.set_index("id").drop(columns=sites.columns, errors="ignore").astype(float)
    sites = sites.join(figures, on="id")
    basis = basis_of(results.summary)
    if not basis.annual:
        for end in ("", "_se"):
            sites[f"eens_share{end}"] = sites[basis.ens + end] / sites[DEMAND].where(sites[DEMAND] > 0)
    if results.has("outage_chances"):
        sites = sites.merge(results.table("outage_chances")[_with_errors(*CHANCES)], on="id", how="left")
    if results.has("criticality"):
        table = results.table("criticality")
        ranked = table.loc[table["kind"] == "substation", _with_errors(basis.saved, "fussell_vesely")]
        sites = sites.merge(ranked, on="id", how="left")
    return sites


def _with_errors(*names: str) -> list[str]:
    return ["id", *(name + end for name in names for end in ("", "_se"))]


def correlation_tables(sites: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables by file name, from `by_substation`."""
    measures, targets = ([name for name in names if name in sites] for names in (MEASURES, TARGETS))
    losses = [name for name in targets if name in LOSSES]
    held = sites[[DEMAND, *(name for name in HAZARDS if name in sites)]].fillna(0).to_numpy(float)
    rows = [
        {"measure": measure, "target": target, **_both(sites, measure, target), **_beyond(sites, measure, target, held)}
        for measure in measures
        for target in targets
    ]
    ranks = {
        f"{name}_rank": sites.loc[sites[DEMAND].notna(), name]
        .rank(method="min", ascending=name == "distance_to_source_km")
        .astype("Int64")
        for name in (*targets, *measures)
    }
    return {
        "correlations": pd.DataFrame(rows, columns=None if rows else ["measure", "target"]),
        "correlations_measures": _pairs(sites, measures),
        "correlations_demand": _pairs(sites, [DEMAND, *losses]),
        "correlations_degree": _by_degree(sites, losses if "degree" in sites else []),
        "correlations_ranks": sites.loc[sites[DEMAND].notna(), ["id", "name"]].assign(**ranks),
    }


def _varies(values: np.ndarray) -> bool:
    return len(values) > 0 and np.ptp(values) > 1e-12 * np.abs(values).max()


def _pearson(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and _varies(x) and _varies(y) else np.nan


def _with_interval(name: str, r: float, freedom: int, inflation: float = 1) -> dict[str, float]:
    """The 95 % interval by Fisher's transformation."""
    spread = np.tanh(Z95 * np.sqrt(inflation / freedom)) if freedom > 0 else np.nan
    low, high = ((r + step) / (1 + r * step) for step in (-spread, spread))
    return {name: r, f"{name}_low_95": low, f"{name}_high_95": high}


def paired(sites: pd.DataFrame, first: str, second: str) -> tuple[np.ndarray, np.ndarray]:
    """The two columns where both have a value, and a mask of those rows."""
    pair = np.column_stack([sites[name].to_numpy(float) for name in (first, second)])
    used = ~np.isnan(pair).any(axis=1)
    return pair[used], used


def _both(sites: pd.DataFrame, first: str, second: str) -> dict[str, float]:
    pair = paired(sites, first, second)[0]
    rho = _pearson(*pd.DataFrame(pair).rank().to_numpy().T)
    return (
        {"substations": len(pair)}
        | _with_interval("pearson", _pearson(*pair.T), len(pair) - 3)
        | _with_interval("spearman", rho, len(pair) - 3, 1 + rho**2 / 2)  # Bonett and Wright's variance
    )


def _beyond(sites: pd.DataFrame, measure: str, target: str, held: np.ndarray) -> dict[str, float]:
    """The partial correlation, and the share of the target's variance that is not Monte Carlo noise."""
    pair, used = paired(sites, measure, target)
    partial, freedom, reliability = np.nan, 0, np.nan
    if np.isfinite(_pearson(*pair.T)):
        fixed = [column / column.std() for column in held[used].T if _varies(column)]
        design = np.column_stack([np.ones(len(pair)), *fixed])
        fit, _, rank, _ = np.linalg.lstsq(design, pair)
        left, freedom = pair - design @ fit, len(pair) - 2 - int(rank)
        if freedom > 0 and (left.std(axis=0) > 1e-9 * pair.std(axis=0)).all():
            partial = _pearson(*left.T)
    _, risk = pair.T
    if len(pair) > 2 and _varies(risk):
        # A value from a single event has no stated error, and may be wrong by its own size.
        errors = sites[f"{target}_se"].to_numpy(float)[used]
        errors = np.where(np.isnan(errors), risk, errors)
        reliability = max(1 - (errors**2).mean() / risk.var(ddof=1), 0.0)
    noise = {"reliability": reliability, "noisy": bool(reliability < LEAST_RELIABILITY)}
    return _with_interval("partial", partial, freedom) | noise


def _pairs(sites: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    rows = [{"first": a, "second": b} | _both(sites, a, b) for a, b in combinations(names, 2)]
    return pd.DataFrame(rows, columns=None if rows else ["first", "second"])


class _Median(NamedTuple):
    """The median loss of the substations of one degree."""

    degree: int
    substations: int
    median: float
    median_low_95: float
    median_high_95: float


def _by_degree(sites: pd.DataFrame, losses: list[str]) -> pd.DataFrame:
    """Medians, each with the interval between two order statistics that covers it at least 95 times in 100."""
    from scipy.special import bdtr

    rows = []
    for target in losses:
        medians = []
        for degree, group in sites.dropna(subset=target).groupby("degree")[target]:
            values, n = np.sort(group), len(group)
            k = int((bdtr(np.arange(n), n, 0.5) <= 0.025).sum())
            low, high = values[[k - 1, n - k]] if k else (np.nan, np.nan)
            medians.append(_Median(degree, n, np.median(values), low, high))
        enough = [(row.degree, row.median) for row in medians if row.substations >= FEWEST_FOR_MEDIAN]
        pearson = _pearson(*np.array(enough, float).reshape(-1, 2).T)
        rows += [(target, *row, pearson) for row in medians]
    columns = ["target", *_Median._fields, "pearson_of_medians"]
    return pd.DataFrame(rows, columns=columns)
