"""The losses of portfolios on shared earthquakes, under each model. Answers are stored, so that a search resumes."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from risk.decisions.buying.packages import Package, Portfolio, in_order
from risk.decisions.buying.simulating import ENERGY, NOT_BOUGHT, REPAIRS, BuiltIn, Question, answer, gains_by_place
from risk.results.estimates import from_sums
from risk.simulation.chunks import Chunk, Span, spans
from risk.simulation.levels import ALL_EXACT, Split
from risk.simulation.store import Store
from risk.simulation.workers import Workers

_CHUNK_EVENTS = 50
_CHUNK_EVENTS_OF_A_NEW_STUDY = 1000  # Each worker that has a share of the events must first set the study up.
_CHUNK_EVENTS_BY_PLACE = 250


class Evaluation(NamedTuple):
    """Under one model, the weighted loss with a present portfolio, and what each of some others saves of it.

    `loss` is by measure and event, and `saved` by measure, portfolio and event. The measures are `ENERGY`, `REPAIRS`
    and `WORTH`. The rest is there only if levels were asked for.
    """

    loss: np.ndarray
    saved: np.ndarray
    cheap: "Evaluation | None" = None  # The same, by the cheap model alone
    factor: np.ndarray | None = None  # By event: one over its chance of the power flow, or 0 if it did not go through
    weight: np.ndarray | None = None


class _Group(NamedTuple):
    """The portfolios that one study answers for. The first group's study is that of the present portfolio."""

    question: Question
    places: list[int]  # Of its portfolios, among all that were asked about


@dataclass(frozen=True)
class Evaluator:
    workers: Workers
    stores: Sequence[Store]  # By model
    splits: Sequence[Split]
    priced: Sequence[bool]  # Whether the loads have their own prices
    options_digest: str
    events: Span
    levels: bool
    advance: Callable[[int, int], None]  # Takes the events that were done, and those that were added to the work

    def __call__(self, models: Sequence[int], present: Portfolio, others: Sequence[Portfolio]) -> Iterator[Evaluation]:
        """The evaluation under each of these models in turn."""
        groups = {model: self._groups(model, present, others) for model in models}
        self._simulate([(group.question, number > 0) for of in groups.values() for number, group in enumerate(of)])
        for model_groups in groups.values():
            chunks = [self._load(group.question) for group in model_groups]
            evaluation = _joined([chunk["found"] for chunk in chunks], model_groups)
            if self.levels:
                cheap = _joined([chunk["cheap"] for chunk in chunks], model_groups)
                evaluation = evaluation._replace(cheap=cheap, factor=chunks[0]["factor"], weight=chunks[0]["weight"])
            yield evaluation

    def _groups(self, model: int, present: Portfolio, others: Sequence[Portfolio]) -> list[_Group]:
        def rebuilding(portfolio: Portfolio) -> Portfolio:
            return frozenset(package for package in portfolio if package.rebuilds_study)

        by_study: defaultdict[Portfolio, list[int]] = defaultdict(list, {rebuilding(present): []})
        for place, other in enumerate(others):
            by_study[rebuilding(other)].append(place)
        groups: list[_Group] = []
        for built_in, places in by_study.items():
            start = present
            if groups:  # A study that is set up anew may as well hold all that its portfolios share.
                start = frozenset.intersection(*(others[place] for place in places))
                built_in = frozenset(package for package in start if not package.backup)
            now = _fleets(start - built_in)
            wholes = [dict.fromkeys(now, NOT_BOUGHT) | _fleets(others[place] - built_in) for place in places]
            changes = [{asset: fleet for asset, fleet in whole.items() if now.get(asset) != fleet} for whole in wholes]
            keys: BuiltIn = tuple(_fleets(built_in).items())
            groups.append(_Group(Question(model, keys, now, changes, self.splits[model], self.levels), places))
        return groups

    def _kind(self, question: Question) -> str:
        """The name under which the answer is stored. What a release could ask has the name that it gave."""
        text = repr((self.options_digest, [sorted(choice.items()) for choice in (question.present, *question.changes)]))
        if question.split != ALL_EXACT:
            text += f" {question.split}"
        if self.priced[question.model]:
            text += " priced"
        if question.built_in or question.levels:
            text += f" {question.built_in} {question.levels}"
        return f"portfolios-{hashlib.sha256(text.encode()).hexdigest()[:16]}"

    def _simulate(self, questions: list[tuple[Question, bool]]) -> None:
        """Store the answers that are missing. Each question comes with whether its study is a new one."""
        first, count = self.events
        missing = [
            (question, spans(count, _CHUNK_EVENTS_OF_A_NEW_STUDY if is_new else _CHUNK_EVENTS, first))
            for question, is_new in questions
            if not self.stores[question.model].has(self.events, self._kind(question))
        ]
        self.advance(0, count * len(missing))
        answers = self.workers.map(answer, [(span, question) for question, parts in missing for span in parts])
        for question, parts in missing:
            chunks = []
            for chunk in islice(answers, len(parts)):
                chunks.append(chunk)
                self.advance(chunk["found"].shape[-1], 0)
            whole = {key: np.concatenate([chunk[key] for chunk in chunks], axis=-1) for key in chunks[0]}
            self.stores[question.model].save(self.events, whole, self._kind(question))

    def _load(self, question: Question) -> Chunk:
        chunk = self.stores[question.model].load(self.events, kind=self._kind(question))
        if not self.priced[question.model]:  # What a release stored has no `WORTH`.
            chunk["found"] = chunk["found"][[ENERGY, REPAIRS, ENERGY]]
        return chunk

    def by_place(self, portfolio: Portfolio, weights: Sequence[float]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """By place, with their errors: the MWh `lost` without the portfolio and `saved` by it, over all the models."""
        (first, count), choice = self.events, _fleets(portfolio)
        text = repr((self.options_digest, choice, list(self.splits), list(weights)))
        kind, store = f"gains-{hashlib.sha256(text.encode()).hexdigest()[:16]}", self.stores[0]
        if not store.has(self.events, kind):
            parts = spans(count, _CHUNK_EVENTS_BY_PLACE, first)
            items = [(span, model, choice, split) for span in parts for model, split in enumerate(self.splits)]
            self.advance(0, count * len(weights))
            answers, sums = self.workers.map(gains_by_place, items), dict[str, np.ndarray]()
            for _, events in parts:
                chunks = list(islice(answers, len(weights)))
                for key in chunks[0]:
                    mean = np.tensordot(weights, [chunk[key] for chunk in chunks], 1)
                    sums[key] = sums.get(key, 0) + np.array([mean.sum(axis=1), (mean**2).sum(axis=1)])
                self.advance(events * len(weights), 0)
            store.save(self.events, sums, kind)
        stored = store.load(self.events, kind=kind)
        return {key: from_sums(total, squares, count) for key, (total, squares) in stored.items()}


def _fleets(packages: frozenset[Package]) -> dict[int, int]:
    return {package.asset: package.fleet for package in in_order(packages)}


def _joined(answers: list[np.ndarray], groups: list[_Group]) -> Evaluation:
    """The groups' answers as savings against the present portfolio's loss, in the order that they were asked in."""
    loss = answers[0][:, 0]
    saved = np.zeros((len(loss), sum(len(group.places) for group in groups), loss.shape[-1]))
    for figures, group in zip(answers, groups, strict=True):
        by_study = loss - figures[:, 0]
        saved[:, group.places] = np.where(abs(by_study) > 1e-9 * abs(loss), by_study, 0)[:, None] + figures[:, 1:]
    return Evaluation(loss, saved)
