"""The parts of a device, with the sections, masses and capacities that follow from their sizes."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from quakebase.files.documents import Section

# Young's modulus (GPa) and density (kg/m3): porcelain and steel from Ahumada et al., the other moduli from Cavalieri
# et al. with typical densities.
MATERIALS = {"porcelain": (70, 2500), "steel": (200, 7865), "gfrp": (15, 1900), "aluminium": (70, 2700)}


class Hinge(Section):
    """A joint that is rigid up to its yield moment and then turns, with kinematic hardening."""

    yield_moment_knm: float = Field(
        ge=0.001,
        le=1e6,
        description="The moment below which the hinge is rigid. In two directions it bounds the resultant moment.",
    )
    hardening_knm_per_rad: float = Field(
        0,
        ge=0,
        le=1e9,
        description="The rise of the moment with plastic rotation. It is kinematic, and nothing degrades with cycles.",
    )
    rotation_limit_rad: float = Field(
        ge=1e-5,
        le=0.3,
        description="The plastic rotation at which the device fails. The model takes rotations as small.",
    )


class Segment(Section):
    """An upright tube, or a solid rod if it has no wall."""

    material: Literal["porcelain", "steel", "gfrp", "aluminium"] = Field(
        description="The material, which gives the default density and modulus. `gfrp` is glass-fibre reinforced "
        "polymer."
    )
    length_m: float = Field(ge=0.001, le=30, description="The tube's height.")
    diameter_m: float = Field(ge=0.005, le=5, description="The tube's outer diameter.")
    wall_m: float | None = Field(
        None, ge=0.0001, description="The thickness of the tube's wall. Without it the tube is a solid rod."
    )
    mass_kg: float | None = Field(
        None,
        ge=0.001,
        le=1e6,
        description="The mass, with any sheds and oil; of a frame, the whole frame's. By default it follows from a "
        "density in kg/m³ of 2,500 for porcelain, 7,865 for steel, 1,900 for `gfrp` and 2,700 for "
        "aluminium.",
    )
    modulus_gpa: float | None = Field(
        None,
        ge=0.1,
        le=1000,
        description="Young's modulus. By default it is 70 for porcelain and aluminium, 200 for steel and 15 for "
        "`gfrp`.",
    )
    strength_mpa: float | None = Field(
        None,
        ge=0.1,
        le=5000,
        description="The material's strength, which gives the ultimate moment and shear of one tube's section.",
    )
    moment_capacity_knm: float | None = Field(
        None, ge=0.001, le=1e6, description="The ultimate moment, in place of that from `strength_mpa`."
    )
    shear_capacity_kn: float | None = Field(
        None, ge=0.001, le=1e6, description="The ultimate shear, in place of that from `strength_mpa`."
    )
    hinge: Hinge | None = Field(
        None, description="A joint at the foot that can yield, such as anchors, a base plate or a flange."
    )

    @model_validator(mode="after")
    def _wall_fits(self) -> Self:
        if self.wall_m and self.wall_m > self.diameter_m / 2:
            raise ValueError("wall_m is more than half of diameter_m. Both are in metres")
        return self

    def _ring(self, power: int) -> float:
        bore = self.diameter_m - 2 * self.wall_m if self.wall_m else 0
        return self.diameter_m**power - bore**power

    @property
    def area(self) -> float:
        return math.pi * self._ring(2) / 4

    @property
    def inertia(self) -> float:
        return math.pi * self._ring(4) / 64

    @property
    def outer_radius(self) -> float:
        return self.diameter_m / 2

    @property
    def shear_flexibility(self) -> float:
        """The shear strain under 1 N. That of a single tube is left out."""
        return 0.0

    @property
    def modulus(self) -> float:
        return 1e9 * (self.modulus_gpa or MATERIALS[self.material][0])

    @property
    def mass(self) -> float:
        return self.mass_kg or MATERIALS[self.material][1] * self.area * self.length_m

    @property
    def moment_capacity(self) -> float:
        """N m; 0 where it is not known."""
        stress = 1e6 * (self.strength_mpa or 0)
        return 1e3 * (self.moment_capacity_knm or 0) or stress * self.inertia / (self.diameter_m / 2)

    @property
    def shear_capacity(self) -> float:
        """N. On the neutral axis the principal tension, which breaks a brittle section, equals V Q / (I b)."""
        stress = 1e6 * (self.strength_mpa or 0)
        return 1e3 * (self.shear_capacity_kn or 0) or stress * self.inertia * self._ring(1) / (self._ring(3) / 12)


class Bracing(Section):
    """On each face of a frame, a zigzag of pinned diagonals: one to a panel."""

    area_mm2: float = Field(ge=1, le=1e5, description="The area of one diagonal's section.")
    panels: int = Field(
        1, ge=1, le=50, description="How many panels high the frame is. Each has one diagonal on each face."
    )


class Column(Segment):
    """One tube, or a frame of like tubes at the corners of a regular polygon, fixed to the ground and to a rigid cap.

    A frame is taken as the beam that shears and bends as it does.
    """

    material: Literal["porcelain", "steel", "gfrp", "aluminium"] = Field(
        "steel", description="The material, which gives the default density and modulus."
    )
    legs: int = Field(
        1,
        ge=1,
        le=12,
        description="1 for a single tube, or 3 to 12 for a frame of such tubes at the corners of a regular polygon. "
        "For an angle or a channel, give a tube of its area.",
    )
    spacing_m: float | None = Field(
        None, gt=0, le=10, description="In a frame, the distance from one leg's axis to the next."
    )
    bracing: Bracing | None = Field(
        None, description="A zigzag of pinned diagonals on each face of a frame. Their buckling is not checked."
    )

    @model_validator(mode="after")
    def _frame_stands(self) -> Self:
        frame = self.legs > 1
        checks = {
            "two legs are a frame only in their own plane. Give one tube as stiff as both are across it": self.legs
            == 2,
            "spacing_m and bracing are for a frame. Give legs": not frame and (self.spacing_m or self.bracing),
            "a frame needs spacing_m, from one leg's axis to the next, of more than diameter_m": frame
            and (self.spacing_m or 0) <= self.diameter_m,
            "strength_mpa gives the capacities of one tube, not of a frame. Give moment_capacity_knm and "
            "shear_capacity_kn, or limits.steel_strain": frame and self.strength_mpa,
        }
        if faults := [fault for fault, applies in checks.items() if applies]:
            raise ValueError("; ".join(faults))
        return self

    @property
    def _circle(self) -> float:
        """The radius on which the legs stand."""
        return self.spacing_m / (2 * math.sin(math.pi / self.legs)) if self.spacing_m else 0.0

    @property
    def _legs_inertia(self) -> float:
        """Each about its own axis."""
        return self.legs * super().inertia

    @property
    def area(self) -> float:
        return self.legs * super().area

    @property
    def inertia(self) -> float:
        return self._legs_inertia + self.area * self._circle**2 / 2

    @property
    def outer_radius(self) -> float:
        return self._circle + self.diameter_m / 2

    def _diagonal(self, bracing: Bracing) -> float:
        return math.hypot(self.spacing_m or 0, self.length_m / bracing.panels)

    @property
    def mass(self) -> float:
        b = self.bracing
        braces = self.legs * b.panels * self._diagonal(b) * b.area_mm2 / 1e6 if b else 0
        return self.mass_kg or super().mass + MATERIALS[self.material][1] * braces

    @property
    def _unbraced_flexibility(self) -> float:
        """Each leg bends into an S. A beam's own bending already holds a part of that."""
        return self.length_m**2 / (12 * self.modulus) * (1 / self._legs_inertia - 1 / self.inertia)

    @property
    def _legs_share(self) -> float:
        """Of the shear, what the legs' bending carries. In any direction, half of the faces' bracing counts."""
        if not (b := self.bracing):
            return 1.0
        panel = self.length_m / b.panels
        face = self.modulus * b.area_mm2 / 1e6 * (self.spacing_m or 0) ** 2 * panel / self._diagonal(b) ** 3
        return 1 / (1 + self.legs / 2 * face * self._unbraced_flexibility)

    @property
    def shear_flexibility(self) -> float:
        return self._legs_share * self._unbraced_flexibility

    @property
    def shear_lever(self) -> float:
        """At the foot, a shear V strains the outer leg as much as a moment of V times this does."""
        leg_stress = self.diameter_m / 2 / self._legs_inertia
        return self._legs_share * self.length_m / 2 * (leg_stress * self.inertia / self.outer_radius - 1)


class Head(Section):
    """A rigid body on top, with its mass spread over its height."""

    mass_kg: float = Field(ge=0, le=1e6, description="The head's mass, which is spread over its height.")
    height_m: float = Field(0, ge=0, le=10, description="The head's height.")
    offset_m: float = Field(0, ge=0, le=10, description="How far the head's weight lies from the axis.")
