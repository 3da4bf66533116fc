"""The losses of retrofit portfolios, on shared earthquakes."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from risk.decisions.options import Package
from risk.decisions.prices import relative_worth
from risk.decisions.screening import mixed, savings
from risk.simulation.chunks import Span, spans
from risk.simulation.levels import ALL_EXACT, Split
from risk.simulation.store import Store
from risk.simulation.study import Outcome, Study
from risk.simulation.workers import Workers
from substations.damage.fleet import Fleet
from substations.damage.jobs import Damage

Portfolio = frozenset[Package]  # At most one package for each asset
ENERGY, REPAIRS, WORTH = range(3)  # MWh, the cost of repairs, and MWh times each load's `relative_worth`
_CHUNK_EVENTS = 50
_MOST_KEPT = 1e7  # Events times elements


@dataclass(frozen=True)
class Alternatives:
    study: Study
    fleets: list[Fleet]
    _known: dict[int, tuple[Outcome, list[Damage]]] = field(default_factory=dict)

    def damaged(self, number: int) -> tuple[Outcome, list[Damage]]:
        """The event, and its damage to each fleet; the last is the grid as it is. A search asks for each many times."""
        if number in self._known:
            return self._known[number]
        plain = self.study.outcome(number)
        found = plain, [fleet.sample(plain.event.shaking, plain.draws) for fleet in self.fleets] + [plain.damage]
        if number < _MOST_KEPT / self.study.grid.element_count:
            self._known[number] = found
        return found


def cost(portfolio: Portfolio) -> float:
    return sum(sorted(package.cost for package in portfolio))


def _fleets(portfolio: Portfolio) -> dict[int, int]:
    return {package.asset: package.fleet for package in portfolio}


def _savings(shared: Alternatives, item: tuple[Span, dict[int, int], list[dict[int, int]], Split]) -> np.ndarray:
    """By event: the present portfolio's weighted loss, then what each change saves of it.

    The first axis is for `ENERGY`, `REPAIRS` and `WORTH`. A fleet of -1 undoes a retrofit.
    """
    (first, count), present, changes, split = item
    study, result, assets = shared.study, np.zeros((3, 1 + len(changes), count)), len(shared.study.fleet.assets)
    worth = relative_worth(study)
    for column in range(count):
        plain, damages = shared.damaged(first + column)
        hit = {asset for damage in damages for asset in damage.asset.tolist()}
        if not hit:
            continue
        places = {frozenset[tuple[int, int]](): 0}
        felt = [frozenset(pair for pair in change.items() if pair[0] in hit) for change in changes]
        place = [places.setdefault(change, len(places)) for change in felt]
        now, distinct = {asset: present[asset] for asset in hit & present.keys()}, list(map(dict, places))[1:]
        found = np.zeros((3, len(places)))
        found[ENERGY] = found[WORTH] = savings(study, plain, damages, now, distinct, split)
        if worth is not None:
            found[WORTH] = savings(study, plain, damages, now, distinct, split, worth)
        if study.fleet.has_values:
            before, *after = (mixed(damages, now | change, assets).cost.sum() for change in ({}, *distinct))
            found[REPAIRS] = before, *(round(before - one, 6) for one in after)
        result[:, 0, column], found[:, 0] = found[:, 0], 0
        result[:, 1:, column] = found[:, place]
        result[..., column] *= plain.event.weight
    return result


@dataclass(frozen=True)
class Evaluator:
    """Each evaluation is stored under a digest of the options and the question, so that a search resumes."""

    workers: Workers
    store: Store
    options_digest: str
    first: int
    events: int
    advance: Callable[[int], None]
    split: Split
    priced: bool  # Whether the loads have their own prices

    def __call__(self, present: Portfolio, others: Sequence[Portfolio]) -> tuple[np.ndarray, np.ndarray]:
        """The weighted loss under `present`, by event; and what each of the others saves of it, portfolio by event.

        Both have a first axis for `ENERGY`, `REPAIRS` and `WORTH`.
        """
        now = _fleets(present)
        whole = [dict.fromkeys(now, -1) | _fleets(other) for other in others]
        changes = [{asset: fleet for asset, fleet in own.items() if now.get(asset) != fleet} for own in whole]
        question = repr((self.options_digest, [sorted(own.items()) for own in (now, *changes)]))
        question += f" {self.split}" * (self.split != ALL_EXACT)
        if self.priced:  # What earlier releases stored has no `WORTH`.
            question += " priced"
        kind, parts = f"portfolios-{hashlib.sha256(question.encode()).hexdigest()[:16]}", []
        whole_span = self.first, self.events
        if self.store.has(whole_span, kind):
            self.advance(self.events)
        else:
            items = [(span, now, changes, self.split) for span in spans(self.events, _CHUNK_EVENTS, self.first)]
            for part in self.workers.map(_savings, items):
                parts.append(part)
                self.advance(part.shape[-1])
            self.store.save(whole_span, {"found": np.concatenate(parts, axis=-1)}, kind)
        found = self.store.load(whole_span, kind=kind)["found"]
        if not self.priced:
            found = found[[ENERGY, REPAIRS, ENERGY]]
        return found[:, 0], found[:, 1:]
