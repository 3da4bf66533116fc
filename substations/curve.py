"""One fragility curve: its states, the measure of shaking that it follows, and what undoing each state takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from quakebase.errors import InputError
from quakebase.shaking import Measure
from substations.measures import measure_name, parse_measure
from substations.settings import Adjustment

STATES = ("slight", "moderate", "extensive", "complete")
EXTRAS = ["restore_hours", "restore_sd_hours", "restored_share", "damage_ratio", "outage_chance"]


@dataclass(frozen=True)
class Curve:
    """By state, a row of the median in the measure's unit, beta, and the repair's mean and deviation in hours."""

    name: str
    states: dict[str, np.ndarray]
    extras: dict[str, np.ndarray] = field(default_factory=dict)  # The EXTRAS by state; NaN where they are not given
    measure: Measure = "PGA"
    users_figures: frozenset[str] = frozenset()  # The columns in which a user's table gave a number

    @property
    def bundled(self) -> bool:
        """Whether the medians and betas are the library's."""
        return not self.users_figures & {"median_g", "median_cm_s", "beta"}

    def adjusted(self, adjustments: Mapping[str, Adjustment]) -> "Curve":
        """The curve under the adjustment whose key is the longest start of its name. A user's figures stay."""
        starts = [start for start in adjustments if self.name.startswith(start)]
        if not starts or not self.bundled:
            return self
        change = adjustments[max(starts, key=len)]
        time_factor = 1 if "repair_hours" in self.users_figures else change.time_factor or 1
        states = {
            state: row * [change.strength_factor or 1, 1, time_factor, time_factor]
            for state, row in self.states.items()
        }
        extras = {state: row.copy() for state, row in self.extras.items()}
        for state, row in extras.items():
            if np.isnan(row[-1]):
                row[-1] = change.outage_chance.get(state or "complete", np.nan)  # type: ignore[call-overload]
        return replace(self, states=states, extras=extras, measure=parse_measure(change.measure or "") or self.measure)

    def for_asset(self, default: "Curve") -> np.ndarray:
        """A row for each of STATES. A state that is left out never occurs; a curve without states means complete.

        Repair times that are left out are those of `default`.
        """
        rows = np.array([_filled(self.states.get(state), default.states[state]) for state in STATES])
        if "" in self.states:
            rows[-1] = _filled(self.states[""], default.states["complete"])
        return rows

    def extras_of(self, state: str, default: "Curve") -> np.ndarray:
        """Those left out are `default`'s. `state` is empty for a component, which takes its curve's only row."""
        alone = not state or (state == STATES[-1] and "" in self.states)
        none = np.full(len(EXTRAS), np.nan)
        given = next(iter(self.extras.values()), none) if alone else self.extras.get(state, none)
        usual = default.extras.get(state, none) * [1, 1 if np.isnan(given[0]) else np.nan, 1, 1, 1]
        return np.where(np.isnan(given), usual, given)

    def for_component(self, default: "Curve") -> np.ndarray:
        if len(self.states) > 1:
            raise InputError(f"The curve '{self.name}' has several states, but a component only fails or holds.")
        if self.measure != "PGA":
            raise InputError(
                f"The curve '{self.name}' is for {measure_name(self.measure)}, but a layout's components follow PGA."
            )
        return _filled(next(iter(self.states.values())), default.states[""])


def _filled(row: np.ndarray | None, default: np.ndarray) -> np.ndarray:
    if row is None:
        return np.array([np.inf, 1.0, *default[2:]])
    # A mean without a standard deviation is a fixed time: the default's spread belongs to another mean.
    return np.where(np.isnan(row), default if np.isnan(row[2]) else 0, row)
