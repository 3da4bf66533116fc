"""The measures of shaking that a curve can name, and their values at the assets."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quakebase.shaking import Measure, Shaking

SCALED_PGA = "scaled PGA"  # PGA times a factor for the earthquake's magnitude
MEASURE_NAMES = f"PGA, {SCALED_PGA}, PGV, or SA with a period in seconds, as in SA(0.3)"
_WORDS = {"pga": "PGA", "scaledpga": SCALED_PGA, "pgascaled": SCALED_PGA, "pgv": "PGV"}


def parse_measure(text: str) -> Measure | None:
    """The measure that the text names, in any case and spacing, or None if it names none."""
    plain = re.sub(r"[\s_]", "", text.lower())
    if spectral := re.fullmatch(r"p?sa\(?(?:t=)?(\d*[.,]\d+|\d+(?=[s)]))s?\)?", plain):
        return float(spectral[1].replace(",", ".")) or "PGA"
    return _WORDS.get(plain)


def measure_name(measure: Measure) -> str:
    return measure if isinstance(measure, str) else f"SA({measure:g})"


def with_scaled_pga(shaking: Shaking, slope: float, reference: float, largest: float) -> Shaking:
    """The shaking with the further measure PGA exp(slope (M - reference)), where M counts up to `largest`."""
    factor = np.exp(slope * (min(shaking.magnitude, largest) - reference)) if slope else 1.0
    return replace(shaking, measures={**shaking.measures, SCALED_PGA: factor * shaking["PGA"]})


class Gauges:
    """Reads from an event's shaking, for each of some assets, the measure of its curve at its site."""

    def __init__(self, measures: Sequence[Measure], sites: np.ndarray) -> None:
        self._count = len(sites)
        positions = {kind: np.flatnonzero([measure == kind for measure in measures]) for kind in set(measures)}
        self._groups = {kind: (assets, sites[assets]) for kind, assets in positions.items()}

    @property
    def measures(self) -> set[Measure]:
        return set(self._groups)

    def __call__(self, shaking: Shaking) -> np.ndarray:
        values = np.empty(self._count)
        for measure, (assets, sites) in self._groups.items():
            values[assets] = shaking[measure][sites]
        return values
