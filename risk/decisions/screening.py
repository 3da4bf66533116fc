"""What an event would have lost with other damage, by the cheap model and, with some chance, the exact one too."""

from collections.abc import Mapping, Sequence

import numpy as np

from opf.outages.timeline import NO_OUTAGES, Outages
from risk.decisions.whatif import WhatIf
from risk.simulation.levels import ALL_EXACT, Split
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import Damage, together

Choice = Mapping[int, int]  # For some assets, which of the damages is theirs. The others take the last.


def mixed(damages: Sequence[Damage], choice: Choice, assets: int) -> Damage:
    chosen = np.full(assets, -1)
    chosen[list(choice)] = list(choice.values())
    chosen %= len(damages)
    return together([damage.only(chosen[damage.asset] == i) for i, damage in enumerate(damages) if len(damage.asset)])


class Screen:
    """An event's loss by the cheap model, for any choice among some damages."""

    def __init__(
        self, study: Study, outcome: Outcome, damages: Sequence[Damage], worth: np.ndarray | None = None
    ) -> None:
        self._study, self._outcome, self._damages, self._worth = study, outcome, damages, worth
        # Unless crews or a blackout tie them together, each asset's outages are the same whatever else is damaged.
        self._apart = not study.assets_interact and worth is None
        if self._apart:
            rows = [self._outages(damage) for damage in damages]
            every = NO_OUTAGES.joined(*rows)
            order = np.argsort(every.until, kind="stable")
            self._rows = Outages(*(column[order] for column in every))
            self._asset = np.concatenate([damage.asset[damage.cuts[damage.cut, 0]] for damage in damages])[order]
            self._source = np.repeat(np.arange(len(rows)), [len(own.until) for own in rows])[order]
            self._total = study.connectivity.totals(self._rows, outcome.start_hour)

    def ens_mwh(self, choice: Choice) -> float:
        assets = len(self._study.fleet.assets)
        if not self._apart:
            outages = self._outages(mixed(self._damages, choice, assets))
            lost = self._study.connectivity.run(outages, self._outcome.start_hour)
            return float(lost.hourly_mw.sum() if self._worth is None else lost.load_mwh.sum(axis=1) @ self._worth)
        chosen = np.full(assets, len(self._damages) - 1)
        for asset, source in choice.items():
            chosen[asset] = source % len(self._damages)
        return self._total(np.flatnonzero(chosen[self._asset] == self._source))

    def _outages(self, damage: Damage) -> Outages:
        old = self._outcome
        return self._study.with_damage(old.draws, old.event, old.start_hour, damage).outages


def savings(
    study: Study,
    outcome: Outcome,
    damages: Sequence[Damage],
    present: Choice,
    changes: Sequence[Choice],
    split: Split,
    worth: np.ndarray | None = None,
) -> np.ndarray:
    """The MWh lost with the `present` choice, and then what each of the `changes` to it saves.

    With a `worth` for each load, its MWh count that many times.
    """
    found = np.zeros(1 + len(changes))
    if split != ALL_EXACT:
        screen = Screen(study, outcome, damages, worth)
        now = screen.ens_mwh(present)
        found[:] = now, *(now - screen.ens_mwh({**present, **change}) for change in changes)
        found[abs(found) < 1e-9 * now] = 0
    if factor := split.drawn(study, outcome, found[0]):
        assets = len(study.fleet.assets)
        damage = mixed(damages, present, assets)
        what_if = WhatIf(study, study.with_damage(outcome.draws, outcome.event, outcome.start_hour, damage), worth)
        saved = [what_if.saving(mixed(damages, {**present, **change}, assets)) for change in changes]
        found += factor * (np.array([what_if.ens_mwh, *saved]) - found)
    return found
