"""Estimates and exceedance curves for the nation, each region, each class and each load substation."""

from collections.abc import Iterator, Sequence
from itertools import chain
from tempfile import TemporaryFile

import numpy as np
import pandas as pd

from risk.results.basis import Basis
from risk.results.estimates import RETURN_YEARS, Design, Exceedance, estimate, from_sums, interval
from risk.results.outputs import SITE, Output
from risk.simulation.chunks import Chunk, Span
from risk.simulation.declared.causes import CAUSES
from risk.simulation.levels import per_event
from risk.simulation.store import Store

_ROWS_AT_ONCE = 400_000
_HOURS = np.array(
    [0, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96, 120, 168, 240, 336, 504, *(720 * 1.5 ** np.arange(20)).round()]
)
_MWH = np.append(0, [float(f"{10 ** (k / 10):.3g}") for k in range(-10, 101)])

_ESTIMATES = {
    "annual_demand_mwh": "The place's demand in a year.",
    "eal_ens_mwh": "For a catalogue: the energy that it is expected to lose in a year.",
    "eal_ens_share": "That as a share of its demand in a year.",
    "eal_hours": "For a catalogue: the hours in a year for which any of its load is expected to be unserved.",
    "ens_{years}y_mwh": "The loss in one earthquake that is exceeded once in 10, 100 and 1,000 years.",
    "hours_{years}y": "The same for the hours with unserved load.",
    "eal_{cause}_mwh": "The part of `eal_ens_mwh` that each cause is charged with. The causes are those of "
    "`events.parquet`.",
    "eal_customer_hours": "The customer-hours without supply in a year, if loads have `customers`.",
    "eens_mwh": "For one earthquake: the energy that it is expected to lose.",
    "expected_hours": "For one earthquake: the hours for which any of its load is expected to be unserved.",
    "eens_{cause}_mwh": "The part of `eens_mwh` that each cause is charged with.",
    "expected_customer_hours": "The customer-hours without supply in that earthquake, if loads have `customers`.",
}
PLACE_TABLES = (
    Output("substations.csv", "The losses at each substation that has load.", SITE | _ESTIMATES),
    Output(
        "regions.csv",
        "The losses in each region.",
        {
            "id": "The region's name.",
            **_ESTIMATES,
        },
    ),
    Output(
        "classes.csv",
        "The losses of each class of load. A run writes it if loads have a `class`.",
        {
            "id": "The class.",
            **_ESTIMATES,
        },
    ),
    Output(
        "maf.csv",
        "How often one earthquake's loss exceeds each size. There is a curve for the whole grid and for each region, "
        "class and load substation.",
        {
            "scope": "`nation`, `region`, `class` or `substation`.",
            "id": "The place's id or name; `all` for the nation.",
            "measure": "`ens_mwh` for the energy not supplied, or `hours` for the time with unserved load.",
            "threshold": "The size of the loss, in that measure.",
            "maf_per_year": "For a catalogue: the mean annual frequency (MAF) of a loss above the threshold.",
            "probability": "For one earthquake: the chance of a loss above the threshold.",
            "se": "The standard error of that frequency or chance.",
            "low_95": "The lower end of its 95 % interval.",
            "high_95": "The upper end.",
        },
    ),
)


def _columns(name: str, value: dict[str, float]) -> dict[str, float]:
    return {name: value["mean"], f"{name}_se": value["se"]}


