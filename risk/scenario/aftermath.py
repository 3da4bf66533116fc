"""The `collapse` section of a scenario: what islands do after they suddenly lose supply or load."""

from typing import Self

from pydantic import Field, model_validator

from quakebase.files.documents import Name, Section
from quakebase.switches import Switch
from substations.settings import Hours, Share, Spread


class SheddingSettings(Section):
    """An island that is short of supply uses its reserve, then sheds load by relays, before it blacks out."""

    reserve_share: Share = Field(
        0.05,
        description="What the remaining units add at once, if they have that much in hand, as a share of the demand "
        "that is still connected.",
    )
    armed_share: float = Field(
        0.25,
        ge=0,
        lt=1,
        description="The most that relays can shed, as a share of that demand. An island that is short of more blacks "
        "out.",
    )
    step_share: float = Field(0.05, gt=0, le=1, description="Relays shed whole steps of this share of that demand.")
    hours: Hours = Field(
        3, description="The mean time for which the shed load stays off. All islands of one event share one draw."
    )
    spread: Spread = Field(0, description="The standard deviation of that time over its mean. The time is lognormal.")


class Start(Section):
    """How the units of one technology start after a blackout."""

    hours: Hours = Field(description="How long a unit takes to start once it has power.")
    black_start: bool = Field(False, description="Whether the unit can start without power from the grid.")


class RestartSettings(Section):
    """The units of a blacked-out island stop, and each comes back in its technology's time."""

    technologies: dict[Name, Start] = Field(
        default={},
        description="How the units of each technology start. An entry replaces the [assumed "
        "one](how-to/damage/blackouts.md), and the entry `other` serves the technologies that are not "
        "known.",
    )
    idle_factor: float = Field(
        3,
        ge=1,
        le=100,
        description="A unit that was not running, and cannot black-start, takes this many times as long.",
    )
    without_black_start_hours: Hours = Field(
        12, description="After this long, any island has power for starting its units."
    )
    delay_hours: Hours = Field(
        0,
        description="Operators who are short of plant pick load up slowly. This time is multiplied by the share of "
        "the system's output whose units are out for over a day, and added to `restart_hours`.",
    )


class CollapseSettings(Section):
    threshold: float = Field(
        gt=0,
        lt=1,
        description="An island blacks out if the output or the demand that is left falls short, by more than this "
        "share, of what passed through the island before the earthquake. With `shedding` it applies only "
        "to a surplus of output.",
    )
    restart_hours: Hours = Field(description="The mean time that a blacked-out island takes to pick up all its load.")
    restart_shares: list[Share] = Field(
        [step / 10 for step in range(10)],
        min_length=1,
        max_length=50,
        description="`restart_hours` is cut into as many equal steps as this list has numbers. In each step, every "
        "load of the island is held to that share. The shares must not fall.",
    )
    spread: Spread = Field(
        0,
        description="The standard deviation of the restart's time over its mean. The time is lognormal, and all "
        "islands of one event share one draw.",
    )
    shedding: Switch[SheddingSettings] = Field(
        False,
        description="An island that is short of supply first uses its reserve and then sheds load by relays, every "
        "load alike, before it blacks out.",
    )
    units: Switch[RestartSettings] = Field(
        False,
        description="A blackout also stops the island's units, and each comes back in the time that its technology "
        "needs.",
    )

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.restart_shares != sorted(self.restart_shares):
            raise ValueError("restart_shares must not fall")
        return self
