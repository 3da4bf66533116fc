"""Runs of a scenario's variants on the same earthquakes, and the folder that holds them."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from quakebase.errors import InputError
from quakebase.writing import Described
from risk.notebook.results import Results
from risk.report import publish
from risk.results.basis import basis_of
from risk.results.estimates import estimate, ratio
from risk.results.folder import SUMMARY
from risk.results.outputs import ABOUT, Output
from risk.results.summary import versions
from risk.scenario.schema import Scenario
from risk.simulation.inputs import Inputs
from risk.simulation.levels import per_event
from risk.simulation.store import FORMAT_VERSION, Store, open_store, plain_folder_name
from risk.studies.job import Execution, Job, owned_files, running
from substations.damage.inventory import UNUSED_CURVES

_COMPARISON = Output(
    "comparison.csv",
    "Each variant's losses, and their paired differences from the first variant's.",
    {
        "variant": "The variant's label: the values of its keys.",
        "folder": "The folder, within this one, that has its own results.",
        "eal_ens_gwh": "For a catalogue: the expected annual loss of energy.",
        "eal_hours": "The hours in a year for which any load is expected to be unserved.",
        "eens_mwh": "For one earthquake: the expected energy not supplied.",
        "expected_hours": "The hours for which any load is expected to be unserved in that earthquake.",
        "{loss}_difference": "That loss less the first variant's, taken event by event.",
        "{loss}_ratio": "That loss over the first variant's.",
    },
)
_SUMMARY = Described(
    "summary.json",
    "The variants side by side. With `uncertainty` it also has their weighted mean.",
    {
        "kind": "`comparison`.",
        "of": "`catalogue` or `earthquake`: the kind of each variant.",
        "varied": "The keys in which the variants differ.",
        "events": "How many events the first variant simulated.",
        "variants": "The rows of `comparison.csv`, with each variant's `settings`, any `weight`, and whether it has "
        "the `same_earthquakes`.",
        "eal_ens_gwh": "With `uncertainty`, for a catalogue: the weighted mean of the models' expected annual losses.",
        "eal_hours": "The same for the hours with unserved load.",
        "return_periods": "The losses that are read off the weighted mean of the models' curves.",
        "eens_mwh": "With `uncertainty`, for one earthquake: the weighted mean of the expected energy not supplied.",
        "expected_hours": "The same for the hours with unserved load.",
        "money": "The weighted mean of the lost load's value. Its `value_of_lost_load` is null if the models' prices "
        "differ.",
        "repair_cost": "The weighted mean of the cost of repairs.",
        "uncertainty": "The `lowest` and the `highest` model, the same under `money`, and the `factors` of "
        "`tornado.csv`.",
        **ABOUT,
    },
)


def read_variants(scenarios: list[Scenario], settings: list[dict[str, Any]]) -> list[Inputs]:
    """Each variant's inputs. They share one grid, unless `settings`, the keys in which they differ, change it."""
    variants = [Inputs.read(scenarios[0])]
    same_grid = not any(key.startswith("network") and key != "network.loss_factor" for key in _varied(settings))
    variants += [Inputs.read(other, variants[0].grid if same_grid else None) for other in scenarios[1:]]
    if len({variant.hazard.annual for variant in variants}) > 1:
        raise InputError("A catalogue cannot be compared with one earthquake.")
    return variants


@contextmanager
def running_variants(
    variants: list[Inputs],
    settings: list[dict[str, Any]],
    labels: list[str],
    execution: Execution,
    suffix: str,
    more: Callable[[Path, list[Results], dict[str, Any]], None] | None = None,
    audit: int = 0,
) -> Iterator[tuple[Store, list[Job], list[Results]]]:
    """Run the variants, and yield the still locked store of their folder with each one's job and results.

    `suffix` ends the folder's usual name, and `more` may add to the summary and the folder.
    """
    identity = {"variants": [variant.identity() for variant in variants]}
    leading = variants[0].scenario
    folder = execution.folder(leading.name + suffix, identity)
    with open_store(folder, identity, execution.overwrite, owned_files()) as store:
        runs: list[Results] = []
        jobs: list[Job] = []
        for number, (inputs, label) in enumerate(zip(variants, labels, strict=True), start=1):
            if runs and leading.simulation.target_error:
                inputs.scenario.simulation.target_error = None
                inputs.scenario.simulation.events = runs[0].summary["events"]
            inside = folder / f"{number}-{plain_folder_name(label)}"
            # Under another variant's plan the events are not those of a plain run, so the folder is marked.
            marked = {"earthquakes of": identity["variants"][0]} if runs else {}
            with running(inputs, replace(execution, out=inside), jobs[0].study if jobs else None, **marked) as job:
                runs.append(job.finish(0 if runs else audit))
            jobs.append(job)
        summary = _compared(folder, runs, labels, settings)
        if more:
            more(folder, runs, summary)
        SUMMARY.save(folder, summary)
        publish(folder)
        yield store, jobs, runs


def _varied(settings: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for keys in settings for key in keys))


def _compared(folder: Path, runs: list[Results], labels: list[str], settings: list[dict[str, Any]]) -> dict[str, Any]:
    """Write the table of the variants, and give the summary."""
    first = runs[0].summary
    basis = basis_of(first)
    ens, hours = basis.total, basis.hours
    tables = [per_event(run.table("events")) for run in runs]
    shaking = ["source", "magnitude", "depth_km", "weight"]
    variants = []
    for run, table, label, keys in zip(runs, tables, labels, settings, strict=True):
        row: dict[str, Any] = {"variant": label, "folder": run.folder.name, "settings": keys, "events": len(table)}
        row["same_earthquakes"] = table[shaking].equals(tables[0][shaking])
        shared = min(len(table), len(tables[0]))
        for key, column, scale in ((ens, "ens_mwh", basis.from_mwh), (hours, "hours_with_ens", 1)):
            loss, base = ((t["weight"] * t[column] * scale)[:shared] for t in (table, tables[0]))
            row |= {
                key: run.summary[key],
                f"{key}_difference": estimate(loss - base),
                f"{key}_ratio": ratio(loss, base),
            }
        variants.append(row)
    flat = [
        {"variant": row["variant"], "folder": row["folder"]}
        | {
            key + end: row[key][part]
            for key in row
            if key.startswith((ens, hours))
            for part, end in (("mean", ""), ("se", "_se"))
        }
        for row in variants
    ]
    _COMPARISON.save(folder, pd.DataFrame(flat))
    warnings = joint_warnings([run.summary["warnings"] for run in runs])
    if other := [row["variant"] for row in variants if not row["same_earthquakes"]]:
        warnings.append(
            f"These variants change the earthquakes themselves, so their differences are less exact: {other}."
        )
    summary = {"format_version": FORMAT_VERSION, "kind": "comparison", "of": first["kind"], "varied": _varied(settings)}
    summary |= {key: first[key] for key in ("name", "description", "grid", "events", "seed")}
    noted = Counter(note for run in runs for note in run.summary["notes"])
    notes = [
        note if count == len(runs) else f"In {count} of the {len(runs)} variants: {note}"
        for note, count in noted.items()
    ]
    return summary | {"variants": variants, "warnings": warnings, "notes": notes, "versions": versions()}


def joint_warnings(by_variant: list[list[str]]) -> list[str]:
    """The variants' warnings, each once. Curves that only some variants leave unused are there for the others."""
    counts = Counter(warning for warnings in by_variant for warning in dict.fromkeys(warnings))
    return [text for text, count in counts.items() if count == len(by_variant) or UNUSED_CURVES not in text]


def label_of(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else getattr(value, "name", None) or str(value)
