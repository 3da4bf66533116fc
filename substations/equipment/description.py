"""A device as its YAML file describes it."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from quakebase.errors import InputError
from quakebase.files.documents import Name, Section, as_list, read_yaml, validated
from substations.equipment.parts import Column, Head, Hinge, Segment

Frequency = Annotated[float, Field(ge=0.05, le=500)]
Damping = Annotated[float, Field(ge=0, le=50)]
Force = Annotated[float, Field(ge=0, le=1e6)]


class ShortCircuit(Section):
    current_ka: float = Field(gt=0, le=500, description="The current of the short circuit.")
    phase_spacing_m: float = Field(ge=0.01, le=100, description="The distance between the phases.")
    length_m: float | None = Field(
        None,
        gt=0,
        le=100,
        description="The length of conductor on which the force acts. By default it is the insulators' length plus 1 "
        "m.",
    )


class SafetyFactor(Section):
    minimum: float = Field(
        2, ge=1, le=100, description="The device fails when its capacity over the demand falls to this."
    )
    connection_dan: Force = Field(
        100, description="The pull of the conductors at the top, T in the combination of Ahumada et al."
    )
    operating_dan: Force = Field(0, description="The force of operation at the top, OP in that combination.")
    short_circuit: ShortCircuit | None = Field(
        None, description="A short circuit during the earthquake, of whose force 0.6 acts at the top."
    )

    def terminal_force(self, insulator_m: float) -> float:
        """OP + T + 0.6 SC in N: Eqs. 1 and 2 of Ahumada et al., which are in daN."""
        short = 0.0
        if fault := self.short_circuit:
            short = 0.0204 * (2.5 * fault.current_ka) ** 2 * (fault.length_m or insulator_m + 1) / fault.phase_spacing_m
        return 10 * (self.operating_dan + self.connection_dan + 0.6 * short)


def _bare_minimum(value: object) -> object:
    return {"minimum": value} if isinstance(value, int | float) else value


class Limits(Section):
    top_displacement_m: float | None = Field(
        None,
        ge=1e-6,
        le=5,
        description="The displacement of the top of the head, relative to the ground. An oscillator has only this "
        "limit.",
    )
    porcelain_strain: float | None = Field(
        None,
        ge=1e-6,
        le=0.02,
        description="The strain at the foot of a porcelain segment, from bending and dead weight.",
    )
    steel_strain: float | None = Field(
        None, ge=1e-6, le=0.5, description="The strain at the foot of a steel segment or, in a frame, of its outer leg."
    )
    safety_factor: Annotated[SafetyFactor | None, BeforeValidator(_bare_minimum)] = Field(
        None,
        description="Capacity over demand in bending or shear, in any segment with a capacity. Porcelain must then "
        "have one. A number alone stands for `minimum`.",
    )


class Measured(Section):
    """What `fragility identify` and `fragility calibrate` write. Hinges go by their place, as in 'segment 1'."""

    frequency_hz: Frequency
    damping_percent: Damping
    participation: float | None = Field(None, gt=0, le=5)
    yield_moments_knm: dict[str, Annotated[float, Field(ge=0.001, le=1e6)]] = {}


class Device(Section):
    """A cantilever if it has segments, an oscillator otherwise."""

    name: Name | None = Field(None, description="The name of the device's curve. By default it is the file's.")
    frequency_hz: Frequency | None = Field(
        None,
        description="The measured first frequency of the device alone, in its softer direction. An oscillator needs "
        "it. A cantilever's segments have their stiffness scaled by one factor to match it.",
    )
    damping_percent: Damping = Field(description="The damping of every mode. For 2 % write 2.")
    participation: float | None = Field(
        None,
        gt=0,
        le=5,
        description="For an oscillator: how many times more the top of the real device moves than the oscillator "
        "does. By default it is 1.",
    )
    segments: Annotated[list[Segment], BeforeValidator(as_list)] = Field(
        [], max_length=20, description="The upright tubes that make the device a cantilever, from the foot up."
    )
    head: Head | None = Field(None, description="A rigid body on top of the segments.")
    column: Column | None = Field(
        None,
        description="The support under the segments: one tube, or a frame of tubes. Its stiffness is not scaled to "
        "`frequency_hz`.",
    )
    measured_on_column: bool = Field(
        False, description="Whether `frequency_hz` was measured with the device on its column."
    )
    second_order: bool | None = Field(
        None,
        description="Whether the weight acts on the swayed shape (P-delta). By default it does if the device has a "
        "hinge.",
    )
    limits: Limits = Field(
        description="The device fails when any of these is reached. With a hinge the section may be `{}`."
    )
    published: Annotated[list[Name], BeforeValidator(as_list)] = Field(
        [], max_length=20, description="Names of the library's curves to print and plot beside the derived one."
    )

    @property
    def stack(self) -> list[Segment]:
        """From the ground up."""
        return [self.column, *self.segments] if self.column else self.segments

    @property
    def places(self) -> list[str]:
        """The name of each part of `stack`."""
        segments = [f"segment {i + 1}" for i in range(len(self.segments))]
        return ["column", *segments] if self.column else segments

    @property
    def hinges(self) -> dict[int, Hinge]:
        """By the position in `stack` of the part at whose foot each is."""
        return {i: part.hinge for i, part in enumerate(self.stack) if part.hinge}

    @property
    def weight_acts(self) -> bool:
        """Whether the weight acts on the swayed shape. It is what topples a device that has yielded."""
        return bool(self.hinges) if self.second_order is None else self.second_order

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = self._cantilever_faults() if self.segments else self._oscillator_faults()
        if not (self.hinges or any(value for _, value in self.limits)):
            faults.append(f"limits is empty. Give one or more of {', '.join(Limits.model_fields)}")
        if self.measured_on_column and not (self.column and self.frequency_hz):
            faults.append("measured_on_column needs a column and frequency_hz")
        if faults:
            raise ValueError("; ".join(faults))
        return self

    def _oscillator_faults(self) -> list[str]:
        needing = [f"limits.{key}" for key, value in self.limits if value and key != "top_displacement_m"]
        needing += [key for key in ("head", "column", "second_order") if getattr(self, key)]
        faults = [f"{key} needs a cantilever. Add segments" for key in needing]
        return faults + ([] if self.frequency_hz else ["an oscillator needs frequency_hz. Add it, or segments"])

    def _cantilever_faults(self) -> list[str]:
        faults = ["participation is for an oscillator. Remove it, or the segments"] if self.participation else []
        for material in ("porcelain", "steel"):
            if getattr(self.limits, f"{material}_strain") and all(s.material != material for s in self.stack):
                faults.append(f"limits.{material}_strain is given, but no segment is of {material}")
        if self.limits.safety_factor:
            needs = "strength_mpa, or moment_capacity_knm and shear_capacity_kn"
            unknown = [
                f"limits.safety_factor needs {needs}, in segments[{number}]"
                for number, s in enumerate(self.segments, 1)
                if s.material == "porcelain" and not (s.moment_capacity and s.shear_capacity)
            ]
            if not unknown and not any(s.moment_capacity or s.shear_capacity for s in self.stack):
                unknown = [f"limits.safety_factor needs {needs}, in a segment"]
            faults += unknown
        return faults


def read_device(path: Path, measured: Path | None, warnings: list[str]) -> Device:
    document = read_yaml(path, warnings)
    tested = validated(Measured, read_yaml(measured, warnings), measured.name) if measured else None
    if tested:
        document |= tested.model_dump(exclude={"yield_moments_knm"}, exclude_none=True)
    device = validated(Device, document, path.name)
    hinges = {device.places[i]: hinge for i, hinge in device.hinges.items()}
    for place, moment in tested.yield_moments_knm.items() if tested else ():
        if place not in hinges:
            raise InputError(f"{measured}: {path.name} has no hinge at '{place}'. Calibrate this device, or add one.")
        hinges[place].yield_moment_knm = moment
    if device.damping_percent < 0.1:
        warnings.append(f"{path.name}: damping_percent is {device.damping_percent:g}. For 2 % write 2, not 0.02.")
    return device
