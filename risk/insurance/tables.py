"""Event, year and exceedance tables of a finished study, and the folder that holds them."""

import json
import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from quakebase.errors import InputError
from quakebase.writing import Described, guard_output, head, write_tables, write_whole
from risk.insurance import layout
from risk.insurance.curves import EP_TYPES, PERIODS, YearlyLoss
from risk.insurance.events import ENERGY, LABELS, EventLosses, event_losses
from risk.insurance.rates import positive_rows
from risk.insurance.years import occurrences, ranked_figures
from risk.results.folder import ResultsFolder
from risk.results.summary import versions

_MOST_YEARS = 100_000_000
_FORMAT = "Open Results Data 1, written by Quakegrid"
_ABOUT = Described(
    "about.json",
    "What the loss is and its unit, the number of years and their seed, the warnings and notes, and the tables' names.",
)
_BESIDE_THE_STANDARD = (
    Described(
        "events.csv",
        "The earthquake behind each `EventId`.",
        {
            "EventId": "The event's number in the insurers' tables.",
            "event": "Its number in the study's `events.parquet`.",
            "source": "Its seismic source.",
            "magnitude": "Its moment magnitude.",
            **dict.fromkeys(("lon", "lat", "x_km", "y_km"), "Its epicentre, in the grid's kind of coordinates."),
            "depth_km": "The depth of its hypocentre.",
            "variant": "Under `uncertainty`, the model that gave its loss.",
        },
    ),
    Described(
        "precision.csv",
        "The mean and each figure of the table of exceedance, with their errors.",
        {
            "level": "The level of the files that hold the figure.",
            "SummaryId": "The figure's summary at that level.",
            "figure": "mean, OEP, OEP TVaR, AEP or AEP TVaR.",
            "ReturnPeriod": "As in the table of exceedance.",
            "loss": "The study's figure.",
            "from_melt": "The figure that the table of events gives.",
            "from_splt": "The figure that ranking the simulated years gives.",
        },
    ),
)
_FILES = [
    *(layout.file_name(level, table) for level, table in product((1, 2), layout.COLUMNS)),
    *(file.name.removesuffix(".csv") for file in _BESIDE_THE_STANDARD),
]


@dataclass(frozen=True)
class LossTables:
    """The insurers' tables of one study.

    `tables` has each table under its file's name, such as "gul_S1_melt". `about` says what the loss is, in what unit,
    and how many years were simulated with what seed; it also has the `warnings` and `notes`.
    """

    tables: dict[str, pd.DataFrame]
    about: dict[str, Any]
    source: Path  # The results folder

    def save(self, folder: str | Path | None = None) -> Path:
        """Write the tables as CSV files, and return their folder: by default `loss-tables` in the results folder.

        The files replace an earlier export's, and nothing else.
        """
        folder = self.source / "loss-tables" if folder is None else Path(folder)
        record, paths = folder / _ABOUT.name, {name: folder / f"{name}.csv" for name in _FILES}
        # An insurer's own tables have these names and columns too, so only our record shows a folder to be ours.
        guard_output(record, lambda path: _FORMAT.encode() in head(path))
        earlier = _files_listed(record)
        for name in self.tables:
            guard_output(paths[name], lambda path: path.stem in earlier)
        folder.mkdir(parents=True, exist_ok=True)
        for name in earlier:
            paths[name].unlink(missing_ok=True)
        text = json.dumps(self.about | {"tables": list(self.tables)}, indent=2, ensure_ascii=False) + "\n"
        write_whole(record, lambda draft: draft.write_text(text, encoding="utf-8"))
        write_tables({paths[name]: table for name, table in self.tables.items()})
        return folder


