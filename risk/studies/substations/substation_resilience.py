"""One substation's recovery."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from network import InputError
from risk.plots import fragility as fragility_plots
from risk.studies.substations.shared import curve_tables, read_station, stated_settings, unfitted_warnings
from substations.layouts.recovery.resilience import Study, estimate

PAPER_PGA_G = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_MOST_LEVELS = 20
_MOST_RECOVERY_CHECKS = 100_000_000  # Samples times PGAs times cuts and components


@dataclass(frozen=True)
class Resilience:
    """One substation's loss of supply and recovery. A column NAME_se is the standard error of NAME.

    `failure`, `curves` and `fits` have the chances of losing supply: at each PGA that was asked for, over all PGA, and
    as lognormal fits. `function` is the mean percentage of the out-lines that are supplied. `steps` has each strategy's
    order, `timeline` its mean recovery, and `strategies` its loss R in %-hours. `samples` has each sample's R under
    each strategy, and its best order. `warnings` lists the doubts.
    """

    name: str
    fits: pd.DataFrame
    curves: pd.DataFrame
    failure: pd.DataFrame
    function: pd.DataFrame
    strategies: pd.DataFrame
    steps: pd.DataFrame
    timeline: pd.DataFrame
    samples: pd.DataFrame
    warnings: list[str]

    def plot(self, path: str | Path) -> None:
        """Draw C1, C2, R and each strategy's K(t) into an SVG, PNG or PDF file."""
        fragility_plots.resilience(path, self.curves, self.strategies, self.steps, self.timeline)


def substation_resilience(
    layout: str | Path,
    pga_g: Sequence[float] = PAPER_PGA_G,
    *,
    crews: int = 1,
    correlation: float | None = None,
    samples: int = 1000,
    seed: int = 0,
) -> Resilience:
    """Simulate one substation's loss of supply and its recovery, as Liu et al. do. Returns a `Resilience`.

    `layout` is a YAML file or a bundled name. At each of `pga_g`, `samples` damaged substations are repaired by `crews`
    crews, under three strategies and in the best order. That order is proved the best in `proved_share` of the samples.
    In the rest it is the best that was found, and comes with a lower bound.

    >>> from risk.fragility import substation_resilience
    >>> strategies = substation_resilience("step_down_220kv", [0.4], samples=20).strategies
    >>> strategies.set_index("strategy")["r_percent_hours"].idxmin()
    'best'
    """
    levels = sorted(set(map(float, pga_g)))
    faults = [
        f"A PGA of {pga:g} g is out of range. Give more than 0 and at most 10." for pga in levels if not 0 < pga <= 10
    ]
    faults += [] if 1 <= len(levels) <= _MOST_LEVELS else [f"Give 1 to {_MOST_LEVELS} PGAs, not {len(levels)}."]
    if faults := faults + ([] if crews >= 1 else [f"crews is {crews}. Give 1 or more."]):
        raise InputError(faults)
    station, warnings = read_station(layout, stated_settings(correlation))
    most = _MOST_RECOVERY_CHECKS // (len(levels) * max(sum(map(len, station.line_cuts())) + len(station.curves), 1000))
    if samples > most:
        raise InputError(f"samples is {samples:,}; the limit for this layout is {most:,}. Give fewer, or fewer PGAs.")
    study = Study(station, samples, seed)
    outs = study.supply.outs
    kinds = [
        ("C1", [f"{k}/{outs}" for k in range(outs)], study.system_failed),
        ("C2", study.classes, study.users_failed),
    ]
    fitted = [
        (kind, curve_tables(c, "criterion", names)) for (kind, names, _), c in zip(kinds, study.curves(), strict=True)
    ]
    fits, points = (_stack("curve", {kind: tables[k] for kind, tables in fitted}) for k in (0, 1))
    failure = [
        {"curve": kind, "criterion": name, "pga_g": pga} | estimate("probability", values)
        for kind, names, failed in kinds
        for pga in levels
        for name, values in zip(names, failed(pga).T, strict=True)
    ]
    function = [{"pga_g": a} | estimate("k_percent", 100 * (~study.system_failed(a)).mean(axis=1)) for a in levels]
    by_pga = {pga: study.recovery(pga, crews) for pga in levels}
    tables = {name: _stack("pga_g", {pga: by_pga[pga][name] for pga in levels}) for name in by_pga[levels[0]]}
    warnings += unfitted_warnings(fits, "criterion")
    name = station.description.name
    return Resilience(name, fits, points, pd.DataFrame(failure), pd.DataFrame(function), warnings=warnings, **tables)


def _stack(column: str, tables: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=[column]).reset_index(level=0).reset_index(drop=True)
