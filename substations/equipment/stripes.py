"""Multiple-stripe analysis: which records each stripe takes, and their demands on a device."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from quakebase.errors import InputError
from quakebase.writing import Described
from substations.equipment.demands import Scaled, Stepped, demands_of
from substations.equipment.doubts import model_doubts
from substations.equipment.failure import Model
from substations.equipment.motions.components import Shaking
from substations.equipment.motions.selection import Target, Targets, misfit, select
from substations.equipment.motions.signals import listed
from substations.equipment.response import spectrum_g

MAX_STRIPES = 100
MAX_COUNT = 200
MIN_RECORDS = 3
_COUNT = 30
_USUAL_SCALE = 10.0  # The cap of Ahumada et al.
_POOR_MATCH = 0.2

_ANALYSES = Described(
    "ANALYSES.csv",
    "From `fragility equipment --analyses`: a row for each stripe, record and mode of failure. `fragility fit` "
    "reads it.",
    {
        "pga_g": "The stripe's PGA.",
        "record": "The accelerogram's name.",
        "scale": "The factor by which it was scaled.",
        "mode": "The mode of failure: one of the device's limits, or a hinge.",
        "demand": "The largest demand in that mode.",
        "capacity": "The demand at which the device fails.",
    },
)


@dataclass(frozen=True, eq=False)
class Selection:
    """The records, and the user's rules for putting them into stripes."""

    records: list[Shaking]
    stripes_g: Sequence[float] | None
    targets: Targets | None
    count: int | None
    max_scale: float | None

    def __post_init__(self) -> None:
        if len(self.records) < MIN_RECORDS:
            raise InputError(f"A curve needs at least {MIN_RECORDS} records, better 30; found {len(self.records)}.")


@dataclass(frozen=True, eq=False)
class Stripes:
    """`analyses` has a row for each stripe, record and failure mode, and `scaling` one for each stripe.

    `doubts` are about the model, and so about any curve that comes from it.
    """

    analyses: pd.DataFrame
    scaling: pd.DataFrame
    doubts: list[str]


def option_faults(
    stripes_g: Sequence[float] | None, targeted: bool, count: int | None, max_scale: float | None
) -> list[str]:
    faults = []
    if stripes_g is not None:
        if not 2 <= len(stripes_g) <= MAX_STRIPES or len(set(stripes_g)) < len(stripes_g):
            faults.append(f"--stripes: give 2 to {MAX_STRIPES} different PGAs.")
        faults += [f"--stripes: {pga:g} is outside 0.0001 to 100 g." for pga in stripes_g if not 1e-4 <= pga <= 100]
    if count is not None and not targeted:
        faults.append("--count selects records to match a spectrum. Give --target, or leave it out to use all records.")
    if count is not None and not MIN_RECORDS <= count <= MAX_COUNT:
        faults.append(f"--count is {count}. Give {MIN_RECORDS} to {MAX_COUNT} records for each stripe.")
    if max_scale is not None and not max_scale >= 1:
        faults.append(f"--max-scale is {max_scale:g}. Give a factor of 1 or more.")
    return faults


@threadpool_limits.wrap(limits=1)  # Many small products, which threads only slow down on a busy machine
def analyse(model: Model, selection: Selection, warnings: list[str]) -> Stripes:
    records = selection.records
    demands = demands_of(model, records)
    pools, scaling = fill(selection, given_levels(selection) or _spanning_levels(demands), warnings)
    rows = [
        (pga, records[i].name, pga / records[i].pga_g, check.mode, demand, check.capacity)
        for pga, pool in pools.items()
        for i in pool
        for check, demand in zip(model.checks, demands.at(i, pga), strict=True)
    ]
    analyses = pd.DataFrame(rows, columns=list(_ANALYSES.columns))
    used = np.unique(np.concatenate(list(pools.values())))
    doubts = model_doubts(model, [records[i] for i in used], demands.yielded(used, max(pools)), demands.imbalance)
    return Stripes(analyses, scaling, doubts)


