"""What portfolios lose, event by event. This is the part of a retrofit that runs in the workers.

A portfolio's loss is that of the study, changed as its packages say. Two short cuts give the same figures sooner. The
change to one asset is swapped into an event's damage, and only where that differs. Backups are booked after the
dispatch, so that any number of them share one.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hazard.shaking import Event
from quakebase.draws import Draws
from risk.decisions.buying.changes import changed_inputs, together
from risk.decisions.buying.packages import Offer, Package
from risk.decisions.prices import relative_worth
from risk.decisions.screening import mixed, savings
from risk.simulation.accounts.backup import Backups, Shortfall
from risk.simulation.chunks import Chunk, Span
from risk.simulation.inputs import Inputs
from risk.simulation.levels import ALL_EXACT, NONE_EXACT, Split
from risk.simulation.study import Outcome, Study
from substations.damage.fleet import Fleet
from substations.damage.jobs import NO_DAMAGE, Damage

ENERGY, REPAIRS, WORTH = range(3)  # MWh, the cost of repairs, and MWh times each load's `relative_worth`
NOT_BOUGHT = -1
Choice = Mapping[int, int]  # By a package's asset, its fleet
BuiltIn = tuple[tuple[int, int], ...]  # The asset and fleet of each package that a study is changed by
_MOST_KEPT = 1e7  # Events times elements


class Question(NamedTuple):
    """Under one model, in the study with the `built_in` packages: what the `present` choice of further packages loses,
    and what each of the `changes` to that choice saves. With `levels`, the cheap model's answer is given too.
    """

    model: int
    built_in: BuiltIn
    present: Choice
    changes: Sequence[Choice]
    split: Split
    levels: bool


class _Damaged:
    """One event in one study, with its damage under each fleet that has been asked for."""

    def __init__(self, outcome: Outcome, fleet_count: int) -> None:
        self.outcome = outcome
        self.damages = [NO_DAMAGE] * fleet_count + [outcome.damage]  # The last is that of the study as it is.
        self.hit = set(outcome.damage.asset.tolist())
        self._sampled: set[int] = set()
        self._contents: dict[tuple[int, int], list[bytes]] = {}

    def sample(self, fleets: Mapping[int, Fleet]) -> None:
        for number in fleets.keys() - self._sampled:
            self.damages[number] = fleets[number].sample(self.outcome.event.shaking, self.outcome.draws)
            self.hit |= set(self.damages[number].asset.tolist())
            self._sampled.add(number)

    def differs(self, asset: int, fleet: int, other_fleet: int) -> bool:
        """Whether the asset's damage under two fleets is not the same."""
        return asset in self.hit and self._content(asset, fleet) != self._content(asset, other_fleet)

    def _content(self, asset: int, fleet: int) -> list[bytes]:
        if (asset, fleet) not in self._contents:
            damage = self.damages[fleet]
            self._contents[asset, fleet] = [array.tobytes() for array in damage.only(damage.asset == asset)]
        return self._contents[asset, fleet]


@dataclass(frozen=True)
class _Variant:
    """One model's study with some packages built in."""

    inputs: Inputs
    study: Study
    fleets: dict[int, Fleet] = field(default_factory=dict)
    events: dict[int, _Damaged] = field(default_factory=dict)


