"""A single-line description, as a user writes it or as the rule derives it from a grid."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, model_validator

from quakebase.errors import InputError, suggest
from quakebase.files.columns import plain_name
from quakebase.files.documents import Name, Section, as_list, read_yaml, validated
from substations.bays import Bay
from substations.settings import TYPES, ComponentSettings

Arrangement = Literal[
    "single_busbar",
    "transfer_busbar",
    "double_busbar",
    "tap_off",
    "transformer_tap_off",
    "ring_bus",
    "breaker_and_a_half",
]
ARRANGEMENTS: tuple[str, ...] = get_args(Arrangement)
TAP_OFFS = ("tap_off", "transformer_tap_off")
MAX_LINES = 200
_KEYS = {"in": "in_lines", "transformation": "transformation_lines", "out": "out_lines", "coupler": "couplers"}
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
    kv: float | None = Field(None, gt=0, le=2000)
    low_kv: float | None = Field(None, gt=0, le=2000)
    serves: Annotated[list[Name], BeforeValidator(as_list)] = Field(default=[])
    capacity: float | None = Field(None, gt=0)
    user_class: Name | None = None

    def label(self, role: str, number: int, copy: int) -> str:
        """The name of one of the `count` lines; `number` counts through all lines of the role."""
        if not self.name:
            return f"{role} {number + 1}"
        return f"{self.name} {copy + 1}" if self.count > 1 else self.name


class Busbars(Section):
    count: int = Field(1, ge=1, le=2)
    insulators: int = Field(0, ge=0, le=20)
    capacity: float | None = Field(None, gt=0)


Lines = Annotated[
    list[LineDescription],
    BeforeValidator(lambda v: ([{"count": v}] if v else []) if type(v) is not bool and isinstance(v, int) else v),
]


class Description(ComponentSettings):
    name: Name = "substation"
    layout: Arrangement = "single_busbar"
    kv: float = Field(gt=0, le=2000)
    low_kv: float | None = Field(None, gt=0, le=2000)
    in_lines: Lines = Field(default=[])
    transformation_lines: Lines = Field(default=[])
    out_lines: Lines = Field(default=[])
    couplers: Lines = Field(default=[])
    high_busbars: Busbars | None = None
    low_busbars: Busbars | None = None
    meters_in_series: bool = False
    emergency_loading: float = Field(2, ge=1)
    user_classes: list[Name] = Field(default=[])
    redirect_out_lines: bool = False
    decision_hours: float = Field(2, ge=0, le=100_000)

    def groups(self) -> dict[str, list[LineDescription]]:
        return {role: getattr(self, key) for role, key in _KEYS.items()}

    def faults(self) -> list[str]:
        """What is wrong between the keys."""
        lines = [(role, line) for role, group in self.groups().items() for line in group]
        if sum(line.count for _, line in lines) > MAX_LINES:
            return [f"the layout has more than the limit of {MAX_LINES} lines."]
        checks = {
            "the layout has no out-line. Add one under out_lines.": not self.out_lines,
            "a tap_off has only out_lines. Remove the other lines, or choose another layout.": self.layout in TAP_OFFS
            and len(lines) > len(self.out_lines),
            "low_busbars need a transformation line. Add one, or use high_busbars.": self.low_busbars
            and not self.transformation_lines,
        }
        faults = [fault for fault, applies in checks.items() if applies]
        names = Counter(
            line.label(role, number, copy)
            for role, group in self.groups().items()
            for number, (line, copy) in enumerate((line, i) for line in group for i in range(line.count))
        )
        faults += [
            f"{count} lines are named '{name}'. Rename all but one." for name, count in names.items() if count > 1
        ]
        faults += [f"user_classes has '{c}' twice. Keep one." for c, n in Counter(self.user_classes).items() if n > 1]
        for role, line in lines:
            where = f"the line '{line.name}'" if line.name else f"a line under {_KEYS[role]}"
            if line.user_class and role != "out":
                faults.append(f"{where} has a user_class, which only out-lines take. Remove it.")
            elif line.user_class and self.user_classes and line.user_class not in self.user_classes:
                hint = suggest(line.user_class, self.user_classes)
                faults.append(f"{where} has the class '{line.user_class}', which is not in user_classes.{hint}")
            if line.capacity and role in ("out", "coupler"):
                faults.append(f"{where} has a capacity. Remove it: only in-lines and transformation lines take one.")
            if line.count > 1 and len(line.serves) not in (0, line.count):
                faults.append(
                    f"{where} has a count of {line.count} but serves {len(line.serves)}. Give one id for each."
                )
        return faults


def read_description(path: Path, warnings: list[str]) -> Description:
    description = validated(Description, read_yaml(path, warnings), path.name)
    if faults := description.faults():
        raise InputError(f"{path.name}: {fault}" for fault in faults)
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
        role = bay.kind if bay.kind in groups else "in" if feeds and arrangement not in TAP_OFFS else "out"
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
