"""Users' tables of failures, as trials to fit: stripe counts, demands and capacities, or observed damage."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from quakebase.errors import InputError, suggest
from quakebase.files.columns import Column, Findings, conform, place, plain_name
from substations.equipment.rates import RATE, stripe_rates

MAX_ROWS = 1_000_000
HEADINGS = ("pga_g", "failures", "trials", "failed", "demand", "capacity", "mode", "record", "site")
_PGA = Column(
    "pga_g",
    "number",
    required=True,
    low=0,
    high=100,
    hint="The unit is g",
    description="The PGA of the stripe, of the analysis, or at the device's site.",
)
_LABELS = [
    Column(
        "record",
        description="The accelerogram. Rows that share one are not independent, and the errors allow for that.",
    ),
    Column("site", description="The site of an observed device. Rows that share one are treated in the same way."),
    Column("id", description="A name for the row, for messages."),
]
_COUNTS = [
    Column("failures", "number", required=True, low=0, description="For counts: how many failed in the stripe."),
    Column("trials", "number", required=True, low=0, description="For counts: how many were tried in it."),
]
_FAILED = Column(
    "failed",
    "flag",
    description="For observed damage: whether the device failed. Beside demands, it marks an analysis "
    "that did not converge.",
)
_MODE = Column("mode", description="The mode of failure, where an analysis has a row for each. It needs `record`.")
_DEMAND = Column(
    "demand",
    "number",
    low=-np.inf,
    high=np.inf,
    description="For analyses: the demand. An analysis fails if the size of any demand reaches its "
    "capacity. Several modes may each have a pair of columns, such as `strain_demand` and "
    "`strain_capacity`.",
)
_CAPACITY = Column(
    "capacity",
    "number",
    required=True,
    low=1e-30,
    hint="A capacity is positive",
    description="For analyses: the capacity, in the unit of the demand.",
)
# A table has only some of these, so none but the PGA is required of every table.
COLUMNS = [
    _PGA,
    *(replace(column, required=False) for column in (*_COUNTS, _DEMAND, _CAPACITY, _MODE, _FAILED, *_LABELS, RATE)),
]
# What `--analyses` and a manifest of scaled records say about each row. A fit needs none of it.
_DESCRIBING = [Column(name) for name in ("scale", "step_s", "samples", "file_x", "file_y", "file_z")]
_FORMS = "pga_g and either failures and trials, or demand and capacity, or failed"
_SIDE = re.compile(r"(?:(.+)_)?(demand|capacity)(?:_(.+))?")


def read_trials(raw: pd.DataFrame, warnings: list[str]) -> tuple[pd.DataFrame, pd.Series | None]:
    """Columns pga_g, failures, trials and, where rows share a record or a site, group; and any rates of exceedance."""
    source = raw.attrs.get("source", "the table")
    if not 0 < len(raw) <= MAX_ROWS:
        raise InputError(f"{source}: {len(raw):,} rows. Give 1 to {MAX_ROWS:,}, with {_FORMS}.")
    findings = Findings(warnings=warnings)
    names = {plain_name(name): str(name) for name in raw.columns}
    if "%" in names.get("pga_g", ""):
        findings.faults.append(f"{source}: '{names['pga_g']}' is in percent. Divide it by 100 and call it pga_g.")
    sides = [match for name in names if (match := _SIDE.fullmatch(name))]
    counted = {"failures", "trials"} & names.keys()
    if sides and counted:
        raise InputError(f"{source}: it has both counts and demands or capacities. Keep one kind.")
    if sides:
        table = _from_demands(raw, sides, findings)
    elif counted:
        table = _from_counts(raw, findings)
    elif "failed" in names:
        table = _conformed(raw, [replace(_FAILED, required=True)], findings)
        table = table.assign(failures=table.failed.astype(float), trials=1.0)
    else:
        hint = next(filter(None, (suggest(name, HEADINGS[1:6]) for name in names)), "")
        raise InputError(f"{source}: the columns are {', '.join(names.values())}, but a fit needs {_FORMS}.{hint}")
    for row in table.index[(table.pga_g == 0) & (table.failures > 0)]:
        findings.faults.append(f"{place(table, row)}: a failure at a PGA of 0, which no curve allows. Fill in the PGA.")
    trials = table[["pga_g", "failures", "trials"]]
    if label := next((name for name in ("record", "site") if (table[name] != "").any()), None):
        findings.faults += [
            f"{place(table, row)}: {label} is empty. Fill it in." for row in table.index[table[label] == ""]
        ]
        trials = trials.assign(group=table[label])
    rates = stripe_rates(table, findings) if RATE.name in table else None
    if findings.faults:
        raise InputError(findings.faults)
    return trials, rates


def _conformed(raw: pd.DataFrame, columns: list[Column], findings: Findings) -> pd.DataFrame:
    # Labels that are absent are added afterwards, so that no other column is taken for a misspelling of one.
    present = set(map(plain_name, raw.columns))
    labels = [column for column in (*_LABELS, *_DESCRIBING, RATE) if column.name in present]
    table = conform(raw, [_PGA, *columns, *labels], "the table", findings)
    if findings.faults:
        raise InputError(findings.faults)
    return table.assign(**{column.name: "" for column in _LABELS if column not in labels})


def _from_counts(raw: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    table = _conformed(raw, _COUNTS, findings)
    for row in table.index[table.failures > table.trials]:
        failures, trials = table.at[row, "failures"], table.at[row, "trials"]
        findings.faults.append(f"{place(table, row)}: {failures:g} failures in {trials:g} trials. Are they swapped?")
    return table


def _from_demands(raw: pd.DataFrame, sides: list[re.Match[str]], findings: Findings) -> pd.DataFrame:
    """An analysis fails if any demand reaches its capacity, or if `failed` says so, as when it did not converge."""
    pairs = dict.fromkeys(
        tuple("_".join(filter(None, (match[1], side, match[3]))) for side in ("demand", "capacity")) for match in sides
    )
    present = set(map(plain_name, raw.columns))
    columns = [column for column in (_FAILED, _MODE) if column.name in present]
    for demand, capacity in pairs:
        columns.append(replace(_DEMAND, name=demand, required=demand not in present))
        columns.append(replace(_CAPACITY, name=capacity))
    table = _conformed(raw, columns, findings)
    declared = table.failed.eq(True) if "failed" in table else pd.Series(False, table.index)
    failed = declared.copy()
    for demand, capacity in pairs:
        failed |= table[demand].abs() >= table[capacity]
        for row in table.index[table[demand].isna() & ~declared]:
            findings.faults.append(
                f"{place(table, row)}: {demand} is empty. Fill it in, or set a column failed to yes."
            )
    table = table.assign(failures=failed.astype(float), trials=1.0)
    named = table.record != ""
    if "mode" in table and not named.all():
        raise InputError(f"{table.attrs['source']}: with a column mode, every row needs a record to join its modes by.")
    keys = ["pga_g", "record", *(["mode"] if "mode" in table else [])]
    for row in table.index[table.duplicated(keys) & named]:
        findings.faults.append(
            f"{place(table, row)}: this record stands twice at this PGA. Give each row its own mode."
        )
    if "mode" not in table:
        return table
    table["failures"] = table.groupby(["pga_g", "record"]).failures.transform("max")
    return table.drop_duplicates(["pga_g", "record"])