@dataclass(frozen=True)
class Alternatives:
    """What the workers share. A search asks about the same studies and events many times, so some are kept."""

    offer: Offer
    inputs: Sequence[Inputs]  # By model
    studies: Sequence[Study]
    _variants: dict[tuple[int, BuiltIn], _Variant] = field(default_factory=dict)
    _events: dict[tuple[int, int], Event] = field(default_factory=dict)
    _factors: dict[tuple[int, int, Split], float] = field(default_factory=dict)

    @cached_property
    def package(self) -> dict[tuple[int, int], Package]:
        return {(package.asset, package.fleet): package for package in self.offer.packages}

    def variant(self, model: int, built_in: BuiltIn) -> _Variant:
        variant = self._variants.pop((model, built_in), None)
        if variant is None:
            inputs, study = self.inputs[model], self.studies[model]
            if built_in:
                change = together([self.package[key].change for key in built_in])
                inputs = changed_inputs(inputs, change, self.offer.curves)
                study = study.changed(inputs)
            variant = _Variant(inputs, study)
        # Each model keeps its latest but one, since a search returns to its present portfolio after trying others.
        others = [key for key in list(self._variants) if key[0] == model]
        for key in sorted(others, key=lambda key: bool(self._variants.get(key, variant).fleets))[:-1]:
            with suppress(KeyError):  # Another thread may have dropped it.
                del self._variants[key]
        self._variants[model, built_in] = variant
        return variant

    def event(self, model: int, number: int) -> Event:
        study = self.studies[model]
        event = self._events.get((model, number)) or study.hazard.event(number, Draws(study.settings.seed, number))
        if self._has_room(len(self._events), 1):
            self._events[model, number] = event
        return event

    def damaged(self, model: int, variant: _Variant, number: int, fleets: set[int]) -> _Damaged:
        for fleet in fleets - variant.fleets.keys():
            variant.fleets[fleet] = self.offer.fleet(variant.inputs, fleet)
        damaged = variant.events.get(number)
        if damaged is None:
            damaged = _Damaged(variant.study.outcome(number, self.event(model, number)), self.offer.fleet_count)
            if self._has_room(len(variant.events), len(self.studies)):
                variant.events[number] = damaged
        damaged.sample({fleet: variant.fleets[fleet] for fleet in fleets})
        return damaged

    def _has_room(self, kept: int, sharing: int) -> bool:
        return kept * sharing * self.studies[0].grid.element_count < _MOST_KEPT

    def factor(self, model: int, number: int, split: Split) -> float:
        """One over the event's chance of going through the power flow, or 0 if it does not go.

        The unchanged study decides it, so that all portfolios are corrected on the same events.
        """
        if split in (ALL_EXACT, NONE_EXACT):
            return split.least
        if (model, number, split) not in self._factors:
            study = self.studies[model]
            outcome = study.outcome(number, self.event(model, number))
            cheap_mwh = float(study.connectivity.run(outcome.outages, outcome.start_hour).hourly_mw.sum())
            self._factors[model, number, split] = split.drawn(study, outcome, cheap_mwh)
        return self._factors[model, number, split]

    def backups(self, study: Study, choice: Choice) -> Backups:
        """The study's own backups, with those among the chosen packages."""
        backups = Backups(study.backups.mw.copy(), study.backups.mwh.copy())
        for key in choice.items():
            if key[1] != NOT_BOUGHT and (bought := self.package[key].backup):
                backups.mw[bought.load] += bought.mw
                backups.mwh[bought.load] += bought.mwh
        return backups


class Unserved:
    """What each load loses in an outcome, by the power flow or by the cheap model, under any backups."""

    def __init__(self, study: Study, outcome: Outcome, exact: bool) -> None:
        self._course = study.operator if exact else study.connectivity, outcome.outages, outcome.start_hour
        self._lost_mwh = self._course[0].run(*self._course[1:]).load_mwh.sum(axis=1)

    @cached_property
    def _shortfall(self) -> Shortfall:
        return Shortfall.of(*self._course)

    def mwh(self, backups: Backups) -> np.ndarray:
        lost_mwh = self._lost_mwh.copy()
        if lost_mwh[backups.mwh > 0].any():
            loads, supplied = self._shortfall.supplied_mwh(backups, lost_mwh)
            lost_mwh[loads] -= supplied.sum(axis=0)
        return lost_mwh


