"""Fragility of equipment from tests, records and observed damage."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from network.documents import read_yaml
from network.errors import InputError
from network.tables import read_table
from risk import bundled
from risk.equipment_plots import plot_curve, plot_spectra
from substations.equipment import evidence, selection, shake_table, stripes
from substations.equipment.description import Measured, read_device
from substations.equipment.failure import build_model
from substations.equipment.records import read_records
from substations.equipment.synthetic import write_synthetic_records, write_synthetic_test
from substations.fitting import fit_lognormal
from substations.library import save_curve

__all__ = [
    "DeviceCurve",
    "FittedCurve",
    "Identification",
    "equipment_fragility",
    "fit_fragility",
    "identify_resonances",
    "write_synthetic_records",
    "write_synthetic_test",
]
_FEW = 10


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """`curve` is one row of parameters and errors, `band` the curve with its limits, `stripes` the data by PGA."""

    curve: pd.DataFrame
    band: pd.DataFrame
    stripes: pd.DataFrame
    warnings: list[str]

    def save(self, path: str | Path) -> None:
        """Add the curve to a table for `damage.curves`, replacing the numbers of a curve of the same name."""
        row = self.curve.iloc[0]
        errors = f"standard errors {row.median_se_g:.2g} g and {row.beta_se:.2g}"
        cells = {"curve": row["name"], "state": "", "median_g": float(f"{row.median_g:.5g}")}
        save_curve(
            Path(path), pd.DataFrame([cells | {"beta": float(f"{row.beta:.5g}"), "source": f"{row.source}; {errors}"}])
        )

    def plot(self, path: str | Path) -> None:
        """Draw the curve, its band and the shares that failed, as SVG, PNG or PDF."""
        plot_curve(self.curve.iloc[0], self.band, self.stripes, path)


@dataclass(frozen=True, eq=False)
class DeviceCurve(FittedCurve):
    """`model` is one row about the model; `analyses` has every demand, in a form that `fit_fragility` reads."""

    model: pd.DataFrame
    analyses: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Identification:
    """`resonances` has a row for each test, channel and mode; `signals` and `spectra` are after filtering."""

    resonances: pd.DataFrame
    signals: pd.DataFrame
    spectra: pd.DataFrame
    warnings: list[str]

    def save(self, path: str | Path) -> None:
        """Write the last test's lowest frequency and its damping, for `equipment_fragility(measured=path)`."""
        path = Path(path)
        if path.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{path}: measured values are written as .yaml, for `fragility equipment --measured`.")
        test = self.signals.test.iloc[-1]
        last = self.resonances[self.resonances.test == test]
        if last.empty:
            raise InputError(f"{test}: the last test has no resonance to write. Leave it out.")
        row = last.loc[last.frequency_hz.idxmin()]
        if path.exists() and set(read_yaml(path, [])) - set(Measured.model_fields):
            raise InputError(f"{path}: it holds more than measured values and would be lost. Write to another file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            f"frequency_hz: {row.frequency_hz:.5g}  # standard error {row.frequency_se_hz:.2g}\n"
            f"damping_percent: {row.damping_percent:.4g}  # standard error {row.damping_se_percent:.2g}\n",
            encoding="utf-8",
        )

    def plot(self, path: str | Path) -> None:
        """Draw the filtered signals and their spectra, as SVG, PNG or PDF."""
        plot_spectra(self.resonances, self.signals, self.spectra, path)


def fit_fragility(
    table: str | Path | pd.DataFrame, *, name: str | None = None, confidence: float = 0.95
) -> FittedCurve:
    """A lognormal curve from stripe counts, from demands and capacities, or from observed damage."""
    warnings: list[str] = []
    raw = _table(table, evidence.HEADINGS, warnings)
    source = raw.attrs.get("source", "table")
    trials = evidence.read_trials(raw, warnings)
    name = Path(source).stem if name is None else name
    return FittedCurve(*_fitted(trials, name, source, f"Fitted to {source}", confidence, warnings), warnings)


