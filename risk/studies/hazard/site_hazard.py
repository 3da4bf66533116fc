"""The hazard at one substation: the earthquakes behind it, and the spectra to select records by."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hazard.measures import LONGEST_S, SHORTEST_S
from hazard.shaking import LogicTree
from hazard.site.disaggregation import disaggregate, mean_earthquake
from hazard.site.motions import site_motions
from hazard.site.spectra import conditional_spectrum
from quakebase.errors import InputError, suggest
from quakebase.waiting import waiting
from quakebase.writing import Described, guard_output
from risk.plots.site_hazard import plot_disaggregation, plot_spectra
from risk.scenario.loading import ScenarioSource, load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.store import plain_folder_name
from risk.studies.hazard.saving import save_tables

_STRIPES_YEARS = (50, 100, 250, 475, 1000, 2500, 5000, 10_000)
_PERIODS_S = (0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1.0, 1.5, 2.0)
_SHOWN_YEARS = 475
_MOST_RUPTURES, _MOST_STRIPES, _MOST_PERIODS = 1_000_000, 50, 100
_ROUGH = 0.05
_TARGET_COLUMNS = ["pga_g", "rate_per_year", "period_s", "sa_g", "dispersion"]  # What `fragility equipment` reads

_STRIPE = {
    "return_period_years": "The return period.",
    "pga_g": "The PGA that the substation exceeds once in that time.",
}
_SPECTRUM = {
    **_STRIPE,
    "rate_per_year": "1 over the return period.",
    "period_s": "The period of the spectrum. 0 is the PGA itself.",
    "sa_g": "The exponential of the mean of ln Sa, given just that PGA.",
    "dispersion": "The standard deviation of ln Sa, given that PGA.",
}
_FILES = (
    Described(
        "stripes.csv",
        "At one substation: the PGA of each return period, and the earthquakes behind it.",
        {
            **_STRIPE,
            "mean_magnitude": "The mean magnitude of the earthquakes whose shaking exceeds that PGA.",
            "mean_distance_km": "Their mean distance to the rupture.",
            "mean_epsilon": "The mean number of standard deviations by which that shaking lies above its median.",
        },
    ),
    Described(
        "disaggregation.csv",
        "With `--disaggregate`: the rate of exceeding each PGA, split by source, model and bin. A bin holds its lower "
        "edge.",
        {
            **_STRIPE,
            "source": "The seismic source.",
            "ground_motion_model": "The ground-motion model.",
            "magnitude_from": "The lower edge of the bin of magnitude.",
            "magnitude_to": "Its upper edge.",
            "distance_from_km": "The lower edge of the bin of distance to the rupture.",
            "distance_to_km": "Its upper edge.",
            "epsilon_from": "The lower edge of the bin of epsilon: the standard deviations by which the shaking lies "
            "above its median.",
            "epsilon_to": "Its upper edge.",
            "rate_per_year": "How often such earthquakes make the PGA be exceeded.",
            "share": "That as a share of the whole rate.",
        },
    ),
    Described("spectra.csv", "With `--spectra`: the conditional spectrum of each return period.", _SPECTRUM),
    Described(
        "target.csv",
        "The same spectra, with only the columns that `fragility equipment --target` reads.",
        {name: _SPECTRUM[name] for name in _TARGET_COLUMNS},
    ),
    Described(
        "disaggregation.png",
        "The disaggregation of the return period nearest to 475 years, without the cells below 0.2 %.",
    ),
    Described("spectra.png", "The spectra."),
)


@dataclass(frozen=True)
class SiteHazard:
    """The hazard at one substation.

    `stripes` has a row for each return period. `disaggregation` and `spectra` are None unless they were asked for.
    `warnings` lists the doubts.
    """

    name: str
    substation: str
    stripes: pd.DataFrame
    disaggregation: pd.DataFrame | None
    spectra: pd.DataFrame | None
    warnings: list[str]

    def shown(self) -> pd.DataFrame:
        """The rows of the disaggregation that are plotted: those of the return period nearest to 475 years."""
        assert self.disaggregation is not None
        gap = np.log(self.disaggregation["return_period_years"] / _SHOWN_YEARS).abs()
        years = self.disaggregation["return_period_years"][gap.idxmin()]
        return self.disaggregation[self.disaggregation["return_period_years"] == years]

    def save(self, folder: str | Path | None = None) -> Path:
        """Write each table and its plot, by default to results/NAME-hazard-SUBSTATION."""
        folder = Path(folder or Path("results", plain_folder_name(f"{self.name}-hazard-{self.substation}")))
        drawn = [name for name in ("disaggregation", "spectra") if getattr(self, name) is not None]
        tables = {name: getattr(self, name) for name in ("stripes", *drawn)}
        if self.spectra is not None:
            tables["target"] = self.spectra[_TARGET_COLUMNS]
            # Users write targets with the same columns. Ours has the spectra beside it.
            guard_output(folder / "target.csv", lambda path: path.with_name("spectra.csv").is_file())
        save_tables(folder, tables, [f"{name}.png" for name in drawn])
        if self.disaggregation is not None:
            plot_disaggregation(self.shown(), self.substation, folder / "disaggregation.png")
        if self.spectra is not None:
            plot_spectra(self.spectra, self.substation, folder / "spectra.png")
        return folder


@waiting("Integrating over the ruptures")
def site_hazard(
    scenario: ScenarioSource,
    substation: str | None = None,
    *,
    disaggregation: bool = True,
    spectra: bool = False,
    return_periods_years: Sequence[float] | None = None,
    periods_s: Sequence[float] | None = None,
    ruptures: int = 10_000,
    overrides: Mapping[str, Any] | None = None,
) -> SiteHazard:
    """Study the hazard at one substation. Returns each return period's PGA, and its disaggregation or spectrum.

    `substation` is an id or a name. `disaggregation` asks which earthquakes make the hazard, and `spectra` for the
    conditional spectra at `periods_s`, by default 13 from 0.05 to 2 s. `return_periods_years` is 475 by default or,
    with `spectra`, eight from 50 to 10,000. `ruptures` is as for `hazard_curves`.

    >>> import risk
    >>> site = risk.site_hazard("rts24_annual", "3", return_periods_years=[475], ruptures=500)
    >>> round(site.disaggregation["rate_per_year"].sum() * 475)
    1
    """
    usual = _STRIPES_YEARS if spectra else (_SHOWN_YEARS,)
    years = np.unique(np.asarray(usual if return_periods_years is None else return_periods_years, float))
    periods = None if periods_s is None else np.unique(np.asarray(periods_s, float)).tolist()
    _check(years, periods, spectra, ruptures)
    inputs = Inputs.read(load_scenario(scenario, overrides), line_points=False)
    hazard, table = inputs.hazard, inputs.grid.substations
    if hazard.cells is None or hazard.settings.shaking != "sampled":
        raise InputError("Disaggregation and spectra need hazard.sources, or a job with them, and shaking: sampled.")
    index = _position(table, substation)
    periods = periods or (_usual_periods(hazard.tree) if spectra else [])
    site, seed = hazard.sites.only(index), inputs.scenario.simulation.seed
    motions = site_motions(hazard.cells, site, hazard.tree, periods, ruptures, seed, hazard.limits)
    stripes = pd.DataFrame([motions.pga_at(return_years) for return_years in years], columns=["pga_g", "pga_g_se"])
    stripes = stripes.join(pd.DataFrame([mean_earthquake(motions, pga) for pga in stripes["pga_g"]]))
    stripes.insert(0, "return_period_years", years)

    def by_stripe(function: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        parts = {
            (return_years, pga): function(motions, pga)
            for return_years, pga in zip(years, stripes["pga_g"], strict=True)
        }
        return pd.concat(parts, names=["return_period_years", "pga_g"]).droplevel(2).reset_index()

    targets = by_stripe(conditional_spectrum) if spectra else None
    if targets is not None:
        targets["rate_per_year"] = 1 / targets["return_period_years"]
    warnings = [*inputs.grid.warnings, *hazard.warnings]
    if (error := (stripes["pga_g_se"] / stripes["pga_g"]).max()) > _ROUGH:
        warnings.append(f"A PGA has an error of {100 * error:.0f} %, and its shares are rougher. Give more ruptures.")
    shares = by_stripe(disaggregate) if disaggregation else None
    return SiteHazard(inputs.scenario.name, table["id"].iloc[index], stripes, shares, targets, warnings)


def _check(years: np.ndarray, periods: list[float] | None, spectra: bool, ruptures: int) -> None:
    faults = []
    if not 1 <= ruptures <= _MOST_RUPTURES:
        faults.append(f"At one substation, ruptures must be from 1 to {_MOST_RUPTURES:,}.")
    if not 1 <= len(years) <= _MOST_STRIPES or not ((years >= 1) & (years <= 1e8)).all():
        faults.append(f"Give 1 to {_MOST_STRIPES} return periods, each from 1 to 100 million years.")
    if periods is not None and not spectra:
        faults.append("Periods are those of the spectra. Ask for spectra too, or give return periods.")
    elif periods is not None and not (
        1 <= len(periods) <= _MOST_PERIODS and all(SHORTEST_S <= period <= LONGEST_S for period in periods)
    ):
        faults.append(f"Give 1 to {_MOST_PERIODS} periods, each from {SHORTEST_S:g} to {LONGEST_S:g} s.")
    if faults:
        raise InputError(faults)


def _position(table: pd.DataFrame, substation: str | None) -> int:
    ids = table["id"].tolist()
    if substation is None:
        if len(ids) > 1:
            raise InputError(f"Name a substation by its id or name, such as --substation {ids[0]}.")
        return 0
    if (wanted := str(substation)) in ids:
        return ids.index(wanted)
    named = np.flatnonzero(table["name"] == wanted)
    if len(named) > 1:
        raise InputError(f"Several substations are named '{wanted}'. Give an id: {', '.join(ids[i] for i in named)}.")
    if not len(named):
        hint = suggest(wanted, [*ids, *table["name"]]) or f" The first has the id '{ids[0]}'."
        raise InputError(f"The grid has no substation '{wanted}'.{hint}")
    return int(named[0])


def _usual_periods(tree: LogicTree) -> list[float]:
    """The usual periods of a spectrum, in seconds, without those below the table of any model."""
    tables = [getattr(model.function, "periods_s", None) for branches in tree.values() for model, _ in branches]
    return [period for period in _PERIODS_S if all(tabled[0] <= period for tabled in tables if tabled)]
