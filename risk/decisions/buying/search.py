"""Choosing a portfolio under a budget. Every saving is simulated with the portfolio's other retrofits in place."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, islice, product

import numpy as np

from risk.decisions.buying.packages import Package, Portfolio, cost

# The mean saving of each of some portfolios against a present one.
Gains = Callable[[Portfolio, Sequence[Portfolio]], np.ndarray]
MOST_ENUMERATED = 1000
STEPS = 10
_SHORTLIST = 40
_GROUPS = 120
_RECONSIDERED = 3


def affordable(price: float, budget: float) -> bool:
    return price <= budget * (1 + 1e-12)


def _plus(portfolio: Portfolio, added: Portfolio) -> Portfolio:
    assets = {package.asset for package in added}
    return frozenset(package for package in portfolio if package.asset not in assets) | added


def _order(package: Package) -> tuple[float, int, int]:
    return package.cost, package.asset, package.fleet


def _all_within(packages: Sequence[Package], budget: float) -> Iterator[Portfolio]:
    """The smaller portfolios first. `packages` are in order of cost."""
    waiting = deque([(frozenset[Package](), 0)])
    yield frozenset()
    while waiting:
        held, start = waiting.popleft()
        for i, package in enumerate(packages[start:], start):
            if not affordable(cost(held) + package.cost, budget):
                break
            if all(package.asset != other.asset for other in held):
                waiting.append((held | {package}, i + 1))
                yield waiting[-1][0]


def _best(portfolios: Sequence[Portfolio], gains: np.ndarray, budget: float) -> Portfolio:
    """Of equally good ones, the cheapest."""
    within = [i for i, portfolio in enumerate(portfolios) if affordable(cost(portfolio), budget)]
    top = gains[within].max()
    return min((portfolios[i] for i in within if gains[i] >= top - 1e-9 * abs(top)), key=cost)


def choose(
    packages: Sequence[Package],
    alone: np.ndarray,
    budget: float,
    gains: Gains,
    neighbours: Mapping[int, set[int]],
    own_loss: Mapping[int, float],
) -> tuple[list[Portfolio], bool]:
    """Portfolios for rising budgets, the chosen one last, and whether all affordable ones were tried.

    `alone` is what each package saves by itself, and `own_loss` the loss of the loads at each substation.
    """
    every = list(islice(_all_within(sorted(packages, key=_order), budget), MOST_ENUMERATED + 1))
    if len(every) <= MOST_ENUMERATED:
        saved = gains(frozenset(), every)
        return list(dict.fromkeys(_best(every, saved, budget * (i + 1) / STEPS) for i in range(STEPS))), True
    known = {frozenset([package]): gain for package, gain in zip(packages, alone, strict=True)}
    groups = [group for group in _groups(packages, alone, neighbours, own_loss) if affordable(cost(group), budget)][
        :_GROUPS
    ]
    known |= dict(zip(groups, gains(frozenset(), groups), strict=True))
    path = _greedy(known, budget, gains, neighbours)
    final = _reconsider(path[-1], known, budget, gains)
    return [*(step for step in path if cost(step) < cost(final)), final], False


def _groups(
    packages: Sequence[Package], alone: np.ndarray, neighbours: Mapping[int, set[int]], own_loss: Mapping[int, float]
) -> list[Portfolio]:
    """Connected twos and threes, which in series are worth more than their parts; the most promising first."""
    best: dict[int, tuple[float, Package]] = {}
    for package, gain in zip(packages, alone, strict=True):
        if package.asset not in best or (gain, -package.cost) > (best[package.asset][0], -best[package.asset][1].cost):
            best[package.asset] = gain, package
    connected: set[tuple[int, ...]] = set()
    for asset in best:
        beside = sorted(neighbours.get(asset, set()) & best.keys())
        connected |= {
            tuple(sorted((asset, *others)))
            for size in ((1, 2) if len(beside) <= 3 else (1,))
            for others in combinations(beside, size)
        }

    def promise(assets: tuple[int, ...]) -> float:
        return sum(best[a][0] + own_loss.get(a, 0) for a in assets) / sum(best[a][1].cost for a in assets)

    return [frozenset(best[a][1] for a in assets) for assets in sorted(sorted(connected), key=promise, reverse=True)]


def _greedy(
    known: dict[Portfolio, float], budget: float, gains: Gains, neighbours: Mapping[int, set[int]]
) -> list[Portfolio]:
    """Buy by saving over cost, about a tenth of the budget at a time, then simulate the best remaining moves again."""
    path: list[Portfolio] = [frozenset()]
    fresh, tried = set(known), set(known)
    while True:
        held = path[-1]
        extra = {move: cost(_plus(held, move)) - cost(held) for move in known}
        moves = [move for move in known if extra[move] > 0 and affordable(cost(held) + extra[move], budget)]
        moves.sort(key=lambda move: -known[move] / extra[move])
        now, near = held, set[int]()
        for move in moves:
            assets = {package.asset for package in move}
            spent = cost(now) - cost(held)
            worthwhile = move in fresh and known[move] > 0 and not assets & near
            if worthwhile and spent < budget / STEPS and affordable(cost(_plus(now, move)), budget):
                now = _plus(now, move)
                near |= assets.union(*(neighbours.get(asset, ()) for asset in assets))
        if now != held:
            path.append(now)
            tried = set()
        elif len(tried) >= 3 * _SHORTLIST:
            return path
        waiting = [m for m in moves if m not in tried and not m <= now and affordable(cost(_plus(now, m)), budget)]
        beside = [move for move in waiting if any(package.asset in near for package in move)]
        again = list(dict.fromkeys(waiting[:_SHORTLIST] + beside[:_SHORTLIST]))
        if not again:
            return path
        known |= dict(zip(again, gains(now, [_plus(now, move) for move in again]), strict=True))
        fresh, tried = set(again), tried | set(again)


def _reconsider(held: Portfolio, known: dict[Portfolio, float], budget: float, gains: Gains) -> Portfolio:
    """Try giving up the packages that now do least for the best of what was left out, which greed cannot do."""
    owned = sorted(held, key=_order)
    worth = -gains(held, [held - {package} for package in owned])
    weakest = [owned[i] for i in np.argsort(worth / [package.cost for package in owned], kind="stable")]
    outside = [move for move in known if not move <= held and known[move] > 0 and affordable(cost(move), budget)]
    by_size, by_ratio = (sorted(outside, key=lambda move: -known[move] / cost(move) ** power) for power in (0, 1))
    trials: dict[Portfolio, None] = {held: None}
    for move, size in product(dict.fromkeys(by_size[:8] + by_ratio[:8]), range(_RECONSIDERED)):
        for dropped in combinations(weakest[:_RECONSIDERED], size):
            trial = _plus(held - set(dropped), move)
            for package in weakest:
                if not affordable(cost(trial), budget) and package not in move:
                    trial -= {package}
            trials[trial] = None
    trials |= dict.fromkeys(held - {package} for package, value in zip(owned, worth, strict=True) if value <= 0)
    return _best(list(trials), gains(held, list(trials)), budget)


def by_ranking(packages: Sequence[Package], alone: np.ndarray, score: np.ndarray, budget: float) -> Portfolio:
    """Down a ranking of the substations, each one's package that saves most for its cost, if the money lasts."""
    offers = defaultdict(list)
    for package, gain in zip(packages, alone, strict=True):
        offers[package.asset].append((-gain / package.cost, package.cost, package.fleet, package))
    held: Portfolio = frozenset()
    for asset in sorted(offers, key=lambda asset: -np.nan_to_num(score[asset], nan=-np.inf)):
        within = [offer for offer in offers[asset] if affordable(cost(held) + offer[1], budget)]
        held |= {min(within)[-1]} if within else set()
    return held
