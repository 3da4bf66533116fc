"""The stored sums of a model's events, added up, and those of several models, weighted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from risk.decisions.ranking.blocks import Blocks
from risk.decisions.ranking.trials import Figures
from risk.results.estimates import from_sums
from risk.simulation.chunks import Chunk, Span


class Means(NamedTuple):
    """By asset: the mean saving and its share of the loss, with their standard errors."""

    saved: np.ndarray
    saved_se: np.ndarray
    share: np.ndarray
    share_se: np.ndarray


@dataclass(frozen=True)
class Tally:
    """What a ranking rests on. `figures` leaves out the events that a release stored, which have none."""

    means: Means
    saved: Blocks  # Block by asset
    loss: Blocks
    figures: Blocks  # Block by field of `Figures` by asset


def tally(chunks: Iterable[tuple[Span, Chunk]], events: int, assets: int) -> Tally:
    """The tally of the `chunks`, which hold this many events in all."""
    sums, loss_sums = np.zeros((3, assets)), np.zeros(2)
    saved, loss = Blocks.empty(events, assets), Blocks.empty(events)
    figures = Blocks.empty(events, len(Figures._fields), assets)
    for (first, count), chunk in chunks:
        sums, loss_sums = sums + chunk["savings"], loss_sums + chunk["loss"]
        if "blocks/events" in chunk:
            sizes, by_block = chunk["blocks/events"], chunk["blocks/figures"]
            figures.add(first, by_block, sizes, events)
            saved.add(first, Figures(*by_block.swapaxes(0, 1)).saved, sizes, events)
            loss.add(first, chunk["blocks/loss"], sizes, events)
        else:
            saved.add(first, chunk["savings"][:1], np.array([count]), events)
            loss.add(first, chunk["loss"][:1], np.array([count]), events)
    return Tally(_means(sums, loss_sums, events), saved.filled(), loss.filled(), figures.filled())


def _means(sums: np.ndarray, loss_sums: np.ndarray, events: int) -> Means:
    (saved, squares, products), (loss, loss_squares) = sums, loss_sums
    share = saved / (loss or 1)
    residual = squares - 2 * share * products + share**2 * loss_squares
    return Means(*from_sums(saved, squares, events), share, from_sums(0, residual, events)[1] * events / (loss or 1))


def weighted(tallies: Sequence[Tally], weights: Sequence[float], places: Sequence[np.ndarray], assets: int) -> Tally:
    """The weighted sum of several models' tallies over the same events, so that its errors allow for what they share.

    `places` gives, for each model, where its assets stand among all the `assets`. One that it lacks saves nothing.
    """
    first = tallies[0]
    if len(tallies) == 1:
        saved_mean, saved_se, *shares = first.means
        scaled = (blocks.with_sums(weights[0] * blocks.sums) for blocks in (first.saved, first.loss, first.figures))
        return Tally(Means(weights[0] * saved_mean, weights[0] * saved_se, *shares), *scaled)
    saved, figures = (
        blocks.with_sums(np.zeros((*blocks.sums.shape[:-1], assets))) for blocks in (first.saved, first.figures)
    )
    loss = first.loss.with_sums(np.zeros_like(first.loss.sums))
    for model, weight, place in zip(tallies, weights, places, strict=True):
        saved.sums[:, place] += weight * model.saved.sums
        figures.sums[..., place] += weight * model.figures.sums
        loss.sums[:] += weight * model.loss.sums
    share, share_se = np.nan_to_num(saved.over(loss.with_sums(loss.sums[:, None])))
    return Tally(Means(saved.mean, saved.se, share, share_se), saved, loss, figures)
