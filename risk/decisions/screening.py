"""What an event would have lost with other damage, by the cheap model and, with some chance, the exact one too."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from opf.outages.accounting import Losses
from opf.outages.timeline import NO_OUTAGES, Outages
from risk.decisions.whatif import WhatIf
from risk.simulation.levels import ALL_EXACT, Split
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import Damage, together

Choice = Mapping[int, int]  # For some assets, which of the damages is theirs. The others take the last.


def mixed(damages: Sequence[Damage], choice: Choice, assets: int) -> Damage:
    """The damage in which each of this many `assets` has its part of whichever of the `damages` is chosen for it."""
    chosen = np.full(assets, -1)
    chosen[list(choice)] = list(choice.values())
    chosen %= len(damages)
    return together([damage.only(chosen[damage.asset] == i) for i, damage in enumerate(damages) if len(damage.asset)])


class Screen:
    """An event's loss by the cheap model, for any choice among some damages. It leaves backups out."""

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
            self._source = np.repeat(np.arange(len(rows)), [len(outages.until) for outages in rows])[order]
            self._total = study.connectivity.totals(self._rows, outcome.start_hour)

    def ens_mwh(self, choice: Choice) -> float:
        """The energy that the event loses with this choice."""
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
    choices = [present, *({**present, **change} for change in changes)]
    mwh = np.zeros(len(choices))
    if split != ALL_EXACT:
        mwh = _cheap_savings(study, outcome, damages, choices, worth)
    if factor := split.drawn(study, outcome, mwh[0]):
        mwh += factor * (_exact_savings(study, outcome, damages, choices, worth) - mwh)
    return mwh


def _cheap_savings(
    study: Study, outcome: Outcome, damages: Sequence[Damage], choices: Sequence[Choice], worth: np.ndarray | None
) -> np.ndarray:
    """The first choice's loss under the cheap model, and then what each other choice saves, in MWh."""
    if study.backups.exist:
        return _in_full(study.estimated_losses, _outcomes(study, outcome, damages, choices), worth)
    return _differences(list(map(Screen(study, outcome, damages, worth).ens_mwh, choices)))


def _exact_savings(
    study: Study, outcome: Outcome, damages: Sequence[Damage], choices: Sequence[Choice], worth: np.ndarray | None
) -> np.ndarray:
    """As `_cheap_savings`, under the power flow."""
    if study.backups.exist:
        return _in_full(study.losses, _outcomes(study, outcome, damages, choices), worth)
    what_if = WhatIf(study, next(_outcomes(study, outcome, damages, choices)), worth)
    saved = [what_if.saving(mixed(damages, choice, len(study.fleet.assets))) for choice in choices[1:]]
    return np.array([what_if.ens_mwh, *saved])


def _outcomes(
    study: Study, outcome: Outcome, damages: Sequence[Damage], choices: Sequence[Choice]
) -> Iterator[Outcome]:
    for choice in choices:
        damage = mixed(damages, choice, len(study.fleet.assets))
        yield study.with_damage(outcome.draws, outcome.event, outcome.start_hour, damage)


def _in_full(losses: Callable[[Outcome], Losses], outcomes: Iterator[Outcome], worth: np.ndarray | None) -> np.ndarray:
    """The savings from simulating each outcome whole, since a backup's store ties its load's hours together."""
    by_load = np.array([losses(outcome).load_mwh.sum(axis=1) for outcome in outcomes])
    return _differences(by_load.sum(axis=1) if worth is None else by_load @ worth)


def _differences(losses: Sequence[float] | np.ndarray) -> np.ndarray:
    """The first loss, and then by how much each other one is smaller. Mere rounding saves nothing."""
    mwh = np.append(losses[0], losses[0] - np.array(losses[1:]))
    return np.where(abs(mwh) < 1e-9 * losses[0], 0, mwh)