def equipment_fragility(
    device: str | Path,
    records: str | Path,
    *,
    units: str | None = None,
    measured: str | Path | None = None,
    stripes_g: Sequence[float] | None = None,
    target: str | Path | pd.DataFrame | None = None,
    count: int | None = None,
    max_scale: float | None = None,
    name: str | None = None,
    confidence: float = 0.95,
) -> DeviceCurve:
    """Multiple-stripe analysis of a linear model of a device, a YAML file or a bundled name, on a folder of records.

    With a `target` spectrum, `count` records (30) are selected for each stripe and scaled by at most `max_scale` (10).
    Without one, every record is scaled to every stripe.
    """
    warnings: list[str] = []
    faults = stripes.option_faults(stripes_g, target is not None, count, max_scale)
    with _collected(faults):
        path = bundled.find(device, "equipment")
        description = read_device(path, Path(measured) if measured else None, warnings)
        with _about(path.name):
            model = build_model(description)
    targets = None
    with _collected(faults):
        if target is not None:
            targets = selection.read_targets(_table(target, [c.name for c in selection.COLUMNS], warnings), warnings)
    with _collected(faults):
        motions = read_records(Path(records), units, warnings)
    if faults:
        raise InputError(faults)

    found = stripes.analyse(model, motions, stripes_g, targets, count, max_scale, warnings)
    analyses = found.analyses
    ratios = analyses.assign(ratio=analyses.demand / analyses.capacity)
    worst = ratios.loc[ratios.groupby(["pga_g", "record"]).ratio.idxmax()]
    trials = pd.DataFrame(
        {"pga_g": worst.pga_g, "failures": 1.0 * (worst.ratio >= 1), "trials": 1.0, "group": worst.record}
    )
    kind, used = "cantilever" if description.segments else "oscillator", analyses.record.nunique()
    source = f"Linear {kind} of {path.name} under {used} records in {Path(records).resolve().name}"
    name = description.name or path.stem if name is None else name
    curve, band, shares = _fitted(trials, name, path.name, source, confidence, warnings)
    summary = {
        "kind": kind,
        "frequency_hz": model.modes.frequencies_hz[0],
        "damping_percent": description.damping_percent,
        "modes": len(model.modes.frequencies_hz),
        "stiffness_factor": model.stiffness_factor,
        "records": used,
        "governing_mode": worst["mode"][worst.ratio >= 1].value_counts().idxmax(),
    }
    return DeviceCurve(curve, band, shares.merge(found.scaling), warnings, pd.DataFrame([summary]), analyses)


def identify_resonances(
    tests: str | Path | Sequence[str | Path],
    *,
    base: str | None = None,
    channels: Sequence[str] = (),
    band_hz: tuple[float, float] | None = None,
    modes: int = 1,
) -> Identification:
    """Resonance frequencies and damping in shake-table tests, and their shift from the first test.

    `base` names the table's channel, unless its heading has the word table, base, ground or input.
    """
    warnings: list[str] = []
    paths = [Path(test) for test in ([tests] if isinstance(tests, str | Path) else tests)]
    channels = [channels] if isinstance(channels, str) else channels
    tables = shake_table.identify(shake_table.read_tests(paths, warnings), base, channels, band_hz, modes, warnings)
    return Identification(*tables, warnings)


def _table(table: str | Path | pd.DataFrame, headings: Sequence[str], warnings: list[str]) -> pd.DataFrame:
    return table if isinstance(table, pd.DataFrame) else read_table(Path(table), headings, warnings)


@contextmanager
def _collected(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.faults


@contextmanager
def _about(file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {fault}" for fault in error.faults) from None


def _fitted(
    trials: pd.DataFrame, name: str, file: str, source: str, confidence: float, warnings: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    if not name.strip():
        raise InputError("The curve's name is empty. Give --name a word.")
    with _about(file):
        fit = fit_lognormal(trials.pga_g, trials.failures, trials.trials, trials.get("group"))
    limits = fit.intervals(confidence)
    row = {"name": name.strip(), "median_g": fit.median_g, "beta": fit.beta}
    row |= {"median_se_g": fit.median_se_g, "beta_se": fit.beta_se, "confidence": confidence}
    row |= dict(
        zip(
            ("median_low_g", "median_high_g", "beta_low", "beta_high"), limits["median_g"] + limits["beta"], strict=True
        )
    )
    shares = trials.groupby("pga_g", as_index=False)[["failures", "trials"]].sum()
    shares = shares.assign(fraction=shares.failures / shares.trials, fitted=fit.probability(shares.pga_g))
    tried = shares.pga_g[(shares.trials > 0) & (shares.pga_g > 0)]
    if not tried.min() <= fit.median_g <= tried.max():
        warnings.append(f"The median is extrapolated: the data run from {tried.min():.3g} to {tried.max():.3g} g.")
    if min(shares.failures.sum(), (shares.trials - shares.failures).sum(), fit.degrees_of_freedom + 1) < _FEW:
        warnings.append(f"With under {_FEW} failures, survivals, records or sites, the confidence limits are rough.")
    if fit.median_g > _FEW:
        warnings.append(f"A median of {fit.median_g:.3g} g is beyond any earthquake. Check units and failure modes.")
    pga = np.linspace(0, 1.15 * tried.max(), 201)[1:]
    low, high = fit.band(pga, confidence)
    band = pd.DataFrame({"pga_g": pga, "probability": fit.probability(pga), "low": low, "high": high})
    return pd.DataFrame([row | {"source": source}]), band, shares
