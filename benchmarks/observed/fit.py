"""The fit of `preset: measured` to the fourteen records, and of the models that it is compared with."""

import multiprocessing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from benchmarks.observed.inference import Likelihood, Surface, floors, posterior
from benchmarks.observed.records import RECORDS, Record, fitted_points
from risk.observed.parameters import Parameter

_FAILED_SWITCHES = {"slight": 0.05, "moderate": 0.4, "extensive": 0.7, "complete": 1}  # Hazus's shares, by state
_REPAIR_HOURS = {"slight": 24.0, "moderate": 72, "extensive": 168, "complete": 720}  # Likewise
PARAMETERS = (
    Parameter("damage.magnitude_scaling.slope", 0, 1.2, None),
    Parameter("damage.magnitude_scaling.largest", 6.5, 8, None),
    Parameter("damage.adjust.hazus/substation.outage_chance", 0.01, 1, _FAILED_SWITCHES),
    Parameter("damage.restoration.hours", 0.02, 1, _REPAIR_HOURS),
    Parameter("damage.trips.substations.median_g", 0.1, 1, None),
    Parameter("damage.trips.substations.reset_hours", 0.25, 12, None),
    Parameter("damage.adjust.hazus/distribution.strength_factor", 0.15, 1.5, None),
    Parameter("damage.adjust.hazus/distribution.time_factor", 0.1, 3, None),
    Parameter("collapse.shedding.armed_share", 0.05, 0.45, None),
    Parameter("collapse.units.delay_hours", 0, 300, None),
)
_SAMPLES = 10  # Of each record in each trial. Every trial draws its own, and the surface averages them.
_SHARED: list[Record] = []  # In a worker: the records, which are too large to send with each trial


@dataclass(frozen=True)
class Model:
    """Some keys are fixed, and the parameters are fitted."""

    name: str
    fixed: Mapping[str, Any]
    parameters: Sequence[Parameter]

    def keys(self, place: np.ndarray, digits: int = 6) -> dict[str, Any]:
        fitted = {one.key: one.setting(at, digits) for one, at in zip(self.parameters, place, strict=True)}
        return {**fitted, **self.fixed}


@dataclass(frozen=True)
class Fit:
    model: Model
    surface: Surface
    places: np.ndarray  # Equally likely, given all the records
    left_out: dict[str, np.ndarray]  # By record: the posterior's mean without it

    @property
    def centre(self) -> np.ndarray:
        return self.places.mean(axis=0)


def fit(
    model: Model, records: Sequence[Record], waves: Sequence[int], out: Path, near: np.ndarray | None = None
) -> Fit:
    """Each wave of trials goes where the last left the posterior, widened to cover the fits that leave a record out.

    The first goes over the whole of the ranges, or `near` some places. Trials are kept in `out`, so a fit resumes.
    """
    points, tried, means = fitted_points(), [], []
    for wave, count in enumerate(waves):
        random = np.random.default_rng(wave)
        if not (path := out / f"{model.name}-{wave}.npz").exists():
            places = _spread(near, len(model.parameters), count, random)
            trials = zip(map(model.keys, places), random.spawn(count), strict=True)
            with multiprocessing.get_context("fork").Pool(None, _SHARED.extend, [records]) as workers:
                rows = workers.starmap(_trial, trials, chunksize=5)
            np.savez(path, places=places, means=rows)
        with np.load(path) as stored:
            tried.append(stored["places"])
            means.append(stored["means"] + floors(points))
        first = min(wave, 1) if len(waves) > 2 else 0  # Over the whole of the ranges, no quadratic is close.
        surface = Surface.through(np.vstack(tried[first:]), np.vstack(means[first:]))
        near = posterior(surface, Likelihood(points), tried[-1], np.random.default_rng(0))
    assert near is not None
    random = np.random.default_rng(0)
    left_out = {name: posterior(surface, Likelihood(points, name), near, random).mean(axis=0) for name in RECORDS}
    return Fit(model, surface, near, left_out)


def _trial(keys: Mapping[str, Any], random: np.random.Generator) -> np.ndarray:
    return np.concatenate([record.mean(keys, _SAMPLES, random) for record in _SHARED])


def _spread(near: np.ndarray | None, dimensions: int, count: int, random: np.random.Generator) -> np.ndarray:
    if near is None:
        return qmc.Halton(dimensions, seed=random).random(count)
    drawn = random.multivariate_normal(
        near.mean(axis=0), 2 * np.cov(near.T) + 0.05**2 * np.eye(dimensions), 1000 * count
    )
    return drawn[((drawn > 0) & (drawn < 1)).all(axis=1)][:count]


def _without(name: str, fixed: Mapping[str, Any], unused: str, *instead: Parameter) -> Model:
    return Model(f"without {name}", fixed, [*(one for one in PARAMETERS if unused not in one.key), *instead])


MEASURED = Model("measured", {}, PARAMETERS)
# Where the older preset had a key for the same job, that key is fitted in the mechanism's place.
WITHOUT = (
    _without("the magnitude", {"damage.magnitude_scaling.slope": 0}, "magnitude_scaling"),
    _without("distribution", {"damage.adjust.hazus/distribution.strength_factor": 100}, "distribution"),
    _without("shedding", {"collapse.shedding": False}, "shedding", Parameter("collapse.threshold", 0.1, 0.7, None)),
    _without("the restart", {"collapse.units": False}, "units", Parameter("collapse.restart_hours", 3, 100, None)),
)


def fit_without(model: Model, whole: Fit, records: Sequence[Record], out: Path) -> Fit:
    """A shorter fit, which starts from the whole model's posterior."""
    known = dict(zip((one.key for one in whole.model.parameters), whole.places.T, strict=True))
    anywhere = np.random.default_rng(0).uniform(size=len(whole.places))
    return fit(
        model, records, (60, 60, 80), out, np.column_stack([known.get(one.key, anywhere) for one in model.parameters])
    )
