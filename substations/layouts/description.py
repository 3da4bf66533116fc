"""A single-line description, as a user writes it or as the rule derives it from a grid."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from network.columns import plain_name
from network.documents import Name, Section, as_list, read_yaml, validated
from network.errors import suggest
from substations.bays import Bay
from substations.settings import ComponentSettings

Arrangement = Literal["single_busbar", "transfer_busbar", "double_busbar", "tap_off", "ring_bus", "breaker_and_a_half"]
ARRANGEMENTS: tuple[str, ...] = get_args(Arrangement)
MAX_LINES = 500
TYPES = {
    "CB": "circuit_breaker",
    "DS": "disconnect_switch",
    "CT": "current_transformer",
    "PT": "potential_transformer",
    "TF": "power_transformer",
    "PI": "pillar_insulator",
}
_SPELLINGS = {name: code for code, name in TYPES.items()} | {code.lower(): code for code in TYPES}
_SPELLINGS |= {"transformer": "TF", "breaker": "CB", "vt": "PT", "voltage_transformer": "PT", "insulator": "PI"}


def component_type(word: Any) -> str:
    if plain_name(word) not in _SPELLINGS:
        known = ", ".join(TYPES)
        raise ValueError(f"unknown component '{word}'.{suggest(word, _SPELLINGS)} The components are {known}")
    return _SPELLINGS[plain_name(word)]


class Part(Section):
    type: Annotated[str, BeforeValidator(component_type)]
    curve: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, value: Any) -> Any:
        return value if isinstance(value, dict | Part) else {"type": value}


# Components in series; a nested list is in parallel.
Chain = list[Annotated[list[Part], BeforeValidator(as_list), Field(min_length=1, max_length=3)]]


class LineDescription(Section):
    name: Name | None = None
    count: int = Field(1, ge=1, le=MAX_LINES)
    components: Chain | None = Field(None, min_length=1, max_length=20)
    kv: float | None = Field(None, gt=0)
    low_kv: float | None = Field(None, gt=0)
    serves: Annotated[list[Name], BeforeValidator(as_list)] = []
    capacity: float | None = Field(None, gt=0)
    user_class: Name | None = None


class Busbars(Section):
    count: int = Field(1, ge=1, le=2)
    insulators: int = Field(0, ge=0, le=30)
    capacity: float | None = Field(None, gt=0)


Lines = Annotated[
    list[LineDescription],
    BeforeValidator(lambda v: ([{"count": v}] if v else []) if type(v) is not bool and isinstance(v, int) else v),
]


class Description(ComponentSettings):
    name: Name = "substation"
    layout: Arrangement = "single_busbar"
    kv: float = Field(gt=0)
    low_kv: float | None = Field(None, gt=0)
    in_lines: Lines = []
    transformation_lines: Lines = []
    out_lines: Lines = []
    couplers: Lines = []
    high_busbars: Busbars | None = None
    low_busbars: Busbars | None = None
    emergency_loading: float = Field(2, ge=1)
    user_classes: list[Name] = []
    redirect_out_lines: bool = False
    decision_hours: float = Field(2, ge=0)

    def groups(self) -> dict[str, list[LineDescription]]:
        return {
            "in": self.in_lines,
            "transformation": self.transformation_lines,
            "out": self.out_lines,
            "coupler": self.couplers,
        }

    @model_validator(mode="after")
    def _whole(self) -> Self:
        lines = [line for group in self.groups().values() for line in group]
        if sum(line.count for line in lines) > MAX_LINES:
            raise ValueError(f"the layout '{self.name}' has more than the limit of {MAX_LINES} lines")
        if not self.out_lines:
            raise ValueError(f"the layout '{self.name}' has no out-line. Add one under out_lines")
        if self.layout == "tap_off" and (self.in_lines or self.transformation_lines):
            raise ValueError(f"the layout '{self.name}' is a tap_off, which has only out_lines")
        if self.low_busbars and not self.transformation_lines:
            raise ValueError(f"the layout '{self.name}' has low_busbars but no transformation line")
        for line in lines:
            if line.user_class and self.user_classes and line.user_class not in self.user_classes:
                raise ValueError(f"the user class '{line.user_class}' is not in user_classes")
            if line.count > 1 and len(line.serves) not in (0, line.count):
                raise ValueError(f"{line.count} lines serve {', '.join(line.serves)}. Give one id for each")
        return self


def read_description(path: Path, warnings: list[str]) -> Description:
    description = validated(Description, read_yaml(path, warnings), path.name)
    description.curves = [path.parent / file for file in description.curves]
    if "name" not in description.model_fields_set:
        description.name = path.stem
    return description


def default_arrangement(bays: Sequence[Bay]) -> str:
    """From the highest voltage and the number of bays."""
    kv = max(bay.kv for bay in bays)
    if kv >= 345:
        return "breaker_and_a_half"
    if len(bays) <= 3 and all(bay.kind == "line" for bay in bays):
        return "tap_off"
    return "single_busbar" if len(bays) < 6 or kv < 100 else "transfer_busbar" if kv < 200 else "double_busbar"


def describe(name: str, bays: Sequence[Bay], arrangement: str) -> Description:
    """Units and lines at the highest voltage are in-lines; loads and other lines are out-lines.

    Where that leaves no out-line, as in a switching station, the later half of the in-lines become out-lines.
    """
    kv = max(bay.kv for bay in bays)
    groups: dict[str, list[LineDescription]] = {"in": [], "transformer": [], "out": [], "coupler": []}
    for bay in bays:
        feeds = bay.kind == "generator" or (bay.kind == "line" and bay.kv == kv)
        role = bay.kind if bay.kind in groups else "in" if feeds and arrangement != "tap_off" else "out"
        groups[role].append(LineDescription(name=bay.name, kv=bay.kv, low_kv=bay.low_kv, serves=[bay.name]))
    if not groups["out"]:
        half = len(groups["in"]) // 2
        groups["in"], groups["out"] = groups["in"][:half], groups["in"][half:]
    return Description.model_construct(
        name=name,
        layout=arrangement,  # type: ignore[arg-type]
        kv=kv,
        in_lines=groups["in"],
        transformation_lines=groups["transformer"],
        out_lines=groups["out"],
        couplers=groups["coupler"],
    )
