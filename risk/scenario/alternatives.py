"""The `uncertainty` section: weighted alternatives of any key."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from quakebase.files.documents import Section, parse_yaml


class Alternative(Section):
    value: Any = Field(
        description="The value of the key that the alternatives are listed under, unless `set` is given."
    )
    set: dict[str, Any] | None = Field(
        None,
        description="In place of `value`: several dotted keys and their values, which this alternative sets together. "
        "The name that the alternatives are listed under is then free.",
    )
    weight: float = Field(gt=0, le=1, description="The chance that this alternative is true. A list's add up to 1.")
    label: str = Field("", description="The alternative's name in the results; by default its value.")

    @model_validator(mode="after")
    def _value_or_set(self) -> Self:
        if self.set is not None and self.value is not None:
            raise ValueError("give either value or set")
        return self

    def settings(self, name: str) -> dict[str, Any]:
        """The scenario's keys that this alternative sets, when it is listed under `name`."""
        return {name: self.value} if self.set is None else self.set


def listed(given: Any) -> Any:
    """Alternatives as a list of their keys, from {value: weight}, from equally likely values, or from such a list."""
    if isinstance(given, dict):
        # A document's keys are always text, so numbers and flags are read back from it.
        values = (parse_yaml(key, "uncertainty") if isinstance(key, str) else key for key in given)
        return [{"value": value, "weight": weight} for value, weight in zip(values, given.values(), strict=True)]
    if not isinstance(given, list):
        return given
    items = [
        {"value": None} | item if isinstance(item, dict) and item.keys() & {"value", "set"} else {"value": item}
        for item in given
    ]
    return items if any("weight" in item for item in items) else [item | {"weight": 1 / len(items)} for item in items]


def _whole(alternatives: list[Alternative]) -> list[Alternative]:
    if len(alternatives) < 2:
        raise ValueError("give two alternatives or more")
    if len({alternative.set is None for alternative in alternatives}) > 1:
        raise ValueError("give every alternative a value, or every one a set of keys")
    if abs((total := sum(alternative.weight for alternative in alternatives)) - 1) > 0.011:
        raise ValueError(f"the weights add up to {total:g}, not 1")
    return alternatives


Alternatives = Annotated[list[Alternative], BeforeValidator(listed), AfterValidator(_whole)]
