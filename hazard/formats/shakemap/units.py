"""The units in which ShakeMap writes its measures."""

import numpy as np

from hazard.measures import label
from quakebase.shaking import Measure

_PER_G = {"g": 1, "pctg": 100, "%g": 100}
_PER_CM_S = {"cm/s": 1, "cms": 1, "cm/sec": 1, "m/s": 0.01}


def usual_unit(measure: Measure) -> str:
    """The unit that ShakeMap's manual gives a measure, for a file that states none."""
    return "cm/s" if measure == "PGV" else "%g"


def in_our_unit(values: np.ndarray | float, unit: str, measure: Measure) -> np.ndarray:
    """Values in g or, for PGV, in cm/s. Raises ValueError for a unit that is not known."""
    known, plain = _PER_CM_S if measure == "PGV" else _PER_G, unit.lower().replace(" ", "")
    if plain.startswith("ln(") and plain[3:-1] in known:
        return np.exp(values) / known[plain[3:-1]]
    if plain not in known:
        raise ValueError(f"{label(measure)} is in '{unit}', which is none of {', '.join(known)}. Correct its units")
    return np.divide(values, known[plain])
