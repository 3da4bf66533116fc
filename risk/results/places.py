"""Estimates and exceedance curves for the nation, each region, each class and each load substation."""

from collections.abc import Iterator, Sequence
from itertools import chain
from tempfile import TemporaryFile

import numpy as np
import pandas as pd

from risk.results.basis import Basis
from risk.results.estimates import RETURN_YEARS, Design, Exceedance, from_sums, interval
from risk.simulation.chunks import Span
from risk.simulation.declared.causes import CAUSES
from risk.simulation.levels import per_event
from risk.simulation.store import Store

_ROWS_AT_ONCE = 400_000
_HOURS = np.array(
    [0, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96, 120, 168, 240, 336, 504, *(720 * 1.5 ** np.arange(20)).round()]
)
_MWH = np.append(0, [float(f"{10 ** (k / 10):.3g}") for k in range(-10, 101)])


def _columns(name: str, value: dict[str, float]) -> dict[str, float]:
    return {name: value["mean"], f"{name}_se": value["se"]}


def _losses_by_place(store: Store, spans: Sequence[Span], rows: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Event, ENS, hours and any factor, for each place in turn.

    Places are sorted into batches on disk, and read a batch at a time, which bounds the memory.
    """
    batch = np.unique(np.cumsum(rows) // _ROWS_AT_ONCE, return_inverse=True)[1]
    sizes = np.bincount(batch, rows).astype(np.int64)
    written = sizes.cumsum() - sizes  # By batch: where its next row goes
    with TemporaryFile(dir=store.folder) as file:
        for span in spans:
            chunk = store.load(span, "loss/")
            keys = [key for key in ("place", "event", "ens_mwh", "hours", "factor") if f"loss/{key}" in chunk]
            table, own = np.column_stack([chunk[f"loss/{key}"] for key in keys]), batch[chunk["loss/place"]]
            for number, part in enumerate(_grouped(table, own, np.bincount(own, minlength=len(sizes)))):
                file.seek(written[number] * table.itemsize * len(keys))
                file.write(part.tobytes())
                written[number] += len(part)
        file.seek(0)
        for number, size in enumerate(sizes.tolist()):
            table = np.frombuffer(file.read(size * table.itemsize * len(keys))).reshape(-1, len(keys))
            for part in _grouped(table, table[:, 0], rows[batch == number]):
                _, event, *columns = part.T
                yield [event.astype(np.int64), *columns]


def _grouped(table: np.ndarray, group: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    return np.split(table[np.argsort(group, kind="stable")], sizes.cumsum()[:-1])


def place_tables(
    places: pd.DataFrame,
    table_of_events: pd.DataFrame,
    design: Design,
    store: Store,
    spans: Sequence[Span],
    basis: Basis,
    causes: Sequence[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row of estimates for each place, the nation first, and all their curves."""
    events = per_event(table_of_events)
    count, weight = len(events), events["weight"].to_numpy()
    rows, sums = np.zeros(len(places), int), np.zeros((2, len(places), len(causes)))
    customer_hours = np.zeros((2, len(places)))
    for span in spans:
        chunk = store.load(span, ("loss/place", "sum/by_cause", "sum/customer_hours"))
        customer_hours += chunk.get("sum/customer_hours", 0)
        rows += np.bincount(chunk["loss/place"], minlength=len(places))
        sums += chunk["sum/by_cause"]
    national = [list(design.mean(weight * events[CAUSES[cause].column]).values()) for cause in causes]
    by_cause = np.concatenate([[national], np.stack(from_sums(sums[0], sums[1], count), axis=-1)])

    demand = places.loc[places["scope"] == "region", "annual_demand_mwh"].sum()
    places = pd.DataFrame([("nation", "all", demand), *places.to_numpy().tolist()], columns=places.columns)
    hit = table_of_events[table_of_events["ens_mwh"] > 0].filter(["event", "ens_mwh", "hours_with_ens", "factor"])
    losses = chain([[column.to_numpy() for _, column in hit.items()]], _losses_by_place(store, spans, rows))
    estimates, labels, curves = [], [], []
    for place, own_causes, (event, ens, hours, *factor) in zip(places.itertuples(), by_cause, losses, strict=True):
        w = weight[event] * (factor[0] if factor else 1)
        mean, time = (design.mean(w * loss, event) for loss in (ens, hours))
        for one in (mean, time):  # Corrections by few exact events can overshoot.
            one["mean"] = max(one["mean"], 0.0)
        row = _columns(basis.ens, mean)
        if basis.annual:
            row |= _columns("eal_ens_share", {key: v / (place.annual_demand_mwh or 1) for key, v in mean.items()})
        row |= _columns(basis.hours, time)
        for measure, loss, steps in (("ens_mwh", ens, _MWH), ("hours", hours, _HOURS)):
            curve = Exceedance(loss.astype(float), w, event, design)
            for years in RETURN_YEARS if basis.annual else ():
                row |= _columns(
                    f"ens_{years}y_mwh" if measure == "ens_mwh" else f"hours_{years}y", curve.value(1 / years)
                )
            steps = np.append(0, steps[1::2]) if place.scope == "substation" else steps
            thresholds = steps[: max(np.searchsorted(steps, loss.max(initial=0)), 1)].astype(float)
            labels.append((place.scope, place.id, measure))
            curves.append(np.array([thresholds, *curve.at(thresholds)]))
        for cause, (value, se) in zip(causes, own_causes, strict=True):
            row |= _columns(basis.ens_of_cause.format(cause), {"mean": value, "se": se})
        estimates.append(row)
    table = pd.concat([places, pd.DataFrame(estimates)], axis=1)
    if "customer_hours" in events:
        own = weight * events["customer_hours"].to_numpy()
        total, squares = np.column_stack([[own.sum(), (own**2).sum()], customer_hours])
        table[basis.customer_hours], table[f"{basis.customer_hours}_se"] = from_sums(total, squares, count)
    return table, _curve_table(labels, curves, basis)


def _curve_table(labels: list[tuple[str, str, str]], curves: list[np.ndarray], basis: Basis) -> pd.DataFrame:
    """Each curve has rows of thresholds, rates and errors."""
    table = pd.DataFrame(labels, columns=["scope", "id", "measure"])
    table = table.loc[table.index.repeat([curve.shape[1] for curve in curves])].reset_index(drop=True)
    threshold, rate, se = np.hstack(curves)
    low, high = interval(rate, se)
    values = {"threshold": threshold, basis.exceeded: rate, "se": se, "low_95": low}
    return table.assign(**values, high_95=high if basis.annual else np.minimum(high, 1))
