"""`fragility fit`, `equipment` and `records`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from risk.commands.common import Json, print_json, say, show_table, warn
from risk.commands.equipment.options import Device, Plot, Units
from risk.commands.options import numbers
from risk.results.plain import with_error

if TYPE_CHECKING:
    from risk.equipment import FittedCurve

Out = Annotated[Path | None, typer.Option(help="Add the curve to this CSV table, for damage.curves.")]
Name = Annotated[str | None, typer.Option(help="The curve's name; by default the device's or the file's.")]
Confidence = Annotated[float, typer.Option(help="Of the limits and the band.")]
Records = Annotated[Path, typer.Option(help="A folder of accelerograms: PEER AT2, or time and acceleration.")]
Components = Annotated[int, typer.Option(help="1: each file alone. 2: both horizontals together. 3: the vertical too.")]
Target = Annotated[
    Path | None, typer.Option(help="Spectra to match: period_s, sa_g, dispersion, and perhaps pga_g, rate_per_year.")
]
Count = Annotated[int | None, typer.Option(help="Records to select for each stripe; by default 30.")]
MaxScale = Annotated[float | None, typer.Option(help="Cap on scaling; by default 10 with --target.")]
_ROWS_SHOWN = 40


def _levels(stripes: str | None) -> list[float] | None:
    return numbers(stripes, "--stripes", "PGAs in g, as 0.2,0.4,0.8")


def fit(
    table: Annotated[Path, typer.Argument(help="pga_g with failures and trials, demand and capacity, or failed.")],
    out: Out = None,
    name: Name = None,
    plot: Plot = None,
    confidence: Confidence = 0.95,
    as_json: Json = False,
) -> None:
    """Fit a lognormal curve to stripe counts, demands and capacities, or observed damage."""
    from risk.equipment import fit_fragility

    _report(fit_fragility(table, name=name, confidence=confidence), {}, out, plot, as_json)


def equipment(
    file: Device,
    records: Records,
    units: Units = None,
    components: Components = 1,
    measured: Annotated[
        Path | None, typer.Option(help="Values from `fragility identify --out` or `fragility calibrate --out`.")
    ] = None,
    stripes: Annotated[str | None, typer.Option(help="PGAs in g, as 0.2,0.4,0.8; by default eight that fit.")] = None,
    target: Target = None,
    count: Count = None,
    max_scale: MaxScale = None,
    analyses: Annotated[Path | None, typer.Option(help="Write every record's scale and demands to this CSV.")] = None,
    out: Out = None,
    name: Name = None,
    plot: Plot = None,
    confidence: Confidence = 0.95,
    as_json: Json = False,
) -> None:
    """Derive a device's curve by multiple-stripe analysis, and with a site's hazard its yearly rate of failure."""
    from quakebase.writing import write_tables
    from risk.equipment import equipment_fragility

    result = equipment_fragility(
        file,
        records,
        units=units,
        measured=measured,
        components=components,
        stripes_g=_levels(stripes),
        target=target,
        count=count,
        max_scale=max_scale,
        name=name,
        confidence=confidence,
    )
    if analyses:
        write_tables({analyses: result.analyses})
    model = result.model.iloc[0]
    if not as_json:
        calibrated = f", stiffness × {model.stiffness_factor:.3g}" if model.stiffness_factor not in (None, 1) else ""
        about = f"{model.behaviour.capitalize()} {model.kind}"
        if components > 1:
            about += f" under {components} components"
        say(f"{about}: {model.frequency_hz:.3g} Hz, {model.damping_percent:.3g} % damping{calibrated}.")
        say(f"Most failures: {model.governing_mode}.")
    _report(result, {"model": model, "published": result.published}, out, plot, as_json)


def scaled_records(
    records: Records,
    out: Annotated[Path, typer.Option(help="A new folder for the records and manifest.csv.")],
    units: Units = None,
    components: Components = 1,
    stripes: Annotated[str | None, typer.Option(help="PGAs in g, as 0.2,0.4,0.8, unless the target has them.")] = None,
    target: Target = None,
    count: Count = None,
    max_scale: MaxScale = None,
    as_json: Json = False,
) -> None:
    """Write each stripe's scaled records for another program, whose demands then go to `fragility fit`."""
    from risk.equipment import write_stripe_records

    manifest = write_stripe_records(
        records,
        out,
        units=units,
        components=components,
        stripes_g=_levels(stripes),
        target=target,
        count=count,
        max_scale=max_scale,
    )
    warn(manifest.attrs["warnings"])
    if as_json:
        return print_json({"manifest": manifest, "warnings": manifest.attrs["warnings"]})
    say(f"Wrote {len(manifest):,} scaled records in {manifest.pga_g.nunique()} stripes to {out}, in g.")
    say(f"Fill in demand and capacity in {out / 'manifest.csv'}, and give it to `fragility fit`.")


def _report(result: "FittedCurve", more: dict[str, Any], out: Path | None, plot: Path | None, as_json: bool) -> None:
    warn(result.warnings)
    if plot:
        result.plot(plot)
    if out:
        result.save(out)
    curve, stripes = result.curve.iloc[0], result.stripes
    if as_json:
        print_json(curve.to_dict() | more | {"stripes": stripes, "band": result.band, "warnings": result.warnings})
        return
    if len(stripes) <= _ROWS_SHOWN and stripes.trials.median() > 1:
        formats = {"pga_g": "g", "failures": ".10g", "trials": ".10g"}
        headings = [name.replace("_", " ").capitalize() for name in stripes.columns[1:]]
        rows = [[format(v, formats.get(key, ".2f")) for key, v in row.items()] for row in stripes.to_dict("records")]
        show_table("Stripes", ["PGA, g", *headings], rows)
    else:
        say(f"{stripes.failures.sum():,.10g} failures in {stripes.trials.sum():,.10g} trials at {len(stripes):,} PGAs.")
    rows = [
        [
            "Median, g",
            with_error(curve.median_g, curve.median_se_g),
            f"{curve.median_low_g:.3g} to {curve.median_high_g:.3g}",
        ],
        ["Beta", with_error(curve.beta, curve.beta_se), f"{curve.beta_low:.3g} to {curve.beta_high:.3g}"],
    ]
    if "failure_rate_per_year" in curve:
        rate, se, low, high = (curve[f"failure_rate{part}_per_year"] for part in ("", "_se", "_low", "_high"))
        shown = with_error(rate, se) if se > 1e-8 else f"{rate:.3g} ± {se:.2g}"
        rows.append(["Failures a year", shown, f"{low:.3g} to {high:.3g}"])
    show_table(
        f"Curve {curve['name']}", ["", "Estimate ± standard error", f"{100 * curve.confidence:g} % limits"], rows
    )
    if len(published := more.get("published", ())):
        rows = [
            [row.curve, f"{row.median_g:.3f}", f"{row.beta:.3f}", f"{curve.median_g / row.median_g:.2f}"]
            for row in published.itertuples()
        ]
        show_table("Published curves", ["", "Median, g", "Beta", "Our median over it"], rows)
    if out:
        with_warnings = ", with its warnings," if curve.warning else ""
        say(f"\nWrote the curve '{curve['name']}'{with_warnings} to {out}.")
