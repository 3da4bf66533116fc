"""The curves of many assets, as arrays."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from quakebase.shaking import Measure
from substations.curve import Curve
from substations.damage.jobs import Remedy
from substations.damage.remedies import FIRST_OF_REMEDY, asset_rows
from substations.settings import Adjustment


class Choice(NamedTuple):
    """The curve that an asset takes."""

    curve: Curve
    default: Curve  # Gives the times that `curve` leaves out
    kind: str  # substation, generator or distribution
    value: float = 0  # What the asset would cost to replace

    @property
    def rows(self) -> np.ndarray:
        """A row for each state: its median, its beta and a `Remedy` whose cost is a share of the value."""
        return asset_rows(self.curve, self.default, self.kind)


class AssetCurves:
    """Assets that take the same curves share their figures, so that other adjustments are quickly applied."""

    def __init__(self, choices: Sequence[Choice]) -> None:
        distinct = {(choice.curve.name, choice.default.name): choice for choice in choices}
        position = {names: i for i, names in enumerate(distinct)}
        self._distinct, self._values = list(distinct.values()), np.array([choice.value for choice in choices])
        self._position = np.array([position[choice.curve.name, choice.default.name] for choice in choices])

    def adjusted(self, adjustments: Mapping[str, Adjustment]) -> tuple[np.ndarray, list[Measure]]:
        """An array of asset by state by median, beta and the figures of a `Remedy`; and each asset's measure."""
        choices = [choice._replace(curve=choice.curve.adjusted(adjustments)) for choice in self._distinct]
        figures = np.array([choice.rows for choice in choices])[self._position]
        figures[:, :, FIRST_OF_REMEDY + Remedy._fields.index("cost")] *= self._values[:, None]
        return figures, [choices[i].curve.measure for i in self._position.tolist()]
