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
    type: Annotated[str, BeforeValidator(component_type)] = Field(
        description="`CB` (circuit breaker), `DS` (disconnect switch), `CT` (current transformer), `PT` (potential "
        "transformer), `TF` (power transformer) or `PI` (pillar insulator). The full names are read too, "
        "as in `circuit_breaker`."
    )
    curve: Name | None = Field(None, description="The name of this component's own fragility curve.")

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, value: Any) -> Any:
        return value if isinstance(value, dict | Part) else {"type": value}


# Components in series; a nested list is in parallel.
Chain = list[Annotated[list[Part], BeforeValidator(as_list), Field(min_length=1, max_length=3)]]


class LineDescription(Section):
    name: Name | None = Field(None, description="The line's name in the results.")
    count: int = Field(
        1, ge=1, le=MAX_LINES, description="How many like lines the entry stands for. They are numbered from 1."
    )
    components: Chain | None = Field(
        None,
        min_length=1,
        max_length=20,
        description="The components in series, in the direction of the flow, as in `[[DS, DS], CT, CB]`. A nested "
        "list is in parallel, and a type alone stands for a section. By default they are those of the "
        "arrangement.",
    )
    kv: float | None = Field(
        None,
        gt=0,
        le=2000,
        description="The line's voltage, where it differs from the substation's. An out-line that states the "
        "substation's `kv` joins the high side.",
    )
    low_kv: float | None = Field(
        None,
        gt=0,
        le=2000,
        description="The voltage beyond the line's transformer, where it differs from the substation's `low_kv`.",
    )
    serves: Annotated[list[Name], BeforeValidator(as_list)] = Field(
        default=[],
        description="Ids of the grid's branches, units and loads that go out with the line; with `count`, one for "
        "each line. Write `branch:ID`, `generator:ID` or `load:ID` where an id is ambiguous.",
    )
    capacity: float | None = Field(
        None,
        gt=0,
        description="What an in-line or transformation line can carry, counted in out-lines' loads. By default "
        "the lines of one kind share the load equally. Only `fragility resilience` uses it.",
    )
    user_class: Name | None = Field(
        None, description="The class of the user on an out-line. Only `fragility resilience` uses it."
    )

    def label(self, role: str, number: int, copy: int) -> str:
        """The name of one of the `count` lines; `number` counts through all lines of the role."""
        if not self.name:
            return f"{role} {number + 1}"
        return f"{self.name} {copy + 1}" if self.count > 1 else self.name


class Busbars(Section):
    count: int = Field(1, ge=1, le=2, description="How many busbars this side has.")
    insulators: int = Field(
        0, ge=0, le=20, description="How many pillar insulators carry each busbar. A busbar fails with any of them."
    )
    capacity: float | None = Field(
        None,
        gt=0,
        description="What each busbar can carry, counted in out-lines' loads. Only `fragility resilience` uses it.",
    )


Lines = Annotated[
    list[LineDescription],
    BeforeValidator(lambda v: ([{"count": v}] if v else []) if type(v) is not bool and isinstance(v, int) else v),
]


class Description(ComponentSettings):
    name: Name = Field("substation", description="The substation's name in the results. By default it is the file's.")
    layout: Arrangement = Field("single_busbar", description="The arrangement of the busbars and breakers.")
    kv: float = Field(gt=0, le=2000, description="The voltage of the in-lines.")
    low_kv: float | None = Field(
        None, gt=0, le=2000, description="The voltage beyond the power transformers. By default it is `kv`."
    )
    in_lines: Lines = Field(
        default=[],
        description="The lines that bring power in. A number alone gives so many lines with the arrangement's "
        "components. A layout has at most 200 lines in all.",
    )
    transformation_lines: Lines = Field(
        default=[],
        description="The lines with a power transformer, between the high side and the low side; or their number.",
    )
    out_lines: Lines = Field(
        default=[], description="The lines that take power out, or their number. At least one is required."
    )
    couplers: Lines = Field(default=[], description="The lines that couple busbars, or their number.")
    high_busbars: Busbars | None = Field(
        None, description="The busbars of the high side. Without the key they cannot fail."
    )
    low_busbars: Busbars | None = Field(
        None, description="The busbars beyond the transformers. Without the key they cannot fail."
    )
    assign: dict[str, Name] = Field(
        default={},
        description="The curve for each type of component, as in `{CB: my_breaker}`. A type may be narrowed "
        "by voltage: `CB/HV`.",
    )
    meters_in_series: bool = Field(
        False, description="Whether a broken current or potential transformer takes out its line, as in Liu et al."
    )
    emergency_loading: float = Field(
        2,
        ge=1,
        description="What a line or a busbar may carry after an earthquake, over its `capacity`. Only `fragility "
        "resilience` uses it.",
    )
    user_classes: list[Name] = Field(
        default=[],
        description="The classes of user, the most important first. By default they rank as they appear, and "
        "out-lines without a class come last. Only `fragility resilience` uses it.",
    )
    redirect_out_lines: bool = Field(
        False,
        description="Whether a user can be moved to a less important user's out-line. Only `fragility resilience` "
        "uses it.",
    )
    decision_hours: float = Field(
        2, ge=0, le=100_000, description="The time before repairs start. Only `fragility resilience` uses it."
    )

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
