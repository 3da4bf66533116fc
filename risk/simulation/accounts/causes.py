"""Trips, shedding and collapse as causes of loss: each is charged with what it adds to the layers beneath it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from opf.losses import Operator
from opf.outages.accounting import Losses
from opf.outages.connectivity import Connectivity
from opf.outages.timeline import Outages


def by_layer(
    operator: Operator, outages: Outages, layers: Sequence[np.ndarray], start_hour: int, times: np.ndarray
) -> Losses:
    """The losses with a further cause for each layer, a mask of rows that lies on the rest and on earlier layers.

    The power flow's own causes are those of the rows in no layer. Time is cut where layers end, so that a course is
    solved again only while a layer above it lasts.
    """
    if not layers:
        return operator.run(outages, start_hour, times)
    operator.engine.reset()
    whole = operator.no_losses(outages.hours, times)
    ends = [outages.until[rows].max(initial=0) for rows in layers]
    causes = whole.hourly_mw.shape[1]
    booked = hourly_mw, load_mwh = [np.zeros((len(table), causes + len(layers))) for table in _by_cause(whole)]
    edges = sorted({0.0, *ends, np.inf})
    for first, last in pairwise(edges):
        operator.add_course(whole, outages, start_hour, first, last)
        above, kept = whole, np.ones(len(outages.until), bool)
        for layer in reversed(range(len(layers))):
            if ends[layer] > first:
                kept &= ~layers[layer]
                beneath = operator.no_losses(outages.hours)
                operator.add_course(beneath, outages.only(kept), start_hour, first, last)
                for table, more, less in zip(booked, _by_cause(above), _by_cause(beneath), strict=True):
                    added = more.sum(axis=1) - less.sum(axis=1)
                    table[:, causes + layer] += np.where(abs(added) > 1e-9 * more.sum(axis=1), added, 0)
                above = beneath
        for table, lowest, all_layers in zip(booked, _by_cause(above), _by_cause(whole), strict=True):
            table[:, :causes] += lowest
            all_layers[:] = 0
    return whole._replace(hourly_mw=hourly_mw, load_mwh=load_mwh)


def _by_cause(losses: Losses) -> tuple[np.ndarray, np.ndarray]:
    """The two tables that have a column for each cause."""
    return losses.hourly_mw, losses.load_mwh


def estimated_by_layer(
    model: Connectivity, outages: Outages, layers: Sequence[np.ndarray], start_hour: int, times: np.ndarray
) -> Losses:
    """The losses as `by_layer` gives them, but under the cheap model."""
    above = whole = model.run(outages, start_hour, times)
    if not layers:
        return whole
    kept, added = np.ones(len(outages.until), bool), list[np.ndarray]()
    for rows in reversed(layers):
        kept &= ~rows
        beneath = model.run(outages.only(kept), start_hour) if rows.any() else above
        added.insert(0, above.load_mwh.sum(axis=1) - beneath.load_mwh.sum(axis=1))
        above = beneath
    mwh = np.column_stack([above.load_mwh, *added])
    return whole._replace(hourly_mw=mwh.sum(axis=0, keepdims=True), load_mwh=mwh)
