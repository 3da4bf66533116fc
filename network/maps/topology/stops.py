"""The outcome of joining: the nodes along each piece, and the choices that the drawing alone did not settle."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

SNAPPED = "snapped end"
BRIDGED = "bridged gap"
TAP = "estimated tap"
ENTERS = "passing line taken in"
PASSES = "line passing by"
ABOVE = "line above the stated voltage"
STEP = "change of voltage"


class Stops(NamedTuple):
    """The nodes along each piece, its ends among them. Nodes are the substations, and then the other meeting places."""

    piece: np.ndarray
    along_m: np.ndarray
    node: np.ndarray
    plant_at: dict[int, int]  # For each node at which lines end at a plant, the plant's row
    choices: pd.DataFrame  # As `choices` makes them


def choices(what: str, piece: np.ndarray, link: np.ndarray, site: Any = -1, is_doubtful: Any = True) -> pd.DataFrame:
    """A row for each choice of one kind. `link` is a line in metres from the piece to what it was joined to."""
    return pd.DataFrame({"what": what, "piece": piece, "link": link, "site": site, "is_doubtful": is_doubtful})
