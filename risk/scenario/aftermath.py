"""The `collapse` section of a scenario: what islands do after they suddenly lose supply or load."""

from typing import Self

from pydantic import Field, model_validator

from quakebase.files.documents import Name, Section
from quakebase.switches import Switch
from substations.settings import Hours, Share, Spread


class SheddingSettings(Section):
    """An island that is short of supply uses its reserve, then sheds load by relays, before it blacks out."""

    reserve_share: Share = 0.05
    armed_share: float = Field(0.25, ge=0, lt=1)
    step_share: float = Field(0.05, gt=0, le=1)
    hours: Hours = 3
    spread: Spread = 0


class Start(Section):
    """How the units of one technology start after a blackout."""

    hours: Hours
    black_start: bool = False


class RestartSettings(Section):
    """The units of a blacked-out island stop, and each comes back in its technology's time."""

    technologies: dict[Name, Start] = {}
    idle_factor: float = Field(3, ge=1, le=100)
    without_black_start_hours: Hours = 12
    delay_hours: Hours = 0  # Times the share of the output whose units are lost, added to the time to pick load up


class CollapseSettings(Section):
    threshold: float = Field(gt=0, lt=1)
    restart_hours: Hours
    restart_shares: list[Share] = Field([step / 10 for step in range(10)], min_length=1, max_length=50)
    spread: Spread = 0
    shedding: Switch[SheddingSettings] = False
    units: Switch[RestartSettings] = False

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.restart_shares != sorted(self.restart_shares):
            raise ValueError("restart_shares must not fall")
        return self
