"""The stations on whose records one earthquake's fields are conditioned."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hazard.conditioning import Records
from hazard.formats.columns import measure_column
from hazard.formats.stations import read_stations
from hazard.gmm import GroundMotionModel
from hazard.inputs.soil import Soil
from hazard.measures import label
from hazard.rupture import Context, Rupture, Sites
from hazard.settings import HazardSettings
from hazard.shaking import LogicTree, group_of, predict
from quakebase.draws import keys
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from quakebase.shaking import Measure

_WITHIN_KM = 300  # For a model that states no range
_DOUBTED_SIGMA = 4
_ENOUGH_FOR_BIAS = 5


def _sites(table: pd.DataFrame, soil: Soil, findings: Findings) -> Sites:
    xy, names = table[["lon", "lat"]].to_numpy(float), table["lon"].astype(str) + " " + table["lat"].astype(str)
    vs30, backarc = table["vs30"].to_numpy(float), np.zeros(len(xy), bool)
    return soil.at(xy, vs30, backarc, keys("station", names), "stations", findings)


def _misfits(table: pd.DataFrame, context: Context, models: Sequence[GroundMotionModel], unbiased: bool) -> np.ndarray:
    """How many standard deviations each PGA lies from the model that is nearest to it.

    With `unbiased`, each model is first moved by the stations' median residual: a whole earthquake may be strong.
    """
    misfits = []
    for model in models:
        motion = predict(model, context)
        residual = np.log(table["pga_g"].to_numpy(float) / motion.median_g)
        bias = np.median(residual) if unbiased and len(residual) >= _ENOUGH_FOR_BIAS else 0
        misfits.append(abs(residual - bias) / np.hypot(motion.tau, motion.phi))
    return np.min(misfits, axis=0)


def _listed(table: pd.DataFrame) -> str:
    return ", ".join(f"{name} ({pga_g:.2g} g)" for name, pga_g in zip(table["station"], table["pga_g"], strict=True))


def _in_range(
    table: pd.DataFrame, km: np.ndarray, models: Sequence[GroundMotionModel], name: str, findings: Findings
) -> pd.DataFrame:
    """Stations beyond the models' range would bias the between-event term."""
    limit = min(model.distance_km if np.isfinite(model.distance_km) else _WITHIN_KM for model in models)
    if km.min() > limit:
        raise InputError(
            f"{name}: the nearest station is {km.min():,.0f} km from the rupture. Are lon and lat swapped?"
        )
    if km.max() > limit:
        findings.defaults.append(
            f"{name}: {(km > limit).sum():,} stations beyond the models' {limit:g} km are left out"
        )
    return table[km <= limit]


def _without_broken(
    table: pd.DataFrame, misfits: np.ndarray, limit: float, name: str, findings: Findings
) -> pd.DataFrame:
    broken = misfits > limit
    rule = f"over {limit:g} standard deviations from the model's (hazard.station_outlier_sigma)"
    if broken.all():
        raise InputError(f"{name}: every PGA is {rule}. Check their unit and place, and the earthquake's type.")
    if broken.any():
        findings.warnings.append(
            f"{name}: {broken.sum():,} of {len(table):,} stations are left out as broken, since their PGAs are {rule}: "
            f"{_listed(table[broken])}."
        )
    return table[~broken]


def read_records(
    settings: HazardSettings,
    rupture: Rupture,
    tree: LogicTree,
    measures: Sequence[Measure],
    soil: Soil,
    findings: Findings,
) -> Records:
    """The records that are within the models' range and, if the scenario gives the rule, not broken."""
    assert settings.stations
    name, models = settings.stations.name, [model for model, _ in tree[group_of(rupture, tree)]]

    def context(stations: pd.DataFrame) -> Context:
        return Context(rupture, _sites(stations, soil, Findings()))

    table = read_stations(settings.stations, findings, measures)
    table = _in_range(table, context(table).rrup_km, models, name, findings)
    try:
        doubted = table[_misfits(table, context(table), models, unbiased=False) > _DOUBTED_SIGMA]
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    mend = " hazard.station_outlier_sigma leaves out those that are broken."
    if limit := settings.station_outlier_sigma:
        table = _without_broken(table, _misfits(table, context(table), models, unbiased=True), limit, name, findings)
        doubted, mend = doubted[doubted.index.isin(table.index)], ""
    if len(doubted):
        findings.warnings.append(
            f"{name}: the PGAs of {_listed(doubted)} are over {_DOUBTED_SIGMA} standard deviations from the model's, "
            f"and are used as they are. Check their unit and place, and the earthquake's type.{mend}"
        )
    recorded = {measure: table[measure_column(measure).name].to_numpy(float) for measure in measures}
    records = Records(_sites(table, soil, findings), recorded, table["ln_sigma"].to_numpy(float))
    findings.defaults.append(f"{name}: the fields are conditioned on {len(table):,} stations")
    for measure in measures[1:]:
        if lacking := np.isnan(recorded[measure]).sum():
            findings.defaults.append(f"{name}: {lacking:,} stations have no {label(measure)}, which their PGA informs")
    return records