class _Asker:
    """Answers a question for one event after another."""

    def __init__(self, shared: Alternatives, question: Question) -> None:
        self._shared, self._question = shared, question
        self._variant = shared.variant(question.model, question.built_in)
        self._study, self._worth = self._variant.study, relative_worth(self._variant.study)
        present, assets = question.present, shared.inputs[0].fleet.assets.generators.stop
        self._present = {asset: fleet for asset, fleet in present.items() if asset < assets}
        # The present choice comes first, as a change of nothing.
        self._swaps = [{a: f for a, f in change.items() if a < assets} for change in ({}, *question.changes)]
        self._fleets = {fleet for swap in (self._present, *self._swaps) for fleet in swap.values()} - {NOT_BOUGHT}
        backed = [
            tuple((a, f) for a, f in sorted({**present, **change}.items()) if a >= assets and f != NOT_BOUGHT)
            for change in ({}, *question.changes)
        ]
        numbers = {keys: number for number, keys in enumerate(dict.fromkeys(backed))}
        self._backup_set = [numbers[keys] for keys in backed]
        self._backups = [shared.backups(self._study, dict(keys)) for keys in numbers]

    def __call__(self, number: int) -> tuple[np.ndarray, np.ndarray, float, float]:
        """By measure, the present loss and then each saving: corrected, and by the cheap model. Then the event's
        factor and its weight.
        """
        model, split = self._question.model, self._question.split
        damaged = self._shared.damaged(model, self._variant, number, self._fleets)
        factor, weight = self._shared.factor(model, number, split), damaged.outcome.event.weight
        if not damaged.hit:
            return np.zeros((3, len(self._swaps))), np.zeros((3, len(self._swaps))), factor, weight
        now = {asset: self._present[asset] for asset in damaged.hit & self._present.keys()}
        cases: dict[tuple[frozenset[tuple[int, int]], int], int] = {}
        places = []
        for swap, backup_set in zip(self._swaps, self._backup_set, strict=True):
            felt = frozenset(pair for pair in swap.items() if damaged.differs(*pair, now.get(pair[0], NOT_BOUGHT)))
            places.append(cases.setdefault((felt, backup_set), len(cases)))
        distinct = [(dict(felt), backup_set) for felt, backup_set in cases]
        cheap = np.zeros((3, len(cases)))
        if split != ALL_EXACT:
            cheap[[ENERGY, WORTH]] = self._energy(damaged, now, distinct, exact=False)
        if self._study.fleet.has_values:
            before, *after = (self._mixed(damaged, now | swap).cost.sum() for swap, _ in distinct)
            cheap[REPAIRS] = before, *(round(before - repairs, 6) for repairs in after)
        corrected = cheap.copy()
        if factor:
            exact = self._energy(damaged, now, distinct, exact=True)
            corrected[[ENERGY, WORTH]] += factor * (exact - cheap[[ENERGY, WORTH]])
        return _by_change(corrected, places), _by_change(cheap, places), factor, weight

    def _mixed(self, damaged: _Damaged, choice: Choice) -> Damage:
        return mixed(damaged.damages, choice, len(self._study.fleet.assets))

    def _energy(
        self, damaged: _Damaged, now: dict[int, int], cases: list[tuple[dict[int, int], int]], exact: bool
    ) -> np.ndarray:
        """In MWh and in worth: the loss of the first case, and what each other one saves of it."""
        study, outcome, worth = self._study, damaged.outcome, self._worth
        is_backed = np.array([self._backups[0].exist or backup_set > 0 for _, backup_set in cases])
        figures = np.zeros((2, len(cases)))
        if not is_backed[0]:
            swaps = [swap for (swap, _), backed in zip(cases[1:], is_backed[1:], strict=True) if not backed]
            asked = study, outcome, damaged.damages, now, swaps, ALL_EXACT if exact else NONE_EXACT
            figures[:, ~is_backed] = savings(*asked)
            if worth is not None:
                figures[1, ~is_backed] = savings(*asked, worth)
        if not is_backed.any():
            return figures
        unserved: dict[frozenset[tuple[int, int]], Unserved] = {}

        def loss(swap: dict[int, int], backup_set: int) -> np.ndarray:
            if (key := frozenset(swap.items())) not in unserved:
                damage = self._mixed(damaged, now | swap)
                changed = study.with_damage(outcome.draws, outcome.event, outcome.start_hour, damage)
                unserved[key] = Unserved(study, changed, exact)
            mwh = unserved[key].mwh(self._backups[backup_set])
            return np.array([mwh.sum(), mwh.sum() if worth is None else mwh @ worth])

        figures[:, 0] = before = loss(*cases[0])
        for case in np.flatnonzero(is_backed[1:]) + 1:
            saved = before - loss(*cases[case])
            figures[:, case] = np.where(abs(saved) > 1e-9 * before, saved, 0)
        return figures


def _by_change(by_case: np.ndarray, places: list[int]) -> np.ndarray:
    """A change that is not felt in the event has the first case, the present loss, and saves nothing."""
    by_change = np.where(np.array(places) > 0, by_case[:, places], 0)
    by_change[:, 0] = by_case[:, 0]
    return by_change


def answer(shared: Alternatives, item: tuple[Span, Question]) -> Chunk:
    """Under `found`, by measure and event: the weighted present loss, and then what each change saves of it."""
    (first, count), question = item
    numbers = range(first, first + count)
    corrected, cheap, factor, weight = (
        np.stack(part, -1) for part in zip(*map(_Asker(shared, question), numbers), strict=True)
    )
    levels = {"cheap": cheap * weight, "factor": factor, "weight": weight} if question.levels else {}
    return {"found": corrected * weight} | levels


def gains_by_place(shared: Alternatives, item: tuple[Span, int, Choice, Split]) -> Chunk:
    """By event and place, under one model: the weighted MWh that a portfolio saves, and the MWh lost without it."""
    (first, count), model, choice, split = item
    built_in = tuple(key for key in sorted(choice.items()) if not shared.package[key].backup)
    base, changed = shared.studies[model], shared.variant(model, built_in).study
    both = (base, base.backups), (changed, shared.backups(changed, choice))
    lost = np.zeros((2, len(base.places.table), count))
    for column, number in enumerate(range(first, first + count)):
        event, factor = shared.event(model, number), shared.factor(model, number, split)
        for row, (study, backups) in enumerate(both):
            outcome = study.outcome(number, event)
            for exact, share in ((False, 1 - factor), (True, factor)):
                if share and len(outcome.outages.until):
                    mwh = Unserved(study, outcome, exact).mwh(backups)
                    lost[row, :, column] += event.weight * share * base.places.sum(mwh)
    saved = lost[0] - lost[1]
    return {"saved": np.where(abs(saved) > 1e-9 * abs(lost[0]), saved, 0), "lost": lost[0]}
