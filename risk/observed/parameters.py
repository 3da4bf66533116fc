"""The keys of a scenario that a fit varies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel

from quakebase.errors import InputError, suggest
from risk.scenario.schema import Scenario

MAX_PARAMETERS = 8


@dataclass(frozen=True)
class Parameter:
    """A key with the range in which it is equally likely, on a log scale if the range is above 0.

    If the key holds several numbers, they are `scaled` together, and the parameter is their common factor. If it takes
    only `whole` numbers, each trial is rounded.
    """

    key: str
    low: float
    high: float
    scaled: dict[str, float] | None
    whole: bool = False

    def value(self, place: Any) -> Any:
        """The parameter's value at this place, from 0 to 1, in its range."""
        if not self.whole or self.scaled:
            return _between(self.low, self.high, place)
        # The range is widened by a half, so that its ends are tried as often as their neighbours.
        return np.clip(np.round(_between(self.low - 0.5, self.high + 0.5, place)), self.low, self.high)

    def setting(self, place: float, digits: int = 12) -> Any:
        value = self.value(place)
        if self.whole and self.scaled:
            return {name: max(round(number * value), min(number, 1)) for name, number in self.scaled.items()}
        if self.whole:
            return int(value)
        if self.scaled is None:
            return float(f"{value:.{digits}g}")
        return {name: float(f"{number * value:.{digits}g}") for name, number in self.scaled.items()}


def _between(low: float, high: float, place: Any) -> Any:
    return low * (high / low) ** place if low > 0 else low + (high - low) * place


def read_parameters(fit: Mapping[str, Sequence[float]], scenarios: Sequence[Scenario]) -> list[Parameter]:
    parameters, faults = [], []
    for key, ends in fit.items():
        try:
            if key.startswith(("network", "simulation", "economics")):
                raise InputError(f"'{key}' cannot be fitted: only keys of hazard, damage, recovery and collapse can.")
            first, *others = (_held(scenario, key) for scenario in scenarios)
            if (
                isinstance(ends, str)
                or np.shape(ends) != (2,)
                or np.asarray(ends).dtype.kind not in "if"
                or not ends[0] < ends[1]
            ):
                raise InputError(f"'{key}' needs a range of two rising numbers, as in {key}=0.1,2.")
            if isinstance(first, dict) and any(other != first for other in others):
                raise InputError(f"'{key}' is scaled as a whole, so it must be the same in every scenario.")
            scaled, whole = first if isinstance(first, dict) else None, _takes_whole_numbers(scenarios[0], key)
            if whole and not scaled and (ends[0] % 1 or ends[1] % 1):
                raise InputError(f"'{key}' takes whole numbers, and so must its range, as in {key}=1,10.")
            parameters.append(Parameter(key, float(ends[0]), float(ends[1]), scaled, whole))
        except InputError as error:
            faults += error.faults
    if not 1 <= len(fit) <= MAX_PARAMETERS:
        faults.append(f"Give from 1 to {MAX_PARAMETERS} keys to fit, not {len(fit)}.")
    if faults:
        raise InputError(faults)
    return parameters


def _held(scenario: Scenario, key: str) -> Any:
    """The scenario's value of a key that is to be fitted: a number, several numbers by name, or "unlimited"."""
    value: Any = scenario
    for step in key.split("."):
        inside = dict(value) if isinstance(value, BaseModel | dict) else {}
        if step not in inside:
            mend = suggest(step, inside) if inside else " Switch its section on, with first guesses or with a preset."
            raise InputError(f"'{key}' cannot be fitted: {scenario.name} has no '{step}' there.{mend}")
        value = inside[step]
    if value == "unlimited":
        return value
    numbers = list(value.values()) if isinstance(value, dict) else [value]
    if not numbers or not all(isinstance(number, int | float) and not isinstance(number, bool) for number in numbers):
        raise InputError(f"'{key}' cannot be fitted: in {scenario.name} it holds neither a number nor several.")
    return value


def _takes_whole_numbers(scenario: Scenario, key: str) -> bool:
    """Whether the key is declared as a whole number. One that also takes a word, such as `unlimited`, is a count."""
    value: Any = scenario
    for step in key.split("."):
        if isinstance(value, BaseModel):
            declared = type(value).model_fields[step].annotation
        value = dict(value)[step]
    kinds = _kinds(declared)
    numbers = value.values() if isinstance(value, dict) else [value]
    return float not in kinds and (int in kinds or not any(isinstance(number, float) for number in numbers))


def _kinds(annotation: Any) -> list[Any]:
    """The types that an annotation is made of."""
    return [annotation, *(kind for part in get_args(annotation) for kind in _kinds(part))]


def with_value(section: Any, key: str, value: Any) -> Any:
    """A copy with one key changed, unchecked, which is far quicker than reading a large scenario again."""
    step, _, rest = key.partition(".")
    new = with_value(dict(section)[step], rest, value) if rest else value
    return section.model_copy(update={step: new}) if isinstance(section, BaseModel) else section | {step: new}


def nested(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys as the sections of a scenario."""
    document: dict[str, Any] = {}
    for key, value in keys.items():
        *steps, last = key.split(".")
        place = document
        for step in steps:
            place = place.setdefault(step, {})
        place[last] = value
    return document