def _losses_by_place(store: Store, spans: Sequence[Span], rows: np.ndarray) -> Iterator[Chunk]:
    """The chunks' `loss/...` arrays for each place in turn, without that prefix.

    Places are sorted into batches on disk, and read a batch at a time, which bounds the memory.
    """
    batch = np.unique(np.cumsum(rows) // _ROWS_AT_ONCE, return_inverse=True)[1]
    sizes = np.bincount(batch, rows).astype(np.int64)
    written = sizes.cumsum() - sizes  # By batch: where its next row goes
    with TemporaryFile(dir=store.folder) as file:
        for span in spans:
            chunk = store.load(span, "loss/")
            keys = sorted(key.removeprefix("loss/") for key in chunk)
            table, batch_of_row = np.column_stack([chunk[f"loss/{key}"] for key in keys]), batch[chunk["loss/place"]]
            for number, part in enumerate(
                _grouped(table, batch_of_row, np.bincount(batch_of_row, minlength=len(sizes)))
            ):
                file.seek(written[number] * table.itemsize * len(keys))
                file.write(part.tobytes())
                written[number] += len(part)
        file.seek(0)
        for number, size in enumerate(sizes.tolist()):
            table = np.frombuffer(file.read(size * table.itemsize * len(keys))).reshape(-1, len(keys))
            for part in _grouped(table, table[:, keys.index("place")], rows[batch == number]):
                yield dict(zip(keys, part.T, strict=True))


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
    weight, has_customers = events["weight"].to_numpy(), "customer_hours" in events
    rows, by_cause = np.zeros(len(places), int), np.zeros((2, len(places), len(causes)))
    customer_hours = np.zeros((2, len(places)))
    for span in spans:
        chunk = store.load(span, ("loss/place", "sum/by_cause", "sum/customer_hours"))
        rows += np.bincount(chunk["loss/place"], minlength=len(places))
        by_cause += chunk.get("sum/by_cause", 0)
        customer_hours += chunk.get("sum/customer_hours", 0)

    def parts(number: int, losses: Chunk) -> dict[str, dict[str, float]]:
        """A place's mean by cause, and in customer-hours. The nation is number 0."""
        if not number:
            means = {cause: design.mean(weight * events[CAUSES[cause].column]) for cause in causes}
            return means | {"customer_hours": estimate(weight * events.get("customer_hours", 0))}
        if design.regression:
            return {name: _mean(losses, name, weight, design) for name in (*causes, "customer_hours")}
        total, squares = np.column_stack([by_cause[:, number - 1], customer_hours[:, number - 1]])
        means_and_errors = zip((*causes, "customer_hours"), *from_sums(total, squares, design.count), strict=True)
        return {name: {"mean": mean, "se": se} for name, mean, se in means_and_errors}

    demand = places.loc[places["scope"] == "region", "annual_demand_mwh"].sum()
    places = pd.DataFrame([("nation", "all", demand), *places.to_numpy().tolist()], columns=places.columns)
    hit = table_of_events[table_of_events["ens_mwh"] > 0].rename(columns={"hours_with_ens": "hours"})
    nation = {name: hit[name].to_numpy() for name in ("event", "ens_mwh", "hours", "factor", "exact") if name in hit}
    every_place = chain([nation], _losses_by_place(store, spans, rows))
    estimates, labels, curves = [], [], []
    for number, (place, losses) in enumerate(zip(places.itertuples(), every_place, strict=True)):
        losses["event"] = losses["event"].astype(np.int64)
        if design.regression:
            losses["factor"] = design.regression.row_factors(losses["event"], losses["exact"])
        mean, time = (_mean(losses, measure, weight, design) for measure in ("ens_mwh", "hours"))
        for corrected in (mean, time):  # Corrections by few exact events can overshoot.
            corrected["mean"] = max(corrected["mean"], 0.0)
        row = _columns(basis.ens, mean)
        if basis.annual:
            row |= _columns("eal_ens_share", {key: v / (place.annual_demand_mwh or 1) for key, v in mean.items()})
        row |= _columns(basis.hours, time)
        for measure, steps, column in (("ens_mwh", _MWH, "ens_{}y_mwh"), ("hours", _HOURS, "hours_{}y")):
            curve = _exceedance(losses, measure, weight, design)
            for years in RETURN_YEARS if basis.annual else ():
                row |= _columns(column.format(years), curve.value(1 / years))
            steps = np.append(0, steps[1::2]) if place.scope == "substation" else steps
            thresholds = steps[: max(np.searchsorted(steps, curve.largest), 1)].astype(float)
            labels.append((place.scope, place.id, measure))
            curves.append(np.array([thresholds, *curve.at(thresholds)]))
        means = parts(number, losses)
        for cause in causes:
            row |= _columns(basis.ens_of_cause.format(cause), means[cause])
        estimates.append(row | (_columns(basis.customer_hours, means["customer_hours"]) if has_customers else {}))
    return pd.concat([places, pd.DataFrame(estimates)], axis=1), _curve_table(labels, curves, basis)


def _mean(losses: Chunk, measure: str, weight: np.ndarray, design: Design) -> dict[str, float]:
    return design.mean(weight[losses["event"]] * losses.get("factor", 1) * losses[measure], losses["event"])


def _exceedance(losses: Chunk, measure: str, weight: np.ndarray, design: Design) -> Exceedance:
    """A place's curve. A regression corrects only means, so a curve is then that of the exact samples alone."""
    loss, event = losses[measure].astype(float), losses["event"]
    if not design.regression:
        return Exceedance(loss, weight[event] * losses.get("factor", 1), event, design)
    exact = losses["exact"].astype(bool)
    return Exceedance(loss[exact], weight[event[exact]], event[exact], Design(design.regression.exact_count))


def _curve_table(labels: list[tuple[str, str, str]], curves: list[np.ndarray], basis: Basis) -> pd.DataFrame:
    """All the curves as one table. Each comes as three rows: thresholds, rates and errors."""
    table = pd.DataFrame(labels, columns=["scope", "id", "measure"])
    table = table.loc[table.index.repeat([curve.shape[1] for curve in curves])].reset_index(drop=True)
    threshold, rate, se = np.hstack(curves)
    low, high = interval(rate, se)
    values = {"threshold": threshold, basis.exceeded: rate, "se": se, "low_95": low}
    return table.assign(**values, high_95=high if basis.annual else np.minimum(high, 1))