def fill(
    selection: Selection, levels: list[float], warnings: list[str]
) -> tuple[dict[float, np.ndarray], pd.DataFrame]:
    """The numbers of the records in each stripe, and how far they are scaled and miss their target."""
    records, targets, count, max_scale = selection.records, selection.targets, selection.count, selection.max_scale
    recorded = np.array([record.pga_g for record in records])
    cap = max_scale or (np.inf if targets is None else _USUAL_SCALE)
    needed = MIN_RECORDS if targets is None else count or _COUNT
    pools = {pga: np.flatnonzero(pga <= cap * recorded * (1 + 1e-12)) for pga in levels}
    if len(records) < needed:
        raise InputError(f"{needed} records are to be selected from {len(records)}. Add records, or lower --count.")
    if faults := [
        f"Only {len(pool)} of {len(records)} records reach {pga:g} g when scaled by at most {cap:g}, and {needed} are "
        f"needed. Add stronger records, raise --max-scale, or lower the stripes{' or --count' if targets else ''}."
        for pga, pool in pools.items()
        if len(pool) < needed
    ]:
        raise InputError(faults)

    scaling = pd.DataFrame({"pga_g": levels})
    if targets is not None:
        by_level = targets if isinstance(targets, dict) else dict.fromkeys(levels, targets)
        pools, errors = _selected(records, pools, by_level, needed)
        scaling[["mean_misfit", "dispersion_misfit"]] = errors
        if poor := [f"{pga:g}" for pga, error in zip(levels, errors, strict=True) if max(error) > _POOR_MATCH]:
            warnings.append(
                f"The records miss the target by over {_POOR_MATCH} in ln Sa at {listed(poor)} g. Add more."
            )
    elif short := [f"{pga:g}" for pga, pool in pools.items() if len(pool) < len(records)]:
        warnings.append(f"Records that need a scale above {cap:g} are left out at {listed(short)} g.")
    scaling.insert(1, "largest_scale", [pga / recorded[pool].min() for pga, pool in pools.items()])
    if max_scale is None and targets is None and (largest := scaling.largest_scale.max()) > _USUAL_SCALE:
        warnings.append(f"Records are scaled by up to {largest:.3g}. --max-scale sets a cap.")
    return pools, scaling


def given_levels(selection: Selection) -> list[float]:
    """The stripes that the user or the target sets, if any."""
    stripes_g, targets = selection.stripes_g, selection.targets
    if isinstance(targets, dict):
        if stripes_g is not None:
            raise InputError("The target spectrum's column pga_g sets the stripes. Leave out --stripes, or the column.")
        if not 2 <= len(targets) <= MAX_STRIPES:
            raise InputError(
                f"The target has spectra for {len(targets)} PGAs. Give 2 to {MAX_STRIPES}, or one without pga_g."
            )
        return sorted(targets)
    return [] if stripes_g is None else sorted(map(float, stripes_g))


def _spanning_levels(demands: Scaled | Stepped) -> list[float]:
    """Eight within two standard deviations of the PGAs at which the records cause failure."""
    logs = np.log(demands.failing_pga())
    levels = np.exp(logs.mean() + max(logs.std(), 0.02) * np.linspace(-2, 2, 8))
    return [float(f"{pga:.3g}") for pga in levels]


def _selected(
    records: list[Shaking], pools: dict[float, np.ndarray], targets: dict[float, Target], count: int
) -> tuple[dict[float, np.ndarray], list[tuple[float, float]]]:
    periods = np.unique(np.concatenate([target.periods_s for target in targets.values()]))
    spectra = np.array(
        [
            np.log([spectrum_g(motion, periods) / motion.pga_g for motion in record.horizontal]).mean(axis=0)
            for record in records
        ]
    )
    chosen, errors = {}, []
    for pga, pool in pools.items():
        shapes = spectra[:, np.searchsorted(periods, targets[pga].periods_s)]
        chosen[pga] = pool[select(shapes[pool], targets[pga], count)]
        errors.append(misfit(shapes[chosen[pga]], targets[pga]))
    return chosen, errors