def loss_tables(
    results: ResultsFolder | str | Path, *, years: int = 100_000, seed: int | None = None, in_mwh: bool = False
) -> LossTables:
    """Give a finished study of a catalogue as event, year and exceedance tables in the Open Results Data form.

    Returns a `LossTables`, whose `save` writes the files. `results` is a run's `Results` or its folder. A run with
    `uncertainty` gives the tables of its weighted models together.

    The loss is the value of the lost load and the cost of repairs, as far as the scenario prices them. If it prices
    neither, or with `in_mwh`, the loss is the energy not supplied. The table of years has `years` simulated years,
    drawn with `seed`, which defaults to the study's.

    >>> import risk
    >>> results = risk.run("rts24_annual", events=100, workers=1)
    >>> exported = risk.loss_tables(results, years=10_000)
    >>> exported.about["unit"]
    'USD'
    >>> events = exported.tables["gul_S1_melt"]
    >>> mean = events["EventRate"] @ events["MeanLoss"]
    >>> round(mean) == round(results.summary["money"]["loss_per_year"]["mean"])
    True
    >>> exported.save().name
    'loss-tables'
    """
    if not 1 <= years <= _MOST_YEARS or years % 1:
        raise InputError(f"years is {years:,}, but must be a whole number from 1 to {_MOST_YEARS:,}.")
    results = results if isinstance(results, ResultsFolder) else ResultsFolder(results)
    losses = event_losses(results, in_mwh)
    years, seed = int(years), results.summary["seed"] if seed is None else seed
    events = positive_rows(losses)
    struck = occurrences(events[["EventId", "rate", "whole", *losses.parts]], years, seed)

    levels = {1: {"whole": losses.label}}
    if len(losses.parts) > 1:
        levels[2] = {part: LABELS[part] for part in losses.parts}
    tables, precision = dict[str, pd.DataFrame](), list[pd.DataFrame]()
    for level, labels in levels.items():
        yearly = {column: YearlyLoss(losses.rows, column, losses.design) for column in labels}
        figures = [_figures(yearly[column], losses, events, struck, column, years) for column in labels]
        by_table = {
            "melt": [layout.melt(events, column) for column in labels],
            "splt": [layout.splt(struck, column, years) for column in labels],
            "palt": [layout.palt(loss.mean["mean"], loss.standard_deviation) for loss in yearly.values()],
            "ept": [layout.ept(rows) for rows in figures],
            "summary-info": [pd.DataFrame([{"Description": text, "Unit": losses.unit}]) for text in labels.values()],
        }
        tables |= {layout.file_name(level, name): layout.stacked(name, rows) for name, rows in by_table.items()}
        precision += [rows.assign(level=level, SummaryId=number) for number, rows in enumerate(figures, start=1)]
    tables["events"] = events.set_index("EventId").drop(columns=["rate", "whole", *losses.parts]).reset_index()
    tables["precision"] = pd.concat(precision).set_index(["level", "SummaryId"]).reset_index()

    summary = results.summary
    about = {"format": _FORMAT, "name": summary["name"], "loss": losses.label, "unit": losses.unit}
    about |= {"events": summary["events"], "years": years, "seed": seed, "versions": versions()}
    about["warnings"] = summary["warnings"] + _warnings(results, losses, precision[0], in_mwh)
    about["notes"] = summary.get("notes", []) + _notes(results, losses)
    return LossTables(tables, about, results.folder)


def _files_listed(record: Path) -> list[str]:
    try:
        return [name for name in json.loads(record.read_bytes())["tables"] if name in _FILES]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _figures(
    study: YearlyLoss, losses: EventLosses, events: pd.DataFrame, struck: pd.DataFrame, column: str, years: int
) -> pd.DataFrame:
    """Each figure of the study with its error, beside what the table of events and the table of years give for it."""
    of_study, of_years = study.figures(), ranked_figures(struck, column, years)
    of_events = YearlyLoss(events, column, losses.design).figures() if losses.is_signed else of_study
    means = events["rate"] @ events[column], struck[column].sum() / years
    rows = [("mean", math.nan, study.mean["mean"], study.mean["se"], *means)]
    for key in product(EP_TYPES, (period.years for period in PERIODS)):
        figure = of_study[key]
        rows.append((*key, figure["mean"], figure["se"], of_events[key]["mean"], of_years.get(key, math.nan)))
    return pd.DataFrame(rows, columns=["figure", "ReturnPeriod", "loss", "loss_se", "from_melt", "from_splt"])


def _warnings(results: ResultsFolder, losses: EventLosses, figures: pd.DataFrame, in_mwh: bool) -> list[str]:
    warnings = []
    if losses.parts == [ENERGY] and not in_mwh:
        warnings.append(
            "The losses in these tables are MWh, not money, because the study has no prices. For money, run it with "
            "economics.value_of_lost_load or damage.replacement_values, in one currency under all its models."
        )
    elif losses.parts == ["repairs"]:
        warnings.append("Lost load has no price in this study, so the tables hold only the cost of repairs.")
    if results.summary.get("horizon") == "first_hour":
        warnings.append("The study simulated only the first hour after each earthquake, and so understates lost load.")
    unresolved = figures.loc[(figures["figure"] == "OEP") & figures["loss_se"].isna(), "ReturnPeriod"]
    if len(unresolved):
        warnings.append(
            f"The study has too few events for return periods of {unresolved.min():,.0f} years and more: those rest on "
            "its largest event alone. Simulate more events."
        )
    mean = figures.iloc[0]
    if abs(mean["from_splt"] - mean["loss"]) > max(mean["loss_se"], 0.01 * mean["loss"]):
        warnings.append(
            "The mean of the simulated years misses the study's by more than its error. Ask for more years."
        )
    return warnings


def _notes(results: ResultsFolder, losses: EventLosses) -> list[str]:
    notes = []
    if losses.is_signed:
        notes.append(
            "The study was sampled on two levels, so most events' losses are the cheap model's, and the rates are "
            "adjusted to give the corrected mean and curve. Use the events together, and none of them alone."
        )
    if "uncertainty" in results.summary:
        notes.append(
            "Each event is listed once for each model, at its rate times the model's weight, so one year can mix the "
            "models. For the tables of one model, give its folder."
        )
    if (results.folder / "retrofit.json").is_file():
        notes.append("These are the losses of the grid as it stands, before anything is bought.")
    return notes
