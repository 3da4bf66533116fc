"""A device's curve from a model of it under records."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from quakebase.errors import InputError
from risk.plots.equipment import plot_curve
from risk.scenario import bundled
from risk.studies.equipment.fit_fragility import FittedCurve, about_file, cautioned, collected, fitted_tables
from risk.studies.equipment.stripe_records import read_selection
from substations.equipment import stripes
from substations.equipment.description import Device, read_device
from substations.equipment.doubts import published_doubts
from substations.equipment.failure import build_model
from substations.library import Library


@dataclass(frozen=True, eq=False)
class DeviceCurve(FittedCurve):
    """A `FittedCurve` that comes from a model of the device.

    `model` is one row about that model. `analyses` has every demand, in a form that `fit_fragility` reads. `published`
    has the library's curves that the device's file names for comparison.
    """

    model: pd.DataFrame
    analyses: pd.DataFrame
    published: pd.DataFrame = field(default_factory=pd.DataFrame)

    def plot(self, path: str | Path) -> None:
        """Draw the curve, its band, the shares that failed and any published curves, as SVG, PNG or PDF."""
        plot_curve(self.curve.iloc[0], self.band, self.stripes, path, self.published)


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
    components: int = 1,
) -> DeviceCurve:
    """Derive a device's fragility curve by multiple-stripe analysis. Returns a `DeviceCurve`.

    `device` is a YAML file or a bundled name, and `measured` a file of values that replace its own. `records` is a
    folder of accelerograms, and `units` their unit if they state none. With 2 `components` both horizontals of a
    recording act together, and with 3 its vertical too. `name` and `confidence` are those of `fit_fragility`.

    `stripes_g` are the PGAs to which the records are scaled, by default eight that span the device's failure. With a
    `target` spectrum, `count` records (30) are selected for each stripe, and scaled by at most `max_scale` (10). A
    target with `rate_per_year` also gives the yearly rate of failure.

    >>> from risk.equipment import equipment_fragility, write_synthetic_records
    >>> write_synthetic_records("records", count=12)
    >>> device = equipment_fragility("oscillator", "records", name="my_ct")
    >>> device.curve["name"].item(), len(device.stripes)
    ('my_ct', 8)
    >>> device.save("curves.csv")
    """
    warnings: list[str] = []
    faults: list[str] = []
    with collected(faults):
        path = bundled.find(device, "equipment")
        description = read_device(path, Path(measured) if measured else None, warnings)
        with about_file(path.name):
            model, published = build_model(description), _published(description)
    with collected(faults):
        selection, rates = read_selection(records, units, components, stripes_g, target, count, max_scale, warnings)
    if faults:
        raise InputError(faults)
    if components == 3 and not (description.weight_acts or any(check.dead for check in model.checks)):
        warnings.append(
            f"{path.name}: the vertical acts only through second_order or a strain limit, so here not at all."
        )

    analysed = stripes.analyse(model, selection, warnings)
    analyses = analysed.analyses
    ratios = analyses.assign(ratio=analyses.demand / analyses.capacity)
    worst = ratios.loc[ratios.groupby(["pga_g", "record"]).ratio.idxmax()]
    trials = pd.DataFrame(
        {"pga_g": worst.pga_g, "failures": 1.0 * (worst.ratio >= 1), "trials": 1.0, "group": worst.record}
    )
    kind, used = "cantilever" if description.segments else "oscillator", analyses.record.nunique()
    behaviour = "Yielding" if description.hinges else "Second-order" if description.weight_acts else "Linear"
    shaking = f"{used} records of {components} components" if components > 1 else f"{used} records"
    source = f"{behaviour} {kind} of {path.name} under {shaking} in {Path(records).resolve().name}"
    name = description.name or path.stem if name is None else name
    curve, band, shares = fitted_tables(trials, rates, name, path.name, source, confidence, warnings)
    curve = cautioned(curve, published_doubts(curve.median_g[0], published) + analysed.doubts, warnings)
    summary = {
        "kind": kind,
        "frequency_hz": model.frequency_hz,
        "damping_percent": description.damping_percent,
        "modes": len(model.modes.frequencies_hz),
        "stiffness_factor": model.stiffness_factor,
        "records": used,
        "governing_mode": worst["mode"][worst.ratio >= 1].value_counts().idxmax(),
        "behaviour": behaviour.lower(),
        "second_order": description.weight_acts,
        "components": components,
    }
    shares = shares.merge(analysed.scaling)
    return DeviceCurve(curve, band, shares, warnings, pd.DataFrame([summary]), analyses, published)


def _published(device: Device) -> pd.DataFrame:
    library = Library()
    curves = [library[name] for name in device.published]
    if staged := [curve.name for curve in curves if "" not in curve.states]:
        raise InputError(f"published: '{name}' has damage states. Name a component's curve." for name in staged)
    return pd.DataFrame([(c.name, *c.states[""][:2]) for c in curves], columns=["curve", "median_g", "beta"])
